package v3

import (
	"slices"
	"strings"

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
	Networks          []network       `json:"networks"`
}

type network struct {
	Code            string          `json:"code"`
	Network         string          `json:"network"`
	Default         bool            `json:"default"`
	PayinEnabled    bool            `json:"payin_enabled"`
	PayoutEnabled   bool            `json:"payout_enabled"`
	PrecisionPayout decimal.Decimal `json:"precision_payout"`
	PayoutFee       decimal.Decimal `json:"payout_fee"` // What a new family pays, apart from any rate on the amount.
}

func smallestUnit(c core.Currency) decimal.Decimal { return decimal.New(1, -c.Precision) }

// currencyOptions is what both routes for currencies take.
type currencyOptions struct {
	PreferredNetwork string `param:"preferred_network,max=64,empty"`
}

// preferred returns the place of the preferred network among a currency's, or -1.
func (p *currencyOptions) preferred(c core.ListedCurrency) int {
	at := slices.IndexFunc(c.Networks, func(n core.CurrencyNetwork) bool { return strings.EqualFold(n.Name, p.PreferredNetwork) })
	if at >= 0 {
		return at
	}
	return slices.IndexFunc(c.Networks, func(n core.CurrencyNetwork) bool { return sameNetwork(n.Name, p.PreferredNetwork) })
}

func (p *currencyOptions) show(catalog *core.Catalog, c core.ListedCurrency) (currency, error) {
	scheduled, err := catalog.WithdrawalFee(new(core.Family), new(core.Tally), decimal.Zero, c.Code)
	hasRate := c.Rate != nil // With no rate, a withdrawal is refused.
	shown := currency{
		FullName: c.Name, Crypto: true, PayinEnabled: true, TransferEnabled: true, PrecisionTransfer: smallestUnit(c.Currency),
		PayoutEnabled: hasRate && len(c.Networks) == 0, Networks: make([]network, len(c.Networks)),
	}
	byDefault := max(p.preferred(c), 0)
	for i, n := range c.Networks {
		shown.Networks[i] = network{
			Code: n.Name, Network: n.Name, Default: i == byDefault, PayinEnabled: true, PayoutEnabled: hasRate && n.WithdrawalsEnabled,
			PrecisionPayout: shown.PrecisionTransfer, PayoutFee: scheduled.Add(n.WithdrawalFee),
		}
		shown.PayoutEnabled = shown.PayoutEnabled || shown.Networks[i].PayoutEnabled
	}
	return shown, err
}

// list shows some currencies, or all of them if codes is empty.
func (p *currencyOptions) list(catalog *core.Catalog, codes ...core.Code) (map[core.Code]currency, error) {
	listed := slices.DeleteFunc(catalog.ListedCurrencies(), func(c core.ListedCurrency) bool { return !allows(codes, c.Code) })
	if p.PreferredNetwork != "" && !slices.ContainsFunc(listed, func(c core.ListedCurrency) bool { return p.preferred(c) >= 0 }) {
		return nil, core.Invalid("preferred_network", "%s is not a network of any currency that was asked for", core.Quote(p.PreferredNetwork))
	}
	byCode := make(map[core.Code]currency, len(listed))
	for _, c := range listed {
		shown, err := p.show(catalog, c)
		if err != nil {
			return nil, err
		}
		byCode[c.Code] = shown
	}
	return byCode, nil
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
	if err := checkCurrencies(r.Catalog, p.Currencies); err != nil {
		return nil, err
	}
	return p.list(r.Catalog, p.Currencies...)
})

type ofCurrency struct {
	Currency core.Code `param:"currency,required"`
}

type oneCurrencyParams struct {
	ofCurrency
	currencyOptions
}

var oneCurrency = ops.Query("getCurrencies", func(r *store.Reader, p *oneCurrencyParams) (currency, error) {
	if _, err := r.Catalog.Currency("currency", p.Currency); err != nil {
		return currency{}, err
	}
	byCode, err := p.list(r.Catalog, p.Currency)
	return byCode[p.Currency], err
})
