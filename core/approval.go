package core

import (
	"slices"

	"github.com/shopspring/decimal"
)

// Approval is what a withdrawal above the family's threshold needs before the gateway is handed it. It is never
// changed in place.
type Approval struct {
	Needed     int         `json:"needed"`
	ApprovedBy []AccountID `json:"approvedBy"` // The holders of the staff keys.
	ExpiresAt  Time        `json:"expiresAt"`  // It is cancelled if it still lacks approvals then.
}

func (a *Approval) isComplete() bool { return len(a.ApprovedBy) >= a.Needed }

// These bound what a freeze or a revocation has to look at, and how many mails a loosening sends.
const (
	maxAwaitingApproval = 1000
	maxApproverKeys     = 100
)

// requireApproval gives a new withdrawal an Approval if it needs one. charge is its value with its fee.
func (t *turn) requireApproval(w *Withdrawal, tally *Tally, charge decimal.Decimal) error {
	family := t.call.Family
	p := t.policy(family)
	if p.ApprovalAbove == nil || p.ApprovalsNeeded == 0 {
		return nil
	}
	if total := tally.withdrawnInDay().Add(t.used(Spender{Family: family})).Add(charge); !total.GreaterThan(*p.ApprovalAbove) {
		return nil
	}
	awaiting, _ := t.Awaiting.Get(family)
	if awaiting >= maxAwaitingApproval {
		return Refuse(LimitReached, "%d of the family's pending withdrawals need approval, which is the limit; approve or cancel some", awaiting)
	}
	t.Awaiting.put(t, family, awaiting+1)
	w.Approval = &Approval{Needed: p.ApprovalsNeeded, ApprovedBy: []AccountID{}, ExpiresAt: Time{t.Now.Add(Day)}}
	t.reviewBy(family, w.Approval.ExpiresAt)
	return nil
}

// establishedApproverKeys returns the family's keys that have the scope approve, and have waited out the delay.
func (t *turn) establishedApproverKeys(family AccountID) []Key {
	p := t.policy(family)
	return t.liveKeys(func(k *Key) bool {
		return k.Family == family && k.has(ScopeApprove) && p.pendingChange(fieldApprover, k.ID.String()) == nil
	})
}

// approverKeys returns those of them that can be used now.
func (t *turn) approverKeys(family AccountID) []Key {
	return slices.DeleteFunc(t.establishedApproverKeys(family), func(k Key) bool {
		holder, _ := t.Accounts.Get(k.Holder)
		return holder.Frozen || holder.Disabled || !k.ExpiresAt.IsZero() && !k.ExpiresAt.After(t.earlierNow())
	})
}

// checkApprover refuses a key with the scope approve that still waits for the delay.
func (t *turn) checkApprover() error {
	p := t.policy(t.call.Family)
	if change := p.pendingChange(fieldApprover, t.call.Key.String()); change != nil {
		return Refuse(MissingScope, "this key's scope approve counts only from %s, when the delay has passed", change.ActiveAt)
	}
	return nil
}

// admitApprover makes a key that has just got the scope approve wait for the delay. It must already be stored.
func (t *turn) admitApprover(k *Key) error {
	if len(t.liveKeys(func(other *Key) bool { return other.Family == k.Family && other.has(ScopeApprove) })) > maxApproverKeys {
		return Refuse(LimitReached, "a family has at most %d keys with the scope approve; revoke one first", maxApproverKeys)
	}
	p := t.policy(k.Family)
	if err := p.checkRoom(); err != nil {
		return err
	}
	t.await(&p, p.delay(), fieldApprover, k.ID.String())
	t.announcePolicy(k.Family, p)
	t.warn(p.delay(), "account "+k.Holder.text()+" can approve withdrawals, with the staff key "+k.ID.String())
	return nil
}

