package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestFiftyConcurrentWithdrawalsNeverPassTheFamilysLimit(t *testing.T) {
	v := newVenue(t, 2)
	v.DemoFamily = v.addFamily(50)
	payouts := make([]params, len(v.Subs))
	for i, a := range v.Subs {
		v.fund(a.ID, "3001")
		v.allowWithdrawals(true, a.ID)
		payouts[i] = v.payout(a, "3000")
	}
	replies := together(50, func(i int) reply { return v.rest(i%2, v.Subs[i].DemoKey).send("withdraw", payouts[i]) })
	assert.Equal(t, map[core.Reason]int{"": 33, core.WithdrawalLimit: 17}, reasons(replies))
	assert.Equal(t, "99000", v.profile(v.Super.ID).WithdrawalLimit.Used.String())
}

func TestTheLimitRollsAndAnUnsettledWithdrawalCountsAtAnyAge(t *testing.T) {
	v := newVenue(t, 1)
	used := func() string { return v.profile(v.Super.ID).WithdrawalLimit.Used.String() }
	v.settle(v.withdraw(v.Super, "100").ID, "success")
	v.settle(v.withdraw(v.Super, "200").ID, "failed")
	cancelled := v.withdraw(v.Super, "400")
	assert.Equal(t, "500", used())
	v.super().must("cancelWithdrawal", params{"id": cancelled.ID})
	v.super().must("cancelWithdrawal", params{"id": cancelled.ID})
	assert.Equal(t, []string{"100", "999899/0"}, []string{used(), v.usdt(v.Super.ID)})

	v.withdraw(v.Super, "99900")
	v.age("23 hours 59 minutes")
	v.super().refused(core.WithdrawalLimit, "withdraw", v.payout(v.Super, "1"))
	v.age("2 minutes")
	assert.Equal(t, "99900", used())
	v.withdraw(v.Super, "100")
}

func TestACurrencyWithNoRateCannotBeWithdrawn(t *testing.T) {
	v := newVenue(t, 2)
	v.operator().must("operator.setCurrency", params{"currency": "new", "precision": 0})
	v.operator().must("operator.deposit", params{"accountId": v.Super.ID, "amount": "10", "currency": "NEW", "reference": "r"})
	elsewhere := v.rest(1, v.Super.DemoKey)
	elsewhere.refused(core.NoRate, "withdraw", with(v.payout(v.Super, "1"), params{"currency": "NEW"}))
	v.operator().must("operator.setRate", params{"currency": "NEW", "rate": "0.25"})
	elsewhere.must("withdraw", with(v.payout(v.Super, "2"), params{"currency": "NEW"}))
	assert.Equal(t, "0.5", v.profile(v.Super.ID).WithdrawalLimit.Used.String())
}

func TestACodeWorksOnceAndARetryGetsItsFirstOutcome(t *testing.T) {
	v := newVenue(t, 2)
	callers, payout := v.everyWay(v.Super.DemoKey), v.payout(v.Super, "10")
	replies := together(8, func(i int) reply { return callers[i%4].send("withdraw", payout) })
	assert.Equal(t, map[core.Reason]int{"": 1, core.BadOTP: 7}, reasons(replies))

	payout = keyed(v.payout(v.Super, "20"), "w")
	first := get[core.WithdrawalReceipt](callers[0], "withdraw", payout)
	v.settle(first.ID, "success")
	first.Replayed = true
	assert.Equal(t, first, get[core.WithdrawalReceipt](callers[3], "withdraw", payout))
	assert.Equal(t, first, get[core.WithdrawalReceipt](callers[2], "withdraw", with(payout, params{"otp": "000 000"})))
	assert.Equal(t, "address", callers[0].refused(core.IdempotencyConflict, "withdraw", with(payout, params{"address": "elsewhere"})).Field)
}

func TestGuessesAtACodeAreThrottledAcrossNodes(t *testing.T) {
	v := newVenue(t, 2)
	callers, guess := v.everyWay(v.Super.DemoKey), with(v.payout(v.Super, "1"), params{"otp": wrongCode(v.Super.TOTPSecret)})
	replies := together(30, func(i int) reply { return callers[i%4].send("withdraw", guess) })
	assert.Equal(t, map[core.Reason]int{core.BadOTP: 10, core.RateLimited: 20}, reasons(replies))
	right := v.super().send("withdraw", v.payout(v.Super, "1"))
	refusal(t, core.RateLimited, right)
	assert.NotEmpty(t, right.Header.Get("Retry-After"))

	v.sql("UPDATE accounts SET otp_first_key_guess = otp_first_key_guess - interval '15 minutes'")
	v.withdraw(v.Super, "1")
}

func TestAClaimedWithdrawalIsNeverHandedOutAgain(t *testing.T) {
	v := newVenue(t, 2)
	var made []core.RecordID
	for range 6 {
		super := v.addFamily(0).Super
		made = append(made, v.withdraw(super, "1").ID, v.withdraw(super, "2").ID)
	}
	v.operator().refused(core.WrongState, "operator.settleWithdrawal", params{"id": made[0], "status": "success"})

	var claimed []core.RecordID
	gateways := v.everyWay(v.Operator)
	eventually(t, "all are claimed", func() bool {
		for _, r := range together(4, func(i int) reply { return gateways[i].send("operator.claimWithdrawals", params{"limit": 5}) }) {
			var page []core.Withdrawal
			require.NoError(t, r.Into(&page))
			for _, w := range page {
				claimed = append(claimed, w.ID)
			}
		}
		return len(claimed) >= len(made)
	})
	assert.ElementsMatch(t, made, claimed)
	v.answers(`[]`, v.operator().send("operator.claimWithdrawals", nil))

	// The gateway recovers from the list.
	rest := get[[]core.Withdrawal](v.operator(), "operator.getWithdrawals", params{"status": "processing", "after": made[1]})
	require.Len(t, rest, len(made)-2)
	assert.Equal(t, made[2], rest[0].ID)
	for range 2 {
		v.operator().must("operator.settleWithdrawal", params{"id": made[0], "status": "success"})
	}
	v.operator().refused(core.WrongState, "operator.settleWithdrawal", params{"id": made[0], "status": "failed"})
	assert.Equal(t, "999995/3", v.usdt(made[0].Family))
}

func TestTheGatewaysListGoesOnOnlyFromAWithdrawal(t *testing.T) {
	v := newVenue(t, 1)
	first, second := v.withdraw(v.Super, "1").ID, v.withdraw(v.Super, "2").ID
	page := get[[]core.Withdrawal](v.operator(), "operator.getWithdrawals", params{"after": first})
	require.Len(t, page, 1)
	assert.Equal(t, second, page[0].ID)
	first.Seq++
	assert.Equal(t, "after", v.operator().refused(core.InvalidParameter, "operator.getWithdrawals", params{"after": first}).Field)
}
