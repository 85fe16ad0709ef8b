package e2e_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const claimWithdrawals = "operator.claimWithdrawals"

// asGateway runs a story once on each transport, with the operator and the super account calling by it.
func asGateway(t *testing.T, story func(t *testing.T, v *venue, gateway, customer *caller)) {
	t.Parallel()
	for name, connect := range map[string]func(*venue, int, core.DemoKey) *caller{"WebSocket": (*venue).ws, "REST": (*venue).rest} {
		t.Run(name, func(t *testing.T) {
			v := newVenue(t, 1)
			story(t, v, connect(v, 0, v.Operator), connect(v, 0, v.Super.DemoKey))
		})
	}
}

// withdrawalAmounts joins the amounts of a list of withdrawals.
func withdrawalAmounts(t *testing.T, r reply) (amounts string) {
	t.Helper()
	var list []core.Withdrawal
	require.NoError(t, r.Into(&list))
	for _, w := range list {
		amounts += w.Amount.String()
	}
	return amounts
}

func TestTheCustomerSeesHowAWithdrawalEnded(t *testing.T) {
	asGateway(t, func(t *testing.T, v *venue, gateway, customer *caller) {
		const settle, reject, reason = "operator.settleWithdrawal", "operator.rejectWithdrawal", `=Sanctioned, "listed" <address>`
		paid, failed := v.withdrawWith(v.Super, "10", params{"memo": "rent"}), v.withdraw(v.Super, "20").ID
		gateway.must(claimWithdrawals, nil)
		rejected, cancelled := v.withdraw(v.Super, "30").ID, v.withdraw(v.Super, "40").ID
		customer.must("cancelWithdrawal", params{"id": cancelled})
		watcher := v.ws(0, v.Super.DemoKey)
		_, start := watcher.watch(nil)

		assert.Contains(t, gateway.refused(core.WrongState, reject, params{"id": paid, "failureReason": reason}).Description, "has been claimed")
		gateway.refused(core.WrongState, reject, params{"id": cancelled, "failureReason": reason})
		assert.Equal(t, "failureReason", gateway.refused(core.InvalidParameter, reject, params{"id": rejected}).Field)
		assert.Equal(t, "failureReason", gateway.refused(core.InvalidParameter, settle, params{"id": paid, "status": "success", "failureReason": "x"}).Field)
		for range 2 {
			gateway.must(settle, params{"id": paid, "status": "success", "txHash": "0xAbC"})
			gateway.must(settle, params{"id": failed, "status": "failed", "failureReason": "Reverted"})
			gateway.must(reject, params{"id": rejected, "failureReason": reason})
		}
		assert.Equal(t, "0xAbC", get[core.Withdrawal](gateway, settle, params{"id": paid, "status": "success"}).TxHash)
		assert.Equal(t, "txHash", gateway.refused(core.IdempotencyConflict, settle, params{"id": paid, "status": "success", "txHash": "0xother"}).Field)
		assert.Equal(t, "txHash", gateway.refused(core.IdempotencyConflict, settle, params{"id": failed, "status": "failed", "txHash": "0xlate"}).Field)
		assert.Equal(t, "failureReason", gateway.refused(core.IdempotencyConflict, reject, params{"id": rejected, "failureReason": "other"}).Field)
		v.answers(`[]`, gateway.send(claimWithdrawals, nil))
		assert.Equal(t, []string{"999989/0", "10"}, []string{v.usdt(v.Super.ID), v.profile(v.Super.ID).WithdrawalLimit.Used.String()})

		want := []string{"success|0xAbC||rent", "failed||Reverted|", "failed||" + reason + "|"}
		ending := func(w core.Withdrawal) string {
			return strings.Join([]string{string(w.Status), w.TxHash, w.FailureReason, w.Memo}, "|")
		}
		var read, pushed, logged, exported []string
		for _, w := range get[[]core.Withdrawal](customer, "getWithdrawals", params{"limit": 3}) {
			read = append(read, ending(w))
		}
		addEvent := func(to *[]string, frame []byte) {
			var event struct {
				Method string          `json:"method"`
				Params core.Withdrawal `json:"params"`
			}
			if require.NoError(t, json.Unmarshal(frame, &event)); event.Method == "withdrawal" {
				*to = append(*to, ending(event.Params))
			}
		}
		watcher.readUntil("each ending is pushed", func(frame []byte) bool {
			watcher.parse(frame)
			addEvent(&pushed, frame)
			return len(pushed) == len(want)
		})
		for _, frame := range get[[]json.RawMessage](customer, "getEvents", params{"epoch": start.Epoch, "since": start.Seq}) {
			addEvent(&logged, frame)
		}
		assert.Equal(t, [][]string{want, want, want}, [][]string{read, pushed, logged})

		for _, row := range v.exportOf(v.Super.DemoKey, "getWithdrawals", "limit=3") {
			exported = append(exported, strings.Join([]string{row["status"], row["txHash"], row["failureReason"], row["memo"]}, "|"))
		}
		assert.Equal(t, []string{want[0], want[1], "failed||'" + reason + "|"}, exported)
	})
}

