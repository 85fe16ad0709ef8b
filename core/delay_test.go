package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestCancelPolicyChangeRefusals(t *testing.T) {
	g, byAlice, _ := lockedDown(t)
	g.refuses(byAlice, &core.CancelPolicyChange{}, []refusal{
		{when: "the caller is an API key", by: as(super), want: core.MissingScope},
		{when: "it is an approver's own sign-in", by: g.signIn(alice), want: core.MissingScope},
		{when: "it is staff who cannot approve", by: g.staff(carol, core.ScopeManage), want: core.MissingScope},
		{when: "it is an approver who still waits", by: g.staff(carol, core.ScopeApprove), want: core.MissingScope, says: "counts only from"},
	})
}

// loosen asks for one of each kind of loosening.
func (g *guarded) loosen() (onlyApproves, alsoReads core.Request) {
	g.trust("T2", true)
	onlyApproves, alsoReads = g.staff(carol, core.ScopeApprove), g.staff(carol, core.ScopeRead)
	g.do(g.owner, updateKey(alsoReads.Key, core.UpdateKey{Scopes: scopes(core.ScopeRead, core.ScopeApprove), OTP: g.fresh(super)}))
	g.set(core.SetPolicy{DelaySeconds: new(0)})
	require.Equal(g.t, "trustedAddress approver approver delaySeconds", g.pending())
	return onlyApproves, alsoReads
}

func TestCancellingDropsAllThatWaits(t *testing.T) {
	start, byAlice, _ := lockedDown(t)
	onlyApproves, alsoReads := start.loosen()
	for _, by := range []core.Request{start.owner, byAlice} {
		g := start.copy()
		g.emits(by, &core.CancelPolicyChange{},
			"trustedAddress super: T2 removed=true",
			"key super: staff revoked=true", "profile invited: heldKeys",
			"key super: staff revoked=false", "profile invited: heldKeys",
			"policy super:",
		)
		g.emits(by, &core.CancelPolicyChange{})
		g.wait(delay)
		assert.Equal(t, []any{3600, true, scopes(core.ScopeRead)}, []any{g.policy().DelaySeconds, g.key(onlyApproves.Key).Revoked, g.key(alsoReads.Key).Scopes})
		g.fails(as(super), g.payTo(as(super), "T2", "1"), core.AddressNotTrusted)
	}
}

func TestARecoveryCancelsWhatWaitsAndHoldsWithdrawals(t *testing.T) {
	start, _, _ := lockedDown(t)
	start.loosen()
	claimed := start.ask(as(alice), "1")
	start.claim()
	pending := start.ask(as(alice), "2")
	start.do(anyone, &core.RequestReset{Email: "super@example.com"})
	for name, step := range map[string]state{
		"a reset of the password": did(anyone, &core.Redeem{Kind: core.MailReset, Token: start.token(super), PasswordHash: "new"}),
		"a reset of 2FA":          noTwoFactor(super),
		"a new email":             did(operator, &core.SetEmail{OnAccount: on(super), Email: "new@example.com"}),
		"a disabling":             both(disabled(super), did(operator, setStatus(super, core.StatusActive))),
	} {
		g := start.copy()
		require.NoError(t, step.reach(g.ledger), name)
		assert.Equal(t, []any{"", g.in(delay)}, []any{g.pending(), g.policy().HeldUntil}, name)
		assert.Equal(t, []core.WithdrawalStatus{"processing", "cancelled"}, []core.WithdrawalStatus{g.withdrawal(claimed).Status, g.withdrawal(pending).Status}, name)

		g.wait(delay - 2*time.Minute)
		g.fails(as(alice), g.payTo(as(alice), "T1", "1"), core.WithdrawalsHeld)
		g.do(as(alice), transfer(alice, super, "1", ""))
		g.ask(as(alice), "1")
	}

	require.NoError(t, noTwoFactor(alice).reach(start.ledger))
	assert.Zero(t, start.policy().HeldUntil, "a sub-account's recovery holds nothing")
}

