package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestACallLocksItsFamiliesOnceEachInRisingOrder(t *testing.T) {
	c := call(as(alice), &core.SignOut{})
	assert.Equal(t, ids(super), c.Families())
	c.Targets = []core.Member{member(stranger, stranger), member(super, bob), member(super, alice)}
	assert.Equal(t, ids(super, stranger), c.Families())
}

func TestTheWeightOfACallGrowsWithItsList(t *testing.T) {
	assert.Equal(t, 1, call(as(super), transfer(super, alice, "1", "")).Weight())
	assert.Equal(t, 1, call(as(super), &core.TransferBatch{}).Weight())
	for _, command := range []core.Command{
		&core.TransferBatch{Transfers: make([]core.Payment, 50)}, &core.ReportFills{Fills: make([]core.Fill, 50)},
		&core.Freeze{IDs: make([]core.AccountID, 50)}, &core.Activate{IDs: make([]core.AccountID, 50)},
		&core.SetACL{ACL: make([]core.ACLChange, 50)}, &core.Demo{Subs: 50},
	} {
		assert.GreaterOrEqual(t, call(as(super), command).Weight(), 50, "%T", command)
	}
}
