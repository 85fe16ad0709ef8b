package core_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestReportFillsRefusals(t *testing.T) {
	l := newLedger(t)
	l.do(operator, order(alice, "buy", "buy", "0.2", "2000"))
	l.do(operator, order(stranger, "sell", "sell", "1", "2000"))
	l.do(operator, order(stranger, "closed", "sell", "1", "2000"))
	l.do(operator, report(fill("old", "closed", "1", "2000")))
	// The fault is in the second fill, so the first must be undone.
	second := func(reference, order, quantity, price string) *core.ReportFills {
		return report(fill("f1", "buy", "0.1", "2000"), fill(reference, order, quantity, price))
	}
	const invalid = core.InvalidParameter
	l.refuses(operator, second("f2", "sell", "0.1", "2000"), []refusal{
		{when: "the reference is another fill's", with: second("old", "none", "2", "1"), want: core.IdempotencyConflict, at: "fills[1].orderReference"},
		{when: "the order does not exist", with: second("f2", "none", "2", "1"), want: core.OrderNotFound, at: "fills[1].orderReference"},
		{when: "the order is closed", with: second("f2", "closed", "2", "1"), want: core.OrderClosed, at: "fills[1].orderReference"},
		{when: "less is left of the order", with: second("f2", "buy", "0.11", "2001"), want: invalid, at: "fills[1].quantity", says: "0.1 left"},
		{when: "a buyer would pay more than its limit", with: second("f2", "buy", "1e-9", "2001"), want: invalid, at: "fills[1].price"},
		{when: "a seller would get less than its limit", with: second("f2", "sell", "1e-9", "1999"), want: invalid, at: "fills[1].price"},
		{when: "the quantity has too many decimals", with: second("f2", "sell", "1e-9", "1e30"), want: invalid, at: "fills[1].quantity"},
		{when: "the cost is too large", with: second("f2", "sell", "1", "1e20"), want: invalid, at: "fills[1].price", says: "10^20"},
		{
			when: "it must be balanced, and is not", with: balanced(second("f2", "sell", "0.2", "2000").Fills...),
			want: invalid, at: "fills", says: "buy 0.1 and sell 0.2",
		},
	})
}

func TestAMatchSettlesBothSidesOnce(t *testing.T) {
	l := newLedger(t)
	l.do(operator, order(alice, "buy", "buy", "0.2", "2000"))
	l.do(operator, order(stranger, "sell", "sell", "1", "1900"))
	maker := fill("f2", "sell", "0.2", "1900")
	maker.Maker = true
	match := report(fill("f1", "buy", "0.2", "1900"), maker)

	first := l.emits(operator, match,
		"trade alice: f1",
		"order alice: buy filled",
		"trade 380 USDT: alice trading reserved -> venue market",
		"trade 0.2 ETH: venue market -> alice trading",
		"fee 0.76 USDT: alice trading reserved -> venue fees",
		"release 20.04 USDT: alice trading reserved -> alice trading",
		"trade stranger: f2",
		"order stranger: sell open",
		"trade 0.2 ETH: stranger trading reserved -> venue market",
		"trade 380 USDT: venue market -> stranger trading",
		"fee 0.38 USDT: stranger trading -> venue fees",
	).([]core.TradeReceipt)
	assert.Equal(t, "619.24", l.balance(alice, core.Trading, "USDT"))
	assert.Equal(t, "9 + 0.8 reserved", l.balance(stranger, core.Trading, "ETH"))
	assert.Equal(t, []core.Trade{first[0].Trade, first[1].Trade}, l.trades)

	first[0].Replayed, first[1].Replayed = true, true
	assert.JSONEq(t, toJSON(t, first), toJSON(t, l.emits(operator, match)))
}

func TestOneFillRoundsAgainstTheAccount(t *testing.T) {
	for _, c := range []struct{ side, quantity, cost, fee string }{
		{side: "buy", quantity: "0.010001", cost: "20.01", fee: "0.05"},
		{side: "sell", quantity: "0.010001", cost: "20", fee: "0.05"},
		{side: "sell", quantity: "0.000001", cost: "0", fee: "0"}, // The fee is never more than the proceeds.
	} {
		l := newLedger(t)
		l.do(operator, order(alice, "o1", core.OrderSide(c.side), c.quantity, "2000"))
		trade := l.do(operator, report(fill("f1", "o1", c.quantity, "2000"))).([]core.TradeReceipt)[0]
		assert.Equal(t, []string{c.cost, c.fee}, []string{trade.Cost.String(), trade.Fee.String()}, "%+v", c)
	}
}

