package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestSetPolicyRefusals(t *testing.T) {
	g := newGuarded(t)
	rows := g.ownersRefusals(&core.SetPolicy{OTP: wrongCode},
		refusal{when: "no one can approve", with: &core.SetPolicy{ApprovalsNeeded: new(1)}, want: core.InvalidParameter, at: "approvalsNeeded", says: "which is 0"},
		refusal{when: "a threshold would have no effect", with: &core.SetPolicy{ApprovalAbove: new(d("1"))}, want: core.InvalidParameter, at: "approvalsNeeded"},
	)
	g.refuses(g.owner, &core.SetPolicy{DelaySeconds: new(60), OTP: g.fresh(super)}, rows)
	g.fails(g.owner, &core.SetPolicy{OTP: g.code(super)}, core.InvalidParameter)
	g.fails(g.owner, &core.SetPolicy{ApprovalAbove: new(d("1")), Unset: []string{"approvalAbove"}}, core.InvalidParameter)
}

func TestAllIsOffAtFirst(t *testing.T) {
	assert.JSONEq(t, `{"trustedAddressesOnly": false, "delaySeconds": 0, "approvalAbove": null, "approvalsNeeded": 0, "pending": [],
		"withdrawalsHeldSince": null, "withdrawalsHeldUntil": null}`, toJSON(t, newLedger(t).policy()))
}

func TestTighteningIsAtOnceAndLooseningWaitsAndIsMailed(t *testing.T) {
	start, _, _ := lockedDown(t)
	start.do(as(super), &core.Freeze{IDs: ids(bob)})
	inForce := func(p core.Policy) string {
		return toJSON(t, []any{p.TrustedAddressesOnly, p.DelaySeconds, p.ApprovalAbove, p.ApprovalsNeeded})
	}
	const before = `[true,3600,"100",2]`
	for after, c := range map[string]struct {
		change core.SetPolicy
		waits  bool
	}{
		`[false,3600,"100",2]`: {core.SetPolicy{TrustedAddressesOnly: new(false)}, true},
		`[true,3599,"100",2]`:  {core.SetPolicy{DelaySeconds: new(3599)}, true},
		`[true,3601,"100",2]`:  {core.SetPolicy{DelaySeconds: new(3601)}, false},
		`[true,3600,"101",2]`:  {core.SetPolicy{ApprovalAbove: new(d("101"))}, true},
		`[true,3600,null,2]`:   {core.SetPolicy{Unset: []string{"approvalAbove"}}, true},
		`[true,3600,"0",2]`:    {core.SetPolicy{ApprovalAbove: new(d("0"))}, false},
		`[true,3600,"100",1]`:  {core.SetPolicy{ApprovalsNeeded: new(1)}, true},
		before:                 {core.SetPolicy{ApprovalsNeeded: new(2), TrustedAddressesOnly: new(true)}, false},
	} {
		g := start.copy()
		mails, answer := len(g.mail), g.set(c.change)
		if !c.waits {
			assert.Equal(t, []any{after, "", 0}, []any{inForce(answer), g.pending(), len(g.mailedTo(mails))})
			continue
		}
		assert.Equal(t, ids(super, alice, bob), g.mailedTo(mails), after)
		assert.Contains(t, g.token(bob), "This takes effect at "+g.in(delay).String())
		assert.Equal(t, g.in(delay), get[core.Family](g.ledger, super).ReviewAt)
		g.wait(delay - time.Millisecond)
		assert.Equal(t, before, inForce(g.policy()), after)
		g.wait(time.Millisecond)
		assert.Equal(t, after, inForce(g.policy()))
		g.emits(service, &core.ReviewPolicy{}, "policy super:")
		assert.Zero(t, get[core.Family](g.ledger, super).ReviewAt)
	}
}

