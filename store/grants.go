package store

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// otherRelations are the views, the sequences and goose's table, which the schema has besides the tables of records.
var otherRelations = []string{"account_ids", "epoch", "schema_versions"}

func relationNames() []string {
	return append(convert(records[:], func(r record) string { return r.table }), otherRelations...)
}

// grant is one privilege that a node needs, in the words of GRANT.
type grant struct{ Privilege, Object string }

func (g grant) String() string { return g.Privilege + " ON " + g.Object }

// missingGrants lists what a role lacks of the least that a node needs. A table with the trigger append_only can be
// added to, and not changed. The list follows from the catalog, so it covers the tables of later migrations.
func missingGrants(ctx context.Context, conn *pgx.Conn, role string) ([]grant, error) {
	rows, _ := conn.Query(ctx, `
		WITH named AS (
			SELECT to_regclass(name)::oid AS oid FROM unnest($2::text[]) AS name
		), relations AS (
			SELECT oid, relkind, relnamespace, CASE
				WHEN relkind = 'S' THEN '{SELECT,USAGE}'
				WHEN relkind = 'v' OR relname = 'schema_versions' THEN '{SELECT}'
				WHEN relname = 'installation' THEN '{SELECT,UPDATE}'
				WHEN EXISTS (SELECT FROM pg_trigger WHERE tgrelid = pg_class.oid AND tgname = 'append_only') THEN '{SELECT,INSERT}'
				ELSE '{SELECT,INSERT,UPDATE,DELETE}'
			END::text[] AS privileges
			FROM pg_class
			WHERE oid IN (TABLE named) OR relkind = 'S' AND oid IN (
				SELECT objid FROM pg_depend WHERE classid = 'pg_class'::regclass AND refobjid IN (TABLE named))
		)
		SELECT 'CONNECT', 'DATABASE ' || quote_ident(current_database())
		WHERE NOT has_database_privilege($1::name, current_database(), 'CONNECT')
		UNION
		SELECT 'USAGE', 'SCHEMA ' || relnamespace::regnamespace FROM relations
		WHERE NOT has_schema_privilege($1::name, relnamespace, 'USAGE')
		UNION
		SELECT privilege, CASE relkind WHEN 'S' THEN 'SEQUENCE ' ELSE '' END || oid::regclass FROM relations, unnest(privileges) AS privilege
		WHERE NOT CASE relkind WHEN 'S' THEN has_sequence_privilege($1::name, oid, privilege) ELSE has_table_privilege($1::name, oid, privilege) END
		UNION
		SELECT 'EXECUTE', 'FUNCTION ' || oid::regprocedure FROM pg_proc
		WHERE proname = ANY($3) AND pronamespace IN (SELECT relnamespace FROM relations) AND NOT has_function_privilege($1::name, oid, 'EXECUTE')
		ORDER BY 2, 1`, role, relationNames(), calledFunctions) // Collecting reports the error.
	return pgx.CollectRows(rows, pgx.RowToStructByPos[grant])
}

// calledFunctions are the schema's functions, other than triggers. Everyone may call them, unless the database's
// default privileges say otherwise.
var calledFunctions = []string{"server_identity", "settings_after", "first_seq_at", "require_current"}

