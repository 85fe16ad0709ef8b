package main

import (
	"context"
	"fmt"
	"hash/maphash"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// What a caller can be shown of one seq.
const (
	shownEvent    = "the event"
	shownParams   = "the method and parameters"
	shownBalances = "the balances"
	shownKey      = "the idempotency key"
)

// sighting is one thing that a caller was shown.
type sighting struct {
	what, by string
	hash     uint64
}

// sightings is all that callers were shown of one family, by seq. It is safe for concurrent use.
type sightings struct {
	mu    sync.Mutex
	bySeq map[int64][]sighting

	inDoubt chan any // Idempotency keys for the reader to ask about.
}

func newSightings() *sightings {
	return &sightings{bySeq: map[int64][]sighting{}, inDoubt: make(chan any, 500)}
}

func (s *sightings) add(seq int64, what, by string, hash uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if seen := (sighting{what: what, by: by, hash: hash}); !slices.Contains(s.bySeq[seq], seen) {
		s.bySeq[seq] = append(s.bySeq[seq], seen)
	}
}

func (s *sightings) take(seq int64) []sighting {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer delete(s.bySeq, seq)
	return s.bySeq[seq]
}

var hashSeed = maphash.MakeSeed()

func hashText(text string) uint64 { return maphash.String(hashSeed, text) }

func hashFrame(frame []byte) uint64 { return maphash.Bytes(hashSeed, frame) }

func hashBalances(balances wire.Balances) (sum uint64) {
	for holding, amounts := range balances {
		sum += hashText(holding + "=" + amounts)
	}
	return sum
}

// askAbout passes a key whose call is in doubt to the family's reader, unless that has enough to do.
func (r *run) askAbout(family *core.DemoFamily, key any) {
	select {
	case r.shown[family.Super.ID].inDoubt <- key:
	default:
	}
}

// read keeps asking for a family's balances, its latest history, and the outcomes of the keys that are in doubt.
func (r *run) read(ctx context.Context, c *client, family *core.DemoFamily) {
	shown := r.shown[family.Super.ID]
	var keys []any
	for !r.stopping.Load() && sleep(ctx, 200*time.Millisecond) {
		var balances []core.BalanceRow
		if reply := c.rest(ctx, "getBalances", wire.Params{}); reply.Into(&balances) == nil {
			seq, _ := strconv.ParseInt(reply.Header.Get("Ledger-Seq"), 10, 64) // A seq of 0 fails the check.
			shown.add(seq, shownBalances, "getBalances", hashBalances(wire.Balances{}.Set(balances)))
		}

		var history []core.Transaction
		_ = c.rest(ctx, "getTransactions", wire.Params{"sort": "desc", "limit": 10}).Into(&history) // Or next time.
		for _, t := range history {
			if t.ClientTransferID != nil {
				shown.add(t.Seq, shownKey, "getTransactions", hashText(*t.ClientTransferID))
			}
		}

		for len(shown.inDoubt) > 0 && len(keys) < cap(shown.inDoubt) {
			keys = append(keys, <-shown.inDoubt)
		}
		var outcomes []core.KeyOutcome
		if len(keys) > 0 && c.rest(ctx, "getOutcomes", wire.Params{"clientTransferIds": keys}).Into(&outcomes) == nil {
			keys = nil
		}
		for _, o := range outcomes {
			if o.ID != nil {
				shown.add(o.ID.Seq, shownKey, "getOutcomes", hashText(o.ClientTransferID))
			}
		}
	}
}

// checkShown reads each family's log from its start, and finds in it all that any caller was shown.
func (r *run) checkShown(ctx context.Context, conn *pgx.Conn) error {
	for _, family := range []*core.DemoFamily{&r.busy[0], &r.busy[1], &r.small, &r.quiet} {
		var (
			epoch string
			head  int64
		)
		if err := conn.QueryRow(ctx, `SELECT epoch, seq FROM epoch, families WHERE id = $1`, family.Super.ID).Scan(&epoch, &head); err != nil {
			return err
		}
		if err := r.replay(ctx, family, epoch, head); err != nil {
			r.violation(checkShown, "the log of family %d could not be read: %v", family.Super.ID, err)
			continue
		}
		shown := r.shown[family.Super.ID]
		shown.mu.Lock()
		for seq, seen := range shown.bySeq {
			r.violation(checkShown, "%s showed seq %d of family %d, whose log ends at %d", seen[0].by, seq, family.Super.ID, head)
		}
		shown.mu.Unlock()
	}
	return nil
}

func (r *run) replay(ctx context.Context, family *core.DemoFamily, epoch string, head int64) error {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	var (
		mirror = wire.Mirror{Balances: wire.Balances{}, Whole: true}
		ended  = make(chan error, 1)
		end    = func(err error) {
			select {
			case ended <- err:
			default:
			}
		}
	)
	conn, err := wire.Dial(ctx, r.nodes[0].URL(), wire.Basic(family.Super.DemoKey), func(frame []byte) {
		push, err := wire.ParsePush(frame)
		if err == nil {
			err = mirror.Apply(&push)
		}
		if err == nil && push.Numbered() {
			r.compareShown(family, frame, &push, mirror.Balances)
		}
		if err != nil || mirror.Seq == head {
			end(err)
		}
	})
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.Call(ctx, "subscribe", wire.Params{"since": 0, "epoch": epoch}).Err(); err != nil {
		return err
	}
	select {
	case err := <-ended:
		return err
	case <-conn.Done():
		return conn.Err()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// compareShown checks the sightings of one seq against its event in the log, and the balances after it.
func (r *run) compareShown(family *core.DemoFamily, frame []byte, push *wire.Push, balances wire.Balances) {
	for _, seen := range r.shown[family.Super.ID].take(push.Params.Seq) {
		var stored uint64
		switch seen.what {
		case shownEvent:
			stored = hashFrame(frame)
		case shownParams:
			stored = hashEvent(frame)
		case shownBalances:
			stored = hashBalances(balances)
		case shownKey:
			stored = hashText(push.Params.ClientTransferID)
		}
		if seen.hash != stored {
			r.violation(checkShown, "%s showed %s of seq %d in family %d, and the ledger now differs", seen.by, seen.what, push.Params.Seq, family.Super.ID)
			continue
		}
		r.count(fmt.Sprint("Shown by ", seen.by, ", and still in the ledger"), 1)
	}
}
