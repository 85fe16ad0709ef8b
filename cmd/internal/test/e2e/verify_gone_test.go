package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/store"
)

func TestVerifySaysWhenAFamilyOfItsCheckpointIsGone(t *testing.T) {
	v := newVenue(t, 1)
	lost, options := v.addFamily(0).Super.ID, store.VerifyOptions{Checkpoint: new(store.Checkpoint)}
	v.nodes[0].stop()
	require.Empty(t, v.verify(options).Faults)
	remove := func(rows string) { v.sql(`SET session_replication_role = replica; DELETE FROM `+rows+` = %d`, lost) }

	remove("families WHERE id")
	assert.NotEmpty(t, v.verify(options).Faults, "its other rows are still there")

	for _, table := range []string{"accounts", "keys", "balances", "events", "deposit_addresses"} {
		remove(table + " WHERE family_id")
	}
	report, err := store.VerifyWith(t.Context(), v.url(), store.VerifyOptions{Checkpoint: options.Checkpoint, Family: &lost})
	require.ErrorContains(t, err, "it has no family")
	assert.Equal(t, int64(1), report.Rewound)
	assert.Zero(t, v.verify(store.VerifyOptions{Checkpoint: options.Checkpoint, Family: &v.Super.ID}).Rewound, "another family")

	assert.Equal(t, store.Report{SinceCheckpoint: true, Rewound: 1}, v.verify(options))
	assert.Equal(t, store.Report{SinceCheckpoint: true}, v.verify(options), "the new checkpoint no longer names it")
}
