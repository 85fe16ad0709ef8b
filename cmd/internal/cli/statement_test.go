package cli

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"example.com/subledger/rpc/client"
)

func statementWith(lines ...client.StatementLine) *statement {
	return &statement{lines: func(yield func(client.StatementLine, error) bool) {
		for _, line := range lines {
			if !yield(line, nil) {
				return
			}
		}
	}}
}

func asWorkbook(t *testing.T, rowsPerSheet int, lines ...client.StatementLine) *excelize.File {
	var written bytes.Buffer
	require.NoError(t, (&workbook{rowsPerSheet: rowsPerSheet}).write(statementWith(lines...), &written))
	book, err := excelize.OpenReader(&written, excelize.Options{RawCellValue: true})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, book.Close()) })
	return book
}

// stored is a cell of the lines, in quotes if it is text.
func stored(t *testing.T, book *excelize.File, place string) string {
	value, err := book.GetCellValue("Lines", place)
	require.NoError(t, err)
	kind, err := book.GetCellType("Lines", place)
	require.NoError(t, err)
	if kind == excelize.CellTypeInlineString {
		return `"` + value + `"`
	}
	return value
}

func TestAWorkbookLosesNoDigitOfAnAmount(t *testing.T) {
	for amount, want := range map[string]string{
		"0":                     "0 0",
		"-2.50":                 "-2.5 -2.5",
		"-0.000000000000000001": "-0.000000000000000001 -0.000000000000000001",
		"999999999.999999":      "999999999.999999 999999999.999999",
		"10000000000000000000":  "10000000000000000000 10000000000000000000",
		"9999999999.999999":     `"9999999999.999999" 10000000000`,
		"1000000000000001":      `"1000000000000001" 1000000000000000`,
		"-0.123456789012345678": `"-0.123456789012345678" -0.123456789012346`,
	} {
		book := asWorkbook(t, 10, client.StatementLine{Amount: decimal.RequireFromString(amount)})
		assert.Equal(t, want, stored(t, book, "E2")+" "+stored(t, book, "K2"))
	}
}

func TestAWorkbooksTextStaysText(t *testing.T) {
	for memo, want := range map[string]string{
		"=1+1": "=1+1", "007": "007", "1e5": "1e5", "_x0041_": "_x0041_", "\x1b[2J\uffff": `\u001b[2J\uffff`,
		" <a>&\n\tb ": " <a>&\n\tb ", //nolint:gocritic // The spaces must survive.
	} {
		book := asWorkbook(t, 10, client.StatementLine{TransactionID: "12345678000001001", Memo: memo})
		assert.Equal(t, `"12345678000001001" "`+want+`"`, stored(t, book, "A2")+" "+stored(t, book, "H2"))
	}
}

func TestAWorkbooksColumnsAreDescribedInOrder(t *testing.T) {
	var written bytes.Buffer
	require.NoError(t, (&workbook{rowsPerSheet: 10}).write(statementWith(), &written))
	archive, err := zip.NewReader(bytes.NewReader(written.Bytes()), int64(written.Len()))
	require.NoError(t, err)
	summary, err := fs.ReadFile(archive, "xl/worksheets/sheet1.xml")
	require.NoError(t, err)
	assert.Regexp(t, `<cols><col min="1" [^>]*><col min="2" `, string(summary))
}

func TestLinesThatOneSheetCannotHoldGoOnTheNext(t *testing.T) {
	lines := make([]client.StatementLine, 2*mostLineSheets+1)
	for i := range lines {
		lines[i].TransactionID = fmt.Sprint(i)
	}
	book := asWorkbook(t, 3, lines[:4]...)
	require.Equal(t, []string{"Summary", "Lines", "Lines 2"}, book.GetSheetList())
	columns, err := book.GetCols("Lines 2")
	require.NoError(t, err)
	assert.Equal(t, []string{"transactionId", "2", "3"}, columns[0])
	assert.ErrorContains(t, (&workbook{rowsPerSheet: 3}).write(statementWith(lines...), io.Discard), "more than the limit of 10 lines")
}

func TestAStatementWhoseLinesDoNotAddUpNeverLooksWhole(t *testing.T) {
	st := statementWith(client.StatementLine{Currency: "BTC", Amount: decimal.NewFromInt(1)})
	st.lines = addingUp([]client.StatementTotals{{Currency: "BTC", Closing: decimal.NewFromInt(2)}}, st.lines)
	var printed strings.Builder
	s, folder := &session{output: output{results: &printed}}, t.TempDir()

	assert.ErrorIs(t, s.writeWorkbook(filepath.Join(folder, "out.xlsx"), st), errStatementChanged)
	assert.ErrorIs(t, s.writeOutput(filepath.Join(folder, "out.json"), st.writeJSON), errStatementChanged)
	left, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Empty(t, left)
	assert.ErrorIs(t, s.writeOutput("", st.writeTables), errStatementChanged)
	assert.Contains(t, printed.String(), brokenExportLine)
}

func TestATerminalGetsNoCommandFromCSVOrJSON(t *testing.T) {
	const memo = "é\x1b[2J\u009b\u202e\x7f"
	var shown strings.Builder
	terminal := &terminalWriter{to: &shown}
	for _, b := range []byte(`"` + memo + "\"\n") {
		_, err := terminal.Write([]byte{b})
		require.NoError(t, err)
	}
	assert.Equal(t, `"é\u001b[2J\u009b\u202e\u007f"`+"\n", shown.String())
	var decoded string
	require.NoError(t, json.Unmarshal([]byte(shown.String()), &decoded))
	assert.Equal(t, memo, decoded)
}
