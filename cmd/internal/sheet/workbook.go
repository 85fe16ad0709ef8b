package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"
)

// workbook is an open .xlsx file.
type workbook struct {
	*excelize.File
	// uncalculated says that a program wrote it and left its formulas to the spreadsheet. Such a program stores
	// nothing as a formula's value, or 0.
	uncalculated bool
	looks        map[int]look // By style.
	textBytes    int          // Of the cells read so far.
}

func readWorkbook(data []byte, o *Options) (t *table, err error) {
	defer func() {
		if recover() != nil { // excelize trusts some of the indexes in a file.
			t, err = nil, errDamaged(errors.New("its parts do not fit together"))
		}
	}()
	if err := checkArchive(data); err != nil {
		return nil, err
	}
	// With equal limits, nothing is unpacked to disk.
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{
		RawCellValue: true, UnzipSizeLimit: maxUnpackedBytes, UnzipXMLSizeLimit: maxUnpackedBytes,
		ShortDatePattern: "yyyy-mm-dd", // For a date whose format is left to the reader's country.
	})
	if err != nil {
		return nil, errDamaged(err)
	}
	defer file.Close()
	w := &workbook{File: file, looks: map[int]look{}}
	if err := w.survey(); err != nil {
		return nil, err
	}
	name, t, err := w.chooseTable(o)
	if err != nil {
		return nil, err
	}
	return t, w.inspect(name, t, o)
}

func errDamaged(cause error) error {
	return fmt.Errorf("it is not a whole .xlsx workbook (%w); save it again as .xlsx, or as CSV", cause)
}

// defaultTab matches the names that a spreadsheet gives, which say nothing about the file.
var defaultTab = regexp.MustCompile(`(?i)^(sheet|tabelle|feuil(le)?|hoja|foglio|planilha|blad|лист) ?\d*$`)

// chooseTable finds the one sheet that holds transfers.
func (w *workbook) chooseTable(o *Options) (string, *table, error) {
	names := w.GetSheetList()
	if o.Tab != "" && !slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, o.Tab) }) {
		return "", nil, fmt.Errorf("it has no sheet called %q; its sheets are %q", o.Tab, names)
	}
	var (
		chosen         *table
		chosenName     string
		rivals, others []string
	)
	for _, name := range names {
		if o.Tab != "" && !strings.EqualFold(name, o.Tab) {
			others = append(others, name)
			continue
		}
		records, err := w.records(name)
		if err != nil {
			return "", nil, err
		}
		t := findTable(records, o)
		visible, _ := w.GetSheetVisible(name) // The name was good enough to read it.
		hasRows := t != nil && len(t.records) > 0
		switch {
		case hasRows && chosen == nil && (visible || o.Tab != ""):
			chosen, chosenName = t, name
		case hasRows || slices.ContainsFunc(records, func(r record) bool { return mayBeTransfer(&r, o) }) && o.Tab == "" && visible:
			rivals = append(rivals, name)
		case t != nil && len(names) == 1:
			return "", nil, errors.New("it has no rows below its header")
		case len(records) > 0:
			others = append(others, name)
		}
	}
	switch {
	case chosen != nil && len(rivals) > 0:
		return "", nil, fmt.Errorf("the sheets %q may all hold transfers, hidden or not; say which one to pay with --sheet", append([]string{chosenName}, rivals...))
	case chosen == nil && len(rivals) > 0:
		return "", nil, fmt.Errorf("in the sheets that are shown, %w, or choose a hidden sheet with --sheet", errNoHeader)
	case chosen == nil:
		return "", nil, errNoHeader
	}
	if len(others) > 0 {
		chosen.remarks = append(chosen.remarks, fmt.Sprintf("It pays the sheet %q. Sheets that are not used: %s.", chosenName, strings.Join(others, ", ")))
	}
	if !defaultTab.MatchString(chosenName) {
		chosen.context = append(chosen.context, chosenName)
	}
	return chosenName, chosen, nil
}

// mayBeTransfer is for a sheet with no header, which may continue another. It looks for an account and some other number.
func mayBeTransfer(r *record, o *Options) bool {
	texts := r.filled()
	at := slices.IndexFunc(texts, o.IsAccount)
	return at >= 0 && slices.ContainsFunc(texts, func(text string) bool { return text != texts[at] && !o.IsAccount(text) && readAs(Point, text) != "" })
}

// records returns the rows of a sheet that hold a value or a formula.
func (w *workbook) records(name string) (records []record, err error) {
	rows, err := w.Rows(name)
	if err != nil {
		return nil, errDamaged(err)
	}
	defer rows.Close()
	for number := 1; rows.Next(); number++ {
		texts, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, errDamaged(err)
		}
		for i := range texts {
			if w.textBytes += len(texts[i]); w.textBytes > maxUnpackedBytes { // Many cells can share one long text.
				return nil, errUnpacked
			}
			texts[i] = norm.NFC.String(texts[i])
		}
		if len(texts) > 0 {
			records = append(records, newRecord(number, texts))
		}
	}
	if err := rows.Error(); err != nil {
		return nil, errDamaged(err)
	}
	return records, nil
}

// findTable returns nil if a sheet has no header.
func findTable(records []record, o *Options) *table {
	width := 0
	for _, r := range records {
		width = max(width, len(r.cells))
	}
	for i, r := range records[:min(len(records), maxTitleLines)] {
		r.cells = append(slices.Clone(r.cells), make([]cell, width-len(r.cells))...) // A cell beside the table is in a column with no heading.
		if h := newHeader(&r, o); h != nil {
			return &table{header: h, title: records[:i], records: records[i+1:]}
		}
	}
	return nil
}
