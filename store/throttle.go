package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

var throttleRecord = record{
	table: "throttles", expired: `ends_at < now()`,
	notInLog: "it counts attempts, which make no event",
}

// Throttle limits the attempts at one thing, such as a password, across all nodes.
type Throttle struct {
	Name   string // What is counted, for the refusal.
	Of     string // For whom.
	Limit  int
	Window time.Duration
}

func (t Throttle) digest() any { return uuid(core.DigestOf(t.Name + "\n" + t.Of)) }

// A window that ends too far off was opened while the clock was ahead. Concurrent attempts differ a little in now().
const windowIsOpen = `t.ends_at BETWEEN now() AND excluded.ends_at + interval '1 minute'`

// Attempt counts an attempt before it is made, so that attempts in parallel cannot pass the limit.
func (s *Store) Attempt(ctx context.Context, t Throttle) error {
	type count struct {
		Attempts int
		Wait     time.Duration
	}
	c, err := changeOne(ctx, s, pgx.RowToStructByPos[count], `
		INSERT INTO throttles AS t (digest, attempts, ends_at) VALUES ($1, 1, now() + $2::interval)
		ON CONFLICT (digest) DO UPDATE SET
			attempts = CASE WHEN `+windowIsOpen+` THEN t.attempts + 1 ELSE 1 END,
			ends_at  = CASE WHEN `+windowIsOpen+` THEN t.ends_at ELSE excluded.ends_at END
		RETURNING attempts, ends_at - now()`, t.digest(), t.Window)
	if err == nil && c.Attempts > t.Limit {
		return core.Refuse(core.RateLimited, "the limit of %d %s in %s is reached; try later", t.Limit, t.Name, t.Window).After(c.Wait)
	}
	return err
}

// Forgive takes back an attempt that succeeded.
func (s *Store) Forgive(ctx context.Context, t Throttle) error {
	return s.exec(ctx, `UPDATE throttles SET attempts = attempts - 1 WHERE digest = $1 AND attempts > 0`, t.digest())
}
