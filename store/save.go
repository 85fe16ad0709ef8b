package store

import (
	"net/netip"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"example.com/subledger/core"
)

// queueSaves writes what changed in the book. The tables that every transfer touches take one array
// statement each; the others take a statement a row.
func queueSaves(trip *pgx.Batch, book *core.Book) {
	saveFamilies(trip, book)
	saveAccounts(trip, book)
	saveKeys(trip, book)
	saveBusiness(trip, book)
	saveEntries(trip, book)
	saveRecords(trip, book)
	saveBalances(trip, book)
	saveOutcomes(trip, book)
	saveSignatures(trip, book)
	saveHeads(trip, book)
}

func saveHeads(trip *pgx.Batch, book *core.Book) {
	var families, seqs []int64
	for family, seq := range book.Heads.Changed() {
		families, seqs = append(families, int64(family)), append(seqs, seq)
	}
	if len(families) > 0 {
		trip.Queue(`
			UPDATE families SET seq = head.seq, changed_at = $3
			FROM unnest($1::bigint[], $2::bigint[]) AS head (id, seq) WHERE families.id = head.id`, families, seqs, book.Now)
	}
}

// origins holds the columns that journal entries and changed records share.
type origins struct {
	families, seqs, actors, keys []int64
	addresses                    []netip.Addr
	actions, types               []string
}

func room[T any](n int) []T { return make([]T, 0, n) }

func newOrigins(n int) origins {
	return origins{room[int64](n), room[int64](n), room[int64](n), room[int64](n), room[netip.Addr](n), room[string](n), room[string](n)}
}

func (o *origins) add(e *core.Event, eventType string) {
	o.families, o.seqs = append(o.families, int64(e.Family)), append(o.seqs, e.Seq)
	o.actors, o.keys = append(o.actors, int64(e.Author.Account)), append(o.keys, int64(e.Author.Key))
	o.addresses, o.actions = append(o.addresses, e.Author.Address), append(o.actions, e.Author.Action)
	o.types = append(o.types, eventType)
}

func (o *origins) args(book *core.Book, more ...any) []any {
	return append([]any{book.Now, o.families, o.seqs, o.actors, o.keys, o.addresses, o.actions, o.types}, more...)
}

const (
	originColumns = `time, family_id, seq, actor_account, actor_key, actor_address, action, type`
	originValues  = `$1::timestamptz, unnest($2::bigint[]), unnest($3::bigint[]), unnest($4::bigint[]), unnest($5::bigint[]),
		unnest($6::inet[]), unnest($7::text[]), unnest($8::text[])`
)

type sides struct {
	accounts                     []int64
	held                         []bool
	wallets, available, reserved []string
}

func newSides(n int) sides {
	return sides{room[int64](n), room[bool](n), room[string](n), room[string](n), room[string](n)}
}

func (s *sides) add(side *core.Side) {
	s.accounts, s.wallets = append(s.accounts, int64(side.Account)), append(s.wallets, string(side.Wallet))
	s.held = append(s.held, side.Held)
	s.available, s.reserved = append(s.available, side.Available), append(s.reserved, side.Reserved)
}

func saveEntries(trip *pgx.Batch, book *core.Book) {
	n := len(book.Events)
	origin, from, to := newOrigins(n), newSides(n), newSides(n)
	currencies, amounts, keys, references := room[string](n), room[string](n), room[string](n), room[string](n)
	for i := range book.Events {
		e := &book.Events[i]
		if entry := e.Entry; entry != nil {
			origin.add(e, string(entry.Type))
			from.add(&entry.From)
			to.add(&entry.To)
			currencies, amounts = append(currencies, string(entry.Currency)), append(amounts, entry.Amount)
			keys, references = append(keys, entry.ClientTransferID), append(references, entry.Reference)
		}
	}
	if len(amounts) == 0 {
		return
	}
	trip.Queue(`
		INSERT INTO events (`+originColumns+`, currency, amount, client_transfer_id, reference,
			from_account, from_wallet, from_held, from_available, from_reserved,
			to_account, to_wallet, to_held, to_available, to_reserved)
		SELECT `+originValues+`,
			unnest($9::text[]), unnest($10::text[])::numeric, nullif(unnest($11::text[]), ''), nullif(unnest($12::text[]), ''),
			unnest($13::bigint[]), unnest($14::text[]), unnest($15::boolean[]), unnest($16::text[])::numeric, unnest($17::text[])::numeric,
			unnest($18::bigint[]), unnest($19::text[]), unnest($20::boolean[]), unnest($21::text[])::numeric, unnest($22::text[])::numeric`,
		origin.args(book, currencies, amounts, keys, references,
			from.accounts, from.wallets, from.held, from.available, from.reserved,
			to.accounts, to.wallets, to.held, to.available, to.reserved)...)
}

