package store

import (
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestClocksThatJumpTogetherDeleteNoTalliesAndDateNoneEarlier(t *testing.T) {
	const family = core.AccountID(1)
	for _, c := range []struct {
		jump, lastChange time.Duration
		saves, prunes    bool
	}{
		{jump: -2 * core.Day, lastChange: -time.Hour},
		{jump: 2 * core.Month, lastChange: 3 * core.Month},
		{lastChange: time.Hour, saves: true, prunes: true}, // The clock was ahead then, and is right now.
	} {
		book := &core.Book{Now: time.Now().Add(c.jump), Needs: core.Needs{Tallies: core.Set[core.AccountID]{family: {}}}}
		last := time.Now().Add(c.lastChange)
		book.Heads.Load(family, 1)
		book.Tallies.Load(family, core.Tally{ChangedAt: last})

		var stmts pgx.Batch
		saveTallies(&stmts, book)
		assert.Equal(t, c.saves, stmts.Len() > 0, c)
		assert.Equal(t, c.prunes, stmts.Len() > 0 && strings.Contains(stmts.QueuedQueries[0].SQL, "DELETE"), c)
		row, _ := nextTally(book, family, true)
		assert.Equal(t, c.jump == 0, row.time.Before(last), c)
		assert.False(t, row.time.Before(time.Now().Add(-2*tallyPeriod)), c)
	}
}
