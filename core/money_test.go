package core_test

import (
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestAShortfallSaysWhatIsAvailableAndWhere(t *testing.T) {
	l := newLedger(t)
	refusal := l.fails(as(alice), transfer(alice, super, "2000", ""), core.InsufficientFunds)
	assert.Equal(t, "1000", refusal.Available)
	assert.Contains(t, refusal.Description, "its trading wallet has 1000, so move the funds to main first")

	refusal = l.fails(as(alice), transfer(alice, super, "2001", ""), core.InsufficientFunds)
	assert.NotContains(t, refusal.Description, "trading", "moving funds would not be enough")
}

func TestReservedFundsCannotBeSpent(t *testing.T) {
	l := newLedger(t)
	l.withdraw(alice, alice, "900")
	assert.Equal(t, "99", l.fails(as(super), transfer(alice, super, "100", ""), core.InsufficientFunds).Available)
}

func TestEveryCurrencySumsToZeroInEachFamily(t *testing.T) {
	l := newLedger(t)
	l.payOut(alice, "10")
	l.do(operator, order(alice, "o1", "buy", "0.2", "2000"))
	l.do(operator, report(fill("f1", "o1", "0.12345678", "1999.99")))

	sums := map[core.Holding]decimal.Decimal{}
	for key, row := range table[core.Balance](l) {
		k, b := key.(core.BalanceKey), row.(core.Balance)
		k.Account = 0
		sums[k.Holding] = sums[k.Holding].Add(b.Available).Add(b.Reserved)
	}
	assert.Len(t, sums, 4)
	for holding, sum := range sums {
		assert.Equal(t, "0", sum.String(), "%+v", holding)
	}
}
