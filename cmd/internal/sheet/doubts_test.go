package sheet_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"example.com/subledger/cmd/internal/sheet"
)

// inUSDT reads a file as with --currency USDT --from 1004.
func inUSDT(file string) string {
	o := options(sheet.Unknown)
	o.Currency, o.IsPayer = "USDT", func(name string) bool { return name == "1004" }
	return readWith(file, o)
}

func TestTextOutsideThePaidRowsTellsFilesApart(t *testing.T) {
	context := func(file string) []string {
		s, err := sheet.Read(strings.NewReader(file), options(sheet.Unknown))
		require.NoError(t, err)
		return s.Context
	}
	for _, file := range []string{
		"to,amount\n7,5\nTotal January,5", "to,amount,note\n7,5,\nTotal,5,January", "to,amount,January\n7,5,",
		"to,amount,note\n7,5,\n8,0,January", "to,amount\n7,5\nJanuary,0", "to,amount\n7,5\nDate,5 January",
	} {
		assert.NotEqual(t, context(file), context(strings.Replace(file, "January", "February", 1)), file)
	}
	assert.Empty(t, context("to,amount,\n7,5,\n8,0,\nTotal:,5,"))
}

func TestWhatAFileStatesIsNotOverruled(t *testing.T) {
	const table = "\nto,amount\n1002,7\n"
	for file, want := range map[string]string{
		"to,Payment amount €\n1002,7":     "not a currency here",
		"to,Sum $\n1002,7":                "not a currency here",
		"to,Amt %\n1002,7":                "not a currency here",
		"Amounts in btc" + table:          "speaks of BTC",
		"Amounts in EUR" + table:          "speaks of EUR",
		"Payouts (€)" + table:             "speaks of €",
		table + "all in euros":            "speaks of EUROS",
		"From: 1003" + table:              `names "1003" as the payer`,
		"Payer,1003" + table:              `names "1003" as the payer`,
		"Paid by Night desk" + table:      `names "Night desk" as the payer`,
		"Amounts in EUR\nto,USDT\n1002,7": "the amounts are in EUR",
	} {
		assert.Contains(t, inUSDT(file), want, file)
	}
	for _, title := range []string{"Amounts in usdt", "From: 1004", "Salaries from 2026", "ALL PAYOUTS", "Total 2026", "Total rows: 1"} {
		assert.Equal(t, "1002 7", inUSDT(title+table), title)
	}
	for format, want := range map[string]string{
		`0.00 "BTC"`:         `both "BTC" and "USDT"`,
		`0.00\ \B\T\C`:       `both "BTC" and "USDT"`,
		`#,##0.00\ [$€-407]`: "is formatted as €",
		`"$"0.00`:            "is formatted as $",
		`0 "USDT";-0 "USDT"`: "1002 5 USDT;",
		`[$-409]0.00_€`:      "1002 5 USDT;",
	} {
		assert.Contains(t, inUSDT(workbook(t, styled("B2", excelize.Style{CustomNumFmt: &format}))), want, format)
	}
}

func TestAHarmlessWordDoesNotHideAColumnThatMatters(t *testing.T) {
	for _, column := range [][3]string{
		{"Currency name", "Litecoin", ""}, {"Devise", "BTC", "USD"}, {"Währung", "Kronen", ""}, {"X", "EUR", "other"},
		{"Invoice payer", "1003", ""}, {"Order from", "1003", ""}, {"Invoice status", "Open", ""}, {"Note", "Already paid", ""},
	} {
		assert.Contains(t, inUSDT("to,amount,"+column[0]+"\n7,5,"+column[1]+"\n8,6,"+column[2]), "is not understood", column[0])
	}
	for _, heading := range []string{"Pay period", "Sender reference", "Receiver name", "Invoice date"} {
		assert.Equal(t, "7 5", inUSDT("to,amount,"+heading+"\n7,5,x"), heading)
	}
}

func TestAFormulasResidueIsDropped(t *testing.T) {
	plain := workbook(t, nil)
	for stored, want := range map[string]string{
		"5.0999999999999943":      "1002 5.1 USDT; ",
		"5.09999999999999":        "1002 5.1 USDT; ",
		"0.10000000000002274":     "1002 0.1 USDT; ",
		"-2.7755575615628914E-17": "",
		"-2.78E-17":               "",
		"5E-12":                   "1002 0.000000000005 USDT; ",
	} {
		assert.Equal(t, want+"1003 6 USDT", inUSDT(withXML(t, plain, replacing("<v>5</v>", "<f>A1</f><v>"+stored+"</v>"))), stored)
	}
}

func TestATotalOrCountIsCheckedWhereverItStands(t *testing.T) {
	const header, rows = "to,amount,note\n", "1002,7,\n1003,8,\n"
	const groups = header + "1002,7,\nSubtotal,7,\n1003,8,\n"
	for _, form := range []string{
		groups + "Subtotal,8,\nGrand total,N,", groups + "Subtotal,8,\nTotal,N,", groups + "Total,N,",
		header + rows + "Total,,N", header + rows + "Total: N USDT", header + rows + "Total N", "Total,N\n" + header + rows,
		header + rows + "Total,N,\nPrepared by,Jane,\nCount,2,\nDate,2026-12-23,",
	} {
		assert.Equal(t, "1002 7; 1003 8", inUSDT(strings.Replace(form, "N", "15", 1)), form)
		assert.Contains(t, inUSDT(strings.Replace(form, "N", "8", 1)), "it gives a total of 8, but the rows add up to 15", form)
	}
	assert.Equal(t, "1002 7; 1003 8", inUSDT(header+"1002,7,\nTotal,7,\n1003,8,\nTotal,8,"))
	assert.Contains(t, inUSDT(header+rows+"Total,15,\nCount,3,"), "row 5: it gives a count of 3")
	assert.Contains(t, inUSDT(header+rows+"Total,15,\nJane,3,"), "Jane 3")
}

func TestAnAmountThatSpillsIntoTheNextColumnIsRefused(t *testing.T) {
	for _, file := range []string{
		"note\n1002,1,250.50\n1003,75,", "note\n1002,1,250\n1003,2,500", "note\n1002,1,50", "invoice\n1002,1,250\n1003,75,", "invoice\n1002,1,250.50",
	} {
		assert.Contains(t, inUSDT("to,amount,"+file), "row 2: the amount could mean 1 or 1,", file)
	}
	assert.Equal(t, "1002 1; 1003 1000", inUSDT("to,amount,note\n1002,1.00,250\n1003,1000,250"))
	assert.Equal(t, "1002 1", inUSDT("to,amount,month\n1002,1,12"))
}

func TestAQuotationMarkInsideACellIsText(t *testing.T) {
	const file = "to,note,amount\n1002,27\" monitor,1\n\n1003,John \"JJ\" Smith,\"1,000.5\"\n1004,24\",3\n1004,x,"
	for _, delimiter := range []string{",", ";", "\t", "|"} {
		saved := strings.Replace(strings.ReplaceAll(file, ",", delimiter), "1"+delimiter+"000", "1,000", 1)
		assert.Contains(t, inUSDT(saved), "1002 1; 1003 1000.5; 1004 3; row 6: it has no amount")
	}
	assert.Contains(t, inUSDT("to,amount,note,memo\n1002,1,27\",\"open\n1003,2,,x\""), "row 2 has a quotation mark out of place")
}
