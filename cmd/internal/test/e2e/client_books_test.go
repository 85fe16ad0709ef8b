package e2e_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/rpc/client"
)

func TestTheClientCarriesMemosAndSweeps(t *testing.T) {
	v := newVenue(t, 1)
	ctx, c, sub := t.Context(), v.client(v.Super.DemoKey), int64(v.Subs[0].ID)
	rent := v.toSub(0, "40")
	rent.Memo = "rent, März"
	paid := mustHave(c.Transfer(ctx, rent))
	assert.Equal(t, decimal.Decimal{}, paid.Amount)
	rent.Memo = "in a batch"
	batch := mustHave(c.TransferBatch(ctx, client.Batch{Transfers: []client.Transfer{rent}}))

	move := client.Move{AccountID: sub, From: client.Main, To: client.Trading, Amount: decimal.NewFromInt(30), Currency: "USDT", Memo: "margin", UpTo: true}
	assert.Equal(t, "30", mustHave(c.MoveFunds(ctx, move)).Amount.String())
	sweep := client.Transfer{From: sub, To: rent.From, Amount: decimal.NewFromInt(1000), Currency: "USDT", UpTo: true, ClientTransferID: "sweep"}
	for _, replayed := range []bool{false, true} {
		receipt := mustHave(c.Transfer(ctx, sweep))
		assert.Equal(t, []any{"50", replayed}, []any{receipt.Amount.String(), receipt.Replayed})
	}

	var pushed []string
	for event, err := range c.Stream(ctx, client.StreamOptions{After: &client.Position{Epoch: v.profile(v.Super.ID).Epoch, Seq: paid.Seq - 1}}) {
		require.NoError(t, err)
		if pushed = append(pushed, event.Balance.Memo); len(pushed) == 4 {
			break
		}
	}
	assert.Equal(t, []string{"rent, März", "in a batch", "margin", ""}, pushed)
	found := collect(t, c.Transactions(ctx, client.Filter{IDs: []string{batch.TransactionIDs[0], paid.TransactionID}}))
	require.Len(t, found, 2)
	assert.Equal(t, []string{found[0].Memo, found[1].Memo}, pushed[:2])

	held := func(filter client.BalanceFilter) string {
		var export strings.Builder
		filter.AccountIDs = []int64{sub}
		require.NoError(t, c.ExportBalances(ctx, filter, &export))
		rows := strings.Fields(export.String())[1:]
		require.Len(t, mustHave(c.Balances(ctx, filter)), len(rows))
		return strings.Join(rows, " ")
	}
	assert.Equal(t, v.fill("SUB0,main,USDT,40,0"), held(client.BalanceFilter{AtSeq: &paid.Seq}))
	assert.Empty(t, held(client.BalanceFilter{AtSeq: new(int64(0))}))
	assert.Empty(t, held(client.BalanceFilter{At: found[0].Time.Add(-time.Millisecond)}))
}

