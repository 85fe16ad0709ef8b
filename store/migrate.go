package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"log/slog"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrations embed.FS

const (
	migrationLock    = 0x5ab1ed9e7 // Any number that other programs are unlikely to lock.
	migrationTimeout = 30 * time.Minute
	// migrationLockWait is how long a migration waits for a table before it tries again. Live nodes queue behind it.
	migrationLockWait = 250 * time.Millisecond
)

const migrationName = "subledger migration"

// Migration is the work of the command migrate. It needs no master key, and can run beside live nodes.
type Migration struct {
	URL string // Of a role that owns the tables, or may create them.
	Log *slog.Logger
	// NodeRole, if set, is given the least that a node needs. A role that an earlier run named need not be named again.
	NodeRole string
	DryRun   bool // Check, and change nothing.
}

// Migrated is what a Migration did, or would do.
type Migrated struct {
	From, To  int64 // Versions of the schema. From is 0 for a database that held no ledger.
	NodeRoles []string
}

// Run brings the schema up to date, and the privileges of the nodes' roles too.
func (m Migration) Run(ctx context.Context) (done Migrated, err error) {
	ctx, cancel := context.WithTimeout(ctx, migrationTimeout)
	defer cancel()
	db, err := parseURL(m.URL)
	if err != nil {
		return done, err
	}
	conn, err := db.connectAs(ctx, migrationName)
	if err != nil {
		return done, err
	}
	defer conn.Close(ctx)
	if m.NodeRole != "" {
		if err := checkNodeRole(ctx, conn, m.NodeRole); err != nil {
			return done, err
		}
	}
	if !m.DryRun {
		if err := lockMigrations(ctx, conn, m.Log); err != nil {
			return done, err
		}
	}
	schema, err := readSchema(ctx, conn)
	if err != nil {
		return done, err
	}
	if !schema.mayMigrate {
		return done, fmt.Errorf("the role %s may not change this database's tables; give --database-url the role that owns them", schema.role)
	}
	done = Migrated{From: schema.version, To: schema.latest}
	if done.NodeRoles, err = nodeRoles(ctx, conn); err != nil {
		return done, err
	}
	if m.NodeRole != "" && !slices.Contains(done.NodeRoles, m.NodeRole) {
		done.NodeRoles = append(done.NodeRoles, m.NodeRole)
	}
	if m.DryRun {
		return done, nil
	}
	if err := db.migrateAndGrant(ctx, conn, m.Log, done.NodeRoles); err != nil || m.NodeRole == "" {
		return done, err
	}
	// Default privileges show only once there are tables.
	if err := checkNodeRole(ctx, conn, m.NodeRole); err != nil {
		return done, fmt.Errorf("the database is migrated, but %w", err)
	}
	return done, nil
}

// migrate is prepareSchema on a connection of its own.
func (d *database) migrate(ctx context.Context, log *slog.Logger) error {
	conn, err := d.connectAs(ctx, migrationName)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	return d.prepareSchema(ctx, conn, log)
}

// prepareSchema makes the schema fit for a node, or says who must. Nodes that start together take turns, and one
// that finds nothing to do waits for no one. The turn lasts until the caller closes the connection.
func (d *database) prepareSchema(ctx context.Context, conn *pgx.Conn, log *slog.Logger) error {
	ctx, cancel := context.WithTimeout(ctx, migrationTimeout)
	defer cancel()
	schema, err := readSchema(ctx, conn)
	if err != nil {
		return err
	}
	if schema.ready() {
		if locked, err := tryLockMigrations(ctx, conn); err != nil || !locked || !schema.mayMigrate {
			return err
		}
		d.dropRetiredIndex(ctx, conn)
		return nil
	}

	// Even a role that may not migrate waits, since the one that may could be at it now.
	if err := lockMigrations(ctx, conn, log); err != nil {
		return err
	}
	if schema, err = readSchema(ctx, conn); err != nil {
		return err
	}
	if err := schema.check(); err != nil || schema.ready() {
		return err
	}
	roles, err := nodeRoles(ctx, conn)
	if err != nil {
		return err
	}
	return d.migrateAndGrant(ctx, conn, log, roles)
}

func tryLockMigrations(ctx context.Context, conn *pgx.Conn) (locked bool, err error) {
	err = conn.QueryRow(ctx, `SELECT pg_try_advisory_lock($1)`, migrationLock).Scan(&locked)
	return locked, err
}

