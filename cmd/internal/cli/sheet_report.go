package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"example.com/subledger/cmd/internal/sheetpay"
	"example.com/subledger/rpc/client"
)

// sheetReport is where a file's payments stand.
type sheetReport struct {
	Due        int `json:"due"`
	Paid       int `json:"paid"`
	PaidBefore int `json:"paidBefore"`
	Failed     int `json:"failed"`
	InDoubt    int `json:"inDoubt"`

	Totals []payerTotal `json:"totals"` // Of all but the rows that were paid before, or failed.
	Rows   []rowReport  `json:"rows"`
	Error  string       `json:"error,omitempty"`

	lastPaid     time.Time
	memosRefused int
}

type payerTotal struct {
	From      int64           `json:"fromAccountId"`
	Currency  string          `json:"currency"`
	Transfers int             `json:"transfers"`
	Amount    decimal.Decimal `json:"amount"`
}

// rowReport lacks what could not be read of its row.
type rowReport struct {
	Row              int       `json:"row"`
	State            string    `json:"state"`
	From             int64     `json:"fromAccountId,omitempty"`
	To               int64     `json:"toAccountId,omitempty"`
	Amount           string    `json:"amount,omitempty"`
	Currency         string    `json:"currency,omitempty"`
	ClientTransferID string    `json:"clientTransferId,omitempty"`
	TransactionID    string    `json:"transactionId,omitempty"`
	PaidBeforeAt     time.Time `json:"paidBeforeAt,omitzero"`
	Error            string    `json:"error,omitempty"`
	Memo             string    `json:"memo,omitempty"` // As the file has it.
	MemoRefused      bool      `json:"memoRefused,omitempty"`

	ownKey string
}

func summarize(payments []*sheetpay.Payment) *sheetReport {
	type payer struct {
		id       int64
		currency string
	}
	r, totals := &sheetReport{Totals: []payerTotal{}}, map[payer]payerTotal{}
	for _, p := range payments {
		row := rowReport{
			Row: p.Row, From: p.From, To: p.To, Currency: p.Currency, ownKey: p.OwnKey,
			ClientTransferID: p.ClientTransferID, TransactionID: p.TransactionID, PaidBeforeAt: p.PaidBefore,
			Memo: p.Memo, MemoRefused: p.MemoRefused,
		}
		if p.MemoRefused {
			r.memosRefused++
		}
		if !p.Amount.IsZero() {
			row.Amount = p.Amount.String()
		}
		switch {
		case p.Err != nil:
			row.State, row.Error = "failed", p.Err.Error()
			r.Failed++
		case !p.PaidBefore.IsZero():
			row.State = "paidBefore"
			r.PaidBefore++
		case p.TransactionID != "":
			row.State = "paid"
			r.Paid++
		case p.InDoubt:
			row.State = "inDoubt"
			r.InDoubt++
		default:
			row.State = "due"
			r.Due++
		}
		r.Rows = append(r.Rows, row)
		if p.PaidBefore.After(r.lastPaid) {
			r.lastPaid = p.PaidBefore
		}
		if who := (payer{p.From, p.Currency}); p.Err == nil && p.PaidBefore.IsZero() {
			sum := totals[who]
			totals[who] = payerTotal{From: p.From, Currency: p.Currency, Transfers: sum.Transfers + 1, Amount: sum.Amount.Add(p.Amount)}
		}
	}
	r.Totals = slices.AppendSeq(r.Totals, maps.Values(totals))
	slices.SortFunc(r.Totals, func(a, b payerTotal) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.Currency, b.Currency))
	})
	return r
}

const mostRowsShown = 100

