package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"example.com/subledger/core"
)

const (
	connectTimeout = 3 * time.Second
	pingTimeout    = time.Second
	// askTimeout bounds a small statement, with its wait for a connection.
	askTimeout = 3 * time.Second
	// readTimeout bounds a query of the API, with its wait for a connection.
	readTimeout = 8 * time.Second
	// lockPatience is how long a node may sit on a family's lock without a word to Postgres.
	lockPatience = 3 * time.Second
)

const writerName = "subledger writer"

// A writer's statements are lookups by key, planned once for each connection, perhaps while the
// tables are empty. Ruling out the other plans keeps them lookups when the tables have grown.
var writerSettings = map[string]string{
	"application_name":                    writerName,
	"lock_timeout":                        "200ms",
	"statement_timeout":                   "60s",
	"idle_in_transaction_session_timeout": lockPatience.String(),
	"plan_cache_mode":                     "force_generic_plan",
	"enable_seqscan":                      "off",
	"enable_bitmapscan":                   "off",
	"enable_hashjoin":                     "off",
	"enable_mergejoin":                    "off",
	"enable_memoize":                      "off",
	"jit":                                 "off",
}

var readerSettings = map[string]string{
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
	config.MaxConns, config.PingTimeout = size, pingTimeout
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		ctx, cancel := context.WithTimeout(ctx, connectTimeout)
		defer cancel()
		// A reply promises that the change is durable, whatever the server's default.
		_, err := conn.Exec(ctx, `SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`)
		return err
	}
	return pgxpool.NewWithConfig(ctx, config)
}

// The SQLSTATEs that the store acts on.
const (
	uniqueViolation     = "23505"
	readOnlyTransaction = "25006"
	idleTooLong         = "25P03"
	deadlock            = "40P01"
	undefinedTable      = "42P01"
	notInRightState     = "55000" // What reading the epoch says on a standby.
	lockNotAvailable    = "55P03"
	queryCanceled       = "57014"
)

func sqlState(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	return ""
}

// unreachable reports whether err says that Postgres cannot serve now, and not that a statement is wrong.
func unreachable(err error) bool {
	if _, failed := errors.AsType[*pgconn.ConnectError](err); failed {
		return true
	}
	if state := sqlState(err); state != "" {
		const connection, resources, intervention, system = "08", "53", "57", "58"
		class := state[:2]
		return class == connection || class == resources || class == intervention || class == system ||
			state == readOnlyTransaction || state == idleTooLong || state == notInRightState || state == undefinedTable
	}
	_, network := errors.AsType[net.Error](err)
	return network || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, context.Canceled) ||
		pgconn.SafeToRetry(err) || pgconn.Timeout(err) || strings.Contains(err.Error(), "closed pool")
}

// rolledBack reports whether an error from the trip that ends in COMMIT proves that nothing was
// committed. Only the server's own word does. pgconn.SafeToRetry does not: it is also true of a
// connection found closed while reading the reply.
func rolledBack(err error) bool {
	if _, unsent := errors.AsType[pgx.ErrPreprocessingBatch](err); unsent {
		return true
	}
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (e.SeverityUnlocalized == "ERROR" || e.Code == idleTooLong)
}

func errUnavailable(why string) *core.Error {
	return core.Refuse(core.Unavailable, "%s; the call did not run, so send it again", why).After(time.Second)
}

// explain turns an outage into the error that a caller can act on, and leaves other errors alone.
func (s *Store) explain(err error) error {
	if err == nil || core.ReasonOf(err) != core.Internal || !unreachable(err) {
		return err
	}
	if errors.Is(err, context.Canceled) {
		return errUnavailable("the caller left")
	}
	s.log.Warn("Postgres did not answer", "error", err)
	if sqlState(err) == queryCanceled || errors.Is(err, context.DeadlineExceeded) {
		return errUnavailable("the ledger did not answer in time")
	}
	// The other connections are as likely to be dead, or to lead to a server that is no longer the primary.
	for _, pool := range s.pools() {
		pool.Reset()
	}
	return errUnavailable("the ledger cannot be reached")
}

// ask runs a small statement within a bounded time.
func (s *Store) ask(ctx context.Context, do func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	return s.explain(do(ctx))
}

// release returns a connection to its pool, ending any transaction that it is in. If that fails, the
// pool closes the connection, which ends the transaction too.
func release(conn *pgxpool.Conn) {
	const idle = 'I'
	if pg := conn.Conn().PgConn(); !pg.IsClosed() && pg.TxStatus() != idle {
		ctx, cancel := context.WithTimeout(context.Background(), pingTimeout)
		defer cancel()
		_, _ = conn.Exec(ctx, "ROLLBACK")
	}
	conn.Release()
}

// exec is ask for a statement that returns nothing.
func (s *Store) exec(ctx context.Context, sql string, args ...any) error {
	return s.ask(ctx, func(ctx context.Context) error {
		_, err := s.control.Exec(ctx, sql, args...)
		return err
	})
}
