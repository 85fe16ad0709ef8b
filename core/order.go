package core

import (
	"slices"
	"strings"

	"github.com/shopspring/decimal"
)

// OrderStatus is where an order stands.
type OrderStatus string

// An order is open, partly filled or not, until it is filled or cancelled.
const (
	OrderOpen      OrderStatus = "open"
	OrderFilled    OrderStatus = "filled"
	OrderCancelled OrderStatus = "cancelled"
)

// Values lists the statuses of an order.
func (OrderStatus) Values() []OrderStatus {
	return []OrderStatus{OrderOpen, OrderFilled, OrderCancelled}
}

// OrderSide says whether an order buys or sells its symbol's base currency.
type OrderSide string

const (
	buy  OrderSide = "buy"
	sell OrderSide = "sell"
)

// Values lists the sides.
func (OrderSide) Values() []OrderSide { return []OrderSide{buy, sell} }

// Order is a limit order at the matching engine, with the funds that it holds in the trading wallet.
type Order struct {
	ID               RecordID        `json:"id"`
	AccountID        AccountID       `json:"accountId"`
	Reference        string          `json:"reference"`
	Symbol           Code            `json:"symbol"`
	Side             OrderSide       `json:"side"`
	Status           OrderStatus     `json:"status"`
	Quantity         decimal.Decimal `json:"quantity"`
	Price            decimal.Decimal `json:"price"`
	Filled           decimal.Decimal `json:"filledQuantity"`
	Reserved         decimal.Decimal `json:"reserved"`
	ReservedCurrency Code            `json:"reservedCurrency"`
	MaxFeeRate       decimal.Decimal `json:"maxFeeRate"` // The worst of the schedule when it opened.
	CreatedAt        Time            `json:"createdAt"`
	UpdatedAt        Time            `json:"updatedAt"`

	// ConfirmCancel leaves it to the engine to cancel the order. A freeze or a disabling only sets CancelRequested.
	ConfirmCancel   bool `json:"confirmCancel,omitempty"`
	CancelRequested bool `json:"cancelRequested,omitempty"` // Nothing clears it.

	// What rounding has left out of the costs and the fees of its fills so far. The next fill makes up for it.
	CostCarry decimal.Decimal `json:"-"`
	FeeCarry  decimal.Decimal `json:"-"`
}

// requiredReserve returns what the unfilled part must hold. A seller's fee comes out of the proceeds.
func (o *Order) requiredReserve(quote Currency) decimal.Decimal {
	left := o.Quantity.Sub(o.Filled)
	if o.Side == sell {
		return left
	}
	cost := left.Mul(o.Price)
	return cost.RoundUp(quote.Precision).Add(cost.Mul(o.MaxFeeRate).RoundUp(quote.Precision))
}

func (t *turn) announceOrder(o *Order) {
	o.UpdatedAt = t.JournalTime(o.ID.Family)
	t.Orders.put(t, o.Reference, *o)
	t.emit(Event{Family: o.ID.Family, Method: "order", Account: o.AccountID}, o)
}

func (o *Order) release(amount decimal.Decimal) movement {
	return movement{
		kind: entryRelease, family: o.ID.Family, currency: o.ReservedCurrency, amount: amount, reference: o.ID.String(),
		from: reserved(o.AccountID, Trading), to: available(o.AccountID, Trading),
	}
}

func (t *turn) cancelOrder(o Order) (Order, error) {
	held := o.Reserved
	o.Status, o.Reserved = OrderCancelled, decimal.Zero
	t.announceOrder(&o)
	return o, t.post(o.release(held))
}

// stopOrder is what a freeze or a disabling does to an open order.
func (t *turn) stopOrder(o Order) error {
	if !o.ConfirmCancel {
		_, err := t.cancelOrder(o)
		return err
	}
	o.CancelRequested = true
	t.announceOrder(&o)
	return nil
}

// order returns an order of one of the call's targets.
func (t *turn) order(field, reference string) (Order, error) {
	o, found := t.Orders.Get(reference)
	if !found || !slices.Contains(t.call.Targets, Member{o.ID.Family, o.AccountID}) {
		return o, Refuse(OrderNotFound, "no order has the reference %s", Quote(reference)).At(field)
	}
	return o, nil
}

// OpenOrder is the matching engine asking to reserve funds for an order.
type OpenOrder struct {
	OnAccount
	Reference string          `param:"reference,required,max=256" doc:"The engine's own id for the order. A repeat gets the first result."`
	Symbol    Code            `param:"symbol,required"`
	Side      OrderSide       `param:"side,required" doc:"Whether the order buys or sells the base currency."`
	Quantity  decimal.Decimal `param:"quantity,required"`
	Price     decimal.Decimal `param:"price,required"`

	ConfirmCancel bool `param:"confirmCancel" doc:"A freeze or a disabling only sets cancelRequested, and the order takes fills until the engine cancels it."`
}

