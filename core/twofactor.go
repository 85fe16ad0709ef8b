package core

import (
	"crypto/subtle"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pquerna/otp/totp"
)

const (
	otpStep        = 30 * time.Second
	otpDriftSteps  = 1 // Either way, for a phone's clock and a slow typist.
	maxOTPGuesses  = 10
	otpGuessWindow = 15 * time.Minute
	// keptOTPSteps is more than can be valid at once. They are dropped by count, so a wrong clock drops none.
	keptOTPSteps = 8
)

// OTP is a code from an authenticator app.
type OTP string

// UnmarshalText takes six digits, also grouped as apps show them.
func (o *OTP) UnmarshalText(text []byte) error {
	code := strings.ReplaceAll(string(text), " ", "")
	if len(code) != 6 || !isDigits(code) {
		return errors.New("is not a code of six digits; send it as a string, so that leading zeros survive")
	}
	*o = OTP(code)
	return nil
}

// Example is a valid value, for error messages.
func (OTP) Example() string { return `"012345"` }

// TwoFactor is an account's own TOTP state. It lives in the account's row, so the family lock makes
// both "a code works once" and the limit on guesses hold across nodes.
type TwoFactor struct {
	Secret     []byte // Encrypted.
	Pending    []byte // Encrypted: shown to the owner, and not yet proved.
	UsedSteps  []int64
	Guesses    int // Wrong codes given with the password or in a sign-in, since FirstGuess.
	FirstGuess Time
	// The same for all the account's API keys together. They count apart, so that no key can lock its owner out.
	KeyGuesses    int
	FirstKeyGuess Time
}

// enabled reports whether 2FA is set.
func (f *TwoFactor) enabled() bool { return f.Secret != nil }

func twoFactorPurpose(id AccountID) string { return "2FA secret of account " + id.text() }

func (a *Account) checkTwoFactor() error {
	if !a.TwoFactor.enabled() {
		return Refuse(TwoFactorRequired, "account %d has no 2FA; sign in and call beginTwoFactor first", a.ID)
	}
	return nil
}

// spendCode checks a code against the account's own secret, and uses it up.
func (t *turn) spendCode(a *Account, code OTP) error {
	if err := a.checkTwoFactor(); err != nil {
		return err
	}
	return t.spendCodeOf(a, a.TwoFactor.Secret, code)
}

func (t *turn) spendCodeOf(a *Account, encrypted []byte, code OTP) error {
	if code == "" {
		return Refuse(TwoFactorRequired, `is required: the current code of the authenticator app, for example "012345"`).At("otp")
	}
	if err := t.checkClock(); err != nil {
		return err
	}
	state := &a.TwoFactor
	if guesses, first, _ := t.guessesOf(state); *guesses >= maxOTPGuesses {
		wait := first.Add(otpGuessWindow).Sub(t.Now)
		return Refuse(RateLimited, "the limit of %d wrong codes in %s is reached; try later", maxOTPGuesses, otpGuessWindow).After(wait)
	}
	secret, err := t.Vault.Open(twoFactorPurpose(a.ID), encrypted)
	if err != nil {
		return err
	}

	now := t.Now.Unix() / int64(otpStep.Seconds())
	spent := false
	for step := now - otpDriftSteps; step <= now+otpDriftSteps; step++ {
		want, err := totp.GenerateCode(secret, time.Unix(step*int64(otpStep.Seconds()), 0))
		if err != nil {
			return fmt.Errorf("compute a TOTP code: %w", err)
		}
		if subtle.ConstantTimeCompare([]byte(want), []byte(code)) == 0 {
			continue
		}
		spent = slices.Contains(state.UsedSteps, step)
		if !spent {
			state.UsedSteps = slices.Concat(state.UsedSteps[max(0, len(state.UsedSteps)-keptOTPSteps+1):], []int64{step})
			t.Accounts.put(t, a.ID, *a)
			return nil
		}
	}
	if spent {
		return Refuse(BadOTP, "this code has been used; wait for the next one").At("otp")
	}
	t.keepOnRefusal = append(t.keepOnRefusal, func() { t.countGuess(a.ID) })
	return Refuse(BadOTP, "the code is wrong or too old; check the clock of the device").At("otp")
}

