package store

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// Mail is saved in the transaction that causes it, and sent afterwards.
var outboxRecord = record{
	table: "outbox", save: saveMail,
	encrypted: []encryptedColumn{{name: "sealed_token", kind: core.SealedLink, owner: "account_id"}},
	expired:   `expires_at < now()`,
	notInLog:  "mail leaves the table when it is sent, with no event",
}

var outboxTable = newTable("outbox", "", func(m *core.Mail) []column {
	return []column{
		intColumn("family_id", &m.Family),
		intColumn("account_id", &m.Account),
		textColumn("kind", &m.Kind),
		textColumn("recipient", &m.To),
		bytesColumn("sealed_token", &m.SealedToken),
		timeColumn("expires_at", &m.ExpiresAt),
	}
})

func saveMail(stmts *pgx.Batch, book *core.Book) { outboxTable.save(stmts, slices.Values(book.Mail)) }

// Letter is a mail that a node has taken from the outbox.
type Letter struct {
	core.Mail
	ID       int64
	Attempts int // This one included.
}

func firstMail(condition string) string {
	return `(SELECT id FROM outbox WHERE ` + condition + ` AND expires_at > now() ORDER BY due_at, id LIMIT 1 FOR UPDATE SKIP LOCKED)`
}

// TakeLetter leases the mail that has been due longest. Unless it is settled within the lease,
// another node gets it. If no mail is due, the letter has no ID. No wait is as long as ten minutes, so a mail
// that is due later than that was put off while the clock was ahead, and is due now.
func (s *Store) TakeLetter(ctx context.Context, lease time.Duration) (Letter, error) {
	return changeOne(ctx, s, func(row pgx.CollectableRow) (l Letter, err error) {
		l.Mail, err = outboxTable.scanner(&l.ID, &l.Attempts)(row)
		return l, err
	}, `
		UPDATE outbox SET attempts = attempts + 1, due_at = now() + $1::interval
		WHERE id = coalesce(`+firstMail(`due_at <= now()`)+`, `+firstMail(`due_at > now() + interval '10 minutes'`)+`)
		RETURNING `+outboxTable.selectList+`, id, attempts`, lease)
}

// LetterSent removes a mail that the mail server has accepted.
func (s *Store) LetterSent(ctx context.Context, id int64) error {
	return s.exec(ctx, `DELETE FROM outbox WHERE id = $1`, id)
}

// LetterFailed makes a mail due again after a wait.
func (s *Store) LetterFailed(ctx context.Context, id int64, wait time.Duration) error {
	return s.exec(ctx, `UPDATE outbox SET due_at = now() + $2::interval WHERE id = $1`, id, wait)
}
