package store

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// The store on a real Postgres is tested in cmd/internal/test/e2e. The queue needs none.

func heavyCall(family core.AccountID, transfers int) *core.Call {
	call := &core.Call{Command: &core.TransferBatch{Transfers: make([]core.Payment, transfers)}}
	call.Family = family
	return call
}

func TestOverloadIsRefusedAndRoomComesBack(t *testing.T) {
	q := newQueue()
	for family := range core.AccountID(5) {
		for range 50 {
			require.NoError(t, q.add(heavyCall(family, 1000), nil))
		}
		assert.Equal(t, core.RateLimited, core.ReasonOf(q.add(heavyCall(family, 1), nil)))
	}
	err := q.add(heavyCall(9, 1), nil)
	assert.Equal(t, core.Unavailable, core.ReasonOf(err))
	require.ErrorContains(t, err, "limit of 250000")

	q.take(false)
	assert.NoError(t, q.add(heavyCall(9, 1), nil))
}

func TestASkippedFamilyKeepsItsOrderAndGoesToAPatientWriter(t *testing.T) {
	q := newQueue()
	first, second, other := heavyCall(1, 1), heavyCall(1, 1), heavyCall(2, 1)
	require.NoError(t, q.add(first, nil))
	skipped := q.take(false)
	require.NoError(t, q.add(second, nil))
	require.NoError(t, q.add(other, nil))
	q.giveBack(skipped)

	eager, patient := q.take(false), q.take(true)
	require.Len(t, eager, 1)
	assert.Same(t, other, eager[0].jobs[0].call)
	require.Len(t, patient[0].jobs, 2)
	assert.Same(t, first, patient[0].jobs[0].call)
	assert.Same(t, second, patient[0].jobs[1].call)
}

func TestAWholeWindowIsTakenInTwoEvenBatches(t *testing.T) {
	q := newQueue()
	for range 256 {
		require.NoError(t, q.add(heavyCall(1, 1), nil))
	}
	for range 2 {
		batch := q.take(false)
		assert.Len(t, batch[0].jobs, 128)
		batch[0].jobs = nil
		q.giveBack(batch)
	}
}
