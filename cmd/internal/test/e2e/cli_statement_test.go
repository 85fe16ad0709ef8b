package e2e_test

import (
	"encoding/json"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

const tillNow = " --from 2020-01-01 --till 2999-01-01"

func TestAStatementIsWrittenInEveryFormat(t *testing.T) {
	term := newVenue(t, 1).terminal()
	const long = "1234.000000000000000001"
	term.super().must("transfer", with(pay(term.Super.ID, term.Subs[0].ID, long), params{"currency": "ETH", "memo": "=1+1", "clientTransferId": "007"}))
	term.super().must("transferBatch", batchOf(1000, pay(term.Super.ID, term.Subs[0].ID, "1")))
	term.fundTrading(term.Subs[0].ID, "1", "USDT")
	term.super().must("transfer", with(pay(term.Subs[0].ID, term.Super.ID, "2.5"), params{"memo": "back\x1b[2J"}))
	const line = "statement SUB0" + tillNow

	term.shows(0, line, "has not ended", "Statement of account SUB0, from 2020-01-01 00:00:00Z", "ETH 0 "+long+" 0 "+long, "USDT 0 1001 2.5 998.5",
		"transfer ETH "+long+" "+long+" SUPER 007 =1+1", "transfer USDT -2.5 998.5 SUPER - back"+`\x1b[2J`)
	term.shows(0, "statement --as operator --family SUPER --currency btc"+tillNow, "account SUPER", "deposit BTC 1000000 1000000 venue demo")
	term.shows(0, "statement --as SUB1 --from 2020-01-01 --till 2020-01-31", "account SUB1", "till 2020-01-31 23:59:59Z", "Nothing moved")

	printed, _ := term.exits(0, line+" --json")
	var whole client.StatementPage
	require.NoError(t, json.Unmarshal([]byte(printed), &whole))
	require.Len(t, whole.Lines, 1003)
	assert.Len(t, whole.Summary, 2)

	term.shows(0, line+" -o out.csv", "USDT 0 1001 2.5 998.5")
	rows := strings.Split(fileOf(t, term.dir, "out.csv"), "\n")
	require.Len(t, rows, 1+1003+1)
	assert.Contains(t, rows[1], term.fill(",ETH,"+long+","+long+",SUPER,'=1+1,,007"))
	assert.Contains(t, rows[1003], ",USDT,-2.5,998.5,")

	term.shows(0, line+" -o out.XLSX", "is stored as text")
	book := mustHave(excelize.OpenFile(filepath.Join(term.dir, "out.XLSX")))
	defer book.Close()
	assert.Equal(t, []string{"USDT", "0", "1001", "2.5", "998.5"}, mustHave(book.GetRows("Summary"))[2])
	cells := mustHave(book.GetRows("Lines"))
	require.Len(t, cells, 1+1003)
	first := whole.Lines[0]
	assert.Equal(t, first.TransactionID, cells[1][0])
	assert.Equal(t, []string{"transfer", "ETH", long, long, term.fill("SUPER"), "=1+1", "", "007", "1234"}, cells[1][2:])
	const daysBefore1970, millisPerDay = 25569, 24 * 60 * 60 * 1000
	days := mustHave(strconv.ParseFloat(mustHave(book.GetCellValue("Lines", "B2", excelize.Options{RawCellValue: true})), 64))
	assert.InDelta(t, first.Time.UnixMilli(), (days-daysBefore1970)*millisPerDay, 0.1)
	assert.Equal(t, "-2.5", cells[1003][4])
}

func TestAStatementThatCannotBeWrittenSaysWhyAndLeavesNoFile(t *testing.T) {
	term := newVenue(t, 1).terminal()
	for line, cause := range map[string]string{
		"--from 2026-02-01 --till 2026-01-31": "--from, 2026-02-01 00:00:00Z, is later than --till, 2026-01-31 23:59:59Z",
		"--from 2026-01-01 --till 2026-02-30": `--till: "2026-02-30" is not a day`,
		"--from 01/02/2026 --till 2026-02-28": `--from: "01/02/2026" could have the day or the month first`,
		"--from 2026-01-01":                   "needs --till",
		"--from 2999-01-01 --till 2999-01-31": "--from, 2999-01-01 00:00:00Z, is in the future",
		"SUB0,SUB1" + tillNow:                 "one account",
		"--as operator" + tillNow:             "needs --family",
		"-o out.txt" + tillNow:                "which format",
		"-o out.xlsx --csv" + tillNow:         "would not hold what its name says",
		"-o no/out.xlsx" + tillNow:            "cannot write no/out.xlsx",
	} {
		term.shows(2, "statement "+line, cause)
	}
	term.shows(1, "statement 9999 -o out.xlsx"+tillNow, "9999")
	term.shows(1, "statement --currency XXX -o out.xlsx"+tillNow, "XXX")

	term.super().must("transferBatch", batchOf(150, pay(term.Super.ID, term.Subs[0].ID, "1")))
	front := term.http10Proxy()
	front.cutAfter.Store(1000)
	term.write("kept.csv", "last month")
	term.shows(1, "statement -o kept.csv --url "+front.url+tillNow, "cut short", "kept.csv was not written")
	assert.Equal(t, "last month", fileOf(t, term.dir, "kept.csv"))
	assert.Equal(t, []string{filepath.Join(term.dir, "kept.csv")}, mustHave(filepath.Glob(filepath.Join(term.dir, "*"))))
}

func TestAnOpenPeriodsStatementHoldsEntriesFromAClockThatWasAhead(t *testing.T) {
	v, shift := venueWithClock(t)
	shift(core.Day)
	v.fund(v.Subs[0].ID, "7")
	shift(0)
	v.terminal().shows(0, "statement SUB0"+tillNow, "USDT 0 7 0 7", "transfer USDT 7 7")
}
