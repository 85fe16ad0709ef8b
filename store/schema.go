package store

import (
	"context"
	"fmt"
	"io/fs"

	"github.com/jackc/pgx/v5"
	"github.com/pressly/goose/v3"
)

// schemaState is a database's schema, as the connected role finds it.
type schemaState struct {
	role            string
	version, latest int64 // The version is 0 if there is no ledger.
	mayMigrate      bool
	unreadable      bool    // The role may not even read the version.
	missing         []grant // Of the tables that exist.
}

func latestSchemaVersion() (int64, error) {
	files, err := fs.Glob(migrations, "migrations/*.sql")
	if err != nil {
		return 0, err
	}
	return goose.NumericComponent(files[len(files)-1])
}

// readSchema refuses a database that no migration could make usable. It takes no lock, and changes nothing.
func readSchema(ctx context.Context, conn *pgx.Conn) (s schemaState, err error) {
	if encoding := conn.PgConn().ParameterStatus("server_encoding"); encoding != "UTF8" && encoding != "SQL_ASCII" {
		return s, fmt.Errorf("the database's encoding is %s, which cannot hold all text; create it with ENCODING 'UTF8'", encoding)
	}
	if s.latest, err = latestSchemaVersion(); err != nil {
		return s, err
	}
	var exists bool
	err = conn.QueryRow(ctx, `
		SELECT current_user, oid IS NOT NULL, NOT coalesce(has_table_privilege(oid, 'SELECT'), true),
		       coalesce(has_schema_privilege(current_schema(), 'CREATE'), false) AND coalesce(pg_has_role(relowner, 'USAGE'), true)
		FROM (SELECT) AS one LEFT JOIN pg_class ON oid = to_regclass('schema_versions')`,
	).Scan(&s.role, &exists, &s.unreadable, &s.mayMigrate)
	if err == nil && exists && !s.unreadable {
		err = conn.QueryRow(ctx, `SELECT coalesce(max(version_id), 0) FROM schema_versions`).Scan(&s.version)
	}
	if err == nil {
		s.missing, err = missingGrants(ctx, conn, s.role)
	}
	if err != nil {
		return s, fmt.Errorf("read the database's schema: %w", err)
	}
	if s.version > s.latest {
		return s, fmt.Errorf("the database's schema is version %d, and this subledger knows only up to %d; run a newer one", s.version, s.latest)
	}
	return s, nil
}

func (s schemaState) ready() bool { return s.version == s.latest && len(s.missing) == 0 }

// check says why a node could not start, even by migrating.
func (s schemaState) check() error {
	advice := fmt.Sprintf("run `subledger migrate --node-role %s` as the database's owner", s.role)
	switch {
	case s.version < s.latest && s.mayMigrate:
		return nil
	case s.version == 0 && !s.unreadable:
		return fmt.Errorf("the database has no ledger that the role %s can see, and the role may not create one; %s", s.role, advice)
	case s.version < s.latest && !s.unreadable:
		return fmt.Errorf("the database's schema is version %d and must be %d, and the role %s may not migrate it; %s", s.version, s.latest, s.role, advice)
	case len(s.missing) > 0:
		return fmt.Errorf("the role %s lacks %s; %s", s.role, listGrants(s.missing), advice)
	}
	return nil
}
