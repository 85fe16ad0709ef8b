package rest

import (
	"encoding/csv"
	"net/http"
	"strconv"
	"strings"
	"time"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
)

const (
	statementPageRows = 1000
	statementPageTime = time.Minute // For the client to take one page.
)

var statementHeader = []string{
	"id", "seq", "time", "type", "fromAccountId", "fromWallet", "toAccountId", "toWallet",
	"amount", "currency", "clientTransferId", "reference",
}

// statement streams history as CSV, a page at a time, holding nothing in Postgres between pages.
// With no limit it runs to the family's last entry as of its first page.
func (rt *Router) statement(w http.ResponseWriter, r *http.Request, trace *ops.Trace, request *core.Request, query *ops.TransactionsQuery) {
	op := trace.Op
	onePage := query.Limit != 0
	if query.Format = ""; !onePage {
		query.Limit = statementPageRows
	}
	result := op.Run(r.Context(), rt.Service, request, query)
	if result.Err != nil {
		rt.answer(w, trace, result)
		return
	}
	rt.Service.Conclude(rt.Dialect, trace, result)
	end := result.Position
	describe(w.Header(), &result)
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="transactions.csv"`)
	w.Header()["Cache-Control"], w.Header()["X-Content-Type-Options"] = noStore, noSniff

	out := csv.NewWriter(w)
	_ = out.Write(statementHeader) // Errors show in out.Error.
	for {
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(statementPageTime))
		page, _ := result.Value.([]core.Transaction)
		more := !onePage && len(page) == query.Limit
		for i := range page {
			if page[i].Seq > end.Seq {
				more = false
				break
			}
			_ = out.Write(statementRow(&page[i]))
		}
		if out.Flush(); !more || out.Error() != nil {
			return
		}
		query.After = page[len(page)-1].ID
		if result = op.Run(r.Context(), rt.Service, request, query); result.Err != nil || result.Position.Epoch != end.Epoch {
			// Break the connection, so that a statement cut short cannot pass for a whole one.
			panic(http.ErrAbortHandler)
		}
	}
}

func statementRow(tx *core.Transaction) []string {
	account := func(id *core.AccountID) string {
		if id == nil {
			return ""
		}
		return strconv.FormatInt(int64(*id), 10)
	}
	return []string{
		tx.ID.String(), strconv.FormatInt(tx.Seq, 10), tx.Time.String(), string(tx.Type),
		account(tx.FromAccountID), cell(tx.FromWallet), account(tx.ToAccountID), cell(tx.ToWallet),
		tx.Amount, cell(&tx.Currency), cell(tx.ClientTransferID), cell(tx.Reference),
	}
}

// cell keeps a text from being run as a formula, by the leading apostrophe that spreadsheets honour.
func cell[T ~string](text *T) string {
	if text == nil {
		return ""
	}
	value := string(*text)
	if trimmed := strings.TrimSpace(value); strings.IndexAny(trimmed, "=+-@＝＋－＠") == 0 || strings.IndexAny(value, "\t\r\n") == 0 {
		return "'" + value
	}
	return value
}
