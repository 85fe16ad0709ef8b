package cli

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

const resultsHeader = "row,state,fromAccountId,toAccountId,amount,currency,transactionId,clientTransferId,paidBeforeAt,error\n"

// resultsFile is where --results goes. A nil one takes nothing.
type resultsFile struct{ file *os.File }

// createResults is called before anything is paid, so that a bad path costs nothing. It replaces only an earlier
// results file, and does so at once, since that would pass for this run's if this run were killed. A dry run spares a record of payments.
func createResults(path string, input io.Reader, dryRun bool) (*resultsFile, error) {
	if path == "" {
		return nil, nil //nolint:nilnil // No file was asked for.
	}
	if path == stdinPath || strings.EqualFold(filepath.Ext(path), ".xlsx") {
		return nil, errors.New("--results takes the name of a CSV file, such as results.csv; for standard output, use --json")
	}
	if there, err := os.Stat(path); err == nil && there.Mode().IsRegular() && there.Size() > 0 {
		if file, isFile := input.(*os.File); isFile {
			if read, err := file.Stat(); err == nil && os.SameFile(read, there) {
				return nil, fmt.Errorf("--results %s is the file that is being paid; choose another name", path)
			}
		}
		if !holdsResults(path) {
			return nil, fmt.Errorf("--results %s exists, and is not an earlier results file; choose another name", path)
		}
		if dryRun && recordsPayments(path) {
			return nil, fmt.Errorf("--results %s records payments, so a dry run does not replace it; choose another name", path)
		}
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, fmt.Errorf("--results: %w", fileError("write", path, err))
	}
	if _, err := file.WriteString(resultsHeader); err != nil {
		return nil, errors.Join(fmt.Errorf("--results: %w", fileError("write", path, err)), file.Close())
	}
	return &resultsFile{file}, nil
}

func holdsResults(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, int64(len(resultsHeader)))) // What cannot be read does not match.
	return string(start) == resultsHeader
}

// recordsPayments reports whether a results file has a row that was or may have been paid. One that cannot be read may.
func recordsPayments(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return true
	}
	defer file.Close()
	for reader := csv.NewReader(file); ; {
		cells, err := reader.Read() // Each row has as many cells as resultsHeader.
		if err != nil {
			return !errors.Is(err, io.EOF)
		}
		if state := cells[1]; state == "paid" || state == "paidBefore" || state == "inDoubt" {
			return true
		}
	}
}

func (f *resultsFile) close() {
	if f != nil {
		_ = f.file.Close() // write has reported any error that matters.
	}
}

func (f *resultsFile) write(r *sheetReport) error {
	if f == nil {
		return nil
	}
	id := func(account int64) string {
		if account == 0 {
			return ""
		}
		return idText(account)
	}
	lines := make([][]string, len(r.Rows))
	for i, row := range r.Rows {
		var paidBeforeAt string
		if !row.PaidBeforeAt.IsZero() {
			paidBeforeAt = row.PaidBeforeAt.UTC().Format(time.RFC3339)
		}
		lines[i] = []string{
			fmt.Sprint(row.Row), row.State, id(row.From), id(row.To), row.Amount, notFormula(row.Currency),
			row.TransactionID, notFormula(row.ClientTransferID), paidBeforeAt, notFormula(row.Error),
		}
	}
	if err := cmp.Or(csv.NewWriter(f.file).WriteAll(lines), f.file.Close()); err != nil {
		return fileError("write", f.file.Name(), err)
	}
	return nil
}

// innerFormula matches a formula that would begin a cell in a spreadsheet that splits CSV at semicolons or tabs.
var innerFormula = regexp.MustCompile(`([;\t\r\n])("*[-=+@＝＋－＠])`)

// notFormula keeps a spreadsheet from running a user's text. It has the rule of the node's exports, which is internal to rpc.
func notFormula(text string) string {
	text = innerFormula.ReplaceAllString(text, "$1'$2")
	if strings.IndexAny(strings.TrimSpace(text), "=+-@＝＋－＠") == 0 || strings.IndexAny(text, "\t\r\n") == 0 {
		return "'" + text
	}
	return text
}
