package store

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// An event gets its time before it commits. So just after a period has ended, its last events may not be visible yet.

// AwaitPeriod waits until every event up to a time, inclusive, has committed, so that all later reads agree on that
// period. It reports whether the period has ended. It does not wait for one that has more than a moment to go.
func (s *Store) AwaitPeriod(ctx context.Context, till core.Time) (ended bool, err error) {
	const moment, patience, poll = time.Second, 4 * time.Second, 20 * time.Millisecond
	end := Page{Till: till}.end()
	// Postgres hides when another role's transaction began, but not its id. Those that are open once the period is
	// over are waited for, whenever they began.
	var (
		awaited []uint32
		listed  bool
	)
	for giveUp := time.Now().Add(patience); time.Now().Before(giveUp); {
		var (
			now, oldestWrite time.Time
			hidden           []uint32
		)
		err := s.ask(ctx, s.control, func(ctx context.Context, conn *pgx.Conn) error {
			return conn.QueryRow(ctx, `
				SELECT now(), least(now(), min(xact_start)), array_agg(backend_xid) FILTER (WHERE xact_start IS NULL AND backend_xid IS NOT NULL)
				FROM pg_stat_activity
				WHERE datname = current_database() AND application_name = $1`, writerName).Scan(&now, &oldestWrite, &hidden)
		})
		if err != nil || end.Sub(now) > moment {
			return false, err
		}
		// No event is older than its transaction by more than a writer's guess of the time may be.
		final := end.Add(maxGuessAge)
		if !listed {
			awaited, listed = hidden, now.After(final)
		}
		if oldestWrite.After(final) && !slices.ContainsFunc(hidden, func(xid uint32) bool { return slices.Contains(awaited, xid) }) {
			return true, nil
		}
		if !pause(ctx, max(final.Sub(now), poll)) {
			break
		}
	}
	return false, core.Refuse(core.Unavailable,
		"a write that may belong to the period has not finished, so its figures are not final yet; ask again").After(time.Second)
}