func TestEachFieldIsJudgedAloneByTheDelayBeforeTheCall(t *testing.T) {
	g, _, _ := lockedDown(t)
	p := g.set(core.SetPolicy{DelaySeconds: seconds(2 * delay), ApprovalAbove: new(d("500")), ApprovalsNeeded: new(1)})
	assert.Equal(t, []any{7200, "approvalAbove approvalsNeeded", g.in(delay)}, []any{p.DelaySeconds, g.pending(), p.Pending[0].ActiveAt})

	p = g.set(core.SetPolicy{ApprovalAbove: new(d("200")), ApprovalsNeeded: new(2)})
	require.Equal(t, "approvalAbove", g.pending(), "naming a field again replaces what waited")
	assert.Equal(t, []any{"200", g.in(2 * delay)}, []any{p.Pending[0].Value, p.Pending[0].ActiveAt})
}

func TestALongerDelayLengthensEveryWaitUnderWay(t *testing.T) {
	g, _, _ := lockedDown(t)
	g.do(operator, &core.SetEmail{OnAccount: on(super), Email: "new@example.com"})
	g.owner = g.signIn(super)
	address := g.trust("T2", false)
	g.staff(carol, core.ScopeApprove)
	g.set(core.SetPolicy{TrustedAddressesOnly: new(false)})

	p := g.set(core.SetPolicy{DelaySeconds: seconds(5 * delay)})
	require.Equal(t, "trustedAddress approver trustedAddressesOnly", g.pending())
	for _, change := range p.Pending {
		assert.Equal(t, 5*delay, change.ActiveAt.Sub(change.RequestedAt.Time), change.Field)
	}
	assert.Equal(t, p.Pending[0].ActiveAt, get[core.TrustedAddress](g.ledger, address.ID).ActiveAt)
	assert.Equal(t, 5*delay, p.HeldUntil.Sub(p.HeldSince.Time))
}

func TestAWrongClockEndsNoWait(t *testing.T) {
	g, _, _ := lockedDown(t)
	g.trust("T2", true)
	g.set(core.SetPolicy{DelaySeconds: new(0)})
	g.wait(core.Day)
	g.skew = core.Day
	g.fails(as(super), g.payTo(as(super), "T2", "1"), core.AddressNotTrusted)
	g.fails(service, &core.ReviewPolicy{}, core.Unavailable)
	assert.Equal(t, 3600, g.do(g.owner, &core.CancelPolicyChange{}).(core.Policy).DelaySeconds)
}

func TestUnderADelaySecurityAndApproversAreTheOwners(t *testing.T) {
	g, byAlice, _ := lockedDown(t)
	g.fails(g.owner, &core.SetSecurity{IPs: networks("203.0.113.0/24")}, core.TwoFactorRequired)
	g.do(g.owner, &core.SetSecurity{IPs: networks("203.0.113.0/24"), OTP: g.fresh(super)})

	revoke := revokeKey(byAlice.Key)
	g.fails(as(super), revoke, core.MissingScope)
	g.fails(g.owner, revoke, core.TwoFactorRequired)
	g.do(g.owner, updateKey(byAlice.Key, core.UpdateKey{
		Scopes: scopes(core.ScopeRead, core.ScopeApprove), AccountIDs: ids(bob), IPs: networks("203.0.113.0/24"),
		ExpiresAt: g.in(core.Day), OTP: g.fresh(super),
	}))
	for _, limit := range []string{"accountIds", "ips", "expiresAt"} {
		widen := updateKey(byAlice.Key, core.UpdateKey{Unset: []string{limit}, OTP: g.fresh(super)})
		assert.Equal(t, limit, g.fails(g.owner, widen, core.WrongState).Field)
	}
	revoke.OTP = g.fresh(super)
	g.do(g.owner, revoke)
}

func TestReviewPolicyRefusals(t *testing.T) {
	skewed := func(l *ledger) error {
		l.skew = time.Hour
		return nil
	}
	newLedger(t).refuses(service, &core.ReviewPolicy{}, []refusal{{when: "the clocks disagree", given: skewed, want: core.Unavailable}})
}
