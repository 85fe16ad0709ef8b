package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

var errInDoubt = errors.New("the commit was not confirmed")

// roundTripTimeout is how long one round trip of so many rows may take before the connection counts as dead.
func roundTripTimeout(rows int) time.Duration {
	return maxLockIdle + time.Duration(rows)*time.Millisecond/2
}

// transact is group commit. core applies the calls in memory, and one round trip saves and commits. Only then
// does anyone hear a result. After an error no job has been answered.
func (s *Store) transact(jobs []*job, awaits *lane) (*core.Book, error) {
	t := newTransaction(jobs)
	t.cached = s.cache.checkOut(t)
	defer s.cache.checkIn(t.cached)

	limit := roundTripTimeout(t.weight + loadWeight(&t.needs, !s.oldNodesGone()))
	err := s.use(context.Background(), s.writes, limit, func(ctx context.Context, conn *pgx.Conn) error {
		if awaits == nil {
			if committed, err := s.tryWithoutLoading(conn, t); committed || err != nil {
				return err
			}
		}
		return s.lockLoadAndSave(ctx, conn, t, awaits)
	})
	if err != nil {
		forgetAttempt(jobs)
		return nil, err
	}

	s.noteCommit(t.book)
	s.noteSettings(t.book)
	s.directory.noteOrders(t.book)
	s.answer(t, awaits)
	t.cached.update(t)
	s.noteCleanups(t.book)
	return t.book, nil
}

// transaction is one attempt at a batch.
type transaction struct {
	jobs     []*job
	families []core.AccountID // In rising order.
	needs    core.Needs
	weight   int
	cached   *cacheLease

	book    *core.Book
	loaded  bool          // It took the first round trip.
	results []core.Result // Of the jobs that were applied, by position.
}

func newTransaction(jobs []*job) *transaction {
	t := &transaction{jobs: jobs, results: make([]core.Result, len(jobs))}
	for _, j := range jobs {
		t.needs.Add(j.call)
		t.weight += j.weight
		if last := len(t.families) - 1; last < 0 || len(j.families) > 1 || t.families[last] != j.families[0] {
			t.families = append(t.families, j.families...)
		}
	}
	slices.Sort(t.families)
	t.families = slices.Compact(t.families)
	return t
}

func (t *transaction) openBook() *core.Book {
	forgetAttempt(t.jobs)
	t.book = &core.Book{Needs: t.needs, Events: make([]core.Event, 0, min(t.weight, maxBatchWeight))}
	return t.book
}

// Each statement must see what was committed while the one before it waited for the lock.
const begin = `BEGIN ISOLATION LEVEL READ COMMITTED`

// lockLoadAndSave takes two round trips. The first locks the families, and loads what the calls need and the
// cache does not have.
func (s *Store) lockLoadAndSave(ctx context.Context, conn *pgx.Conn, t *transaction, awaits *lane) error {
	book := t.openBook()
	var stmts pgx.Batch
	stmts.Queue(begin)
	if t.weight > maxBatchWeight {
		stmts.Queue(setIdleTimeout, fmt.Sprint(roundTripTimeout(t.weight).Milliseconds()))
	}
	awaited := t.awaitedFamilies(awaits)
	if len(awaited) == 1 {
		pid := int64(conn.PgConn().PID())
		s.blockers.awaited.Store(pid, awaited[0])
		defer s.blockers.awaited.Delete(pid)
	}
	queueLock(&stmts, book, awaited, true)
	queueLock(&stmts, book, slices.DeleteFunc(slices.Clone(t.families), func(id core.AccountID) bool { return slices.Contains(awaited, id) }), false)
	s.queueClockAndCatalog(&stmts, book)
	uncached, assumed := t.cached.split(t)
	queueLoads(&stmts, book, uncached)
	if err := conn.SendBatch(ctx, &stmts).Close(); err != nil {
		return err
	}

	// Another node may have written to a family since it was cached. And only now are the callers' limits known.
	stmts = pgx.Batch{}
	queueLoads(&stmts, book, t.cached.confirm(book, assumed))
	loadSpendings(&stmts, book, book.LimitsOfCallers())
	if stmts.Len() > 0 {
		if err := conn.SendBatch(ctx, &stmts).Close(); err != nil {
			return err
		}
	}
	if err := allowTimeFor(ctx, conn, book, t.weight); err != nil {
		return err
	}
	t.cached.fill(t, assumed)
	t.loaded = true
	if !t.apply() {
		return nil // Every job had a family that was locked elsewhere.
	}
	stmts = pgx.Batch{}
	s.queueSaves(&stmts, book)
	saveHeads(&stmts, book)
	return commit(conn, &stmts, book)
}

