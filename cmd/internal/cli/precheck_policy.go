package cli

import (
	"context"
	"time"

	"github.com/shopspring/decimal"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

const uncheckedCode = "It needs a 2FA code, which was not checked."

// owner refuses all but the super account's sign-in. what is the thing that needs it.
func (c *precheck) owner(what string) error {
	switch {
	case !c.login.isSignIn():
		return core.Refuse(core.MissingScope, "%s needs the super account's password sign-in, and this is an API key", what)
	case !c.isSuper():
		return core.Refuse(core.NotSuperAccount, "%s needs the super account's own sign-in", what)
	}
	c.note(uncheckedCode)
	return nil
}

func (c *precheck) ownerUnderDelay(ctx context.Context, what string) error {
	policy, err := c.visiblePolicy(ctx)
	if err != nil || policy.DelaySeconds == 0 {
		return err
	}
	return c.owner("under a delay, " + what)
}

// noteDelay says that a loosening would wait, if the policy has a delay.
func (c *precheck) noteDelay(ctx context.Context, what string) error {
	policy, err := c.visiblePolicy(ctx)
	if policy.DelaySeconds > 0 {
		c.note("%s would not count at once, but wait for the delay of %s.", what, secondsText(policy.DelaySeconds))
	}
	return err
}

func (c *precheck) newSecurity(ctx context.Context) error {
	if !c.isSuper() {
		return core.Refuse(core.NotSuperAccount, "a sub-account inherits its security settings from its super account")
	}
	c.note("Whether the allow-list has your own address was not checked.")
	return c.ownerUnderDelay(ctx, "setSecurity")
}

func (c *precheck) newPolicy(ctx context.Context, change *core.SetPolicy) error {
	if err := c.owner("setPolicy"); err != nil {
		return err
	}
	now, err := c.Policy(ctx)
	if err != nil {
		return err
	}
	if err := c.approversSuffice(ctx, &now, change); err != nil || now.DelaySeconds == 0 {
		return err
	}
	waits := func(loosens bool, what string) {
		if loosens {
			c.note("%s would not count at once, but wait for the delay of %s.", what, secondsText(now.DelaySeconds))
		}
	}
	only, delay, above, needed := change.TrustedAddressesOnly, change.DelaySeconds, change.ApprovalAbove, change.ApprovalsNeeded
	waits(only != nil && !*only && now.TrustedAddressesOnly, "Allowing any address")
	waits(delay != nil && *delay < now.DelaySeconds, "The shorter delay")
	waits(now.ApprovalAbove != nil && above != nil && above.GreaterThan(*now.ApprovalAbove), "The higher threshold")
	waits(now.ApprovalAbove != nil && change.Unset != nil, "Lifting the threshold")
	waits(needed != nil && *needed < now.ApprovalsNeeded, "Needing fewer approvals")
	return nil
}

func (c *precheck) approversSuffice(ctx context.Context, now *client.Policy, change *core.SetPolicy) error {
	switch needed := change.ApprovalsNeeded; {
	case needed == nil && change.ApprovalAbove != nil && now.ApprovalsNeeded == 0:
		return core.Invalid("approvalsNeeded", "is 0, so approvalAbove would have no effect; give both")
	case needed == nil || *needed <= now.ApprovalsNeeded:
		return nil
	}
	keys, err := c.Keys(ctx, c.superID)
	if err != nil {
		return err
	}
	members, err := c.family(ctx)
	if err != nil {
		return err
	}
	people := map[int64]bool{}
	for _, key := range keys {
		expired := !key.ExpiresAt.IsZero() && key.ExpiresAt.Before(time.Now())
		if approves(key) && !expired && waitsUntil(now, pendingApprover, key.Key).IsZero() {
			people[key.HolderAccountID] = true
		}
	}
	for _, member := range members {
		if member.Status == string(core.StatusDisabled) { // A frozen one has that status too.
			delete(people, member.ID)
		}
	}
	if *change.ApprovalsNeeded > len(people) {
		return core.Invalid("approvalsNeeded", "is above the number of people who hold a staff key that can approve now, which is %d", len(people))
	}
	return nil
}

func (c *precheck) cancelledChanges(ctx context.Context) error {
	if isOwner := c.login.isSignIn() && c.isSuper(); !isOwner && !c.may(core.ScopeApprove) {
		return core.Refuse(core.MissingScope, "cancelPolicyChange needs the super account's password sign-in, or a staff key with the scope approve")
	}
	policy, err := c.Policy(ctx)
	if err != nil {
		return err
	}
	for _, text := range c.pendingTexts(ctx, &policy) {
		c.note("Waiting: %s.", text)
	}
	if len(policy.Pending) == 0 {
		c.note("Nothing is waiting.")
	}
	return c.establishedApprover(&policy)
}

// establishedApprover refuses a staff key whose scope approve still waits for the delay.
func (c *precheck) establishedApprover(policy *client.Policy) error {
	if until := waitsUntil(policy, pendingApprover, c.login.keyID()); !until.IsZero() {
		return core.Refuse(core.MissingScope, "this key's scope approve counts only from %s, when the delay has passed", timeText(until))
	}
	return nil
}

func (c *precheck) newAddress(ctx context.Context, command *core.AddTrustedAddress) error {
	if err := c.owner("addTrustedAddress"); err != nil {
		return err
	}
	all, err := c.Networks(ctx)
	if err != nil {
		return err
	}
	networks, known := all[string(command.Currency)]
	if !known {
		return errUnknownCurrency(string(command.Currency))
	}
	var open []core.CurrencyNetwork // An address must fit a network as a withdrawal does, but for its switch and its minimum.
	for _, network := range networks {
		open = append(open, core.CurrencyNetwork{Name: network.Name, AddressPattern: network.AddressPattern, WithdrawalsEnabled: true})
	}
	to := &core.Withdraw{
		Amount: decimal.NewFromInt(1), Currency: command.Currency, Address: command.Address, Network: command.Network, PaymentID: command.PaymentID,
	}
	network, _, err := to.Route(open, decimal.Zero)
	if err != nil {
		return err
	}
	same, err := c.matchTrusted(ctx, to, network)
	if err != nil {
		return err
	}
	if same != nil {
		return core.Refuse(core.AddressTaken, "the family has it already, with the id %s; to change it, remove it first", same.ID).At("address")
	}
	return c.noteDelay(ctx, "The address")
}

func (c *precheck) removedAddress(ctx context.Context, id core.RecordID) error {
	if err := c.owner("removeTrustedAddress"); err != nil {
		return err
	}
	_, err := c.findTrusted(ctx, id.String())
	return err
}

// matchTrusted returns the address on the family's list that a withdrawal goes to, or nil.
func (c *precheck) matchTrusted(ctx context.Context, w *core.Withdraw, network string) (*client.TrustedAddress, error) {
	addresses, err := c.TrustedAddresses(ctx)
	for _, t := range addresses {
		if t.Currency == string(w.Currency) && t.Address == w.Address && t.Network == network && t.PaymentID == w.PaymentID {
			return &t, nil
		}
	}
	return nil, unlessFirstRelease(err)
}

// destination applies the policy to where a withdrawal goes.
func (c *precheck) destination(ctx context.Context, policy *client.Policy, w *core.Withdraw, network string) error {
	if until := policy.WithdrawalsHeldUntil; !until.IsZero() {
		return core.Refuse(core.WithdrawalsHeld, "the super account has been recovered, so its family's withdrawals are held until %s", timeText(until))
	}
	found, err := c.matchTrusted(ctx, w, network)
	active := found != nil && waitsUntil(policy, pendingAddress, found.ID).IsZero()
	switch {
	case err != nil:
		return err
	case active && found.Automatic:
		c.note("The address is an automatic one, so it needs no 2FA code.")
	case active || !policy.TrustedAddressesOnly:
		c.note(uncheckedCode)
	case found != nil:
		return core.Refuse(core.AddressNotTrusted, "it is trusted only from %s, when the delay has passed", timeText(found.ActiveAt)).At("address")
	default:
		return core.Refuse(core.AddressNotTrusted, "the family does not trust it; the currency, address, network and payment id must all match "+
			"a line of subledger trusted").At("address")
	}
	return nil
}
