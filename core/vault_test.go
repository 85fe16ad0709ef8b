package core_test

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// Databases hold values like this one forever. It was sealed with Node.js's crypto, from the format's description.
func TestAStoredSecretStillOpensAndMovesToANewKey(t *testing.T) {
	const id, purpose = "d70e420a65a85384", "2FA secret of account 1001"
	stored, err := hex.DecodeString("01" + id + "070707070707070707070707" + "080f99449777" + "679916fa417b56e2df0f4c68363b3a87")
	require.NoError(t, err)
	old, err := core.NewVault(strings.Repeat("01", 32))
	require.NoError(t, err)
	next, err := core.NewVault(strings.Repeat("02", 32))
	require.NoError(t, err)
	assert.Equal(t, []core.MasterKeyID{id}, old.MasterKeyIDs())

	_, held := old.SealingWith(next.MasterKeyIDs()[0])
	assert.False(t, held)
	both, err := old.With(strings.Repeat("02", 32))
	require.NoError(t, err)
	both, held = both.SealingWith(next.MasterKeyIDs()[0])
	require.True(t, held)
	moved, err := both.Reseal(core.SealedTwoFactor, 1001, stored)
	require.NoError(t, err)

	secret, err := next.Open(purpose, moved)
	require.NoError(t, err)
	assert.Equal(t, "secret", secret)
	_, err = old.Open(purpose, moved)
	assert.ErrorContains(t, err, "under none of the master keys")
}

func TestASealedSecretOpensOnlyWithItsKeyAndPurpose(t *testing.T) {
	vault, err := core.NewVault(strings.Repeat("01", 32))
	require.NoError(t, err)
	other, err := core.NewVault(strings.Repeat("02", 32))
	require.NoError(t, err)

	sealed := vault.Seal("row 1", "secret")
	assert.NotEqual(t, sealed, vault.Seal("row 1", "secret"))
	secret, err := vault.Open("row 1", sealed)
	require.NoError(t, err)
	assert.Equal(t, "secret", secret)
	_, errRow := vault.Open("row 2", sealed)
	_, errKey := other.Open("row 1", sealed)
	_, errCut := vault.Open("row 1", sealed[:5])
	for _, err := range []error{errRow, errKey, errCut} {
		assert.Error(t, err)
	}
}
