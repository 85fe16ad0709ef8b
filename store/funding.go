package store

import (
	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// FundingFilter picks deposits, transfers, moves and withdrawals. With no Currencies, it matches them all.
type FundingFilter struct {
	Page
	Offset     int
	Types      []core.EntryType
	Currencies []core.Code
}

// Funding is one journal entry, or one withdrawal as it stands now.
type Funding struct {
	Transaction *core.Transaction
	Withdrawal  *core.Withdrawal
}

// Funding returns a page of what went into and out of the wallets in view. A withdrawal has the place at
// which it was asked for.
func (r *Reader) Funding(view core.View, filter FundingFilter) ([]Funding, error) {
	where := r.inFamily("", nil)
	filter.Limit = filter.Offset + filter.limit()
	order, err := r.bound(where, filter.Page)
	if err != nil {
		return nil, err
	}
	where.and(`type = ANY(?) AND (type <> 'withdrawal' OR record ->> 'status' = 'pending')`,
		convert(filter.Types, func(t core.EntryType) string { return string(t) }))
	if filter.Currencies != nil {
		where.and(`coalesce(currency, record ->> 'currency') = ANY(?)`, convert(filter.Currencies, func(c core.Code) string { return string(c) }))
	}
	sql := `SELECT * FROM (` + r.eventsOf(view, where, order, false) + `) AS page OFFSET ` + where.param(filter.Offset)
	events, err := list(r, scanEvent, sql, where.args...)
	if err != nil {
		return nil, err
	}

	var stmts pgx.Batch
	page := make([]Funding, len(events))
	for i := range events {
		if e := &events[i]; e.Entry != nil {
			page[i].Transaction = new(e.Transaction())
		} else {
			queueQuery(&stmts, withdrawalTable.scanner(), func(w core.Withdrawal) { page[i].Withdrawal = &w }, withdrawalByID, e.Family, e.Seq)
		}
	}
	return page, r.conn.SendBatch(r.ctx, &stmts).Close()
}
