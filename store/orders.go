package store

import (
	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

var orderRecord = record{table: "orders", load: loadOrders, save: saveOrders}

var orderTable = newTable("orders", "family_id, seq", func(o *core.Order) []column {
	return []column{
		intColumn("family_id", &o.ID.Family),
		intColumn("seq", &o.ID.Seq),
		intColumn("account_id", &o.AccountID),
		textColumn("reference", &o.Reference).immutable(),
		textColumn("symbol", &o.Symbol),
		textColumn("side", &o.Side),
		textColumn("status", &o.Status),
		amountColumn("quantity", &o.Quantity),
		amountColumn("price", &o.Price),
		amountColumn("filled", &o.Filled),
		amountColumn("reserved", &o.Reserved),
		textColumn("reserved_currency", &o.ReservedCurrency),
		amountColumn("max_fee_rate", &o.MaxFeeRate),
		timeColumn("created_at", &o.CreatedAt),
		timeColumn("updated_at", &o.UpdatedAt),
		amountColumn("cost_carry", &o.CostCarry),
		amountColumn("fee_carry", &o.FeeCarry),
	}
})

// isOpen is a literal, not a parameter, so that Postgres can use its partial index.
const isOpen = `status = '` + string(core.OrderOpen) + `'`

var (
	ordersByReference = orderTable.selectAll + `WHERE reference = ANY($1)`
	openOrders        = itemSearch[core.Order]{
		table: orderTable, indexed: isOpen, filter: "true", wallet: core.Trading, currency: "reserved_currency",
	}
)

func loadOrders(stmts *pgx.Batch, book *core.Book) {
	use := func(o core.Order) { book.Orders.Load(o.Reference, o) }
	if references := book.Needs.Orders; len(references) > 0 {
		queueQuery(stmts, orderTable.scanner(), use, ordersByReference, references)
	}
	openOrders.queue(stmts, book, core.CancelOrders, use)
}

func saveOrders(stmts *pgx.Batch, book *core.Book) {
	orderTable.save(stmts, valuesOf(book.Orders.Changed()))
}

// Orders returns a page of the orders of the accounts in view.
func (r *Reader) Orders(view core.View, filter BusinessFilter) ([]core.Order, error) {
	return pageOf(r, orderTable, view, filter)
}
