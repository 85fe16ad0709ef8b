package e2e_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestFillsSettleTogetherAcrossFamilies(t *testing.T) {
	v := newVenue(t, 1)
	buyer, engine := v.Subs[0].ID, v.operator()
	v.fundTrading(buyer, "5000", "USDT")
	v.DemoFamily = v.addFamily(1)
	seller := v.Subs[0].ID
	v.fundTrading(seller, "2", "ETH")
	wallets := func() []string {
		return []string{v.held(buyer, "trading", "USDT"), v.held(buyer, "trading", "ETH"), v.held(seller, "trading", "USDT"), v.held(seller, "trading", "ETH")}
	}

	engine.refused(core.UnknownSymbol, "operator.openOrder", with(order(buyer, "b", "buy", "2", "2000"), params{"symbol": "NOPE"}))
	engine.refused(core.InsufficientFunds, "operator.openOrder", order(buyer, "b", "buy", "2.5", "2000"))
	engine.must("operator.openOrder", order(buyer, "b", "buy", "2", "2000"))
	engine.must("operator.openOrder", order(seller, "s", "sell", "1", "1900"))
	assert.True(t, get[core.OrderReceipt](engine, "operator.openOrder", order(buyer, "b", "buy", "2.0", "2000")).Replayed)
	assert.Equal(t, "price", engine.refused(core.IdempotencyConflict, "operator.openOrder", order(buyer, "b", "buy", "2", "1")).Field)
	opened := []string{"992/4008", "0/0", "0/0", "1/1"}
	assert.Equal(t, opened, wallets())

	for field, wrong := range map[string]params{
		"fills[1].quantity": fill("fs", "s", "1.5", "1950", true), "fills[1].price": fill("fs", "s", "1", "1899", true),
	} {
		assert.Equal(t, field, engine.refused(core.InvalidParameter, "operator.reportFills", fills(fill("fb", "b", "1", "1950", false), wrong)).Field)
	}
	engine.refused(core.OrderNotFound, "operator.reportFills", fills(fill("fb", "b", "1", "1950", false), fill("fs", "?", "1", "1950", true)))
	assert.Equal(t, opened, wallets())

	match := fills(fill("fb", "b", "1", "1950", false), fill("fs", "s", "1", "1950", true))
	for _, replayed := range []bool{false, true} {
		assert.Equal(t, replayed, get[[]core.TradeReceipt](engine, "operator.reportFills", match)[1].Replayed)
		assert.Equal(t, []string{"1042.1/2004", "1/0", "1948.05/0", "1/0"}, wallets())
	}
	engine.refused(core.OrderClosed, "operator.reportFills", fills(fill("again", "s", "1", "1950", true)))
	for range 2 {
		assert.Equal(t, core.OrderCancelled, get[core.Order](engine, "operator.cancelOrder", params{"reference": "b"}).Status)
	}
	assert.Equal(t, "3046.1/0", wallets()[0])
}

func TestARaisedFeeBindsASellerButNotWhatABuyerReserved(t *testing.T) {
	v := newVenue(t, 1)
	a := v.Subs[0].ID
	v.fundTrading(a, "2004", "USDT")
	v.fundTrading(a, "1", "ETH")
	v.operator().must("operator.openOrder", order(a, "b", "buy", "1", "2000"))
	v.operator().must("operator.openOrder", order(a, "s", "sell", "1", "2000"))
	v.operator().must("operator.setFeeSchedule", params{"userGroup": "default", "trading": []params{{"maker": "0.01", "taker": "0.01"}}})
	trades := get[[]core.Trade](v.operator(), "operator.reportFills", fills(fill("fb", "b", "1", "2000", true), fill("fs", "s", "1", "2000", true)))
	assert.Equal(t, []string{"4", "20"}, []string{trades[0].Fee.String(), trades[1].Fee.String()})
}

func TestManyRoundedFillsNeverOutrunTheReserve(t *testing.T) {
	v := newVenue(t, 1)
	a := v.Subs[0].ID
	v.fundTrading(a, "0.000034", "USDT") // 0.0000325 and its fee, each rounded up.
	v.operator().must("operator.openOrder", order(a, "o", "buy", "0.00000001", "3250"))
	var many []params
	for i := range 10 {
		many = append(many, fill(fmt.Sprint(i), "o", "0.000000001", "3250", false))
	}
	trades := get[[]core.Trade](v.operator(), "operator.reportFills", fills(many...))
	assert.Equal(t, []string{"0.000004", "0.000001"}, []string{trades[0].Cost.String(), trades[0].Fee.String()})
	assert.Equal(t, []string{"0/0", "0.00000001/0"}, []string{v.held(a, "trading", "USDT"), v.held(a, "trading", "ETH")})
}

func TestFillsInOppositeOrdersOfFamiliesDoNotDeadlock(t *testing.T) {
	v := newVenue(t, 2)
	for i := range 3 {
		v.DemoFamily = v.addFamily(0)
		v.fundTrading(v.Super.ID, "100", "ETH")
		v.operator().must("operator.openOrder", order(v.Super.ID, fmt.Sprint(i), "sell", "100", "2000"))
	}
	engines := v.everyWay(v.Operator)
	replies := together(60, func(i int) reply {
		return engines[i%4].send("operator.reportFills", fills(
			fill(fmt.Sprint("a", i), fmt.Sprint(i%3), "1", "2000", true), fill(fmt.Sprint("b", i), fmt.Sprint((i+1)%3), "1", "2000", true)))
	})
	assert.Equal(t, map[core.Reason]int{"": 60}, reasons(replies))
	assert.Equal(t, "0/60", v.held(v.Super.ID, "trading", "ETH"))
}

func TestTheCatalogueRefusesWhatWouldBreakTheBooks(t *testing.T) {
	v := newVenue(t, 1)
	crm := v.operator()
	crm.refused(core.InvalidParameter, "operator.setCurrency", params{"currency": "BTC", "precision": 7})
	crm.refused(core.InvalidParameter, "operator.setCurrency", params{"currency": "X", "precision": 19})
	crm.refused(core.InvalidParameter, "operator.setRate", params{"currency": "USDT", "rate": "2"})
	crm.refused(core.WrongState, "operator.setSymbol", params{"symbol": "ETHUSDT", "baseCurrency": "BTC", "quoteCurrency": "USDT"})
	crm.refused(core.WrongState, "operator.setReferenceCurrency", params{"currency": "EUR"})
	for field, tiers := range map[string][]params{
		"trading[0].volume": {{"volume": 5, "maker": 0, "taker": 0}},
		"trading[1].volume": {{"maker": 0, "taker": 0}, {"maker": 0, "taker": 0}},
		"trading[0]":        {{"maker": 0, "taker": 1}},
	} {
		assert.Equal(t, field, crm.refused(core.InvalidParameter, "operator.setFeeSchedule", params{"userGroup": "g", "trading": tiers}).Field)
	}
	assert.Equal(t, "50000", get[core.Currency](crm, "operator.setCurrency", params{"currency": "BTC", "precision": 9}).Rate.String())
	changes := get[[]core.AuditRecord](crm, "operator.getAuditLog", params{"sort": "desc", "limit": 1})
	assert.Equal(t, []any{"operator.setCurrency", v.Operator.Key}, []any{changes[0].Action, *changes[0].Key})
}
