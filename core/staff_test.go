package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestOnlyTheOwnerMakesAStaffKeyAndOnlyForSomeoneWithTwoFactor(t *testing.T) {
	l := newLedger(t)
	owner := l.signIn(super)
	l.do(as(super), &core.Freeze{IDs: ids(bob)})
	for name, c := range map[string]struct {
		by     core.Request
		change func(*core.CreateKey)
		want   core.Reason
	}{
		"an API key":        {by: as(super), want: core.MissingScope},
		"a sub-account":     {by: l.signIn(alice), want: core.NotSuperAccount},
		"no code":           {change: func(c *core.CreateKey) { c.OTP = "" }, want: core.TwoFactorRequired},
		"another family's":  {change: func(c *core.CreateKey) { c.HolderAccountID = stranger }, want: core.AccountNotFound},
		"the owner itself":  {change: func(c *core.CreateKey) { c.HolderAccountID = super }, want: core.InvalidParameter},
		"a frozen holder":   {change: func(c *core.CreateKey) { c.HolderAccountID = bob }, want: core.AccountFrozen},
		"an invited holder": {change: func(c *core.CreateKey) { c.HolderAccountID = invited }, want: core.EmailUnconfirmed},
		"for a sub-account": {change: func(c *core.CreateKey) { c.AccountID = alice }, want: core.InvalidParameter},
		"with a public key": {change: func(c *core.CreateKey) { c.PublicKey = "x" }, want: core.InvalidParameter},
		"the scope keys":    {change: func(c *core.CreateKey) { c.Scopes = scopes(core.ScopeKeys) }, want: core.InvalidParameter},
		"approve, unheld":   {change: func(c *core.CreateKey) { c.HolderAccountID = 0 }, want: core.InvalidParameter},
	} {
		command := &core.CreateKey{HolderAccountID: alice, Scopes: scopes(core.ScopeApprove), OTP: l.fresh(super)}
		if c.change != nil {
			c.by = owner
			c.change(command)
		}
		assert.Equal(t, c.want, core.ReasonOf(l.try(c.by, command).Err), name)
	}
	l.do(as(super), &core.Activate{IDs: ids(bob)})
	command := &core.CreateKey{HolderAccountID: bob, Label: "desk", Scopes: scopes(core.ScopeRead), OTP: l.fresh(super)}
	assert.Contains(t, l.fails(owner, command, core.InvalidParameter).Description, "has no 2FA")

	command.HolderAccountID = alice
	made := l.emits(owner, command, "key super: desk revoked=false", "profile alice: heldKeys").(core.NewKey)
	assert.Equal(t, []any{core.KindStaff, alice, ""}, []any{made.Kind, made.HolderAccountID, made.Secret})
	l.fails(as(super), updateKey(made.Key, core.UpdateKey{Label: "x"}), core.MissingScope)
	l.fails(owner, updateKey(made.Key, core.UpdateKey{Label: "x"}), core.TwoFactorRequired)
	l.do(owner, updateKey(made.Key, core.UpdateKey{Label: "x", OTP: l.fresh(super)}))
	l.do(as(super), revokeKey(made.Key))
}

func TestUseKeyRefusals(t *testing.T) {
	g := newGuarded(t)
	held := g.staffWith(core.CreateKey{HolderAccountID: alice, Scopes: scopes(core.ScopeRead), IPs: networks("203.0.113.0/24"), ExpiresAt: g.in(time.Hour)})
	holder := g.signIn(alice)
	g.refuses(holder, &core.UseKey{Key: held.Key}, []refusal{
		{when: "the key is not a staff key", with: &core.UseKey{Key: as(super).Key}, want: core.KeyNotFound, at: "key"},
		{when: "someone else holds it", by: g.signIn(bob), want: core.KeyNotFound, at: "key"},
		{when: "it has expired", given: waited(time.Hour), want: core.KeyExpired},
		{when: "it does not allow the address", by: from("192.0.2.1", holder), want: core.IPNotAllowed},
	})
}

func TestAStaffSessionIsAnAPIKeyThatTakesItsHoldersCode(t *testing.T) {
	g := newGuarded(t)
	session := g.staffWith(core.CreateKey{HolderAccountID: bob, Scopes: scopes(core.ScopeTransfer, core.ScopeWithdraw), AccountIDs: ids(super, alice)})
	g.do(session, transfer(super, alice, "1", ""))
	assert.Equal(t, []any{super, session.Key}, []any{g.lastEvent().Author.Account, g.lastEvent().Author.Key})
	g.fails(session, transfer(super, bob, "1", ""), core.AccountNotFound)
	g.fails(session, &core.SetPolicy{DelaySeconds: new(0), OTP: g.fresh(super)}, core.MissingScope)

	g.fails(session, g.payTo(as(super), "T1", "1"), core.BadOTP)
	assert.Equal(t, []int{1, 0}, []int{g.account(bob).TwoFactor.KeyGuesses, g.account(super).TwoFactor.KeyGuesses})
	g.ask(session, "1")

	alone, borrowed := withKey(session.Key, session.Member), session
	borrowed.HolderID, borrowed.SignIn = alice, g.signIn(alice).Key
	byKey := session
	byKey.SignIn = as(bob).Key
	for _, by := range []core.Request{alone, borrowed, byKey} {
		g.fails(by, transfer(super, alice, "1", ""), core.BadCredentials)
	}
}

func TestAStaffSessionEndsWithItsHoldersSignIn(t *testing.T) {
	start := newGuarded(t)
	session := start.staff(alice, core.ScopeTransfer)
	signIn := withKey(session.SignIn, member(super, alice))
	for name, c := range map[string]struct {
		given   state
		want    core.Reason
		revoked bool
	}{
		"signing out":        {given: did(signIn, &core.SignOut{}), want: core.BadCredentials},
		"being signed out":   {given: did(as(super), &core.SignOutSubAccounts{IDs: ids(alice)}), want: core.BadCredentials},
		"a shorter lifetime": {given: did(start.owner, &core.SetSecurity{SignInLifetimeSeconds: 1}), want: core.KeyExpired},
		"a freeze":           {given: frozen(alice), want: core.AccountFrozen},
		"a lifted freeze":    {given: both(frozen(alice), did(as(super), &core.Activate{IDs: ids(alice)})), want: core.BadCredentials},
		"a disabling":        {given: disabled(alice), want: core.AccountDisabled},
		"no more 2FA":        {given: did(signIn, &core.DisableTwoFactor{OTP: start.code(alice)}), want: core.BadCredentials, revoked: true},
		"a reset of 2FA":     {given: noTwoFactor(alice), want: core.BadCredentials, revoked: true},
		"a new email":        {given: did(operator, &core.SetEmail{OnAccount: on(alice), Email: "a@example.com"}), want: core.BadCredentials, revoked: true},
	} {
		l := start.clone(t)
		require.NoError(t, c.given.reach(l), name)
		assert.Equal(t, c.want, core.ReasonOf(l.try(session, transfer(super, bob, "1", "")).Err), name)
		assert.Equal(t, c.revoked, l.key(session.Key).Revoked, name)
	}
}
