package store

import (
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestASummaryIsAddedUpOnceAndTheCacheIsBounded(t *testing.T) {
	var (
		cache = newStatementCache()
		runs  int
		want  = []core.StatementTotals{{Currency: "USDT"}}
	)
	_, err := cache.get(statementKey{}, func() ([]core.StatementTotals, error) { return nil, io.EOF })
	require.ErrorIs(t, err, io.EOF)
	for account := range core.AccountID(3 * maxCachedStatements) {
		for range 2 {
			got, err := cache.get(statementKey{account: account}, func() ([]core.StatementTotals, error) {
				runs++
				return want, nil
			})
			require.NoError(t, err)
			require.Equal(t, want, got)
		}
		require.LessOrEqual(t, cache.summaries.Len(), maxCachedStatements)
	}
	assert.Equal(t, 3*maxCachedStatements, runs)
}
