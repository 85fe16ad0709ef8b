package store

import (
	"context"
	"time"

	"golang.org/x/time/rate"

	"example.com/subledger/core"
)

const (
	// cleanupPoll is how soon a node takes over the cleanups of one that has died.
	cleanupPoll = time.Second
	// cleanupFamilies is how many families a node cleans up at once.
	cleanupFamilies = 4
)

const familiesCancellingWithdrawals = `
	SELECT id FROM families
	WHERE cleanups IS NOT NULL AND (cleanups @> '[{"kind": "` + string(core.CancelWithdrawals) + `"}]'
	                             OR cleanups @> '[{"kind": "` + string(core.CancelOwnWithdrawals) + `"}]'
	                             OR cleanups @> '[{"kind": "` + string(core.CancelWithdrawalsTo) + `"}]')`

// finishCleanups runs the steps of every family's cleanups until ctx ends. Each step is a transaction that
// also records what is left, so any node can go on after a crash, and two nodes can take turns.
func (s *Store) finishCleanups(ctx context.Context) {
	alarm := newAlarm()
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.cleanupsDue:
		case <-time.After(cleanupPoll):
		}
		for ctx.Err() == nil {
			if !s.stepCleanups(ctx, &alarm) {
				break
			}
		}
	}
}

// noteCleanups wakes finishCleanups if a committed batch has left work.
func (s *Store) noteCleanups(book *core.Book) {
	for _, f := range book.Families.Changed() {
		if len(f.Cleanups) > 0 {
			select {
			case s.cleanupsDue <- struct{}{}:
			default:
			}
		}
	}
}

// stepCleanups runs one step for each of a few families, and reports whether any succeeded. They are drawn at
// random, so that a stuck one cannot keep the others waiting for good.
func (s *Store) stepCleanups(ctx context.Context, alarm *rate.Sometimes) (progress bool) {
	families, err := many(ctx, s, familyTable.scanner(), familyTable.selectAll+`WHERE cleanups IS NOT NULL ORDER BY random() LIMIT $1`, cleanupFamilies)
	if err != nil {
		return false // The outage is logged, and the next poll tries again.
	}
	steps := convert(families, func(f familyRow) *core.Call {
		call := &core.Call{Command: &core.ContinueCleanup{Cleanup: f.Cleanups[0]}}
		call.Family = f.ID
		return call
	})
	return s.doOwnCalls(ctx, steps, "a step of a family's cleanup", alarm)
}
