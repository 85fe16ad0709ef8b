package store

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

const (
	// summaryLag is how many new events make a family's summaries due. A page may have to read that many.
	summaryLag = 1024
	// summaryPoll is the shortest time between two searches for families that are due.
	summaryPoll = time.Second
	// summaryFamilies is how many of them one search returns.
	summaryFamilies = 256
)

// dueSummary is a family whose log is ahead of its mark.
type dueSummary struct {
	Family     core.AccountID
	Mark, Head int64
}

// summaryStep moves the mark of the family $1 from $2 to $3, and summarizes the events from $4 to $3. $5 says whether
// those are a whole span. It does nothing if another node has moved the mark, or if a failover has shortened the log.
var summaryStep = `
	WITH moved AS (
		INSERT INTO summary_marks (family_id, seq)
		SELECT id, $3::bigint FROM families
		WHERE id = $1 AND seq >= $3 AND coalesce((SELECT seq FROM summary_marks WHERE family_id = $1), 0) = $2::bigint
		ON CONFLICT (family_id) DO UPDATE SET seq = excluded.seq WHERE summary_marks.seq = $2
		RETURNING seq
	), saved AS (
		INSERT INTO summaries (family_id, account_id, span, currency, type, wallet, blocks, credited, debited) ` +
	summarize(`events WHERE family_id = $1 AND seq BETWEEN $4 AND $3 AND EXISTS (SELECT FROM moved)`, `$5::boolean`) + `
		ON CONFLICT (family_id, account_id, currency, span, type, wallet)
		DO UPDATE SET blocks = summaries.blocks | excluded.blocks, credited = excluded.credited, debited = excluded.debited
	)
	SELECT EXISTS (SELECT FROM moved)`

// keepSummaries brings the summaries up to date until ctx ends. Every node does it. No answer depends on how far
// it has got: only the time that a page takes does.
func (s *Store) keepSummaries(ctx context.Context) {
	alarm := newAlarm()
	for wait := summaryPoll; pause(ctx, wait); {
		start := time.Now()
		due, err := s.dueSummaries(ctx)
		// The search reads every family's row, so with very many families it runs less often.
		wait = min(max(summaryPoll, 20*time.Since(start)), 10*summaryPoll)
		if err != nil {
			continue // The outage is logged, and the next poll tries again.
		}
		for _, family := range due {
			err := s.advanceSummaries(ctx, family)
			if err != nil && ctx.Err() == nil && !s.standby.lost.Load() {
				alarm.Do(func() {
					s.log.Warn("a family's log was not summarized, and will be tried again", "family", family.Family, "error", err)
				})
			}
		}
	}
}

// dueSummaries draws the families at random, so that nodes seldom work on the same one.
func (s *Store) dueSummaries(ctx context.Context) ([]dueSummary, error) {
	return many(ctx, s, pgx.RowToStructByPos[dueSummary], `
		SELECT id, mark, seq
		FROM families, coalesce((SELECT m.seq FROM summary_marks AS m WHERE family_id = id), 0) AS mark
		WHERE id <> 0 AND seq >= $1 AND seq - mark >= $1
		ORDER BY random() LIMIT $2`, summaryLag, summaryFamilies)
}

// advanceSummaries runs a few steps for one family. Each stays within a span, and the one that ends a span reads all
// of it, for the sums and the sub-accounts' rows. Writing those at every step would cost as much as an index.
func (s *Store) advanceSummaries(ctx context.Context, due dueSummary) error {
	const mostSteps = 16 // Then the other families have a turn.
	for range mostSteps {
		spanStart := (due.Mark + 1) / spanSeqs * spanSeqs
		first, last := due.Mark+1, min(due.Head, spanStart+spanSeqs-1)
		endsSpan := last == spanStart+spanSeqs-1
		if endsSpan {
			first = spanStart
		}
		start := time.Now()
		moved, err := s.runSummaryStep(ctx, due.Family, due.Mark, last, first, endsSpan)
		// Resting as long as it worked leaves room for calls while a long history is first summarized.
		if err != nil || !moved || !pause(ctx, time.Since(start)) || last == due.Head {
			return err
		}
		due.Mark = last
	}
	return nil
}

// runSummaryStep has Postgres give up before we do, which spares the connection. The rows that a slow step has
// read are then in memory for the next attempt.
func (s *Store) runSummaryStep(ctx context.Context, args ...any) (moved bool, err error) {
	err = s.change(ctx, func(ctx context.Context, conn *pgx.Conn) error {
		var stmts pgx.Batch
		stmts.Queue(`SELECT set_config('statement_timeout', $1, true), set_config('work_mem', '32MB', true)`, (askTimeout - time.Second).String())
		queueQuery(&stmts, pgx.RowTo[bool], func(done bool) { moved = done }, summaryStep, args...)
		return conn.SendBatch(ctx, &stmts).Close()
	})
	return moved, err
}
