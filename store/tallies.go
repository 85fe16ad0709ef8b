package store

import (
	"maps"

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

// queueTally reads a family's totals with three index probes. For a family that has none, use is not called.
func queueTally(stmts *pgx.Batch, family core.AccountID, use func(core.Tally)) {
	const newestFirst = ` ORDER BY time DESC LIMIT 1`
	const totals = `SELECT * FROM tallies WHERE family_id = $1`
	queueQuery(stmts, func(row pgx.CollectableRow) (t core.Tally, err error) {
		err = row.Scan(&t.ChangedAt, &t.Unsettled, &t.Now.Withdrawn, &t.Now.Traded, &t.DayAgo.Withdrawn, &t.DayAgo.Traded,
			&t.MonthAgo.Withdrawn, &t.MonthAgo.Traded)
		return t, err
	}, use, `
		SELECT latest.time, latest.unsettled, latest.withdrawn, latest.traded,
		       coalesce(day_ago.withdrawn, 0), coalesce(day_ago.traded, 0),
		       coalesce(month_ago.withdrawn, 0), coalesce(month_ago.traded, 0)
		FROM (`+totals+newestFirst+`) AS latest
		LEFT JOIN (`+totals+` AND time <= now() - $2::interval`+newestFirst+`) AS day_ago ON true
		LEFT JOIN (`+totals+` AND time <= now() - $3::interval`+newestFirst+`) AS month_ago ON true`,
		family, core.Day, core.Month)
}

// saveTallies keeps the newest row the last by time, and every row at the time when it really was.
func saveTallies(stmts *pgx.Batch, book *core.Book) {
	rows := make(map[core.AccountID]tallyRow)
	for family, t := range book.Tallies.Changed() {
		// While the clocks disagree, no withdrawal is added, so the earlier one is safe. Neither may be before the last row.
		at := book.Now.Add(-max(book.Skew, 0))
		if book.Skew != 0 && t.ChangedAt.After(at) {
			at = t.ChangedAt
		}
		rows[family] = tallyRow{family, core.Time{Time: at}, t}
	}
	for family := range book.Needs.Tallies {
		_, locked := book.Heads.Get(family)
		if t, _ := book.Tallies.Get(family); locked && book.Skew == 0 && t.ChangedAt.After(book.Now) {
			// It was written while the clock was ahead. What it counts had happened by now.
			stmts.Queue(`DELETE FROM tallies WHERE family_id = $1 AND time > $2`, family, book.Now)
			rows[family] = tallyRow{family, core.Time{Time: book.Now}, t}
		}
	}
	tallyTable.save(stmts, maps.Values(rows))
}

// Tally returns the family's rolling totals.
func (r *Reader) Tally() (tally core.Tally, err error) {
	var stmts pgx.Batch
	queueTally(&stmts, r.At.Family, func(t core.Tally) { tally = t })
	err = r.conn.SendBatch(r.ctx, &stmts).Close()
	return tally, err
}
