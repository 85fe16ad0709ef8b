package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/pressly/goose/v3"

	"example.com/subledger/core"
)

// Inspection is what a command would find in a database.
type Inspection struct {
	SchemaVersion int64 // 0 for a database that holds no ledger.
	LatestVersion int64 // What Open would migrate it to.

	DemoErr     error // Why ClaimForDemo would refuse, or nil.
	RotationErr error // Why Rotate would refuse, or nil.
}

var (
	errInRealUse = errors.New("this database is in real use, and a demo family would mint money in it; give demo an empty database")
	errNoLedger  = errors.New("this database holds no ledger, so it has no key to rotate; check --database-url")
)

// Inspect is the dry run of Open. It checks the schema and the master key in a read-only transaction.
func Inspect(ctx context.Context, config Config) (found Inspection, err error) {
	const timeout = time.Minute
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if found.LatestVersion, err = latestSchemaVersion(); err != nil {
		return found, err
	}
	conn, err := connect(ctx, config.URL)
	if err != nil {
		return found, err
	}
	defer conn.Close(ctx)
	err = pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error { return found.read(ctx, tx, config.Vault) })
	return found, err
}

func latestSchemaVersion() (int64, error) {
	files, err := fs.Glob(migrations, "migrations/*.sql")
	if err != nil {
		return 0, err
	}
	return goose.NumericComponent(files[len(files)-1])
}

func (i *Inspection) read(ctx context.Context, tx pgx.Tx, vault *core.Vault) error {
	var isLedger bool
	if err := tx.QueryRow(ctx, `SELECT to_regclass('installation') IS NOT NULL`).Scan(&isLedger); err != nil {
		return fmt.Errorf("read the database: %w", err)
	}
	if !isLedger {
		i.RotationErr = errNoLedger
		return nil
	}
	var (
		keys    masterKeys
		mayMint bool
	)
	err := tx.QueryRow(ctx, `
		SELECT (SELECT max(version_id) FROM schema_versions), demo OR NOT EXISTS (SELECT FROM events), `+masterKeyColumns+`
		FROM installation`).Scan(&i.SchemaVersion, &mayMint, &keys.current, &keys.retiring)
	switch {
	case err != nil:
		return fmt.Errorf("read the database: %w", err)
	case i.SchemaVersion > i.LatestVersion:
		return fmt.Errorf("the database's schema is version %d, and this subledger knows only up to %d; run a newer one", i.SchemaVersion, i.LatestVersion)
	case keys.current == "": // The first node to start binds it to its key.
		return nil
	case !mayMint:
		i.DemoErr = errInRealUse
	}
	if next := vault.MasterKeyIDs()[0]; next != keys.current {
		i.RotationErr = checkNodesHold(ctx, tx, next)
	}
	return keys.check(vault)
}
