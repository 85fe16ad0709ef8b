package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestSignInRefusals(t *testing.T) {
	l := newLedger(t)
	l.do(as(super), &core.SetSecurity{IPs: networks("203.0.113.0/24")})
	good := &core.SignIn{AccountID: alice, ProvedHash: password, OTP: l.code(alice)}
	guessed := tenWrongCodes(anyone, &core.SignIn{AccountID: alice, ProvedHash: password, OTP: wrongCode})
	l.refuses(anyone, good, []refusal{
		{when: "the account does not exist", with: &core.SignIn{AccountID: nobody}, want: core.BadCredentials},
		{when: "the password has changed since it was checked", with: &core.SignIn{ProvedHash: "old"}, want: core.BadCredentials},
		{when: "the family does not allow the address", by: from("198.51.100.1", anyone), want: core.IPNotAllowed},
		{when: "the family is disabled", given: disabled(super), want: core.AccountDisabled},
		{when: "the account is frozen", given: frozen(invited), with: &core.SignIn{AccountID: invited}, without: "ProvedHash", want: core.AccountFrozen},
		{when: "its email is not confirmed", with: &core.SignIn{AccountID: invited}, without: "ProvedHash", want: core.EmailUnconfirmed},
		{when: "the code is missing", without: "OTP", want: core.TwoFactorRequired, at: "otp"},
		{when: "ten codes were wrong", given: guessed, want: core.RateLimited},
		{when: "the code is wrong", with: &core.SignIn{OTP: wrongCode}, want: core.BadOTP, at: "otp", says: "wrong", guess: true},
		{when: "the code has been used", given: did(anyone, good), want: core.BadOTP, at: "otp", says: "used"},
	})
}

func TestAnAccountWithoutTwoFactorSignsInWithItsPasswordAlone(t *testing.T) {
	l := newLedger(t)
	session := l.emits(anyone, &core.SignIn{AccountID: bob, ProvedHash: password}, "key bob: sign-in revoked=false").(core.Session)
	assert.Equal(t, core.Session{Token: session.Token, AccountID: bob, SuperAccountID: super, ExpiresAt: l.in(12 * time.Hour)}, session)
}

func TestASignInLastsAsLongAsItsFamilyAllows(t *testing.T) {
	l := newLedger(t)
	first := l.signIn(bob)
	l.wait(11 * time.Hour)
	l.do(first, transfer(bob, super, "1", ""))
	second := l.signIn(bob)
	l.wait(time.Hour)
	l.fails(first, transfer(bob, super, "1", ""), core.KeyExpired)

	l.do(second, transfer(bob, super, "1", ""))
	l.do(as(super), &core.SetSecurity{SignInLifetimeSeconds: 60})
	l.fails(second, transfer(bob, super, "1", ""), core.KeyExpired)
}

func TestTheFiftyFirstSignInEndsTheOldest(t *testing.T) {
	l := newLedger(t)
	oldest, next := l.signIn(bob), l.signIn(bob)
	for range 49 {
		l.signIn(bob)
	}
	l.fails(oldest, &core.SignOut{}, core.BadCredentials)
	l.do(next, &core.SignOut{})
}

func TestSignOutRefusals(t *testing.T) {
	l := newLedger(t)
	session := l.signIn(bob)
	l.refuses(session, &core.SignOut{}, []refusal{
		{when: "the sign-in has already ended", given: did(session, &core.SignOut{}), want: core.BadCredentials},
	})
}

func TestChangePasswordRefusals(t *testing.T) {
	l := newLedger(t)
	l.refuses(l.signIn(bob), &core.ChangePassword{ProvedHash: password, NewHash: "new"}, []refusal{
		{when: "the password has changed since it was checked", with: &core.ChangePassword{ProvedHash: "old"}, want: core.BadCredentials},
	})
}

func TestChangingAPasswordEndsTheOtherSignInsAndTheResetLink(t *testing.T) {
	l := newLedger(t)
	mine, other := l.signIn(bob), l.signIn(bob)
	l.do(anyone, &core.RequestReset{Email: "bob@example.com"})
	l.emits(mine, &core.ChangePassword{ProvedHash: password, NewHash: "new"}, "profile bob: password", "key bob: sign-in revoked=true")
	assert.Equal(t, "new", l.account(bob).PasswordHash)

	l.fails(other, &core.SignOut{}, core.BadCredentials)
	l.fails(anyone, &core.Redeem{Kind: core.MailReset, Token: l.token(bob)}, core.BadToken)
	l.do(as(bob), transfer(bob, super, "1", ""))
	l.emits(mine, &core.SignOut{}, "key bob: sign-in revoked=true")
}

func TestSignOutSubAccountsRefusals(t *testing.T) {
	l := newLedger(t)
	l.refuses(as(super), &core.SignOutSubAccounts{IDs: ids(alice, bob)}, []refusal{
		{when: "the caller is a sub-account", by: as(invited), want: core.NotSuperAccount},
		{when: "the super account has no 2FA", given: noTwoFactor(super), want: core.NotVerified, says: "2FA"},
		{when: "it names itself", by: as(super), with: &core.SignOutSubAccounts{IDs: ids(nobody, bob, super)}, want: core.InvalidParameter, at: "ids"},
		{when: "an account is outside the key's accountIds", by: l.employee(bob), want: core.AccountNotFound, at: "ids"},
		{when: "the operator has disabled an account", given: disabled(bob), want: core.AccountDisabled, at: "ids"},
	})
}
