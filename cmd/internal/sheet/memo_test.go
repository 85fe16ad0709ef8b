package sheet_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"example.com/subledger/cmd/internal/sheet"
)

// lastMemo is the memo of a file's last row, or why it cannot be paid.
func lastMemo(t *testing.T, file string) string {
	o := options(sheet.Unknown)
	o.Currency = "USDT"
	s, err := sheet.Read(strings.NewReader(file), o)
	require.NoError(t, err)
	row := s.Rows[len(s.Rows)-1]
	require.NoError(t, row.Err)
	assert.Empty(t, row.Other)
	if row.MemoErr != nil {
		return row.MemoErr.Error()
	}
	return row.Memo
}

func TestAMemoIsReadAsItWasWritten(t *testing.T) {
	longest := strings.Repeat("é", 256)
	for cell, want := range map[string]string{
		" Invoice 7 ":    "Invoice 7",
		"\"two\nlines\"": "two\nlines",
		"'=1+1":          "=1+1",
		"'007":           "007",
		"'tis the rent":  "'tis the rent",
		"usdt":           "usdt",
		longest:          longest,
		longest + "x":    "its memo has 257 characters, more than the limit of 256; shorten it",
		"Do not pay":     `its memo "Do not pay" may say whether it is to be paid; delete the row, or reword the memo`,
		"BTC":            `its memo "BTC" may be its currency; add a currency column, or reword the memo`,
	} {
		assert.Equal(t, want, lastMemo(t, "to,amount,Memo\n1002,5,"+cell))
	}
	assert.Equal(t, "BTC", lastMemo(t, "to,amount,currency,memo\n1002,5,USDT,BTC"))
	assert.Contains(t, read("to,amount,memo\n1002,1,250", sheet.Unknown), "could mean 1 or 1,250")
	assert.Contains(t, read("to,amount,memo,Memo\n1002,1,a,b", sheet.Unknown), "two columns are called")
	assert.Empty(t, remarksOn(t, "to,amount,memo\n1002,5,rent"))
}

func TestAWorkbooksMemoIsWhatItsCellShows(t *testing.T) {
	type change = func(*excelize.File) error
	set := func(value any) change {
		return func(f *excelize.File) error { return f.SetCellValue(tab, "E3", value) }
	}
	merged := func(f *excelize.File) error {
		return errors.Join(f.SetCellStr(tab, "E2", "both"), f.MergeCell(tab, "E2", "E3"))
	}
	for want, changes := range map[string][]change{
		"rent":          {set("rent")},
		"1234567890123": {set(1234567890123)},
		"007":           {set(7), styled("E3", excelize.Style{CustomNumFmt: new("000")})},
		"2026-01-31":    {set(time.Date(2026, 1, 31, 0, 0, 0, 0, time.UTC)), styled("E3", excelize.Style{NumFmt: 14})},
		"both":          {merged},
	} {
		assert.Equal(t, want, lastMemo(t, workbookWithMemos(t, changes)))
	}
	for cause, changes := range map[string][]change{
		"more than the 15 digits": {set(1234567890123456789)},
		"has not been calculated": {func(f *excelize.File) error { return f.SetCellFormula(tab, "E3", `"No. "&A3`) }},
		"hidden column":           {set("private"), func(f *excelize.File) error { return f.SetColVisible(tab, "E", false) }},
	} {
		assert.Contains(t, lastMemo(t, workbookWithMemos(t, changes)), cause)
	}
	withNUL := withXML(t, workbookWithMemos(t, []change{set(1)}), replacing(`<c r="E3"><v>1</v>`, `<c r="E3" t="inlineStr"><is><t>a_x0000_</t></is>`))
	assert.Contains(t, lastMemo(t, withNUL), "NUL character")
}

func workbookWithMemos(t *testing.T, changes []func(*excelize.File) error) string {
	return workbook(t, func(f *excelize.File) error {
		err := f.SetCellStr(tab, "E1", "Memo")
		for _, change := range changes {
			err = errors.Join(err, change(f))
		}
		return err
	})
}
