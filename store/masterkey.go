package store

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// The one row of installation names the master key that the secrets are encrypted with.
var installationRecord = record{
	table: "installation", load: loadInstallation,
	notInLog: "it describes the database, and no event changes it",
}

func loadInstallation(stmts *pgx.Batch, book *core.Book) {
	loadNodes(stmts, book)
	if len(book.Needs.ClaimFilters) > 0 {
		queueQuery(stmts, pgx.RowTo[bool], func(held bool) { book.WithdrawalsHeld = held }, `SELECT `+withdrawalsAreHeld)
	}
}

// controlName starts the application_name of a node's control connections. The ids of the master keys that
// it holds follow, which is how a rotation knows that every node is ready for it.
const controlName = "subledger holding "

func controlSettings(vault *core.Vault) map[string]string {
	settings := maps.Clone(readerSettings)
	settings["application_name"] = controlName + listKeys(vault, " ") + nodeVersion
	return settings
}

func listKeys(vault *core.Vault, between string) string {
	return strings.Join(convert(vault.MasterKeyIDs(), func(id core.MasterKeyID) string { return string(id) }), between)
}

// masterKeys names the master keys that a database's secrets are encrypted with.
type masterKeys struct {
	current  core.MasterKeyID // It encrypts every new secret.
	retiring core.MasterKeyID // Empty unless a rotation is unfinished.
}

const masterKeyColumns = `coalesce(master_key_id, ''), coalesce(retiring_key_id, '')`

// check refuses a vault that could not open every secret.
func (b masterKeys) check(vault *core.Vault) error {
	held := vault.MasterKeyIDs()
	switch {
	case b.retiring != "" && (!slices.Contains(held, b.current) || !slices.Contains(held, b.retiring)):
		return fmt.Errorf("a rotation from the master key %s to %s is unfinished, and this process was given %s; "+
			"set SUBLEDGER_MASTER_KEY to the old key and SUBLEDGER_NEW_MASTER_KEY to the new one until rotate-key has finished",
			b.retiring, b.current, listKeys(vault, " and "))
	case !slices.Contains(held, b.current):
		return fmt.Errorf("the master key is not the one that this database's secrets are under: that has the id %s, "+
			"and this process was given %s; set SUBLEDGER_MASTER_KEY to the right key", b.current, listKeys(vault, " and "))
	}
	return nil
}

// checkMasterKey binds a new database to the master key, and refuses any other key from then on. It commits
// nothing to a database that has a key, so that a node can start while the standby is lost.
func (s *Store) checkMasterKey(ctx context.Context) error {
	keys, err := s.readMasterKeys(ctx)
	if err == nil && keys.current == "" {
		err = s.exec(ctx, `UPDATE installation SET master_key_id = coalesce(master_key_id, $1)`, s.vault.MasterKeyIDs()[0])
		if err != nil {
			return fmt.Errorf("write to the table installation in Postgres: %w", err)
		}
		keys, err = s.readMasterKeys(ctx)
	}
	if err != nil {
		return fmt.Errorf("read the table installation in Postgres: %w", err)
	}
	return keys.check(s.vault)
}

func (s *Store) readMasterKeys(ctx context.Context) (keys masterKeys, err error) {
	var stmts pgx.Batch
	stmts.Queue(`BEGIN`)
	stmts.Queue(`SELECT FROM installation FOR KEY SHARE`) // It waits for a rotation that is just beginning.
	stmts.Queue(`SELECT ` + masterKeyColumns + ` FROM installation`).QueryRow(func(row pgx.Row) error {
		return row.Scan(&keys.current, &keys.retiring)
	})
	stmts.Queue(`ROLLBACK`)
	defer time.AfterFunc(slowAfter, s.blockers.suspect).Stop()
	err = s.control.SendBatch(ctx, &stmts).Close()
	return keys, err
}

// selectMasterKey is a column for vaultFor. Every transaction reads it, so none encrypts with a key that is gone.
const selectMasterKey = `coalesce((SELECT master_key_id FROM installation), '')`

// vaultFor returns the vault that encrypts with the database's master key. A node that lacks that key, as it was
// cut off during a rotation or the database was replaced under it, must not serve.
func (s *Store) vaultFor(current core.MasterKeyID) (*core.Vault, error) {
	vault, held := s.vault.SealingWith(current)
	if held {
		return vault, nil
	}
	// With no key at all, a restore is under way.
	if current != "" {
		s.keyAlarm.Do(func() {
			s.log.Error("this node lacks the database's master key, and refuses calls until it is restarted with it",
				"needed", current, "held", listKeys(s.vault, " "))
		})
	}
	return nil, errUnavailable("this node lacks the ledger's master key")
}
