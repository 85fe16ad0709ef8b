package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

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
	conn, err := connect(ctx, config.URL)
	if err != nil {
		return found, err
	}
	defer conn.Close(ctx)
	schema, err := readSchema(ctx, conn)
	found.SchemaVersion, found.LatestVersion = schema.version, schema.latest
	if err := cmp.Or(err, schema.check()); err != nil {
		return found, err
	}
	if schema.version == 0 {
		found.RotationErr = errNoLedger
		return found, nil
	}
	err = pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error { return found.read(ctx, tx, config.Vault) })
	return found, err
}

func (i *Inspection) read(ctx context.Context, tx pgx.Tx, vault *core.Vault) error {
	var (
		keys    masterKeys
		mayMint bool
	)
	err := tx.QueryRow(ctx, `SELECT demo OR NOT EXISTS (SELECT FROM events), `+masterKeyColumns+` FROM installation`).
		Scan(&mayMint, &keys.current, &keys.retiring)
	switch {
	case err != nil:
		return fmt.Errorf("read the database: %w", err)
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
