package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"example.com/subledger/rpc/client"
)

// report is where a file's payments stand.
type report struct {
	Due        int `json:"due"`
	Paid       int `json:"paid"`
	PaidBefore int `json:"paidBefore"`
	Failed     int `json:"failed"`
	InDoubt    int `json:"inDoubt"`

	Totals []total     `json:"totals"` // Of all but the rows that were paid before, or failed.
	Rows   []rowReport `json:"rows"`
	Error  string      `json:"error,omitempty"`

	lastPaid time.Time
}

type total struct {
	From      int64           `json:"fromAccountId"`
	Currency  string          `json:"currency"`
	Transfers int             `json:"transfers"`
	Amount    decimal.Decimal `json:"amount"`
}

type rowReport struct {
	Row              int    `json:"row"`
	State            string `json:"state"`
	ClientTransferID string `json:"clientTransferId,omitempty"`
	TransactionID    string `json:"transactionId,omitempty"`
	Error            string `json:"error,omitempty"`
}

func summarize(payments []*payment) *report {
	r, totals := &report{Totals: []total{}}, map[purse]total{}
	for _, p := range payments {
		row, counter := rowReport{p.row, "due", p.ClientTransferID, p.transactionID, ""}, &r.Due
		switch {
		case p.err != nil:
			row.State, row.Error, counter = "failed", p.err.Error(), &r.Failed
		case !p.paidBefore.IsZero():
			if row.State, counter = "paidBefore", &r.PaidBefore; p.paidBefore.After(r.lastPaid) {
				r.lastPaid = p.paidBefore
			}
		case p.transactionID != "":
			row.State, counter = "paid", &r.Paid
		case p.inDoubt:
			row.State, counter = "inDoubt", &r.InDoubt
		}
		*counter++
		r.Rows = append(r.Rows, row)
		if sum := totals[purse{p.From, p.Currency}]; p.err == nil && p.paidBefore.IsZero() {
			totals[purse{p.From, p.Currency}] = total{p.From, p.Currency, sum.Transfers + 1, sum.Amount.Add(p.Amount)}
		}
	}
	r.Totals = slices.AppendSeq(r.Totals, maps.Values(totals))
	slices.SortFunc(r.Totals, func(a, b total) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.Currency, b.Currency)) })
	return r
}

func (s *session) showPlan(r *report) {
	if r.PaidBefore > 0 {
		s.remark("Paid before, and left out: %s, the last at %s.", count(r.PaidBefore, "row"), timeText(r.lastPaid))
	}
	if r.Failed > 0 || r.Due == 0 {
		return
	}
	rows := make([][]string, len(r.Totals))
	for i, t := range r.Totals {
		rows[i] = []string{idText(t.From), t.Currency, fmt.Sprint(t.Transfers), t.Amount.String()}
	}
	to := s.results
	if s.json {
		to = s.remarks
	}
	_ = writeTable(to, "FROM|CURRENCY|TRANSFERS|TOTAL", rows)
}

// conclude says how a file's run ended, and returns the command's error.
func (s *session) conclude(r *report, stopped error) error {
	const mostShown = 100
	shown := 0
	for _, row := range r.Rows {
		if row.Error != "" && shown < mostShown {
			s.remark("Row %d: %s", row.Row, row.Error)
			shown++
		}
	}
	if r.Failed > shown {
		s.remark("And %d more. --json lists them all.", r.Failed-shown)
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

// unfinished is the error of a run that began to pay and did not pay all, or nil. stopped is what ended it early.
func (r *report) unfinished(stopped error) error {
	if stopped == nil && r.Failed == 0 {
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
	case stopped != nil:
		err = fmt.Errorf("%w: %w", stopped, err)
	}
	return failure{err, code}
}
