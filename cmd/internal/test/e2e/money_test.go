package e2e_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestOneKeySentFiftyTimesAtOnceMovesMoneyOnce(t *testing.T) {
	v := newVenue(t, 2)
	callers, head := v.everyWay(v.Super.DemoKey), v.head()
	replies := together(50, func(i int) wire.Reply {
		return callers[i%len(callers)].send("transfer", keyed(pay(v.Super.ID, v.Subs[0].ID, "7"), "once"))
	})
	transactions, fresh := map[string]int{}, 0
	for _, reply := range replies {
		var r receipt
		require.NoError(t, reply.Into(&r))
		if transactions[r.TransactionID]++; !r.Replayed {
			fresh++
		}
	}
	assert.Len(t, transactions, 1)
	assert.Equal(t, 1, fresh)
	assert.Equal(t, "7/0", v.usdt(v.Subs[0].ID))
	assert.Equal(t, head+1, v.head())
}

func TestTwoHundredTransfersFromAHundredGiveExactlyAHundred(t *testing.T) {
	v := newVenue(t, 2)
	v.fund(v.Subs[0].ID, "100")
	callers := append(v.everyWay(v.Super.DemoKey), v.everyWay(v.Subs[0].DemoKey)...)
	replies := together(200, func(i int) wire.Reply {
		return callers[i%len(callers)].send("transfer", pay(v.Subs[0].ID, v.Super.ID, "1"))
	})
	assert.Equal(t, map[core.Reason]int{"": 100, core.InsufficientFunds: 100}, reasons(replies))
	assert.Equal(t, "0/0", v.super().balances()[v.fill("SUB0 main USDT")], "a drained balance keeps its row")
}

func TestOneKeyHasOneOutcome(t *testing.T) {
	v := newVenue(t, 2)
	a, b, socket := v.Subs[0].ID, v.Subs[1].ID, v.ws(1, v.Super.DemoKey)

	first := get[receipt](socket, "transfer", keyed(pay(v.Super.ID, a, "1.50"), "k"))
	again := v.raw("POST", "/sub-acc/transfer", `{"fromAccountId":"SUPER","toAccountId":SUB0,"amount":1.5,"currency":"usdt"}`, "Idempotency-Key", "k")
	v.answers(`[{"result":"`+first.TransactionID+`"}]`, again)
	assert.Equal(t, "true", again.Header.Get("Idempotent-Replayed"))
	assert.Equal(t, receipt{first.TransactionID, first.Seq, true}, get[receipt](socket, "transfer", keyed(pay(v.Super.ID, a, "1.5"), "k")))

	for field, changed := range map[string]params{
		"amount": {"amount": "2"}, "toAccountId": {"toAccountId": b}, "fromAccountId": {"fromAccountId": b}, "currency": {"currency": "BTC"},
	} {
		assert.Equal(t, field, socket.refused(core.IdempotencyConflict, "transfer", with(keyed(pay(v.Super.ID, a, "1.5"), "k"), changed)).Field)
	}
	move := params{"from": "main", "to": "trading", "amount": "1.5", "currency": "USDT"}
	assert.Equal(t, "method", socket.refused(core.IdempotencyConflict, "moveFunds", keyed(move, "k")).Field)

	// An accent is one key, however it is composed.
	composed := get[receipt](socket, "transfer", keyed(pay(v.Super.ID, v.Subs[2].ID, "1"), "caf\u00e9"))
	assert.Equal(t, composed.TransactionID, get[receipt](socket, "transfer", keyed(pay(v.Super.ID, v.Subs[2].ID, "1"), "cafe\u0301")).TransactionID)

	// Each calling account has its own keys.
	assert.False(t, get[receipt](v.sub(0), "transfer", keyed(pay(a, v.Super.ID, "0.5"), "k")).Replayed)

	// A refusal that depended on state stands, though the state has changed.
	late := keyed(pay(b, a, "10"), "late")
	no := socket.refused(core.InsufficientFunds, "transfer", late)
	v.fund(b, "10")
	stillNo := v.super().refused(core.InsufficientFunds, "transfer", late)
	assert.Equal(t, []any{no.Description, "0", true}, []any{stillNo.Description, stillNo.Available, stillNo.Replayed})
	assert.Equal(t, "10/0", v.usdt(b))

	// A malformed or unauthorised request stores nothing.
	fresh := keyed(pay(b, a, "10"), "fresh")
	socket.refused(core.InvalidParameter, "transfer", with(fresh, params{"amount": "0.0000001"}))
	socket.refused(core.UnknownCurrency, "transfer", with(fresh, params{"currency": "USTD"}))
	v.rest(0, v.super().newKey(params{"scopes": "read"})).refused(core.MissingScope, "transfer", fresh)
	assert.False(t, get[receipt](socket, "transfer", fresh).Replayed)

	// Scopes and accountIds come before a replay.
	v.rest(0, v.super().newKey(params{"scopes": "read"})).refused(core.MissingScope, "transfer", fresh)
	v.rest(0, v.super().newKey(params{"accountIds": a})).refused(core.AccountNotFound, "transfer", fresh)

	// Without a key, equal calls both run.
	v.fund(b, "1")
	v.fund(b, "1")
	assert.Equal(t, "2/0", v.usdt(b))
}

