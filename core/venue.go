package core

import (
	"cmp"

	"github.com/shopspring/decimal"
)

// SetCurrency defines a currency, or changes its name, precision or rate.
type SetCurrency struct {
	targetOnly
	Currency  Code             `param:"currency,required"`
	Precision int32            `param:"precision,required,max=18" doc:"How many decimals an amount may have."`
	Name      string           `param:"name,max=100" doc:"The currency's full name."`
	Rate      *decimal.Decimal `param:"rate" doc:"The worth of one unit in the reference currency."`
}

func (c *SetCurrency) apply(t *turn) (any, error) {
	old := t.Catalog.currencies[c.Currency]
	if c.Precision < old.Precision {
		return nil, Invalid("precision", "can only rise, since balances may already use all %d decimals of %s", old.Precision, c.Currency)
	}
	return t.setCurrency(Currency{c.Currency, cmp.Or(c.Name, old.Name, string(c.Currency)), c.Precision, cmp.Or(c.Rate, old.Rate)})
}

func (t *turn) setCurrency(c Currency) (Currency, error) {
	if c.Code == t.Catalog.Reference && c.Rate != nil && !c.Rate.Equal(decimal.New(1, 0)) {
		return c, Invalid("rate", "%s is the reference currency, so its rate is 1", c.Code)
	}
	err := t.set(settingCurrency, string(c.Code), t.Catalog.currencies[c.Code], c)
	c.Rate = t.Catalog.rate(c.Code)
	return c, err
}

// SetRate sets what one unit of a currency is worth in the reference currency.
type SetRate struct {
	targetOnly
	Currency Code            `param:"currency,required"`
	Rate     decimal.Decimal `param:"rate,required" doc:"The worth of one unit in the reference currency."`
}

func (c *SetRate) apply(t *turn) (any, error) {
	currency, err := t.Catalog.Currency("currency", c.Currency)
	if err != nil {
		return nil, err
	}
	currency.Rate = &c.Rate
	return t.setCurrency(currency)
}

// SetReferenceCurrency chooses the currency in which limits and volumes are valued.
type SetReferenceCurrency struct {
	targetOnly
	Currency Code `param:"currency,required"`
}

func (c *SetReferenceCurrency) apply(t *turn) (any, error) {
	if c.Currency != t.Catalog.Reference && len(t.Catalog.currencies) > 0 {
		return nil, Refuse(WrongState, "rates, limits and volumes are already valued in %s; "+
			"the reference currency can be chosen only before the first currency is defined", t.Catalog.Reference)
	}
	return Done(true), t.set(settingReference, "", t.Catalog.Reference, c.Currency)
}

// SetSymbol defines a market. Its currencies never change, since open orders hold them.
type SetSymbol struct {
	targetOnly
	Symbol Code `param:"symbol,required"`
	Base   Code `param:"baseCurrency,required" doc:"The currency that is bought and sold."`
	Quote  Code `param:"quoteCurrency,required" doc:"The currency that prices and fees are in."`
}

func (c *SetSymbol) apply(t *turn) (any, error) {
	if _, err := t.Catalog.Currency("baseCurrency", c.Base); err != nil {
		return nil, err
	}
	if _, err := t.Catalog.Currency("quoteCurrency", c.Quote); err != nil {
		return nil, err
	}
	if c.Base == c.Quote {
		return nil, Invalid("quoteCurrency", "is the same as baseCurrency; a symbol has two currencies, such as ETH and USDT")
	}
	symbol := Symbol{Code: c.Symbol, Base: c.Base, Quote: c.Quote}
	old, defined := t.Catalog.symbols[c.Symbol]
	if defined && old != symbol {
		return nil, Refuse(WrongState, "%s already trades %s for %s; give the new market another name", old.Code, old.Base, old.Quote).At("symbol")
	}
	return symbol, t.set(settingSymbol, string(c.Symbol), old, symbol)
}

// SetLevel sets the AML limit of a verification level.
type SetLevel struct {
	targetOnly
	Level           int             `param:"level,required,min=1,max=100" doc:"The verification level."`
	WithdrawalLimit decimal.Decimal `param:"withdrawalLimit,required,zero" doc:"For a rolling 24 hours, in the reference currency."`
}

func (c *SetLevel) apply(t *turn) (any, error) {
	level := Level{c.Level, c.WithdrawalLimit}
	return level, t.setLevel(level)
}