// OrderReceipt is an order as it was opened.
type OrderReceipt struct {
	Order
	Replayed      bool        `json:"replayed"`
	CurrentStatus OrderStatus `json:"currentStatus"` // In a replay, it may differ from Status.
}

func (c *OpenOrder) needs(n *Needs, call *Call) {
	n.Outcomes = append(n.Outcomes, referenceKey("order", c.Reference))
	n.NewOrders = append(n.NewOrders, c.Reference)
	n.Nodes = n.Nodes || c.ConfirmCancel
	for _, target := range call.Targets {
		n.Balances.add(target)
	}
}

func (c *OpenOrder) apply(t *turn) (any, error) {
	opened, replayed, err := onceByReference(t, c.Reference, c.fingerprint(), func() (Order, error) { return c.open(t) })
	if err != nil {
		return nil, err
	}
	receipt := OrderReceipt{Order: opened, Replayed: replayed, CurrentStatus: opened.Status}
	if !replayed {
		return receipt, nil
	}
	current, err := t.order("reference", c.Reference)
	if err != nil {
		return nil, err
	}
	t.replayed, receipt.CurrentStatus = true, current.Status
	if t.family(current.ID.Family).willCancelOrder(&current) {
		receipt.CurrentStatus = OrderCancelled
	}
	return receipt, nil
}

func (c *OpenOrder) fingerprint() fingerprint {
	values := []string{"order", c.AccountID.text(), string(c.Symbol), string(c.Side), c.Quantity.String(), c.Price.String()}
	if c.ConfirmCancel { // The first release stored no value for it.
		values = append(values, "true")
	}
	return fingerprint{values, named("accountId", "symbol", "side", "quantity", "price", "confirmCancel")}
}

func (c *OpenOrder) open(t *turn) (Order, error) {
	if c.ConfirmCancel && t.OldNodes {
		return Order{}, Refuse(WrongState, "a node of the first release is connected, and a freeze there would cancel this order "+
			"without asking; stop that node first, or leave confirmCancel out").At("confirmCancel")
	}
	symbol, err := t.Catalog.Symbol(c.Symbol)
	if err != nil {
		return Order{}, err
	}
	if err := t.checkQuantityAndCost(symbol, c.Quantity, c.Price); err != nil {
		return Order{}, err
	}
	a, err := t.target(c.AccountID)
	if err != nil {
		return Order{}, err
	}
	f := t.family(a.Family)
	if err := a.checkActive(f); err != nil {
		return Order{}, err
	}

	// The store caches open orders, and the call's text may be part of a far longer message.
	reference := strings.Clone(c.Reference)
	o := Order{
		ID: t.nextID(f.ID), AccountID: a.ID, Reference: reference, Symbol: c.Symbol, Side: c.Side, Status: OrderOpen,
		Quantity: c.Quantity, Price: c.Price, ReservedCurrency: symbol.Base,
		MaxFeeRate: worstRate(t.Catalog.tradingTiers(f)), CreatedAt: t.JournalTime(f.ID), ConfirmCancel: c.ConfirmCancel,
	}
	if o.Side == buy {
		o.ReservedCurrency = symbol.Quote
	}
	o.Reserved = o.requiredReserve(t.Catalog.currencies[symbol.Quote])
	t.announceOrder(&o)
	return o, t.post(movement{
		kind: entryReserve, family: f.ID, currency: o.ReservedCurrency, amount: o.Reserved, reference: o.ID.String(),
		from: available(a.ID, Trading), to: reserved(a.ID, Trading),
	})
}

// checkQuantityAndCost refuses a quantity finer than the base currency, and a cost that is no valid amount.
func (t *turn) checkQuantityAndCost(symbol Symbol, quantity, price decimal.Decimal) error {
	if _, err := t.Catalog.checkAmount("quantity", quantity, symbol.Base); err != nil {
		return err
	}
	if quantity.Mul(price).GreaterThanOrEqual(amountCeiling) {
		return Invalid("price", "times quantity is not below the limit of 10^%d", maxWholeDigits)
	}
	return nil
}

// CancelOrder closes an order and releases what it holds. On a closed order it changes nothing.
type CancelOrder struct {
	Reference string `param:"reference,required,max=256" doc:"The reference that the order was opened with."`
}

// Subject implements Aimed.
func (c *CancelOrder) Subject() Subject { return Subject{Orders: []string{c.Reference}} }

func (c *CancelOrder) needs(n *Needs, call *Call) {
	n.Orders = append(n.Orders, c.Reference)
	for _, target := range call.Targets {
		n.Balances.add(target)
	}
}

func (c *CancelOrder) apply(t *turn) (any, error) {
	o, err := t.order("reference", c.Reference)
	if err != nil || o.Status != OrderOpen {
		return o, err
	}
	return t.cancelOrder(o)
}
