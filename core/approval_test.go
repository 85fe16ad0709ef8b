package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestAWithdrawalThatTakesTheDaysTotalAboveTheThresholdNeedsApproval(t *testing.T) {
	g, byAlice, byBob := lockedDown(t)
	paid := g.ask(as(alice), "49")
	g.claim()
	g.do(operator, settle(paid, core.WithdrawalSuccess))
	assert.Nil(t, g.withdrawal(g.ask(as(super), "49")).Approval, "with their fees, the two come to exactly 100")
	require.Equal(t, 1, g.claim())

	command := g.payTo(as(super), "T1", "0.01")
	command.ClientTransferID = "key"
	first := g.do(as(super), command).(core.WithdrawalReceipt)
	assert.Equal(t, &core.Approval{Needed: 2, ApprovedBy: []core.AccountID{}, ExpiresAt: g.in(core.Day)}, first.Approval)
	assert.Equal(t, "99948.99 + 51.01 reserved", g.balance(super, core.Main, "USDT"))

	g.approve(first.ID, byAlice, byAlice)
	assert.Zero(t, g.claim())
	g.approve(first.ID, byBob)
	assert.Equal(t, ids(alice, bob), g.withdrawal(first.ID).Approval.ApprovedBy)
	assert.Equal(t, 1, g.claim())
	g.emits(byBob, approval(first.ID, wrongCode))

	first.Replayed = true
	assert.Equal(t, toJSON(t, first), toJSON(t, g.emits(as(super), command)))
}

func TestApproveWithdrawalRefusals(t *testing.T) {
	g, byAlice, byBob := lockedDown(t)
	small := g.ask(as(super), "1")
	id, alices, bobs := g.ask(as(super), "500"), g.ask(as(alice), "500"), g.ask(byBob, "500")
	g.set(core.SetPolicy{DelaySeconds: new(0)})
	g.wait(delay)
	narrow := g.staffWith(core.CreateKey{HolderAccountID: carol, Scopes: scopes(core.ScopeApprove), AccountIDs: ids(bob)})
	g.set(core.SetPolicy{DelaySeconds: seconds(2 * core.Day)})
	waiting := g.staff(carol, core.ScopeApprove)
	const notFound = core.WithdrawalNotFound
	g.refuses(byAlice, approval(id, g.fresh(alice)), []refusal{
		{when: "the caller is the owner", by: g.owner, want: core.MissingScope},
		{when: "the approver still waits", by: waiting, want: core.MissingScope, says: "counts only from"},
		{when: "the withdrawal does not exist", with: approval(core.RecordID{Family: super, Seq: 1}, ""), want: notFound, at: "id"},
		{when: "it is outside the key's accountIds", by: narrow, want: notFound, at: "id"},
		{when: "it needs no approval", with: approval(small, ""), want: core.WrongState, says: "needs no approval"},
		{when: "the holder's own account asked", by: byAlice, with: approval(alices, ""), want: core.MissingScope, says: "others must"},
		{when: "the holder's staff key asked", by: byBob, with: approval(bobs, ""), want: core.MissingScope, says: "others must"},
		{when: "it has been cancelled", given: did(as(super), cancelWithdrawal(id)), want: core.WrongState, says: "cancelled"},
		{when: "a day has passed", given: waited(core.Day), want: core.WrongState, says: "ended at"},
		{when: "the code is missing", without: "OTP", want: core.TwoFactorRequired, at: "otp"},
		{when: "the code is wrong", with: approval(core.RecordID{}, wrongCode), want: core.BadOTP, at: "otp", guess: true},
	})
}

func TestNoOneCountsTwice(t *testing.T) {
	g := newGuarded(t)
	first, second := g.staff(alice, core.ScopeApprove), g.staff(alice, core.ScopeApprove)
	g.fails(g.owner, &core.SetPolicy{ApprovalsNeeded: new(2), OTP: g.fresh(super)}, core.InvalidParameter)
	g.staff(bob, core.ScopeApprove)
	g.set(core.SetPolicy{ApprovalAbove: new(d("0")), ApprovalsNeeded: new(2)})
	id := g.ask(as(super), "1")
	g.approve(id, first, second)
	assert.Zero(t, g.claim())
	g.do(g.owner, revokeKey(first.Key))
	assert.Equal(t, ids(alice), g.withdrawal(id).Approval.ApprovedBy, "she could still give it with her other key")
}

