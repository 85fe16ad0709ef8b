package store

import (
	"slices"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// A trade never changes, and no rule reads one.
var tradeRecord = record{table: "trades", checks: tradeChecks, save: saveTrades}

var tradeTable = newTable("trades", "", func(t *core.Trade) []column {
	return []column{
		intColumn("family_id", &t.ID.Family),
		intColumn("seq", &t.ID.Seq),
		intColumn("account_id", &t.AccountID),
		textColumn("reference", &t.Reference),
		intColumn("order_seq", &t.OrderID.Seq),
		textColumn("order_reference", &t.OrderReference),
		textColumn("symbol", &t.Symbol),
		textColumn("side", &t.Side),
		amountColumn("quantity", &t.Quantity),
		amountColumn("price", &t.Price),
		amountColumn("cost", &t.Cost),
		amountColumn("fee", &t.Fee),
		textColumn("fee_currency", &t.FeeCurrency),
		boolColumn("maker", &t.Maker),
		timeColumn("created_at", &t.CreatedAt),
	}
})

func saveTrades(stmts *pgx.Batch, book *core.Book) {
	tradeTable.save(stmts, slices.Values(book.Trades))
}

// Trades returns a page of the trades of the accounts in view.
func (r *Reader) Trades(view core.View, filter BusinessFilter) ([]core.Trade, error) {
	trades, err := pageOf(r, tradeTable, view, filter)
	for i := range trades {
		trades[i].OrderID.Family = trades[i].ID.Family
	}
	return trades, err
}
