package e2e_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// confirmed is a sell of 1 ETH that only the engine can cancel.
func confirmed(account core.AccountID, reference string) params {
	return with(order(account, reference, "sell", "1", "2000"), params{"confirmCancel": true})
}

// listed pages through operator.getOrders, and returns the references.
func (c *caller) listed(limit int, filter params) (references []string) {
	c.t.Helper()
	for p := with(params{"limit": limit}, filter); ; {
		page := get[[]core.Order](c, "operator.getOrders", p)
		for i := range page {
			references, p["after"] = append(references, page[i].Reference), page[i].ID
		}
		if len(page) < limit {
			return references
		}
	}
}

func TestAMatchSurvivesAFreezeIfTheEngineConfirmsCancels(t *testing.T) {
	v := newVenue(t, 2)
	seller, engine := v.Subs[0].ID, v.ws(1, v.Operator)
	v.fundTrading(seller, "1", "ETH")
	v.fundTrading(v.Subs[1].ID, "2000", "USDT")
	engine.must("operator.openOrder", confirmed(seller, "ask"))
	engine.must("operator.openOrder", order(v.Subs[1].ID, "bid", "buy", "0.5", "2000"))
	desk := v.ws(1, v.Super.DemoKey)
	desk.watch(nil)
	mirror := mustHave(v.client(v.Super.DemoKey).Mirror(t.Context(), client.StreamOptions{}))
	defer mirror.Close()

	v.super().must("freezeSubAccounts", ids(seller))
	desk.expect("status", "order")
	require.NoError(t, mirror.WaitFor(t.Context(), v.head()))
	mirrored, _ := mirror.Snapshot()
	assert.True(t, mirrored.Orders[0].ConfirmCancel && mirrored.Orders[0].CancelRequested)
	assert.Equal(t, mustHave(reading(t, v.client(v.Super.DemoKey), client.StreamOptions{})()).Snapshot.Orders, mirrored.Orders)
	var exported []string
	for _, row := range v.exportOf(v.Super.DemoKey, "getOrders", "") {
		exported = append(exported, row["status"], row["confirmCancel"], row["cancelRequested"])
	}
	assert.Equal(t, []string{"open", "true", "true", "open", "false", "false"}, exported)

	bought, sold := fill("b", "bid", "0.5", "2000", false), fill("s", "ask", "0.5", "2000", true)
	lopsided := engine.refused(core.InvalidParameter, "operator.reportFills", with(fills(bought), params{"balanced": true}))
	assert.Contains(t, lopsided.Description, "ETHUSDT at the price 2000")
	engine.must("operator.reportFills", with(fills(bought, sold), params{"balanced": true}))
	assert.Equal(t, "0/0.5", v.held(seller, "trading", "ETH"))

	assert.Equal(t, []string{"ask"}, engine.listed(10, params{"cancelRequested": true}))
	engine.must("operator.cancelOrder", params{"reference": "ask"})
	assert.Empty(t, engine.listed(10, params{"cancelRequested": true}))
	assert.Equal(t, "0.5/0", v.held(seller, "trading", "ETH"))
	replay := get[core.OrderReceipt](v.operator(), "operator.openOrder", confirmed(seller, "ask"))
	assert.Equal(t, []any{true, core.OrderOpen, core.OrderCancelled}, []any{replay.Replayed, replay.Status, replay.CurrentStatus})
}