func TestABuyerNeverPaysAHigherRateThanWasReserved(t *testing.T) {
	l := newLedger(t)
	l.do(operator, order(alice, "o1", "buy", "0.2", "2000"))
	l.do(operator, &core.SetFees{UserGroup: "default", Trading: []core.TradingTier{{Taker: d("0.5")}}})
	l.do(operator, report(fill("f1", "o1", "0.1", "2000")))
	assert.Equal(t, "0.4", l.trades[0].Fee.String())
	assert.Equal(t, "599.2 + 200.4 reserved", l.balance(alice, core.Trading, "USDT"))
}

func TestTheTradingFeeFollowsTheVolumeOfThirtyDays(t *testing.T) {
	l := newLedger(t)
	l.do(operator, &core.SetFees{UserGroup: "default", Trading: []core.TradingTier{{Taker: d("0.01")}, {Volume: d("2000"), Taker: d("0.001")}}})
	l.do(operator, order(alice, "o1", "sell", "3", "2000"))
	fee := func(reference string) string {
		return l.do(operator, report(fill(reference, "o1", "1", "2000"))).([]core.TradeReceipt)[0].Fee.String()
	}
	assert.Equal(t, "20", fee("f1"))
	assert.Equal(t, "2", fee("f2"))
	assert.Equal(t, "4000", l.profile(bob).TradingVolume.String())
	l.wait(core.Month)
	assert.Equal(t, "20", fee("f3"))
}

func TestManyFillsComeToWhatOneWould(t *testing.T) {
	for _, c := range []struct {
		side            core.OrderSide
		fills           int
		quantity, price string // Of each fill.
		wantUSDT        string // It begins at 1,000. The fee is 0.2%.
	}{
		{"sell", 500, "0.000009", "2000", "1008.98"},
		{"sell", 1, "0.0045", "2000", "1008.98"},
		{"buy", 500, "0.000009", "2000", "990.98"},
		{"buy", 1, "0.0045", "2000", "990.98"},
		{"sell", 300, "0.00000001", "1999.99", "1000"},
		{"buy", 300, "0.00000001", "1999.99", "999.98"},
		{"sell", 7, "0.01", "1234.567", "1086.23"},
		{"buy", 7, "0.01", "1234.567", "913.4"},
	} {
		l := newLedger(t)
		l.do(operator, order(alice, "o", c.side, d(c.quantity).Mul(d(fmt.Sprint(c.fills))).String(), c.price))
		for i := range c.fills {
			l.do(operator, report(fill(fmt.Sprint(i), "o", c.quantity, c.price)))
		}
		assert.Equal(t, c.wantUSDT, l.balance(alice, core.Trading, "USDT"), c)
	}
}

func TestAnOrderThatTheFirstReleaseLeftShortStillSettles(t *testing.T) {
	l := newLedger(t)
	l.do(operator, order(alice, "o", "buy", "0.00001", "2000")) // It reserves 0.02, and 0.01 for the fee.
	for i := range 10 {
		l.do(operator, report(fill(fmt.Sprint(i), "o", "0.000001", "2000")))
		o := get[core.Order](l, "o")
		o.CostCarry, o.FeeCarry = d("0"), d("0") // As that release rounds.
		put(l, "o", o)
	}
	assert.Equal(t, "999.97", l.balance(alice, core.Trading, "USDT"))
	assert.Equal(t, "10.00001", l.balance(alice, core.Trading, "ETH"))
}

func balanced(fills ...core.Fill) *core.ReportFills {
	return &core.ReportFills{Fills: fills, Balanced: true}
}

