package core

import (
	"strconv"

	"github.com/shopspring/decimal"
)

// Trade is one fill of one order, as it settled. Cost and Fee are in the quote currency.
type Trade struct {
	ID             RecordID        `json:"id"`
	AccountID      AccountID       `json:"accountId"`
	Reference      string          `json:"reference"`
	OrderID        RecordID        `json:"orderId"`
	OrderReference string          `json:"orderReference"`
	Symbol         Code            `json:"symbol"`
	Side           OrderSide       `json:"side"`
	Quantity       decimal.Decimal `json:"quantity"`
	Price          decimal.Decimal `json:"price"`
	Cost           decimal.Decimal `json:"cost"`
	Fee            decimal.Decimal `json:"fee"`
	FeeCurrency    Code            `json:"feeCurrency"`
	Maker          bool            `json:"maker"`
	CreatedAt      Time            `json:"createdAt"`
}

// Fill is the matching engine's report of one side of a match.
type Fill struct {
	Reference      string          `param:"reference,required,max=256" doc:"The engine's own id for the fill. A repeat gets the first result."`
	OrderReference string          `param:"orderReference,required,max=256" doc:"The reference that the order was opened with."`
	Quantity       decimal.Decimal `param:"quantity,required"`
	Price          decimal.Decimal `param:"price,required"`
	Maker          bool            `param:"maker,required" doc:"Whether the order was resting."`
}

// ReportFills settles fills together or not at all, across families too.
type ReportFills struct {
	Fills []Fill `param:"fills,required,max=1000" doc:"One side of a match each."`
}

// TradeReceipt is one element of the result of ReportFills.
type TradeReceipt struct {
	Trade
	Replayed bool `json:"replayed"`
}

// A fill makes up to six events.
func (c *ReportFills) weight() int { return 6 * len(c.Fills) }

// Subject implements Aimed.
func (c *ReportFills) Subject() Subject {
	var s Subject
	for _, fill := range c.Fills {
		s.Orders = append(s.Orders, fill.OrderReference)
	}
	return s
}

func (c *ReportFills) needs(n *Needs, call *Call) {
	for _, fill := range c.Fills {
		n.Orders = append(n.Orders, fill.OrderReference)
		n.Outcomes = append(n.Outcomes, referenceKey("fill", fill.Reference))
	}
	for _, target := range call.Targets {
		n.settlement(target)
	}
}

func (c *ReportFills) apply(t *turn) (any, error) {
	receipts, allReplayed := make([]TradeReceipt, len(c.Fills)), true
	for i, fill := range c.Fills {
		trade, replayed, err := onceByReference(t, fill.Reference, fingerprint{
			[]string{"fill", fill.OrderReference, fill.Quantity.String(), fill.Price.String(), strconv.FormatBool(fill.Maker)},
			named("orderReference", "quantity", "price", "maker"),
		}, func() (Trade, error) { return fill.settle(t) })
		if err != nil {
			return nil, within("fills", i, err)
		}
		receipts[i], allReplayed = TradeReceipt{trade, replayed}, allReplayed && replayed
	}
	t.replayed = allReplayed
	return receipts, nil
}

func (c *Fill) check(o *Order, f *Family) error {
	left := o.Quantity.Sub(o.Filled)
	switch {
	case o.Status != OrderOpen:
		return Refuse(OrderClosed, "order %s is %s and takes no more fills", Quote(o.Reference), o.Status).At("orderReference")
	case f.willCancelOrder(o):
		return Refuse(OrderClosed, "order %s is being cancelled, since its account was frozen or disabled, and takes no more fills",
			Quote(o.Reference)).At("orderReference")
	case c.Quantity.GreaterThan(left):
		return Invalid("quantity", "is more than the %s left of order %s", left, Quote(o.Reference))
	case o.Side == buy && c.Price.GreaterThan(o.Price), o.Side == sell && c.Price.LessThan(o.Price):
		return Invalid("price", "is worse than the limit, %s, of the %s order %s", o.Price, o.Side, Quote(o.Reference))
	}
	return nil
}

