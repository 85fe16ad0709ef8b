package store

import (
	"context"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

var errPooler = errors.New("the database URL leads to a connection pooler, such as PgBouncer, which does not give a node " +
	"its own sessions with their settings and locks; point --database-url at Postgres itself")

// requireDirect refuses a connection that goes through a pooler, in any of its modes. It leaves nothing behind in
// the session, which a pooler would hand to its next client.
//
// Postgres knows whether a setting came with the request that opened the session. A pooler opens its sessions
// itself, and applies the client's application_name later or never. A proxy that passes the request on is accepted.
func requireDirect(ctx context.Context, conn *pgx.Conn) error {
	var direct bool
	err := conn.QueryRow(ctx, `SELECT source = 'client' FROM pg_settings WHERE name = 'application_name'`,
		pgx.QueryExecModeSimpleProtocol).Scan(&direct)
	if err == nil && !direct {
		return errPooler
	}
	return err
}

// refusedByPooler reports whether a connection failed on a setting that PgBouncer does not pass on.
func refusedByPooler(err error) bool {
	e, ok := errors.AsType[*pgconn.PgError](err)
	return errors.Is(err, errPooler) || ok && e.Code == protocolViolation && strings.Contains(e.Message, "startup parameter")
}
