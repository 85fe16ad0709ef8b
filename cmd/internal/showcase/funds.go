package showcase

import (
	"context"
	"errors"
	"slices"

	"github.com/shopspring/decimal"

	"example.com/subledger/rpc/client"
)

// The bounds on the simulated flows, in cash.
var (
	// treasuryTarget is the super account's balance above which deposits stop.
	treasuryTarget = decimal.New(750_000, 0)
	// floatTarget is what a strategy keeps in its main wallet.
	floatTarget = decimal.New(4000, 0)
	// dailyWithdrawals leaves most of the AML limit, and of the policy's threshold, for a person to try.
	dailyWithdrawals = decimal.New(10_000, 0)
)

func someCash(least, most int) decimal.Decimal {
	return decimal.New(int64(between(least/50, most/50)*50), 0)
}

func (s *Simulation) deposit(ctx context.Context) error {
	funds, err := s.available(ctx, s.family, client.Main)
	if err != nil || funds[cash].GreaterThan(treasuryTarget) {
		return err
	}
	return s.gateway.Call(ctx, "operator.deposit",
		params{"accountId": s.family, "currency": cash, "amount": someCash(500, 3000), "reference": newReference()}, nil)
}

// rebalance tops a strategy's main wallet up, or sweeps it. It passes over the first strategy, to which the README sends
// a transfer, so that the reader sees just that amount there.
func (s *Simulation) rebalance(ctx context.Context) error {
	account := oneOf(s.accounts[1:])
	if active, err := s.isActive(ctx, account); !active {
		return err
	}
	funds, err := s.available(ctx, account, client.Main)
	if err != nil {
		return err
	}
	transfer := client.Transfer{
		From: s.family, To: account, Amount: someCash(500, 4000), Currency: cash, Memo: "Simulated top-up", ClientTransferID: newReference(),
	}
	if funds[cash].GreaterThan(floatTarget) {
		transfer.From, transfer.To, transfer.Memo = account, s.family, "Simulated sweep"
	}
	_, err = s.treasury.Transfer(ctx, transfer)
	return err
}

// withdraw pays the trusted address that core.Demo added, for as long as the family keeps it.
func (s *Simulation) withdraw(ctx context.Context) error {
	profile, err := s.treasury.Account(ctx, s.family)
	if err != nil || profile.WithdrawalLimit.Used.GreaterThan(dailyWithdrawals) {
		return err
	}
	trusted, err := s.treasury.TrustedAddresses(ctx)
	at := slices.IndexFunc(trusted, func(a client.TrustedAddress) bool { return a.Automatic && a.Address == label+"cold-wallet" })
	if at < 0 {
		return err
	}
	_, err = s.treasury.Withdraw(ctx, client.Payout{
		Amount: someCash(100, 400), Currency: trusted[at].Currency, Address: trusted[at].Address, Network: trusted[at].Network,
		Memo: "Simulated payout", ClientTransferID: newReference(),
	})
	return err
}

// Settle is the gateway's step. It settles the family's withdrawals that are being processed, and then claims the
// pending ones, so each is seen in both states. It pays nothing.
func (s *Simulation) Settle(ctx context.Context) error {
	var claimed []client.Withdrawal
	if err := s.gateway.Call(ctx, "operator.getWithdrawals", params{"superAccountId": s.family, "status": "processing"}, &claimed); err != nil {
		return err
	}
	var errs []error
	for _, w := range claimed {
		errs = append(errs, s.gateway.Call(ctx, "operator.settleWithdrawal", params{"id": w.ID, "status": "success", "txHash": label + w.ID}, nil))
	}
	return errors.Join(append(errs, s.gateway.Call(ctx, "operator.claimWithdrawals", params{"superAccountId": s.family}, nil))...)
}
