package store

import (
	"context"
	"errors"
	"slices"
	"time"

	"example.com/subledger/core"
)

// Submit queues a call. done is called exactly once, after the commit, and must not block. Calls on one
// family take effect in the order submitted. An Aimed command must go through Do.
func (s *Store) Submit(call *core.Call, done func(core.Result)) {
	if err := s.queue.add(call, done); err != nil {
		done(core.Result{Err: err})
	}
}

// Do runs a call and waits for its result. Once the call is queued, ctx no longer matters: a caller
// that leaves must not abort a transaction that others share. The wait is bounded all the same.
func (s *Store) Do(ctx context.Context, call *core.Call) core.Result {
	if aimed, ok := call.Command.(core.Aimed); ok {
		var err error
		if call.Targets, err = s.locate(ctx, call, aimed.Subject()); err != nil {
			return core.Result{Err: err}
		}
	}
	result := make(chan core.Result, 1)
	s.Submit(call, func(r core.Result) { result <- r })
	return <-result
}

// write is one writer's life.
func (s *Store) write(patient bool) {
	for {
		shares := s.queue.take(patient)
		if shares == nil {
			return
		}
		expire(shares)
		committed := s.settle(shares, patient)
		s.queue.giveBack(shares)
		if publish := s.onCommit.Load(); publish != nil {
			for _, book := range committed {
				(*publish)(book.Epoch, book.Events)
			}
		}
	}
}

func expire(shares []share) {
	now := time.Now()
	for i := range shares {
		for sh := &shares[i]; len(sh.jobs) > 0 && now.After(sh.jobs[0].deadline); sh.jobs = sh.jobs[1:] {
			sh.jobs[0].done(core.Result{Err: errUnavailable("the family's turn did not come within " + maxQueueWait.String())})
		}
	}
}

// settle answers the jobs of the shares and removes them. Those whose family is locked elsewhere stay.
// It returns the books that it committed.
func (s *Store) settle(shares []share, patient bool) []*core.Book {
	count := 0
	for _, sh := range shares {
		count += len(sh.jobs)
	}
	if count == 0 {
		return nil
	}

	const maxAttempts = 3
	for attempt := 1; ; attempt++ {
		if s.standby.lost.Load() {
			failAll(shares, errStandbyLost)
			return nil
		}
		book, err := s.transact(shares, patient)
		state := sqlState(err)
		switch {
		case err == nil:
			return []*core.Book{book}
		case errors.Is(err, errInDoubt):
			s.log.Warn("a commit is in doubt, and its callers are told so", "calls", count, "error", err)
			failAll(shares, core.Refuse(core.OutcomeUnknown,
				"the ledger did not confirm the commit, so the call may or may not have run; "+
					"send it again with the same idempotency key"))
		case state == lockNotAvailable || state == deadlock:
			s.evictStalledWriters()
		case attempt < maxAttempts && (errors.Is(err, errNewEpoch) || state == uniqueViolation):
			// An email or a reference was taken under another family's lock. The next load sees it.
			continue
		case attempt == 1 && worthRetrying(err):
			continue
		case unreachable(err):
			failAll(shares, s.explain(err))
		case count > 1:
			return s.settleInHalves(shares, patient)
		default:
			failAll(shares, err)
		}
		return nil
	}
}

// settleInHalves finds the call that Postgres rejects, so that it does not fail its neighbours.
func (s *Store) settleInHalves(shares []share, patient bool) []*core.Book {
	if half := len(shares) / 2; half > 0 {
		return append(s.settle(shares[:half], patient), s.settle(shares[half:], patient)...)
	}
	whole := &shares[0]
	half := len(whole.jobs) / 2
	first, second := []share{{whole.lane, whole.jobs[:half]}}, []share{{whole.lane, whole.jobs[half:]}}
	committed := s.settle(first, patient)
	if len(first[0].jobs) == 0 { // Or the second half would overtake it.
		committed = append(committed, s.settle(second, patient)...)
	}
	whole.jobs = slices.Concat(first[0].jobs, second[0].jobs)
	return committed
}

func failAll(shares []share, err error) {
	for i := range shares {
		for _, j := range shares[i].jobs {
			j.done(core.Result{Err: err})
		}
		shares[i].jobs = nil
	}
}

// evictStalledWriters ends the transaction of any node that went silent halfway through sending a
// batch. Postgres times out a session that idles between round trips, but not one that stalls inside a round trip.
// Such a session waits on its client, so it is not in the middle of a commit.
func (s *Store) evictStalledWriters() {
	err := s.exec(context.Background(), `
		SELECT pg_terminate_backend(pid)
		FROM pg_stat_activity
		WHERE datname = current_database() AND usename = current_user AND application_name = $1
		  AND state = 'active' AND wait_event_type = 'Client' AND query_start < clock_timestamp() - $2::interval`,
		writerName, maxLockIdle)
	if err != nil && !errors.Is(err, errStandbyLost) {
		s.log.Warn("could not look for a stalled holder of a family's lock", "error", err)
	}
}
