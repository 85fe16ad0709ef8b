// Package sheet reads a list of transfers from a CSV file or a workbook, as people and their spreadsheets save one.
// It must not know about the API, or what has been paid.
package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/shopspring/decimal"
)

const (
	maxBytes      = 32 << 20
	maxRows       = 100_000
	maxTitleLines = 100
)

// Options is what the user has said about a file, and what the reader must know of the ledger to understand it.
type Options struct {
	Mark     Mark
	Tab      string   // The sheet of a workbook to read. Needed only if several hold transfers.
	Ignore   []string // The headings of columns that do not matter.
	Currency string   // Of the rows that name none.

	IsCurrency func(code string) bool // The code is in upper case.
	IsAccount  func(name string) bool
	IsPayer    func(name string) bool // It is the account that pays the rows that name none.
}

// Sheet is a file's table.
type Sheet struct {
	Rows []Row
	// Context is the text around the table, such as a title. It may be all that tells one month's file from another's.
	Context []string
	Remarks []string // What was read, and is not used.
}

// Row is one transfer as it is written. A column that the file lacks is empty.
type Row struct {
	Number   int    // As the spreadsheet shows it.
	From, To []Name // Each cell that names the account, the most trusted first.
	Amount   decimal.Decimal
	Currency string
	Key      string
	Other    []string // Its other cells as heading=text, sorted.
	Err      error    // Why it cannot be paid as it is.

	Memo    string
	MemoErr error // It stops the row only if that is still to be paid.

	// The first release did not know every heading, and paid such a row from --from, or in --currency.
	FromWasIgnored, CurrencyWasIgnored bool
}

// Name is a cell that names an account.
type Name struct {
	Heading, Text string
	Hint          bool // Its column may as well hold any other text, as a description does.
}

// table is the cells of a file, before they are understood.
type table struct {
	*header
	title     []record // The rows above the header.
	records   []record // The rows below it that are not empty.
	delimiter rune     // 0 in a workbook.
	context   []string
	remarks   []string
}

type record struct {
	number int
	cells  []cell
	err    error // Why it cannot be paid, whatever it says.

	memoErr error // Why a workbook's cell cannot be its memo.
}

type cell struct {
	text   string
	stored bool // It is a number of a workbook, so its text has a decimal point and no grouping.
}

// text is the tidied cell at a place, which the row may be too short to have.
func (r *record) text(at int) string {
	if at < 0 || at >= len(r.cells) {
		return ""
	}
	return tidy(r.cells[at].text)
}

func (r *record) filled() (texts []string) {
	for at := range r.cells {
		if text := r.text(at); text != "" {
			texts = append(texts, text)
		}
	}
	return texts
}

func (r *record) String() string { return strings.Join(r.filled(), " ") }

func newRecord(number int, texts []string) record {
	r := record{number: number, cells: make([]cell, len(texts))}
	for at, text := range texts {
		r.cells[at].text = text
	}
	return r
}

var errTooManyRows = fmt.Errorf("it has more than the limit of %d rows; split it", maxRows)

// Read reads a file. Its error is about the file as a whole, and each row has its own.
func Read(file io.Reader, o Options) (*Sheet, error) {
	data, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if err != nil {
		return nil, err
	}
	var t *table
	switch {
	case len(data) == 0:
		err = errors.New("it is empty")
	case len(data) > maxBytes:
		err = fmt.Errorf("it is larger than the limit of %d MiB; split it", maxBytes>>20)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		t, err = readWorkbook(data, &o)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = errors.New("it is an .xls workbook, or has a password; save it as .xlsx with no password, or as CSV")
	case o.Tab != "":
		err = errors.New("--sheet chooses a sheet of a workbook, and this is a text file")
	default:
		t, err = readCSV(data, &o)
	}
	if err != nil {
		return nil, err
	}
	if len(t.records) == 0 {
		return nil, errors.New("it has no rows below its header")
	}
	if err := t.checkTitle(&o); err != nil {
		return nil, err
	}
	if err := t.checkColumns(&o); err != nil {
		return nil, err
	}
	return t.understand(&o)
}
