package core_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestOpenOrderRefusals(t *testing.T) {
	l := newLedger(t)
	earlier := did(operator, order(stranger, "o1", "buy", "0.1", "2000"))
	const invalid = core.InvalidParameter
	l.refuses(operator, order(alice, "o1", "buy", "0.1", "2000"), []refusal{
		{when: "the reference belongs to another order", given: earlier, want: core.IdempotencyConflict, at: "accountId"},
		{
			when: "it needs confirmCancel beside an old node", given: besideAnOldNode, with: &core.OpenOrder{ConfirmCancel: true},
			want: core.WrongState, at: "confirmCancel",
		},
		{when: "the symbol is unknown", with: &core.OpenOrder{Symbol: "XXX"}, want: core.UnknownSymbol, at: "symbol"},
		{when: "the quantity has too many decimals", with: &core.OpenOrder{Quantity: d("1.000000001")}, want: invalid, at: "quantity"},
		{when: "the cost is too large", with: &core.OpenOrder{Quantity: d("10"), Price: d("1e19")}, want: invalid, at: "price"},
		{when: "the account does not exist", with: &core.OpenOrder{OnAccount: on(nobody)}, want: core.AccountNotFound, at: "accountId"},
		{when: "the family is disabled", given: disabled(super), want: core.AccountDisabled},
		{when: "the account is disabled", given: disabled(alice), with: &core.OpenOrder{OnAccount: on(alice)}, want: core.AccountDisabled},
		{when: "the account is frozen", given: frozen(invited), with: &core.OpenOrder{OnAccount: on(invited)}, want: core.AccountFrozen},
		{when: "its email is not confirmed", with: &core.OpenOrder{OnAccount: on(invited)}, want: core.EmailUnconfirmed},
		{when: "the trading wallet covers the cost but not the fee", with: &core.OpenOrder{Quantity: d("0.5")}, want: core.InsufficientFunds},
	})
}

func TestAnOrderReservesItsFundsOnce(t *testing.T) {
	l := newLedger(t)
	l.emits(operator, order(alice, "sell", "sell", "3", "2000"),
		"order alice: sell open",
		"reserve 3 ETH: alice trading -> alice trading reserved",
	)
	first := l.emits(operator, order(alice, "buy", "buy", "0.1", "2000"),
		"order alice: buy open",
		"reserve 200.4 USDT: alice trading -> alice trading reserved", // The cost, and the fee at the worst rate.
	).(core.OrderReceipt)
	assert.Equal(t, core.RecordID{Family: super, Seq: l.head(super) - 1}, first.ID)

	l.do(operator, &core.CancelOrder{Reference: "buy"})
	first.Replayed, first.CurrentStatus = true, core.OrderCancelled
	assert.JSONEq(t, toJSON(t, first), toJSON(t, l.emits(operator, order(alice, "buy", "buy", "0.10", "2000"))))
}

func TestCancelOrderRefusals(t *testing.T) {
	l := newLedger(t)
	l.do(operator, order(alice, "o1", "sell", "1", "2000"))
	l.refuses(operator, &core.CancelOrder{Reference: "o1"}, []refusal{
		{when: "the order does not exist", with: &core.CancelOrder{Reference: "none"}, want: core.OrderNotFound, at: "reference"},
	})
}

func TestCancellingAnOrderReleasesWhatIsLeft(t *testing.T) {
	l := newLedger(t)
	l.do(operator, order(alice, "o1", "sell", "3", "2000"))
	l.do(operator, report(fill("f1", "o1", "1", "2000")))
	cancelled := l.emits(operator, &core.CancelOrder{Reference: "o1"},
		"order alice: o1 cancelled",
		"release 2 ETH: alice trading reserved -> alice trading",
	).(core.Order)
	assert.Equal(t, []string{"1", "0"}, []string{cancelled.Filled.String(), cancelled.Reserved.String()})
	assert.Equal(t, cancelled, l.emits(operator, &core.CancelOrder{Reference: "o1"}))
}

func besideAnOldNode(l *ledger) error {
	l.oldNodes = true
	return nil
}

// confirmed is a sell of 1 ETH by alice, which only the engine can cancel.
func confirmed(reference string) *core.OpenOrder {
	o := order(alice, reference, "sell", "1", "2000")
	o.ConfirmCancel = true
	return o
}

