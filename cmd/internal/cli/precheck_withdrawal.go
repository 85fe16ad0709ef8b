package cli

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

func (c *precheck) withdrawal(ctx context.Context, w *core.Withdraw) error {
	id := cmp.Or(int64(w.AccountID), c.Identity().AccountID)
	all, err := c.Networks(ctx)
	if err != nil {
		return err
	}
	var networks []core.CurrencyNetwork
	for _, network := range all[string(w.Currency)] {
		networks = append(networks, core.CurrencyNetwork(network))
	}
	if err := c.earlierUse(ctx, w.ClientTransferID, c.sameWithdrawal(id, w, len(networks) > 0)); err != nil || c.alreadyDone {
		return err
	}
	owner, err := c.accounts(ctx, "accountId", core.AccountID(id))
	if err != nil {
		return err
	}
	fee, err := c.scheduledFee(ctx, id, w)
	if err != nil {
		return err
	}
	network, fee, err := w.Route(networks, fee)
	if err != nil {
		return err
	}
	paidOut := w.Amount
	if w.IncludeFee {
		paidOut = paidOut.Sub(fee)
	}
	if isFrozen(owner[0]) {
		return core.Refuse(core.AccountFrozen, "account %d is frozen; activate it first", id)
	}
	if !c.isSuper() && !owner[0].IsWithdrawEnabled {
		return core.Refuse(core.WithdrawalsDisabled, "withdrawals are off for account %d; its super account can enable them", id)
	}
	c.note("The address would get %s %s%s, and the fee would be %s %s.", paidOut, w.Currency, overNetwork(network), fee, w.Currency)
	return c.allowed(ctx, id, w, network, paidOut.Add(fee))
}

// allowed checks a withdrawal against the family's policy and the funds. charge is its amount with its fee.
func (c *precheck) allowed(ctx context.Context, account int64, w *core.Withdraw, network string, charge decimal.Decimal) error {
	policy, err := c.visiblePolicy(ctx)
	if err != nil {
		return err
	}
	if err := c.destination(ctx, &policy, w, network); err != nil {
		return err
	}
	if err := c.funds(ctx, []entry{{from: holding{account, client.Main, string(w.Currency)}, amount: charge}}); err != nil {
		return err
	}
	c.note("The family's withdrawal limit was not checked.")
	return c.noteApproval(ctx, &policy, account, map[string]decimal.Decimal{string(w.Currency): charge})
}

// scheduledFee is the fee of the family's present tier, without the network's.
func (c *precheck) scheduledFee(ctx context.Context, account int64, w *core.Withdraw) (decimal.Decimal, error) {
	currencies, err := c.Currencies(ctx)
	if err != nil {
		return decimal.Zero, err
	}
	decimals, err := checkAmount(currencies, w.Amount, string(w.Currency))
	if err != nil {
		return decimal.Zero, err
	}
	var profile struct {
		Tiers []core.WithdrawalTier `json:"withdrawalFees"`
	}
	if err := c.Call(ctx, "getAccount", params{"accountId": account}, &profile); err != nil {
		return decimal.Zero, err
	}
	at := slices.IndexFunc(profile.Tiers, func(tier core.WithdrawalTier) bool { return tier.Currency == w.Currency })
	if at < 0 {
		return decimal.Zero, nil
	}
	return profile.Tiers[at].Fixed.Add(w.Amount.Mul(profile.Tiers[at].Rate)).RoundUp(decimals), nil
}

// sameWithdrawal allows for what the node records: the amount without the fee, and a listed network by its own name.
func (c *precheck) sameWithdrawal(account int64, w *core.Withdraw, hasNetworks bool) comparison {
	return func(ctx context.Context, first client.Outcome) (bool, error) {
		for made, err := range c.Withdrawals(ctx, client.Filter{From: first.Time, Till: first.Time}) {
			if err != nil {
				return false, err
			}
			if made.ID != first.ID {
				continue
			}
			asked := made.Amount
			if w.IncludeFee {
				asked = asked.Add(made.Fee)
			}
			sameNetwork := made.Network == w.Network || hasNetworks && (w.Network == "" || strings.EqualFold(made.Network, w.Network))
			return made.AccountID == account && asked.Equal(w.Amount) && made.Currency == string(w.Currency) &&
				made.Address == w.Address && made.PaymentID == w.PaymentID && sameNetwork && made.Memo == w.Memo, nil
		}
		return false, nil
	}
}