func saveRecords(trip *pgx.Batch, book *core.Book) {
	var (
		origin          origins
		accounts        []int64
		records         []string
		shared, revokes []bool
	)
	for i := range book.Events {
		if e := &book.Events[i]; e.Entry == nil {
			origin.add(e, e.Method)
			accounts, records = append(accounts, int64(e.Account)), append(records, string(e.Record))
			shared, revokes = append(shared, e.Shared), append(revokes, e.Revokes)
		}
	}
	if len(records) > 0 {
		trip.Queue(`
			INSERT INTO events (`+originColumns+`, from_account, to_account, record, shared, revokes)
			SELECT `+originValues+`,
				0, unnest($9::bigint[]), unnest($10::text[])::json, unnest($11::boolean[]), unnest($12::boolean[])`,
			origin.args(book, accounts, records, shared, revokes)...)
	}
}

func saveBalances(trip *pgx.Batch, book *core.Book) {
	var (
		families, accounts                       []int64
		currencies, wallets, available, reserved []string
	)
	for key, b := range book.Balances.Changed() {
		families, accounts = append(families, int64(key.Family)), append(accounts, int64(key.Account))
		currencies, wallets = append(currencies, string(key.Currency)), append(wallets, string(key.Wallet))
		available, reserved = append(available, core.FormatAmount(b.Available)), append(reserved, core.FormatAmount(b.Reserved))
	}
	if len(families) > 0 {
		trip.Queue(`
			INSERT INTO balances (family_id, account_id, currency, wallet, available, reserved)
			SELECT unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::text[]), unnest($4::text[]),
			       unnest($5::text[])::numeric, unnest($6::text[])::numeric
			ON CONFLICT (family_id, account_id, currency, wallet)
			DO UPDATE SET available = excluded.available, reserved = excluded.reserved`,
			families, accounts, currencies, wallets, available, reserved)
	}
}

func saveOutcomes(trip *pgx.Batch, book *core.Book) {
	var (
		families, accounts, firsts, lasts []int64
		digests                           []pgtype.UUID
		terms, details                    []string
	)
	for key, o := range book.Outcomes.Changed() {
		families, accounts = append(families, int64(key.Family)), append(accounts, int64(key.Account))
		digests, firsts, lasts = append(digests, uuid(key.Digest)), append(firsts, o.FirstSeq), append(lasts, o.LastSeq)
		terms, details = append(terms, o.Terms), append(details, o.Detail)
	}
	if len(families) > 0 {
		trip.Queue(`
			INSERT INTO outcomes (family_id, account_id, digest, first_seq, last_seq, terms, detail)
			SELECT unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::uuid[]), unnest($4::bigint[]), unnest($5::bigint[]),
			       unnest($6::text[]), unnest($7::text[])`,
			families, accounts, digests, firsts, lasts, terms, details)
	}
}

func saveSignatures(trip *pgx.Batch, book *core.Book) {
	var (
		families       []int64
		digests        []pgtype.UUID
		keys, refusals []string
		expiries       []pgtype.Timestamptz
	)
	for key, spent := range book.Signatures.Changed() {
		families, digests = append(families, int64(key.Family)), append(digests, uuid(key.Digest))
		keys, refusals = append(keys, spent.IdempotencyKey), append(refusals, spent.Refusal)
		expiries = append(expiries, pgtype.Timestamptz{Time: spent.ExpiresAt, Valid: true})
	}
	if len(families) > 0 {
		trip.Queue(`
			INSERT INTO signatures (family_id, digest, idempotency_key, refusal, expires_at)
			SELECT unnest($1::bigint[]), unnest($2::uuid[]), unnest($3::text[]), unnest($4::text[]), unnest($5::timestamptz[])`,
			families, digests, keys, refusals, expiries)
	}
}
