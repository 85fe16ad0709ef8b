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

func TestAMemoIsInTheEntryAndIsComparedOnARetry(t *testing.T) {
	l := newLedger(t)
	noted := func(memo string) core.Payment {
		p := payment(alice, bob, "1")
		p.Memo = memo
		return p
	}
	for _, c := range []struct {
		field   string
		command func(memo string) core.Command
	}{
		{"memo", func(memo string) core.Command { return &core.Transfer{Payment: noted(memo), Idempotent: keyed("k")} }},
		{"transfers[1].memo", func(memo string) core.Command {
			return &core.TransferBatch{Transfers: []core.Payment{noted("first"), noted(memo)}, Idempotent: keyed("k")}
		}},
		{"memo", func(memo string) core.Command {
			return &core.MoveFunds{From: core.Main, To: core.Trading, Amount: d("1"), Currency: "USDT", Memo: memo, Idempotent: keyed("k")}
		}},
		{"memo", func(memo string) core.Command {
			return &core.Withdraw{Amount: d("1"), Currency: "USDT", OTP: l.code(alice), Memo: memo, Idempotent: keyed("k")}
		}},
	} {
		for _, first := range []string{"rent", ""} {
			l := l.clone(t)
			l.do(as(alice), c.command(first))
			assert.Equal(t, first, l.lastEvent().Entry.Memo)
			l.emits(as(alice), c.command(first))
			for _, second := range slices.DeleteFunc([]string{"rent", "Rent", ""}, func(memo string) bool { return memo == first }) {
				got := l.fails(as(alice), c.command(second), core.IdempotencyConflict)
				assert.Equal(t, c.field, got.Field)
				assert.Contains(t, got.Description, map[string]string{"rent": "another memo", "": "no memo"}[first])
			}
		}
	}
}
