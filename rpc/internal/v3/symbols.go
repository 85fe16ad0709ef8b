package v3

import (
	"cmp"

	"github.com/shopspring/decimal"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/store"
)

type feeRates struct {
	TakeRate decimal.Decimal `json:"take_rate"`
	MakeRate decimal.Decimal `json:"make_rate"`
}

func showRates(tier core.TradingTier) feeRates {
	return feeRates{TakeRate: tier.Taker, MakeRate: tier.Maker}
}

type symbol struct {
	Type              string          `json:"type"`
	Status            string          `json:"status"`
	Base              core.Code       `json:"base_currency"`
	Quote             core.Code       `json:"quote_currency"`
	FeeCurrency       core.Code       `json:"fee_currency"`
	QuantityIncrement decimal.Decimal `json:"quantity_increment"`
	TickSize          decimal.Decimal `json:"tick_size"`
	feeRates
}

func showSymbol(catalog *core.Catalog, s core.Symbol) (symbol, error) {
	base, errBase := catalog.Currency("symbol", s.Base)
	quote, errQuote := catalog.Currency("symbol", s.Quote)
	return symbol{
		Type: "spot", Status: "working", Base: s.Base, Quote: s.Quote, FeeCurrency: s.Quote,
		QuantityIncrement: smallestUnit(base), TickSize: smallestUnit(quote), feeRates: showRates(catalog.StartingFee()),
	}, cmp.Or(errBase, errQuote)
}

type symbolFilter struct {
	Symbols []core.Code `param:"symbols,max=1000,empty"`
}

var symbols = ops.Query("getSymbols", func(r *store.Reader, p *symbolFilter) (map[core.Code]symbol, error) {
	byCode := make(map[core.Code]symbol)
	for _, s := range r.Catalog.Symbols() {
		if !allows(p.Symbols, s.Code) {
			continue
		}
		shown, err := showSymbol(r.Catalog, s)
		if err != nil {
			return nil, err
		}
		byCode[s.Code] = shown
	}
	for _, code := range p.Symbols {
		if _, found := byCode[code]; !found {
			return nil, core.Refuse(core.UnknownSymbol, "%s is not a symbol here; leave symbols out to list them all", code).At("symbols")
		}
	}
	return byCode, nil
})

type ofSymbol struct {
	Symbol core.Code `param:"symbol,required"`
}

var oneSymbol = ops.Query("getSymbols", func(r *store.Reader, p *ofSymbol) (symbol, error) {
	s, err := r.Catalog.Symbol(p.Symbol)
	if err != nil {
		return symbol{}, err
	}
	return showSymbol(r.Catalog, s)
})

type tradingFee struct {
	Symbol core.Code `json:"symbol"`
	feeRates
}

// familyRates returns the tier that the caller's family has reached. It applies to every symbol.
func familyRates(r *store.Reader) (feeRates, error) {
	tally, err := r.Tally()
	return showRates(r.Caller.Account.Profile(&r.Family, &tally, r.Catalog, r.At).TradingFee), err
}

var tradingFees = ops.Query("getAccount", func(r *store.Reader, _ *none) ([]tradingFee, error) {
	rates, err := familyRates(r)
	return ops.Each(r.Catalog.Symbols(), func(s *core.Symbol) tradingFee { return tradingFee{s.Code, rates} }), err
})

var oneTradingFee = ops.Query("getAccount", func(r *store.Reader, p *ofSymbol) (tradingFee, error) {
	if _, err := r.Catalog.Symbol(p.Symbol); err != nil {
		return tradingFee{}, err
	}
	rates, err := familyRates(r)
	return tradingFee{p.Symbol, rates}, err
})
