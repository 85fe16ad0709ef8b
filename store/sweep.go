package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

const (
	sweepEvery = time.Minute
	sweepRows  = 10_000 // In one statement.
)

// sweep deletes expired rows until ctx ends. Every node does it, and none depends on it.
func (s *Store) sweep(ctx context.Context) {
	ticker := time.NewTicker(sweepEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		for _, r := range records {
			if r.expired == "" || s.standby.lost.Load() {
				continue
			}
			if err := s.deleteExpired(ctx, &r); core.ReasonOf(err) == core.Internal { // An outage has been logged.
				s.log.Warn("expired rows were not swept", "table", r.table, "error", err)
			}
		}
	}
}

// deleteExpired deletes nothing while Postgres's clock is ahead of ours, or a signature could be used twice.
func (s *Store) deleteExpired(ctx context.Context, r *record) error {
	for {
		var deleted int64
		err := s.change(ctx, func(ctx context.Context, conn *pgx.Conn) error {
			tag, err := conn.Exec(ctx, `
				DELETE FROM `+r.table+` WHERE ctid = ANY(ARRAY(
					SELECT ctid FROM `+r.table+`
					WHERE `+r.expired+` AND now() < $2
					LIMIT $1 FOR UPDATE SKIP LOCKED))`, sweepRows, time.Now().Add(maxSkew))
			deleted = tag.RowsAffected()
			return err
		})
		if err != nil || deleted < sweepRows {
			return err
		}
	}
}
