package core

import (
	"strconv"

	"github.com/shopspring/decimal"
)

// Trade is one fill of one order, as it settled. Cost and Fee are in the quote currency. A negative Fee is a rebate.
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
	Fee            decimal.Decimal `json:"fee" form:"signed"`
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

	Balanced bool `param:"balanced" doc:"Refuses the call unless its new fills buy as much as they sell, for each symbol and price."`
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
	if c.Balanced {
		if err := checkBalanced(receipts); err != nil {
			return nil, err
		}
	}
	t.replayed = allReplayed
	return receipts, nil
}

// checkBalanced refuses fills that buy more or less than they sell of a symbol at a price. A replayed fill does
// not count: it moves nothing, so it cannot be the other side of a new one.
func checkBalanced(receipts []TradeReceipt) error {
	type level struct {
		symbol Code
		price  string
	}
	type sides struct {
		level
		bought, sold decimal.Decimal
	}
	var (
		sums   []sides // In the order of the call.
		places = make(map[level]int)
		note   string
	)
	for i := range receipts {
		fill := &receipts[i]
		if fill.Replayed {
			note = "; the fills that were already settled do not count"
			continue
		}
		at := level{fill.Symbol, FormatAmount(fill.Price)}
		if _, seen := places[at]; !seen {
			places[at] = len(sums)
			sums = append(sums, sides{level: at})
		}
		if sum := &sums[places[at]]; fill.Side == buy {
			sum.bought = sum.bought.Add(fill.Quantity)
		} else {
			sum.sold = sum.sold.Add(fill.Quantity)
		}
	}
	for _, sum := range sums {
		if !sum.bought.Equal(sum.sold) {
			return Invalid("fills", "are not balanced: in %s at the price %s, they buy %s and sell %s%s",
				sum.symbol, sum.price, sum.bought, sum.sold, note)
		}
	}
	return nil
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
// account, and the fee up, so a rebate down. The first release rounded each fill, which can have left a buyer's
// reserve a few of the smallest units short. The venue forgoes those, since a match that has happened must
// always settle.
//
// A buyer's rebate goes into the reserve, and what the order does not need of it is released. It may give back a
// unit that an earlier fee was rounded up by, and that a later fee needs again.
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
	fee := roundUp(feeDue)
	if rate.IsNegative() {
		fee = feeDue.RoundCeil(quote.Precision)
	}
	if o.Side == sell {
		tr.Cost = costDue.Truncate(quote.Precision)
		tr.Fee = decimal.Min(fee, tr.Cost)
		spent = tr.Quantity
	} else {
		tr.Cost = decimal.Min(roundUp(costDue), o.Reserved)
		tr.Fee = decimal.Min(fee, o.Reserved.Sub(tr.Cost))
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
	feeFrom := func(payer Pocket) movement {
		if tr.Fee.IsNegative() {
			return move(entryFee, available(Venue, fees), payer, symbol.Quote, tr.Fee.Neg())
		}
		return move(entryFee, payer, available(Venue, fees), symbol.Quote, tr.Fee)
	}
	if tr.Side == buy {
		return []movement{
			move(entryTrade, held, available(Venue, market), symbol.Quote, tr.Cost),
			move(entryTrade, available(Venue, market), free, symbol.Base, tr.Quantity),
			feeFrom(held),
		}
	}
	return []movement{
		move(entryTrade, held, available(Venue, market), symbol.Base, tr.Quantity),
		move(entryTrade, available(Venue, market), free, symbol.Quote, tr.Cost),
		feeFrom(free),
	}
}
