package v3

import (
	"slices"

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

func smallestUnit(c core.Currency) decimal.Decimal { return decimal.New(1, -c.Precision) }

func showCurrency(c core.Currency) currency {
	return currency{
		FullName: c.Name, Crypto: true, PayinEnabled: true, TransferEnabled: true, PrecisionTransfer: smallestUnit(c),
		PayoutEnabled: c.Rate != nil, // With no rate, a withdrawal is refused.
	}
}

// currencyOptions is what both routes for currencies take.
type currencyOptions struct {
	PreferredNetwork string `param:"preferred_network,max=64,empty"`
}

// Validate refuses to order a list of networks that is always empty.
func (p *currencyOptions) Validate() error {
	if p.PreferredNetwork != "" {
		return unsupported("preferred_network", "choosing a network", "currencies list none")
	}
	return nil
}

type currencyFilter struct {
	Currencies []core.Code `param:"currencies,max=1000,empty"`
	currencyOptions
}

func checkCurrencies(catalog *core.Catalog, codes []core.Code) error {
	for _, code := range codes {
		if _, err := catalog.Currency("currencies", code); err != nil {
			return err
		}
	}
	return nil
}

// allows reports whether a filter lets a value through. An empty filter lets all through.
func allows[T comparable](filter []T, value T) bool {
	return len(filter) == 0 || slices.Contains(filter, value)
}

var currencies = ops.Query("getCurrencies", func(r *store.Reader, p *currencyFilter) (map[core.Code]currency, error) {
	byCode := make(map[core.Code]currency)
	for _, c := range r.Catalog.Currencies() {
		if allows(p.Currencies, c.Code) {
			byCode[c.Code] = showCurrency(c)
		}
	}
	return byCode, checkCurrencies(r.Catalog, p.Currencies)
})

type ofCurrency struct {
	Currency core.Code `param:"currency,required"`
}

type oneCurrencyParams struct {
	ofCurrency
	currencyOptions
}

var oneCurrency = ops.Query("getCurrencies", func(r *store.Reader, p *oneCurrencyParams) (currency, error) {
	c, err := r.Catalog.Currency("currency", p.Currency)
	return showCurrency(c), err
})
