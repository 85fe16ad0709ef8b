package sheet

import (
	"cmp"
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
	from: {"fromaccountid", "fromaccount", "fromid", "from", "payer", "sender", "source"},
	to: {
		"toaccountid", "toaccount", "toid", "to", "payee", "recipient", "beneficiary", "destination",
		"subaccountid", "subaccount", "accountid", "account", "email",
	},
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
	var title []string
	for text != "" && len(title) < mostTitleLines {
		var line string
		line, text, _ = strings.Cut(text, "\n")
		for _, delimiter := range ",;\t|" {
			h := &header{line: len(title) + 1, delimiter: delimiter, cells: split(line, delimiter)}
			if err := h.locate(); h.place[to] >= 0 && h.place[amount] >= 0 {
				return h, text, cmp.Or(err, h.checkTitle(title))
			}
		}
		title = append(title, line)
	}
	return nil, "", errors.New(`no row names the columns "to" and "amount"; start the table with a header such as to,amount,currency`)
}

func split(line string, delimiter rune) []string {
	reader := newReader(line, delimiter)
	reader.LazyQuotes = true
	cells, _ := reader.Read() // A line that cannot be read has none.
	return cells
}

// checkTitle refuses to pass over a transfer, as one is when the header has been sorted in with the rows.
func (h *header) checkTitle(lines []string) error {
	for i, line := range lines {
		cells := split(line, h.delimiter)
		payee, written := account(h.cell(cells, to)), h.cell(cells, amount)
		if (wholeNumber.MatchString(payee) || strings.Contains(payee, "@") || strings.EqualFold(payee, "super")) && strings.ContainsAny(written, "0123456789") {
			return fmt.Errorf("row %d looks like a transfer, but is above the header in row %d; move the header to the top", i+1, h.line)
		}
	}
	return nil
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