// nodeRoles lists the roles that were given the right to add to the journal. So no table has to record them.
func nodeRoles(ctx context.Context, conn *pgx.Conn) ([]string, error) {
	rows, _ := conn.Query(ctx, `
		SELECT DISTINCT rolname::text FROM pg_class, aclexplode(relacl) AS acl JOIN pg_roles ON pg_roles.oid = acl.grantee
		WHERE pg_class.oid = to_regclass('events') AND privilege_type = 'INSERT' AND grantee <> relowner
		ORDER BY 1`) // Collecting reports the error.
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

// grantToNodes gives roles what they lack, in one transaction.
func grantToNodes(ctx context.Context, conn *pgx.Conn, roles []string) error {
	var statements []string
	for _, role := range roles {
		missing, err := missingGrants(ctx, conn, role)
		if err != nil {
			return err
		}
		for _, g := range missing {
			statements = append(statements, fmt.Sprintf("GRANT %s TO %s", g, pgx.Identifier{role}.Sanitize()))
		}
	}
	if len(statements) == 0 {
		return nil
	}
	if err := requireStandby(ctx, conn); err != nil {
		return err
	}
	if err := guarded(conn, func() error { return conn.PgConn().Exec(ctx, strings.Join(statements, ";\n")).Close() }); err != nil {
		return err
	}
	// Postgres only warns of a privilege that is not ours to give.
	for _, role := range roles {
		missing, err := missingGrants(ctx, conn, role)
		if err != nil {
			return err
		}
		if len(missing) > 0 {
			return fmt.Errorf("this role may not grant %s to %s; have the administrator of Postgres do it", listGrants(missing), role)
		}
	}
	return nil
}

func listGrants(grants []grant) string {
	const most = 3
	text := strings.Join(convert(grants[:min(len(grants), most)], grant.String), ", ")
	if len(grants) > most {
		text += fmt.Sprintf(" and %d more", len(grants)-most)
	}
	return text
}

// excessPower says how a role could rewrite the journal, to complete "The role ...". It is empty if it could not.
// Before the first migration, the tables' owner will be the role that is connected, if that may create them.
// The privilege TRIGGER, which GRANT ALL includes, is enough for CREATE OR REPLACE TRIGGER.
func excessPower(ctx context.Context, conn *pgx.Conn, role string) (how string, err error) {
	err = conn.QueryRow(ctx, `
		SELECT CASE
			WHEN EXISTS (SELECT FROM pg_roles WHERE rolsuper AND pg_has_role(asked.oid, oid, 'MEMBER')) THEN 'is a superuser'
			WHEN pg_has_role(asked.oid, relowner, 'MEMBER') THEN 'owns the tables'
			WHEN relowner IS NULL AND pg_has_role(asked.oid, current_user, 'MEMBER') AND has_schema_privilege(current_schema(), 'CREATE')
				THEN 'owns the tables'
			WHEN pg_has_role(asked.oid, nspowner, 'MEMBER') THEN 'owns the schema'
			WHEN pg_has_role(asked.oid, datdba, 'MEMBER') THEN 'owns the database'
			WHEN rolcreaterole AND current_setting('server_version_num')::integer < 160000 THEN 'may make itself a member of any role'
			WHEN has_parameter_privilege(asked.oid, 'session_replication_role', 'SET') THEN 'may set session_replication_role'
			WHEN pg_has_role(asked.oid, 'pg_execute_server_program', 'MEMBER') OR pg_has_role(asked.oid, 'pg_write_server_files', 'MEMBER')
				THEN 'may change the files of Postgres'
			WHEN EXISTS (
				SELECT FROM pg_trigger, pg_roles AS held
				WHERE tgname = 'append_only' AND tgrelid IN (to_regclass('events'), to_regclass('outcomes'))
				  AND pg_has_role(asked.oid, held.oid, 'MEMBER') AND has_table_privilege(held.oid, tgrelid, 'TRIGGER')
			) THEN 'has the privilege TRIGGER on events or outcomes'
			ELSE ''
		END
		FROM pg_roles AS asked
		JOIN pg_database ON datname = current_database()
		LEFT JOIN pg_class ON pg_class.oid = to_regclass('events')
		LEFT JOIN pg_namespace ON pg_namespace.oid = coalesce(relnamespace, quote_ident(current_schema())::regnamespace)
		WHERE rolname::text = $1`, role).Scan(&how)
	return how, err
}

// checkNodeRole refuses a role that would protect nothing.
func checkNodeRole(ctx context.Context, conn *pgx.Conn, role string) error {
	how, err := excessPower(ctx, conn, role)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return fmt.Errorf("there is no role %q in Postgres; create it with createuser --pwprompt", role)
	case err != nil:
		return fmt.Errorf("look up the role %q: %w", role, err)
	case how != "":
		return fmt.Errorf("the role %q %s, so it could rewrite the journal; take that away, or give the nodes a role of their own", role, how)
	}
	return nil
}
