package store

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"
)

// session describes someone's connection to Postgres, for the person on call. Postgres shows the client, the state and
// the times only to the same role, or to a member of pg_read_all_stats. The query is left out, as it may hold a secret.
type session struct {
	PID         int32 // 0 for a prepared transaction.
	Role        string
	Application string
	Client      string
	State       string
	Began       time.Time // Of its transaction, or else of the session.
	AgeSeconds  int64     // Of the same.
}

// sessionColumns are the fields of a session, from a relation that has a pid, left joined with pg_stat_activity.
const sessionColumns = `
	pid, coalesce(usename::text, ''), coalesce(application_name, ''), coalesce(host(client_addr), ''), coalesce(state, ''),
	coalesce(xact_start, backend_start, 'epoch'), coalesce(extract(epoch FROM now() - coalesce(xact_start, backend_start)), 0)::bigint`

func (s session) String() string {
	if s.PID == 0 {
		return "a prepared transaction, which pg_prepared_xacts lists"
	}
	text := fmt.Sprintf("pid %d of the role %s", s.PID, s.Role)
	if s.Application != "" {
		text += " (" + s.Application + ")"
	}
	if s.Client != "" {
		text += " from " + s.Client
	}
	if s.State != "" {
		text += fmt.Sprintf(", %s, begun %s ago", s.State, time.Duration(s.AgeSeconds)*time.Second)
	}
	return text
}

// howToEnd is the statement that frees a session's locks.
func (s session) howToEnd() string {
	if s.PID == 0 {
		return "ROLLBACK PREPARED"
	}
	return fmt.Sprintf("SELECT pg_terminate_backend(%d)", s.PID)
}

// blockage is a session that waits for no one, with the sessions that wait for it, directly or through others.
type blockage struct {
	session
	Waiters []int32
}

// findBlockages looks behind this role's waiting sessions whose names start with a prefix.
func findBlockages(ctx context.Context, conn *pgx.Conn, prefix string) ([]blockage, error) {
	rows, _ := conn.Query(ctx, `
		WITH RECURSIVE chain (waiter, pid) AS (
			SELECT pid, unnest(pg_blocking_pids(pid)) FROM pg_stat_activity
			WHERE datname = current_database() AND wait_event_type = 'Lock' AND starts_with(application_name, $1)
			UNION
			SELECT waiter, unnest(pg_blocking_pids(pid)) FROM chain
		), roots AS (
			SELECT pid, array_agg(waiter) AS waiters FROM chain GROUP BY pid HAVING pg_blocking_pids(pid) = '{}' LIMIT 100
		)
		SELECT `+sessionColumns+`, waiters FROM roots LEFT JOIN pg_stat_activity USING (pid)`, prefix) // Collecting reports the error.
	return pgx.CollectRows(rows, pgx.RowToStructByPos[blockage])
}

// longWait is how long a session must be in the way before it is logged. Nodes hold their locks for far less.
const longWait = 2 * time.Second

// blockerLog logs each blocker once, when it has been in the way for longWait. It is for one goroutine.
type blockerLog struct {
	log  *slog.Logger
	seen map[blockerKey]*sighting
}

type blockerKey struct {
	pid   int32
	began int64
}

type sighting struct {
	first, last time.Time
	logged      bool
}

func (b *blockerLog) note(blocker session, message string, attributes ...any) {
	now, key := time.Now(), blockerKey{blocker.PID, blocker.Began.UnixMicro()}
	for old, s := range b.seen {
		// Another role's transactions cannot be told apart, so two short waits must not add up to a long one.
		if absent := now.Sub(s.last); absent > outageEndsAfter || absent > longWait && !s.logged {
			delete(b.seen, old)
		}
	}
	if b.seen == nil {
		b.seen = map[blockerKey]*sighting{}
	}
	if b.seen[key] == nil {
		b.seen[key] = &sighting{first: now}
	}
	s := b.seen[key]
	s.last = now
	if !s.logged && now.Sub(s.first) >= longWait {
		s.logged = true
		b.log.Warn(message, append(attributes, "blocker", blocker.String(), "toEndIt", blocker.howToEnd())...)
	}
}