func TestABatchIsAppliedInOrderAllOrNothing(t *testing.T) {
	v := newVenue(t, 1)
	a, b, head := v.Subs[0].ID, v.Subs[1].ID, v.head()
	chain := func(last string) params {
		return params{"transfers": []params{pay(v.Super.ID, a, "5"), pay(a, b, "5"), pay(b, v.Subs[2].ID, last)}}
	}
	assert.Equal(t, "transfers[2]", v.super().refused(core.InsufficientFunds, "transferBatch", chain("6")).Field)
	assert.Equal(t, head, v.head())
	assert.NotContains(t, v.super().balances(), v.fill("SUB0 main USDT"), "a refusal leaves no row")

	first := get[core.BatchReceipt](v.super(), "transferBatch", keyed(chain("2"), "payroll"))
	assert.Equal(t, head+3, first.Seq)
	again := get[core.BatchReceipt](v.super(), "transferBatch", keyed(chain("2.0"), "payroll"))
	assert.Equal(t, core.BatchReceipt{TransactionIDs: first.TransactionIDs, Seq: first.Seq, Replayed: true}, again)
	assert.Equal(t, "transfers[2].amount", v.super().refused(core.IdempotencyConflict, "transferBatch", keyed(chain("3"), "payroll")).Field)

	history := get[[]core.Transaction](v.super(), "getTransactions", params{"clientTransferId": "payroll"})
	require.Len(t, history, 3)
	for i, tx := range history {
		assert.Equal(t, first.TransactionIDs[i], tx.ID)
	}
	assert.Equal(t, []string{"0/0", "3/0"}, []string{v.usdt(a), v.usdt(b)})
}

func TestAmountsAreExactAtBothEnds(t *testing.T) {
	v := newVenue(t, 1)
	a, largest := v.Subs[0].ID, "99999999999999999999.999999999999999999"
	v.operator().must("operator.deposit", params{"accountId": a, "amount": largest, "currency": "ETH", "reference": "big"})
	v.super().must("transfer", with(pay(a, v.Subs[1].ID, "1e-18"), params{"currency": "ETH"}))
	assert.Equal(t, "99999999999999999999.999999999999999998/0", v.held(a, "main", "ETH"))
	assert.Equal(t, "0.000000000000000001/0", v.held(v.Subs[1].ID, "main", "ETH"))
}

