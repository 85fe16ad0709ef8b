package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// Letter is a mail that a node has taken from the outbox.
type Letter struct {
	core.Mail
	ID       int64
	Attempts int // This one included.
}

// TakeLetter lends out the mail that has been due longest. Unless it is settled within the lease,
// another node gets it. If no mail is due, the letter has no ID.
func (s *Store) TakeLetter(ctx context.Context, lease time.Duration) (Letter, error) {
	return one(ctx, s, func(row pgx.CollectableRow) (l Letter, err error) {
		err = row.Scan(&l.ID, &l.Attempts, &l.Family, &l.Account, &l.Kind, &l.To, &l.SealedToken, &l.ExpiresAt.Time)
		return l, err
	}, `
		UPDATE outbox SET attempts = attempts + 1, due_at = now() + $1::interval
		WHERE id = (SELECT id FROM outbox WHERE due_at <= now() AND expires_at > now()
		            ORDER BY due_at, id LIMIT 1 FOR UPDATE SKIP LOCKED)
		RETURNING id, attempts, family_id, account_id, kind, recipient, sealed_token, expires_at`, lease)
}

// LetterSent removes a mail that the mail server has accepted.
func (s *Store) LetterSent(ctx context.Context, id int64) error {
	return s.exec(ctx, `DELETE FROM outbox WHERE id = $1`, id)
}

// LetterFailed makes a mail due again after a wait.
func (s *Store) LetterFailed(ctx context.Context, id int64, wait time.Duration) error {
	return s.exec(ctx, `UPDATE outbox SET due_at = now() + $2::interval WHERE id = $1`, id, wait)
}