func TestAnApprovalIsDroppedOnceItsGiverCouldNoLongerGiveIt(t *testing.T) {
	start, byAlice, byBob := lockedDown(t)
	id := start.ask(as(super), "500")
	start.approve(id, byAlice, byBob)
	code := start.fresh(super)
	narrowed := func(to core.UpdateKey) state {
		to.OTP = code
		return did(start.owner, updateKey(byAlice.Key, to))
	}
	revoke, byOperator := revokeKey(byAlice.Key), &core.RevokeAccountKey{OnAccount: on(super)}
	revoke.OTP, byOperator.Key = code, byAlice.Key
	expired := both(narrowed(core.UpdateKey{ExpiresAt: start.in(time.Minute)}), waited(time.Minute))
	for name, step := range map[string]state{
		"a lifted freeze":     both(frozen(alice), did(as(super), &core.Activate{IDs: ids(alice)})),
		"a disabling":         disabled(alice),
		"a revoked key":       did(start.owner, revoke),
		"the operator's":      did(operator, byOperator),
		"a lost scope":        narrowed(core.UpdateKey{Scopes: scopes(core.ScopeRead)}),
		"other accounts":      narrowed(core.UpdateKey{AccountIDs: ids(bob)}),
		"a change of 2FA":     did(withKey(byAlice.SignIn, member(super, alice)), &core.DisableTwoFactor{OTP: start.code(alice)}),
		"an expiry, reviewed": both(expired, did(service, &core.ReviewPolicy{})),
		"an expiry, claimed":  both(expired, did(operator, &core.ClaimWithdrawals{})),
	} {
		l := start.clone(t)
		require.NoError(t, step.reach(l), name)
		assert.Equal(t, ids(bob), l.withdrawal(id).Approval.ApprovedBy, name)
		assert.Zero(t, l.claim(), name)
		assert.NotZero(t, get[core.Family](l, super).ReviewAt, name)
	}

	start.skew = time.Hour
	assert.Zero(t, start.claim(), "it is not known whether a key has expired")
	start.skew = 0
	require.Equal(t, 1, start.claim())
	start.emits(as(super), &core.Freeze{IDs: ids(bob)}, "status bob: disable frozen")
}

func TestMoreApprovalsAreNeededAtOnce(t *testing.T) {
	g, byAlice, byBob := lockedDown(t)
	byCarol := g.staff(carol, core.ScopeApprove)
	g.fails(g.owner, &core.SetPolicy{ApprovalsNeeded: new(3), OTP: g.fresh(super)}, core.InvalidParameter)
	g.wait(delay)
	id := g.ask(as(super), "500")
	g.approve(id, byAlice, byBob)
	g.set(core.SetPolicy{ApprovalsNeeded: new(3)})
	assert.Zero(t, g.claim())
	g.approve(id, byCarol)
	assert.Equal(t, 1, g.claim())
}

func TestAWithdrawalThatNeedsApprovalEndsInFourWays(t *testing.T) {
	start, byAlice, byBob := lockedDown(t)
	maker := start.newKey(as(super), core.CreateKey{})
	small := start.ask(maker, "1")
	id := start.ask(start.newKey(maker, core.CreateKey{}), "500")
	start.fails(byAlice, cancelWithdrawal(small), core.MissingScope)
	assert.Equal(t, start.in(core.Day), get[core.Family](start.ledger, super).ReviewAt)
	start.approve(id, byBob)

	for name, step := range map[string]state{
		"an approver cancels it":  did(byAlice, cancelWithdrawal(id)),
		"its account cancels it":  did(as(super), cancelWithdrawal(id)),
		"its key's maker is gone": did(as(super), revokeKey(maker.Key)),
		"a day passes":            both(waited(core.Day), did(service, &core.ReviewPolicy{})),
	} {
		l := start.clone(t)
		require.NoError(t, step.reach(l), name)
		assert.Equal(t, []any{core.WithdrawalCancelled, "99998 + 2 reserved"}, []any{l.withdrawal(id).Status, l.balance(super, core.Main, "USDT")}, name)
	}

	byOwner := start.ask(start.owner, "500")
	start.do(start.owner, &core.SignOut{})
	start.approve(byOwner, byAlice, byBob)
	start.wait(2 * core.Day)
	start.do(service, &core.ReviewPolicy{})
	assert.Equal(t, core.WithdrawalPending, start.withdrawal(byOwner).Status, "one that is approved waits for the gateway")
}

func TestOnlySoManyWithdrawalsAwaitApproval(t *testing.T) {
	g, _, _ := lockedDown(t)
	model := g.withdrawal(g.ask(as(super), "500"))
	for seq := range int64(998) {
		model.ID.Seq = 5000 + seq
		put(g.ledger, model.ID, model)
	}
	last := g.payTo(as(super), "T1", "1")
	results := g.batch(call(as(super), last), call(as(alice), &core.Withdraw{Amount: d("1"), Currency: "USDT", Address: "T1", OTP: g.code(alice)}))
	assert.Equal(t, []core.Reason{"", core.LimitReached}, reasons(results))
}
