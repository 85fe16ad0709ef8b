package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

const (
	rotationLock = migrationLock + 1
	// rotationTimeout is how long a rotation waits for one lock, or for the writes that were under way as it began.
	rotationTimeout = 30 * time.Second
	rotationPause   = 20 * time.Millisecond
)

// rotation is one run of Rotate. All of it happens on the connection that holds the rotation's lock, so it
// can do nothing once it has lost that.
type rotation struct {
	conn  *pgx.Conn
	vault *core.Vault
	to    core.MasterKeyID
	log   *slog.Logger
}

// Rotate puts every secret under the master key that the vault encrypts with, beside live nodes, and returns how
// many it encrypted again. The vault must hold the database's present key too. If it is stopped, every secret is
// under one of the two keys, no node starts without both, and running it again goes on.
func Rotate(ctx context.Context, config Config) (resealed int, err error) {
	db, err := parseURL(config.URL)
	if err != nil {
		return 0, err
	}
	conn, err := db.connectAs(ctx, "subledger rotate-key")
	if err != nil {
		return 0, err
	}
	defer conn.Close(context.WithoutCancel(ctx))
	r := &rotation{conn, config.Vault, config.Vault.MasterKeyIDs()[0], config.Log}
	if err := r.prepare(ctx, db); err != nil {
		return 0, err
	}
	if err := r.commit(ctx, r.switchKey); err != nil {
		return 0, err
	}
	r.log.Info("nodes now encrypt with the new master key; encrypting the stored secrets again", "masterKeyId", r.to)

	if err = r.awaitOldWriters(ctx); err == nil {
		resealed, err = r.reencryptAll(ctx)
	}
	if err == nil {
		err = r.commit(ctx, func(ctx context.Context, tx pgx.Tx) error {
			_, err := tx.Exec(ctx, `UPDATE installation SET retiring_key_id = NULL`)
			return err
		})
	}
	if err != nil {
		return resealed, fmt.Errorf("the rotation is unfinished, so keep both keys and run it again: %w", err)
	}
	return resealed, nil
}

func (r *rotation) prepare(ctx context.Context, db *database) error {
	var isLedger, alone bool
	// Under a writer's name, nodes evict it if it stalls while it holds a family's lock.
	err := r.conn.QueryRow(ctx, `
		SELECT to_regclass('installation') IS NOT NULL, pg_try_advisory_lock($1)
		FROM set_config('application_name', $2, false) AS name,
		     set_config('lock_timeout', $3, false) AS locks,
		     set_config('statement_timeout', '10min', false) AS statements,
		     set_config('idle_in_transaction_session_timeout', $4, false) AS idling,
		     set_config('enable_seqscan', 'off', false) AS scans,
		     set_config('jit', 'off', false) AS compiling,
		     set_config('default_transaction_isolation', 'read committed', false) AS isolation`,
		rotationLock, writerName, rotationTimeout.String(), maxLockIdle.String()).Scan(&isLedger, &alone)
	switch {
	case err != nil:
		return fmt.Errorf("begin the rotation: %w", err)
	case !isLedger:
		return errNoLedger
	case !alone:
		return errors.New("another rotate-key is running on this database; wait for it, or stop it")
	}
	if err := requireStandby(ctx, r.conn); err != nil {
		return fmt.Errorf("nothing was changed: %w", err)
	}
	// This refuses a newer schema, which may have secrets in places that we do not know.
	return db.migrate(ctx, r.log)
}

// commit runs one step in a transaction, and returns once the standby has it.
func (r *rotation) commit(ctx context.Context, step func(context.Context, pgx.Tx) error) error {
	tx, err := r.conn.Begin(ctx)
	if err != nil {
		return err
	}
	if err := step(ctx, tx); err != nil {
		_ = tx.Rollback(ctx) // If it fails, the connection is closed, which ends the transaction too.
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, rotationTimeout)
	defer cancel()
	if err := guarded(r.conn, func() error { return tx.Commit(ctx) }); err != nil {
		return fmt.Errorf("a commit was not confirmed, so check the synchronous standby, keep both keys and run it again: %w", err)
	}
	return nil
}

// switchKey makes the new key the one that encrypts. A node that is starting either shows among the connections,
// or waits for the row and then sees that it needs the new key.
func (r *rotation) switchKey(ctx context.Context, tx pgx.Tx) error {
	var b masterKeys
	if err := tx.QueryRow(ctx, `SELECT `+masterKeyColumns+` FROM installation FOR UPDATE`).Scan(&b.current, &b.retiring); err != nil {
		return fmt.Errorf("read the master key's id: %w", err)
	}
	if err := b.check(r.vault); err != nil || b.current == r.to {
		return err
	}
	if err := checkNodesHold(ctx, tx, r.to); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `UPDATE installation SET master_key_id = $1, retiring_key_id = master_key_id`, r.to)
	return err
}

func checkNodesHold(ctx context.Context, tx pgx.Tx, key core.MasterKeyID) error {
	rows, _ := tx.Query(ctx, `
		SELECT DISTINCT coalesce(host(client_addr), 'a local socket') FROM pg_stat_activity
		WHERE datname = current_database() AND starts_with(application_name, $1) AND strpos(application_name, $2) = 0
		ORDER BY 1 LIMIT 20`, controlName, key) // Collecting reports the error.
	unready, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return fmt.Errorf("list the nodes: %w", err)
	}
	if len(unready) > 0 {
		return fmt.Errorf("nothing was changed, because a node does not hold the new master key (it connects from %s); "+
			"restart every node with SUBLEDGER_NEW_MASTER_KEY first", strings.Join(unready, ", "))
	}
	return nil
}

// awaitOldWriters waits for the transactions that may have read the old key's id, and so may yet store a
// secret under it. Each of those took its lock on a family before it read the id.
func (r *rotation) awaitOldWriters(ctx context.Context) error {
	return awaitLockHolders(ctx, r.conn, "families", "RowShareLock")
}

// awaitLockHolders waits for the transactions that now hold a lock on a table, and for no later ones.
func awaitLockHolders(ctx context.Context, conn *pgx.Conn, table, mode string) error {
	var (
		holders []string // Nil stands for all.
		pids    []int32
	)
	for deadline := time.Now().Add(rotationTimeout); time.Now().Before(deadline); time.Sleep(rotationPause) {
		err := conn.QueryRow(ctx, `
			SELECT array_agg(virtualtransaction), array_agg(coalesce(pid, 0)) FROM pg_locks
			WHERE database = (SELECT oid FROM pg_database WHERE datname = current_database())
			  AND relation = to_regclass($2) AND mode = $3
			  AND ($1::text[] IS NULL OR virtualtransaction = ANY($1))`, holders, table, mode).Scan(&holders, &pids)
		if err != nil || len(holders) == 0 {
			return err
		}
	}
	return fmt.Errorf("the session of Postgres with the pid %d has held a lock on %s for %s", pids[0], table, rotationTimeout)
}
