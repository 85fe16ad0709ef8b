package store

import (
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"example.com/subledger/core"
)

// Outcomes returns the outcomes that the calling account's idempotency keys have, in the order asked.
func (r *Reader) Outcomes(keys []string) ([]core.KeyOutcome, error) {
	return list(r, func(row pgx.CollectableRow) (core.KeyOutcome, error) {
		var (
			place   int
			outcome core.Outcome
			at      core.Time
		)
		if err := row.Scan(&place, &outcome.FirstSeq, &outcome.LastSeq, &outcome.Detail, moment{&at}); err != nil {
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
