package ops

import "example.com/subledger/core"

// Export is how REST turns the pages of a query that was asked for as CSV. It points into the query's parameters.
type Export struct {
	After *core.RecordID // Both are nil if the query has no pages.
	Limit *int
}

// StartExport returns nil unless the parameters ask for CSV. If they do, the query can then be run for each page.
func StartExport(params any) *Export {
	if query, ok := params.(interface{ startExport() *Export }); ok {
		return query.startExport()
	}
	return nil
}

// format is the form that a query's answer is wanted in.
type format string

// exporting replaces csv once REST has begun the export. No caller can give it.
const exporting format = "exporting"

func (f *format) start(export Export) *Export {
	if *f != "csv" {
		return nil
	}
	*f = exporting
	return &export
}

func (f *format) check() error {
	if *f == "csv" {
		return core.Invalid("format", "csv is served over REST only; here, leave it out")
	}
	return nil
}

// ExportRows returns the records of a result that a CSV export holds.
func ExportRows(result any) any {
	if statement, ok := result.(core.Statement); ok {
		return statement.Lines
	}
	return result
}
