package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// precheck compares a write with the ledger as it is now, using only queries. It finds the common
// mistakes. The node's rules stay the authority, so a call that passes can still be refused.
type precheck struct {
	*session
	notes       []string
	byID        map[core.AccountID]client.Account // Filled when first needed.
	alreadyDone bool                              // The call has been made before, and would change nothing more.
}

func (c *precheck) note(format string, args ...any) {
	c.notes = append(c.notes, fmt.Sprintf(format, args...))
}

func (c *precheck) run(ctx context.Context, command any) error {
	err := c.check(ctx, command)
	if refusal, ok := errors.AsType[*client.Error](err); ok && refusal.Reason == client.ErrMissingScope { // Of one of our queries.
		c.note("This key may not read, so accounts and funds were not checked.")
		return nil
	}
	return err
}

func (c *precheck) check(ctx context.Context, command any) error {
	switch command := command.(type) {
	case *core.Transfer:
		return c.transfers(ctx, command.ClientTransferID, command.UpTo, command.Payment)
	case *core.TransferBatch:
		return c.transfers(ctx, command.ClientTransferID, false, command.Transfers...)
	case *core.MoveFunds:
		return c.move(ctx, command)
	case *core.Withdraw:
		return c.withdrawal(ctx, command)
	case *core.Freeze:
		return c.subAccounts(ctx, "ids", command.IDs)
	case *core.Activate:
		return c.subAccounts(ctx, "ids", command.IDs)
	case *core.SetACL:
		return c.acl(ctx, command)
	case *core.CreateSubAccount:
		return c.newEmail(ctx, command.Email)
	case *core.CreateKey:
		return c.newKey(ctx, command)
	case *core.UpdateKey:
		return c.changedKey(ctx, command)
	case *core.RevokeKey:
		return c.revokedKey(ctx, command.Key)
	}
	return c.checkGuards(ctx, command)
}

// checkGuards is check for the commands about the family's policy.
func (c *precheck) checkGuards(ctx context.Context, command any) error {
	switch command := command.(type) {
	case *core.SetSecurity:
		return c.newSecurity(ctx)
	case *core.SetPolicy:
		return c.newPolicy(ctx, command)
	case *core.CancelPolicyChange:
		return c.cancelledChanges(ctx)
	case *core.AddTrustedAddress:
		return c.newAddress(ctx, command)
	case *core.RemoveTrustedAddress:
		return c.removedAddress(ctx, command.ID)
	case *core.ApproveWithdrawal:
		return c.approval(ctx, command.ID)
	case *core.CancelWithdrawal:
		return c.cancelledWithdrawal(ctx, command.ID)
	}
	c.note("The parameters and the key's scopes were checked, but not the state of the ledger.")
	return nil
}

// accounts finds members that the caller may act on.
func (c *precheck) accounts(ctx context.Context, field string, ids ...core.AccountID) (found []client.Account, err error) {
	members, err := c.family(ctx)
	if err != nil {
		return nil, err
	}
	if c.byID == nil {
		c.byID = make(map[core.AccountID]client.Account, len(members))
		for _, member := range members {
			c.byID[core.AccountID(member.ID)] = member
		}
	}
	for _, id := range ids {
		member, seen := c.byID[id]
		switch {
		case !seen && !c.isSuper():
			return nil, core.Refuse(core.NotSuperAccount, "a sub-account acts only on itself; use a key of the super account").At(field)
		case !seen:
			return nil, core.ErrAccountsNotFound(field, id)
		case member.DisabledByOperator:
			return nil, core.Refuse(core.AccountDisabled, "disabled by the venue, which alone can enable it: %d", id).At(field)
		}
		found = append(found, member)
	}
	return found, nil
}

func (c *precheck) subAccounts(ctx context.Context, field string, ids []core.AccountID) error {
	if super := core.AccountID(c.Identity().SuperAccountID); slices.Contains(ids, super) {
		return core.ErrNotSubAccount(field, super)
	}
	_, err := c.accounts(ctx, field, ids...)
	return err
}

func (c *precheck) acl(ctx context.Context, command *core.SetACL) error {
	field, changes := "acl", command.ACL
	for _, id := range command.SubAccountIDs {
		field, changes = "subAccountIds", append(changes, core.ACLChange{SubAccountID: id, IsWithdrawEnabled: command.IsWithdrawEnabled})
	}
	for _, change := range changes {
		if err := c.subAccounts(ctx, field, []core.AccountID{change.SubAccountID}); err != nil {
			return err
		}
		switchesOn := change.IsWithdrawEnabled != nil && *change.IsWithdrawEnabled && !c.byID[change.SubAccountID].IsWithdrawEnabled
		if switchesOn && !c.may(core.ScopeWithdraw) {
			return core.Refuse(core.MissingScope, "switching withdrawals on needs a key with the scope withdraw as well as manage")
		}
	}
	return nil
}

func (c *precheck) newEmail(ctx context.Context, email core.Email) error {
	if _, err := c.family(ctx); err != nil {
		return err
	}
	if id, taken := c.byEmail[email.Folded()]; taken {
		return core.Refuse(core.EmailTaken, "account %d has this email; use another", id).At("email")
	}
	return nil
}
