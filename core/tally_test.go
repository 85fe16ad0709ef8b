package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestAWithdrawalUsesTheFamilysLimitUntilADayAfterItIsPaid(t *testing.T) {
	l := newLedger(t)
	remaining := func() string { return l.profile(alice).WithdrawalLimit.Remaining.String() }
	id := l.withdraw(super, super, "9900")
	l.wait(3 * core.Day)
	refusal := l.fails(as(alice), &core.Withdraw{Amount: d("100.01"), Currency: "USDT", OTP: l.code(alice)}, core.WithdrawalLimit)
	assert.Equal(t, "100", refusal.Available)

	l.do(operator, &core.ClaimWithdrawals{})
	l.do(operator, settle(id, core.WithdrawalSuccess))
	l.wait(core.Day - time.Millisecond)
	assert.Equal(t, "100", remaining())
	l.wait(time.Millisecond)
	assert.Equal(t, "10000", remaining())
}

func TestTheLimitIsValuedInTheReferenceCurrencyAndExactWithinABatch(t *testing.T) {
	l := newLedger(t)
	l.deposit(alice, "1", "ETH")
	results := l.batch(
		call(as(alice), &core.Withdraw{Amount: d("1"), Currency: "ETH", OTP: l.code(alice)}),
		call(as(super), &core.Withdraw{Amount: d("8000.01"), Currency: "USDT", OTP: l.code(super)}),
		call(as(super), &core.Withdraw{Amount: d("8000"), Currency: "USDT", OTP: l.code(super)}),
	)
	assert.Equal(t, []core.Reason{"", core.WithdrawalLimit, ""}, reasons(results))
}

func TestTheLimitIsThatOfTheHighestDefinedLevelThatTheFamilyReaches(t *testing.T) {
	l := newLedger(t)
	l.do(operator, &core.SetLevel{Level: 3, WithdrawalLimit: d("50000")})
	for level, want := range []string{"0", "10000", "10000", "50000", "50000"} {
		l.do(operator, &core.SetAccount{OnAccount: on(super), VerificationLevel: &level})
		assert.Equal(t, want, l.profile(bob).WithdrawalLimit.Limit.String(), "level %d", level)
	}
}

func TestTheWithdrawalFeeFollowsWhatWasPaidInThirtyDays(t *testing.T) {
	l := newLedger(t)
	l.do(operator, &core.SetFees{UserGroup: "default", Withdrawal: []core.WithdrawalTier{
		{Currency: "USDT", Rate: d("0.01")},
		{Currency: "USDT", Volume: d("5000"), Rate: d("0.001")},
	}})
	fee := func() string { return get[core.Withdrawal](l, l.withdraw(alice, alice, "100")).Fee.String() }
	l.payOut(super, "5000")
	assert.Equal(t, "5000", l.profile(alice).WithdrawalVolume.String())
	assert.Equal(t, "0.1", fee())
	l.wait(core.Month)
	assert.Equal(t, "1", fee())
}

func TestOnlyASuccessfulWithdrawalEarnsAFeeTier(t *testing.T) {
	l := newLedger(t)
	l.do(operator, &core.SetLevel{Level: 1, WithdrawalLimit: d("1000000")})
	l.do(operator, &core.SetFees{UserGroup: "default", Withdrawal: []core.WithdrawalTier{
		{Currency: "USDT", Rate: d("0.01")}, {Currency: "USDT", Volume: d("50000"), Rate: d("0.001")},
	}})
	fee := func(id core.RecordID) string { return get[core.Withdrawal](l, id).Fee.String() }
	first := l.withdraw(super, super, "50000")
	assert.Equal(t, "400", fee(l.withdraw(super, super, "40000")))
	assert.Equal(t, "0", l.profile(super).WithdrawalVolume.String())

	l.do(operator, &core.ClaimWithdrawals{})
	l.do(operator, settle(first, core.WithdrawalSuccess))
	assert.Equal(t, "50000", l.profile(super).WithdrawalVolume.String())
	assert.Equal(t, "1", fee(l.withdraw(super, super, "1000")))
}