func TestWithNoDelayARecoveryLeavesWithdrawalsAlone(t *testing.T) {
	g := newGuarded(t)
	g.set(core.SetPolicy{TrustedAddressesOnly: new(true)})
	g.trust("T1", false)
	pending := g.ask(as(alice), "2")
	require.NoError(t, noTwoFactor(super).reach(g.ledger))
	assert.Equal(t, core.WithdrawalPending, g.withdrawal(pending).Status)
	g.ask(as(alice), "1")
}

func TestOnlySoManyChangesWait(t *testing.T) {
	g := newGuarded(t)
	g.set(core.SetPolicy{DelaySeconds: seconds(core.Day)})
	for i := range 100 {
		g.trust(string(rune('A'+i)), false)
	}
	g.fails(g.owner, &core.AddTrustedAddress{Currency: "USDT", Address: "one more", OTP: g.fresh(super)}, core.LimitReached)
	g.fails(g.owner, &core.CreateKey{HolderAccountID: alice, Scopes: scopes(core.ScopeApprove), OTP: g.fresh(super)}, core.LimitReached)
	g.set(core.SetPolicy{TrustedAddressesOnly: new(true)})
}

func TestUnderADelayAChangeOfPasswordCannotStopARecovery(t *testing.T) {
	locked, _, _ := lockedDown(t)
	for _, c := range []struct {
		g    *guarded
		id   core.AccountID
		want core.Reason
	}{{locked, super, ""}, {locked, alice, core.BadToken}, {newGuarded(t), super, core.BadToken}} {
		g, thief := c.g, c.g.signIn(c.id)
		g.do(anyone, &core.RequestReset{Email: g.account(c.id).Email})
		reset := &core.Redeem{Kind: core.MailReset, Token: g.token(c.id), PasswordHash: "the owner's"}
		g.do(thief, &core.ChangePassword{ProvedHash: g.account(c.id).PasswordHash, NewHash: "the thief's"})
		assert.Equal(t, c.want, core.ReasonOf(g.try(anyone, reset).Err), c.id)
		g.fails(anyone, reset, core.BadToken)
	}
}

func TestUnderADelayAnApproverIsToldOfLosingTheKey(t *testing.T) {
	start, byAlice, byBob := lockedDown(t)
	waiting := start.staff(carol, core.ScopeApprove)
	code := start.fresh(super)
	revoke := func(key core.KeyID) core.Command {
		command := revokeKey(key)
		command.OTP = code
		return command
	}
	for name, c := range map[string]struct {
		command core.Command
		told    []core.AccountID
	}{
		"a revocation":        {revoke(byAlice.Key), ids(alice)},
		"a lost scope":        {updateKey(byBob.Key, core.UpdateKey{Scopes: scopes(core.ScopeWithdraw), OTP: code}), ids(bob)},
		"another lost scope":  {updateKey(byBob.Key, core.UpdateKey{Scopes: scopes(core.ScopeApprove), OTP: code}), nil},
		"one who still waits": {revoke(waiting.Key), nil},
	} {
		g := start.copy()
		mails := len(g.mail)
		g.do(g.owner, c.command)
		assert.Equal(t, c.told, g.mailedTo(mails), name)
	}
}

func TestAThiefsAllowListCannotStopARecovery(t *testing.T) {
	g, _, _ := lockedDown(t)
	g.loosen()
	g.do(g.owner, &core.SetSecurity{IPs: networks("203.0.113.0/24"), OTP: g.fresh(super)})
	elsewhere := from("198.51.100.1", anyone)
	g.do(elsewhere, &core.RequestReset{Email: "super@example.com"})
	g.do(elsewhere, &core.Redeem{Kind: core.MailReset, Token: g.token(super), PasswordHash: "new"})
	assert.Equal(t, []any{"", g.in(delay)}, []any{g.pending(), g.policy().HeldUntil})
}
