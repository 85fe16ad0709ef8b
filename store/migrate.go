package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"log/slog"
	"sync/atomic"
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

// migrate brings the schema up to date. Nodes that start together take turns.
func (d *database) migrate(ctx context.Context, log *slog.Logger) error {
	ctx, cancel := context.WithTimeout(ctx, migrationTimeout)
	defer cancel()
	conn, err := d.connect(ctx)
	if err != nil {
		return err
	}
	defer conn.Close(ctx) // Which frees the lock.

	if encoding := conn.PgConn().ParameterStatus("server_encoding"); encoding != "UTF8" && encoding != "SQL_ASCII" {
		return fmt.Errorf("the database's encoding is %s, which cannot hold all text; create it with ENCODING 'UTF8'", encoding)
	}
	// goose's own lock does not cover the creation of its version table.
	if err := lockMigrations(ctx, conn); err != nil {
		return fmt.Errorf("wait for another node's migration: %w", err)
	}
	var lastNotice atomic.Int64
	for {
		err := d.migrateLocked(ctx, conn)
		if state := sqlState(err); state != lockNotAvailable && state != deadlock {
			if err != nil {
				return fmt.Errorf("migrate the database: %w", err)
			}
			return nil
		}
		if oncePer(&lastNotice, time.Minute) {
			log.Warn("the migration waits for a table that a long transaction, such as a dump, is using; other nodes go on serving")
		}
		time.Sleep(time.Second)
	}
}

// lockMigrations polls. A statement that waited for the lock would hold a snapshot, and the node that has the
// lock would wait for that snapshot in order to build an index.
func lockMigrations(ctx context.Context, conn *pgx.Conn) error {
	for {
		var locked bool
		if err := conn.QueryRow(ctx, `SELECT pg_try_advisory_lock($1)`, migrationLock).Scan(&locked); err != nil || locked {
			return err
		}
		time.Sleep(50 * time.Millisecond)
	}
}

func (d *database) migrateLocked(ctx context.Context, conn *pgx.Conn) error {
	config := d.config.ConnConfig.Copy()
	config.RuntimeParams["lock_timeout"] = migrationLockWait.String()
	db := stdlib.OpenDB(*config, stdlib.OptionBeforeConnect(d.beforeConnect), stdlib.OptionAfterConnect(prepareForGoose))
	defer db.Close()
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, db, files, goose.WithTableName("schema_versions"))
	if err != nil {
		return err
	}
	// goose would create its table in order to read it, and that commit too must not hang.
	var isNew bool
	if err := conn.QueryRow(ctx, `SELECT to_regclass('schema_versions') IS NULL`).Scan(&isNew); err != nil {
		return err
	}
	if isNew {
		if err := requireStandby(ctx, conn); err != nil {
			return err
		}
	}
	current, known, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if current < known && !isNew {
		// A migration would hold its tables' locks for as long as it waited.
		if err := requireStandby(ctx, conn); err != nil {
			return err
		}
	}
	if current > known {
		return fmt.Errorf("its schema is version %d, and this subledger knows only up to %d; run a newer one", current, known)
	}
	if _, err := provider.Up(ctx); err != nil {
		return err
	}
	dropRetiredIndex(ctx, conn, db)
	return nil
}

// dropRetiredIndex drops the index that only the first release reads, once none of its nodes is left. The index does
// no harm but to slow orders down, so any failure leaves it to the next start.
func dropRetiredIndex(ctx context.Context, conn *pgx.Conn, guarded *sql.DB) {
	var due bool
	err := conn.QueryRow(ctx, `SELECT to_regclass('events_by_type') IS NOT NULL AND NOT `+hasOldNodes).Scan(&due)
	if err == nil && due && requireStandby(ctx, conn) == nil {
		_, _ = guarded.ExecContext(ctx, `DROP INDEX CONCURRENTLY events_by_type`)
	}
}

// prepareForGoose guards a connection for its whole life, since goose commits when it likes. A wait that someone
// else cancels is harmless here: no write is acknowledged until the standby has all that came before it.
func prepareForGoose(ctx context.Context, conn *pgx.Conn) error {
	guardOf(conn).committing.Store(true)
	_, err := conn.Exec(ctx, durableCommits)
	return err
}
