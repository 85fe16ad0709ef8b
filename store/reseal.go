package store

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// sealedColumn is a place where secrets are kept. Its table has a unique id above 0, and a family_id.
type sealedColumn struct {
	table, column string
	kind          core.Sealed
	owner         string // The column that the secret's purpose names.
	only          string // A condition on the rows that have a secret.
}

// A pending 2FA secret comes before the confirmed one, since confirming moves it there as it is.
var sealedColumns = [...]sealedColumn{
	{"accounts", "otp_pending", core.SealedTwoFactor, "id", "true"},
	{"accounts", "otp_secret", core.SealedTwoFactor, "id", "true"},
	{"keys", "material", core.SealedKey, "id", "kind <> '" + string(core.KindEd25519) + "'"},
	{"outbox", "sealed_token", core.SealedLink, "account_id", "true"},
}

type sealedRow struct {
	ID, Family, Owner int64
	Value             []byte
}

const (
	resealRows    = 200 // Read at once, and so the most that are written under one hold of a family's lock.
	progressEvery = 10 * time.Second
)

// resealAll seals anew every secret that is not under the new key. No writer makes such a one any more, so
// one pass is enough.
func (r *rotation) resealAll(ctx context.Context) (total int, err error) {
	reported := time.Now()
	for _, c := range sealedColumns {
		for after, more := int64(0), true; more; {
			rows, _ := r.conn.Query(ctx, `
				SELECT id, family_id, `+c.owner+`, `+c.column+` FROM `+c.table+`
				WHERE id > $1 AND `+c.only+` AND substr(`+c.column+`, 1, length($2::bytea)) <> $2
				ORDER BY id LIMIT $3`, after, r.vault.Header(), resealRows) // Collecting reports the error.
			page, err := pgx.CollectRows(rows, pgx.RowToStructByPos[sealedRow])
			if err != nil {
				return total, fmt.Errorf("read %s: %w", c.table, err)
			}
			byFamily := map[int64][]sealedRow{}
			for _, row := range page {
				after, byFamily[row.Family] = row.ID, append(byFamily[row.Family], row)
			}
			for family, rows := range byFamily {
				if err := r.reseal(ctx, c, family, rows); err != nil {
					return total, err
				}
				total += len(rows)
			}
			if more = len(page) == resealRows; time.Since(reported) > progressEvery {
				reported = time.Now()
				r.log.Info("still sealing", "done", total)
			}
		}
	}
	return total, nil
}

// reseal rewrites some secrets of one family in one round trip. It takes the family's lock, or a writer that
// had loaded an account could save the old value back. A value that has changed meanwhile is left alone.
func (r *rotation) reseal(ctx context.Context, c sealedColumn, family int64, rows []sealedRow) (err error) {
	ids, before, after := make([]int64, len(rows)), make([][]byte, len(rows)), make([][]byte, len(rows))
	for i, row := range rows {
		ids[i], before[i] = row.ID, row.Value
		if after[i], err = r.vault.Reseal(c.kind, row.Owner, row.Value); err != nil {
			return err
		}
	}
	var trip pgx.Batch
	trip.Queue(`SELECT FROM families WHERE id = $1 FOR NO KEY UPDATE`, family)
	// The family waits for us from here on, so we wait for little. The commit that ends the rotation waits
	// for the disk and the standby, and so for this one too.
	trip.Queue(`SELECT set_config('lock_timeout', '1s', true), set_config('synchronous_commit', 'off', true)`)
	trip.Queue(`
		UPDATE `+c.table+` AS t SET `+c.column+` = n.after
		FROM unnest($1::bigint[], $2::bytea[], $3::bytea[]) AS n (id, before, after)
		WHERE t.id = n.id AND t.`+c.column+` = n.before`, ids, before, after)
	if err := r.conn.SendBatch(ctx, &trip).Close(); err != nil {
		return fmt.Errorf("write %s of family %d: %w", c.table, family, err)
	}
	return nil
}
