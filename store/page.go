package store

import (
	"cmp"
	"strconv"
	"time"

	"example.com/subledger/core"
)

// Page is a stretch of history: oldest first unless Sort is desc, continued with the last id seen.
type Page struct {
	After core.RecordID `param:"after"`
	Limit int           `param:"limit,min=1,max=1000"`
	Sort  string        `param:"sort,oneof=asc|desc" doc:"Oldest first unless it is desc."`
	From  core.Time     `param:"from,start" doc:"The earliest time, inclusive. A date is the start of that day, in UTC."`
	Till  core.Time     `param:"till,end" doc:"The latest time, inclusive, and not before from. A date is the end of that day, in UTC."`
}

const defaultPageRows = 100

func (p Page) limit() int { return cmp.Or(p.Limit, defaultPageRows) }

// start is the first time in the page. A record's time is a whole millisecond, and a bound may be finer.
func (p Page) start() time.Time {
	return p.From.Add(time.Millisecond - time.Nanosecond).Truncate(time.Millisecond)
}

// end is the first time after the page.
func (p Page) end() time.Time { return p.Till.Truncate(time.Millisecond).Add(time.Millisecond) }

func (r *Reader) checkAfter(p Page) error {
	if p.After.Seq != 0 && p.After.Family != r.At.Family {
		return core.Invalid("after", "is not an id from this history; give the last id of the page before")
	}
	return nil
}

// seqsOf returns the part of the family's log that a page is taken from.
func (r *Reader) seqsOf(p Page) (seqRange, error) {
	if err := r.checkAfter(p); err != nil {
		return seqRange{}, err
	}
	seqs := seqRange{from: 1, before: r.At.Seq + 1}
	var err error
	if !p.From.IsZero() || !p.Till.IsZero() {
		err = r.conn.QueryRow(r.ctx, `
			SELECT CASE WHEN $2 THEN 1 ELSE first_seq_at($1, $3) END, CASE WHEN $4 THEN $6 ELSE first_seq_at($1, $5) END`,
			r.At.Family, p.From.IsZero(), p.start(), p.Till.IsZero(), p.end(), seqs.before).Scan(&seqs.from, &seqs.before)
	}
	switch {
	case p.After.Seq == 0:
	case p.Sort == "desc":
		seqs = seqs.endingBefore(p.After.Seq)
	default:
		seqs = seqs.startingAt(min(p.After.Seq, r.At.Seq) + 1)
	}
	return seqs, err
}

// bound confines a clause from inFamily to the page, and returns the SQL that orders and limits it.
func (r *Reader) bound(where *clause, p Page) (string, error) {
	if err := r.checkAfter(p); err != nil {
		return "", err
	}
	order, beyond := `seq`, `seq > ?`
	if p.Sort == "desc" {
		order, beyond = `seq DESC`, `seq < ?`
	}
	andIf(where, beyond, p.After.Seq)
	if !p.From.IsZero() {
		where.and(`seq >= (SELECT first_seq_at($1, ?))`, p.start())
	}
	if !p.Till.IsZero() {
		where.and(`seq < (SELECT first_seq_at($1, ?))`, p.end())
	}
	return ` ORDER BY ` + order + ` LIMIT ` + strconv.Itoa(p.limit()), nil
}

// BusinessFilter picks orders, trades or withdrawals. Its zero fields match everything.
type BusinessFilter struct {
	Page
	Status    string
	Symbol    core.Code
	Currency  core.Code
	ID        core.RecordID
	Reference string // An id that another system gave the record. See referenceConditions.
}

// referenceConditions says, for each table, which of its columns BusinessFilter.Reference is compared with.
var referenceConditions = map[string]string{
	"orders":      `reference = ?`,
	"trades":      `? IN (reference, order_reference)`,
	"withdrawals": `? IN (client_transfer_id, tx_hash)`,
}

// pageOf returns a page of a table of orders, trades or withdrawals.
func pageOf[T any](r *Reader, t *table[T], view core.View, filter BusinessFilter) ([]T, error) {
	where := r.inFamily("account_id", view)
	andIf(where, `status = ?`, filter.Status)
	andIf(where, `symbol = ?`, filter.Symbol)
	andIf(where, `currency = ?`, filter.Currency)
	andIf(where, referenceConditions[t.name], filter.Reference)
	if filter.ID != (core.RecordID{}) {
		where.and(`family_id = ?`, filter.ID.Family)
		where.and(`seq = ?`, filter.ID.Seq)
	}
	order, err := r.bound(where, filter.Page)
	if err != nil {
		return nil, err
	}
	return list(r, t.scanner(), t.selectAll+where.String()+order, where.args...)
}
