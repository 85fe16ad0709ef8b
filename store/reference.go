package store

import (
	"github.com/jackc/pgx/v5/pgtype"

	"example.com/subledger/core"
)

// placesOfReference is SQL for the few seqs of the family $1 at which an entry may have a reference. An index on
// references would cost every order, fill and deposit.
func placesOfReference(where *clause, family core.AccountID, reference string) string {
	digests := convert(core.EntryOutcomes(reference), func(key core.OutcomeKey) pgtype.UUID { return uuid(key.Digest) })
	sql := lookup(where.param(digests)+`::uuid[]`, `wanted`, `SELECT last_seq FROM outcomes WHERE family_id = 0 AND account_id = 0 AND digest = n.wanted`)
	if reference == "demo" { // A demo family's first deposits have no outcomes.
		return sql + ` UNION ALL (SELECT seq FROM events WHERE family_id = $1 AND type = 'deposit' ORDER BY seq LIMIT 3)`
	}
	var id core.RecordID
	if id.UnmarshalText([]byte(reference)) != nil || id.Family != family {
		return sql
	}
	// The entries of a withdrawal, an order or a trade closely follow the event that made it, that of one of its fills,
	// or its last change.
	const following, end = `seq + generate_series(1, 5)`, `first_seq_at($1, updated_at + interval '1 ms')`
	record := `WHERE family_id = $1 AND seq = ` + where.param(id.Seq)
	return sql + `
		UNION ALL SELECT ` + following + ` FROM events ` + record + `
		UNION ALL SELECT generate_series(first_seq_at($1, updated_at), ` + end + ` - 1)
		          FROM (SELECT updated_at FROM withdrawals ` + record + ` UNION ALL SELECT updated_at FROM orders ` + record + `) AS changed
		UNION ALL SELECT ` + following + `
		          FROM (SELECT account_id AS owner, seq AS opened, ` + end + ` AS closed FROM orders ` + record + ` AND filled > 0 OFFSET 0) AS o,
		               LATERAL (SELECT seq FROM trades WHERE account_id = owner AND seq > opened AND seq < closed AND order_seq = opened OFFSET 0) AS fills`
}
