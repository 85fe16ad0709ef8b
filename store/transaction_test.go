package store

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestOnlyALargeReadGetsLongerToFindItsConnectionDead(t *testing.T) {
	var freeze, revoke core.Needs
	caller := core.Request{Credential: core.Credential{Key: 1, Member: core.Member{Family: 1001, Account: 1001}}}
	freeze.Add(&core.Call{Request: caller, Command: &core.Freeze{IDs: []core.AccountID{1002}}})
	revoke.Add(&core.Call{Request: caller, Command: &core.RevokeKey{}})
	assert.Zero(t, loadWeight(&freeze, false))
	assert.Positive(t, loadWeight(&freeze, true), "beside an old node, it loads all that it cancels")
	assert.Positive(t, loadWeight(&revoke, false))
}
