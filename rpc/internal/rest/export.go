package rest

import (
	"encoding/csv"
	"encoding/json"
	"net/http"
	"path"
	"strings"
	"time"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
)

const (
	exportPageRows = 1000
	exportPageTime = time.Minute // For the client to take one page.
)

// export streams a history as CSV, a page at a time, holding nothing in Postgres between pages.
// With no limit it runs to the family's last record as of its first page. listing is a part of params.
func (rt *Router) export(w http.ResponseWriter, r *http.Request, trace *ops.Trace, request *core.Request, params any, listing *ops.Listing) {
	op, onePage := trace.Op, listing.Limit != 0
	listing.Format = ""
	if !onePage {
		listing.Limit = exportPageRows
	}
	result := op.Run(r.Context(), rt.Service, request, params)
	if result.Err != nil {
		rt.answer(w, trace, result)
		return
	}
	rt.Service.Conclude(rt.Dialect, trace, result)
	name, end := path.Base(op.Path), result.Position
	describe(w.Header(), &result)
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="`+name+`.csv"`)
	w.Header()["Cache-Control"], w.Header()["X-Content-Type-Options"] = noStore, noSniff

	out := csv.NewWriter(w)
	_ = out.Write(op.CSVColumns) // Errors show in out.Error.
	for {
		page, err := exportLines(result.Value, op.CSVColumns)
		if err != nil || result.Err != nil || result.Position.Epoch != end.Epoch {
			// Break the connection, so that an export cut short cannot pass for a whole one.
			panic(http.ErrAbortHandler)
		}
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(exportPageTime))
		more := !onePage && len(page) == listing.Limit
		for _, line := range page {
			if end.Epoch != "" && line.id.Seq > end.Seq { // The venue's own audit trail comes with no position.
				more = false
				break
			}
			_ = out.Write(line.cells)
			listing.After = line.id
		}
		out.Flush()
		if !more || out.Error() != nil {
			return
		}
		result = op.Run(r.Context(), rt.Service, request, params)
	}
}

type exportLine struct {
	id    core.RecordID
	cells []string
}

// exportLines takes the cells from a page's JSON, so that the two forms cannot disagree.
func exportLines(page any, columns []string) ([]exportLine, error) {
	encoded, err := ops.Encode(page)
	if err != nil {
		return nil, err
	}
	var records []map[string]cell
	if err := json.Unmarshal(encoded, &records); err != nil {
		return nil, err
	}
	lines := make([]exportLine, len(records))
	for i, record := range records {
		if err := lines[i].id.UnmarshalText([]byte(record["id"])); err != nil {
			return nil, err
		}
		lines[i].cells = make([]string, len(columns))
		for j, column := range columns {
			lines[i].cells[j] = record[column].inert()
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

// inert keeps a text from being run as a formula, by the leading apostrophe that spreadsheets honour.
func (c cell) inert() string {
	value := string(c)
	if trimmed := strings.TrimSpace(value); strings.IndexAny(trimmed, "=+-@＝＋－＠") == 0 || strings.IndexAny(value, "\t\r\n") == 0 {
		return "'" + value
	}
	return value
}
