package store

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// identityPart is one of the facts that server_identity(), in the first migration, puts into the epoch.
type identityPart struct {
	sql       string
	functions string // What the role must be allowed to call.
	detects   string
}

var identityParts = []identityPart{
	{sql: `(pg_control_system()).system_identifier`, functions: "pg_control_system", detects: "a move to another cluster"},
	{sql: `(SELECT oid FROM pg_database WHERE datname = current_database())`, functions: "pg_database", detects: "a move to another database"},
	{
		sql: `left(pg_walfile_name(pg_current_wal_lsn()), 8)`, functions: "pg_current_wal_lsn and pg_walfile_name",
		detects: "a promoted standby or a point-in-time recovery",
	},
}

// serverIdentity is as much of server_identity() as a role may read. A managed Postgres often denies some of it.
// A node finds that out once, as it starts, so that all its connections agree on the epoch.
type serverIdentity struct{ allowed, denied []identityPart }

func findServerIdentity(ctx context.Context, conn *pgx.Conn) (found serverIdentity, err error) {
	// This is a primary, so notInRightState can only mean that the provider has taken the function away.
	denials := []string{insufficientPrivilege, featureNotSupported, undefinedFunction, notInRightState}
	for _, part := range identityParts {
		_, err := conn.Exec(ctx, `SELECT `+part.sql)
		switch {
		case err == nil:
			found.allowed = append(found.allowed, part)
		case slices.Contains(denials, sqlState(err)):
			found.denied = append(found.denied, part)
		default:
			return found, fmt.Errorf("identify the Postgres server: %w", err)
		}
	}
	return found, nil
}

// sql is an expression for the setting subledger.server. With nothing denied, it equals server_identity().
func (i serverIdentity) sql() string {
	if len(i.allowed) == 0 {
		return `'unknown'`
	}
	return `concat_ws(':', ` + strings.Join(convert(i.allowed, func(p identityPart) string { return p.sql }), ", ") + `)`
}

func (p identityPart) problem() string {
	return "Postgres denies this role " + p.functions + ", so a node cannot detect " + p.detects
}

const identityAdvice = "run `subledger restored` after any that lost commits, or grant the privilege and restart every node"
