package e2e_test

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/core"
)

func (v *venue) sql(statement string, args ...any) {
	v.t.Helper()
	if len(args) > 0 {
		statement = fmt.Sprintf(statement, args...)
	}
	require.NoError(v.t, v.server.Exec(v.t.Context(), v.database, statement))
}

func (v *venue) connect() *pgx.Conn {
	conn, err := pgx.Connect(v.t.Context(), v.url())
	require.NoError(v.t, err)
	v.t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

func (v *venue) countRows(from string, args ...any) (n int) {
	v.t.Helper()
	conn := v.connect()
	defer conn.Close(v.t.Context())
	require.NoError(v.t, conn.QueryRow(v.t.Context(), "SELECT count(*) FROM "+from, args...).Scan(&n))
	return n
}

// awaitCount waits until the number of some rows is right.
func (v *venue) awaitCount(what, from string, isRight func(n int) bool) {
	v.t.Helper()
	conn := v.connect()
	defer conn.Close(v.t.Context())
	eventually(v.t, what, func() bool {
		var n int
		require.NoError(v.t, conn.QueryRow(v.t.Context(), "SELECT count(*) FROM "+from).Scan(&n))
		return isRight(n)
	})
}

const otherSessions = "pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid() AND "

// awaitSessions waits until so many other sessions of the database meet a condition on pg_stat_activity.
func (v *venue) awaitSessions(want int, condition string) {
	v.awaitCount(fmt.Sprint(want, " sessions have ", condition), otherSessions+condition, func(n int) bool { return n == want })
}

// awaitLockWaiter returns once some node is waiting for a family's lock.
func (v *venue) awaitLockWaiter() {
	v.awaitCount("a node waits for the lock", otherSessions+"wait_event_type = 'Lock'", func(n int) bool { return n > 0 })
}

// lockFamily holds a family's lock, as a stuck node would, until the returned function is called.
func (v *venue) lockFamily(family core.AccountID) (unlock func()) {
	conn := v.connect()
	_, err := conn.Exec(v.t.Context(), fmt.Sprintf("BEGIN; SELECT FROM families WHERE id = %d FOR NO KEY UPDATE", family))
	require.NoError(v.t, err)
	return func() { require.NoError(v.t, conn.Close(v.t.Context())) }
}

// sessionRunning opens a session under a name, and runs SQL in it.
func (v *venue) sessionRunning(name, sql string) (conn *pgx.Conn, described string) {
	conn = v.connect()
	for _, statement := range []string{"SET application_name = '" + name + "'", sql} {
		_, err := conn.Exec(v.t.Context(), statement)
		require.NoError(v.t, err)
	}
	return conn, fmt.Sprintf("pid %d of the role subledger (%s)", conn.PgConn().PID(), name)
}

// dump returns the rows of each table, as a dump holds them.
func (v *venue) dump() map[string]string {
	conn := v.connect()
	defer conn.Close(v.t.Context())
	rows, _ := conn.Query(v.t.Context(), `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`)
	tables, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(v.t, err)
	dump := map[string]string{}
	for _, table := range tables {
		var rows strings.Builder
		_, err := conn.PgConn().CopyTo(v.t.Context(), &rows, "COPY "+table+" TO STDOUT")
		require.NoError(v.t, err)
		dump[table] = rows.String()
	}
	return dump
}

// newRole makes a role that can log in, and do nothing else. Roles belong to the server, so it has the database's name.
func (v *venue) newRole(purpose string) string {
	role := v.database + "_" + purpose
	v.sql("CREATE ROLE %s LOGIN", role)
	return role
}

func (v *venue) urlAs(role string) string {
	return strings.Replace(v.url(), "//subledger@", "//"+role+"@", 1)
}

func (v *venue) asRole(role string) func(*node.Config) {
	return func(c *node.Config) { c.DatabaseURL = v.urlAs(role) }
}