func TestTheClientReadsAStatementByPageAndWhole(t *testing.T) {
	v := newVenue(t, 1)
	ctx, c, operator := t.Context(), v.client(v.Super.DemoKey), v.client(v.Operator)
	v.super().must("transferBatch", batchOf(150, pay(v.Super.ID, v.Subs[0].ID, "2")))
	require.NoError(t, operator.Call(ctx, "operator.adjust", params{
		"accountId": v.Subs[0].ID, "currency": "USDT", "amount": "0.5", "direction": "debit", "against": "fees", "reference": "fix-1", "memo": "late fee",
	}, nil))
	filter := client.StatementFilter{AccountID: int64(v.Subs[0].ID), From: time.Now().Add(-time.Hour), Till: time.Now().Add(time.Hour)}

	page := mustHave(c.StatementPage(ctx, filter, 2))
	require.Len(t, page.Summary, 1)
	assert.Equal(t, []string{"300", "0.5", "299.5"}, []string{page.Summary[0].Credits.String(), page.Summary[0].Debits.String(), page.Summary[0].Closing.String()})
	lines := collect(t, c.StatementLines(ctx, filter))
	require.Len(t, lines, 151)
	assert.Equal(t, page.Lines, lines[:2])
	assert.Equal(t, int64(v.Super.ID), lines[0].Counterparty)
	last := lines[150]
	assert.Equal(t, []string{"adjustment", "-0.5", "299.5", "late fee"}, []string{last.Type, last.Amount.String(), last.Balance.String(), last.Memo})

	_, err := operator.StatementPage(ctx, filter, 0)
	assert.Equal(t, "superAccountId", failureOf(t, err, client.ErrInvalidParameter).Field)
	filter.SuperAccountID, filter.After = int64(v.Super.ID), lines[149].TransactionID
	assert.Equal(t, lines[150:], collect(t, operator.StatementLines(ctx, filter)))
	var export strings.Builder
	require.NoError(t, operator.ExportStatementLines(ctx, filter, &export))
	assert.Regexp(t, `^transactionId,.*\n.*,adjustment,USDT,-0.5,299.5,,late fee,fix-1,\n$`, export.String())
	found := collect(t, operator.Transactions(ctx, client.Filter{SuperAccountID: filter.SuperAccountID, Reference: "fix-1"}))
	require.Len(t, found, 1)
	assert.Equal(t, last.TransactionID, found[0].ID)

	_, err = c.StatementPage(ctx, client.StatementFilter{From: filter.From}, 0)
	assert.Equal(t, "till", failureOf(t, err, client.ErrInvalidParameter).Field)
}

func TestAClaimOfTheClientWaitsAndLosesNoWithdrawal(t *testing.T) {
	v := newVenue(t, 1)
	ctx, c := t.Context(), v.client(v.Super.DemoKey)
	gateway := v.clientWith(client.Config{Key: v.Operator.Key.String(), Secret: v.Operator.Secret, Patience: 3 * time.Second, Silence: 3 * time.Second})
	claim := func(ctx context.Context, seconds any) (claimed []client.Withdrawal, err error) {
		err = gateway.Call(ctx, "operator.claimWithdrawals", params{"wait": seconds, "network": "tron"}, &claimed)
		return claimed, err
	}
	v.operator().must("operator.setNetwork", params{"currency": "USDT", "network": "TRON", "withdrawalFee": "2"})
	networks := mustHave(c.Networks(ctx))
	require.Len(t, networks["USDT"], 1)
	assert.Equal(t, []string{"TRON", "2"}, []string{networks["USDT"][0].Name, networks["USDT"][0].WithdrawalFee.String()})
	assert.Empty(t, networks["BTC"])

	// None of these may go on waiting at the node, where it would take the withdrawal below.
	outlasting := later(func() error { _, err := claim(ctx, "5"); return err })
	cancelled, cancel := context.WithCancel(ctx)
	abandoned := later(func() error { _, err := claim(cancelled, 50); return err })
	hurried, stop := context.WithTimeout(ctx, 5*time.Second)
	defer stop()
	none, err := claim(hurried, 50)
	require.NoError(t, err, "the wait ends before the deadline")
	assert.Empty(t, none)
	cancel()
	require.ErrorIs(t, receive(t, abandoned), context.Canceled)
	require.NoError(t, receive(t, outlasting), "the wait is longer than the patience and the silence")

	receipt := mustHave(c.Withdraw(ctx, client.Payout{
		Amount: decimal.NewFromInt(10), Currency: "USDT", Address: "T1", IncludeFee: true, Memo: "supplier", OTP: v.code(v.Super.TOTPSecret),
	}))
	assert.Equal(t, []string{"7", "3"}, []string{receipt.Amount.String(), receipt.Fee.String()})
	assert.Empty(t, get[[]client.Withdrawal](v.operator(), "operator.claimWithdrawals", params{"currency": "BTC", "wait": 1}))
	require.Len(t, mustHave(claim(ctx, 50)), 1)
	require.NoError(t, gateway.Call(ctx, "operator.settleWithdrawal", params{"id": receipt.ID, "status": "success", "txHash": "0xfeed"}, nil))
	settled := collect(t, c.Withdrawals(ctx, client.Filter{}))[0]
	assert.Equal(t, []string{"0xfeed", "supplier", "TRON"}, []string{settled.TxHash, settled.Memo, settled.Network})
}
