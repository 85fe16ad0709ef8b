package showcase

import (
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/rpc/client"
)

var d = decimal.RequireFromString

func stepsIn(period time.Duration) (steps int) {
	for running := time.Duration(0); running < period; running += pause(running) {
		steps++
	}
	return steps
}

func TestAShowcaseThatIsLeftRunningSlowsDown(t *testing.T) {
	assert.Equal(t, 30, stepsIn(time.Minute))
	assert.Less(t, stepsIn(7*24*time.Hour), 22_000)
}

func TestAStrategyKeepsItsValueAndBothCurrenciesForAMonth(t *testing.T) {
	btc, usdt := client.Currency{Code: "BTC", Precision: 8, Rate: new(d("50000"))}, client.Currency{Code: "USDT", Precision: 6, Rate: new(d("1"))}
	funds := map[string]decimal.Decimal{"BTC": d("2"), "USDT": d("100000")}
	for range stepsIn(30*24*time.Hour) / len(strategies) {
		q := newQuote(btc, usdt, funds)
		require.True(t, q.quantity.IsPositive())
		cost := q.quantity.Mul(q.price)
		fee := cost.Mul(d("0.000625")) // The demo's upper tier, with three makers to a taker.
		if q.side == "sell" {
			q.quantity, cost = q.quantity.Neg(), cost.Neg()
		}
		funds["BTC"], funds["USDT"] = funds["BTC"].Add(q.quantity), funds["USDT"].Sub(cost).Sub(fee)
	}
	inBTC := funds["BTC"].Mul(*btc.Rate)
	assert.InDelta(t, 200_000, inBTC.Add(funds["USDT"]).IntPart(), 5000)
	assert.Greater(t, min(inBTC.IntPart(), funds["USDT"].IntPart()), int64(20_000))
}

func TestThereIsNoOrderWithoutARateOrFunds(t *testing.T) {
	rated, unrated := client.Currency{Code: "A", Rate: new(d("2"))}, client.Currency{Code: "B"}
	funds := map[string]decimal.Decimal{"A": d("1000"), "B": d("1000")}
	assert.True(t, newQuote(rated, unrated, funds).quantity.IsZero())
	assert.True(t, newQuote(unrated, rated, funds).quantity.IsZero())
	assert.True(t, newQuote(rated, rated, nil).quantity.IsZero())
}
