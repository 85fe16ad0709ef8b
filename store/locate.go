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
		var stmts pgx.Batch
		queueSearches(subject, func(sql string, args ...any) {
			queueQuery(&stmts, pgx.RowToStructByPos[core.Member], func(m core.Member) {
				if (call.Family == core.Venue || call.Family == m.Family) && !slices.Contains(targets, m) {
					targets = append(targets, m)
				}
			}, sql, args...)
		})
		return conn.SendBatch(ctx, &stmts).Close()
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
		// A family whose lock has been held for a second is passed over, or it would hold up everyone's withdrawals.
		// So is one whose withdrawals are being cancelled in steps.
		find(`
			SELECT family_id, account_id FROM withdrawals
			WHERE `+isPending+` AND (SELECT xmax FROM families WHERE id = family_id) <> ALL (ARRAY(
				SELECT backend_xid FROM pg_stat_activity WHERE backend_xid IS NOT NULL AND xact_start < now() - interval '1 second'))
			  AND family_id <> ALL (ARRAY(`+familiesCancellingWithdrawals+`))
			ORDER BY `+oldestFirst+` LIMIT $1`,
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
