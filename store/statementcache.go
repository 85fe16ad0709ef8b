package store

import (
	"slices"

	lru "github.com/hashicorp/golang-lru/v2"

	"example.com/subledger/core"
)

// statementKey is all that a statement's summary depends on. Within an epoch, the events of a range never change.
type statementKey struct {
	epoch    string
	account  core.AccountID
	currency core.Code
	period   seqRange
}

const maxCachedStatements = 256

// statementCache holds the summaries of the statements that are being paged through. Adding one up costs several times
// as much as a page of lines. It is safe for concurrent use.
type statementCache struct {
	summaries *lru.Cache[statementKey, []core.StatementTotals]
}

func newStatementCache() (c statementCache) {
	c.summaries, _ = lru.New[statementKey, []core.StatementTotals](maxCachedStatements) // It fails only for a size below 1.
	return c
}

// get calls addUp unless the summary is cached.
func (c *statementCache) get(key statementKey, addUp func() ([]core.StatementTotals, error)) ([]core.StatementTotals, error) {
	if summary, found := c.summaries.Get(key); found {
		return slices.Clone(summary), nil
	}
	summary, err := addUp()
	if err != nil {
		return nil, err
	}
	c.summaries.Add(key, slices.Clone(summary))
	return summary, nil
}
