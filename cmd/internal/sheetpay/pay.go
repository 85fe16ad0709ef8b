package sheetpay

import (
	"context"
	"errors"
	"slices"

	"golang.org/x/sync/errgroup"

	"example.com/subledger/rpc/client"
)

// Progress is told how a run is going. Sent may be called from several goroutines at once.
type Progress struct {
	Waiting func() // Another run is paying.
	Sent    func() // One more row has its answer.
}

// Pay makes the payments that are due, unless what was paid since the plan was made has given a row an Err.
// Its error is what ended it early. A row that was refused has its own.
func (r *Run) Pay(ctx context.Context, progress Progress) error {
	due := r.due()
	if len(due) == 0 || r.Failed() {
		return nil
	}
	markers, err := r.ledger.marking(due[0].From)
	if err != nil {
		return err
	}
	held, err := r.ledger.acquire(ctx, markers, progress.Waiting)
	if err != nil {
		return err
	}
	stop := held.keep(ctx)
	defer func() {
		stop()
		if !slices.ContainsFunc(due, func(p *Payment) bool { return p.InDoubt }) { // Or a call may still be on its way.
			held.release(ctx)
		}
	}()

	if err := r.compare(ctx); err != nil || r.Failed() {
		return err
	}
	if !r.begun {
		for _, name := range []string{r.file.marker, r.file.rowsMarker} {
			if _, err := markers.write(ctx, name); err != nil {
				return err
			}
		}
	}
	for _, wave := range waves(r.due()) {
		err := inParallel(ctx, wave, func(p *Payment) error {
			if err := held.renew(ctx); err != nil {
				return err
			}
			if randomKey.MatchString(p.ClientTransferID) {
				if _, err := markers.write(ctx, ownKeyMarker(p.ClientTransferID)); err != nil {
					return err
				}
			}
			defer progress.Sent()
			return r.send(ctx, p)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// send returns only an error that would strike every row alike.
func (r *Run) send(ctx context.Context, p *Payment) error {
	receipt, err := r.ledger.client.Transfer(ctx, p.Transfer)
	if refusesMemos(err) {
		bare := p.Transfer
		bare.Memo = ""
		receipt, err = r.ledger.client.Transfer(ctx, bare)
		p.MemoRefused = err == nil
	}
	if err != nil && !concernsRow(err) {
		p.InDoubt = errors.Is(err, client.ErrOutcomeUnknown)
		return err
	}
	p.TransactionID, p.Err = receipt.TransactionID, err
	if errors.Is(err, client.ErrKeyLimit) { // Sending the rest would only store a refusal for each.
		return err
	}
	return nil
}

func concernsRow(err error) bool {
	const notAuthenticated, notAllowed = 1002, 2001
	refusal, refused := errors.AsType[*client.Error](err)
	if !refused {
		return false
	}
	switch refusal.Reason {
	case client.ErrWithdrawalsDisabled: // It stops a payment to a sibling, and not one to the super account.
		return true
	case client.ErrOutcomeUnknown, client.ErrUnavailable, client.ErrRateLimited:
		return false
	}
	return refusal.Code != notAuthenticated && refusal.Code != notAllowed
}

// waves splits payments into groups that can overlap. One that spends what another brings waits for it.
func waves(payments []*Payment) (groups [][]*Payment) {
	start, funded := 0, map[holding]bool{}
	for i, p := range payments {
		if funded[p.source()] {
			groups, start, funded = append(groups, payments[start:i]), i, map[holding]bool{}
		}
		funded[p.destination()] = true
	}
	return append(groups, payments[start:])
}

// inParallel starts nothing more after an error, but lets what is under way finish.
func inParallel(ctx context.Context, payments []*Payment, do func(*Payment) error) error {
	const inFlight = 64
	group, going := errgroup.WithContext(ctx)
	group.SetLimit(inFlight)
	for _, p := range payments {
		group.Go(func() error {
			if going.Err() != nil {
				return context.Cause(going)
			}
			return do(p)
		})
	}
	return group.Wait()
}
