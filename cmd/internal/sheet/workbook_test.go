package sheet_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"example.com/subledger/cmd/internal/sheet"
)

const tab = "Sheet1"

// workbook pays 1002 5 USDT and 1003 6 USDT, until it is changed.
func workbook(t testing.TB, change func(*excelize.File) error) string {
	f := excelize.NewFile()
	defer f.Close()
	require.NoError(t, fill(f, tab))
	if change != nil {
		require.NoError(t, change(f))
	}
	data, err := f.WriteToBuffer()
	require.NoError(t, err)
	return data.String()
}

func fill(f *excelize.File, name string) error {
	_, err := f.NewSheet(name)
	for i, row := range [][]any{{"To", "Amount", "Currency", "clientTransferId"}, {1002, 5, "USDT"}, {1003, 6, "USDT"}} {
		if err == nil {
			err = f.SetSheetRow(name, fmt.Sprint("A", i+1), &row)
		}
	}
	return err
}

// withXML changes the first sheet's XML, to hold what other programs write.
func withXML(t testing.TB, file string, change func(string) string) string {
	from, err := zip.NewReader(strings.NewReader(file), int64(len(file)))
	require.NoError(t, err)
	var out bytes.Buffer
	to := zip.NewWriter(&out)
	for _, part := range from.File {
		if part.Name != "xl/worksheets/sheet1.xml" {
			require.NoError(t, to.Copy(part))
			continue
		}
		reader, err := part.Open()
		require.NoError(t, err)
		text, err := io.ReadAll(reader)
		require.NoError(t, err)
		writer, err := to.Create(part.Name)
		require.NoError(t, err)
		_, err = io.WriteString(writer, change(string(text)))
		require.NoError(t, err)
	}
	require.NoError(t, to.Close())
	return out.String()
}

func replacing(old, replacement string) func(string) string {
	return func(xml string) string { return strings.Replace(xml, old, replacement, 1) }
}

func styled(place string, style excelize.Style) func(*excelize.File) error {
	return func(f *excelize.File) error {
		id, err := f.NewStyle(&style)
		if err != nil {
			return err
		}
		return f.SetCellStyle(tab, place, place, id)
	}
}

func TestAWorkbooksNumberHasFifteenDigits(t *testing.T) {
	const tooLong, formula = "needs more than the 15 digits", "<f>A1</f>"
	plain := workbook(t, nil)
	for stored, want := range map[string]string{
		"<v>1250.5</v>":                        "1002 1250.5 USDT",
		"<v>3.125</v>":                         "1002 3.125 USDT",
		"<v>1E-8</v>":                          "1002 0.00000001 USDT",
		"<v>0.10000000000000001</v>":           "1002 0.1 USDT",
		"<v>1234567.1234567801</v>":            "1002 1234567.12345678 USDT",
		"<v>0.30000000000000004</v>":           "1002 0.3 USDT",
		formula + "<v>0.30000000000000004</v>": "1002 0.3 USDT",
		formula + "<v>1099.9999999999998</v>":  "1002 1100 USDT",
		formula + "<v>0.33333333333333331</v>": tooLong,
		formula + "<v>123456789.12345678</v>":  tooLong,
		"<v>123456789.12345678</v>":            tooLong,
		"<v>100000000.00000001</v>":            tooLong,
		"<v>1.000000000000000001</v>":          tooLong,
		"<v>1234567890123450</v>":              tooLong,
		"<v>NaN</v>":                           "which is not a number",
		"<v>-5</v>":                            "is negative",
		formula:                                "row 2: cell B2 is a formula that has not been calculated",
		formula + "<v></v>":                    "has not been calculated",
	} {
		assert.Contains(t, read(withXML(t, plain, replacing("<v>5</v>", stored)), sheet.Comma), want, stored)
	}
	key := func(value any) string {
		return read(workbook(t, func(f *excelize.File) error { return f.SetCellValue(tab, "D2", value) }), sheet.Unknown)
	}
	assert.Contains(t, key(123456789012345), "5 USDT 123456789012345;")
	assert.Contains(t, key("202601050000123456"), "5 USDT 202601050000123456;")
	assert.Contains(t, key(202601050000123000), "cell D2 "+tooLong)
}