// guessesOf returns the count of wrong codes that applies to the caller, started afresh if its window is over,
// and the change that announces a lock-out. A node of the first release knows only one count.
func (t *turn) guessesOf(state *TwoFactor) (guesses *int, first *Time, lockOut change) {
	guesses, first, lockOut = &state.Guesses, &state.FirstGuess, changeSignInsLockedOut
	if t.call.Key != 0 && t.caller.Key.Kind != KindSignIn && !t.OldNodes {
		guesses, first, lockOut = &state.KeyGuesses, &state.FirstKeyGuess, changeAPIKeysLockedOut
	}
	if t.Now.Sub(first.Time).Abs() >= otpGuessWindow { // It is in the future if the clock was wrong.
		*guesses = 0
	}
	return guesses, first, lockOut
}

func (t *turn) countGuess(id AccountID) {
	a, _ := t.Accounts.Get(id)
	guesses, first, lockOut := t.guessesOf(&a.TwoFactor)
	if *guesses == 0 {
		*first = Time{t.Now}
	}
	*guesses++
	t.Accounts.put(t, id, a)
	if *guesses == maxOTPGuesses {
		t.announceProfile(&a, profileRecord{Change: lockOut})
	}
}

// BeginTwoFactor makes a secret for an authenticator app. It counts once ConfirmTwoFactor proves it.
type BeginTwoFactor struct{ targetOnly }

// TwoFactorSetup is the result of BeginTwoFactor.
type TwoFactorSetup struct {
	Secret string `json:"secret"`
	URI    string `json:"uri"`
	QRCode string `json:"qrCode"` // The URI as a PNG image, in a data: URL. The API draws it.
}

func newTwoFactor(email Email) (TwoFactorSetup, error) {
	key, err := totp.Generate(totp.GenerateOpts{Issuer: "Subledger", AccountName: string(email)})
	if err != nil {
		return TwoFactorSetup{}, fmt.Errorf("make a TOTP secret: %w", err)
	}
	return TwoFactorSetup{Secret: key.Secret(), URI: key.URL()}, nil
}

func (*BeginTwoFactor) apply(t *turn) (any, error) {
	a := t.caller.Account
	if a.TwoFactor.enabled() {
		return nil, Refuse(WrongState, "2FA is already set; call disableTwoFactor before setting it up again")
	}
	setup, err := newTwoFactor(a.Email)
	if err != nil {
		return nil, err
	}
	a.TwoFactor.Pending = t.Vault.Seal(twoFactorPurpose(a.ID), setup.Secret)
	t.announceAccount(a, changeTwoFactorBegun)
	return setup, nil
}

// ConfirmTwoFactor switches 2FA on, given a code of the secret that BeginTwoFactor showed.
type ConfirmTwoFactor struct {
	targetOnly
	OTP OTP `param:"otp,required"`
}

func (c *ConfirmTwoFactor) apply(t *turn) (any, error) {
	a := t.caller.Account
	if a.TwoFactor.Pending == nil {
		return nil, Refuse(WrongState, "no 2FA set-up is under way; call beginTwoFactor first")
	}
	if err := t.spendCodeOf(&a, a.TwoFactor.Pending, c.OTP); err != nil {
		return nil, err
	}
	a.TwoFactor.Secret, a.TwoFactor.Pending = a.TwoFactor.Pending, nil
	t.announceAccount(a, changeTwoFactor)
	return Done(true), nil
}

// DisableTwoFactor switches 2FA off, given a code. A super account stops being verified.
type DisableTwoFactor struct {
	OTP OTP `param:"otp,required"`
}

func (*DisableTwoFactor) needs(n *Needs, call *Call) { n.guard(call) }

func (c *DisableTwoFactor) apply(t *turn) (any, error) {
	a := t.caller.Account
	if err := t.spendCode(&a, c.OTP); err != nil {
		return nil, err
	}
	a.TwoFactor = TwoFactor{}
	t.announceAccount(a, changeTwoFactor)
	t.revokeHeldKeys(&a)
	return Done(true), nil
}

// ResetTwoFactor is the operator's way to clear the 2FA of an account that lost its device. Whoever has the
// device may be signed in, so it ends the account's sign-ins too.
type ResetTwoFactor struct{ OnAccount }

func (*ResetTwoFactor) needs(n *Needs, call *Call) {
	n.recovery(call)
	for _, target := range call.Targets {
		n.KeyRings.add(target)
	}
}

func (c *ResetTwoFactor) apply(t *turn) (any, error) {
	a, err := t.target(c.AccountID)
	if err != nil {
		return nil, err
	}
	if a.TwoFactor.enabled() || a.TwoFactor.Pending != nil {
		a.TwoFactor = TwoFactor{}
		t.announceAccount(a, changeTwoFactor)
	}
	t.endOtherSignIns(&a)
	t.revokeHeldKeys(&a)
	return Done(true), t.recover(&a)
}