// skipsBeforeWaitingForAll is how often a job may find one of its families locked after it has waited for another.
const skipsBeforeWaitingForAll = 3

// awaitedFamilies returns the families whose locks to wait for. Waiting for one, with none held, can neither
// deadlock nor hold up a third. But a job of many busy families might never find the others free.
func (t *transaction) awaitedFamilies(awaits *lane) []core.AccountID {
	switch first := t.jobs[0]; {
	case awaits == nil || !slices.Contains(t.families, awaits.family):
		return nil
	case first.skips >= skipsBeforeWaitingForAll && slices.Contains(first.families, awaits.family):
		return first.families
	}
	return []core.AccountID{awaits.family}
}

// apply applies each job that has its families and its turn, and reports whether there was one.
func (t *transaction) apply() (some bool) {
	for i, j := range t.jobs {
		if !j.mayRun() {
			continue
		}
		j.blockedOn = nil
		for _, l := range j.lanes {
			if _, locked := t.book.Heads.Get(l.family); !locked {
				j.blockedOn = l
				j.skips++
				break
			}
		}
		if j.blockedOn == nil {
			t.results[i], j.applied, some = t.book.Apply(j.call), true, true
		}
	}
	return some
}

// answer gives the jobs of a committed batch their results.
func (s *Store) answer(t *transaction, awaited *lane) {
	answered := 0
	for i, j := range t.jobs {
		// After waiting for its lock, a family can be missing only if the database was replaced.
		gone := awaited != nil && j.blockedOn == awaited
		reason := core.ReasonOf(t.results[i].Err)
		lost := j.applied && !t.results[i].Replayed && (reason == core.AccountNotFound || reason == core.OrderNotFound)
		switch {
		case j.found && (gone || lost):
			s.directory.clear()
			j.answer(core.Result{Err: errReplaced})
		case j.applied:
			j.answer(t.results[i])
			answered++
		case gone:
			j.answer(core.Result{Err: core.ErrBadCredentials()})
		}
	}
	if answered > 0 {
		s.batchSize.Observe(float64(answered))
	}
}

// loadWeight allows for the reads that can have tens of thousands of rows. Any other search is small, and a freeze
// should not wait longer than a transfer to find that its connection is dead.
func loadWeight(needs *core.Needs, oldNodes bool) int {
	if len(needs.Searches) > 0 && oldNodes || len(needs.KeyTrees) > 0 {
		return maxBatchWeight
	}
	return 0
}

// allowTimeFor keeps Postgres from taking the work on a large book for a stalled node.
func allowTimeFor(ctx context.Context, conn *pgx.Conn, book *core.Book, weight int) error {
	rows := book.Accounts.Len() + book.Keys.Len() + book.Orders.Len() + book.Withdrawals.Len()
	if rows <= max(weight, maxBatchWeight) {
		return nil
	}
	_, err := conn.Exec(ctx, setIdleTimeout, fmt.Sprint(roundTripTimeout(rows).Milliseconds()))
	return err
}

const setIdleTimeout = `SELECT set_config('idle_in_transaction_session_timeout', $1, true)`

// commit commits even when nothing changed. A replay may have read a commit that was never confirmed, and
// that a synchronous standby does not have yet: this one waits for the standby, and so for that one too.
// Postgres waits only for a transaction that has written WAL, which locking a family does.
func commit(conn *pgx.Conn, stmts *pgx.Batch, book *core.Book) error {
	stmts.Queue(`COMMIT`)
	ctx, cancel := context.WithTimeout(context.Background(), roundTripTimeout(len(book.Events)+stmts.Len()))
	defer cancel()
	err := guarded(conn, func() error { return conn.SendBatch(ctx, stmts).Close() })
	if err != nil && !rolledBack(err) {
		return fmt.Errorf("%w: %w", errInDoubt, err)
	}
	return err
}
