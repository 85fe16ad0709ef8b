package store

import (
	"context"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// locate finds the accounts behind a subject, without a lock: an account never changes family, nor an
// order its account. An account's key finds only its own family's, so it cannot queue on another's lock.
func (s *Store) locate(ctx context.Context, call *core.Call, subject core.Subject) ([]core.Member, error) {
	var targets []core.Member
	err := s.ask(ctx, s.control, func(ctx context.Context, conn *pgx.Conn) error {
		var trip pgx.Batch
		queueSearches(subject, func(sql string, args ...any) {
			each(&trip, pgx.RowToStructByPos[core.Member], func(m core.Member) {
				if (call.Family == core.Venue || call.Family == m.Family) && !slices.Contains(targets, m) {
					targets = append(targets, m)
				}
			}, sql, args...)
		})
		return conn.SendBatch(ctx, &trip).Close()
	})
	return targets, err
}

func queueSearches(subject core.Subject, find func(sql string, args ...any)) {
	if len(subject.Accounts) > 0 {
		find(`SELECT family_id, id FROM accounts WHERE id = ANY($1)`, int64s(subject.Accounts))
	}
	if subject.Email != "" {
		find(`SELECT family_id, id FROM accounts WHERE folded_email = $1`, subject.Email.Folded())
	}
	if len(subject.Orders) > 0 {
		find(`SELECT family_id, account_id FROM orders WHERE reference = ANY($1)`, subject.Orders)
	}
	for _, id := range subject.Withdrawals {
		find(`SELECT family_id, account_id FROM withdrawals WHERE family_id = $1 AND seq = $2`, id.Family, id.Seq)
	}
	if subject.PendingWithdrawals > 0 {
		// A family whose lock has been held for a second is passed over, or it would hold up everyone's payouts.
		find(`
			SELECT family_id, account_id FROM withdrawals
			WHERE status = 'pending' AND (SELECT xmax FROM families WHERE id = family_id) <> ALL (ARRAY(
				SELECT backend_xid FROM pg_stat_activity WHERE backend_xid IS NOT NULL AND xact_start < now() - interval '1 second'))
			ORDER BY created_at, family_id, seq LIMIT $1`,
			subject.PendingWithdrawals)
	}
}

// one reads a single row outside any transaction. It returns the zero value if there is none.
func one[T any](ctx context.Context, s *Store, scan pgx.RowToFunc[T], sql string, args ...any) (value T, err error) {
	err = s.ask(ctx, s.control, func(ctx context.Context, conn *pgx.Conn) error {
		rows, _ := conn.Query(ctx, sql, args...) // Collecting reports the error.
		if value, err = pgx.CollectOneRow(rows, scan); errors.Is(err, pgx.ErrNoRows) {
			return nil
		}
		return err
	})
	return value, err
}

// Key returns a key, to prove its secret against. An unknown key has no ID.
func (s *Store) Key(ctx context.Context, id core.KeyID) (core.Key, error) {
	return one(ctx, s, scanKey, selectKeys+`WHERE id = $1`, int64(id))
}

// Account returns the account of a subject that names one by email or by id, to prove a password or
// a link against. An unknown account has no ID.
func (s *Store) Account(ctx context.Context, subject core.Subject) (core.Account, error) {
	return one(ctx, s, scanAccount, selectAccounts+`WHERE folded_email = $1 OR id = ANY($2)`,
		subject.Email.Folded(), int64s(subject.Accounts))
}
