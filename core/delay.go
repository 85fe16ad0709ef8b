package core

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// Whatever loosens a policy waits for its delay. Meanwhile those who could stop it are told, and can cancel it.

// PendingChange is a loosening that still waits.
type PendingChange struct {
	Field       policyField `json:"field"`
	Value       string      `json:"value"`
	RequestedAt Time        `json:"requestedAt"`
	ActiveAt    Time        `json:"activeAt"`
}

// maxPendingChanges keeps the family's row small, since every batch reads it.
const maxPendingChanges = 100

func (p *Policy) checkRoom() error {
	if len(p.Pending) >= maxPendingChanges {
		return Refuse(LimitReached, "%d changes are waiting, which is the limit; let their delay pass, or call cancelPolicyChange", len(p.Pending))
	}
	return nil
}

// pendingChange returns the change that waits, or nil.
func (p *Policy) pendingChange(field policyField, value string) *PendingChange {
	at := slices.IndexFunc(p.Pending, func(c PendingChange) bool { return c.Field == field && c.Value == value })
	if at < 0 {
		return nil
	}
	return &p.Pending[at]
}

// await adds a change that takes effect after a delay.
func (t *turn) await(p *Policy, delay time.Duration, field policyField, value string) {
	p.Pending = append(p.Pending, PendingChange{Field: field, Value: value, RequestedAt: Time{t.Now}, ActiveAt: Time{t.Now.Add(delay)}})
}

// warn mails some loosenings to the owner and the approvers. One who is frozen is told too, since a thief may have done that.
func (t *turn) warn(delay time.Duration, changes ...string) {
	if len(changes) == 0 {
		return
	}
	family := t.call.Family
	when := "This has taken effect, since the policy has no delay.\n\nIf it is not expected, reset the super account's password and contact the venue now.\n"
	if delay > 0 {
		when = fmt.Sprintf("This takes effect at %s.\n\nIf it is not expected, stop it before then. The super account and any approver can call "+
			"cancelPolicyChange.\nResetting the super account's password cancels it too, and holds all withdrawals.\n", Time{t.Now.Add(delay)})
	}
	text := fmt.Sprintf("Someone signed in as super account %d, from %s, has loosened the policy on its family's withdrawals:\n\n- %s\n\n%s",
		family, t.call.Address, strings.Join(changes, "\n- "), when)
	for _, id := range append(View{family}, holdersOf(t.establishedApproverKeys(family))...) {
		a, _ := t.Accounts.Get(id)
		t.notify(&a, "A withdrawal policy is being loosened", text)
	}
}

// warnDismissed tells an approver that the super account has taken their key away. They hear of no later loosening,
// so a thief would do this first.
func (t *turn) warnDismissed(before, k *Key) {
	if !before.has(ScopeApprove) || k.has(ScopeApprove) && !k.Revoked || t.call.Account != k.Family {
		return
	}
	if p := t.policy(k.Family); p.DelaySeconds == 0 || p.pendingChange(fieldApprover, k.ID.String()) != nil {
		return
	}
	holder, _ := t.Accounts.Get(k.Holder)
	t.notify(&holder, "You can no longer approve with a staff key", fmt.Sprintf(
		"Someone acting as super account %d, from %s, has taken the scope approve from your staff key %s, or has revoked it.\n"+
			"Without such a key, you are not told when the family's policy is loosened.\n\n"+
			"If this is not expected, tell the super account's owner and the venue now.\n", k.Family, t.call.Address, k.ID))
}

// lengthenWaits makes every wait under way as long as the policy's new delay.
func (t *turn) lengthenWaits(p *Policy) {
	lengthen := func(start Time, end *Time) {
		if later := start.Add(p.delay()); !start.IsZero() && later.After(end.Time) {
			end.Time = later
		}
	}
	lengthen(p.HeldSince, &p.HeldUntil)
	for i := range p.Pending {
		change := &p.Pending[i]
		lengthen(change.RequestedAt, &change.ActiveAt)
		if a, found := t.pendingAddress(change); found && !a.ActiveAt.Equal(change.ActiveAt.Time) {
			a.ActiveAt = change.ActiveAt
			t.announceTrusted(a)
		}
	}
}

// cancelWaits drops all that waits. An address is removed. A key loses the scope approve, and ends if it has no other.
func (t *turn) cancelWaits(p *Policy) {
	for i := range p.Pending {
		if a, found := t.pendingAddress(&p.Pending[i]); found {
			a.Removed = true
			t.announceTrusted(a)
		}
		if before, found := t.pendingApprover(&p.Pending[i]); found {
			k := before
			k.Scopes = slices.DeleteFunc(slices.Clone(k.Scopes), func(s Scope) bool { return s == ScopeApprove })
			k.Revoked = len(k.Scopes) == 0
			t.changeKey(&before, k, nil)
		}
	}
	p.Pending = nil
}

// pendingAddress returns the address that a change is to, unless that has been removed.
func (t *turn) pendingAddress(c *PendingChange) (TrustedAddress, bool) {
	var id RecordID
	if c.Field != fieldAddress || id.UnmarshalText([]byte(c.Value)) != nil {
		return TrustedAddress{}, false
	}
	a, found := t.Trusted.Get(id)
	return a, found && !a.Removed
}

// pendingApprover returns the key that a change is to, unless that has been revoked or has lost the scope.
func (t *turn) pendingApprover(c *PendingChange) (Key, bool) {
	var id KeyID
	if c.Field != fieldApprover || id.UnmarshalText([]byte(c.Value)) != nil {
		return Key{}, false
	}
	k, _ := t.Keys.Get(id)
	return k, !k.Revoked && k.has(ScopeApprove)
}

// CancelPolicyChange cancels all that waits. It needs no code, since it only keeps things as they are. Its result is the Policy.
type CancelPolicyChange struct{}

func (*CancelPolicyChange) needs(n *Needs, call *Call) { n.guard(call) }

func (*CancelPolicyChange) apply(t *turn) (any, error) {
	switch k := &t.caller.Key; {
	case k.has(ScopeApprove):
		if err := t.checkApprover(); err != nil {
			return nil, err
		}
	case k.Kind != KindSignIn || !t.caller.Account.isSuper():
		return nil, Refuse(MissingScope, "cancelPolicyChange needs the super account's password sign-in, or a staff key with the scope approve")
	}
	p := t.policy(t.call.Family)
	t.cancelWaits(&p)
	return t.announcePolicy(t.call.Family, p), nil
}

// recovery notes what recover and revokeHeldKeys read.
func (n *Needs) recovery(call *Call) {
	n.guard(call)
	for _, target := range call.Targets {
		if target.Account == target.Family {
			n.searchAll(call, target.Family, nil, CancelWithdrawals)
		}
	}
}

// recover follows a step that takes a super account back from a thief. The same step could hand it to one, so under
// a delay nothing leaves until the real owner has had time to notice.
func (t *turn) recover(a *Account) error {
	if !a.isSuper() {
		return nil
	}
	p := t.policy(a.Family)
	t.cancelWaits(&p)
	if p.DelaySeconds == 0 {
		t.announcePolicy(a.Family, p)
		return nil
	}
	p.HeldSince = Time{t.laterNow()}
	t.lengthenWaits(&p)
	t.announcePolicy(a.Family, p)
	open, err := t.cleanUp(a.Family, nil, CancelWithdrawals)
	if err != nil {
		return err
	}
	return open.cancelRest(t)
}
