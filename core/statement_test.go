package core_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestAStatementsLinesAreSignedAndKeepARunningBalance(t *testing.T) {
	l := newLedger(t)
	start := len(l.events)
	rent := transfer(alice, bob, "5", "key")
	rent.Memo = "rent"
	l.do(as(alice), rent)
	l.do(as(super), transfer(super, alice, "7", ""))
	l.do(as(alice), &core.MoveFunds{From: core.Main, To: core.Trading, Amount: d("1"), Currency: "USDT"})
	l.payOut(alice, "100")

	entries := slices.DeleteFunc(slices.Clone(l.events[start:]), func(e core.Event) bool {
		return e.Entry == nil || !slices.Contains(core.StatementTypes(), e.Entry.Type)
	})
	lines, err := core.StatementLines(alice, entries, map[core.Code]decimal.Decimal{"USDT": d("2000")})
	require.NoError(t, err)
	var got []string
	for _, line := range lines {
		got = append(got, fmt.Sprint(line.Type, " ", toJSON(t, []any{line.Amount, line.Balance, line.CounterpartyAccountID, line.Memo, line.ClientTransferID})))
	}
	assert.Equal(t, []string{
		`transfer ["-5","1995",1003,"rent","key"]`,
		`transfer ["7","2002",1001,null,null]`,
		`withdrawal ["-100","1902",null,null,null]`,
		`fee ["-1","1901",null,null,null]`,
	}, got)
}

func TestASummaryHasWhatMovedAndWhatWasOnlyHeld(t *testing.T) {
	opening := map[core.Code]decimal.Decimal{"USDT": d("10"), "ETH": d("2"), "GEM": d("0")}
	moved := []core.StatementTotals{{Currency: "USDT", Credits: d("1"), Debits: d("11")}, {Currency: "BTC", Credits: d("3")}}
	assert.JSONEq(t, `[
		{"currency": "BTC", "opening": "0", "credits": "3", "debits": "0", "closing": "3"},
		{"currency": "ETH", "opening": "2", "credits": "0", "debits": "0", "closing": "2"},
		{"currency": "USDT", "opening": "10", "credits": "1", "debits": "11", "closing": "0"}
	]`, toJSON(t, core.StatementSummary(opening, moved, "")))
	assert.JSONEq(t, `[{"currency": "GEM", "opening": "0", "credits": "0", "debits": "0", "closing": "0"}]`,
		toJSON(t, core.StatementSummary(nil, nil, "GEM")))
}
