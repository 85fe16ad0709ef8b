package sheet

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"

	"github.com/xuri/excelize/v2"
)

// The limits of a workbook, over all its sheets. excelize keeps a sheet in memory with every empty cell
// that has a filled one to its right, so a small file could otherwise take any amount.
const (
	maxUnpackedBytes = 64 << 20
	maxParts         = 1000
	maxCells         = 2_000_000
	maxMerges        = 1000
)

var errUnpacked = fmt.Errorf("it unpacks to more than the limit of %d MiB; split it, or save it as CSV", maxUnpackedBytes>>20)

func checkArchive(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return errDamaged(err)
	}
	if len(archive.File) > maxParts {
		return fmt.Errorf("it has more than the limit of %d parts; copy the table to a new workbook", maxParts)
	}
	var size uint64
	for _, part := range archive.File { // archive/zip refuses a part that is longer than it says.
		if size += min(part.UncompressedSize64, maxUnpackedBytes+1); size > maxUnpackedBytes {
			return errUnpacked
		}
	}
	return nil
}

// census counts what excelize would hold of a workbook.
type census struct {
	cells, merges int
	bareFormula   bool // One has no stored value.
}

// survey checks the limits before excelize builds any sheet.
func (w *workbook) survey() error {
	var c census
	w.Pkg.Range(func(_, part any) bool {
		if data, ok := part.([]byte); ok {
			decoder := xml.NewDecoder(bytes.NewReader(data))
			decoder.CharsetReader = w.CharsetReader
			c.count(decoder)
		}
		return true
	})
	switch {
	case len(w.GetSheetList()) == 0:
		return errDamaged(errors.New("it has no sheets"))
	case len(w.GetSheetList()) > maxParts || c.cells > maxCells:
		return fmt.Errorf("its sheets span more than the limit of %d cells; copy the table to a new workbook, or save it as CSV", maxCells)
	case c.merges > maxMerges:
		return fmt.Errorf("it has more than the limit of %d merged ranges; unmerge them, or save it as CSV", maxMerges)
	}
	calculation, err := w.GetCalcProps()
	if err != nil {
		return errDamaged(err)
	}
	w.uncalculated = c.bareFormula || calculation.FullCalcOnLoad != nil && *calculation.FullCalcOnLoad
	return nil
}

// count reads one part, which need not be a sheet, or XML at all.
func (c *census) count(part *xml.Decoder) {
	var (
		row, column    int
		formula, value bool
	)
	for c.cells <= maxCells {
		token, err := part.RawToken()
		if err != nil {
			return
		}
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "c" && formula && !value {
			c.bareFormula = true
		}
		element, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		switch name := element.Name.Local; {
		case name == "row":
			number, _ := strconv.ParseInt(reference(element), 10, 32) // A row may have none.
			step := max(int(number)-row, 1)
			c.cells, row, column = c.cells+step, row+step, 0
		case name == "c" && row > 0:
			x, y, _ := excelize.CellNameToCoordinates(reference(element)) // So may a cell.
			across, down := max(x-column, 1), max(y-row, 0)
			c.cells, column, row = c.cells+across+down, column+across, row+down
			formula, value = false, false
		case name == "f":
			formula = row > 0
		case name == "v":
			value = true
		case name == "mergeCell":
			c.merges++
		}
	}
}

func reference(element xml.StartElement) string {
	for _, attribute := range element.Attr {
		if attribute.Name.Local == "r" {
			return attribute.Value
		}
	}
	return ""
}