func TestAWithdrawalIsEitherRejectedOrClaimed(t *testing.T) {
	v := newVenue(t, 2)
	gateway, compliance := v.ws(0, v.Operator), v.ws(1, v.Operator)
	for range 4 {
		id := v.withdraw(v.Super, "1").ID
		claim, reject := gateway.conn.Start(claimWithdrawals, params{}), compliance.conn.Start("operator.rejectWithdrawal", params{"id": id, "failureReason": "No"})
		claimed := withdrawalAmounts(t, receive(t, claim))
		if rejection := receive(t, reject); claimed == "" {
			require.NoError(t, rejection.Err())
		} else {
			refusal(t, core.WrongState, rejection)
		}
	}
}

func TestEachGatewayClaimsOnlyItsOwnWithdrawals(t *testing.T) {
	asGateway(t, func(t *testing.T, v *venue, gateway, _ *caller) {
		other := v.addFamily(0).Super
		for _, network := range []string{"ERC20", "TRC20"} {
			gateway.must("operator.setNetwork", params{"currency": "USDT", "network": network})
		}
		// Each amount is the withdrawal's place in the queue.
		v.withdrawWith(v.Super, "1", params{"currency": "BTC"})
		v.withdrawWith(v.Super, "2", params{"network": "erc20"})
		v.withdrawWith(other, "3", params{"network": "TRC20"})
		v.withdrawWith(v.Super, "4", params{"network": "TRC20"})
		v.withdrawWith(other, "5", params{"currency": "ETH", "network": "ERC20"})
		v.withdrawWith(other, "6", params{"network": "TRC20"})
		v.withdrawWith(other, "7", params{"network": "ERC20"})

		for _, method := range []string{claimWithdrawals, "operator.getWithdrawals"} {
			assert.Equal(t, "currency", gateway.refused(core.UnknownCurrency, method, params{"currency": "XXX"}).Field)
			assert.Equal(t, "network", gateway.refused(core.InvalidParameter, method, params{"currency": "USDT", "network": "TRON"}).Field)
			for _, id := range []core.AccountID{v.Subs[0].ID, 999999} {
				assert.Equal(t, "superAccountId", gateway.refused(core.AccountNotFound, method, params{"superAccountId": id}).Field)
			}
		}
		for _, each := range []struct {
			filter params
			want   string
		}{
			{params{"currency": "usdt", "network": "trc20", "superAccountId": v.Super.ID}, "4"},
			{params{"network": "ERC20", "limit": 2}, "25"},
			{params{"currency": "ETH"}, ""},
			{params{"superAccountId": other.ID, "limit": 2}, "36"},
			{params{"currency": "USDT"}, "7"},
			{params{}, "1"},
		} {
			listed := gateway.send("operator.getWithdrawals", with(each.filter, params{"status": "pending"}))
			assert.Equal(t, each.want, withdrawalAmounts(t, listed), each.filter)
			assert.Equal(t, each.want, withdrawalAmounts(t, gateway.send(claimWithdrawals, each.filter)), each.filter)
		}
	})
}

func TestAClaimWaitsForAWithdrawalOnAnyNode(t *testing.T) {
	v := newVenue(t, 2)
	gateway := v.ws(1, v.Operator)
	tether := gateway.conn.Start(claimWithdrawals, params{"currency": "USDT", "wait": 60})
	ether := gateway.conn.Start(claimWithdrawals, params{"currency": "ETH", "wait": 60})
	gateway.must("operator.deposit", params{"accountId": v.Super.ID, "amount": "1", "currency": "BTC", "reference": "a claim that waits holds up no call"})
	gateway.refused(core.UnknownCurrency, claimWithdrawals, params{"currency": "XXX", "wait": 60})
	gateway.refused(core.AccountNotFound, claimWithdrawals, params{"superAccountId": v.Subs[0].ID, "wait": 60})
	assert.Equal(t, "wait", gateway.refused(core.InvalidParameter, claimWithdrawals, params{"wait": 61}).Field)
	v.super().refused(core.MissingScope, claimWithdrawals, params{"wait": 60})

	v.withdrawWith(v.Super, "1", params{"currency": "BTC"})
	began := time.Now()
	v.answers(`[]`, v.rest(1, v.Operator).send(claimWithdrawals, params{"currency": "USDT", "wait": 1}))
	assert.GreaterOrEqual(t, time.Since(began), time.Second)
	require.Empty(t, tether)

	v.withdraw(v.Super, "2")
	assert.Equal(t, "2", withdrawalAmounts(t, receive(t, tether)))
	v.nodes[1].stop()
	v.answers(`[]`, receive(t, ether))
}

