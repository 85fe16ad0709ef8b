package store

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// A policy is in its family's row. This file has its trusted addresses, and runs the reviews that fall due.

var trustedRecord = record{
	table: "trusted_addresses", checks: []check{ifTable("trusted_addresses", checkTrustedAddresses)}, load: loadTrusted, save: saveTrusted,
}

var trustedTable = newTable("trusted_addresses", "family_id, seq", func(a *core.TrustedAddress) []column {
	return []column{
		intColumn("family_id", &a.ID.Family),
		intColumn("seq", &a.ID.Seq),
		textColumn("currency", &a.Currency),
		textColumn("address", &a.Address),
		textColumn("network", &a.Network),
		textColumn("payment_id", &a.PaymentID),
		textColumn("label", &a.Label),
		boolColumn("automatic", &a.Automatic),
		timeColumn("created_at", &a.CreatedAt),
		timeColumn("active_at", &a.ActiveAt),
	}
})

var trustedByAddress = lookup(`$1::bigint[], $2::text[]`, `family, wanted`, trustedTable.selectAll+`WHERE family_id = n.family AND address = n.wanted`)

func loadTrusted(stmts *pgx.Batch, book *core.Book) {
	needs, use := &book.Needs, func(a core.TrustedAddress) { book.Trusted.Load(a.ID, a) }
	if len(needs.Guards) > 0 {
		queueQuery(stmts, trustedTable.scanner(), use, trustedTable.selectAll+`WHERE family_id = ANY($1)`, idArray(needs.Guards))
	}
	var (
		families  []int64
		addresses []string
	)
	for to := range needs.Destinations {
		families, addresses = append(families, int64(to.Family)), append(addresses, to.Address)
	}
	if families != nil {
		queueQuery(stmts, trustedTable.scanner(), use, trustedByAddress, families, addresses)
	}
}

func saveTrusted(stmts *pgx.Batch, book *core.Book) {
	var kept []core.TrustedAddress
	for id, a := range book.Trusted.Changed() {
		if a.Removed {
			stmts.Queue(`DELETE FROM trusted_addresses WHERE family_id = $1 AND seq = $2`, id.Family, id.Seq)
		} else {
			kept = append(kept, a)
		}
	}
	trustedTable.save(stmts, slices.Values(kept))
}

// TrustedAddresses returns the family's trusted addresses, oldest first, with those that still wait.
func (r *Reader) TrustedAddresses(currency core.Code) ([]core.TrustedAddress, error) {
	where := r.inFamily("", nil)
	andIf(where, `currency = ?`, currency)
	return list(r, trustedTable.scanner(), trustedTable.selectAll+where.String()+` ORDER BY seq`, where.args...)
}

const (
	reviewPoll = time.Second
	// reviewFamilies is how many families a node reviews in one poll. They are drawn at random, so that stuck ones
	// cannot keep the others waiting for good.
	reviewFamilies = 32
)

// reviewPolicies runs the reviews that are due until ctx ends. Every node does it. No rule waits for a review: one
// only announces what time has brought about, and returns the funds of a withdrawal that has expired.
func (s *Store) reviewPolicies(ctx context.Context) {
	var lastAlarm atomic.Int64
	for pause(ctx, reviewPoll) {
		var due []core.AccountID
		err := s.ask(ctx, s.control, func(ctx context.Context, conn *pgx.Conn) (err error) {
			rows, _ := conn.Query(ctx, `SELECT id FROM families WHERE review_at <= now() ORDER BY random() LIMIT $1`, reviewFamilies)
			due, err = pgx.CollectRows(rows, pgx.RowTo[core.AccountID]) // It reports the query's error too.
			return err
		})
		if err != nil {
			continue // The outage is logged, and the next poll tries again.
		}
		var running sync.WaitGroup
		for _, family := range due {
			call := &core.Call{Command: &core.ReviewPolicy{}}
			call.Family, call.Method, call.Access.Role = family, core.ReviewMethod, core.ForCommandLine
			running.Go(func() {
				if err := s.Do(ctx, call).Err; core.ReasonOf(err) == core.Internal && ctx.Err() == nil && oncePer(&lastAlarm, time.Minute) {
					s.log.Error("the review of a family's policy failed, and will be tried again", "family", family, "error", err)
				}
			})
		}
		running.Wait()
	}
}
