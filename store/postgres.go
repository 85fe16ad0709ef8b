package store

import (
	"context"
	"fmt"
	"maps"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	connectTimeout = 3 * time.Second
	// askTimeout bounds a small statement, and the wait for a connection.
	askTimeout = 3 * time.Second
	// readTimeout bounds a query of the API.
	readTimeout = 8 * time.Second
	// maxLockIdle is how long a node may sit on a family's lock without a word to Postgres.
	maxLockIdle = 3 * time.Second
)

const writerName = "subledger writer"

// A writer's statements are lookups by key, planned once for each connection, perhaps while the
// tables are empty. Ruling out the other plans keeps them lookups when the tables have grown.
var writerSettings = map[string]string{
	"application_name":                    writerName,
	"lock_timeout":                        "200ms",
	"statement_timeout":                   "60s",
	"idle_in_transaction_session_timeout": maxLockIdle.String(),
	"plan_cache_mode":                     "force_generic_plan",
	"enable_seqscan":                      "off",
	"enable_bitmapscan":                   "off",
	"enable_hashjoin":                     "off",
	"enable_mergejoin":                    "off",
	"enable_memoize":                      "off",
	"jit":                                 "off",
}

// A page is read off an index in order, whatever stale statistics suggest.
var readerSettings = map[string]string{
	"enable_seqscan":                      "off",
	"enable_bitmapscan":                   "off",
	"application_name":                    "subledger reader",
	"statement_timeout":                   readTimeout.String(),
	"idle_in_transaction_session_timeout": readTimeout.String(),
	"plan_cache_mode":                     "force_custom_plan",
	"default_transaction_isolation":       "read committed",
	"jit":                                 "off",
}

// keepAlives has Postgres end, within about a minute, an idle session whose node has vanished. By the system's defaults
// it would stay for two hours, and a few lost nodes or networks would use up max_connections.
const keepAlives = `
	SELECT set_config('tcp_keepalives_idle', '30', false), set_config('tcp_keepalives_interval', '10', false),
	       set_config('tcp_keepalives_count', '3', false)`

// A pool's connections either commit, or only read.
const commits, onlyReads = true, false

func (d *database) newPool(ctx context.Context, size int32, settings map[string]string, commits bool) (*pgxpool.Pool, error) {
	config := d.config.Copy()
	maps.Copy(config.ConnConfig.RuntimeParams, settings)
	config.BeforeConnect = d.beforeConnect
	setUp := `SELECT set_config('subledger.server', ` + d.identity.sql() + `, false);` + keepAlives
	if commits {
		setUp += `;` + durableCommits
	}
	// A dead connection is found by using it, and the work is then tried again. A ping that timed out would
	// keep its place in the pool for the 15 seconds that pgx takes to cancel it.
	config.MaxConns, config.ShouldPing = size, func(context.Context, pgxpool.ShouldPingParams) bool { return false }
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		registerArrays(conn.TypeMap())
		ctx, cancel := context.WithTimeout(ctx, connectTimeout)
		defer cancel()
		err := requireDirect(ctx, conn)
		if err == nil {
			_, err = conn.Exec(ctx, setUp)
		}
		if err != nil {
			return fmt.Errorf("%w: %w", errSetUp, connectionError(conn, err))
		}
		return nil
	}
	return pgxpool.NewWithConfig(ctx, config)
}

// use lends out a connection for a bounded time. Once it has one, a caller that leaves does not end the
// work, which would cost the connection.
func (s *Store) use(ctx context.Context, pool *pgxpool.Pool, limit time.Duration, do func(context.Context, *pgx.Conn) error) (err error) {
	waiting, cancel := context.WithTimeout(ctx, askTimeout)
	conn, err := pool.Acquire(waiting)
	if cancel(); err != nil {
		return err
	}
	defer func() { s.release(conn, err) }()
	ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), limit)
	defer cancel()
	defer time.AfterFunc(slowAfter, s.blockers.suspect).Stop()
	if err := do(ctx, conn.Conn()); err != nil {
		return connectionError(conn.Conn(), err)
	}
	s.outages.answered()
	return nil
}

// release returns a connection to its pool, ending any transaction that it is in.
func (s *Store) release(conn *pgxpool.Conn, outcome error) {
	const idle = 'I'
	pg := conn.Conn().PgConn()
	if !pg.IsClosed() && pg.TxStatus() != idle {
		ctx, cancel := context.WithTimeout(context.Background(), askTimeout)
		defer cancel()
		_, _ = conn.Exec(ctx, "ROLLBACK") // If it fails, the connection is closed, which ends the transaction too.
	}
	state := sqlState(outcome)
	if pg.IsClosed() || state == readOnlyTransaction || state == notInRightState {
		// The other connections are as likely to be dead, or to lead to a server that is no longer the primary.
		s.poolResets.Do(s.resetPools)
	}
	if pg.IsClosed() {
		conn.Hijack() // Releasing it would hold its place while pgx cancels its query over a dead network.
	} else {
		conn.Release()
	}
}

func (s *Store) resetPools() {
	for _, pool := range s.pools() {
		pool.Reset()
	}
}

// useOrRetry is use for a small statement that is safe to run twice.
func (s *Store) useOrRetry(ctx context.Context, pool *pgxpool.Pool, do func(context.Context, *pgx.Conn) error) error {
	err := s.use(ctx, pool, askTimeout, do)
	if worthRetrying(err) {
		err = s.use(ctx, pool, askTimeout, do)
	}
	return err
}

// ask runs a small statement that writes nothing.
func (s *Store) ask(ctx context.Context, pool *pgxpool.Pool, do func(context.Context, *pgx.Conn) error) error {
	return s.explain(s.useOrRetry(ctx, pool, do))
}

// change runs a small statement that writes, outside any family's transaction. It must be safe to run twice.
func (s *Store) change(ctx context.Context, do func(context.Context, *pgx.Conn) error) error {
	return s.changeOn(ctx, s.control, do)
}

func (s *Store) changeOn(ctx context.Context, pool *pgxpool.Pool, do func(context.Context, *pgx.Conn) error) error {
	if s.standby.lost.Load() {
		return errStandbyLost
	}
	return s.explainCommit(s.useOrRetry(ctx, pool, func(ctx context.Context, conn *pgx.Conn) error {
		return guarded(conn, func() error { return do(ctx, conn) })
	}))
}

// changeOne is change for a statement that returns one row. It returns the zero value if there is none.
func changeOne[T any](ctx context.Context, s *Store, scan pgx.RowToFunc[T], sql string, args ...any) (value T, err error) {
	err = s.change(ctx, func(ctx context.Context, conn *pgx.Conn) error {
		rows, _ := conn.Query(ctx, sql, args...) // Collecting reports the error.
		// Only the end of the result says that the commit succeeded.
		values, err := pgx.CollectRows(rows, scan)
		if len(values) > 0 {
			value = values[0]
		}
		return err
	})
	return value, err
}

// exec is change for a statement that returns nothing.
func (s *Store) exec(ctx context.Context, sql string, args ...any) error {
	return s.change(ctx, func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, sql, args...)
		return err
	})
}
