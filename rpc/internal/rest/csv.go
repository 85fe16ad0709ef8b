package rest

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"regexp"
	"strings"
	"time"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
)

const exportPageRows = 1000

// csvPages reads a history as CSV, a page at a time, and holds nothing in Postgres between pages.
// With no limit it runs to the family's last record as of the first page.
type csvPages struct {
	query   func(context.Context) core.Result
	paging  *ops.Export
	columns []string // If there are pages, the first is the id that they go by.
	onePage bool
	first   core.Result
}

func openPages(ctx context.Context, query func(context.Context) core.Result, paging *ops.Export, columns []string) *csvPages {
	p := &csvPages{query: query, paging: paging, columns: columns, onePage: paging.Limit == nil || *paging.Limit != 0}
	if !p.onePage {
		*paging.Limit = exportPageRows
	}
	p.first = query(ctx)
	return p
}

// each gives every page to send, the first with the header line. The bytes are reused for the next page.
func (p *csvPages) each(ctx context.Context, send func(page []byte) error) error {
	var buffer bytes.Buffer
	out := csv.NewWriter(&buffer)
	_ = out.Write(p.columns) // Writing to memory cannot fail.
	for result, end := p.first, p.first.Position; ; result = p.query(ctx) {
		if result.Err != nil {
			return result.Err
		}
		if result.Position.Epoch != end.Epoch {
			return core.Refuse(core.Unavailable, "the database was replaced during the export; ask for it again").After(time.Second)
		}
		lines, err := exportLines(ops.ExportRows(result.Value), p.columns)
		if err != nil {
			return err
		}
		more := !p.onePage && len(lines) == *p.paging.Limit
		for _, cells := range lines {
			if !p.onePage {
				if err := p.paging.After.UnmarshalText([]byte(cells[0])); err != nil {
					return err
				}
				if end.Epoch != "" && p.paging.After.Seq > end.Seq { // The venue's own audit trail comes with no position.
					more = false
					break
				}
			}
			_ = out.Write(cells)
		}
		out.Flush()
		if err := send(buffer.Bytes()); err != nil || !more {
			return err
		}
		buffer.Reset()
	}
}

// exportLines takes the cells from a page's JSON, so that the two forms cannot disagree.
func exportLines(page any, columns []string) ([][]string, error) {
	encoded, err := core.Encode(page)
	if err != nil {
		return nil, err
	}
	var records []map[string]cell
	if err := json.Unmarshal(encoded, &records); err != nil {
		return nil, err
	}
	lines := make([][]string, len(records))
	for i, record := range records {
		lines[i] = make([]string, len(columns))
		for j, column := range columns {
			lines[i][j] = record[column].in(column)
		}
	}
	return lines, nil
}

// cell is a JSON value as a spreadsheet gets it: a string's text, nothing for null, and anything else as it is written.
type cell string

func (c *cell) UnmarshalJSON(value []byte) error {
	if value[0] == '"' || string(value) == "null" {
		return json.Unmarshal(value, (*string)(c))
	}
	*c = cell(value)
	return nil
}

// in returns the cell as a column shows it.
func (c cell) in(column string) string {
	switch column {
	case "fee", "amount": // Always a number, so its minus sign begins no formula.
		return string(c)
	case "confirmCancel", "cancelRequested": // JSON leaves them out when they are false.
		return cmp.Or(string(c), "false")
	default:
		return c.inert()
	}
}

// innerFormula matches a formula in the middle of a text. Where the decimal mark is a comma, a spreadsheet splits CSV
// at semicolons, and then it does not honour the quotes around our cells either.
var innerFormula = regexp.MustCompile(`([;\t\r\n])("*[-=+@＝＋－＠])`)

// inert keeps a text from being run as a formula, by the leading apostrophe that spreadsheets honour. The command line
// has the same rule, in cmd/internal/cli/sheet_results.go.
func (c cell) inert() string {
	value := string(c)
	if strings.ContainsAny(value, ";\t\r\n") { // Few cells do, and the expression is slow.
		value = innerFormula.ReplaceAllString(value, "$1'$2")
	}
	if trimmed := strings.TrimSpace(value); strings.IndexAny(trimmed, "=+-@＝＋－＠") == 0 || strings.IndexAny(value, "\t\r\n") == 0 {
		return "'" + value
	}
	return value
}
