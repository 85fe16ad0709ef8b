package cli

import (
	"cmp"
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// noteApproval says whether a withdrawal would await approval. No query gives the fees of earlier ones, which count too.
func (c *precheck) noteApproval(ctx context.Context, policy *client.Policy, account int64, charge map[string]decimal.Decimal) error {
	if policy.ApprovalAbove == nil || policy.ApprovalsNeeded == 0 {
		return nil
	}
	value, err := c.worth(ctx, charge)
	if err != nil {
		return err
	}
	profile, err := c.Account(ctx, account)
	if err != nil {
		return err
	}
	total, unit := profile.WithdrawalLimit.Used.Add(value), profile.ReferenceCurrency
	switch {
	case total.GreaterThan(*policy.ApprovalAbove):
		c.note("It would await %s, since it takes the family above %s %s in 24 hours.", count(policy.ApprovalsNeeded, "approval"), policy.ApprovalAbove, unit)
	case profile.WithdrawalLimit.Used.IsPositive():
		c.note("It would await approval only if the fees of the last 24 hours are above %s %s.", policy.ApprovalAbove.Sub(total), unit)
	}
	return nil
}

func (c *precheck) pendingWithdrawal(ctx context.Context, id core.RecordID) (*client.Withdrawal, error) {
	w, err := c.findPending(ctx, id.String())
	if err == nil && w == nil {
		c.note("This key sees no pending withdrawal %s, so the call would be refused, or would change nothing.", id)
	}
	return w, err
}

func (c *precheck) approval(ctx context.Context, id core.RecordID) error {
	policy, err := c.Policy(ctx)
	if err != nil {
		return err
	}
	if err := c.establishedApprover(&policy); err != nil {
		return err
	}
	w, err := c.pendingWithdrawal(ctx, id)
	if w == nil {
		return err
	}
	var person int64
	if c.login.staffKey != nil {
		person = c.login.staffKey.HolderAccountID
	}
	switch {
	case w.Approval == nil:
		return core.Refuse(core.WrongState, "withdrawal %s needs no approval", id)
	case w.RequestedBy == person:
		return core.Refuse(core.MissingScope, "account %d asked for withdrawal %s, so others must approve it", person, id)
	case slices.Contains(w.Approval.ApprovedBy, person):
		c.alreadyDone = true
	default:
		c.note("The 2FA code was not checked, nor whether you asked for it with a staff key.")
	}
	c.note("It is %s.", withdrawalState(w))
	return nil
}

func (c *precheck) cancelledWithdrawal(ctx context.Context, id core.RecordID) error {
	w, err := c.pendingWithdrawal(ctx, id)
	switch {
	case w == nil:
		return err
	case w.Approval == nil && !c.may(core.ScopeWithdraw):
		return core.Refuse(core.MissingScope, "withdrawal %s needs no approval, so cancelling it needs the scope withdraw", id)
	case !c.may(core.ScopeWithdraw):
		policy, err := c.Policy(ctx)
		return cmp.Or(err, c.establishedApprover(&policy))
	case w.RequestedBy != c.Identity().AccountID && !c.isSuper():
		return core.Refuse(core.NotSuperAccount, "the super account asked for withdrawal %s, and it alone can cancel it", id)
	}
	return nil
}
