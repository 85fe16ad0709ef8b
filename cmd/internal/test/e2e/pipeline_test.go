package e2e_test

import (
	"fmt"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// step is a call to send without waiting, and the reason that it must get, if any.
type step struct {
	method string
	params params
	want   core.Reason
}

// sendAll sends calls back to back on one connection, and returns a function that awaits and checks their replies.
func (c *caller) sendAll(steps ...step) (await func() []reply) {
	pending := make([]<-chan reply, len(steps))
	for i, s := range steps {
		pending[i] = c.conn.Start("operator."+s.method, s.params)
	}
	return func() []reply {
		c.t.Helper()
		replies := make([]reply, len(steps))
		for i, s := range steps {
			replies[i] = receive(c.t, pending[i])
			assert.Equal(c.t, map[core.Reason]int{s.want: 1}, reasons(replies[i:i+1]), "call %d, %s %v: %v", i, s.method, s.params, replies[i].Err())
		}
		return replies
	}
}

// traders adds families whose super accounts have funds to trade.
func (v *venue) traders(n int) []core.AccountID {
	ids := make([]core.AccountID, n)
	for i := range ids {
		super := v.addFamily(0).Super
		for _, currency := range []string{"ETH", "USDT"} {
			v.rest(0, super.DemoKey).must("moveFunds", params{"from": "main", "to": "trading", "amount": "100000", "currency": currency})
		}
		ids[i] = super.ID
	}
	return ids
}

func TestTheOperatorsCallsTakeEffectInTheOrderSent(t *testing.T) {
	v := newVenue(t, 2)
	traders := v.traders(5)
	for round := range 30 {
		a, b, c := traders[round%5], traders[(round+1)%5], traders[(round+3)%5]
		name := func(text string) string { return fmt.Sprint(text, round) }
		v.ws(round%2, v.Operator).sendAll(
			step{"cancelOrder", params{"reference": name("buy")}, core.OrderNotFound},
			step{"openOrder", order(a, name("buy"), "buy", "2", "10"), ""},
			step{"openOrder", order(c, name("buy"), "buy", "2", "10"), core.IdempotencyConflict},
			step{"openOrder", order(b, name("sell"), "sell", "2", "10"), ""},
			step{"reportFills", fills(fill(name("f"), name("buy"), "1", "10", true), fill(name("g"), name("sell"), "1", "10", false)), ""},
			step{"cancelOrder", params{"reference": name("sell")}, ""},
			step{"reportFills", fills(fill(name("h"), name("buy"), "1", "10", true), fill(name("i"), name("sell"), "1", "10", false)), core.OrderClosed},
			step{"setAccount", params{"accountId": a, "status": "disable"}, ""},
			step{"reportFills", fills(fill(name("h"), name("buy"), "1", "10", true)), core.OrderClosed},
			step{"setAccount", params{"accountId": a, "status": "active"}, ""},

			step{"deposit", deposit(c, name("d"), name("NEW")), core.UnknownCurrency},
			step{"setCurrency", params{"currency": name("NEW"), "precision": 2}, ""},
			step{"deposit", deposit(b, name("d"), name("NEW")), ""},
			step{"deposit", deposit(c, name("d"), name("NEW")), core.IdempotencyConflict},
			step{"setSymbol", params{"symbol": name("S"), "baseCurrency": name("NEW"), "quoteCurrency": "USDT"}, ""},
			step{"openOrder", with(order(c, name("new"), "buy", "1", "1"), params{"symbol": name("S")}), ""},
		)()
	}
}

func TestAFillFindsTheOrderThatHasItsReferenceAndNotARefusedOne(t *testing.T) {
	v := newVenue(t, 2)
	traders := v.traders(2)
	v.rest(1, v.Operator).must("operator.openOrder", order(traders[0], "o", "sell", "1", "10"))
	replies := v.ws(0, v.Operator).sendAll(
		step{"openOrder", order(traders[1], "o", "sell", "1", "10"), core.IdempotencyConflict},
		step{"reportFills", fills(fill("f", "o", "1", "10", true)), ""},
	)()
	var trades []core.Trade
	require.NoError(t, replies[1].Into(&trades))
	assert.Equal(t, traders[0], trades[0].AccountID)
}

func TestAStuckFamilyDelaysOnlyTheCallsThatTouchItAndTheirFollowers(t *testing.T) {
	v := newVenue(t, 1)
	traders := v.traders(2)
	stuck, free := traders[0], traders[1]
	v.fundTrading(v.Subs[0].ID, "10", "ETH")
	engine := v.ws(0, v.Operator)
	engine.must("operator.openOrder", order(stuck, "buy", "buy", "1", "10"))
	engine.must("operator.openOrder", order(v.Subs[0].ID, "sell", "sell", "1", "10"))

	unlock := v.lockFamily(stuck)
	held := engine.sendAll(
		step{"reportFills", fills(fill("f", "buy", "1", "10", true), fill("g", "sell", "1", "10", false)), ""},
		step{"cancelOrder", params{"reference": "sell"}, ""},
	)
	engine.sendAll(
		step{"deposit", deposit(free, "d", "BTC"), ""},
		step{"setRate", params{"currency": "BTC", "rate": "7"}, ""},
		step{"openOrder", order(free, "other", "sell", "1", "10"), ""},
		step{"reportFills", fills(fill("h", "other", "1", "10", true)), ""},
	)()
	v.fund(v.Subs[1].ID, "1") // The fill waits for the stuck family without holding this one.
	assert.Equal(t, 1, v.countRows("trades"))

	unlock()
	var cancelled core.Order
	require.NoError(t, held()[1].Into(&cancelled))
	assert.Equal(t, core.OrderFilled, cancelled.Status, "the cancel came after the fill")
}

func TestTwoEnginesOnTwoNodesMatchAcrossTheSameFamilies(t *testing.T) {
	v := newVenue(t, 2)
	traders := v.traders(4)
	var waits []func() []reply
	for n := range v.nodes {
		var steps []step
		for i := range 60 {
			buy, sell := fmt.Sprint("buy", n, i), fmt.Sprint("sell", n, i)
			steps = append(steps,
				step{"openOrder", order(traders[i%4], buy, "buy", "1", "10"), ""},
				step{"openOrder", order(traders[(i+1+n)%4], sell, "sell", "1", "10"), ""},
				step{"reportFills", fills(fill(buy, buy, "1", "10", true), fill(sell, sell, "1", "10", false)), ""})
		}
		waits = append(waits, v.ws(n, v.Operator).sendAll(steps...))
	}
	for _, await := range waits {
		await()
	}
	assert.Equal(t, 240, v.countRows("trades"))
}

func TestAKeyThatIsNeverIdleCanBeRevoked(t *testing.T) {
	v := newVenue(t, 2)
	traders := v.traders(6)
	key := get[core.DemoKey](v.operator(), "operator.createKey", params{"label": "busy", "scopes": "custody"})
	var depositors sync.WaitGroup
	busy := make(chan struct{}, len(traders))
	for i, id := range traders {
		gateway := v.rest(i%2, key)
		depositors.Go(func() {
			for n := 0; n < 20_000 && gateway.send("operator.deposit", deposit(id, fmt.Sprint(id, "-", n), "USDT")).Err() == nil; n++ {
				if n == 5 {
					busy <- struct{}{}
				}
			}
		})
	}
	for range traders {
		receive(t, busy)
	}
	v.operator().must("operator.revokeKey", params{"key": key.Key})
	atRevocation := v.countRows("events")
	depositors.Wait()
	assert.Equal(t, atRevocation, v.countRows("events"))
}
