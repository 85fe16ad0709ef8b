package store

import (
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"example.com/subledger/core"
)

// The one outcome of each idempotency key, and of each of the operator's references. Every transfer
// writes one, so the SQL is written by hand.
var outcomeRecord = record{table: "outcomes", checks: outcomeChecks, load: loadOutcomes, save: saveOutcomes}

var outcomesByKey = lookup(`$1::bigint[], $2::bigint[], $3::uuid[]`, `family, account, key`, `
	SELECT family_id, account_id, digest, first_seq, last_seq, terms, detail, pointed.*
	FROM outcomes `+pointedEvent+ofMember+`AND digest = n.key`)

type outcomeRow struct {
	core.OutcomeKey
	core.Outcome
}

func scanOutcome(row pgx.CollectableRow) (o outcomeRow, err error) {
	var pointed core.Event
	err = row.Scan((*int64)(&o.Family), (*int64)(&o.Account), (*[16]byte)(&o.Digest), &o.FirstSeq, &o.LastSeq, &o.Terms, &o.Detail,
		(*text)(&pointed.Method), intoTime(&pointed.Time), (*[]byte)(&pointed.Record))
	if err == nil && pointed.Record != nil {
		pointed.Record, err = wholeRecord(pointed.Method, pointed.Time, pointed.Record)
		o.Detail = string(pointed.Record)
	}
	return o, err
}

func addOutcomeKey(to []array, key core.OutcomeKey) {
	to[0].addInt(int64(key.Family))
	to[1].addInt(int64(key.Account))
	to[2].addDigest(key.Digest)
}

func loadOutcomes(stmts *pgx.Batch, book *core.Book) {
	keys := book.Needs.Outcomes
	if len(keys) == 0 {
		return
	}
	book.Outcomes.Expect(len(keys))
	arrays := newArrays(3, len(keys))
	for _, key := range keys {
		addOutcomeKey(arrays, key)
	}
	queueQuery(stmts, scanOutcome, func(o outcomeRow) { book.Outcomes.Load(o.OutcomeKey, o.Outcome) }, outcomesByKey, asArgs(arrays)...)
}

func saveOutcomes(stmts *pgx.Batch, book *core.Book) {
	arrays := newArrays(7, book.Outcomes.Len())
	for key, o := range book.Outcomes.Changed() {
		if !book.OldNodes && key.Family == core.Venue {
			o.Detail = shortDetail(&o)
		}
		addOutcomeKey(arrays, key)
		arrays[3].addInt(o.FirstSeq)
		arrays[4].addInt(o.LastSeq)
		arrays[5].addText(o.Terms)
		arrays[6].addText(o.Detail)
	}
	if arrays[0].length > 0 {
		stmts.Queue(`
			INSERT INTO outcomes (family_id, account_id, digest, first_seq, last_seq, terms, detail)
			SELECT unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::uuid[]), unnest($4::bigint[]), unnest($5::bigint[]),
			       unnest($6::text[]), unnest($7::text[])`, asArgs(arrays)...)
	}
}

// Outcomes returns the outcomes that the calling account's idempotency keys have, in the order asked.
func (r *Reader) Outcomes(keys []string) ([]core.KeyOutcome, error) {
	r.beyondLog = true // A stored refusal takes no seq.
	return list(r, func(row pgx.CollectableRow) (core.KeyOutcome, error) {
		var (
			place   int
			outcome core.Outcome
			at      core.Time
		)
		if err := row.Scan(&place, &outcome.FirstSeq, &outcome.LastSeq, &outcome.Detail, intoTime(&at)); err != nil {
			return core.KeyOutcome{}, err
		}
		return outcome.Describe(keys[place-1], r.At.Family, at)
	}, `
		SELECT n.place, first_seq, last_seq, detail, (SELECT time FROM events WHERE family_id = $1 AND seq = last_seq)
		FROM unnest($3::uuid[]) WITH ORDINALITY AS n (key, place),
		     LATERAL (SELECT * FROM outcomes WHERE family_id = $1 AND account_id = $2 AND digest = n.key OFFSET 0) AS found
		ORDER BY n.place`,
		r.At.Family, r.Caller.Account.ID, convert(keys, func(key string) pgtype.UUID { return uuid(core.KeyDigest(key)) }))
}
