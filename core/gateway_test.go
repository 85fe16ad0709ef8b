package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestClaimWithdrawalsRefusals(t *testing.T) {
	l := newLedger(t)
	l.do(operator, &core.SetNetwork{Currency: "USDT", Network: "TRC20"})
	only := func(filter core.WithdrawalFilter) *core.ClaimWithdrawals {
		return &core.ClaimWithdrawals{WithdrawalFilter: filter}
	}
	l.refuses(operator, only(core.WithdrawalFilter{Currency: "USDT"}), []refusal{
		{when: "the ledger was restored", given: func(l *ledger) error { l.restored = true; return nil }, want: core.Unavailable, says: "withdrawals are held"},
		{when: "the family does not exist", with: only(core.WithdrawalFilter{SuperAccountID: alice}), want: core.AccountNotFound, at: "superAccountId"},
		{when: "the currency is unknown", with: only(core.WithdrawalFilter{Currency: "XXX"}), want: core.UnknownCurrency, at: "currency"},
		{when: "it has no such network", with: only(core.WithdrawalFilter{Network: "tron"}), want: core.InvalidParameter, at: "network"},
	})
}

func TestGatewaysThatShareABatchEachClaimOnlyTheirOwn(t *testing.T) {
	l := newLedger(t)
	l.deposit(alice, "1", "ETH")
	ask := func(id core.AccountID, currency core.Code, network string) core.RecordID {
		l.wait(time.Minute)
		return l.do(as(id), &core.Withdraw{Amount: d("1"), Currency: currency, Network: network, OTP: l.code(id)}).(core.WithdrawalReceipt).ID
	}
	ask(alice, "USDT", "")
	want := []core.RecordID{ask(alice, "USDT", "TRC20"), ask(alice, "ETH", ""), ask(stranger, "USDT", "")}
	var calls []*core.Call
	for _, filter := range []core.WithdrawalFilter{{Network: "trc20"}, {Currency: "ETH"}, {SuperAccountID: stranger}} {
		calls = append(calls, call(operator, &core.ClaimWithdrawals{WithdrawalFilter: filter}))
	}
	for i, result := range l.batch(calls...) {
		require.Len(t, result.Value, 1)
		assert.Equal(t, want[i], result.Value.([]core.Withdrawal)[0].ID)
	}
}

func TestWithdrawalsAreHandedOutOldestFirstAndOnce(t *testing.T) {
	l := newLedger(t)
	l.withdraw(stranger, stranger, "1")
	l.withdraw(alice, alice, "2")
	l.withdraw(stranger, stranger, "3")
	claimed := l.emits(operator, &core.ClaimWithdrawals{Limit: 2}, "withdrawal stranger: 1 processing", "withdrawal alice: 2 processing")
	assert.Len(t, claimed, 2)

	results := l.batch(call(operator, &core.ClaimWithdrawals{}), call(operator, &core.ClaimWithdrawals{}))
	assert.Len(t, results[0].Value, 1)
	assert.Equal(t, []core.Withdrawal{}, results[1].Value)
}

func TestSettleWithdrawalRefusals(t *testing.T) {
	l := newLedger(t)
	claimed := l.withdraw(alice, alice, "10")
	l.do(operator, &core.ClaimWithdrawals{})
	pending := l.withdraw(alice, alice, "20")
	l.refuses(operator, settle(claimed, core.WithdrawalSuccess), []refusal{
		{when: "a success has a reason for failing", with: &core.SettleWithdrawal{FailureReason: "x"}, want: core.InvalidParameter, at: "failureReason"},
		{when: "the withdrawal does not exist", with: settle(core.RecordID{Family: super, Seq: 1}, ""), want: core.WithdrawalNotFound, at: "id"},
		{when: "it has not been claimed", with: settle(pending, ""), want: core.WrongState, says: "is pending"},
		{when: "it was settled the other way", given: did(operator, settle(claimed, core.WithdrawalFailed)), want: core.WrongState, says: "is failed"},
	})
}

func TestSettlingPaysOrRefundsOnceEvenAfterAFreeze(t *testing.T) {
	l := newLedger(t)
	paid, failed := l.withdraw(alice, alice, "10"), l.withdraw(alice, alice, "20")
	l.do(operator, &core.ClaimWithdrawals{})
	l.do(as(super), &core.Freeze{IDs: ids(alice)})

	l.emits(operator, settle(paid, core.WithdrawalSuccess),
		"withdrawal alice: 10 success",
		"withdrawal 10 USDT: alice main reserved -> venue custody",
		"fee 1 USDT: alice main reserved -> venue fees",
	)
	l.emits(operator, settle(failed, core.WithdrawalFailed),
		"withdrawal alice: 20 failed",
		"release 21 USDT: alice main reserved -> alice main",
	)
	l.emits(operator, settle(paid, core.WithdrawalSuccess))
	l.emits(operator, settle(failed, core.WithdrawalFailed))
	assert.Equal(t, "989", l.balance(alice, core.Main, "USDT"))
	assert.Equal(t, "10", l.profile(alice).WithdrawalLimit.Used.String())
}

func TestARepeatedSettlementCannotChangeWhatTheCustomerSaw(t *testing.T) {
	l := newLedger(t)
	id := l.withdraw(alice, alice, "10")
	l.do(operator, &core.ClaimWithdrawals{})
	command := settle(id, core.WithdrawalFailed)
	command.TxHash, command.FailureReason = "0xabc", "out of gas"
	first := l.do(operator, command).(core.Withdrawal)
	assert.Equal(t, []string{"0xabc", "out of gas"}, []string{first.TxHash, first.FailureReason})
	assert.Equal(t, first, l.emits(operator, command))
	assert.Equal(t, first, l.emits(operator, settle(id, core.WithdrawalFailed)))
	command.TxHash = "0xdef"
	assert.Equal(t, "txHash", l.fails(operator, command, core.IdempotencyConflict).Field)
}

func TestRejectWithdrawalRefusals(t *testing.T) {
	l := newLedger(t)
	id := l.withdraw(alice, alice, "10")
	l.refuses(operator, reject(id, "sanctions"), []refusal{
		{when: "the withdrawal does not exist", with: reject(core.RecordID{Family: super, Seq: 1}, ""), want: core.WithdrawalNotFound, at: "id"},
		{when: "it was rejected for another reason", given: did(operator, reject(id, "fraud")), want: core.IdempotencyConflict, at: "failureReason"},
		{when: "it was cancelled", given: did(as(alice), cancelWithdrawal(id)), want: core.WrongState, says: "is cancelled"},
	})
}

func TestRejectingReturnsTheFundsUnlessTheGatewayHasClaimedThem(t *testing.T) {
	l := newLedger(t)
	claimed := l.withdraw(alice, alice, "10")
	l.do(operator, &core.ClaimWithdrawals{})
	assert.Contains(t, l.fails(operator, reject(claimed, "sanctions"), core.WrongState).Description, "may have been paid")

	pending := l.withdraw(alice, alice, "20")
	first := l.emits(operator, reject(pending, "sanctions"),
		"withdrawal alice: 20 failed",
		"release 21 USDT: alice main reserved -> alice main",
	).(core.Withdrawal)
	assert.Equal(t, "sanctions", first.FailureReason)
	assert.Equal(t, "10", l.profile(alice).WithdrawalLimit.Used.String())
	assert.Equal(t, first, l.emits(operator, reject(pending, "sanctions")))
	l.emits(operator, &core.ClaimWithdrawals{})
}
