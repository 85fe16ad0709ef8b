package core_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestWhatAnOldNodeWouldMisreadStaysOffWhileOneIsConnected(t *testing.T) {
	l := newLedger(t)
	claimed := l.withdraw(alice, alice, "10")
	l.do(operator, &core.ClaimWithdrawals{})
	pending := l.withdraw(alice, alice, "20")
	noted := payment(alice, bob, "1")
	noted.Memo = "rent"
	hashed, explained := settle(claimed, core.WithdrawalSuccess), settle(claimed, core.WithdrawalFailed)
	hashed.TxHash, explained.FailureReason = "0xabc", "no gas"
	plain := l.newKey(operator, core.CreateKey{Label: "plain", Scopes: scopes(core.ScopeCRM)})

	for _, c := range []struct {
		by      core.Request
		command core.Command
		field   string
	}{
		{as(alice), &core.Transfer{Payment: noted, Idempotent: keyed("key")}, "memo"},
		{as(alice), &core.Transfer{Payment: payment(alice, bob, "1"), UpTo: true}, "upTo"},
		{as(alice), &core.TransferBatch{Transfers: []core.Payment{payment(alice, bob, "1"), noted}}, "transfers[1].memo"},
		{as(alice), &core.MoveFunds{From: core.Main, To: core.Trading, Amount: d("1"), Currency: "USDT", Memo: "rent"}, "memo"},
		{as(alice), &core.MoveFunds{From: core.Main, To: core.Trading, Amount: d("1"), Currency: "USDT", UpTo: true}, "upTo"},
		{as(alice), &core.Withdraw{Amount: d("5"), Currency: "USDT", OTP: l.code(alice), Memo: "rent"}, "memo"},
		{as(alice), &core.Withdraw{Amount: d("5"), Currency: "USDT", OTP: l.code(alice), IncludeFee: true}, "includeFee"},
		{as(super), &core.CreateKey{Scopes: scopes(core.ScopeRead), DailyLimit: new(d("1"))}, "dailyLimit"},
		{as(super), updateKey(as(super).Key, core.UpdateKey{DailyLimit: new(d("1"))}), "dailyLimit"},
		{operator, hashed, "txHash"},
		{operator, explained, "failureReason"},
		{operator, reject(pending, "sanctions"), ""},
		{operator, adjust(alice, "credit", "1", "fees"), ""},
		{operator, &core.SetNetwork{Currency: "USDT", Network: "TRC20"}, ""},
		{operator, &core.SetEmail{OnAccount: on(alice), Email: "new@example.com"}, ""},
		{operator, &core.CreateKey{Label: "books", Scopes: scopes(core.ScopeFinance)}, "scopes"},
		{operator, updateKey(plain.Key, core.UpdateKey{Scopes: scopes(core.ScopeFinance)}), "scopes"},
	} {
		label, l := fmt.Sprintf("%T %s", c.command, c.field), l.clone(t)
		l.oldNodes = true
		got := l.fails(c.by, c.command, core.WrongState)
		assert.Equal(t, c.field, got.Field, label)
		assert.Contains(t, got.Description, "a node of the first release is connected", label)
		l.oldNodes = false
		assert.NoError(t, l.try(c.by, c.command).Err, label)
	}
}
