package sheetpay

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/subledger/rpc/client"
)

const keysPerCall = 1000

// lookUp finds the rows whose keys have paid, and gives each other one a key that has no outcome.
// A refused key stays refused forever, so moving on to the next cannot pay twice.
func (r *Run) lookUp(ctx context.Context) error {
	var unconfirmed []*Payment
	for open := r.due(); len(open) > 0; {
		chunk, byKey := open[:min(len(open), keysPerCall)], map[string]*Payment{}
		open = open[len(chunk):]
		for _, p := range chunk {
			p.ClientTransferID = p.key()
			byKey[p.ClientTransferID] = p
		}
		outcomes, err := r.ledger.client.Outcomes(ctx, slices.Collect(maps.Keys(byKey))...)
		if err != nil {
			return err
		}
		for _, outcome := range outcomes {
			p := byKey[outcome.ClientTransferID]
			if outcome.Refusal != "" {
				p.refusals++
				open = append(open, p)
				continue
			}
			p.TransactionID, p.PaidBefore = outcome.ID, outcome.Time
			if known := r.history.byID[outcome.ID]; known != nil && known.terms == termsOf(p.Transfer) {
				p.paidMemo = known.memo
			} else if p.OwnKey != "" || p.Memo != "" {
				unconfirmed = append(unconfirmed, p)
			}
		}
	}
	return inParallel(ctx, unconfirmed, func(p *Payment) error { return r.confirm(ctx, p) })
}

// confirm checks that a row's key has paid what the row says, and finds the memo. An outcome shows neither.
func (r *Run) confirm(ctx context.Context, p *Payment) error {
	what := "something else"
	for tx, err := range r.ledger.client.Transactions(ctx, client.Filter{ClientTransferID: p.ClientTransferID, Type: "transfer"}) {
		if err != nil {
			return err
		}
		if tx.ID != p.TransactionID {
			continue
		}
		if termsOfTransaction(&tx) == termsOf(p.Transfer) {
			p.paidMemo = tx.Memo
			return nil
		}
		what = fmt.Sprintf("%s %s from %d to %d", tx.Amount, tx.Currency, tx.From, tx.To)
	}
	p.fail(fmt.Errorf("its clientTransferId %q already paid %s at %s; put the row back as it was paid, and give any difference a row and a key of its own",
		cmp.Or(p.OwnKey, p.ClientTransferID), what, timeText(p.PaidBefore)))
	return nil
}
