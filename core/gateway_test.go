package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestClaimWithdrawalsRefusals(t *testing.T) {
	newLedger(t).refuses(operator, &core.ClaimWithdrawals{}, nil)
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
