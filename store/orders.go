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
	}
})

// isOpen is a literal, not a parameter, so that Postgres can use its partial index.
const isOpen = `status = '` + string(core.OrderOpen) + `'`

var (
	ordersByReference = orderTable.selectAll + `WHERE reference = ANY($1)`
	ordersByMember    = byMember(orderTable.selectAll + ofMember + `AND ` + isOpen)
	ordersByFamily    = byFamily(orderTable.selectAll + ofFamily + `AND ` + isOpen)
)

func loadOrders(stmts *pgx.Batch, book *core.Book) {
	needs := &book.Needs
	load := func(sql string, args ...any) {
		queueQuery(stmts, orderTable.scanner(), func(o core.Order) { book.Orders.Load(o.Reference, o) }, sql, args...)
	}
	if len(needs.OpenBusiness) > 0 {
		load(ordersByMember, memberArrays(needs.OpenBusiness)...)
	}
	if len(needs.Families) > 0 {
		load(ordersByFamily, idArray(needs.Families))
	}
	if len(needs.Orders) > 0 {
		load(ordersByReference, needs.Orders)
	}
}

func saveOrders(stmts *pgx.Batch, book *core.Book) {
	orderTable.save(stmts, valuesOf(book.Orders.Changed()))
}

// Orders returns a page of the orders of the accounts in view.
func (r *Reader) Orders(view core.View, filter BusinessFilter) ([]core.Order, error) {
	return pageOf(r, orderTable, view, filter)
}
