package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestAKeyHasOneOutcome(t *testing.T) {
	l := newLedger(t)
	first := l.do(as(super), transfer(super, alice, "5", "caf\u00e9")).(core.Receipt)
	first.Replayed = true
	assert.Equal(t, first, l.emits(as(super), transfer(super, alice, "5.00", "caf\u00e9")), "amounts are compared by value")
	assert.Equal(t, first, l.emits(as(super), transfer(super, alice, "5", "cafe\u0301")), "how an accent is composed does not matter")
	assert.Equal(t, "toAccountId", l.fails(as(super), transfer(super, bob, "6", "caf\u00e9"), core.IdempotencyConflict).Field)
	assert.Equal(t, "amount", l.fails(as(super), transfer(super, alice, "6", "caf\u00e9"), core.IdempotencyConflict).Field)

	l.emits(as(super), transfer(super, alice, "5", "CAF\u00c9"), "transfer 5 USDT: super main -> alice main")
	l.emits(as(alice), transfer(alice, super, "5", "caf\u00e9"), "transfer 5 USDT: alice main -> super main")
}

func TestADuplicateInTheSameBatchRunsOnlyWithoutAKey(t *testing.T) {
	for key, want := range map[string]string{"key": "1005", "": "1010"} {
		l := newLedger(t)
		duplicate := call(as(super), transfer(super, alice, "5", key))
		results := l.batch(duplicate, duplicate)
		assert.Equal(t, want, l.balance(alice, core.Main, "USDT"))
		assert.Equal(t, key != "", results[1].Replayed)
		assert.Equal(t, key != "", duplicate.SafeToRepeat())
	}
	assert.True(t, call(as(super), &core.Freeze{}).SafeToRepeat())
}

func TestOnlyARefusalOverTheLedgersStateUsesUpAKey(t *testing.T) {
	l := newLedger(t)
	first := l.fails(as(bob), transfer(bob, super, "1001", "short"), core.InsufficientFunds)
	l.fails(as(bob), transfer(bob, alice, "1", "sibling"), core.WithdrawalsDisabled)
	l.deposit(bob, "100", "USDT")
	l.do(as(super), switchWithdrawals(bob, true))

	assert.Equal(t, toJSON(t, first), toJSON(t, l.fails(as(bob), transfer(bob, super, "1001", "short"), core.InsufficientFunds)))
	l.emits(as(bob), transfer(bob, alice, "1", "sibling"), "transfer 1 USDT: bob main -> alice main")
}

func TestAnOutcomeShowsItsTransactionOrItsRefusal(t *testing.T) {
	l := newLedger(t)
	receipt := l.do(as(bob), transfer(bob, super, "1", "paid")).(core.Receipt)
	l.fails(as(bob), transfer(bob, super, "1000", "short"), core.InsufficientFunds)
	for _, want := range []core.KeyOutcome{
		{ClientTransferID: "paid", ID: &receipt.TransactionID, Time: l.in(0)},
		{ClientTransferID: "short", Refusal: new(core.InsufficientFunds)},
	} {
		outcome := get[core.Outcome](l, core.OutcomeKey{Member: as(bob).Member, Digest: core.KeyDigest(want.ClientTransferID)})
		got, err := outcome.Describe(want.ClientTransferID, super, l.in(0))
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestAReferenceIsUniqueForItsKindAndIsNotUsedUpByARefusal(t *testing.T) {
	l := newLedger(t)
	l.fails(operator, order(alice, "one", "sell", "11", "2000"), core.InsufficientFunds)
	l.do(operator, order(alice, "one", "sell", "1", "2000"))
	l.do(operator, report(fill("one", "one", "1", "2000")))
	l.emits(operator, &core.Deposit{OnAccount: on(bob), Amount: d("1"), Currency: "ETH", Reference: "one"}, "deposit 1 ETH: venue custody -> bob main")
}
