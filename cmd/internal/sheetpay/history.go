package sheetpay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"example.com/subledger/rpc/client"
)

const (
	// maxHistory bounds the transfers that one run reads.
	maxHistory = 1_000_000
	// maxWalks is how many accounts are worth a walk each. For more, the family's journal is read once.
	maxWalks = 200
)

// paid is a transfer in the journal that a file may have made.
type paid struct {
	terms
	origin
	id, key string
	memo    string
	seq     int64
	time    time.Time
}

// history is the part of the journal that bears on a file. The key that pays a row can always read its payer's transfers.
type history struct {
	journal func(context.Context, client.Filter) iter.Seq2[client.Transaction, error]
	markers func(context.Context, ...string) (map[string]bool, error)
	super   int64
	round   string // In NFC, as the ledger compares keys.
	since   time.Time
	ownAts  int // The most @ in any of the file's own keys.
	budget  int

	walks      []int64 // 0 stands for all that the key sees.
	wanted     map[terms]bool
	correcting map[int64]bool // The parties whose other transfers matter too.

	head       client.Transaction // The newest entry when the journal was last read.
	byID       map[string]*paid
	byHand     map[terms]*paid // The newest of the transfers that no file can have made.
	unsorted   []*paid         // Those whose keys look random, until the markers say whether a file gave them.
	roundBegan int64           // The first seq seen in this round, or 0.
}

func newHistory(r *Run) *history {
	h := &history{
		journal: r.ledger.client.Transactions, markers: r.ledger.markersAmong, super: r.ledger.identity.SuperAccountID,
		round: norm.NFC.String(r.options.Round), since: r.options.Since, budget: maxHistory,
		wanted: map[terms]bool{}, correcting: map[int64]bool{}, byID: map[string]*paid{}, byHand: map[terms]*paid{},
	}
	parties := map[int64]bool{}
	for _, p := range r.due() {
		for _, t := range []terms{termsOf(p.Transfer), p.misread} {
			if t.from != t.to {
				h.wanted[t], parties[h.party(t)] = true, true
			}
		}
		h.ownAts = max(h.ownAts, strings.Count(p.OwnKey, "@"))
	}
	if r.options.SkipPaid {
		h.correcting = parties
	}
	h.walks = slices.Sorted(maps.Keys(parties))
	if len(h.walks) > maxWalks || len(h.walks) > 0 && !r.ledger.isSuper() {
		h.walks = []int64{0}
	}
	return h
}

// party is the sub-account that a transfer is about: its payee, or else the one that pays the super account.
// The server has an index of each sub-account's transfers.
func (h *history) party(t terms) int64 {
	if t.to == h.super {
		return t.from
	}
	return t.to
}

func termsOfTransaction(tx *client.Transaction) terms {
	return termsOf(client.Transfer{From: tx.From, To: tx.To, Amount: tx.Amount, Currency: tx.Currency})
}

// read reads the journal, or what it has gained since the last time.
func (h *history) read(ctx context.Context) error {
	var head client.Transaction
	for tx, err := range h.journal(ctx, client.Filter{NewestFirst: true}) {
		if err != nil {
			return err
		}
		head = tx
		break
	}
	if head.Seq == h.head.Seq {
		return nil
	}
	for _, account := range h.walks {
		if err := h.walk(ctx, account, head.Seq); err != nil {
			return err
		}
	}
	h.head = head
	return h.sortRandomKeys(ctx)
}

const sinceAdvice = "to compare them only with the transfers since a day on which none of this file had been paid, give --since"

func (h *history) walk(ctx context.Context, account, lastSeq int64) error {
	filter := client.Filter{Type: "transfer", From: h.since, After: h.head.ID, NewestFirst: h.head.ID == ""}
	if account != 0 {
		filter.AccountIDs = []int64{account}
	}
	for tx, err := range h.journal(ctx, filter) {
		switch {
		case errors.Is(err, client.ErrUnavailable) && ctx.Err() == nil:
			return fmt.Errorf("the journal could not be read, so it is not known whether these rows were paid: %w; if it is very long, then %s", err, sinceAdvice)
		case err != nil:
			return err
		case tx.Seq > lastSeq && !filter.NewestFirst:
			return nil
		case h.budget == 0:
			return fmt.Errorf("it is not known whether these rows were paid, since their accounts have more than the limit of %d transfers, back to %s; %s",
				maxHistory, timeText(tx.Time), sinceAdvice)
		}
		h.budget--
		h.add(&tx)
	}
	return nil
}

// add can be given a transfer twice.
func (h *history) add(tx *client.Transaction) {
	t := termsOfTransaction(tx)
	if h.round != "" && strings.Contains(tx.ClientTransferID, "@") && originOf(tx.ClientTransferID, h.round, h.ownAts).round == h.round {
		h.roundBegan = min(cmp.Or(h.roundBegan, tx.Seq), tx.Seq)
	}
	if !h.wanted[t] && !h.correcting[h.party(t)] {
		return
	}
	entry := &paid{terms: t, id: tx.ID, key: tx.ClientTransferID, memo: tx.Memo, seq: tx.Seq, time: tx.Time}
	if randomKey.MatchString(entry.key) {
		h.unsorted = append(h.unsorted, entry)
		return
	}
	entry.origin = originOf(entry.key, h.round, h.ownAts)
	h.byID[entry.id] = entry
}

// sortRandomKeys tells the transfers that were made by hand from the rows whose own keys only look like theirs.
func (h *history) sortRandomKeys(ctx context.Context) error {
	for chunk := range slices.Chunk(h.unsorted, keysPerCall) {
		names := map[string]bool{}
		for _, e := range chunk {
			names[ownKeyMarker(e.key)] = true
		}
		found, err := h.markers(ctx, slices.Collect(maps.Keys(names))...)
		if err != nil {
			return err
		}
		for _, e := range chunk {
			if found[ownKeyMarker(e.key)] {
				e.ownKey, h.byID[e.id] = e.key, e
			} else if newest := h.byHand[e.terms]; h.wanted[e.terms] && (newest == nil || newest.seq < e.seq) {
				h.byHand[e.terms] = e
			}
		}
	}
	h.unsorted = nil
	return nil
}