func TestAWaitingClaimEndsWithItsCallerOrItsKey(t *testing.T) {
	v := newVenue(t, 2, servingMetrics)
	key := get[core.DemoKey](v.operator(), "operator.createKey", params{"label": "gateway", "scopes": "custody"})
	gone, revoked := v.ws(1, v.Operator), v.ws(1, key)
	gone.conn.Start(claimWithdrawals, params{"wait": 60})
	waiting := revoked.conn.Start(claimWithdrawals, params{"wait": 60})
	for _, c := range []*caller{gone, revoked} {
		c.must("operator.getWithdrawals", nil) // So the claim has begun.
	}
	gone.conn.Close()
	v.operator().must("operator.revokeKey", params{"key": key.Key})
	require.Error(t, receive(t, waiting).Err())
	v.metricsBecome(1, map[string][2]float64{"connections": isZero})

	// A second of waiting for another currency gives either claim time to take the withdrawal.
	v.withdraw(v.Super, "1")
	v.answers(`[]`, v.operator().send(claimWithdrawals, params{"currency": "BTC", "wait": 1}))
	assert.Equal(t, "1", withdrawalAmounts(t, v.operator().send(claimWithdrawals, nil)))
}

func TestAWaitingClaimRunsOnceForItsIdempotencyKey(t *testing.T) {
	v := newVenue(t, 2)
	claim := func(n int, key string, wait int) reply {
		return v.restAs(n, wire.Basic(v.Operator), "Idempotency-Key", key).send(claimWithdrawals, params{"wait": wait})
	}
	waiting := make(chan reply, 2)
	for n := range 2 { // The second is a retry, sent while the first still waits.
		go func() { waiting <- claim(n, "k", 60) }()
	}
	v.answers(`[]`, claim(0, "empty", 1))
	require.Empty(t, waiting)

	v.withdraw(v.Super, "1")
	first, again := receive(t, waiting), receive(t, waiting)
	assert.Equal(t, "1", withdrawalAmounts(t, first))
	assert.JSONEq(t, string(first.Result), string(again.Result))
	assert.JSONEq(t, string(first.Result), string(claim(0, "k", 60).Result), "a repeat does not wait")

	v.withdraw(v.Super, "2")
	v.answers(`[]`, claim(1, "empty", 1))
	assert.Equal(t, "1", withdrawalAmounts(t, claim(1, "k", 60)))
	assert.Equal(t, "2", withdrawalAmounts(t, claim(1, "next", 60)))
}

func TestTheGatewayFindsAnAccountByItsDepositAddress(t *testing.T) {
	asGateway(t, func(t *testing.T, v *venue, gateway, _ *caller) {
		assign := func(sub int, currency, address, paymentID string) {
			gateway.must("operator.setDepositAddress", params{"accountId": v.Subs[sub].ID, "currency": currency, "address": address, "paymentId": paymentID})
		}
		assign(0, "USDT", "0xReplaced", "")
		assign(0, "USDT", "0xAbC", "")
		assign(0, "ETH", "0xAbC", "")
		assign(1, "BTC", "shared", "1")
		assign(2, "BTC", "shared", "2")
		for _, each := range []struct {
			filter params
			want   string
		}{
			{params{"depositAddress": "0xAbC"}, "[SUB0]"},
			{params{"depositAddress": "0xabc"}, "[]"},
			{params{"depositAddress": "0xReplaced"}, "[]"},
			{params{"depositAddress": "shared"}, "[SUB1 SUB2]"},
			{params{"depositAddress": "shared", "paymentId": "2"}, "[SUB2]"},
			{params{"depositAddress": "shared", "after": v.Subs[1].ID}, "[SUB2]"},
		} {
			var found []core.AccountID
			for _, account := range get[[]core.Dossier](gateway, "operator.getAccounts", each.filter) {
				found = append(found, account.ID)
			}
			assert.Equal(t, v.fill(each.want), fmt.Sprint(found), each.filter)
		}
		assert.Equal(t, "paymentId", gateway.refused(core.InvalidParameter, "operator.getAccounts", params{"paymentId": "2"}).Field)
		assert.Equal(t, "depositAddress", gateway.refused(core.InvalidParameter, "operator.getAccounts", params{"depositAddress": ""}).Field)
	})
}
