package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"
	"github.com/xuri/excelize/v2"
)

const (
	// floatDigits is how many significant digits a spreadsheet's number holds.
	floatDigits = 15
	// mostLineSheets bounds a workbook, which is packed in memory.
	mostLineSheets = 5

	longAmountsNote = "An amount of more than 15 digits is stored as text, since a spreadsheet would round it. " +
		"SUM passes over text, so add up the column roundedAmount."
)

// column is a heading, and its width in characters.
type column struct {
	heading string
	width   float64
}

var (
	summaryColumns = []column{{"currency", 12}, {"opening", 30}, {"credits", 30}, {"debits", 30}, {"closing", 30}}
	lineColumns    = []column{
		{"transactionId", 20}, {"time", 24}, {"type", 12}, {"currency", 10}, {"amount", 30}, {"balance", 30},
		{"counterpartyAccountId", 22}, {"memo", 40}, {"reference", 24}, {"clientTransferId", 32}, {"roundedAmount", 30},
	}
)

// workbook writes a statement as .xlsx: a sheet for the summary, and as many as the lines need.
type workbook struct {
	file         *excelize.File
	rowsPerSheet int
	sheet        *excelize.StreamWriter // The one being written.
	row          int                    // Its last.
	styles       map[string]int         // By number format.
	longAmounts  int
	err          error // The first.
}

func (s *session) writeWorkbook(path string, st *statement) error {
	w := &workbook{rowsPerSheet: excelize.TotalRows}
	if err := s.writeOutput(path, func(to io.Writer) error { return w.write(st, to) }); err != nil {
		return err
	}
	if sheets := w.file.SheetCount - 1; sheets > 1 {
		s.remark("One sheet cannot hold so many lines, so they are on %d sheets.", sheets)
	}
	if w.longAmounts > 0 {
		s.remark(longAmountsNote)
	}
	return nil
}

func (w *workbook) write(st *statement, to io.Writer) error {
	w.file, w.styles = excelize.NewFile(), map[string]int{}
	defer w.file.Close() // It removes the library's temporary files.
	w.err = w.file.SetSheetName("Sheet1", "Summary")
	w.addSummary(st)
	if err := w.addLines(st); err != nil {
		return err
	}
	if err := w.sheet.Flush(); err != nil {
		return err
	}
	return w.file.Write(to)
}

func (w *workbook) addSummary(st *statement) {
	w.startSheet("Summary", summaryColumns)
	for _, t := range st.Summary {
		w.add(w.text(t.Currency), w.amount(t.Opening), w.amount(t.Credits), w.amount(t.Debits), w.amount(t.Closing))
	}
	w.add()
	w.add(w.text("accountId"), w.text(idText(st.AccountID)))
	w.add(w.text("from (UTC)"), w.time(st.From))
	w.add(w.text("till (UTC)"), w.time(st.Till))
	w.add()
	w.add(longAmountsNote)
}

func (w *workbook) addLines(st *statement) error {
	w.startSheet("Lines", lineColumns)
	sheets := 1
	for line, err := range st.lines {
		if err := cmp.Or(err, w.err); err != nil {
			return err
		}
		if w.row == w.rowsPerSheet {
			if sheets++; sheets > mostLineSheets {
				return fmt.Errorf("the statement has more than the limit of %d lines for a workbook; choose a shorter period, or CSV",
					mostLineSheets*(w.rowsPerSheet-1))
			}
			w.startSheet(fmt.Sprint("Lines ", sheets), lineColumns)
		}
		var counterparty string
		if line.Counterparty != 0 {
			counterparty = idText(line.Counterparty)
		}
		w.add(w.text(line.TransactionID), w.time(line.Time), w.text(line.Type), w.text(line.Currency), w.amount(line.Amount), w.amount(line.Balance),
			w.text(counterparty), w.text(line.Memo), w.text(line.Reference), w.text(line.ClientTransferID), w.number(toFloatDigits(line.Amount)))
	}
	return w.err
}

// startSheet ends the sheet before, and writes headings that stay in view.
func (w *workbook) startSheet(name string, columns []column) {
	if w.sheet != nil {
		w.err = cmp.Or(w.err, w.sheet.Flush())
	}
	_, errNew := w.file.NewSheet(name)
	sheet, errStream := w.file.NewStreamWriter(name)
	if w.err = cmp.Or(w.err, errNew, errStream); w.err != nil {
		return
	}
	w.sheet, w.row = sheet, 0
	headings := make([]any, len(columns))
	for i, c := range slices.Backward(columns) { // The library writes the last width first, and Excel expects them in order.
		headings[i] = c.heading
		w.err = cmp.Or(w.err, sheet.SetColWidth(i+1, i+1, c.width))
	}
	w.err = cmp.Or(w.err, sheet.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}))
	w.add(headings...)
}

func (w *workbook) add(cells ...any) {
	if w.err == nil {
		w.row++
		w.err = w.sheet.SetRow("A"+strconv.Itoa(w.row), cells)
	}
}

func (w *workbook) cell(value any, format string) excelize.Cell {
	style, known := w.styles[format]
	if !known {
		var err error
		style, err = w.file.NewStyle(&excelize.Style{CustomNumFmt: &format})
		w.styles[format], w.err = style, cmp.Or(w.err, err)
	}
	return excelize.Cell{StyleID: style, Value: value}
}

// text is a cell that stays text even when it is edited. It spells out the characters that XML cannot hold.
func (w *workbook) text(text string) any {
	if text == "" {
		return nil
	}
	var kept strings.Builder
	for _, r := range text {
		if r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff {
			fmt.Fprintf(&kept, `\u%04x`, r)
		} else {
			kept.WriteRune(r)
		}
	}
	return w.cell(kept.String(), "@")
}

func (w *workbook) time(at time.Time) excelize.Cell {
	return w.cell(at.UTC(), "yyyy-mm-dd hh:mm:ss.000")
}

// amount is a number if a spreadsheet's number holds all its digits, and otherwise text.
func (w *workbook) amount(amount decimal.Decimal) any {
	if toFloatDigits(amount).Equal(amount) {
		return w.number(amount)
	}
	w.longAmounts++
	return w.text(amount.String())
}

// number shows every decimal, where the default format would round or use an exponent. The library takes only a
// float, and writes the shortest text for it. Up to floatDigits, that is the amount's own.
func (w *workbook) number(amount decimal.Decimal) excelize.Cell {
	format := "0"
	if _, decimals, found := strings.Cut(amount.String(), "."); found {
		format += "." + strings.Repeat("0", len(decimals))
	}
	return w.cell(amount.InexactFloat64(), format)
}

func toFloatDigits(amount decimal.Decimal) decimal.Decimal {
	digits := len(amount.Abs().Coefficient().String())
	return amount.Round(floatDigits - int32(digits) - amount.Exponent()) //nolint:gosec // An amount has a few dozen digits.
}