func TestABigDisablingAsksForEveryOrderWithConfirmCancel(t *testing.T) {
	v := newVenue(t, 1)
	busy := v.Subs[0].ID
	v.openOrders(busy, "kept", tooMany, func(o *core.OpenOrder) { o.ConfirmCancel = true })
	v.operator().must("operator.openOrder", order(busy, "plain", "sell", "1", "2000"))

	v.setAccount(v.Super.ID, params{"status": "disable"})
	v.operator().must("operator.reportFills", fills(fill("f", fmt.Sprint("kept", tooMany-1), "0.005", "2000", true)))
	v.awaitCleanups()
	assert.Len(t, v.operator().listed(1000, params{"cancelRequested": true}), tooMany)
	assert.Equal(t, []string{"plain"}, v.operator().listed(1000, params{"status": "cancelled"}))
	assert.Equal(t, "79/20.995", v.held(busy, "trading", "ETH"))

	v.setAccount(v.Super.ID, params{"status": "active"})
	before := v.head()
	v.super().must("freezeSubAccounts", ids(busy))
	v.awaitCleanups()
	assert.Equal(t, before+1, v.head(), "a second stop asks for nothing again")
}

func TestTheEnginePagesThroughTheOrdersOfEveryFamily(t *testing.T) {
	v := newVenue(t, 1)
	a, b, other, engine := v.Subs[0].ID, v.Subs[1].ID, v.addFamily(0).Super, v.operator()
	v.fundTrading(a, "9", "ETH")
	v.fundTrading(b, "9", "ETH")
	v.rest(0, other.DemoKey).must("moveFunds", params{"from": "main", "to": "trading", "amount": "9", "currency": "ETH"})
	for i := range 3 {
		engine.must("operator.openOrder", confirmed(other.ID, fmt.Sprint("c", i)))
		engine.must("operator.openOrder", confirmed(b, fmt.Sprint("b", i)))
		engine.must("operator.openOrder", confirmed(a, fmt.Sprint("a", i)))
	}
	v.super().must("freezeSubAccounts", ids(b))
	engine.must("operator.reportFills", fills(fill("f", "a1", "1", "2000", true)))
	engine.must("operator.cancelOrder", params{"reference": "b0"})
	engine.must("operator.cancelOrder", params{"reference": "c2"})

	for want, filter := range map[string]params{
		"[a0 a2 b1 b2 c0 c1]": nil,
		"[b1 b2]":             {"cancelRequested": true},
		"[a0 a2 c0 c1]":       {"cancelRequested": false, "status": "open"},
		"[c0 c1]":             {"accountId": other.ID},
		"[a1]":                {"status": "filled"},
		"[b0 c2]":             {"status": "cancelled"},
		"[b0]":                {"status": "cancelled", "cancelRequested": true, "accountId": b},
		"[]":                  {"accountId": v.Super.ID},
	} {
		for _, limit := range []int{1, 100} {
			assert.Equal(t, want, fmt.Sprint(engine.listed(limit, filter)), filter)
		}
	}

	first := get[[]core.Order](engine, "operator.getOrders", params{"limit": 1})[0]
	engine.must("operator.cancelOrder", params{"reference": first.Reference})
	assert.Equal(t, []string{"a2", "b1", "b2", "c0", "c1"}, engine.listed(2, params{"after": first.ID}), "a cursor outlives its order")

	engine.refused(core.AccountNotFound, "operator.getOrders", params{"accountId": 999999})
	assert.Equal(t, "after", engine.refused(core.InvalidParameter, "operator.getOrders", params{"after": core.RecordID{Family: v.Super.ID, Seq: 1}}).Field)
	assert.Equal(t, "after", engine.refused(core.InvalidParameter, "operator.getOrders", params{"after": first.ID, "accountId": b}).Field)
	assert.Equal(t, "wait", engine.refused(core.InvalidParameter, "operator.getOrders", params{"after": first.ID, "wait": 1}).Field)
}