func TestBalancedFillsBuyWhatTheySellForEachSymbolAndPrice(t *testing.T) {
	l := newLedger(t)
	l.do(operator, &core.SetSymbol{Symbol: "ETHGEM", Base: "ETH", Quote: "GEM"})
	l.do(operator, order(alice, "buy", "buy", "0.4", "2001"))
	l.do(operator, order(stranger, "sell", "sell", "1", "2000"))
	other := order(stranger, "other", "sell", "1", "2000")
	other.Symbol = "ETHGEM"
	l.do(operator, other)
	bought, sold := fill("b0", "buy", "0.1", "2000"), fill("s0", "sell", "0.1", "2000")
	l.do(operator, balanced(bought, sold))

	buy, sell := fill("b1", "buy", "0.1", "2000"), fill("s1", "sell", "0.1", "2000")
	for name, c := range map[string]struct {
		fills []core.Fill
		says  string // Empty if they are accepted.
	}{
		"a replay":               {[]core.Fill{bought, sold}, ""},
		"a replay of one side":   {[]core.Fill{bought}, ""},
		"a replay, and a match":  {[]core.Fill{bought, buy, sold, sell}, ""},
		"one against two":        {[]core.Fill{buy, fill("s1", "sell", "0.04", "2000.0"), fill("s2", "sell", "0.06", "2e3")}, ""},
		"two prices":             {[]core.Fill{buy, fill("b2", "buy", "0.2", "2001"), sell, fill("s2", "sell", "0.2", "2001")}, ""},
		"one side":               {[]core.Fill{sell}, "ETHUSDT at the price 2000, they buy 0 and sell 0.1"},
		"the prices differ":      {[]core.Fill{fill("b1", "buy", "0.1", "2001"), sell}, "ETHUSDT at the price 2001, they buy 0.1 and sell 0"},
		"the symbols differ":     {[]core.Fill{fill("s1", "other", "0.1", "2000"), buy}, "ETHGEM at the price 2000"},
		"new against a replay":   {[]core.Fill{bought, sell}, "already settled do not count"},
		"one fill, listed twice": {[]core.Fill{buy, buy, fill("s1", "sell", "0.2", "2000")}, "buy 0.1 and sell 0.2"},
	} {
		t.Run(name, func(t *testing.T) {
			if c.says == "" {
				l.clone(t).do(operator, balanced(c.fills...))
			} else {
				assert.Contains(t, l.clone(t).fails(operator, balanced(c.fills...), core.InvalidParameter).Description, c.says)
			}
		})
	}
}

// rebateLedger is a ledger in which a maker gets 0.1%, and a taker pays 0.2%.
func rebateLedger(t *testing.T) *ledger {
	l := newLedger(t)
	l.do(operator, &core.SetFees{UserGroup: "default", Trading: []core.TradingTier{{Maker: d("-0.001"), Taker: d("0.002")}}})
	return l
}

func asMaker(f core.Fill) core.Fill {
	f.Maker = true
	return f
}

func TestTheVenuePaysARebateRoundedDown(t *testing.T) {
	l := rebateLedger(t)
	l.do(operator, order(alice, "buy", "buy", "0.1", "1999"))
	l.do(operator, order(stranger, "sell", "sell", "0.1", "1999"))
	l.emits(operator, report(asMaker(fill("f1", "buy", "0.1", "1999")), asMaker(fill("f2", "sell", "0.1", "1999"))),
		"trade alice: f1",
		"order alice: buy filled",
		"trade 199.9 USDT: alice trading reserved -> venue market",
		"trade 0.1 ETH: venue market -> alice trading",
		"fee 0.19 USDT: venue fees -> alice trading reserved",
		"release 0.59 USDT: alice trading reserved -> alice trading",
		"trade stranger: f2",
		"order stranger: sell filled",
		"trade 0.1 ETH: stranger trading reserved -> venue market",
		"trade 199.9 USDT: venue market -> stranger trading",
		"fee 0.19 USDT: venue fees -> stranger trading",
	)
	assert.Contains(t, toJSON(t, l.trades[0]), `"fee":"-0.19"`)
}

func TestMixedFeesAndRebatesComeToTheirExactTotalRoundedUp(t *testing.T) {
	random, start := rand.New(rand.NewPCG(1, 2)), rebateLedger(t)
	for round := range 200 {
		l, side := start.clone(t), []core.OrderSide{"buy", "sell"}[round%2]
		fills, total := make([]core.Fill, 2+random.IntN(6)), d("0")
		for i := range fills {
			fills[i] = fill(fmt.Sprint(i), "o", fmt.Sprint(10+random.IntN(300), "e-5"), "1999.99")
			fills[i].Maker, total = random.IntN(2) == 0, total.Add(fills[i].Quantity)
		}
		l.do(operator, order(alice, "o", side, total.String(), "1999.99"))
		exactFee, fee, cost := d("0"), d("0"), d("0")
		for _, f := range fills {
			trade := l.do(operator, report(f)).([]core.TradeReceipt)[0]
			rate := map[bool]string{true: "-0.001", false: "0.002"}[f.Maker]
			exactFee, fee, cost = exactFee.Add(f.Quantity.Mul(f.Price).Mul(d(rate))), fee.Add(trade.Fee), cost.Add(trade.Cost)
			require.Equal(t, exactFee.RoundCeil(2).String(), fee.String(), "%s %+v", side, fills)
		}
		if side == "buy" {
			require.Equal(t, total.Mul(d("1999.99")).RoundCeil(2).String(), cost.String(), "the reserve ran short: %+v", fills)
		}
	}
}
