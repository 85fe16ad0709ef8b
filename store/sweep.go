package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	sweepEvery = time.Minute
	sweepRows  = 10_000 // In one statement.
)

// sweep deletes rows that have served their time. Every node does it; none depends on it.
func (s *Store) sweep(ctx context.Context) {
	spent := [...]struct{ table, condition string }{
		// The margin covers a node whose clock is behind, and so would still accept the signature.
		{"signatures", `expires_at < now() - interval '10 minutes'`},
		{"throttles", `ends_at < now()`},
		{"outbox", `expires_at < now()`},
		{"keys", `kind = 'signIn' AND expires_at < now() - interval '7 days'`},
	}
	ticker := time.NewTicker(sweepEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		for _, rows := range spent {
			for full := true; full; {
				full = false
				err := s.ask(ctx, s.control, func(ctx context.Context, conn *pgx.Conn) error {
					tag, err := conn.Exec(ctx, `DELETE FROM `+rows.table+` WHERE ctid = ANY(ARRAY(
						SELECT ctid FROM `+rows.table+` WHERE `+rows.condition+` LIMIT $1 FOR UPDATE SKIP LOCKED))`, sweepRows)
					full = tag.RowsAffected() == sweepRows
					return err
				})
				if err != nil && ctx.Err() == nil {
					s.log.Warn("expired rows were not swept", "table", rows.table, "error", err)
				}
			}
		}
	}
}
