package core

import (
	"slices"
)

// Many calls can leave a policy with something out of date: an approval whose giver is frozen, or a withdrawal whose
// key is revoked. None of them deals with that itself. It notes a guard, and its family is reviewed once it has
// succeeded. What time alone brings about is reviewed when the family's ReviewAt has come.

// guard notes all that a family's policy is about, and has the call followed by a review.
func (n *Needs) guard(call *Call) {
	family := call.Families()[0]
	if family == Venue {
		return
	}
	call.guarded = family
	n.Guards.add(family)
	n.Staff.add(family)
	n.Tallies.add(family)
	n.Nodes = true
}

// awaitingApproval returns the family's pending withdrawals that need approval, whether or not they have it.
func (t *turn) awaitingApproval(family AccountID) []Withdrawal {
	found := t.Withdrawals.where(func(w *Withdrawal) bool {
		return w.ID.Family == family && w.Status == WithdrawalPending && w.Approval != nil
	})
	slices.SortFunc(found, oldestFirst)
	return found
}

func (t *turn) review(family AccountID) error {
	if t.family(family).Policy == nil {
		return nil
	}
	t.dropVoidWaits(family)
	approvers := t.approverKeys(family)
	for _, w := range t.awaitingApproval(family) {
		if asked, _ := t.Keys.Get(w.Origin.Key); !asked.Revoked {
			t.reviseApproval(&w, approvers)
		} else if _, err := t.refund(w, WithdrawalCancelled); err != nil {
			return err
		}
	}
	t.scheduleReview(family, approvers)
	return nil
}

// dropVoidWaits forgets the pending addresses and approvers that are gone.
func (t *turn) dropVoidWaits(family AccountID) {
	p := t.policy(family)
	before := len(p.Pending)
	p.Pending = slices.DeleteFunc(p.Pending, func(c PendingChange) bool {
		_, isAddress := t.pendingAddress(&c)
		_, isApprover := t.pendingApprover(&c)
		return c.Field == fieldAddress && !isAddress || c.Field == fieldApprover && !isApprover
	})
	if len(p.Pending) < before {
		t.announcePolicy(family, p)
	}
}

// scheduleReview finds the next time at which something happens by itself.
func (t *turn) scheduleReview(family AccountID, approvers []Key) {
	f := t.family(family)
	next := f.Policy.HeldUntil
	for _, change := range f.Policy.Pending {
		next = sooner(next, change.ActiveAt)
	}
	awaiting := t.awaitingApproval(family)
	for i := range awaiting {
		if approval := awaiting[i].Approval; !approval.isComplete() {
			next = sooner(next, approval.ExpiresAt)
		}
	}
	for i := 0; i < len(approvers) && len(awaiting) > 0; i++ {
		next = sooner(next, approvers[i].ExpiresAt)
	}
	if !next.Equal(f.ReviewAt.Time) {
		f.ReviewAt = next
		t.Families.put(t, family, *f)
	}
}

// reviewBy makes sure that a family is reviewed by a time.
func (t *turn) reviewBy(family AccountID, at Time) {
	if f := t.family(family); sooner(f.ReviewAt, at) != f.ReviewAt {
		f.ReviewAt = at
		t.Families.put(t, family, *f)
	}
}

// sooner returns the earlier of two times, of which the zero time is never.
func sooner(a, b Time) Time {
	if a.IsZero() || !b.IsZero() && b.Before(a.Time) {
		return b
	}
	return a
}

// ReviewMethod is the action that the audit trail shows for a ReviewPolicy.
const ReviewMethod = "reviewPolicy"

// ReviewPolicy announces the changes whose delay has passed, and cancels the withdrawals that were not approved in time.
type ReviewPolicy struct{}

func (*ReviewPolicy) weight() int { return searchWeight }

func (*ReviewPolicy) needs(n *Needs, call *Call) { n.guard(call) }

func (*ReviewPolicy) apply(t *turn) (any, error) {
	if err := t.checkClock(); err != nil {
		return nil, err
	}
	family := t.call.Family
	t.announcePolicy(family, t.policy(family))
	for _, w := range t.awaitingApproval(family) {
		if w.Approval.isComplete() || w.Approval.ExpiresAt.After(t.Now) {
			continue
		}
		if _, err := t.refund(w, WithdrawalCancelled); err != nil {
			return nil, err
		}
	}
	return Done(true), nil
}