func TestASubAccountSendsOnlyItsOwnFunds(t *testing.T) {
	v := newVenue(t, 1)
	a, b := v.Subs[0].ID, v.Subs[1].ID
	v.fund(a, "10")
	v.sub(1).refused(core.NotSuperAccount, "transfer", pay(a, b, "1"))
	v.sub(0).must("transfer", pay(a, v.Super.ID, "1"))
	v.sub(0).refused(core.WithdrawalsDisabled, "transfer", pay(a, b, "1"))
	v.allowWithdrawals(true, a)
	sent := get[receipt](v.sub(0), "transfer", keyed(pay(a, b, "1"), "k"))
	v.allowWithdrawals(false, a)
	assert.Equal(t, sent.TransactionID, get[receipt](v.sub(0), "transfer", keyed(pay(a, b, "1"), "k")).TransactionID)
	assert.Equal(t, "8/0", v.usdt(a))
}

func TestADepositIsCreditedOnceForItsReference(t *testing.T) {
	v := newVenue(t, 2)
	other := v.addFamily(1)
	deposit := params{"accountId": v.Subs[0].ID, "amount": "5", "currency": "USDT", "reference": "tx-1"}
	v.operator().refused(core.AccountNotFound, "operator.deposit", with(deposit, params{"accountId": 7}))

	// Two keys, two nodes and two families race for one reference.
	callers := append(v.everyWay(v.Operator), v.everyWay(other.Operator)...)
	replies := together(40, func(i int) wire.Reply {
		return callers[i/2%len(callers)].send("operator.deposit", with(deposit, params{"accountId": []core.AccountID{v.Subs[0].ID, other.Subs[0].ID}[i%2]}))
	})
	assert.Equal(t, map[core.Reason]int{"": 20, core.IdempotencyConflict: 20}, reasons(replies))
	assert.ElementsMatch(t, []string{"5/0", "0/0"}, []string{v.usdt(v.Subs[0].ID), v.usdt(other.Subs[0].ID)})
}

func TestHistoryPagesAndFilters(t *testing.T) {
	v := newVenue(t, 1)
	a, b := v.Subs[0].ID, v.Subs[1].ID
	for i := range 12 {
		v.fund([]core.AccountID{a, b}[i%2], fmt.Sprint(i+1))
		time.Sleep(2 * time.Millisecond) // So that each has a millisecond to itself.
	}
	v.sub(0).must("moveFunds", params{"from": "main", "to": "trading", "amount": "13", "currency": "USDT"})
	amounts := func(c *caller, p params) (list string) {
		for p = with(params{"limit": 2}, p); ; {
			page := get[[]core.Transaction](c, "getTransactions", p)
			if len(page) == 0 {
				return list
			}
			for _, tx := range page {
				list += tx.Amount + " "
			}
			p["after"] = page[len(page)-1].ID
		}
	}
	assert.Equal(t, "1 2 3 4 5 6 7 8 9 10 11 12 ", amounts(v.super(), params{"type": "transfer"}))
	assert.Equal(t, "13 11 9 7 5 3 1 ", amounts(v.sub(0), params{"sort": "DESC"}))
	assert.Equal(t, "2 4 6 8 10 12 ", amounts(v.super(), params{"accountIds": b}))
	assert.Equal(t, "1000000 ", amounts(v.super(), params{"accountIds": v.Super.ID, "currency": "btc"}))

	all := get[[]core.Transaction](v.super(), "getTransactions", params{"type": "transfer"})
	east := time.FixedZone("", 2*60*60)
	assert.Equal(t, "4 5 6 ", amounts(v.super(), params{"from": all[3].Time.In(east).Format(time.RFC3339Nano), "till": all[5].Time.UnixMilli()}))
	assert.Empty(t, amounts(v.super(), params{"till": "2020-01-01"}))
	assert.Empty(t, amounts(v.super(), params{"from": "2999-01-01"}))
	v.super().refused(core.UnknownCurrency, "getTransactions", params{"currency": "NOPE"})
	v.super().refused(core.InvalidParameter, "getTransactions", params{"limit": 1001})
}
