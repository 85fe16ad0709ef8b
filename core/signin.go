package core

import "strings"

const maxSignInsPerAccount = 50

// ErrBadSignIn is the one answer to an unknown email and a wrong password.
func ErrBadSignIn() *Error { return Refuse(BadCredentials, "the email or the password is wrong") }

// SignIn opens a session for someone whose password was checked, outside the lock, against ProvedHash.
type SignIn struct {
	AccountID  AccountID
	ProvedHash string
	OTP        OTP
}

// Session is the result of SignIn.
type Session struct {
	Token          string    `json:"token"`
	AccountID      AccountID `json:"accountId"`
	SuperAccountID AccountID `json:"superAccountId"`
	ExpiresAt      Time      `json:"expiresAt"`
}

// SplitToken returns the key and the secret that a bearer token is made of.
func SplitToken(token string) (key, secret string) {
	key, secret, _ = strings.Cut(token, ".")
	return key, secret
}

// Subject implements Aimed.
func (c *SignIn) Subject() Subject { return Subject{Accounts: []AccountID{c.AccountID}} }

func (c *SignIn) needs(n *Needs, call *Call) {
	for _, target := range call.Targets {
		n.KeyRings.add(target)
	}
}

func (c *SignIn) apply(t *turn) (any, error) {
	a, err := t.target(c.AccountID)
	if err != nil || a.PasswordHash != c.ProvedHash {
		return nil, ErrBadSignIn()
	}
	f := t.family(a.Family)
	if !f.Security.IPs.Allows(t.call.Address) {
		return nil, errAddress(t.call.Address)
	}
	if err := a.checkActive(f); err != nil {
		return nil, err
	}
	if err := t.checkClock(); err != nil {
		return nil, err
	}
	t.caller.Account = a
	if a.TwoFactor.enabled() {
		if err := t.spendCode(&a, c.OTP); err != nil {
			return nil, err
		}
	}

	member := a.member()
	if open := t.keysOf(member, true); len(open) >= maxSignInsPerAccount {
		t.endSignIn(open[0])
	}
	k := Key{Member: member, Kind: KindSignIn, Label: "sign-in", Grant: Grant{
		Scopes: scopesOf(a.Family), ExpiresAt: Time{t.Now.Add(f.Security.signInLifetime())},
	}}
	secret := t.issue(&k)
	return Session{Token: k.ID.String() + "." + secret, AccountID: a.ID, SuperAccountID: a.Family, ExpiresAt: k.ExpiresAt}, nil
}

func (t *turn) endSignIn(k Key) {
	k.Revoked = true
	t.announceKey(k, true)
}

// SignOut ends the caller's sign-in.
type SignOut struct{ targetOnly }

func (*SignOut) apply(t *turn) (any, error) {
	t.endSignIn(t.caller.Key)
	return Done(true), nil
}

// SignOutSubAccounts ends every password sign-in of some sub-accounts. Their API keys go on working.
type SignOutSubAccounts struct {
	IDs []AccountID `param:"ids,required,max=10000" doc:"The sub-accounts to sign out."`
}

func (c *SignOutSubAccounts) weight() int { return len(c.IDs) + searchWeight }

func (c *SignOutSubAccounts) needs(n *Needs, call *Call) {
	n.members(call, c.IDs)
	n.searchAll(call, call.Family, exactly(c.IDs), ShortenSignIns)
}

func (c *SignOutSubAccounts) apply(t *turn) (any, error) {
	accounts, err := t.subAccounts("ids", c.IDs)
	if err != nil {
		return nil, err
	}
	for i := range accounts {
		t.announceProfile(&accounts[i], profileRecord{Change: changeSignedOut})
	}
	_, err = t.cleanUp(t.call.Family, exactly(c.IDs), ShortenSignIns)
	return Done(true), err
}

// ChangePassword replaces a password that was checked, outside the lock, against ProvedHash.
type ChangePassword struct {
	ProvedHash, NewHash string
}

func (c *ChangePassword) needs(n *Needs, call *Call) { n.KeyRings.add(call.Member) }

func (c *ChangePassword) apply(t *turn) (any, error) {
	if t.caller.Account.PasswordHash != c.ProvedHash {
		return nil, ErrBadSignIn()
	}
	// Under a delay, the super account keeps its reset link. Anyone can use up its requests for one, so a thief who has
	// the password could otherwise keep the owner from a recovery until the delay has passed.
	a := t.caller.Account
	if !a.isSuper() || t.policy(a.Family).DelaySeconds == 0 {
		a.Link = Link{}
	}
	t.setPassword(a, c.NewHash)
	return Done(true), nil
}

// setPassword also ends every sign-in but the caller's.
func (t *turn) setPassword(a Account, hash string) {
	a.PasswordHash = hash
	t.announceAccount(a, changePassword)
	t.endOtherSignIns(&a)
}

func (t *turn) endOtherSignIns(a *Account) {
	for _, k := range t.keysOf(a.member(), true) {
		if k.ID != t.call.Key {
			t.endSignIn(k)
		}
	}
}
