package store

import (
	"context"
	"errors"
	"slices"
	"time"

	"example.com/subledger/core"
)

// Submit queues a call. done is called exactly once, after the commit, and must not block. Calls on one
// family take effect in the order submitted. An Aimed command must go through Do, or a Pipeline.
func (s *Store) Submit(call *core.Call, done func(core.Result)) {
	if err := s.queue.add(newJob(call, done), nil); err != nil {
		done(core.Result{Err: err})
	}
}

// Do runs a call and waits for its result. Once the call is queued, ctx no longer matters: a caller
// that leaves must not abort a transaction that others share. The wait is bounded all the same.
func (s *Store) Do(ctx context.Context, call *core.Call) core.Result {
	result := make(chan core.Result, 1)
	j := newJob(call, func(r core.Result) { result <- r })
	if rest, located := s.directory.locateCached(j); !located {
		if err := s.locate(ctx, []unlocated{{j, rest}}); err != nil {
			return core.Result{Err: err}
		}
	}
	if err := s.queue.add(j, nil); err != nil {
		return core.Result{Err: err}
	}
	return <-result
}

// write runs batches until the queue is closed and empty.
func (s *Store) write(patient bool) {
	for {
		b := s.queue.take(patient)
		if b == nil {
			return
		}
		committed := s.settle(s.dropExpired(b.jobs), b.awaits)
		s.queue.giveBack(b)
		if publish := s.onCommit.Load(); publish != nil {
			for _, book := range committed {
				(*publish)(book.Epoch, book.Events)
			}
		}
	}
}

// dropExpired answers the jobs that have waited too long, and returns the others.
func (s *Store) dropExpired(jobs []*job) []*job {
	now, live := time.Now(), make([]*job, 0, len(jobs))
	for _, j := range jobs {
		switch {
		case !now.After(j.deadline) || !j.mayRun():
			live = append(live, j)
		case s.blockers.heldUp(j):
			s.outages.count(causeLocked)
			j.answer(core.Result{Err: errUnavailable(causeLocked.told + ", so its turn did not come within " + maxQueueWait.String())})
		default:
			j.answer(core.Result{Err: errUnavailable("the family's turn did not come within " + maxQueueWait.String())})
		}
	}
	return live
}

// settle answers the jobs, apart from those whose family is locked elsewhere and their followers. It waits for
// the lock of the family awaits, unless that is nil. It returns the books that it committed.
func (s *Store) settle(jobs []*job, awaits *lane) []*core.Book {
	if len(jobs) == 0 {
		return nil
	}
	const maxAttempts = 3
	for attempt := 1; ; attempt++ {
		if s.standby.lost.Load() {
			failAll(jobs, errStandbyLost)
			return nil
		}
		book, err := s.transact(jobs, awaits)
		state := sqlState(err)
		switch {
		case err == nil:
			return []*core.Book{book}
		case errors.Is(err, errInDoubt):
			s.log.Warn("a commit is in doubt, and its callers are told so", "calls", len(jobs), "error", err)
			s.outages.count(causeOf(err))
			failAll(jobs, core.Refuse(core.OutcomeUnknown,
				"the ledger did not confirm the commit, so the call may or may not have run; "+
					"send it again with the same idempotency key"))
		case state == lockNotAvailable || state == deadlock:
			s.blockers.timedOut(awaits)
			waitAgain(jobs, awaits)
			s.evictStalledWriters()
		case attempt < maxAttempts && (errors.Is(err, errNewEpoch) || state == uniqueViolation):
			// An email or a reference was taken under another family's lock. The next load sees it.
			continue
		case attempt == 1 && worthRetrying(err):
			continue
		case unreachable(err):
			failAll(jobs, s.explain(err))
		case len(jobs) > 1:
			// Find the call that Postgres rejects, so that it does not fail its neighbours.
			half := len(jobs) / 2
			committed := s.settle(jobs[:half], awaits)
			return append(committed, s.settle(withoutHeldBack(jobs[half:]), awaits)...)
		case state == claimIsHeld: // The hold began after the claim had looked.
			failAll(jobs, core.ErrWithdrawalsHeld())
		default:
			failAll(jobs, s.explain(err))
		}
		return nil
	}
}

// waitAgain sends the jobs of a batch that timed out on a lock to the patient writers, each for one of its own
// families.
func waitAgain(jobs []*job, awaited *lane) {
	for _, j := range jobs {
		j.blockedOn, j.skips = j.lanes[0], 0
		if slices.Contains(j.lanes, awaited) {
			j.blockedOn = awaited
		}
	}
}

// withoutHeldBack leaves out the jobs that must follow one which is neither answered nor among them.
func withoutHeldBack(jobs []*job) []*job {
	var free []*job
	for _, j := range jobs {
		j.applied = j.mayRun()
		if j.applied {
			free = append(free, j)
		}
	}
	forgetAttempt(free)
	return free
}

func forgetAttempt(jobs []*job) {
	for _, j := range jobs {
		j.applied = false
	}
}

func failAll(jobs []*job, err error) {
	for _, j := range jobs {
		j.answer(core.Result{Err: err})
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
	if core.ReasonOf(err) == core.Internal { // An outage has been logged.
		s.log.Warn("could not look for a stalled holder of a family's lock", "error", err)
	}
}
