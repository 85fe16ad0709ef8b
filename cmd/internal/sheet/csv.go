package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

const (
	delimiters = ",;\t|"
	maxColumns = 1000
)

func newReader(text string, delimiter rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = delimiter, -1, delimiter != '\t'
	return reader
}

// splitLine reads one line alone, and forgives its quotes.
func splitLine(number int, line string, delimiter rune) record {
	reader := newReader(line, delimiter)
	reader.LazyQuotes = true
	cells, _ := reader.Read() // A line that cannot be read has none.
	return newRecord(number, cells)
}

func readCSV(data []byte, o *Options) (*table, error) {
	text, err := decode(data)
	if err != nil {
		return nil, err
	}
	var title []string
	for text != "" && len(title) < maxTitleLines {
		var line string
		line, text, _ = strings.Cut(text, "\n")
		for _, delimiter := range delimiters {
			if strings.Count(line, string(delimiter)) >= maxColumns {
				return nil, fmt.Errorf("row %d has more than the limit of %d columns", len(title)+1, maxColumns)
			}
			r := splitLine(len(title)+1, line, delimiter)
			if h := newHeader(&r, o); h != nil {
				t := &table{header: h, delimiter: delimiter}
				for i, line := range title {
					if !strings.HasPrefix(strings.Trim(line, `"`), "sep=") { // It is Excel's, and no title.
						t.title = append(t.title, splitLine(i+1, line, delimiter))
					}
				}
				return t, t.readRecords(text, o)
			}
		}
		title = append(title, line)
	}
	return nil, errNoHeader
}

const quotingAdvice = `put such a cell in quotes, and write " in it as ""`

// readRecords reads the text below the header. A quote that opens a cell is read strictly, since one that is never
// closed would swallow the rows after it. One inside a cell without quotes, as in 27" monitor, is only text.
func (t *table) readRecords(text string, o *Options) error {
	reader, above := newReader(text, t.delimiter), t.number
	cell := fmt.Sprintf(`(?: *"(?:[^"]|"")*"| *(?:[^"\s%[1]c][^%[1]c]*)?)`, t.delimiter)
	wholeCells := regexp.MustCompile(fmt.Sprintf(`^%s(?:[%c]%[1]s)*$`, cell, t.delimiter))
	for {
		start := reader.InputOffset()
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		var r record
		switch broken, isBroken := errors.AsType[*csv.ParseError](err); {
		case isBroken:
			line := strings.Trim(text[start:reader.InputOffset()], "\n") // The reader goes on with the next line.
			if broken.Line != broken.StartLine || !wholeCells.MatchString(line) {
				return fmt.Errorf("row %d has a quotation mark out of place; %s", above+broken.StartLine, quotingAdvice)
			}
			r = splitLine(above+broken.StartLine, line, t.delimiter)
		case err != nil:
			return err
		default:
			line, _ := reader.FieldPos(0)
			r = newRecord(above+line, cells)
		}
		breaks := strings.Count(strings.Join(cells, ""), "\n")
		if breaks > 0 && t.transfersIn(text[start:reader.InputOffset()], o) > 1 {
			return fmt.Errorf("row %d has a quotation mark that makes one cell of the rows after it; %s", r.number, quotingAdvice)
		}
		above -= breaks // A cell of several lines is still one row.
		if len(r.filled()) == 0 {
			continue
		}
		if len(t.records) == maxRows {
			return errTooManyRows
		}
		t.records = append(t.records, r)
	}
	t.checkShapes()
	return nil
}

// transfersIn counts the lines of one record that would be transfers on their own.
func (t *table) transfersIn(lines string, o *Options) (count int) {
	for line := range strings.Lines(lines) {
		quoted := splitLine(0, line, t.delimiter)
		unquoted := newRecord(0, strings.Split(strings.ReplaceAll(line, `"`, ""), string(t.delimiter)))
		if slices.ContainsFunc([]*record{&quoted, &unquoted}, func(r *record) bool {
			whole := len(r.cells) == len(t.columns) && r.text(t.place(to)) != "" && readAs(Point, r.text(t.place(amount))) != ""
			return whole || t.looksLikeTransfer(r, o)
		}) {
			count++
		}
	}
	return count
}

var (
	numberTail = regexp.MustCompile(`^(\d{1,2}|\d{3}(\.\d+)?)$`)
	freeText   = regexp.MustCompile(`(notes?|memo|comments?|remarks?|reason|purpose|description|details|message|name)$`)
	numbered   = regexp.MustCompile(`(invoice|ref|reference|order|id|no|nr|number|code|row|line)$`)
)

// mayHoldTail reports whether a number in the column after the amount is as likely the end of that amount.
// gaps says that some rows leave the column empty.
func (c *column) mayHoldTail(start, tail string, gaps bool) bool {
	const group = 3
	heading := bare(c.heading)
	switch {
	case c.role != unused && c.role != hint && c.role != memo:
		return false
	case len(tail) < group:
		return freeText.MatchString(heading)
	}
	return len(start) <= group && (len(tail) > group || gaps || !numbered.MatchString(heading))
}

// checkShapes catches a row with too many cells, and an amount such as 1,000 that was not put in quotes and so became two.
func (t *table) checkShapes() {
	ragged := slices.ContainsFunc(t.records, func(r record) bool { return len(r.cells) < len(t.columns) && r.text(t.place(amount)) != "" })
	next := t.place(amount) + 1
	gaps := slices.ContainsFunc(t.records, func(r record) bool { return r.text(next) == "" && wholeNumber.MatchString(r.text(t.place(to))) })
	for i := range t.records {
		r := &t.records[i]
		surplus := len(r.cells) > len(t.columns)
		if t.delimiter == ',' && next < len(r.cells) && wholeNumber.MatchString(r.text(next-1)) {
			tail := r.cells[next].text
			if numberTail.MatchString(tail) && (surplus || ragged || strings.HasPrefix(tail, "00") || t.columns[next].heading == "" ||
				t.columns[next].mayHoldTail(r.text(next-1), tail, gaps)) {
				r.err = fmt.Errorf("the amount could mean %[1]s or %[1]s,%[2]s; write it with a decimal point and no comma, as in %[1]s.00",
					r.text(next-1), tail)
				continue
			}
		}
		if surplus && slices.ContainsFunc(r.cells[len(t.columns):], func(c cell) bool { return tidy(c.text) != "" }) {
			r.err = fmt.Errorf("it has %d cells, and the header has %d; put a cell that holds %q in quotes", len(r.cells), len(t.columns), t.delimiter)
		}
	}
}
