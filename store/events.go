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

// commonColumns holds the columns that journal entries and changed records share.
type commonColumns struct {
	families, seqs, actors, keys []int64
	times                        []pgtype.Timestamptz
	addresses                    []netip.Addr
	actions, types               []string
}

func withCapacity[T any](n int) []T { return make([]T, 0, n) }

func newCommonColumns(n int) commonColumns {
	return commonColumns{
		families: withCapacity[int64](n), seqs: withCapacity[int64](n), actors: withCapacity[int64](n), keys: withCapacity[int64](n),
		times: withCapacity[pgtype.Timestamptz](n), addresses: withCapacity[netip.Addr](n), actions: withCapacity[string](n), types: withCapacity[string](n),
	}
}

func (o *commonColumns) add(e *core.Event, eventType string) {
	o.families, o.seqs = append(o.families, int64(e.Family)), append(o.seqs, e.Seq)
	o.actors, o.keys = append(o.actors, int64(e.Author.Account)), append(o.keys, int64(e.Author.Key))
	o.addresses, o.actions = append(o.addresses, e.Author.Address), append(o.actions, e.Author.Action)
	o.types, o.times = append(o.types, eventType), append(o.times, pgtype.Timestamptz{Time: e.Time.Time, Valid: true})
}

func (o *commonColumns) args(more ...any) []any {
	return append([]any{o.times, o.families, o.seqs, o.actors, o.keys, o.addresses, o.actions, o.types}, more...)
}

const (
	commonNames  = `time, family_id, seq, actor_account, actor_key, actor_address, action, type`
	commonValues = `unnest($1::timestamptz[]), unnest($2::bigint[]), unnest($3::bigint[]), unnest($4::bigint[]), unnest($5::bigint[]),
		unnest($6::inet[]), unnest($7::text[]), unnest($8::text[])`
)

type sides struct {
	accounts                     []int64
	held                         []bool
	wallets, available, reserved []string
}

func newSides(n int) sides {
	return sides{
		accounts: withCapacity[int64](n), held: withCapacity[bool](n),
		wallets: withCapacity[string](n), available: withCapacity[string](n), reserved: withCapacity[string](n),
	}
}

func (s *sides) add(side *core.Side) {
	s.accounts, s.wallets = append(s.accounts, int64(side.Account)), append(s.wallets, string(side.Wallet))
	s.held = append(s.held, side.Held)
	s.available, s.reserved = append(s.available, side.Available), append(s.reserved, side.Reserved)
}

func saveEntries(stmts *pgx.Batch, book *core.Book) {
	n := len(book.Events)
	common, from, to := newCommonColumns(n), newSides(n), newSides(n)
	currencies, amounts := withCapacity[string](n), withCapacity[string](n)
	keys, references := withCapacity[string](n), withCapacity[string](n)
	for i := range book.Events {
		e := &book.Events[i]
		if entry := e.Entry; entry != nil {
			common.add(e, string(entry.Type))
			from.add(&entry.From)
			to.add(&entry.To)
			currencies, amounts = append(currencies, string(entry.Currency)), append(amounts, entry.Amount)
			keys, references = append(keys, entry.ClientTransferID), append(references, entry.Reference)
		}
	}
	if len(amounts) == 0 {
		return
	}
	stmts.Queue(`
		INSERT INTO events (`+commonNames+`, currency, amount, client_transfer_id, reference,
			from_account, from_wallet, from_held, from_available, from_reserved,
			to_account, to_wallet, to_held, to_available, to_reserved)
		SELECT `+commonValues+`,
			unnest($9::text[]), unnest($10::text[])::numeric, nullif(unnest($11::text[]), ''), nullif(unnest($12::text[]), ''),
			unnest($13::bigint[]), unnest($14::text[]), unnest($15::boolean[]), unnest($16::text[])::numeric, unnest($17::text[])::numeric,
			unnest($18::bigint[]), unnest($19::text[]), unnest($20::boolean[]), unnest($21::text[])::numeric, unnest($22::text[])::numeric`,
		common.args(currencies, amounts, keys, references,
			from.accounts, from.wallets, from.held, from.available, from.reserved,
			to.accounts, to.wallets, to.held, to.available, to.reserved)...)
}

// saveChanges saves the events that are not journal entries.
func saveChanges(stmts *pgx.Batch, book *core.Book) {
	var (
		common          commonColumns
		accounts        []int64
		records         []string
		shared, revokes []bool
	)
	for i := range book.Events {
		if e := &book.Events[i]; e.Entry == nil {
			common.add(e, e.Method)
			accounts, records = append(accounts, int64(e.Account)), append(records, string(e.Record))
			shared, revokes = append(shared, e.Shared), append(revokes, e.Revokes)
		}
	}
	if len(records) > 0 {
		stmts.Queue(`
			INSERT INTO events (`+commonNames+`, from_account, to_account, record, shared, revokes)
			SELECT `+commonValues+`,
				0, unnest($9::bigint[]), unnest($10::text[])::json, unnest($11::boolean[]), unnest($12::boolean[])`,
			common.args(accounts, records, shared, revokes)...)
	}
}

const selectEvents = `SELECT family_id, seq, time, from_account, to_account, actor_account, actor_key, actor_address, action, type,
	currency, amount::text, from_wallet, from_held, from_available::text, from_reserved::text,
	to_wallet, to_held, to_available::text, to_reserved::text, client_transfer_id, reference, record, shared, revokes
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
		(*text)(&entry.ClientTransferID), (*text)(&entry.Reference),
		(*[]byte)(&e.Record), (*flag)(&e.Shared), (*flag)(&e.Revokes))
	e.Author.Address = address.Addr()
	if entry.Amount == "" {
		e.Account = to.Account
	} else {
		entry.Type, e.Method, e.Entry = core.EntryType(e.Method), core.MethodBalance, &entry
	}
	return e, err
}
