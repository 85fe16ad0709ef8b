package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

// maxMemoLength is the server's limit, in characters.
const maxMemoLength = 256

// quotedWords matches an apostrophe that is part of a text, and does not hide a formula or a number from a spreadsheet.
var quotedWords = regexp.MustCompile(`^'\pL`)

func memoText(r *record, at int) string {
	text := r.text(at)
	if text == "" {
		return ""
	}
	if whole := strings.TrimSpace(r.cells[at].text); quotedWords.MatchString(whole) {
		return whole
	}
	return text
}

// checkMemo refuses what the server would, and a memo that seems to say something about paying its row.
func checkMemo(row *Row, o *Options) error {
	switch length := utf8.RuneCountInString(row.Memo); {
	case length > maxMemoLength:
		return fmt.Errorf("its memo has %d characters, more than the limit of %d; shorten it", length, maxMemoLength)
	case strings.ContainsRune(row.Memo, 0):
		return errors.New("its memo holds a NUL character, which cannot be stored; delete that")
	case verdict.MatchString(row.Memo):
		return fmt.Errorf("its memo %q may say whether it is to be paid; delete the row, or reword the memo", row.Memo)
	case row.Currency == "" && isMoney(row.Memo, o) && !strings.EqualFold(row.Memo, o.Currency):
		return fmt.Errorf("its memo %q may be its currency; add a currency column, or reword the memo", row.Memo)
	}
	return nil
}

// inspectMemo gives a memo that is a number or a date the text that the spreadsheet shows, such as 007.
func (w *workbook) inspectMemo(name string, r *record, c *column) error {
	place, _ := excelize.CoordinatesToCellName(c.at+1, r.number) // Both were read from the sheet.
	kind, errKind := w.GetCellType(name, place)
	formula, errFormula := w.GetCellFormula(name, place)
	shown, errValue := w.GetCellValue(name, place, excelize.Options{RawCellValue: false})
	look, errLook := w.lookOf(name, place)
	if err := cmp.Or(errKind, errFormula, errValue, errLook); err != nil {
		return fmt.Errorf("its memo in cell %s cannot be read: %w", place, err)
	}
	text := r.text(c.at)
	isNumber := kind == excelize.CellTypeNumber || kind == excelize.CellTypeUnset
	switch {
	case formula != "" && w.lacksValue(text, isNumber):
		return fmt.Errorf("its memo in cell %s is a formula that has not been calculated; open the workbook in a spreadsheet, and save it", place)
	case text == "":
		return nil
	case kind == excelize.CellTypeError:
		return fmt.Errorf("its memo in cell %s is the error %.20s", place, text)
	case isNumber && !look.date:
		exact, err := exactNumber(text, formula != "")
		if err != nil {
			return fmt.Errorf("its memo in cell %s %w", place, err)
		}
		if look.general {
			shown = exact
		}
	case !isNumber && kind != excelize.CellTypeBool && kind != excelize.CellTypeDate:
		return nil
	}
	r.cells[c.at].text = shown
	return nil
}

// inspectMemos also refuses a hidden column of memos, which the payees would see though the payer does not.
func (w *workbook) inspectMemos(name string, t *table) {
	if len(t.byRole[memo]) == 0 {
		return
	}
	c := t.byRole[memo][0]
	letters, _ := excelize.ColumnNumberToName(c.at + 1) // A cell was read from it.
	visible, err := w.GetColVisible(name, letters)
	for i := range t.records {
		r := &t.records[i]
		r.memoErr = w.inspectMemo(name, r, c)
		if err == nil && !visible && r.text(c.at) != "" {
			r.memoErr = fmt.Errorf("its memo is in a hidden column, and the payee would see it; show the column, or add --ignore-column %q", c.heading)
		}
	}
}