func TestAWorkbookIsReadAsItIsStoredUnlessItLooksOtherwise(t *testing.T) {
	type change = func(*excelize.File) error
	const same = "1002 5 USDT; 1003 6 USDT"
	all := func(changes ...change) change {
		return func(f *excelize.File) error {
			for _, each := range changes {
				if err := each(f); err != nil {
					return err
				}
			}
			return nil
		}
	}
	set := func(name, place string, row ...any) change {
		return func(f *excelize.File) error {
			if _, err := f.NewSheet(name); err != nil {
				return err
			}
			return f.SetSheetRow(name, place, &row)
		}
	}
	second := func(f *excelize.File) error { return fill(f, "April") }
	for name, each := range map[string]struct {
		change change
		want   string
	}{
		"a format that rounds": {styled("B2", excelize.Style{CustomNumFmt: new(`[Red]#,##0,"k days%"`)}), same},
		"a sheet of notes":     {set("Notes", "A1", "Ask the desk"), same},
		"a total with noise":   {set(tab, "A4", "Total", 11.0000000000001), same},
		"a merged currency":    {func(f *excelize.File) error { return f.MergeCell(tab, "C2", "C3") }, same},
		"a hidden empty row":   {func(f *excelize.File) error { return f.SetRowVisible(tab, 5, false) }, same},

		"a date":             {styled("B2", excelize.Style{NumFmt: 14}), "row 2: cell B2 is a date"},
		"a custom date":      {styled("B2", excelize.Style{CustomNumFmt: new("dd.mmm")}), "row 2: cell B2 is a date"},
		"a percentage":       {styled("B2", excelize.Style{NumFmt: 10}), "row 2: cell B2 is a percentage"},
		"a row struck out":   {styled("A3", excelize.Style{Font: &excelize.Font{Strike: true}}), "row 3: cell A3 is struck through"},
		"a truth value":      {set(tab, "B2", true), "cell B2 holds TRUE or FALSE"},
		"an amount as text":  {set(tab, "B2", "3.000"), "could mean 3 or 3000"},
		"a cell beside it":   {set(tab, "F2", "BTC"), "column 6 has no heading"},
		"a hidden row":       {func(f *excelize.File) error { return f.SetRowVisible(tab, 3, false) }, "row 3: it is hidden"},
		"a hidden amount":    {func(f *excelize.File) error { return f.SetColVisible(tab, "B", false) }, `the column "Amount" is hidden`},
		"a merged amount":    {func(f *excelize.File) error { return f.MergeCell(tab, "B2", "B3") }, "is merged with the one above"},
		"only a formula":     {func(f *excelize.File) error { return f.SetCellFormula(tab, "B4", "B3") }, "row 4: cell B4 is a formula that has not"},
		"two tables":         {second, `the sheets ["Sheet1" "April"] may all hold transfers`},
		"a hidden table":     {all(second, func(f *excelize.File) error { return f.SetSheetVisible("April", false) }), "may all hold transfers"},
		"a continued table":  {set("More", "A1", 1004, 7, "USDT"), "may all hold transfers"},
		"a row above header": {all(func(f *excelize.File) error { return f.InsertRows(tab, 1, 1) }, set(tab, "A1", 1004, 7)), "is above the header"},
	} {
		if got := read(workbook(t, each.change), sheet.Unknown); each.want == same {
			assert.Equal(t, same, got, name)
		} else {
			assert.Contains(t, got, each.want, name)
		}
	}

	two, o := workbook(t, all(second, set("April", "B2", 50))), options(sheet.Unknown)
	o.Tab = "april"
	s, err := sheet.Read(strings.NewReader(two), o)
	require.NoError(t, err)
	assert.Equal(t, "50", s.Rows[0].Amount.String())
	assert.Equal(t, []string{"April"}, s.Context)
	assert.Contains(t, s.Remarks[0], "Sheets that are not used: Sheet1.")
	o.Tab = "May"
	assert.Contains(t, readWith(two, o), `it has no sheet called "May"`)

	// Some programs store 0 for each formula, and ask the spreadsheet to calculate it. That is no empty row.
	pending := workbook(t, func(f *excelize.File) error {
		return f.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: new(true)})
	})
	assert.Contains(t, read(withXML(t, pending, replacing("<v>5</v>", "<f>2+3</f><v>0</v>")), sheet.Unknown), "has not been calculated")
}

func TestADamagedOrHugeWorkbookIsRefused(t *testing.T) {
	plain := workbook(t, nil)
	var far strings.Builder
	for row := range 200 {
		fmt.Fprintf(&far, `<row r="%[1]d"><c r="XFD%[1]d"><v>1</v></c></row>`, row+4)
	}
	for want, change := range map[string]func(string) string{
		"not a whole .xlsx workbook": replacing(`</row><row r="3"`, `</row><<row r="3"`),
		"cell C2 cannot be read":     replacing(`<c r="C2" t="s"><v>`, `<c r="C2" t="s"><v>99`),
		"cell B2 holds the error":    replacing(`<c r="B2"><v>5`, `<c r="B2" t="e"><v>#N/A`),
		"the limit of 2000000 cells": replacing("</sheetData>", far.String()+"</sheetData>"),
		"the limit of 1000 merged":   replacing("</sheetData>", "</sheetData><mergeCells>"+strings.Repeat(`<mergeCell ref="F1:G1"/>`, 1001)+"</mergeCells>"),
	} {
		assert.Contains(t, read(withXML(t, plain, change), sheet.Unknown), want)
	}
	assert.Contains(t, read(plain[:len(plain)/2], sheet.Unknown), "not a whole .xlsx workbook")

	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	_, err := archive.CreateRaw(&zip.FileHeader{Name: "xl/sharedStrings.xml", Method: zip.Deflate, UncompressedSize64: 65 << 20})
	require.NoError(t, err)
	require.NoError(t, archive.Close())
	assert.Contains(t, read(bomb.String(), sheet.Unknown), "unpacks to more than the limit of 64 MiB")
}

// FuzzWorkbook changes a sheet's XML, since a changed archive hardly ever unpacks.
func FuzzWorkbook(f *testing.F) {
	plain := workbook(f, styled("B3", excelize.Style{NumFmt: 4}))
	f.Add(`<row r="4" hidden="0"><c r="A4"><v>1004</v></c><c r="B4" s="1"><f t="shared" si="0" ref="B4:B5">B3*2</f><v>1.2E+1</v></c></row>`,
		`<mergeCells><mergeCell ref="C3:C4"/></mergeCells>`)
	f.Add(`<row><c t="inlineStr"><is><t>Total</t></is></c><c t="str"><v>11</v></c></row>`, "")
	f.Fuzz(func(t *testing.T, rows, after string) {
		checkRows(t, withXML(t, plain, replacing("</sheetData>", rows+"</sheetData>"+after)))
	})
}
