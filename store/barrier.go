package store

import (
	"context"
	"sync"

	"github.com/jackc/pgx/v5"
)

// writeToWAL is an expression that makes its transaction's commit wait for the standby. Postgres waits only if a
// transaction has an id and has written WAL. This does both, and neither locks nor changes a row.
const writeToWAL = `pg_logical_emit_message(true, 'subledger', ''::text)`

var barrierSettings = map[string]string{"application_name": "subledger barrier", "default_transaction_isolation": "read committed"}

// barrier is one empty commit. WAL is replicated in order, so once the standby has confirmed it, the standby has
// every commit that was visible when it began.
type barrier struct {
	done chan struct{}
	// Set before done is closed.
	epoch string
	err   error
}

// barrierQueue lets all who ask while one barrier runs share the next.
type barrierQueue struct {
	mu      sync.Mutex
	waiting *barrier
	wake    chan struct{}
}

func newBarrierQueue() *barrierQueue { return &barrierQueue{wake: make(chan struct{}, 1)} }

// next returns a barrier that has not begun yet.
func (q *barrierQueue) next() *barrier {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.waiting == nil {
		q.waiting = &barrier{done: make(chan struct{})}
		q.wake <- struct{}{} // It has room: the last signal was received before its barrier was taken.
	}
	return q.waiting
}

func (q *barrierQueue) take() *barrier {
	q.mu.Lock()
	defer q.mu.Unlock()
	b := q.waiting
	q.waiting = nil
	return b
}

// awaitBarrier returns once the standby has every commit that is visible now, in the history that epoch names.
func (s *Store) awaitBarrier(ctx context.Context, epoch string) error {
	if s.standby.lost.Load() {
		return errStandbyLost
	}
	ctx, cancel := context.WithTimeout(ctx, 2*askTimeout) // The barrier that is running, and the next.
	defer cancel()
	b := s.barriers.next()
	select {
	case <-ctx.Done():
		return s.explainCommit(ctx.Err())
	case <-b.done:
	}
	if b.err == nil && b.epoch != epoch {
		return s.explain(errNewEpoch)
	}
	return s.explainCommit(b.err)
}

// runBarriers commits barriers, one at a time, until ctx ends.
func (s *Store) runBarriers(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.barriers.wake:
			b := s.barriers.take()
			b.epoch, b.err = s.commitBarrier(ctx)
			close(b.done)
			s.reportStandbyFault(b.err)
		}
	}
}

func (s *Store) commitBarrier(ctx context.Context) (epoch string, err error) {
	if s.standby.stuck.Load() {
		return "", errStandbyLost
	}
	var (
		horizon  uint32
		required bool
	)
	commit := func(ctx context.Context, conn *pgx.Conn) error {
		return guarded(conn, func() error {
			return conn.QueryRow(ctx, `
				SELECT epoch, xid(pg_snapshot_xmin(pg_current_snapshot())), `+standbyIsSet+`, `+writeToWAL+`
				FROM epoch`).Scan(&epoch, &horizon, &required, nil)
		})
	}
	err = s.useOrRetry(ctx, s.barrier, commit)
	if err == nil && required {
		s.confirmed.advance(epoch, horizon)
		s.standbyIsBack("commits are confirmed again, and writes go on")
	}
	return epoch, err
}
