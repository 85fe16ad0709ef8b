package v3

import (
	"github.com/shopspring/decimal"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/store"
)

type currency struct {
	FullName          string          `json:"full_name"`
	Crypto            bool            `json:"crypto"`
	PayinEnabled      bool            `json:"payin_enabled"`
	PayoutEnabled     bool            `json:"payout_enabled"`
	TransferEnabled   bool            `json:"transfer_enabled"`
	PrecisionTransfer decimal.Decimal `json:"precision_transfer"`
	Networks          [0]none         `json:"networks"`
}

func smallest(c core.Currency) decimal.Decimal { return decimal.New(1, -c.Precision) }

func showCurrency(c core.Currency) currency {
	return currency{
		FullName: c.Name, Crypto: true, PayinEnabled: true, TransferEnabled: true, PrecisionTransfer: smallest(c),
		PayoutEnabled: c.Rate != nil, // With no rate, a withdrawal is refused.
	}
}

var currencies = ops.Query("getCurrencies", func(r *store.Reader, _ *none) (map[core.Code]currency, error) {
	byCode := make(map[core.Code]currency)
	for _, c := range r.Catalog.Currencies() {
		byCode[c.Code] = showCurrency(c)
	}
	return byCode, nil
})

type ofCurrency struct {
	Currency core.Code `param:"currency,required"`
}

var oneCurrency = ops.Query("getCurrencies", func(r *store.Reader, p *ofCurrency) (currency, error) {
	c, err := r.Catalog.Currency("currency", p.Currency)
	return showCurrency(c), err
})

type symbol struct {
	Type              string          `json:"type"`
	Status            string          `json:"status"`
	Base              core.Code       `json:"base_currency"`
	Quote             core.Code       `json:"quote_currency"`
	FeeCurrency       core.Code       `json:"fee_currency"`
	QuantityIncrement decimal.Decimal `json:"quantity_increment"`
	TickSize          decimal.Decimal `json:"tick_size"`
	TakeRate          decimal.Decimal `json:"take_rate"`
	MakeRate          decimal.Decimal `json:"make_rate"`
}

var symbols = ops.Query("getSymbols", func(r *store.Reader, _ *none) (map[core.Code]symbol, error) {
	byCode, fee := make(map[core.Code]symbol), r.Catalog.StartingFee()
	for _, s := range r.Catalog.Symbols() {
		base, err := r.Catalog.Currency("symbol", s.Base)
		if err != nil {
			return nil, err
		}
		quote, err := r.Catalog.Currency("symbol", s.Quote)
		if err != nil {
			return nil, err
		}
		byCode[s.Code] = symbol{"spot", "working", s.Base, s.Quote, s.Quote, smallest(base), smallest(quote), fee.Taker, fee.Maker}
	}
	return byCode, nil
})
