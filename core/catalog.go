package core

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/shopspring/decimal"
)

// Currency is something that the ledger counts.
type Currency struct {
	Code      Code             `json:"currency"`
	Name      string           `json:"name"`
	Precision int32            `json:"precision"`
	Rate      *decimal.Decimal `json:"rate"` // The worth of one unit in the reference currency.
}

// Symbol is a market: Base is bought and sold for Quote.
type Symbol struct {
	Code  Code `json:"symbol"`
	Base  Code `json:"baseCurrency"`
	Quote Code `json:"quoteCurrency"`
}

// Level is a verification level, with its AML limit for a rolling 24 hours.
type Level struct {
	Level           int             `json:"level"`
	WithdrawalLimit decimal.Decimal `json:"withdrawalLimit"`
}

// GroupFees is the fee schedule of a user group.
type GroupFees struct {
	UserGroup string `json:"userGroup"`
	FeeSchedule
}

// Setting is one entry of the catalogue, as it is stored and announced.
type Setting struct {
	Kind  string          `json:"kind"`
	Name  string          `json:"name"`
	Value json.RawMessage `json:"value"`
	Seq   int64           `json:"-"` // Of the venue's event that last changed it.
}

const (
	settingCurrency  = "currency"
	settingNetworks  = "networks"
	settingSymbol    = "symbol"
	settingLevel     = "level"
	settingFees      = "fees"
	settingReference = "reference"
)

// Catalog is what the operator has defined for the whole venue. It is immutable.
type Catalog struct {
	Seq       int64 // It holds every setting up to this seq of the venue.
	Reference Code  // The currency in which limits and volumes are valued.

	currencies map[Code]Currency
	networks   map[Code]networkList
	symbols    map[Code]Symbol
	levels     map[int]Level
	groups     map[string]GroupFees
}

// NewCatalog returns the catalogue of an empty database.
func NewCatalog() *Catalog {
	return &Catalog{
		Reference:  "USDT",
		currencies: map[Code]Currency{}, networks: map[Code]networkList{},
		symbols: map[Code]Symbol{}, levels: map[int]Level{}, groups: map[string]GroupFees{},
	}
}

// With returns the catalogue after some settings have changed.
func (c *Catalog) With(settings ...Setting) (*Catalog, error) {
	if len(settings) == 0 {
		return c, nil
	}
	next := &Catalog{
		Seq: c.Seq, Reference: c.Reference,
		currencies: maps.Clone(c.currencies), networks: maps.Clone(c.networks),
		symbols: maps.Clone(c.symbols), levels: maps.Clone(c.levels), groups: maps.Clone(c.groups),
	}
	for _, s := range settings {
		var err error
		switch s.Kind {
		case settingCurrency:
			err = decodeInto(next.currencies, s.Value, func(v Currency) Code { return v.Code })
		case settingNetworks:
			err = decodeInto(next.networks, s.Value, func(v networkList) Code { return v.Currency })
		case settingSymbol:
			err = decodeInto(next.symbols, s.Value, func(v Symbol) Code { return v.Code })
		case settingLevel:
			err = decodeInto(next.levels, s.Value, func(v Level) int { return v.Level })
		case settingFees:
			err = decodeInto(next.groups, s.Value, func(v GroupFees) string { return v.UserGroup })
		case settingReference:
			err = json.Unmarshal(s.Value, &next.Reference)
		}
		if err != nil {
			return nil, fmt.Errorf("read the %s %q of the catalogue: %w", s.Kind, s.Name, err)
		}
		next.Seq = max(next.Seq, s.Seq)
	}
	return next, nil
}

func decodeInto[K comparable, V any](table map[K]V, data []byte, key func(V) K) error {
	var value V
	if err := json.Unmarshal(data, &value); err != nil {
		return err
	}
	table[key(value)] = value
	return nil
}

func inOrder[K interface{ ~int | ~string }, V any](table map[K]V) []V {
	values := make([]V, 0, len(table))
	for _, key := range slices.Sorted(maps.Keys(table)) {
		values = append(values, table[key])
	}
	return values
}

// Currencies lists the currencies by code.
func (c *Catalog) Currencies() []Currency {
	list := inOrder(c.currencies)
	for i := range list {
		list[i].Rate = c.rate(list[i].Code)
	}
	return list
}

// Symbols lists the markets by code.
func (c *Catalog) Symbols() []Symbol { return inOrder(c.symbols) }

// Levels lists the verification levels, lowest first.
func (c *Catalog) Levels() []Level { return inOrder(c.levels) }

// Groups lists the fee schedules of the user groups.
func (c *Catalog) Groups() []GroupFees { return inOrder(c.groups) }

// Currency looks up the currency that a parameter names.
func (c *Catalog) Currency(field string, code Code) (Currency, error) {
	currency, found := c.currencies[code]
	if !found {
		return currency, Refuse(UnknownCurrency, "%s is not a currency here; getCurrencies lists them", code).At(field)
	}
	return currency, nil
}

// Symbol looks up the market that the parameter symbol names.
func (c *Catalog) Symbol(code Code) (Symbol, error) {
	symbol, found := c.symbols[code]
	if !found {
		return symbol, Refuse(UnknownSymbol, "%s is not a symbol here; getSymbols lists them", code).At("symbol")
	}
	return symbol, nil
}

// checkAmount refuses an unknown currency, and an amount finer than its precision.
func (c *Catalog) checkAmount(field string, amount decimal.Decimal, code Code) (Currency, error) {
	currency, err := c.Currency("currency", code)
	if err == nil && !fits(amount, currency.Precision) {
		err = Invalid(field, "%s has more than the %d decimals of %s, and amounts are never rounded; for example, send %q",
			amount, currency.Precision, code, decimal.Max(amount.Truncate(currency.Precision), decimal.New(1, -currency.Precision)))
	}
	return currency, err
}

// rate returns the worth of one unit in the reference currency, or nil if the operator set none.
func (c *Catalog) rate(code Code) *decimal.Decimal {
	if code == c.Reference {
		return new(decimal.New(1, 0))
	}
	return c.currencies[code].Rate
}

// set changes one setting, if it differs from the old value. Only calls that hold the venue's lock
// set anything, so settings commit in the order of their seqs.
func (t *turn) set(kind, name string, old, value any) error {
	s := Setting{Kind: kind, Name: name, Value: json.RawMessage(mustJSON(value)), Seq: t.nextID(Venue).Seq}
	if string(s.Value) == mustJSON(old) {
		return nil
	}
	next, err := t.Catalog.With(s)
	if err != nil {
		return err
	}
	assign(t, &t.Catalog, next)
	appendTo(t, &t.Settings, s)
	t.emit(Event{Family: Venue, Method: "setting"}, s)
	return nil
}

func (t *turn) setLevel(level Level) error {
	old, defined := t.Catalog.levels[level.Level]
	if !defined {
		old.Level = -1
	}
	return t.set(settingLevel, strconv.Itoa(level.Level), old, level)
}
