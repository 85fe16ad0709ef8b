package core_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func FuzzRecordID(f *testing.F) {
	for _, text := range []string{"1710014", "101", "19999999999", "", "0", "5", "01710014", "171001x", "99999999999999999999910014"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var id core.RecordID
		if id.UnmarshalText([]byte(text)) == nil && text != "0" {
			assert.Equal(t, text, id.String(), "one id has one spelling")
		}
	})
}

func TestRecordIDsOfDifferentFamiliesNeverCollide(t *testing.T) {
	seen := map[string]core.RecordID{}
	for _, family := range []core.AccountID{1, 11, 111, 1001, 11001, 999_999_999} {
		for seq := int64(1); seq < 1200; seq++ {
			id := core.RecordID{Family: family, Seq: seq}
			require.Zero(t, seen[id.String()])
			seen[id.String()] = id
		}
	}
	for text, want := range seen {
		var id core.RecordID
		require.NoError(t, id.UnmarshalText([]byte(text)))
		require.Equal(t, want, id)
	}
}

func TestIDsAreReadStrictly(t *testing.T) {
	checkReading(t, map[string]core.AccountID{"1001": 1001}, "", "0", "-1", "1.0", "9007199254740992")
	checkReading(t, map[string]core.KeyID{"00000000000003e9": 1001}, "", "3e9", "0000000000000000", "ffffffffffffffff")
}

func TestAnErrorListsAtMostAHundredIDs(t *testing.T) {
	assert.Contains(t, core.ErrAccountsNotFound("ids", slices.Repeat(ids(nobody), 103)...).Description, "9999, and 3 more")
}
