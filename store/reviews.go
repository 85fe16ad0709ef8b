package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

const (
	reviewPoll = time.Second
	// reviewFamilies is how many families a node reviews in one poll. They are drawn at random, so that stuck ones
	// cannot keep the others waiting for good.
	reviewFamilies = 32
)

// reviewPolicies runs the reviews that are due until ctx ends. Every node does it. No rule waits for a review: one
// only announces what time has brought about, and returns the funds of a withdrawal that has expired.
func (s *Store) reviewPolicies(ctx context.Context) {
	alarm := newAlarm()
	for pause(ctx, reviewPoll) {
		due, err := many(ctx, s, pgx.RowTo[core.AccountID], `SELECT id FROM families WHERE review_at <= now() ORDER BY random() LIMIT $1`, reviewFamilies)
		if err != nil {
			continue // The outage is logged, and the next poll tries again.
		}
		reviews := convert(due, func(family core.AccountID) *core.Call {
			call := &core.Call{Command: &core.ReviewPolicy{}}
			call.Family, call.Method = family, core.ReviewMethod
			return call
		})
		s.doOwnCalls(ctx, reviews, "the review of a family's policy", &alarm)
	}
}
