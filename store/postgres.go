package store

import (
	"context"
	"fmt"
	"maps"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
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

func parseURL(url string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("read the database URL: %w", err)
	}
	conn := config.ConnConfig
	conn.RuntimeParams["client_encoding"] = "UTF8"
	if conn.ConnectTimeout == 0 {
		conn.ConnectTimeout = connectTimeout
	}
	// Among several hosts, this finds the primary.
	conn.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	return config, nil
}

func newPool(ctx context.Context, url string, size int32, settings map[string]string) (*pgxpool.Pool, error) {
	config, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	maps.Copy(config.ConnConfig.RuntimeParams, settings)
	// A dead connection is found by using it, and the work is then tried again. A ping that timed out would
	// keep its place in the pool for the 15 seconds that pgx takes to cancel it.
	config.MaxConns, config.ShouldPing = size, func(context.Context, pgxpool.ShouldPingParams) bool { return false }
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		ctx, cancel := context.WithTimeout(ctx, connectTimeout)
		defer cancel()
		// A reply promises that the change is durable, whatever the server's default.
		_, err := conn.Exec(ctx, `
			SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
			SELECT set_config('subledger.server', server_identity(), false)`)
		return linkError(conn, err)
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
	return linkError(conn.Conn(), do(ctx, conn.Conn()))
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
		if oncePer(&s.lastReset, 100*time.Millisecond) {
			for _, pool := range s.pools() {
				pool.Reset()
			}
		}
	}
	if pg.IsClosed() {
		conn.Hijack() // Releasing it would hold its place while pgx cancels its query over a dead link.
	} else {
		conn.Release()
	}
}

// ask is use for a small statement that is safe to run twice.
func (s *Store) ask(ctx context.Context, pool *pgxpool.Pool, do func(context.Context, *pgx.Conn) error) error {
	err := s.use(ctx, pool, askTimeout, do)
	if worthRetrying(err) {
		err = s.use(ctx, pool, askTimeout, do)
	}
	return s.explain(err)
}

// exec is ask for a statement that returns nothing.
func (s *Store) exec(ctx context.Context, sql string, args ...any) error {
	return s.ask(ctx, s.control, func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, sql, args...)
		return err
	})
}
