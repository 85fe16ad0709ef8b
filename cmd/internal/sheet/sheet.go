// Package sheet reads a list of transfers from a CSV file, as people and their spreadsheets save one.
// It must not know about accounts or the API.
package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"
)

const (
	maxBytes = 32 << 20
	maxRows  = 100_000
)

// Sheet is a file's table.
type Sheet struct {
	Rows    []Row
	Payee   string   // The heading of the column that says who is paid.
	Ignored []string // The headings of the columns that are not used.
}

// Row is one transfer as it is written. A column that the file lacks is empty.
type Row struct {
	Number        int // As the spreadsheet shows it.
	From, To      string
	Amount        decimal.Decimal
	Currency, Key string
	Err           error // Why it cannot be paid as it is.
}

type record struct {
	number int
	cells  []string
}

// Read reads a file. Its error is about the file as a whole, and each row has its own.
func Read(file io.Reader, mark Mark) (*Sheet, error) {
	data, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxBytes {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB; split it", maxBytes>>20)
	}
	text, err := decode(data)
	if err != nil {
		return nil, err
	}
	h, text, err := findHeader(text)
	if err != nil {
		return nil, err
	}
	records, err := h.records(text)
	if err != nil {
		return nil, err
	}

	shown, ragged := map[Mark]bool{}, false
	for _, r := range records {
		shown[shownBy(h.cell(r.cells, amount))] = true
		ragged = ragged || len(r.cells) < len(h.cells)
	}
	// Where the comma is the decimal mark, spreadsheets put something else between cells.
	trustPoint := !shown[Comma] && (shown[Point] || h.delimiter == ',')
	s := &Sheet{Payee: h.cell(h.cells, to), Ignored: h.ignored()}
	for _, r := range records {
		row := Row{
			Number: r.number, From: account(h.cell(r.cells, from)), To: account(h.cell(r.cells, to)),
			Currency: strings.ToUpper(h.cell(r.cells, currency)), Key: h.cell(r.cells, key),
		}
		if row.Err = h.checkShape(r.cells, ragged); row.Err == nil {
			written := h.cell(r.cells, amount)
			if row.Amount, err = parseAmount(written, mark, trustPoint); err != nil {
				row.Err = fmt.Errorf("the amount %.48q %w", written, err)
			}
		}
		s.Rows = append(s.Rows, row)
	}
	return s, nil
}

func filled(cell string) bool { return tidy(cell) != "" }

// records returns the rows that are not empty. Quotes are read strictly, since one that is never closed
// would swallow the rows after it.
func (h *header) records(text string) (records []record, err error) {
	reader, above := newReader(text, h.delimiter), h.line
	for {
		cells, err := reader.Read()
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, fmt.Errorf(`row %d has a quotation mark out of place; put such a cell in quotes, and write " in it as ""`, above+broken.StartLine)
		}
		if err != nil {
			break
		}
		line, _ := reader.FieldPos(0)
		if slices.ContainsFunc(cells, filled) {
			records = append(records, record{above + line, cells})
		}
		above -= strings.Count(strings.Join(cells, ""), "\n") // A cell of several lines is still one row.
	}
	switch {
	case len(records) == 0:
		return nil, errors.New("it has no rows below its header")
	case len(records) > maxRows:
		return nil, fmt.Errorf("it has more than the limit of %d rows; split it", maxRows)
	}
	return records, nil
}

var (
	wholeNumber = regexp.MustCompile(`^\d+$`)
	numberTail  = regexp.MustCompile(`^(\d{1,2}|\d{3}(\.\d+)?)$`)
	floatID     = regexp.MustCompile(`^(\d+)[.,]0$`)
)

// checkShape catches an amount such as 1,000 that was not put in quotes, and so became two cells.
// ragged says that the file's rows do not all have their last cells.
func (h *header) checkShape(cells []string, ragged bool) error {
	surplus, next := len(cells) > len(h.cells), h.place[amount]+1
	if h.delimiter == ',' && next < len(cells) && wholeNumber.MatchString(tidy(cells[next-1])) && numberTail.MatchString(cells[next]) &&
		(surplus || ragged || strings.HasPrefix(cells[next], "00") || !filled(h.cells[next])) {
		return fmt.Errorf("the amount could mean %[1]s or %[1]s,%[2]s; write it with a decimal point and no comma, as in %[1]s.00",
			tidy(cells[next-1]), cells[next])
	}
	switch {
	case surplus && slices.ContainsFunc(cells[len(h.cells):], filled):
		return fmt.Errorf("it has %d cells, and the header has %d; put a cell that holds %q in quotes", len(cells), len(h.cells), h.delimiter)
	case h.cell(cells, to) == "":
		return errors.New("it names no account to pay; if it is a total or a note, delete it")
	case h.cell(cells, amount) == "":
		return errors.New("it has no amount; if it is a note, delete it")
	}
	return nil
}

// account undoes what some programs do to a column of whole numbers.
func account(cell string) string { return floatID.ReplaceAllString(cell, "$1") }
