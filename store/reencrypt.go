package store

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// encryptedColumn is a place where secrets are kept. Its table has a unique id above 0, and a family_id.
type encryptedColumn struct {
	name  string
	kind  core.Sealed
	owner string // The column that the secret's purpose names.
	only  string // A condition on the rows that have a secret, unless all do.
}

type encryptedRow struct {
	ID, Family, Owner int64
	Value             []byte
}

const (
	reencryptRows = 200 // Read at once, and so the most that are written under one hold of a family's lock.
	progressEvery = 10 * time.Second
)

// reencryptAll rewrites every secret that is not under the new master key. No writer uses the old one any
// more, so one pass is enough.
func (r *rotation) reencryptAll(ctx context.Context) (total int, err error) {
	reported := time.Now()
	count := func(rows int) {
		total += rows
		if time.Since(reported) > progressEvery {
			reported = time.Now()
			r.log.Info("still encrypting", "done", total)
		}
	}
	for _, each := range records {
		for _, c := range each.encrypted {
			if err := r.reencryptColumn(ctx, each.table, c, count); err != nil {
				return total, err
			}
		}
	}
	return total, nil
}

func (r *rotation) reencryptColumn(ctx context.Context, table string, c encryptedColumn, count func(rows int)) error {
	for after := int64(0); ; {
		rows, _ := r.conn.Query(ctx, `
			SELECT id, family_id, `+c.owner+`, `+c.name+` FROM `+table+`
			WHERE id > $1 AND `+cmp.Or(c.only, "true")+` AND substr(`+c.name+`, 1, length($2::bytea)) <> $2
			ORDER BY id LIMIT $3`, after, r.vault.Header(), reencryptRows) // Collecting reports the error.
		page, err := pgx.CollectRows(rows, pgx.RowToStructByPos[encryptedRow])
		if err != nil {
			return fmt.Errorf("read %s: %w", table, err)
		}
		byFamily := map[int64][]encryptedRow{}
		for _, row := range page {
			after, byFamily[row.Family] = row.ID, append(byFamily[row.Family], row)
		}
		for family, rows := range byFamily {
			if err := r.reencrypt(ctx, table, c, family, rows); err != nil {
				return err
			}
			count(len(rows))
		}
		if len(page) < reencryptRows {
			return nil
		}
	}
}

// reencrypt rewrites some secrets of one family in one round trip. It takes the family's lock, or a writer that
// had loaded an account could save the old value back. A value that has changed meanwhile is left alone.
func (r *rotation) reencrypt(ctx context.Context, table string, c encryptedColumn, family int64, rows []encryptedRow) (err error) {
	ids, before, after := make([]int64, len(rows)), make([][]byte, len(rows)), make([][]byte, len(rows))
	for i, row := range rows {
		ids[i], before[i] = row.ID, row.Value
		if after[i], err = r.vault.Reseal(c.kind, row.Owner, row.Value); err != nil {
			return err
		}
	}
	var stmts pgx.Batch
	stmts.Queue(`SELECT FROM families WHERE id = $1 FOR NO KEY UPDATE`, family)
	// The family waits for us from here on, so we wait for little. The commit that ends the rotation waits
	// for the disk and the standby, and so for this one too.
	stmts.Queue(`SELECT set_config('lock_timeout', '1s', true), set_config('synchronous_commit', 'off', true)`)
	stmts.Queue(`
		UPDATE `+table+` AS t SET `+c.name+` = n.after
		FROM unnest($1::bigint[], $2::bytea[], $3::bytea[]) AS n (id, before, after)
		WHERE t.id = n.id AND t.`+c.name+` = n.before`, ids, before, after)
	if err := r.conn.SendBatch(ctx, &stmts).Close(); err != nil {
		return fmt.Errorf("write %s of family %d: %w", table, family, err)
	}
	return nil
}
