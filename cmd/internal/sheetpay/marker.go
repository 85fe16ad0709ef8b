package sheetpay

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"example.com/subledger/rpc/client"
)

// A marker is a fact that a run leaves in the ledger for later runs of the same account. It is an idempotency key whose
// outcome is a refusal: that of a move between one account's own wallets, of more than they hold.
//
// An outcome is written once, is kept forever, can be looked up with any key that can pay, and is no event. It needs
// nothing that a node of the first release lacks. The rows' own keys cannot carry these facts, since their form is frozen.

// markerName has a #, which a row's own key cannot have.
func markerName(kind string, id any) string { return fmt.Sprintf("sheet#%s-%v", kind, id) }

// ownKeyMarker says that a key which looks like one that a client or the console made up came from a file.
func ownKeyMarker(key string) string { return markerName("key", key) }

func (l *Ledger) markersAmong(ctx context.Context, names ...string) (map[string]bool, error) {
	outcomes, err := l.client.Outcomes(ctx, names...)
	found := map[string]bool{}
	for _, outcome := range outcomes {
		found[outcome.ClientTransferID] = true
	}
	return found, err
}

// marking writes the markers of one run.
type marking struct {
	client *client.Client
	move   client.Move // Its amount is this run's own, so the ledger can say who wrote a marker first.
}

// marking uses an account that the key may pay from.
func (l *Ledger) marking(payer int64) (*marking, error) {
	var random [8]byte
	_, _ = rand.Read(random[:]) // It never fails.
	floor := decimal.New(9, 19) // An amount must be below 10^20, and 63 bits are below 10^19.
	amount := floor.Add(decimal.NewFromUint64(binary.BigEndian.Uint64(random[:]) >> 1))
	for _, currency := range slices.Sorted(maps.Keys(l.precision)) {
		if l.available[holding{payer, currency, client.Trading}].LessThan(floor.Shift(-1)) {
			return &marking{l.client, client.Move{AccountID: payer, From: client.Trading, To: client.Main, Amount: amount, Currency: currency}}, nil
		}
	}
	return nil, fmt.Errorf("account %d holds too much of every currency in its trading wallet for a run to be recorded", payer)
}

// write reports whether this run was the first to write the marker.
func (m *marking) write(ctx context.Context, name string) (first bool, err error) {
	move := m.move
	move.ClientTransferID = name
	_, err = m.client.MoveFunds(ctx, move)
	switch {
	case err == nil || errors.Is(err, client.ErrInsufficientFunds):
		return true, nil
	case errors.Is(err, client.ErrIdempotencyConflict):
		return false, nil
	case errors.Is(err, client.ErrOutcomeUnknown): // No money is in doubt.
		return false, errors.Join(&client.Error{Reason: client.ErrUnavailable, Description: "the ledger did not answer"}, context.Cause(ctx))
	}
	return false, err
}