func TestTheEngineWaitsForACancelRequestOnAnyNode(t *testing.T) {
	v := newVenue(t, 2)
	v.fundTrading(v.Subs[0].ID, "1", "ETH")
	v.operator().must("operator.openOrder", confirmed(v.Subs[0].ID, "o"))
	poll := params{"cancelRequested": true, "wait": 60}
	engine := v.ws(1, v.Operator)
	waiting := engine.conn.Start("operator.getOrders", poll)
	leaving := engine.conn.Start("operator.getOrders", with(poll, params{"accountId": v.Subs[1].ID}))

	assert.Equal(t, []string{"o"}, engine.listed(10, nil), "a call that waits holds up no other")
	began := time.Now()
	assert.JSONEq(t, "[]", string(v.rest(1, v.Operator).must("operator.getOrders", with(poll, params{"wait": 1}))))
	assert.GreaterOrEqual(t, time.Since(began), time.Second)
	require.Empty(t, waiting)

	v.super().must("freezeSubAccounts", ids(v.Subs[0].ID))
	assert.Contains(t, string(receive(t, waiting).Result), `"cancelRequested":true`)
	v.nodes[1].stop()
	assert.JSONEq(t, "[]", string(receive(t, leaving).Result), "a node that stops answers at once")
}

func TestTheEngineIsShownNoOrdersWhileTheStandbyIsLost(t *testing.T) {
	r := newReplicated(t, 1)
	r.operator().must("operator.getOrders", nil)
	r.standbys[0].ToPrimary.Set(lostByCut)
	r.awaitLoss(0)
	r.operator().refused(core.Unavailable, "operator.getOrders", nil)
	r.regain(0)
	r.operator().must("operator.getOrders", nil)
}

func TestAMakerCanEarnARebate(t *testing.T) {
	v := newVenue(t, 1)
	schedule := func(maker, taker any) params {
		return params{"accountId": v.Super.ID, "trading": []params{{"maker": maker, "taker": taker}}}
	}
	for _, bad := range []string{"-1", "--0.1", "-+0.1", "- 0.1", "-", "-0,1", "-1e-19"} {
		assert.Equal(t, "trading[0].maker", v.operator().refused(core.InvalidParameter, "operator.setFeeSchedule", schedule(bad, "0")).Field, bad)
	}
	assert.Contains(t, v.operator().refused(core.InvalidParameter, "operator.setFeeSchedule", schedule("0", "-0.001")).Description, "is negative")
	for _, good := range []any{"-0.00025", -0.00025, "-2.5e-4"} {
		assert.Contains(t, string(v.operator().must("operator.setFeeSchedule", schedule(good, "0.002"))), `"maker":"-0.00025"`)
	}
	maker := v.Subs[0]
	assert.Equal(t, "-0.00025", v.profile(maker.ID).TradingFee.Maker.String())
	assert.Contains(t, string(v.v3(maker.DemoKey, "GET /spot/fee/ethusdt", "").Result), `"make_rate":"-0.00025"`)

	v.fundTrading(maker.ID, "4008", "USDT")
	v.fundTrading(v.Subs[1].ID, "2", "ETH")
	v.operator().must("operator.openOrder", order(maker.ID, "bid", "buy", "2", "2000"))
	v.operator().must("operator.openOrder", order(v.Subs[1].ID, "ask", "sell", "2", "2000"))
	v.operator().must("operator.reportFills", fills(fill("-1", "bid", "1.000000001", "2000", true), fill("s", "ask", "1.000000001", "2000", true)))
	assert.Equal(t, "4.5/2003.999998", v.held(maker.ID, "trading", "USDT"))
	assert.Equal(t, "2000.500002/0", v.held(v.Subs[1].ID, "trading", "USDT"))

	row := v.exportOf(maker.DemoKey, "getTrades", "")[0]
	assert.Equal(t, []string{"-0.5", "'-1"}, []string{row["fee"], row["reference"]}, "a number stays a number, and text is inert")
	trades := collect(t, v.client(maker.DemoKey).Trades(t.Context(), client.Filter{}))
	require.Len(t, trades, 1)
	assert.Equal(t, "-0.5", trades[0].Fee.String())
	paid := get[[]core.Transaction](v.sub(0), "getTransactions", params{"type": "fee"})[0]
	assert.Equal(t, "0.5", paid.Amount)
	assert.Nil(t, paid.FromAccountID)
}
