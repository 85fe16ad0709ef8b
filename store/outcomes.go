package store

import (
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"example.com/subledger/core"
)

// The one outcome of each idempotency key, and of each of the operator's references. Every transfer
// writes one, so the SQL is written by hand.
var outcomeRecord = record{table: "outcomes", checks: outcomeChecks, load: loadOutcomes, save: saveOutcomes}

var outcomesByKey = lookup(`$1::bigint[], $2::bigint[], $3::uuid[]`, `family, account, key`,
	`SELECT family_id, account_id, digest, first_seq, last_seq, terms, detail FROM outcomes `+ofMember+`AND digest = n.key`)

func loadOutcomes(stmts *pgx.Batch, book *core.Book) {
	keys := book.Needs.Outcomes
	if len(keys) == 0 {
		return
	}
	book.Outcomes.Expect(len(keys))
	stmts.Queue(outcomesByKey,
		convert(keys, func(k core.OutcomeKey) int64 { return int64(k.Family) }),
		convert(keys, func(k core.OutcomeKey) int64 { return int64(k.Account) }),
		convert(keys, func(k core.OutcomeKey) pgtype.UUID { return uuid(k.Digest) }),
	).Query(func(rows pgx.Rows) error {
		var (
			k core.OutcomeKey
			o core.Outcome
		)
		_, err := pgx.ForEachRow(rows,
			[]any{&k.Family, &k.Account, (*[16]byte)(&k.Digest), &o.FirstSeq, &o.LastSeq, &o.Terms, &o.Detail},
			func() error { book.Outcomes.Load(k, o); return nil })
		return err
	})
}

func saveOutcomes(stmts *pgx.Batch, book *core.Book) {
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
		stmts.Queue(`
			INSERT INTO outcomes (family_id, account_id, digest, first_seq, last_seq, terms, detail)
			SELECT unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::uuid[]), unnest($4::bigint[]), unnest($5::bigint[]),
			       unnest($6::text[]), unnest($7::text[])`,
			families, accounts, digests, firsts, lasts, terms, details)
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
