package rig

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// With pg_catalog last in the search path, these hide Postgres's own. The view keeps the ages of sessions true.
const movableClock = `
	CREATE SCHEMA clock;
	CREATE TABLE clock.shift AS SELECT interval '0' AS amount;
	CREATE FUNCTION clock.now() RETURNS timestamptz LANGUAGE sql STABLE
		RETURN pg_catalog.now() + (SELECT amount FROM clock.shift);
	CREATE FUNCTION clock.clock_timestamp() RETURNS timestamptz LANGUAGE sql VOLATILE
		RETURN pg_catalog.clock_timestamp() + (SELECT amount FROM clock.shift);
	CREATE VIEW clock.pg_stat_activity AS
		SELECT pid, datname, usename, application_name, client_addr, state, wait_event_type, wait_event,
		       backend_type, backend_xid, backend_xmin, query,
		       backend_start + amount AS backend_start, xact_start + amount AS xact_start,
		       query_start + amount AS query_start, state_change + amount AS state_change
		FROM pg_catalog.pg_stat_activity, clock.shift;
	GRANT USAGE ON SCHEMA clock TO PUBLIC;
	GRANT SELECT ON ALL TABLES IN SCHEMA clock TO PUBLIC;
	DO $$ BEGIN
		EXECUTE format('ALTER DATABASE %I SET search_path = public, clock, pg_catalog', current_database());
	END $$`

// InstallClock gives a database a clock that ShiftClock can move: now() and clock_timestamp() follow it.
// Call it once, before any node connects.
func InstallClock(ctx context.Context, databaseURL string) error {
	return execSQL(ctx, databaseURL, movableClock)
}

// ShiftClock puts the database's clock so far ahead of the real one, or behind it. 0 puts it right.
func ShiftClock(ctx context.Context, databaseURL string, ahead time.Duration) error {
	// A clock moves whether or not there is a standby to confirm it.
	return execSQL(ctx, databaseURL, fmt.Sprintf(
		`SET synchronous_commit = local; UPDATE clock.shift SET amount = interval '%d milliseconds'`, ahead.Milliseconds()))
}

func execSQL(ctx context.Context, databaseURL, sql string) error {
	conn, err := pgconn.Connect(ctx, databaseURL)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	return conn.Exec(ctx, sql).Close()
}
