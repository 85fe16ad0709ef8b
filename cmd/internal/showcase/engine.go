package showcase

import (
	"context"
	"strings"

	"github.com/shopspring/decimal"

	"example.com/subledger/rpc/client"
)

// restingOrders is how many orders the engine keeps open. It has at most one more.
const restingOrders = 15

// trade opens an order for one strategy, and then fills or cancels others.
func (s *Simulation) trade(ctx context.Context) error {
	listed, err := listedCurrencies(ctx, s.engine)
	if err != nil {
		return err
	}
	open, err := s.openOrders(ctx)
	if err != nil {
		return err
	}
	if len(open) <= restingOrders {
		if err := s.openOrder(ctx, between(0, len(strategies)-1), listed); err != nil {
			return err
		}
	}
	if len(open) < restingOrders {
		return nil
	}
	return s.match(ctx, oneOf(open))
}

func listedCurrencies(ctx context.Context, c *client.Client) (map[string]client.Currency, error) {
	list, err := c.Currencies(ctx)
	byCode := map[string]client.Currency{}
	for _, currency := range list {
		byCode[currency.Code] = currency
	}
	return byCode, err
}

// openOrders leaves out the orders that someone else has opened in the family.
func (s *Simulation) openOrders(ctx context.Context) (own []client.Order, err error) {
	for order, err := range s.treasury.Orders(ctx, client.Filter{Status: "open"}) {
		if err != nil {
			return nil, err
		}
		if strings.HasPrefix(order.Reference, label) {
			own = append(own, order)
		}
	}
	return own, nil
}

func (s *Simulation) openOrder(ctx context.Context, index int, listed map[string]client.Currency) error {
	account, m := s.accounts[index], strategies[index].market
	if active, err := s.isActive(ctx, account); !active {
		return err
	}
	funds, err := s.available(ctx, account, client.Trading)
	if err != nil {
		return err
	}
	q := newQuote(listed[m.base], listed[m.quote], funds)
	if !q.quantity.IsPositive() {
		return nil
	}
	return s.engine.Call(ctx, "operator.openOrder", params{
		"accountId": account, "reference": newReference(), "symbol": m.symbol(), "side": q.side, "quantity": q.quantity, "price": q.price,
	}, nil)
}

// quote is an order to open. If its quantity is 0, there is none.
type quote struct {
	side            string
	quantity, price decimal.Decimal
}

// newQuote spends a small part of one of the two currencies, and more likely of the one that is worth more, so that
// neither runs out. On average its price is better than the venue's rate by about the fee, so a strategy keeps its value.
func newQuote(base, counter client.Currency, funds map[string]decimal.Decimal) quote {
	if base.Rate == nil || counter.Rate == nil {
		return quote{}
	}
	const maxDecimals = 18
	rate := base.Rate.DivRound(*counter.Rate, maxDecimals)
	if rate.IsZero() {
		return quote{}
	}
	sellable, buyable := funds[base.Code], funds[counter.Code].DivRound(rate, maxDecimals)
	edge := rate.Mul(basisPoints(-5, 18))
	q := quote{side: "buy", quantity: buyable, price: rate.Sub(edge)}
	if sellable.Add(buyable).Mul(basisPoints(0, 9999)).LessThan(sellable) {
		q = quote{side: "sell", quantity: sellable, price: rate.Add(edge)}
	}
	q.quantity = significant(q.quantity.Mul(basisPoints(50, 400)), 3).Truncate(base.Precision)
	q.price = significant(q.price, 6).Truncate(maxDecimals)
	return q
}

// significant rounds a number to its first digits.
func significant(x decimal.Decimal, digits int) decimal.Decimal {
	return x.Round(int32(digits-x.NumDigits()) - x.Exponent()) //nolint:gosec // An amount has few digits.
}

// match mostly fills the rest of an order. Sometimes it fills half, or cancels it.
func (s *Simulation) match(ctx context.Context, order client.Order) error {
	quantity := order.Quantity.Sub(order.FilledQuantity)
	switch luck := between(1, 10); {
	case luck == 1:
		return s.engine.Call(ctx, "operator.cancelOrder", params{"reference": order.Reference}, nil)
	case luck <= 3 && order.FilledQuantity.IsZero():
		// It gets no more decimals than the order has, since the currency may have no more.
		if half := quantity.Mul(decimal.New(5, -1)).Truncate(max(0, -quantity.Exponent())); half.IsPositive() {
			quantity = half
		}
	}
	fill := params{"reference": newReference(), "orderReference": order.Reference, "quantity": quantity, "price": order.Price, "maker": between(1, 4) > 1}
	return s.engine.Call(ctx, "operator.reportFills", params{"fills": []params{fill}}, nil)
}
