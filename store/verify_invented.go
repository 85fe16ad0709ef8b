package store

import (
	"context"
	"encoding/hex"
	"fmt"
	"math"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// The steps look up the outcome of each call in the log. No index finds the outcomes of a stretch of the log, so one
// more pass goes the other way: each outcome that moved money must name an event with its idempotency key or reference.
// An outcome never changes, and is committed with its events, so that pass needs no common snapshot either.

// One page of the table holds about outcomesInPage rows, and takes about as long to check as pageCost events do.
const outcomesInPage, pageCost = 60, 15

// strayOutcomes is SQL for the outcomes among some whose digest is not what their event gives in SQL.
func strayOutcomes(condition string) string {
	return `
		WITH moved AS (
			SELECT family_id, account_id, digest, last_seq,
			       CASE WHEN family_id = 0 THEN substring(detail FROM '^` + pointerMark + `(\d{1,9}:\d{1,18})$') END AS pointer,
			       CASE WHEN family_id = 0 THEN substring(detail FROM '^[{]"(?:id|transactionId)":"(\d{3,29})"') END AS id
			FROM outcomes WHERE ` + condition + ` AND (first_seq, last_seq) <> (0, 0) OFFSET 0
		)
		SELECT o.family_id, account_id, last_seq, replace(digest::text, '-', ''), CASE WHEN actor_account = account_id THEN client_transfer_id END
		FROM moved AS o LEFT JOIN LATERAL (
			SELECT actor_account, client_transfer_id, CASE
				WHEN o.family_id <> 0 THEN client_transfer_id
				WHEN type = 'deposit' AND NOT (reference = 'demo' AND actor_key = 0) THEN E'deposit\n' || reference
				WHEN type = 'adjustment' THEN E'adjust\n' || reference
				WHEN type = 'order' THEN E'order\n' || ` + recordField("order", "reference") + `
				WHEN type = 'trade' THEN E'fill\n' || ` + recordField("trade", "reference") + ` END AS name
			FROM events
			WHERE family_id = coalesce(split_part(pointer, ':', 1)::bigint, right(left(id, -1), right(id, 1)::integer)::bigint, o.family_id)
			  AND seq = coalesce(split_part(pointer, ':', 2)::bigint, ` + seqOf("id") + `, last_seq)
			OFFSET 0) AS e ON true
		WHERE digest IS DISTINCT FROM ` + digestOf("name") + ` OR account_id <> CASE o.family_id WHEN 0 THEN 0 ELSE actor_account END`
}

// findInventedOutcomes reads the whole table in its stored order, which is close to that of the events. It reads one
// family's rows in ranges of their digests.
func (v *verifier) findInventedOutcomes(ctx context.Context) error {
	var size int64
	if v.Family == nil {
		err := v.conn.QueryRow(ctx, `SELECT pg_relation_size('outcomes') / current_setting('block_size')::bigint`).Scan(&size)
		for page, pages := int64(0), v.BatchSize/outcomesInPage+1; err == nil && page < size; page += pages {
			err = v.checkOutcomes(ctx, fmt.Sprintf(`ctid >= '(%d,0)' AND ctid < '(%d,0)'`, page, page+pages))
			v.advance(min(pages, size-page) * pageCost)
		}
		return err
	}
	// The venue has the references of every family.
	err := v.conn.QueryRow(ctx, `SELECT least(coalesce(sum(seq), 0), 1e12)::bigint FROM families WHERE $1::bigint IN (0, id)`, int64(*v.Family)).Scan(&size)
	ranges := size/v.BatchSize + 1
	width := math.MaxUint32/ranges + 1
	for first := int64(0); err == nil && first <= math.MaxUint32; first += width {
		err = v.checkOutcomes(ctx, fmt.Sprintf(`family_id = %d AND digest BETWEEN '%08x%024d' AND '%08xffffffffffffffffffffffff'`,
			*v.Family, first, 0, min(first+width-1, math.MaxUint32)))
		v.advance(size / ranges * pageCost / outcomesInPage)
	}
	return err
}

func (v *verifier) checkOutcomes(ctx context.Context, condition string) error {
	const invented = "the table outcomes has it, but the log does not"
	var faults []string
	err := v.inSnapshot(ctx, func(tx pgx.Tx) error {
		var (
			family, account, seq int64
			digest               string
			key                  *string
		)
		faults = nil
		rows, _ := tx.Query(ctx, strayOutcomes(condition)) // ForEachRow reports the error.
		_, err := pgx.ForEachRow(rows, []any{&family, &account, &seq, &digest, &key}, func() error {
			place := fmt.Sprintf("family %d, account %d, outcome at seq %d", family, account, seq)
			switch {
			case len(faults) == maxFaults:
			case family == 0:
				faults = append(faults, fmt.Sprintf("outcome of the reference with the digest %s: %s", digest, invented))
			case key == nil:
				faults = append(faults, place+": "+invented)
			case digestText(core.KeyDigest(*key)) != digest: // Only Go normalizes a key as a node does.
				faults = append(faults, fmt.Sprintf("%s: its digest is not that of the clientTransferId %q", place, *key))
			}
			return nil
		})
		return err
	})
	if isBadData(err) {
		faults, err = append(faults, fmt.Sprintf("an outcome, or the event that it names, cannot be read: %q", err)), nil
	}
	v.addFaults(&v.invented, faults)
	return err
}

func digestText(digest core.Digest) string { return hex.EncodeToString(digest[:]) }
