package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
)

func (st *statement) writeSummary(to io.Writer) error {
	_, err := fmt.Fprintf(to, "Statement of account %d, from %s till %s\n\n", st.AccountID, timeText(st.From), timeText(st.Till))
	rows := make([][]string, len(st.Summary))
	for i, t := range st.Summary {
		rows[i] = []string{t.Currency, t.Opening.String(), t.Credits.String(), t.Debits.String(), t.Closing.String()}
	}
	return cmp.Or(err, writeTable(to, "CURRENCY|OPENING|CREDITS|DEBITS|CLOSING", rows))
}

// writeTables starts a new table every so many lines, since a table is held in memory to align it.
func (st *statement) writeTables(to io.Writer) error {
	const linesPerTable = 10_000
	if err := st.writeSummary(to); err != nil {
		return err
	}
	var rows [][]string
	flush := func() error {
		out := bufio.NewWriter(to) // It keeps the first error for Flush.
		fmt.Fprintln(out)
		_ = writeTable(out, "TIME|ID|TYPE|CURRENCY|AMOUNT|BALANCE|COUNTERPARTY|REFERENCE|MEMO", rows)
		rows = nil
		return out.Flush()
	}
	for line, err := range st.lines {
		if err == nil && len(rows) == linesPerTable {
			err = flush()
		}
		if err != nil {
			return err
		}
		rows = append(rows, []string{
			timeText(line.Time), line.TransactionID, line.Type, line.Currency, line.Amount.String(), line.Balance.String(),
			idText(line.Counterparty), cmp.Or(line.Reference, line.ClientTransferID, "-"), line.Memo,
		})
	}
	if len(rows) == 0 {
		_, err := fmt.Fprintln(to, "\nNothing moved in this period.")
		return err
	}
	return flush()
}

// writeJSON writes one object, whose lines are never all in memory.
func (st *statement) writeJSON(to io.Writer) error {
	head, err := json.MarshalIndent(st, "", "  ")
	if err != nil {
		return err
	}
	out, separator := bufio.NewWriter(to), ""
	fmt.Fprintf(out, "%s,\n  \"lines\": [", bytes.TrimSuffix(head, []byte("\n}")))
	for line, err := range st.lines {
		if err != nil {
			return err
		}
		encoded, err := json.Marshal(line)
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintf(out, "%s\n    %s", separator, encoded); err != nil {
			return err
		}
		separator = ","
	}
	fmt.Fprint(out, "\n  ]\n}\n")
	return out.Flush()
}
