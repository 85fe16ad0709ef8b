package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestAdjustRefusals(t *testing.T) {
	l := newLedger(t)
	good, other := adjust(alice, "debit", "5", "custody"), adjust(bob, "debit", "5", "custody")
	other.Reference = good.Reference
	l.refuses(operator, good, []refusal{
		{when: "the memo is blank", with: &core.Adjust{Memo: " "}, want: core.InvalidParameter, at: "memo"},
		{when: "the reference belongs to another adjustment", given: did(operator, other), want: core.IdempotencyConflict, at: "accountId"},
		{when: "the account does not exist", with: &core.Adjust{OnAccount: on(nobody)}, want: core.AccountNotFound, at: "accountId"},
		{when: "the currency is unknown", with: &core.Adjust{Currency: "XXX"}, want: core.UnknownCurrency, at: "currency"},
		{when: "the amount has too many decimals", with: &core.Adjust{Amount: d("0.001")}, want: core.InvalidParameter, at: "amount"},
		{when: "the balance would fall below zero", with: &core.Adjust{Amount: d("1000.01")}, want: core.InsufficientFunds, says: "the parameter wallet"},
	})
}

func TestAnAdjustmentIsMadeOnceWhateverTheAccountsState(t *testing.T) {
	l := newLedger(t)
	for _, s := range []state{frozen(alice), disabled(alice), noKYC(super)} {
		require.NoError(t, s.reach(l))
	}
	credit := adjust(alice, "credit", "5", "fees")
	first := l.emits(operator, credit, "adjustment 5 USDT: venue fees -> alice main").(core.Receipt)
	assert.Equal(t, []string{credit.Reference, "a mistake"}, []string{l.lastEvent().Entry.Reference, l.lastEvent().Entry.Memo})
	first.Replayed = true
	assert.Equal(t, first, l.emits(operator, credit))

	debit := adjust(alice, "debit", "1000", "custody")
	debit.Wallet = core.Trading
	l.emits(operator, debit, "adjustment 1000 USDT: alice trading -> venue custody")
	assert.Equal(t, []string{"1005", "0"}, []string{l.balance(alice, core.Main, "USDT"), l.balance(alice, core.Trading, "USDT")})

	for field, change := range map[string]func(*core.Adjust){
		"direction": func(c *core.Adjust) { c.Direction = "debit" },
		"against":   func(c *core.Adjust) { c.Against = "custody" },
		"wallet":    func(c *core.Adjust) { c.Wallet = core.Trading },
		"memo":      func(c *core.Adjust) { c.Memo = "another" },
	} {
		again := *credit
		change(&again)
		assert.Equal(t, field, l.fails(operator, &again, core.IdempotencyConflict).Field)
	}
}

func TestAnAdjustmentCanHaveTheReferenceOfTheDepositThatItCorrects(t *testing.T) {
	l := newLedger(t)
	debit := adjust(bob, "debit", "5", "custody")
	l.do(operator, &core.Deposit{OnAccount: on(bob), Amount: d("5"), Currency: "USDT", Reference: debit.Reference})
	l.emits(operator, debit, "adjustment 5 USDT: bob main -> venue custody")
}

func TestAnAdjustmentNeverTakesWhatIsReserved(t *testing.T) {
	l := newLedger(t)
	l.withdraw(alice, alice, "99")
	l.fails(operator, adjust(alice, "debit", "900.01", "custody"), core.InsufficientFunds)
	l.do(operator, adjust(alice, "debit", "900", "custody"))
	assert.Equal(t, "0 + 100 reserved", l.balance(alice, core.Main, "USDT"))
}