// showPlan shows the rows as they were understood, and their totals. brief is for when no one is asked.
func (s *session) showPlan(r *sheetReport, ledger *sheetpay.Ledger, brief bool) {
	if r.PaidBefore > 0 {
		s.remark("Paid before, and left out: %s, the last at %s.", count(r.PaidBefore, "row"), timeText(r.lastPaid))
	}
	if r.Failed > 0 || r.Due == 0 {
		return
	}
	to := s.results
	if s.json {
		to = s.remarks
	}
	shown := r.Rows
	if brief {
		shown = shown[:min(len(shown), mostRowsShown)]
	}
	var rows, totals [][]string
	for _, row := range shown {
		state := "due"
		if !row.PaidBeforeAt.IsZero() {
			state = "paid at " + timeText(row.PaidBeforeAt)
		}
		rows = append(rows, []string{
			fmt.Sprint(row.Row), idText(row.From), idText(row.To), row.Amount, row.Currency, ledger.Email(row.To), row.ownKey, state, row.Memo,
		})
	}
	_ = writeTable(to, "ROW|FROM|TO|AMOUNT|CURRENCY|EMAIL|KEY|STATE|MEMO", rows)
	if len(shown) < len(r.Rows) {
		fmt.Fprintf(to, "And %d more. --dry-run shows them all.\n", len(r.Rows)-len(shown))
	}
	for _, t := range r.Totals {
		totals = append(totals, []string{idText(t.From), t.Currency, fmt.Sprint(t.Transfers), t.Amount.String()})
	}
	fmt.Fprintln(to)
	_ = writeTable(to, "FROM|CURRENCY|TRANSFERS|TOTAL", totals)
}

// conclude says how a file's run ended, and returns the command's error.
func (s *session) conclude(r *sheetReport, stopped error) error {
	shown := 0
	for _, row := range r.Rows {
		if row.Error != "" && shown < mostRowsShown {
			s.remark("Row %d: %s", row.Row, row.Error)
			shown++
		}
	}
	if r.Failed > shown {
		s.remark("And %d more. --results or --json lists them all.", r.Failed-shown)
	}
	if r.memosRefused > 0 {
		s.remark("Paid without a memo, since none can be stored while a node of the first release is connected: %s.", count(r.memosRefused, "row"))
	}

	switch {
	case stopped != nil:
		r.Error = stopped.Error()
		if s.json {
			_ = s.encode(r)
		}
		return failure{stopped, ExitCode(stopped)}
	case r.Paid > 0:
		return s.sayPaid(r, "Paid %s.", count(r.Paid, "row"))
	case r.Due > 0:
		return s.say(r, "A dry run: %s would be paid.", count(r.Due, "row"))
	default:
		return s.say(r, "Nothing is left to pay. To pay these rows again, name a new round, as with --run 2026-02.")
	}
}

// refused is the error of a run that stopped before it paid anything.
func (r *sheetReport) refused(advice []string) error {
	if len(advice) == 0 {
		return fmt.Errorf("nothing was paid, since %s cannot be; correct the file, and run this again", count(r.Failed, "row"))
	}
	return fmt.Errorf("nothing was paid, since some rows resemble earlier payments. %s", strings.Join(advice, ". "))
}

// unfinished is the error of a run that began to pay and did not pay all, or nil. stopped is what ended it early.
func (r *sheetReport) unfinished(stopped error) error {
	if stopped == nil && r.Failed+r.InDoubt+r.Due == 0 {
		return nil
	}
	code := ExitCode(stopped)
	if r.InDoubt > 0 {
		code = exitUnknown
	}
	err := fmt.Errorf("%d paid, %d refused, %d in doubt and %d not sent; run this again for the rest, and no row will be paid twice",
		r.Paid, r.Failed, r.InDoubt, r.Due)
	switch {
	case errors.Is(stopped, context.Canceled):
		err = fmt.Errorf("interrupted: %w", err)
	case errors.Is(stopped, client.ErrOutcomeUnknown):
		err = fmt.Errorf("the ledger stopped answering: %w", err)
	case errors.Is(stopped, client.ErrKeyLimit):
		err = fmt.Errorf("the key's daily limit stopped the run: %w. First wait until the limit has room, or have it raised", err)
	case stopped != nil:
		err = fmt.Errorf("%w: %w", stopped, err)
	}
	return failure{err, code}
}
