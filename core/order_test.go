package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestOpenOrderRefusals(t *testing.T) {
	l := newLedger(t)
	earlier := did(operator, order(stranger, "o1", "buy", "0.1", "2000"))
	const invalid = core.InvalidParameter
	l.refuses(operator, order(alice, "o1", "buy", "0.1", "2000"), []refusal{
		{when: "the reference belongs to another order", given: earlier, want: core.IdempotencyConflict, at: "accountId"},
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
	first.Replayed = true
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
