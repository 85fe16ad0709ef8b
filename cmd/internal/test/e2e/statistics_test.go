package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

// Postgres expects one row of a family that its statistics have not seen, and then prefers to read all of that family.
func TestASearchReadsLittleOfAFamilyThatIsNewerThanTheStatistics(t *testing.T) {
	const transfers = 10_000
	v := newVenue(t, 1)
	v.super().must("transferBatch", batchOf(100, pay(v.Super.ID, v.Subs[0].ID, "1")))
	v.sql(`ALTER TABLE events SET (autovacuum_enabled = off); ANALYZE events`)
	v.DemoFamily = v.addFamily(2)
	for range transfers / 1000 {
		v.super().must("transferBatch", batchOf(1000, pay(v.Super.ID, v.Subs[0].ID, "1")))
	}
	v.super().must("transfer", with(pay(v.Super.ID, v.Subs[1].ID, "1"), params{"clientTransferId": "last"}))
	v.operator().must("operator.deposit", params{"accountId": v.Super.ID, "amount": "1", "currency": "USDT", "reference": "tx1"})
	last := core.RecordID{Family: v.Super.ID, Seq: v.head()}
	v.awaitCount("the log is summarized", "summary_marks WHERE seq > 9000", func(n int) bool { return n > 0 })

	// A session reports its counts by the time that it has ended.
	rowsRead := func(n int) int {
		v.nodes[n].stop()
		v.awaitSessions(0, "backend_type = 'client backend'")
		return v.countRows(`pg_stat_user_indexes, generate_series(1, idx_tup_read) WHERE indexrelname = 'events_pkey'`)
	}
	before := rowsRead(0)
	n := v.addNode()
	super := v.rest(n, v.Super.DemoKey)
	for _, p := range []params{
		{"accountIds": v.Subs[1].ID}, {"ids": last}, {"clientTransferId": "last"}, {"reference": "tx1"}, {"reference": "tx1", "ids": last},
	} {
		assert.Len(t, get[[]core.Transaction](super, "getTransactions", p), 1, p)
	}
	assert.Less(t, rowsRead(n)-before, transfers/2)
}
