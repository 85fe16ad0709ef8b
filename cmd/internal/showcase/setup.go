package showcase

import (
	"context"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// warmUpSteps gives the first screen some orders, trades and withdrawals.
const warmUpSteps = 45

// SetUp names and funds the strategies of a family that core.Demo made for a showcase, and returns the keys for Connect.
// If it is interrupted, it can be called again: no money moves twice.
func SetUp(ctx context.Context, config client.Config, family core.DemoFamily) (Keys, error) {
	operator, err := dial(ctx, config, family.Operator)
	if err != nil {
		return Keys{}, err
	}
	defer operator.Close()
	owner, err := dial(ctx, config, family.Super.DemoKey)
	if err != nil {
		return Keys{}, err
	}
	defer owner.Close()

	if err := listMarkets(ctx, operator); err != nil {
		return Keys{}, err
	}
	if err := nameAccounts(ctx, owner, family.Subs); err != nil {
		return Keys{}, err
	}
	keys, err := issueKeys(ctx, operator, owner)
	if err != nil {
		return Keys{}, err
	}
	s, err := Connect(ctx, config, family, keys)
	if err != nil {
		return Keys{}, err
	}
	defer s.Close()
	if err := s.fund(ctx); err != nil {
		return Keys{}, err
	}
	return keys, s.warmUp(ctx)
}

// listMarkets only adds to what the venue has defined.
func listMarkets(ctx context.Context, operator *client.Client) error {
	listed, err := listedCurrencies(ctx, operator)
	if err != nil {
		return err
	}
	for _, c := range currencies {
		if _, found := listed[c.code]; found {
			continue
		}
		currency := params{"currency": c.code, "name": c.name, "precision": c.precision, "rate": c.rate}
		if err := operator.Call(ctx, "operator.setCurrency", currency, nil); err != nil {
			return err
		}
	}
	for _, s := range strategies {
		symbol := params{"symbol": s.symbol(), "baseCurrency": s.base, "quoteCurrency": s.quote}
		if err := operator.Call(ctx, "operator.setSymbol", symbol, nil); err != nil {
			return err
		}
	}
	return nil
}

func nameAccounts(ctx context.Context, owner *client.Client, subs []core.DemoAccount) error {
	var names []string
	for _, s := range strategies {
		names = append(names, s.name)
	}
	var changes []client.ACLChange
	for i, name := range slices.Concat(names, staff) {
		changes = append(changes, client.ACLChange{SubAccountID: int64(subs[i].ID), Description: name})
	}
	_, err := owner.SetACL(ctx, changes...)
	return err
}

func issueKeys(ctx context.Context, operator, owner *client.Client) (Keys, error) {
	var keys Keys
	for _, key := range []struct {
		into          *core.DemoKey
		by            *client.Client
		method, label string
		scopes        []string
	}{
		{&keys.Engine, operator, "operator.createKey", "Simulated engine", []string{"engine"}},
		{&keys.Gateway, operator, "operator.createKey", "Simulated gateway", []string{"custody"}},
		{&keys.Treasury, owner, "createApiKey", "Simulated treasury", []string{"read", "transfer", "withdraw"}},
	} {
		if err := key.by.Call(ctx, key.method, params{"label": key.label, "scopes": key.scopes}, key.into); err != nil {
			return keys, err
		}
	}
	return keys, nil
}

// fund deposits to the super account, which passes each strategy's share on to its trading wallet.
func (s *Simulation) fund(ctx context.Context) error {
	for _, d := range openingDeposits {
		name := fmt.Sprintf("%s%s-%d", label, d.currency, s.family)
		address := params{"accountId": s.family, "currency": d.currency, "address": name}
		if err := s.gateway.Call(ctx, "operator.setDepositAddress", address, nil); err != nil {
			return err
		}
		deposit := params{"accountId": s.family, "currency": d.currency, "amount": d.amount, "reference": name + "-opening"}
		if err := s.gateway.Call(ctx, "operator.deposit", deposit, nil); err != nil {
			return err
		}
	}
	var shares []client.Transfer
	for i, each := range strategies {
		share := func(amount, currency string) client.Transfer {
			return client.Transfer{
				From: s.family, To: s.accounts[i], Amount: decimal.RequireFromString(amount), Currency: currency, Memo: "Simulated allocation",
			}
		}
		shares = append(shares, share(each.baseAmount, each.base), share(each.quoteAmount, each.quote))
	}
	if _, err := s.treasury.TransferBatch(ctx, client.Batch{Transfers: shares, ClientTransferID: label + "opening"}); err != nil {
		return err
	}
	for _, share := range shares {
		_, err := s.treasury.MoveFunds(ctx, client.Move{
			AccountID: share.To, From: client.Main, To: client.Trading, Amount: share.Amount, Currency: share.Currency,
			Memo: share.Memo, ClientTransferID: fmt.Sprintf("%sopening-%d-%s", label, share.To, share.Currency),
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Simulation) warmUp(ctx context.Context) error {
	for step := range warmUpSteps {
		if err := s.Step(ctx); err != nil {
			return err
		}
		if step%10 != 0 {
			continue
		}
		if err := s.Settle(ctx); err != nil {
			return err
		}
	}
	return nil
}
