package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// inspect looks at what a workbook knows of a table's cells beyond their text, and drops the rows that are empty.
func (w *workbook) inspect(name string, t *table, o *Options) error {
	merges, err := w.GetMergeCells(name, true) // It is the first call to parse the whole sheet strictly.
	if err != nil {
		return errDamaged(err)
	}
	used := slices.Concat(t.byRole[from], t.byRole[to], t.byRole[amount][:1], t.byRole[currency], t.byRole[key])
	if len(used) > maxUsedColumns {
		return fmt.Errorf("more than the limit of %d columns name an account, a currency or a key", maxUsedColumns)
	}
	if len(t.records) > maxRows {
		return errTooManyRows
	}
	letters, _ := excelize.ColumnNumberToName(t.place(amount) + 1) // A cell was read from it.
	if visible, err := w.GetColVisible(name, letters); err == nil && !visible {
		return fmt.Errorf("the column %q is hidden, so it may not be the amount that is meant; show it", t.byRole[amount][0].heading)
	}
	for _, merge := range merges {
		t.spread(merge, slices.Concat(used, t.byRole[memo]))
	}

	for i := range t.records {
		r := &t.records[i]
		r.cells = append(r.cells, make([]cell, len(t.columns)-len(r.cells))...)
		for _, c := range used {
			r.err = cmp.Or(r.err, w.inspectCell(name, r, c, o))
		}
		visible, err := w.GetRowVisible(name, r.number)
		if err != nil {
			return errDamaged(err)
		}
		if written := r.text(t.place(amount)); !visible && written != "" && written != "0" {
			r.err = errors.New("it is hidden or filtered out, so it may not be meant; show it, or delete it")
		}
	}
	w.inspectMemos(name, t)
	t.records = slices.DeleteFunc(t.records, func(r record) bool { return r.err == nil && len(r.filled()) == 0 })
	return nil
}

const maxUsedColumns = 20

// spread gives the value of a merged range to each row that it covers, as a person reads it.
func (t *table) spread(merge excelize.MergeCell, used []*column) {
	left, top, errStart := excelize.CellNameToCoordinates(merge.GetStartAxis())
	right, bottom, errEnd := excelize.CellNameToCoordinates(merge.GetEndAxis())
	first, found := slices.BinarySearchFunc(t.records, top, func(r record, number int) int { return r.number - number })
	if errStart != nil || errEnd != nil || !found {
		return
	}
	text := t.records[first].text(left - 1)
	for i := first + 1; i < len(t.records) && t.records[i].number <= bottom; i++ {
		r := &t.records[i]
		for _, c := range used {
			switch {
			case c.at < left-1 || c.at >= right:
			case c.role == memo && c.at != left-1:
			case c.role == amount || c.role == key || left != right && c.role != memo:
				r.err = fmt.Errorf("its cell in the column %q is merged with the one above; unmerge them", c.heading)
			default:
				r.cells = append(r.cells, make([]cell, len(t.columns)-len(r.cells))...)
				r.cells[c.at].text = text
			}
		}
	}
}

