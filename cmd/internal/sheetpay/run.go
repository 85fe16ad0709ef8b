// Package sheetpay pays the rows of a spreadsheet exactly once. All that it knows of earlier runs comes from the ledger,
// through the Go client. It must not know about flags or terminals.
//
// Three things stand between a row and a second payment:
//   - Its idempotency key, so that the ledger itself pays it once in a round (names.go).
//   - The journal, which shows a row that was paid under another key or round (history.go, judge.go).
//   - Markers in the ledger, which say which files were begun, and let one run pay at a time (marker.go, lock.go).
package sheetpay

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/subledger/cmd/internal/sheet"
	"example.com/subledger/rpc/client"
)

// Options is what the user has said about a file.
type Options struct {
	Round    string
	From     int64  // The payer of rows that name none.
	Currency string // Of rows that name none.
	// SkipPaid says that the file continues or corrects one of the same round, whose payments count for this one.
	SkipPaid bool
	Since    time.Time // Earlier transfers are not compared with the rows.
}

// Payment is one row, on its way to being paid.
type Payment struct {
	Row int
	client.Transfer
	OwnKey string // From the file's clientTransferId column.

	TransactionID string
	PaidBefore    time.Time // Zero unless an earlier run paid it.
	InDoubt       bool
	Err           error
	// MemoRefused says that this run paid it without its memo, since a node of the first release was connected.
	MemoRefused bool

	paidMemo string // The memo of the transaction that an earlier run made.
	memoErr  error
	name     string // What makes it this payment, and no other. Its idempotency keys come from it.
	refusals int    // How many of its keys have been used up by a refusal.
	misread  terms  // What the first release would have paid for it, if that differs.
}

// Due reports whether the row is still to be paid.
func (p *Payment) Due() bool { return p.Err == nil && p.TransactionID == "" }

// Run is one attempt to pay a file. It is not safe for concurrent use.
type Run struct {
	Payments []*Payment
	Remarks  []string
	// Advice says what to do about the rows that resemble paid ones. Each of those has an Err.
	Advice []string

	ledger  *Ledger
	options Options
	file    fileID
	history *history
	begun   bool // The ledger has this file's marker.
}

// Plan works out what a file asks for, and what of it is still to be paid. It writes nothing.
func (l *Ledger) Plan(ctx context.Context, table *sheet.Sheet, o Options) (*Run, error) {
	r := &Run{ledger: l, options: o}
	for _, row := range table.Rows {
		r.Payments = append(r.Payments, l.vet(row, &o))
	}
	nameAll(r.Payments, o.Round)
	r.file = identify(table, r.Payments, l.identity.AccountID).inRound(o.Round)
	r.history = newHistory(r)
	if err := r.compare(ctx); err != nil {
		return nil, err
	}
	for _, p := range r.due() {
		p.Err = p.memoErr
	}
	l.checkFunds(r.Payments)
	r.remarkOnMemos()
	r.remarkOnDefaults()
	r.remarkOnRows()
	return r, nil
}

// compare brings the run up to date with the ledger. Another run writes its marker before it pays, so reading in the
// opposite order never shows a payment without the key and the marker that explain it.
func (r *Run) compare(ctx context.Context) error {
	if err := r.history.read(ctx); err != nil {
		return err
	}
	if err := r.lookUp(ctx); err != nil {
		return err
	}
	found, err := r.ledger.markersAmong(ctx, r.file.marker, r.file.rowsMarker)
	if err != nil {
		return err
	}
	r.begun = found[r.file.marker]
	r.judge(found[r.file.rowsMarker])
	return nil
}

func (r *Run) due() []*Payment {
	return slices.DeleteFunc(slices.Clone(r.Payments), func(p *Payment) bool { return !p.Due() })
}

// Failed reports whether any row cannot be paid as it is.
func (r *Run) Failed() bool {
	return slices.ContainsFunc(r.Payments, func(p *Payment) bool { return p.Err != nil })
}

// Rehearse is for a dry run. It finds what a real run would learn from the server's refusals.
func (r *Run) Rehearse() {
	l, siblings := r.ledger, false
	for _, p := range r.due() {
		if l.isSuper() || p.To == l.identity.SuperAccountID {
			continue
		}
		siblings = true
		if !l.byID[p.From].IsWithdrawEnabled {
			p.Err = fmt.Errorf("account %d can send to a sibling only while its withdrawals are enabled", p.From)
		}
	}
	if siblings {
		r.Remarks = append(r.Remarks, "A sub-account cannot list its siblings, so their ids were not checked.")
	}
	if !slices.Contains(l.identity.Scopes, "transfer") {
		r.Remarks = append(r.Remarks, "This API key can only check the file. Paying it needs one with the scope transfer.")
	}
}

// remarkOnDefaults says where the file has overruled --currency or --from.
func (r *Run) remarkOnDefaults() {
	var currency, payer bool
	o := &r.options
	for _, p := range r.Payments {
		if p.Err == nil && !currency && o.Currency != "" && p.Currency != o.Currency {
			currency = true
			r.Remarks = append(r.Remarks, fmt.Sprintf("--currency %s is only for rows that name none. Row %d names %s.", o.Currency, p.Row, p.Currency))
		}
		if p.Err == nil && !payer && o.From != r.ledger.identity.AccountID && p.From != o.From {
			payer = true
			r.Remarks = append(r.Remarks, fmt.Sprintf("--from is only for rows that name no payer. Row %d names %d.", p.Row, p.From))
		}
	}
}

// remarkOnRows points out what will be paid, and may be a surprise.
func (r *Run) remarkOnRows() {
	var equal, byHand []string
	first := map[terms]int{}
	for _, p := range r.due() {
		t := termsOf(p.Transfer)
		if row, twice := first[t]; twice && p.OwnKey == "" {
			equal = append(equal, fmt.Sprintf("Rows %d and %d are equal, and both are to be paid.", row, p.Row))
		}
		first[t] = cmp.Or(first[t], p.Row)
		if other, found := r.history.byHand[t]; found {
			byHand = append(byHand, fmt.Sprintf("Row %d is like transaction %s of %s, which no file made, so it is to be paid.",
				p.Row, other.id, timeText(other.time)))
		}
	}
	for _, remarks := range [][]string{equal, byHand} {
		const most = 5
		r.Remarks = append(r.Remarks, remarks[:min(len(remarks), most)]...)
		if len(remarks) > most {
			r.Remarks = append(r.Remarks, fmt.Sprintf("The same holds for %d more.", len(remarks)-most))
		}
	}
}

func timeText(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05Z") }
