package store

import (
	"cmp"
	"slices"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

var orderRecord = record{table: "orders", checks: orderChecks, load: loadOrders, save: saveOrders}

var orderTable = newTable("orders", "family_id, seq", func(o *core.Order) []column {
	return []column{
		intColumn("family_id", &o.ID.Family),
		intColumn("seq", &o.ID.Seq),
		intColumn("account_id", &o.AccountID).immutable(),
		textColumn("reference", &o.Reference).immutable(),
		textColumn("symbol", &o.Symbol).immutable(),
		textColumn("side", &o.Side).immutable(),
		textColumn("status", &o.Status),
		amountColumn("quantity", &o.Quantity).immutable(),
		amountColumn("price", &o.Price).immutable(),
		amountColumn("filled", &o.Filled),
		amountColumn("reserved", &o.Reserved),
		textColumn("reserved_currency", &o.ReservedCurrency).immutable(),
		amountColumn("max_fee_rate", &o.MaxFeeRate).immutable(),
		timeColumn("created_at", &o.CreatedAt).immutable(),
		timeColumn("updated_at", &o.UpdatedAt),
		amountColumn("cost_carry", &o.CostCarry),
		amountColumn("fee_carry", &o.FeeCarry),
		boolColumn("confirm_cancel", &o.ConfirmCancel).immutable(),
		boolColumn("cancel_requested", &o.CancelRequested),
	}
})

// isOpen is a literal, not a parameter, so that Postgres can use its partial index.
const isOpen = `status = '` + string(core.OrderOpen) + `'`

var (
	ordersByReference = orderTable.selectAll + `WHERE reference = ANY($1)`
	openOrders        = itemSearch[core.Order]{
		table: orderTable, indexed: isOpen + ` AND NOT cancel_requested`, filter: "true",
		wallet: core.Trading, currency: "reserved_currency",
	}
)

func loadOrders(stmts *pgx.Batch, book *core.Book) {
	use := func(o core.Order) { book.Orders.Load(o.Reference, o) }
	if references := slices.Concat(book.Needs.Orders, book.Needs.NewOrders); len(references) > 0 {
		queueQuery(stmts, orderTable.scanner(), use, ordersByReference, references)
	}
	openOrders.queue(stmts, book, core.CancelOrders, use)
}

func saveOrders(stmts *pgx.Batch, book *core.Book) {
	orderTable.saveApart(stmts, valuesOf(book.Orders.Added()), valuesOf(book.Orders.Updated()))
}

// Orders returns a page of the orders of the accounts in view.
func (r *Reader) Orders(view core.View, filter BusinessFilter) ([]core.Order, error) {
	return pageOf(r, orderTable, view, filter)
}

// OrderFilter finds orders in every family.
type OrderFilter struct {
	CancelRequested *bool            `param:"cancelRequested" doc:"Only the orders that the engine has been asked to cancel, or only the others."`
	AccountID       core.AccountID   `param:"accountId" doc:"Only this account's own orders."`
	Status          core.OrderStatus `param:"status" doc:"Only orders with this status. Left out, the open ones."`
	After           core.RecordID    `param:"after"`
	Limit           int              `param:"limit,min=1,max=1000"`
}

// EngineOrders is the matching engine's list of orders: by family, then by account, and then oldest first. An
// order's place in it never changes, so paging finds every order that matches all the while, once.
func (r *Reader) EngineOrders(filter OrderFilter) ([]core.Order, error) {
	const place = `family_id, account_id, seq`
	last, err := r.ownerOfOrder(filter.After)
	if err != nil {
		return nil, err
	}
	where := new(clause)
	where.and(`status = ?`, cmp.Or(filter.Status, core.OrderOpen))
	if filter.CancelRequested != nil {
		where.and(`cancel_requested = ?`, *filter.CancelRequested)
	}
	switch {
	case filter.AccountID != 0:
		families, err := list(r, pgx.RowTo[core.AccountID], `SELECT family_id FROM accounts WHERE id = $1`, filter.AccountID)
		if err != nil {
			return nil, err
		}
		if len(families) == 0 {
			return nil, core.ErrAccountsNotFound("accountId", filter.AccountID)
		}
		if last != 0 && last != filter.AccountID {
			return nil, core.Invalid("after", "is an order of another account; give the last id of the page before")
		}
		where.and(`family_id = ?`, families[0])
		where.and(`account_id = ?`, filter.AccountID)
		andIf(where, `seq > ?`, filter.After.Seq)
	case last != 0:
		where.and(`(`+place+`) > (`+where.param(filter.After.Family)+`, `+where.param(last)+`, ?)`, filter.After.Seq)
	}
	sql := orderTable.selectAll + where.String() + ` ORDER BY ` + place + ` LIMIT ` + where.param(Page{Limit: filter.Limit}.limit())
	return list(r, orderTable.scanner(), sql, where.args...)
}

// ownerOfOrder returns the account of the order that the parameter after names, or 0 if it was left out.
func (r *Reader) ownerOfOrder(after core.RecordID) (core.AccountID, error) {
	if after.Seq == 0 {
		return 0, nil
	}
	owners, err := list(r, pgx.RowTo[core.AccountID], `SELECT account_id FROM orders WHERE family_id = $1 AND seq = $2`, after.Family, after.Seq)
	if err != nil {
		return 0, err
	}
	if len(owners) == 0 {
		return 0, core.Invalid("after", "is not the id of an order; give the last id of the page before")
	}
	return owners[0], nil
}
