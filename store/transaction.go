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

// roundTripTimeout is how long one round trip of so many rows may take before the link counts as dead.
func roundTripTimeout(rows int) time.Duration {
	return maxLockIdle + time.Duration(rows)*time.Millisecond/2
}

// transact is group commit. In one round trip it locks the families and loads what the calls need;
// core applies the calls in memory; a second round trip saves and commits. Only then does anyone
// hear a result. After an error no job has been answered.
func (s *Store) transact(shares []share, patient bool) (*core.Book, error) {
	book := new(core.Book)
	var families []core.AccountID
	weight := 0
	for _, sh := range shares {
		if len(sh.jobs) > 0 {
			families = append(families, sh.lane.families...)
		}
		for _, j := range sh.jobs {
			book.Needs.Add(j.call)
			weight += j.weight
		}
	}
	slices.Sort(families)
	book.Events = make([]core.Event, 0, min(weight, maxBatchWeight))

	var stmts pgx.Batch
	// Each statement must see what was committed while the one before it waited for the lock.
	stmts.Queue(`BEGIN ISOLATION LEVEL READ COMMITTED`)
	if weight > maxBatchWeight {
		stmts.Queue(setIdleTimeout, fmt.Sprint(roundTripTimeout(weight).Milliseconds()))
	}
	cached := s.balances.checkOut(book, families)
	queueLock(&stmts, book, families, patient, cached.heads)
	s.queueClockAndCatalog(&stmts, book)
	queueLoads(&stmts, book)
	cached.queueUnknown(&stmts)

	var results [][]core.Result
	limit := roundTripTimeout(weight + loadWeight(&book.Needs))
	err := s.use(context.Background(), s.writes, limit, func(ctx context.Context, conn *pgx.Conn) error {
		if err := conn.SendBatch(ctx, &stmts).Close(); err != nil {
			return err
		}
		if err := cached.confirm(ctx, conn); err != nil {
			return err
		}
		if err := allowTimeFor(ctx, conn, book, weight); err != nil {
			return err
		}
		results = apply(book, shares)
		if !slices.ContainsFunc(results, func(r []core.Result) bool { return r != nil }) {
			return nil // Every family was locked elsewhere.
		}
		return commit(conn, book)
	})
	if err != nil {
		return nil, err
	}

	s.noteCommit(book)
	answered := 0
	for i := range shares {
		answered += len(results[i])
		if results[i] == nil && patient {
			// It waited for the lock, so the family has no row: the database was replaced.
			failAll(shares[i:i+1], core.ErrBadCredentials())
		}
		for k, result := range results[i] {
			shares[i].jobs[k].done(result)
		}
		shares[i].jobs = shares[i].jobs[len(results[i]):]
	}
	s.balances.checkIn(cached)
	s.noteCleanups(book)
	if answered > 0 {
		s.batchSize.Observe(float64(answered))
	}
	return book, nil
}

// loadWeight allows for the reads whose size is not known beforehand.
func loadWeight(needs *core.Needs) int {
	if len(needs.Searches) > 0 || len(needs.KeyTrees) > 0 {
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

// apply returns the results of each share whose families are locked.
func apply(book *core.Book, shares []share) [][]core.Result {
	results := make([][]core.Result, len(shares))
	for i, sh := range shares {
		// An eager writer's lane has one family, and a patient writer gets all its locks or none.
		if _, locked := book.Heads.Get(sh.lane.families[0]); !locked {
			continue
		}
		results[i] = make([]core.Result, len(sh.jobs))
		for k, j := range sh.jobs {
			results[i][k] = book.Apply(j.call)
		}
	}
	return results
}

// commit commits even when nothing changed. A replay may have read a commit that was never confirmed, and
// that a synchronous standby does not have yet: this one waits for the standby, and so for that one too.
// Postgres waits only for a transaction that has written WAL, which locking a family does.
func commit(conn *pgx.Conn, book *core.Book) error {
	var stmts pgx.Batch
	queueSaves(&stmts, book)
	stmts.Queue(`COMMIT`)
	ctx, cancel := context.WithTimeout(context.Background(), roundTripTimeout(len(book.Events)+stmts.Len()))
	defer cancel()
	err := guarded(conn, func() error { return conn.SendBatch(ctx, &stmts).Close() })
	if err != nil && !rolledBack(err) {
		return fmt.Errorf("%w: %w", errInDoubt, err)
	}
	return err
}