// checkApproverChange refuses to let an approver reach further at once, which would be a way round the delay.
func (t *turn) checkApproverChange(before, k *Key) error {
	if !before.has(ScopeApprove) || !k.has(ScopeApprove) || t.policy(k.Family).DelaySeconds == 0 {
		return nil
	}
	reach := before.Grant
	reach.Scopes = k.Scopes // A new key could have the others at once.
	if field := reach.excess(&k.Grant); field != "" {
		return Refuse(WrongState, "under a delay, an approver's key cannot be widened; make a new one, which waits for the delay").At(field)
	}
	return nil
}

// reviseApproval drops the approvals whose givers could no longer give them, and follows a policy that now needs more.
func (t *turn) reviseApproval(w *Withdrawal, approvers []Key) {
	revised := *w.Approval
	revised.Needed = max(revised.Needed, t.policy(w.ID.Family).ApprovalsNeeded)
	revised.ApprovedBy = slices.DeleteFunc(slices.Clone(revised.ApprovedBy), func(person AccountID) bool {
		return !slices.ContainsFunc(approvers, func(k Key) bool { return k.Holder == person && k.AccountIDs.Has(w.AccountID) })
	})
	if revised.Needed != w.Approval.Needed || len(revised.ApprovedBy) != len(w.Approval.ApprovedBy) {
		w.Approval = &revised
		t.announceWithdrawal(w, WithdrawalPending)
		t.reviewBy(w.ID.Family, revised.ExpiresAt)
	}
}

// isApproved reports whether the gateway may be handed a withdrawal. An approver's key may just have expired.
func (t *turn) isApproved(w *Withdrawal) bool {
	if w.Approval == nil {
		return true
	}
	if t.Skew != 0 || !w.Approval.isComplete() {
		return false
	}
	t.reviseApproval(w, t.approverKeys(w.ID.Family))
	return w.Approval.isComplete()
}

// ApproveWithdrawal adds the approval of a staff key's holder. Repeating it changes nothing. Its result is the Withdrawal.
type ApproveWithdrawal struct {
	onWithdrawal
	OTP OTP `param:"otp" doc:"A fresh code from the holder's authenticator app."`
}

func (c *ApproveWithdrawal) needs(n *Needs, call *Call) {
	c.onWithdrawal.needs(n, call)
	n.guard(call)
}

func (c *ApproveWithdrawal) apply(t *turn) (any, error) {
	if !t.caller.Key.has(ScopeApprove) {
		return nil, Refuse(MissingScope, "approveWithdrawal needs a staff key with the scope approve")
	}
	if err := t.checkApprover(); err != nil {
		return nil, err
	}
	w, err := c.find(t)
	if err != nil || !t.caller.View().Has(w.AccountID) {
		return nil, errNoWithdrawal(c.ID)
	}
	person := t.caller.person()
	switch {
	case w.Approval == nil:
		return nil, Refuse(WrongState, "withdrawal %s needs no approval", w.ID)
	case w.RequestedBy == person.ID || w.Origin.Holder == person.ID:
		return nil, Refuse(MissingScope, "account %d asked for withdrawal %s, so others must approve it", person.ID, w.ID)
	case w.Status == WithdrawalCancelled || w.Status == WithdrawalFailed || t.family(w.ID.Family).willCancelWithdrawal(&w):
		return nil, Refuse(WrongState, "withdrawal %s has been cancelled or has failed", w.ID)
	case slices.Contains(w.Approval.ApprovedBy, person.ID):
		return w, nil
	case w.Status != WithdrawalPending:
		return nil, Refuse(WrongState, "withdrawal %s is %s; only a pending one can be approved", w.ID, w.Status)
	case !w.Approval.ExpiresAt.After(t.earlierNow()):
		return nil, Refuse(WrongState, "the time to approve withdrawal %s ended at %s", w.ID, w.Approval.ExpiresAt)
	}
	if err := t.spendCode(person, c.OTP); err != nil {
		return nil, err
	}
	approval := *w.Approval
	approval.ApprovedBy = append(slices.Clip(approval.ApprovedBy), person.ID)
	w.Approval = &approval
	t.announceWithdrawal(&w, WithdrawalPending)
	return w, nil
}