func TestAFreezeOnlyAsksTheEngineToCancelAnOrderWithConfirmCancel(t *testing.T) {
	l := newLedger(t)
	l.do(operator, confirmed("kept"))
	l.do(operator, order(alice, "plain", "sell", "1", "2000"))
	assert.NotContains(t, toJSON(t, get[core.Order](l, "plain")), "ancel")
	freeze := &core.Freeze{IDs: ids(alice)}
	l.emits(as(super), freeze,
		"status alice: disable frozen",
		"acl alice: isWithdrawEnabled=false",
		"order alice: kept open cancelRequested=true",
		"order alice: plain cancelled",
		"release 1 ETH: alice trading reserved -> alice trading",
	)
	l.emits(as(super), freeze)
	l.fails(operator, confirmed("late"), core.AccountFrozen)

	l.do(as(super), &core.Activate{IDs: ids(alice)})
	assert.True(t, get[core.Order](l, "kept").CancelRequested, "an activation does not take the request back")
	l.do(operator, confirmed("second"))
	l.emits(as(super), freeze, "status alice: disable frozen", "order alice: second open cancelRequested=true")
	l.emits(operator, &core.CancelOrder{Reference: "kept"},
		"order alice: kept cancelled cancelRequested=true",
		"release 1 ETH: alice trading reserved -> alice trading",
	)
}

func TestAnOrderWithConfirmCancelTakesFillsHoweverItsAccountIsStopped(t *testing.T) {
	for name, stop := range map[string]state{"a freeze": frozen(alice), "a disabling": disabled(alice), "its family's": disabled(super)} {
		for mostItems, wantSteps := range map[int]int{100: 0, 2: 3} {
			t.Run(fmt.Sprint(name, ", ", mostItems, " at a time"), func(t *testing.T) {
				l := newLedger(t)
				for i := range 5 {
					l.do(operator, confirmed(fmt.Sprint("o", i)))
				}
				l.do(operator, order(alice, "plain", "sell", "1", "2000"))
				l.mostItems = mostItems
				require.NoError(t, stop(l))

				l.do(operator, report(fill("before the steps", "o4", "0.5", "2000")))
				l.fails(operator, report(fill("f", "plain", "0.5", "2000")), core.OrderClosed)
				assert.Equal(t, core.OrderOpen, l.do(operator, confirmed("o4")).(core.OrderReceipt).CurrentStatus)
				assert.Equal(t, core.OrderCancelled, l.do(operator, order(alice, "plain", "sell", "1", "2000")).(core.OrderReceipt).CurrentStatus)

				assert.Equal(t, wantSteps, l.finishCleanups())
				assert.Len(t, where(l, func(o core.Order) bool { return o.Status == core.OrderOpen && o.CancelRequested }), 5)
				l.do(operator, report(fill("after them", "o4", "0.5", "2000")))
				assert.Equal(t, "5 + 4 reserved", l.balance(alice, core.Trading, "ETH"))
			})
		}
	}
}

func TestAReplayMustAgreeOnConfirmCancel(t *testing.T) {
	l := newLedger(t)
	l.oldNodes = true // Which stands in the way of no ordinary order.
	l.do(operator, order(alice, "plain", "sell", "1", "2000"))
	asReleased := func(o core.Outcome) bool { return o.Terms == "order\n1002\nETHUSDT\nsell\n1\n2000" }
	assert.Len(t, where(l, asReleased), 1)
	l.oldNodes = false
	l.do(operator, confirmed("kept"))
	assert.True(t, l.try(operator, confirmed("kept")).Replayed)

	for was, again := range map[string]*core.OpenOrder{`"false"`: confirmed("plain"), `"true"`: order(alice, "kept", "sell", "1", "2000")} {
		conflict := l.fails(operator, again, core.IdempotencyConflict)
		assert.Equal(t, "confirmCancel", conflict.Field)
		assert.Contains(t, conflict.Description, was)
	}
	assert.Equal(t, "price", l.fails(operator, order(alice, "kept", "sell", "1", "2001"), core.IdempotencyConflict).Field)
}

func TestAReplayShowsTheOrderAsItOpenedAndItsCurrentStatus(t *testing.T) {
	l := newLedger(t)
	statuses := func() []core.OrderStatus {
		receipt := l.do(operator, order(alice, "o1", "sell", "1", "2000")).(core.OrderReceipt)
		return []core.OrderStatus{receipt.Status, receipt.CurrentStatus}
	}
	assert.Equal(t, []core.OrderStatus{"open", "open"}, statuses())
	assert.Equal(t, []core.OrderStatus{"open", "open"}, statuses())
	l.do(operator, report(fill("f1", "o1", "1", "2000")))
	assert.Equal(t, []core.OrderStatus{"open", "filled"}, statuses())
}
