package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestBeginTwoFactorRefusals(t *testing.T) {
	l := newLedger(t)
	l.refuses(l.signIn(bob), &core.BeginTwoFactor{}, []refusal{
		{when: "2FA is already set", by: l.signIn(alice), want: core.WrongState},
	})
}

func TestConfirmTwoFactorRefusals(t *testing.T) {
	l := newLedger(t)
	session, other := l.signIn(bob), l.signIn(alice)
	l.beginTwoFactor(bob)
	wrong := &core.ConfirmTwoFactor{OTP: wrongCode}
	l.refuses(session, &core.ConfirmTwoFactor{OTP: l.code(bob)}, []refusal{
		{when: "no set-up is under way", by: other, want: core.WrongState},
		{when: "ten codes were wrong", given: tenWrongCodes(session, wrong), want: core.RateLimited},
		{when: "the code is wrong", with: wrong, want: core.BadOTP, at: "otp", guess: true},
	})
}

func TestDisableTwoFactorRefusals(t *testing.T) {
	l := newLedger(t)
	session, other := l.signIn(alice), l.signIn(bob)
	wrong := &core.DisableTwoFactor{OTP: wrongCode}
	spent := did(anyone, &core.SignIn{AccountID: alice, ProvedHash: password, OTP: l.code(alice)})
	l.refuses(session, &core.DisableTwoFactor{OTP: l.code(alice)}, []refusal{
		{when: "2FA is not set", by: other, want: core.TwoFactorRequired},
		{when: "ten codes were wrong", given: tenWrongCodes(session, wrong), want: core.RateLimited},
		{when: "the code is wrong", with: wrong, want: core.BadOTP, at: "otp", says: "wrong", guess: true},
		{when: "the code has been used", given: spent, want: core.BadOTP, at: "otp", says: "used"},
	})
}

func TestResetTwoFactorRefusals(t *testing.T) {
	newLedger(t).refuses(operator, &core.ResetTwoFactor{OnAccount: on(alice)}, []refusal{
		{when: "the account does not exist", with: &core.ResetTwoFactor{OnAccount: on(nobody)}, want: core.AccountNotFound, at: "accountId"},
	})
}

func TestTwoFactorCountsOnceItIsConfirmed(t *testing.T) {
	l := newLedger(t)
	session := l.signIn(bob)
	setup := l.emits(session, &core.BeginTwoFactor{}, "profile bob: twoFactorBegun").(core.TwoFactorSetup)
	assert.Contains(t, setup.URI, "secret="+setup.Secret)
	assert.NotContains(t, string(l.lastEvent().Record), setup.Secret)
	assert.False(t, l.profile(bob).TwoFactorEnabled)

	l.otpSecrets[bob] = setup.Secret
	l.emits(session, &core.ConfirmTwoFactor{OTP: l.code(bob)}, "profile bob: twoFactor")
	assert.True(t, l.profile(bob).TwoFactorEnabled)
	l.wait(time.Minute)
	l.emits(session, &core.DisableTwoFactor{OTP: l.code(bob)}, "profile bob: twoFactor")
	assert.False(t, l.profile(bob).TwoFactorEnabled)

	l.emits(operator, &core.ResetTwoFactor{OnAccount: on(alice)}, "profile alice: twoFactor")
	l.emits(operator, &core.ResetTwoFactor{OnAccount: on(alice)})
	assert.False(t, l.profile(alice).TwoFactorEnabled)
}

func TestACodeWorksOnceAndOneStepEitherWay(t *testing.T) {
	l := newLedger(t)
	l.otpSecrets[alice] = "JBSWY3DPEHPK3PXP" // A fixed secret, so that no two of these codes are equal by chance.
	a := l.account(alice)
	a.TwoFactor.Secret = l.vault.Seal("2FA secret of account 1002", l.otpSecrets[alice])
	put(l, alice, a)

	var signIns []*core.Call
	for _, steps := range []time.Duration{-2, 1, 0, -1, 2, 0} {
		signIns = append(signIns, call(anyone, &core.SignIn{AccountID: alice, ProvedHash: password, OTP: l.codeAt(alice, steps*30*time.Second)}))
	}
	assert.Equal(t, []core.Reason{core.BadOTP, "", "", "", core.BadOTP, core.BadOTP}, reasons(l.batch(signIns...)))
}

func TestTenWrongCodesBlockCodesForFifteenMinutesFromTheFirst(t *testing.T) {
	l := newLedger(t)
	signIn := func(code core.OTP) *core.SignIn {
		return &core.SignIn{AccountID: alice, ProvedHash: password, OTP: code}
	}
	for range 10 {
		l.fails(anyone, signIn(wrongCode), core.BadOTP)
		l.wait(time.Minute)
	}
	assert.Equal(t, 5*time.Minute, l.fails(anyone, signIn(l.code(alice)), core.RateLimited).RetryAfter)
	l.wait(5 * time.Minute)
	l.do(anyone, signIn(l.code(alice)))
}

func TestACodeIsSixDigits(t *testing.T) {
	checkReading(t, map[string]core.OTP{"012345": "012345", "012 345": "012345"}, "", "12345", "1234567", "12345a")
}

func TestWrongCodesOfAPIKeysAndOfSignInsAreCountedApart(t *testing.T) {
	withdraw := func(code core.OTP) *core.Withdraw { return &core.Withdraw{Amount: d("1"), Currency: "USDT", OTP: code} }
	for _, c := range []struct {
		name            string
		byKey, oldNodes bool
		event           string
		other           core.Reason // What a right code gets on the other side.
	}{
		{"an API key", true, false, "profile alice: apiKeysLockedOut", ""},
		{"a sign-in", false, false, "profile alice: signInsLockedOut", ""},
		{"beside an old node, which has one count", true, true, "profile alice: signInsLockedOut", core.RateLimited},
	} {
		l := newLedger(t)
		l.oldNodes = c.oldNodes
		guessers, others := []core.Request{as(alice), l.newKey(as(alice), core.CreateKey{})}, []core.Request{l.signIn(alice), l.signIn(alice)}
		if !c.byKey {
			guessers, others = others, guessers
		}
		before := len(l.events)
		for i := range 10 {
			l.fails(guessers[i%2], withdraw(wrongCode), core.BadOTP)
		}
		l.fails(guessers[0], withdraw(l.code(alice)), core.RateLimited)
		assert.Len(t, l.events, before+1, c.name)
		assert.Equal(t, []any{c.event, guessers[1].Key}, []any{l.describe(l.lastEvent()), l.lastEvent().Author.Key}, c.name)
		assert.Equal(t, c.other, core.ReasonOf(l.try(others[0], withdraw(l.code(alice))).Err), c.name)
	}
}
