package core_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestAPasswordMatchesOnlyItsOwnHash(t *testing.T) {
	hash := core.HashPassword("caf\u00e9 au lait")
	assert.True(t, strings.HasPrefix(hash, "$argon2id$v=19$m=19456,t=2,p=1$"), hash)
	assert.True(t, core.CheckPassword(hash, "cafe\u0301 au lait"), "keyboards differ in how they compose an accent")
	assert.False(t, core.CheckPassword(hash, "cafe au lait"))
	assert.False(t, core.CheckPassword("", ""), "an account with no password")
}