// lockMigrations polls. A statement that waited for the lock would hold a snapshot, and the node that has the
// lock would wait for that snapshot in order to build an index. goose's own lock does not cover the creation of
// its version table.
func lockMigrations(ctx context.Context, conn *pgx.Conn, log *slog.Logger) error {
	var logged int32
	for began := time.Now(); ; time.Sleep(50 * time.Millisecond) {
		locked, err := tryLockMigrations(ctx, conn)
		if locked {
			return nil
		}
		var holders []session
		if err == nil && time.Since(began) >= longWait {
			holders, err = migrationLockHolders(ctx, conn)
		}
		if err != nil {
			return fmt.Errorf("wait for the migration lock: %w", err)
		}
		if len(holders) > 0 && holders[0].PID != logged {
			logged = holders[0].PID
			log.Warn("this start waits for the session that holds the migration lock; end that session only if it is not migrating",
				"blocker", holders[0].String(), "toEndIt", holders[0].howToEnd())
		}
	}
}

func migrationLockHolders(ctx context.Context, conn *pgx.Conn) ([]session, error) {
	rows, _ := conn.Query(ctx, `
		SELECT `+sessionColumns+` FROM pg_locks JOIN pg_stat_activity USING (pid)
		WHERE locktype = 'advisory' AND granted AND datname = current_database()
		  AND objsubid = 1 AND classid::bigint << 32 | objid::bigint = $1`, migrationLock) // Collecting reports the error.
	return pgx.CollectRows(rows, pgx.RowToStructByPos[session])
}

// migrateAndGrant needs the migration lock.
func (d *database) migrateAndGrant(ctx context.Context, conn *pgx.Conn, log *slog.Logger, roles []string) error {
	blockers := blockerLog{log: log}
	for {
		err := d.migrateLocked(ctx, conn, &blockers)
		if err == nil {
			break
		}
		if state := sqlState(err); state != lockNotAvailable && state != deadlock {
			return fmt.Errorf("migrate the database: %w", err)
		}
		time.Sleep(time.Second)
	}
	if err := grantToNodes(ctx, conn, roles); err != nil {
		return fmt.Errorf("give the nodes' role its privileges: %w", err)
	}
	d.dropRetiredIndex(ctx, conn)
	return nil
}

// openForGoose returns connections that wait only a moment for a table.
func (d *database) openForGoose() *sql.DB {
	config := d.config.ConnConfig.Copy()
	config.RuntimeParams["lock_timeout"] = migrationLockWait.String()
	config.RuntimeParams["application_name"] = migrationName
	return stdlib.OpenDB(*config, stdlib.OptionBeforeConnect(d.beforeConnect), stdlib.OptionAfterConnect(prepareForGoose))
}

func (d *database) migrateLocked(ctx context.Context, conn *pgx.Conn, blockers *blockerLog) error {
	if schema, err := readSchema(ctx, conn); err != nil || schema.version == schema.latest {
		return err
	}
	// A migration would hold its tables' locks for as long as it waited.
	if err := requireStandby(ctx, conn); err != nil {
		return err
	}
	db := d.openForGoose()
	defer db.Close()
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, db, files, goose.WithTableName("schema_versions"))
	if err != nil {
		return err
	}
	finished := make(chan error, 1)
	go func() {
		_, err := provider.Up(ctx)
		finished <- err
	}()
	for {
		select {
		case err := <-finished:
			return err
		case <-time.After(blockerPoll):
		}
		found, _ := findBlockages(ctx, conn, migrationName) // The migration does not depend on it.
		for _, b := range found {
			blockers.note(b.session, "the migration waits for a long transaction, such as a dump; other nodes go on serving")
		}
	}
}

// dropRetiredIndex drops the index that only the first release reads, once none of its nodes is left. The index does
// no harm but to slow orders down, so any failure leaves it to the next start.
func (d *database) dropRetiredIndex(ctx context.Context, conn *pgx.Conn) {
	var due bool
	err := conn.QueryRow(ctx, `SELECT to_regclass('events_by_type') IS NOT NULL AND NOT `+hasOldNodes).Scan(&due)
	if err == nil && due && requireStandby(ctx, conn) == nil {
		db := d.openForGoose()
		defer db.Close()
		_, _ = db.ExecContext(ctx, `DROP INDEX CONCURRENTLY events_by_type`)
	}
}

// prepareForGoose guards a connection for its whole life, since goose commits when it likes. A wait that someone
// else cancels is harmless here: no write is acknowledged until the standby has all that came before it.
func prepareForGoose(ctx context.Context, conn *pgx.Conn) error {
	guardOf(conn).committing.Store(true)
	_, err := conn.Exec(ctx, durableCommits)
	return err
}