func (c *Fill) settle(t *turn) (Trade, error) {
	o, err := t.order("orderReference", c.OrderReference)
	if err != nil {
		return Trade{}, err
	}
	if err := c.check(&o, t.family(o.ID.Family)); err != nil {
		return Trade{}, err
	}
	family, symbol := o.ID.Family, t.Catalog.symbols[o.Symbol]
	if err := t.checkQuantityAndCost(symbol, c.Quantity, c.Price); err != nil {
		return Trade{}, err
	}
	quote, tally := t.Catalog.currencies[symbol.Quote], t.tally(family)

	trade := Trade{
		ID: t.nextID(family), AccountID: o.AccountID, Reference: c.Reference, OrderID: o.ID, OrderReference: o.Reference,
		Symbol: o.Symbol, Side: o.Side, Quantity: c.Quantity, Price: c.Price, FeeCurrency: quote.Code, Maker: c.Maker,
		CreatedAt: t.JournalTime(family),
	}
	spent := trade.price(&o, quote, tradingTier(t.Catalog.tradingTiers(t.family(family)), tally.tradedInMonth()))
	appendTo(t, &t.Trades, trade)
	t.emit(Event{Family: family, Method: "trade", Account: o.AccountID}, trade)

	o.Filled = o.Filled.Add(c.Quantity)
	if o.Filled.Equal(o.Quantity) {
		o.Status = OrderFilled
	}
	left := o.Reserved.Sub(spent)
	o.Reserved = decimal.Min(left, o.requiredReserve(quote))
	t.announceOrder(&o)

	if rate := t.Catalog.rate(quote.Code); rate != nil {
		tally.Now.Traded = tally.Now.Traded.Add(trade.Cost.Mul(*rate))
		t.Tallies.put(t, family, tally)
	}
	return trade, t.postAll(append(trade.movements(symbol), o.release(left.Sub(o.Reserved)))...)
}

// price sets the trade's cost and fee, and returns how much of the order's reserve it spends.
//
// What is rounded is the order's running total, so many fills come to what one would: the cost against the
// account, and the fee up. The first release rounded each fill, which can have left a buyer's reserve a few of
// the smallest units short. The venue forgoes those, since a match that has happened must always settle.
func (tr *Trade) price(o *Order, quote Currency, tier TradingTier) (spent decimal.Decimal) {
	rate := tier.Taker
	if tr.Maker {
		rate = tier.Maker
	}
	if o.Side == buy {
		rate = decimal.Min(rate, o.MaxFeeRate) // No more was reserved, though the schedule may have risen.
	}
	exact := tr.Quantity.Mul(tr.Price)
	costDue, feeDue := exact.Add(o.CostCarry), exact.Mul(rate).Add(o.FeeCarry)
	roundUp := func(due decimal.Decimal) decimal.Decimal {
		return decimal.Max(due, decimal.Zero).RoundUp(quote.Precision)
	}
	if o.Side == sell {
		tr.Cost = costDue.Truncate(quote.Precision)
		tr.Fee = decimal.Min(roundUp(feeDue), tr.Cost)
		spent = tr.Quantity
	} else {
		tr.Cost = decimal.Min(roundUp(costDue), o.Reserved)
		tr.Fee = decimal.Min(roundUp(feeDue), o.Reserved.Sub(tr.Cost))
		spent = tr.Cost.Add(tr.Fee)
	}
	o.CostCarry, o.FeeCarry = costDue.Sub(tr.Cost), feeDue.Sub(tr.Fee)
	return spent
}

func (tr *Trade) movements(symbol Symbol) []movement {
	held, free := reserved(tr.AccountID, Trading), available(tr.AccountID, Trading)
	move := func(kind EntryType, from, to Pocket, currency Code, amount decimal.Decimal) movement {
		return movement{kind: kind, family: tr.ID.Family, from: from, to: to, currency: currency, amount: amount, reference: tr.ID.String()}
	}
	if tr.Side == buy {
		return []movement{
			move(entryTrade, held, available(Venue, market), symbol.Quote, tr.Cost),
			move(entryTrade, available(Venue, market), free, symbol.Base, tr.Quantity),
			move(entryFee, held, available(Venue, fees), symbol.Quote, tr.Fee),
		}
	}
	return []movement{
		move(entryTrade, held, available(Venue, market), symbol.Base, tr.Quantity),
		move(entryTrade, available(Venue, market), free, symbol.Quote, tr.Cost),
		move(entryFee, free, available(Venue, fees), symbol.Quote, tr.Fee),
	}
}
