package core_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestTheAuditTrailSaysWhoMadeEachChange(t *testing.T) {
	l := newLedger(t)
	l.do(as(super), transfer(alice, bob, "5", "key"))
	e := l.lastEvent()
	assert.JSONEq(t, fmt.Sprintf(`{
		"id": "%[1]d10014", "seq": %[1]d, "time": "2026-01-01T13:00:00.000Z", "action": "Transfer", "event": "balance",
		"actor": "account", "actorAccountId": 1001, "key": "00000000000003e9", "ip": "203.0.113.7", "keyKind": null, "keyLabel": null, "holderAccountId": null,
		"record": {
			"id": "%[1]d10014", "seq": %[1]d, "time": "2026-01-01T13:00:00.000Z", "type": "transfer", "amount": "5", "currency": "USDT",
			"fromAccountId": 1002, "fromWallet": "main", "toAccountId": 1003, "toWallet": "main", "clientTransferId": "key", "reference": null, "memo": null
		}}`, e.Seq), toJSON(t, e.Audit()))

	l.deposit(bob, "1", "USDT")
	e = l.lastEvent()
	assert.Equal(t, "operator", e.Audit().Actor)
	assert.Nil(t, e.Transaction().FromAccountID, "the venue's side is not shown")

	l.do(core.Request{Access: core.Access{Role: core.ForCommandLine}}, &core.CreateKey{Scopes: scopes(core.ScopeCRM)})
	e = l.lastEvent()
	assert.Equal(t, "commandLine", e.Audit().Actor)
}
