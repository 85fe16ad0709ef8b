package store

import (
	"net/netip"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"example.com/subledger/core"
)

// The events are the journal, the stream's log and the audit trail. Every transfer writes one, so the SQL is
// written by hand.
var eventRecord = record{table: "events", checks: eventChecks, save: func(stmts *pgx.Batch, book *core.Book) {
	saveEntries(stmts, book)
	saveChanges(stmts, book)
}}

// The columns that journal entries and changed records share.
const (
	commonColumns = 8
	commonNames   = `time, family_id, seq, actor_account, actor_key, actor_address, action, type`
	commonValues  = `unnest($1::timestamptz[]), unnest($2::bigint[]), unnest($3::bigint[]), unnest($4::bigint[]), unnest($5::bigint[]),
		unnest($6::inet[]), unnest($7::text[]), unnest($8::text[])`
)

// addCommon adds an event's values to the arrays of commonNames, and returns the arrays that follow.
func addCommon(to []array, e *core.Event, eventType string) []array {
	to[0].addTime(e.Time)
	to[1].addInt(int64(e.Family))
	to[2].addInt(e.Seq)
	to[3].addInt(int64(e.Author.Account))
	to[4].addInt(int64(e.Author.Key))
	to[5].addAddress(e.Author.Address)
	to[6].addText(e.Author.Action)
	to[7].addText(eventType)
	return to[commonColumns:]
}

const sideColumns = 5

func addSide(to []array, side *core.Side) []array {
	to[0].addInt(int64(side.Account))
	to[1].addText(string(side.Wallet))
	to[2].addBool(side.Held)
	to[3].addText(side.Available)
	to[4].addText(side.Reserved)
	return to[sideColumns:]
}

func countEntries(book *core.Book) (n int) {
	for i := range book.Events {
		if book.Events[i].Entry != nil {
			n++
		}
	}
	return n
}

func saveEntries(stmts *pgx.Batch, book *core.Book) {
	n := countEntries(book)
	if n == 0 {
		return
	}
	arrays := newArrays(commonColumns+2*sideColumns+5, n)
	for i := range book.Events {
		if e := &book.Events[i]; e.Entry != nil {
			entry := e.Entry
			rest := addSide(addSide(addCommon(arrays, e, string(entry.Type)), &entry.From), &entry.To)
			rest[0].addText(string(entry.Currency))
			rest[1].addText(entry.Amount)
			rest[2].addOrNull(entry.ClientTransferID, entry.ClientTransferID != "")
			rest[3].addOrNull(entry.Reference, entry.Reference != "")
			rest[4].addOrNull(entry.Memo, entry.Memo != "")
		}
	}
	stmts.Queue(`
		INSERT INTO events (`+commonNames+`,
			from_account, from_wallet, from_held, from_available, from_reserved,
			to_account, to_wallet, to_held, to_available, to_reserved,
			currency, amount, client_transfer_id, reference, memo)
		SELECT `+commonValues+`,
			unnest($9::bigint[]), unnest($10::text[]), unnest($11::boolean[]), unnest($12::text[])::numeric, unnest($13::text[])::numeric,
			unnest($14::bigint[]), unnest($15::text[]), unnest($16::boolean[]), unnest($17::text[])::numeric, unnest($18::text[])::numeric,
			unnest($19::text[]), unnest($20::text[])::numeric, unnest($21::text[]), unnest($22::text[]), unnest($23::text[])`,
		asArgs(arrays)...)
}

// saveChanges saves the events that are not journal entries.
func saveChanges(stmts *pgx.Batch, book *core.Book) {
	n := len(book.Events) - countEntries(book)
	if n == 0 {
		return
	}
	var (
		arrays  = newArrays(commonColumns+4, n)
		stamp   []byte
		stamped core.Time
	)
	for i := range book.Events {
		e := &book.Events[i]
		if e.Entry != nil {
			continue
		}
		record := []byte(e.Record)
		if !book.OldNodes {
			if !e.Time.Equal(stamped.Time) {
				stamp, stamped = stampOf(e.Time), e.Time
			}
			record = shortRecord(e, stamp)
		}
		rest := addCommon(arrays, e, e.Method)
		rest[0].addInt(int64(e.Account))
		rest[1].addBytes(record)
		rest[2].addBool(e.Shared)
		rest[3].addBool(e.Revokes)
	}
	stmts.Queue(`
		INSERT INTO events (`+commonNames+`, from_account, to_account, record, shared, revokes)
		SELECT `+commonValues+`,
			0, unnest($9::bigint[]), unnest($10::text[])::json, unnest($11::boolean[]), unnest($12::boolean[])`,
		asArgs(arrays)...)
}

const selectEvents = `SELECT family_id, seq, time, from_account, to_account, actor_account, actor_key, actor_address, action, type,
	currency, amount::text, from_wallet, from_held, from_available::text, from_reserved::text,
	to_wallet, to_held, to_available::text, to_reserved::text, client_transfer_id, reference, memo, record, shared, revokes
	FROM events `

// text and flag read null as the zero value.
type (
	text string
	flag bool
)

func (t *text) ScanText(v pgtype.Text) error { *t = text(v.String); return nil }
func (f *flag) ScanBool(v pgtype.Bool) error { *f = flag(v.Bool); return nil }

func scanEvent(row pgx.CollectableRow) (e core.Event, err error) {
	var (
		entry    core.Entry
		address  netip.Prefix
		from, to = &entry.From, &entry.To
	)
	err = row.Scan((*int64)(&e.Family), &e.Seq, &e.Time.Time, (*int64)(&from.Account), (*int64)(&to.Account),
		(*int64)(&e.Author.Account), (*int64)(&e.Author.Key), &address, &e.Author.Action, &e.Method,
		(*text)(&entry.Currency), (*text)(&entry.Amount),
		(*text)(&from.Wallet), (*flag)(&from.Held), (*text)(&from.Available), (*text)(&from.Reserved),
		(*text)(&to.Wallet), (*flag)(&to.Held), (*text)(&to.Available), (*text)(&to.Reserved),
		(*text)(&entry.ClientTransferID), (*text)(&entry.Reference), (*text)(&entry.Memo),
		(*[]byte)(&e.Record), (*flag)(&e.Shared), (*flag)(&e.Revokes))
	e.Author.Address = address.Addr()
	if err != nil {
		return e, err
	}
	if entry.Amount == "" {
		e.Account = to.Account
		e.Record, err = wholeRecord(e.Method, e.Time, e.Record)
	} else {
		entry.Type, e.Method, e.Entry = core.EntryType(e.Method), core.MethodBalance, &entry
	}
	return e, err
}
