package main

import (
	"strings"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	"github.com/redis/go-redis/v9/logging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
)

// Only make chaos builds the broken binaries, and a change to the product must not leave it unable to.
func TestEachSabotageStillFindsItsLines(t *testing.T) {
	for _, s := range sabotages {
		_, err := s.overlay("../../../..", t.TempDir())
		assert.NoError(t, err, s.what)
	}
}

// The short run deals each fault of a plain installation once.
func TestAShortSeededRunKeepsThePromises(t *testing.T) {
	logging.Disable()
	binary, err := rig.Build(t.Context(), t.TempDir())
	require.NoError(t, err)

	var log strings.Builder
	result, err := execute(t.Context(), plan{name: "short", binary: binary, seed: 1, faults: len(plainFaults), untimed: true}, &log)
	require.NoError(t, err, log.String())
	assert.Empty(t, result.violations, log.String())
	assert.Len(t, result.recoveries, len(plainFaults))
	for _, counted := range []string{
		"Transfers acknowledged, and found once", "Retries that found their call already done", "Freezes", "Resumes",
		"Withdrawals handed out once, and settled", "Shown by the stream, and still in the ledger", "Shown by getBalances, and still in the ledger",
		"Shown by a webhook, and still in the ledger", "Webhook calls repeated, with the same id and body",
	} {
		assert.Positive(t, result.counts[counted], counted)
	}
}

func TestTheSabotagesStillFitTheSource(t *testing.T) {
	for _, s := range sabotages {
		_, err := s.overlay("../../../..", t.TempDir())
		assert.NoError(t, err, s.what)
	}
}

func TestTheModelRefusesAWriteAfterAFreezeHasReturned(t *testing.T) {
	for reason, linearizable := range map[core.Reason]bool{core.AccountFrozen: true, "": false} {
		var h history
		at := func(second time.Duration) time.Time { return began.Add(second * time.Second) }
		h.record(0, step{method: "freezeSubAccounts"}, at(1), at(2), observed{})
		h.record(1, step{method: "transfer", amount: 1, bySub: true}, at(3), at(4), observed{reason: reason})
		assert.Equal(t, linearizable, porcupine.CheckOperations(smallModel.ToModel(), h.operations))
	}
}
