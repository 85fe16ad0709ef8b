package store

import (
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// A row holds a family's running totals from its time on. A rolling sum is the difference of two rows.
var tallyRecord = record{table: "tallies", checks: tallyChecks, load: loadTallies, save: saveTallies}

type tallyRow struct {
	family core.AccountID
	time   core.Time
	core.Tally
}

var tallyTable = newTable("tallies", "family_id, time", func(t *tallyRow) []column {
	return []column{
		intColumn("family_id", &t.family),
		timeColumn("time", &t.time),
		amountColumn("withdrawn", &t.Now.Withdrawn),
		amountColumn("traded", &t.Now.Traded),
		amountColumn("unsettled", &t.Unsettled),
	}
})

func loadTallies(stmts *pgx.Batch, book *core.Book) {
	for family := range book.Needs.Tallies {
		queueTally(stmts, family, func(t core.Tally) { book.Tallies.Load(family, t) })
	}
}

// queueTally reads a family's totals with four index probes. For a family that has none, use is not called.
func queueTally(stmts *pgx.Batch, family core.AccountID, use func(core.Tally)) {
	const newestFirst = ` ORDER BY time DESC LIMIT 1`
	const totals = `SELECT * FROM tallies WHERE family_id = $1`
	queueQuery(stmts, func(row pgx.CollectableRow) (t core.Tally, err error) {
		err = row.Scan(&t.ChangedAt, &t.Unsettled, &t.Now.Withdrawn, &t.Now.Traded, &t.DayAgo.Withdrawn, &t.DayAgo.Traded,
			&t.MonthAgo.Withdrawn, &t.MonthAgo.Traded, &t.MonthMovesAt)
		return t, err
	}, use, `
		SELECT latest.time, latest.unsettled, latest.withdrawn, latest.traded,
		       coalesce(day_ago.withdrawn, 0), coalesce(day_ago.traded, 0),
		       coalesce(month_ago.withdrawn, 0), coalesce(month_ago.traded, 0),
		       coalesce((SELECT time FROM tallies WHERE family_id = $1 AND time > now() - $3::interval ORDER BY time LIMIT 1), now()) + $3::interval
		FROM (`+totals+newestFirst+`) AS latest
		LEFT JOIN (`+totals+` AND time <= now() - $2::interval`+newestFirst+`) AS day_ago ON true
		LEFT JOIN (`+totals+` AND time <= now() - $3::interval`+newestFirst+`) AS month_ago ON true`,
		family, core.Day, core.Month)
}

// tallyPeriod is how long trades are added to a family's newest row, before they start another.
const tallyPeriod = time.Minute

// nextTally returns the row to save for a family, if there is one. It keeps the newest row the last by time, and
// puts a withdrawal at the time when it really was.
func nextTally(book *core.Book, family core.AccountID, changed bool) (row tallyRow, save bool) {
	t, _ := book.Tallies.Get(family)
	_, locked := book.Heads.Get(family)
	at := book.Now
	switch age := book.Now.Sub(t.ChangedAt); {
	case book.Skew != 0:
		// No withdrawal succeeds meanwhile, so the earlier clock is safe.
		at = book.Now.Add(-max(book.Skew, 0))
		if t.ChangedAt.After(at) {
			at = t.ChangedAt
		}
	case clocksJumped(book):
		// A withdrawal had better count for too long than too short.
		at = slices.MaxFunc([]time.Time{book.Now, steadyTime().Truncate(tallyPeriod), t.ChangedAt}, time.Time.Compare)
		if at.Sub(t.ChangedAt) < tallyPeriod && book.Withdrawals.Len() == 0 {
			at = t.ChangedAt
		}
	case age < 0:
		// It was written while the clock was ahead. What it counts had happened by now.
		changed = true
	case age < tallyPeriod && book.Withdrawals.Len() == 0:
		at = t.ChangedAt
	}
	return tallyRow{family, core.Time{Time: at}, t}, changed && locked
}

func changedTallies(book *core.Book) map[core.AccountID]tallyRow {
	if len(book.Needs.Tallies) == 0 {
		return nil
	}
	changed := maps.Collect(book.Tallies.Changed())
	rows := make(map[core.AccountID]tallyRow, len(changed))
	for family := range book.Needs.Tallies {
		_, isChanged := changed[family]
		if row, save := nextTally(book, family, isChanged); save {
			rows[family] = row
		}
	}
	return rows
}

// pruneTallies deletes rows in the future, and some of those that are older than the row at the start of the month.
const pruneTallies = `
	DELETE FROM tallies WHERE ctid = ANY(ARRAY(
		SELECT found.ctid FROM unnest($1::bigint[]) AS n (family), LATERAL (
			(SELECT ctid FROM tallies WHERE family_id = n.family AND time > $2)
			UNION ALL
			(SELECT ctid FROM tallies WHERE family_id = n.family AND time <= $2::timestamptz - $3::interval ORDER BY time DESC OFFSET 1 LIMIT 100)
		) AS found))`

func saveTallies(stmts *pgx.Batch, book *core.Book) {
	rows := changedTallies(book)
	var growing []int64
	for family, row := range rows {
		if book.Skew == 0 && !clocksJumped(book) && !row.time.Equal(row.ChangedAt) {
			growing = append(growing, int64(family))
		}
	}
	if growing != nil {
		stmts.Queue(pruneTallies, growing, book.Now, core.Month+core.Day)
	}
	tallyTable.save(stmts, maps.Values(rows))
}

// savedTallies yields the tallies that a committed batch has read, as they now are.
func savedTallies(book *core.Book) iter.Seq2[core.AccountID, core.Tally] {
	return func(yield func(core.AccountID, core.Tally) bool) {
		rows := changedTallies(book)
		for family := range book.Needs.Tallies {
			t, _ := book.Tallies.Get(family)
			if row, saved := rows[family]; saved {
				t.ChangedAt = row.time.Time
			}
			if t.MonthMovesAt.IsZero() { // The family had no row.
				t.MonthMovesAt = book.Now.Add(core.Month)
			}
			if !yield(family, t) {
				return
			}
		}
	}
}

// Tally returns the family's rolling totals.
func (r *Reader) Tally() (tally core.Tally, err error) {
	var stmts pgx.Batch
	queueTally(&stmts, r.At.Family, func(t core.Tally) { tally = t })
	err = r.conn.SendBatch(r.ctx, &stmts).Close()
	return tally, err
}
