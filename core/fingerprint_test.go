package core_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestAConflictNamesNoAccountBeyondTheKeysView(t *testing.T) {
	l := newLedger(t)
	employee := l.employee(alice, invited)
	batch := func(second core.Payment) *core.TransferBatch {
		return &core.TransferBatch{Transfers: []core.Payment{payment(alice, invited, "1"), second}, Idempotent: keyed("batch")}
	}
	move := func(id core.AccountID) *core.MoveFunds {
		return &core.MoveFunds{AccountID: id, From: core.Main, To: core.Trading, Amount: d("1"), Currency: "USDT", Idempotent: keyed("move")}
	}
	for _, c := range []struct{ first, second core.Command }{
		{transfer(bob, alice, "1", "payer"), transfer(alice, invited, "1", "payer")},
		{transfer(alice, bob, "1", "payee"), transfer(alice, invited, "1", "payee")},
		{batch(payment(alice, bob, "1")), batch(payment(alice, invited, "1"))},
		{move(bob), move(alice)},
	} {
		l.do(as(super), c.first)
		assert.NotContains(t, l.fails(employee, c.second, core.IdempotencyConflict).Description, "1003")
		assert.Contains(t, l.fails(as(super), c.second, core.IdempotencyConflict).Description, "1003")
	}
}

func TestALongRefusedBatchIsStoredAsAHashUnlessAnOldNodeWouldMisreadIt(t *testing.T) {
	for _, oldNodes := range []bool{false, true} {
		l := newLedger(t)
		l.oldNodes = oldNodes
		batch := &core.TransferBatch{Transfers: slices.Repeat([]core.Payment{payment(alice, super, "2")}, 1000), Idempotent: keyed("k")}
		l.fails(as(super), batch, core.InsufficientFunds)
		stored := get[core.Outcome](l, core.OutcomeKey{Member: as(super).Member, Digest: core.KeyDigest("k")})
		assert.Equal(t, oldNodes, len(stored.Terms) > 50, stored.Terms[:20])

		l.deposit(alice, "5000", "USDT")
		l.fails(as(super), batch, core.InsufficientFunds)
		batch.Transfers[999].Amount = d("3")
		l.fails(as(super), batch, core.IdempotencyConflict)
		assert.Equal(t, "method", l.fails(as(super), transfer(alice, super, "1", "k"), core.IdempotencyConflict).Field)
	}
}
