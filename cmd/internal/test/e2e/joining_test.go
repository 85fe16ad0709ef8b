package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestAnInvitationWorksOnceExpiresAndCanBeSentAgain(t *testing.T) {
	v := newVenue(t, 1)
	const email = "new@example.com"
	confirm := func(token string) params { return params{"token": token, "password": password} }
	id := v.invite(email)
	first := v.token(email)
	v.anonymous().refused(core.BadToken, "resetPassword", confirm(first))
	v.anonymous().refused(core.InvalidParameter, "confirmEmail", params{"token": first, "password": "short"})
	v.anonymous().refused(core.BadCredentials, "signIn", params{"email": email, "password": password})
	v.rest(0, v.super().newKey(params{"accountId": id})).refused(core.EmailUnconfirmed, "transfer", pay(id, v.Super.ID, "1"))

	v.super().must("resendInvitation", params{"accountId": id})
	second := v.token(email)
	v.anonymous().refused(core.BadToken, "confirmEmail", confirm(first))
	v.sql("UPDATE accounts SET link_expires_at = now()")
	v.anonymous().refused(core.BadToken, "confirmEmail", confirm(second))

	v.anonymous().must("requestPasswordReset", params{"email": email}) // It must not renew itself.
	var renewed bool
	require.NoError(t, v.connect().QueryRow(t.Context(), "SELECT bool_or(link_expires_at > now()) FROM accounts").Scan(&renewed))
	assert.False(t, renewed)

	v.operator().must("operator.resendInvitation", params{"accountId": id})
	third := v.token(email)
	assert.Equal(t, map[core.Reason]int{"": 1, core.BadToken: 2},
		reasons(together(3, func(int) reply { return v.anonymous().send("confirmEmail", confirm(third)) })))
	v.super().refused(core.WrongState, "resendInvitation", params{"accountId": id})
}

func TestAnInvitationSaysWhoSentItOnlyToItsHolder(t *testing.T) {
	v := newVenue(t, 1)
	type invitation struct{ Email, InvitedBy core.Email }
	look := func(token string) invitation {
		return get[invitation](v.anonymous(), "getInvitation", params{"token": token})
	}
	v.invite("trader@example.com")
	token := v.token("trader@example.com")
	assert.Equal(t, invitation{Email: "trader@example.com", InvitedBy: v.Super.Email}, look(token))
	v.anonymous().refused(core.BadToken, "getInvitation", params{"token": token + "0"})
	v.anonymous().must("confirmEmail", params{"token": token, "password": password})
	v.anonymous().refused(core.BadToken, "getInvitation", params{"token": token})

	v.operator().must("operator.createAccount", params{"email": "customer@example.com"})
	assert.Equal(t, invitation{Email: "customer@example.com"}, look(v.token("customer@example.com")))
}

func TestSigningInAndOut(t *testing.T) {
	v := newVenue(t, 2)
	a := v.Subs[0]
	credentials := params{"email": a.Email, "password": a.Password}
	v.anonymous().refused(core.TwoFactorRequired, "signIn", credentials)
	v.anonymous().refused(core.BadOTP, "signIn", with(credentials, params{"otp": wrongCode(a.TOTPSecret)}))
	credentials["otp"] = v.code(a.TOTPSecret)
	token := "Bearer " + get[core.Session](v.anonymous(), "signIn", credentials).Token
	v.restAs(1, "").refused(core.BadOTP, "signIn", credentials)

	open, key := v.wsAs(1, token), v.restAs(0, token).newKey(nil)
	v.restAs(0, token).must("signOut", nil)
	assert.Equal(t, "bad_credentials", open.closed().Reason)
	v.restAs(1, token).refused(core.BadCredentials, "getBalances", nil)
	v.rest(1, key).must("getBalances", nil) // A key outlives the sign-in that made it.
}

func TestChangingOrResettingAPasswordEndsOtherSignIns(t *testing.T) {
	v := newVenue(t, 1)
	a := v.Subs[0]
	this, other := v.restAs(0, v.signIn(a)), v.restAs(0, v.signIn(a))
	this.refused(core.BadCredentials, "changePassword", params{"password": "wrong", "newPassword": password})
	this.must("changePassword", params{"password": a.Password, "newPassword": " café with spaces "})
	other.refused(core.BadCredentials, "getBalances", nil)
	this.must("getBalances", nil)
	v.anonymous().refused(core.BadCredentials, "signIn", params{"email": a.Email, "password": a.Password})
	a.Password = " cafe\u0301 with spaces "
	v.signIn(a)

	v.anonymous().must("requestPasswordReset", params{"email": a.Email})
	reset := params{"token": v.token(string(a.Email)), "password": password}
	v.super().must("freezeSubAccounts", ids(a.ID))
	v.anonymous().refused(core.AccountFrozen, "resetPassword", reset)
	v.super().must("activateSubAccounts", ids(a.ID))
	v.anonymous().must("resetPassword", reset)
	v.anonymous().refused(core.BadToken, "resetPassword", reset)
	this.refused(core.BadCredentials, "getBalances", nil)
	v.anonymous().refused(core.TwoFactorRequired, "signIn", params{"email": a.Email, "password": password})
}

func TestGuessesAreThrottledAcrossNodesAndRevealNoEmail(t *testing.T) {
	v := newVenue(t, 2)
	answers := func(email core.Email) (list []any) {
		for i := range 11 {
			refusal := v.restAs(i%2, "").send("signIn", params{"email": email, "password": "guess"}).Refusal
			refusal.Raw = nil // It has the seconds left to wait.
			list = append(list, refusal)
		}
		for i := range 6 {
			r := v.restAs(i%2, "").send("requestPasswordReset", params{"email": email})
			list = append(list, r.Status, string(r.Result))
		}
		return list
	}
	known := answers(v.Super.Email)
	assert.Equal(t, known, answers("nobody@example.com"))
	assert.Equal(t, []any{200, "true", 429, ""}, known[len(known)-4:])

	right := params{"email": v.Super.Email, "password": v.Super.Password, "otp": v.code(v.Super.TOTPSecret)}
	v.anonymous().refused(core.RateLimited, "signIn", right)
	v.sql("UPDATE throttles SET ends_at = now()")
	v.anonymous().must("signIn", right)
	for range 12 {
		v.signIn(v.Subs[0]) // The right password is no guess.
	}
}

func TestResettingTwoFactorAlsoVoidsASetUpThatWasBegun(t *testing.T) {
	v := newVenue(t, 1)
	v.invite("new@example.com")
	a := v.join("new@example.com")
	owner := v.restAs(0, v.signIn(a))
	setup := get[core.TwoFactorSetup](owner, "beginTwoFactor", nil)
	assert.Contains(t, setup.QRCode, "data:image/png;base64,")
	v.operator().must("operator.resetTwoFactor", params{"accountId": a.ID})
	v.restAs(0, v.signIn(a)).refused(core.WrongState, "confirmTwoFactor", params{"otp": v.code(setup.Secret)})
}
