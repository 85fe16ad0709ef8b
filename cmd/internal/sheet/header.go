package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

type column int

const (
	from column = iota
	to
	amount
	currency
	key
	columns
)

// headings are each column's names, without case, spaces or punctuation. If a file has two, the earlier wins.
var headings = [columns][]string{
	from:     {"fromaccountid", "fromaccount", "fromid", "from", "payer"},
	to:       {"toaccountid", "toaccount", "toid", "to", "payee", "recipient", "subaccountid", "subaccount", "accountid", "account", "email"},
	amount:   {"amount"},
	currency: {"currency", "asset", "coin"},
	key:      {"clienttransferid", "idempotencykey"},
}

// header is where a file's table starts, and how it is laid out.
type header struct {
	line      int // From 1.
	delimiter rune
	cells     []string
	place     [columns]int // -1 for a column that it does not have.
}

func bare(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

func newReader(text string, delimiter rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = delimiter, -1, delimiter != '\t'
	return reader
}

// findHeader passes over any title, and returns the header and the text after it.
func findHeader(text string) (*header, string, error) {
	const mostTitleLines = 100
	for number := 1; text != "" && number <= mostTitleLines; number++ {
		var line string
		line, text, _ = strings.Cut(text, "\n")
		for _, delimiter := range ",;\t|" {
			reader := newReader(line, delimiter)
			reader.LazyQuotes = true
			cells, _ := reader.Read() // A line that cannot be read is no header.
			h := &header{line: number, delimiter: delimiter, cells: cells}
			if err := h.locate(); h.place[to] >= 0 && h.place[amount] >= 0 {
				return h, text, err
			}
		}
	}
	return nil, "", errors.New(`no row names the columns "to" and "amount"; start the table with a header such as to,amount,currency`)
}

func (h *header) locate() (err error) {
	names := make([]string, len(h.cells))
	for i, cell := range h.cells {
		names[i] = bare(cell)
	}
	for c := range columns {
		h.place[c] = -1
		for _, name := range headings[c] {
			if at := slices.Index(names, name); at >= 0 {
				if h.place[c] = at; slices.Contains(names[at+1:], name) {
					err = fmt.Errorf("row %d: two columns are called %q; rename the one that is not to be used", h.line, tidy(h.cells[at]))
				}
				break
			}
		}
	}
	return err
}

func (h *header) cell(cells []string, c column) string {
	if at := h.place[c]; at >= 0 && at < len(cells) {
		return tidy(cells[at])
	}
	return ""
}

func (h *header) ignored() (names []string) {
	for i, cell := range h.cells {
		if name := tidy(cell); name != "" && !slices.Contains(h.place[:], i) {
			names = append(names, name)
		}
	}
	return names
}
