package store

import (
	"context"
	"sync"

	"github.com/jackc/pgx/v5/pgxpool"

	"example.com/subledger/core"
)

// maxConfirmedFamilies bounds the seqs that are kept. Forgetting one costs at most a barrier.
const maxConfirmedFamilies = 100_000

// confirmed is what the synchronous standby is known to have. It spares most reads a barrier, and keeps them
// working while the standby is lost. It is safe for concurrent use.
type confirmed struct {
	mu      sync.Mutex
	epoch   string                   // Empty until a barrier has passed.
	horizon uint32                   // It has every transaction before this one.
	seqs    map[core.AccountID]int64 // It has each of these families up to this seq.
}

func (c *confirmed) advance(epoch string, horizon uint32) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.epoch != epoch {
		c.epoch, c.seqs = epoch, map[core.AccountID]int64{}
	}
	c.horizon = horizon
}

// forget is for when no barriers run, since transaction ids wrap around and an old horizon would mislead.
func (c *confirmed) forget() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.epoch, c.seqs = "", nil
}

func (c *confirmed) add(at core.Position) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.epoch != at.Epoch {
		return
	}
	if len(c.seqs) >= maxConfirmedFamilies {
		clear(c.seqs)
	}
	c.seqs[at.Family] = max(c.seqs[at.Family], at.Seq)
}

func (c *confirmed) hasSeq(at core.Position) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.epoch == at.Epoch && at.Seq <= c.seqs[at.Family]
}

func (c *confirmed) hasTransaction(epoch string, xid uint32) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.epoch == epoch && int32(xid-c.horizon) < 0 //nolint:gosec // This is how Postgres compares transaction ids.
}

// noteCommit records that the standby has a book, whose commit was just confirmed.
func (s *Store) noteCommit(book *core.Book) {
	if !s.standby.required.Load() {
		return
	}
	for family, seq := range book.Heads.Changed() {
		s.confirmed.add(core.Position{Epoch: book.Epoch, Family: family, Seq: seq})
	}
}

// readConfirmed is readFrom for what a caller will be shown. It answers, even with a refusal, only once the standby is
// known to have all that the snapshot had. Being visible does not prove that: a restart of the primary, or a cancelled
// wait, shows a commit that a failover would lose.
func (s *Store) readConfirmed(ctx context.Context, pool *pgxpool.Pool, request *core.Request, query func(*Reader) error) error {
	var (
		at      core.Position
		known   bool
		refusal error
	)
	err := s.readFrom(ctx, pool, request, func(r *Reader, unauthorised error) (err error) {
		refusal = unauthorised
		if refusal == nil {
			refusal = query(r)
		}
		if core.ReasonOf(refusal) == core.Internal {
			return refusal
		}
		at = r.At
		known, err = s.isConfirmed(r)
		return err
	})
	if err != nil {
		return err
	}
	if !known {
		if err := s.awaitBarrier(ctx, at.Epoch); err != nil {
			return err
		}
		s.confirmed.add(at)
	}
	return refusal
}

// isConfirmed reports whether what a reader saw needs no barrier.
func (s *Store) isConfirmed(r *Reader) (bool, error) {
	switch {
	case !r.hasStandby:
		return true, nil
	case r.At.Family == core.Venue:
		// The operator reads across families. A caller with no key sees only the catalogue, and must not cause commits.
		return r.Caller.Key.ID == 0, nil
	case r.beyondLog:
		return false, nil
	case s.confirmed.hasSeq(r.At):
		return true, nil
	}
	var lastWriter uint32
	if err := r.conn.QueryRow(r.ctx, `SELECT xmin FROM families WHERE id = $1`, r.At.Family).Scan(&lastWriter); err != nil {
		return false, err
	}
	known := s.confirmed.hasTransaction(r.At.Epoch, lastWriter)
	if known {
		s.confirmed.add(r.At)
	}
	return known, nil
}