// inspectCell turns a stored number into its exact text, and refuses a cell that cannot be trusted.
func (w *workbook) inspectCell(name string, r *record, c *column, o *Options) error {
	place, _ := excelize.CoordinatesToCellName(c.at+1, r.number) // Both were read from the sheet.
	kind, errKind := w.GetCellType(name, place)
	formula, errFormula := w.GetCellFormula(name, place)
	_, errValue := w.GetCellValue(name, place) // Reading by rows passes over a text that the file has lost.
	look, errLook := w.lookOf(name, place)
	if err := cmp.Or(errKind, errFormula, errValue, errLook); err != nil {
		return fmt.Errorf("cell %s cannot be read: %w", place, err)
	}
	text := r.text(c.at)
	isNumber := kind == excelize.CellTypeNumber || kind == excelize.CellTypeUnset
	switch {
	case formula != "" && w.lacksValue(text, isNumber):
		return fmt.Errorf("cell %s is a formula that has not been calculated; open the workbook in a spreadsheet, and save it", place)
	case text == "":
		return nil
	case look.struck:
		return fmt.Errorf("cell %s is struck through, so it may not be meant; delete the row, or clear the format", place)
	case kind == excelize.CellTypeError:
		return fmt.Errorf("cell %s holds the error %.20s", place, text)
	case kind == excelize.CellTypeBool:
		return fmt.Errorf("cell %s holds TRUE or FALSE", place)
	case (kind == excelize.CellTypeDate || isNumber && look.date) && c.role != key:
		return fmt.Errorf("cell %s is a date or a time, which a spreadsheet makes of a number such as 1.5; format it as a number, and type it again", place)
	case !isNumber:
		return nil
	case look.percent:
		return fmt.Errorf("cell %s is a percentage; format it as a number", place)
	}
	exact, err := exactNumber(text, formula != "" || look.date)
	if err != nil {
		return fmt.Errorf("cell %s %w", place, err)
	}
	if c.role == amount && exact != "0" {
		switch codes := slices.Compact(currenciesIn(look.shown, o)); {
		case len(codes) == 1 && o.IsCurrency(codes[0]):
			exact += " " + codes[0]
		case len(codes) > 0:
			return fmt.Errorf("cell %s is formatted as %s, which is not the code of one currency here; format it as a plain number",
				place, strings.Join(codes, " and "))
		}
	}
	r.cells[c.at] = cell{text: exact, stored: true}
	return nil
}

// lacksValue reports whether the text of a formula's cell shows that it was never calculated.
func (w *workbook) lacksValue(text string, isNumber bool) bool {
	return text == "" && isNumber || w.uncalculated && (text == "" || text == "0")
}

// look is what a cell's style says about its meaning.
type look struct {
	date, percent, struck bool
	general               bool   // It has no number format.
	shown                 string // The text that its format puts beside a number.
}

// literals are the parts of a number format that are shown as they are: quoted text, colours, locales and escaped signs.
var literals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i)general`)

// shownText matches quoted text, a currency with its locale, any other brackets, padding, escaped letters, and a bare sign or code.
var shownText = regexp.MustCompile(`"([^"]*)"|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|((?:\\.)+|\p{Sc}|\pL+)`)

func shownBeside(format string) string {
	var texts []string
	for _, parts := range shownText.FindAllStringSubmatch(format, -1) {
		texts = append(texts, parts[1]+parts[2]+strings.ReplaceAll(parts[3], `\`, ""))
	}
	return strings.Join(texts, " ")
}

func (w *workbook) lookOf(name, place string) (look, error) {
	id, err := w.GetCellStyle(name, place)
	if known, found := w.looks[id]; found || err != nil {
		return known, err
	}
	style, err := w.GetStyle(id)
	if err != nil {
		if id == 0 { // A workbook need have no styles.
			w.looks[id], err = look{general: true}, nil
		}
		return w.looks[id], err
	}
	// The numbers are those of the formats that are built in, in ECMA-376.
	n := style.NumFmt
	l := look{
		date:    n >= 14 && n <= 22 || n >= 27 && n <= 36 || n >= 45 && n <= 47 || n >= 50 && n <= 58 || n >= 71 && n <= 81,
		general: n == 0 && (style.CustomNumFmt == nil || strings.EqualFold(*style.CustomNumFmt, "general")),
		percent: n == 9 || n == 10,
		struck:  style.Font != nil && style.Font.Strike,
	}
	if n >= 5 && n <= 8 || n == 42 || n == 44 {
		l.shown = "$" // Or the sign of the reader's own country.
	}
	if style.CustomNumFmt != nil {
		l.shown = shownBeside(*style.CustomNumFmt)
		code := strings.ToLower(literals.ReplaceAllString(*style.CustomNumFmt, ""))
		l.date = strings.ContainsAny(code, "ymdhs") && (!strings.ContainsAny(code, "0#") || strings.Contains(code, "s.0"))
		l.percent = strings.Contains(code, "%")
	}
	w.looks[id] = l
	return l, nil
}
