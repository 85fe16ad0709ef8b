package store

import (
	"context"
	"slices"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"example.com/subledger/core"
)

const (
	// slowAfter is how long a statement may run before the node looks whether it waits for a lock.
	slowAfter = time.Second
	// blockerPoll is shorter than a writer's wait for a lock, so most waits are seen.
	blockerPoll = 100 * time.Millisecond
)

// blockers finds out whom this node's calls wait for. It costs nothing until a statement is slow or a lock times out.
// It is safe for concurrent use.
type blockers struct {
	suspected chan struct{}
	awaited   sync.Map                              // By a writer's pid, the family whose lock it waits for.
	timeouts  *lru.Cache[core.AccountID, time.Time] // When the wait for a family's lock last timed out.
}

func newBlockers() *blockers {
	const families = 1024
	timeouts, _ := lru.New[core.AccountID, time.Time](families) // It fails only for a size below 1.
	return &blockers{suspected: make(chan struct{}, 1), timeouts: timeouts}
}

func (b *blockers) suspect() {
	select {
	case b.suspected <- struct{}{}:
	default:
	}
}

func (b *blockers) timedOut(awaits *lane) {
	if awaits != nil {
		b.timeouts.Add(awaits.family, time.Now())
	}
	b.suspect()
}

// heldUp reports whether one of a job's families was found locked while the job waited.
func (b *blockers) heldUp(j *job) bool {
	queued := j.deadline.Add(-maxQueueWait)
	return slices.ContainsFunc(j.families, func(family core.AccountID) bool {
		last, found := b.timeouts.Peek(family)
		return found && last.After(queued)
	})
}

// watchBlockers logs the sessions that hold calls up, until ctx ends.
func (s *Store) watchBlockers(ctx context.Context, db *database) {
	log := blockerLog{log: s.log}
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.blockers.suspected:
		}
		if err := s.followBlockers(ctx, db, &log); err != nil {
			s.log.Debug("could not look for the holder of a lock", "error", err)
			pause(ctx, longWait)
		}
	}
}

// followBlockers looks until no one has waited for a while. It has its own connection, since a lock on a whole table
// can fill every pool with waiters.
func (s *Store) followBlockers(ctx context.Context, db *database, log *blockerLog) error {
	connecting, cancel := context.WithTimeout(ctx, 2*connectTimeout)
	defer cancel()
	conn, err := db.connectAs(connecting, "subledger looking for blockers")
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	families := map[int32]any{} // By blocker. A waiter may have given up by the time that it is looked up.
	for lastFound := time.Now(); time.Since(lastFound) < longWait && pause(ctx, blockerPoll); {
		asking, cancel := context.WithTimeout(ctx, askTimeout)
		found, err := findBlockages(asking, conn, "subledger ")
		cancel()
		if err != nil {
			return err
		}
		if len(families) > 1000 {
			clear(families)
		}
		for _, b := range found {
			lastFound = time.Now()
			attributes := []any{"cause", causeLocked.label}
			if family, known := s.blockers.familyOf(b.Waiters); known {
				families[b.PID] = family
			}
			if family, known := families[b.PID]; known {
				attributes = append(attributes, "family", family)
			}
			log.note(b.session, "calls wait for a lock that another session of Postgres holds", attributes...)
		}
	}
	return nil
}

func (b *blockers) familyOf(waiters []int32) (family any, known bool) {
	for _, pid := range waiters {
		if family, known = b.awaited.Load(int64(pid)); known {
			break
		}
	}
	return family, known
}
