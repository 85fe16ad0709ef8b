package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"example.com/subledger/core"
)

// skippedAccountIDs is far more than a venue gives out between two backups.
const skippedAccountIDs = 100_000

var errNothingRestored = errors.New("this database holds no ledger; check --database-url, and that the restore has finished")

// Restoration is the work of the command restored. It needs no master key, and can run beside live nodes.
type Restoration struct {
	URL    string
	Log    *slog.Logger
	DryRun bool // Check, and change nothing.
}

// Begin starts a new epoch, skips account ids and holds withdrawals, in one commit. Once it has returned, no claim hands
// out a withdrawal, on a node of any release. It can be run again. Of found, only the versions are set.
func (r Restoration) Begin(ctx context.Context) (found Inspection, nextID core.AccountID, err error) {
	err = r.onLedger(ctx, func(db *database, conn *pgx.Conn, schema schemaState) error {
		found = Inspection{SchemaVersion: schema.version, LatestVersion: schema.latest}
		if err := schema.check(); err != nil || r.DryRun {
			return err
		}
		if err := db.prepareSchema(ctx, conn, r.Log); err != nil {
			return err
		}
		if err := requireStandby(ctx, conn); err != nil {
			return fmt.Errorf("nothing was changed: %w", err)
		}
		ctx, cancel := context.WithTimeout(ctx, 2*rotationTimeout)
		defer cancel()
		// Unlike setval, nextval cannot move the sequence back behind a node that is using it.
		err := guarded(conn, func() error {
			return conn.QueryRow(ctx, `
				UPDATE installation SET history = gen_random_uuid(), withdrawals_held_at = coalesce(withdrawals_held_at, now())
				RETURNING (SELECT max(nextval('account_ids')) + 1 FROM generate_series(1, $1::integer))`, skippedAccountIDs).Scan(&nextID)
		})
		if err == nil {
			err = awaitLockHolders(ctx, conn, "withdrawals", "RowExclusiveLock") // A claim that passed the trigger may yet commit.
		}
		if err != nil {
			return fmt.Errorf("withdrawals may not be held yet, so keep the gateway stopped and run this again: %w", err)
		}
		return nil
	})
	return found, nextID, err
}

// ReleaseWithdrawals ends the hold, and reports whether there was one.
func (r Restoration) ReleaseWithdrawals(ctx context.Context) (wereHeld bool, err error) {
	err = r.onLedger(ctx, func(_ *database, conn *pgx.Conn, schema schemaState) error {
		if schema.unreadable {
			return schema.check()
		}
		// An older schema has no such column, and need not be migrated to say so.
		err := conn.QueryRow(ctx, `SELECT to_jsonb(installation) ->> 'withdrawals_held_at' IS NOT NULL FROM installation`).Scan(&wereHeld)
		if err != nil || !wereHeld || r.DryRun {
			return err
		}
		if err := requireStandby(ctx, conn); err != nil {
			return fmt.Errorf("nothing was changed: %w", err)
		}
		ctx, cancel := context.WithTimeout(ctx, rotationTimeout)
		defer cancel()
		err = guarded(conn, func() error {
			_, err := conn.Exec(ctx, `UPDATE installation SET withdrawals_held_at = NULL`)
			return err
		})
		if err != nil {
			return fmt.Errorf("withdrawals may still be held, so run this again: %w", err)
		}
		return nil
	})
	return wereHeld, err
}

func (r Restoration) onLedger(ctx context.Context, do func(*database, *pgx.Conn, schemaState) error) error {
	db, err := parseURL(r.URL)
	if err != nil {
		return err
	}
	conn, err := db.connectAs(ctx, "subledger restored")
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	schema, err := readSchema(ctx, conn)
	switch {
	case err != nil:
		return err
	case schema.version == 0 && !schema.unreadable:
		return errNothingRestored
	}
	return do(db, conn, schema)
}

const withdrawalsAreHeld = `EXISTS (SELECT FROM installation WHERE withdrawals_held_at IS NOT NULL)`

const (
	holdNotice = "withdrawals are held after a restore, so the gateway's claims get 503"
	holdAdvice = "compare the gateway's payments with the ledger, and then run `subledger restored --release-withdrawals`"
)

// watchHold keeps the log and the metric in step with the hold, until ctx ends. Claims do not depend on it.
func (s *Store) watchHold(ctx context.Context, gauge prometheus.Gauge) {
	const every = 2 * time.Second
	wasHeld := false
	for more := true; more; more = pause(ctx, every) {
		held, err := one(ctx, s, pgx.RowTo[bool], `SELECT `+withdrawalsAreHeld)
		switch {
		case err != nil || held == wasHeld:
			continue
		case held:
			gauge.Set(1)
			s.log.Warn(holdNotice + "; " + holdAdvice)
		default:
			gauge.Set(0)
			s.log.Info("withdrawals are no longer held")
		}
		wasHeld = held
	}
}

func newHoldGauge(registry prometheus.Registerer) prometheus.Gauge {
	return promauto.With(registry).NewGauge(prometheus.GaugeOpts{
		Name: "subledger_withdrawals_held", Help: "1 from subledger restored until its withdrawals are released.",
	})
}
