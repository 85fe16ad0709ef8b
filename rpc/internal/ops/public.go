package ops

import (
	"context"
	"time"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

// publicOperations need no key.
var publicOperations = []*Operation{
	op("getCurrencies", "GET /public/currencies", anyone(), read(getCurrencies),
		"Lists the currencies, with their networks."),
	op("getSymbols", "GET /public/symbols", anyone(), read(getSymbols),
		"Lists the markets."),
	op("getTime", "GET /public/time", anyone(), custom[none, ServerTime](getTime),
		"Shows the clock that signatures are checked against."),
}

func getCurrencies(r *store.Reader, _ *none) ([]core.ListedCurrency, error) {
	return r.Catalog.ListedCurrencies(), nil
}

func getSymbols(r *store.Reader, _ *none) ([]core.Symbol, error) { return r.Catalog.Symbols(), nil }

// ServerTime is the result of getTime.
type ServerTime struct {
	Time      core.Time `json:"time"`
	Timestamp int64     `json:"timestamp"`
}

func getTime(context.Context, *Service, *core.Request, *none) core.Result {
	now := time.Now()
	return core.Result{Value: ServerTime{core.Time{Time: now}, now.UnixMilli()}}
}
