package store

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// Page is a stretch of history: oldest first unless Sort is desc, continued with the last id seen.
type Page struct {
	After core.RecordID `param:"after"`
	Limit int           `param:"limit,min=1,max=1000"`
	Sort  string        `param:"sort,oneof=asc|desc"`
	From  core.Time     `param:"from"`
	Till  core.Time     `param:"till"`
}

const defaultPageRows = 100

func (p Page) limit() int { return cmp.Or(p.Limit, defaultPageRows) }

// bound confines a clause from inFamily to the page, and returns the SQL that orders and limits it.
func (r *Reader) bound(where *clause, p Page) (string, error) {
	if p.After.Seq != 0 && p.After.Family != r.At.Family {
		return "", core.Invalid("after", "is not an id from this history; give the last id of the page before")
	}
	order, beyond := `seq`, `seq > ?`
	if p.Sort == "desc" {
		order, beyond = `seq DESC`, `seq < ?`
	}
	andIf(where, beyond, p.After.Seq)
	if !p.From.IsZero() {
		where.and(`seq >= (SELECT first_seq_at($1, ?))`, p.From.Time)
	}
	if !p.Till.IsZero() {
		where.and(`seq < (SELECT first_seq_at($1, ?))`, p.Till.Add(time.Microsecond))
	}
	return ` ORDER BY ` + order + ` LIMIT ` + strconv.Itoa(p.limit()), nil
}

// EventFilter picks rows of a family's log. Its zero fields match everything.
type EventFilter struct {
	Page
	EntriesOnly      bool
	Type             core.EntryType
	Currency         core.Code
	ClientTransferID string
}

// Events returns a page of the events that concern the accounts in view.
func (r *Reader) Events(view core.View, filter EventFilter) ([]core.Event, error) {
	where := r.inFamily("", nil)
	order, err := r.bound(where, filter.Page)
	if err != nil {
		return nil, err
	}
	if filter.EntriesOnly {
		where.conditions = append(where.conditions, `amount IS NOT NULL`)
	}
	andIf(where, `type = ?`, filter.Type)
	andIf(where, `currency = ?`, filter.Currency)
	if filter.ClientTransferID != "" {
		where.and(`seq = ANY(ARRAY(SELECT generate_series(first_seq, last_seq) FROM outcomes WHERE family_id = $1 AND digest = ?))`,
			uuid(core.KeyDigest(filter.ClientTransferID)))
	}
	sql := r.eventsOf(view, where, order, filter.ClientTransferID != "")
	return list(r, scanEvent, sql, where.args...)
}

// eventsOf is SQL for the events that match a clause and concern the view. few says that the clause
// alone leaves only a few.
func (r *Reader) eventsOf(view core.View, where *clause, order string, few bool) string {
	sql := selectEvents + where.String()
	switch {
	case view == nil:
	case view.Has(r.At.Family) || few:
		accounts := where.param(int64s(view))
		sql += ` AND (from_account = ANY(` + accounts + `) OR to_account = ANY(` + accounts + `) OR shared)`
	default:
		// A quiet sub-account's rows are few among the family's, so go by its own indexes.
		// Without the condition on the family, which the accounts imply, no other index can tempt the planner.
		accounts, seqs := where.param(int64s(view)), `SELECT seq FROM events WHERE `+strings.Join(append(where.conditions[1:], "true"), ` AND `)
		side := func(column string) string {
			return `SELECT found.seq FROM unnest(` + accounts + `::bigint[]) AS n (account), LATERAL (` + seqs +
				` AND ` + column + ` = n.account AND ` + column + ` <> family_id AND ` + column + ` <> 0` + order + `) AS found`
		}
		sql = selectEvents + `WHERE family_id = $1 AND seq = ANY(ARRAY(` + side("from_account") + ` UNION ` + side("to_account") +
			` UNION (` + seqs + ` AND family_id = $1 AND type = 'profile' AND shared` + order + `)` + order + `))`
	}
	return sql + order
}

// BusinessFilter picks orders, trades or withdrawals. Its zero fields match everything.
type BusinessFilter struct {
	Page
	Status   string
	Symbol   core.Code
	Currency core.Code
}

func business[T any](r *Reader, scan pgx.RowToFunc[T], sql string, view core.View, filter BusinessFilter) ([]T, error) {
	where := r.inFamily("account_id", view)
	andIf(where, `status = ?`, filter.Status)
	andIf(where, `symbol = ?`, filter.Symbol)
	andIf(where, `currency = ?`, filter.Currency)
	order, err := r.bound(where, filter.Page)
	if err != nil {
		return nil, err
	}
	return list(r, scan, sql+where.String()+order, where.args...)
}

// Orders returns a page of the orders of the accounts in view.
func (r *Reader) Orders(view core.View, filter BusinessFilter) ([]core.Order, error) {
	return business(r, scanOrder, selectOrders, view, filter)
}

// Trades returns a page of the trades of the accounts in view.
func (r *Reader) Trades(view core.View, filter BusinessFilter) ([]core.Trade, error) {
	return business(r, scanTrade, selectTrades, view, filter)
}

// Withdrawals returns a page of the withdrawals of the accounts in view.
func (r *Reader) Withdrawals(view core.View, filter BusinessFilter) ([]core.Withdrawal, error) {
	return business(r, scanWithdrawal, selectWithdrawals, view, filter)
}

// PayoutFilter finds withdrawals in every family.
type PayoutFilter struct {
	Status core.WithdrawalStatus `param:"status,oneof=pending|processing|success|failed|cancelled"`
	After  core.RecordID         `param:"after"`
	Limit  int                   `param:"limit,min=1,max=1000"`
}

// Payouts is the custody gateway's list of withdrawals, oldest first. With no status, it lists the unsettled.
func (r *Reader) Payouts(filter PayoutFilter) ([]core.Withdrawal, error) {
	where := new(clause)
	if andIf(where, `status = ?`, filter.Status); filter.Status == "" {
		where.conditions = append(where.conditions, isUnsettled)
	}
	const order = `created_at, family_id, seq`
	if filter.After.Seq != 0 {
		where.and(`(`+order+`) > (SELECT `+order+` FROM withdrawals WHERE family_id = `+where.param(filter.After.Family)+` AND seq = ?)`,
			filter.After.Seq)
	}
	sql := selectWithdrawals + where.String() + ` ORDER BY ` + order + ` LIMIT ` + where.param(Page{Limit: filter.Limit}.limit())
	return list(r, scanWithdrawal, sql, where.args...)
}
