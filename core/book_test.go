package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func reasons(results []core.Result) (list []core.Reason) {
	for _, result := range results {
		list = append(list, core.ReasonOf(result.Err))
	}
	return list
}

func TestARefusalIsUndoneAlone(t *testing.T) {
	l := newLedger(t)
	head := l.head(super)
	results := l.batch(
		call(as(super), transfer(alice, bob, "600", "")),
		call(as(super), &core.TransferBatch{Transfers: []core.Payment{payment(alice, invited, "400"), payment(alice, bob, "1")}}),
		call(as(super), transfer(alice, bob, "400", "")),
	)
	assert.Equal(t, []core.Reason{"", core.InsufficientFunds, ""}, reasons(results))
	assert.Nil(t, results[1].Value)
	for id, want := range map[core.AccountID]string{alice: "0", bob: "2000", invited: "0"} {
		assert.Equal(t, want, l.balance(id, core.Main, "USDT"))
	}
	for i, seq := range []int64{head + 1, head + 1, head + 2} {
		assert.Equal(t, core.Position{Epoch: epoch, Family: super, Seq: seq}, results[i].Position, "a refusal leaves no gap")
	}
}

func TestAResultHasAPositionOnlyInOneFamily(t *testing.T) {
	l := newLedger(t)
	assert.Zero(t, l.try(operator, &core.SetLevel{Level: 2}).Position)

	result := l.try(operator, order(stranger, "theirs", "sell", "1", "2000"))
	assert.Equal(t, core.Position{Epoch: epoch, Family: stranger, Seq: l.head(stranger)}, result.Position)

	l.do(operator, order(alice, "ours", "sell", "1", "2000"))
	result = l.try(operator, report(fill("f1", "ours", "1", "2000"), fill("f2", "theirs", "1", "2000")))
	require.NoError(t, result.Err)
	assert.Zero(t, result.Position)
}

func TestABalanceThatWasNotLoadedIsNeverTakenForZero(t *testing.T) {
	l := newLedger(t)
	book := &core.Book{Now: l.now, Catalog: l.catalog}
	book.Heads.Load(super, 0)
	book.Families.Load(super, get[core.Family](l, super))
	book.Accounts.Load(super, l.account(super))
	deposit := call(anyone, &core.Deposit{OnAccount: on(super), Amount: d("1"), Currency: "USDT", Reference: "new"})
	deposit.Targets = []core.Member{member(super, super)}

	err := book.Apply(deposit).Err
	assert.Equal(t, core.Internal, core.ReasonOf(err))
	assert.ErrorContains(t, err, "was not loaded")
	assert.Empty(t, book.Events)
}
