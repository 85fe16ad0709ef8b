package store

import (
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"example.com/subledger/core"
)

// Signed writes that have run. The margin covers a node whose clock is behind, and so would still accept one.
var signatureRecord = record{
	table: "signatures", load: loadSignatures, save: saveSignatures,
	expired:  `expires_at < now() - interval '10 minutes'`,
	notInLog: "a signed request may be refused, or change nothing",
}

var signaturesByKey = lookup(`$1::bigint[], $2::uuid[]`, `family, key`,
	`SELECT family_id, digest, idempotency_key, refusal FROM signatures `+ofFamily+`AND digest = n.key`)

func loadSignatures(stmts *pgx.Batch, book *core.Book) {
	keys := book.Needs.Signatures
	if len(keys) == 0 {
		return
	}
	stmts.Queue(signaturesByKey,
		convert(keys, func(k core.SignatureKey) int64 { return int64(k.Family) }),
		convert(keys, func(k core.SignatureKey) pgtype.UUID { return uuid(k.Digest) }),
	).Query(func(rows pgx.Rows) error {
		var (
			k     core.SignatureKey
			spent core.SpentSignature
		)
		_, err := pgx.ForEachRow(rows, []any{&k.Family, (*[16]byte)(&k.Digest), &spent.IdempotencyKey, &spent.Refusal},
			func() error { book.Signatures.Load(k, spent); return nil })
		return err
	})
}

func saveSignatures(stmts *pgx.Batch, book *core.Book) {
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
		stmts.Queue(`
			INSERT INTO signatures (family_id, digest, idempotency_key, refusal, expires_at)
			SELECT unnest($1::bigint[]), unnest($2::uuid[]), unnest($3::text[]), unnest($4::text[]), unnest($5::timestamptz[])`,
			families, digests, keys, refusals, expiries)
	}
}
