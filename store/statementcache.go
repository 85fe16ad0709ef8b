package store

import (
	"slices"
	"sync"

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
	mu        sync.Mutex
	summaries map[statementKey][]core.StatementTotals
}

// get calls addUp unless the summary is cached.
func (c *statementCache) get(key statementKey, addUp func() ([]core.StatementTotals, error)) ([]core.StatementTotals, error) {
	c.mu.Lock()
	summary, found := c.summaries[key]
	c.mu.Unlock()
	if found {
		return slices.Clone(summary), nil
	}
	summary, err := addUp()
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.summaries == nil || len(c.summaries) >= maxCachedStatements {
		c.summaries = make(map[statementKey][]core.StatementTotals)
	}
	c.summaries[key] = slices.Clone(summary)
	return summary, nil
}
