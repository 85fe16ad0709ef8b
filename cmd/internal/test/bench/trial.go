package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// trial is a set of senders, with a live subscriber for each family that they write to.
type trial struct {
	senders     []sender
	subscribers []*wire.Conn
	// Each piece of work makes eventsEach journal entries of the type event. They are one transfer unless set.
	event      string
	eventsEach int64
	pushed     atomic.Int64 // Events of any kind.
	skipped    atomic.Bool
	onPush     func(frame []byte) // Optional.
}

func (t *trial) close() {
	for _, s := range t.senders {
		s.close()
	}
	for _, subscriber := range t.subscribers {
		subscriber.Close()
	}
}

func (t *trial) add(s sender, err error) error {
	if err == nil {
		t.senders = append(t.senders, s)
	}
	return err
}

// field returns the text of a frame that is between marker and the next byte end.
func field(frame []byte, marker string, end byte) []byte {
	_, rest, _ := bytes.Cut(frame, []byte(marker))
	return rest[:max(0, bytes.IndexByte(rest, end))]
}

// subscribe attaches a subscriber to the whole family, and waits for its snapshot.
func (t *trial) subscribe(ctx context.Context, to *rig.Server, family *core.DemoFamily) error {
	var last int64
	ready := make(chan struct{})
	subscriber, err := wire.Dial(ctx, to.URL(), wire.Basic(family.Super.DemoKey), func(frame []byte) {
		seq, _ := strconv.ParseInt(string(field(frame, `"seq":`, ',')), 10, 64)
		switch string(field(frame, `"method":"`, '"')) {
		case "snapshot":
			last = seq
			if bytes.HasSuffix(frame, []byte(`"last":true}}`)) {
				close(ready)
			}
		case "heartbeat":
		default:
			last++
			if seq != last {
				t.skipped.Store(true)
			}
			if t.onPush != nil {
				t.onPush(frame)
			}
			t.pushed.Add(1)
		}
	})
	if err != nil {
		return err
	}
	t.subscribers = append(t.subscribers, subscriber)
	if err := subscriber.Call(ctx, "subscribe", nil).Err(); err != nil {
		return err
	}
	select {
	case <-ready:
		return nil
	case <-subscriber.Done():
		return subscriber.Err()
	}
}

// drive runs the senders while more returns true. The clock stops when every event has reached its
// subscriber, and the count of what was acknowledged must then be the ledger's.
func (b *bench) drive(ctx context.Context, t *trial, more func(*load) bool) (count int64, elapsed time.Duration, err error) {
	before, err := b.heads(ctx)
	if err != nil {
		return 0, 0, err
	}
	l := new(load)
	pushed := t.pushed.Load()
	start := time.Now()
	l.more = func() bool { return ctx.Err() == nil && more(l) }
	for _, s := range t.senders {
		s.start(l)
	}
	if err := l.wait(); err != nil {
		return 0, 0, err
	}
	count = l.acked.Load()
	after, err := b.heads(ctx)
	if err != nil {
		return 0, 0, err
	}
	events := sum(after[1]) - sum(before[1])
	if err := await(ctx, "every event is pushed", func() bool { return t.pushed.Load()-pushed >= events }); err != nil {
		return 0, 0, err
	}
	elapsed = time.Since(start)

	var stored int64
	err = b.sql.QueryRow(ctx, `
		SELECT count(*) FROM unnest($1::bigint[], $2::bigint[]) AS before (id, seq),
		LATERAL (SELECT FROM events WHERE family_id = before.id AND seq > before.seq AND type = $3 OFFSET 0) AS made`,
		before[0], before[1], cmp.Or(t.event, "transfer")).Scan(&stored)
	if err == nil && (stored != count*max(t.eventsEach, 1) || t.pushed.Load()-pushed != events || t.skipped.Load()) {
		err = fmt.Errorf("%d were acknowledged and %d entries stored; of %d events, %d were pushed (out of order: %t)",
			count, stored, events, t.pushed.Load()-pushed, t.skipped.Load())
	}
	return count, elapsed, err
}

func sum(values []int64) (total int64) {
	for _, value := range values {
		total += value
	}
	return total
}

// heads returns the families' ids and their seqs.
func (b *bench) heads(ctx context.Context) (heads [2][]int64, err error) {
	err = b.sql.QueryRow(ctx, `SELECT array_agg(id), array_agg(seq) FROM families`).Scan(&heads[0], &heads[1])
	return heads, err
}

// lasting returns a condition for drive that holds for d, counted from its first use.
func lasting(d time.Duration) func(*load) bool {
	var end atomic.Pointer[time.Time]
	return func(*load) bool {
		if end.Load() == nil {
			end.CompareAndSwap(nil, new(time.Now().Add(d)))
		}
		return time.Now().Before(*end.Load())
	}
}

// rate sets a trial up, warms it, and returns its transfers a second.
func (b *bench) rate(ctx context.Context, setUp func(*trial) error) (float64, error) {
	t := new(trial)
	defer t.close()
	if err := setUp(t); err != nil {
		return 0, err
	}
	if _, _, err := b.drive(ctx, t, lasting(b.duration/10)); err != nil {
		return 0, err
	}
	count, elapsed, err := b.drive(ctx, t, lasting(b.duration))
	return float64(count) / elapsed.Seconds(), err
}

// hotSocket is the set-up of one WebSocket on one family, with its subscriber on the same node.
func (b *bench) hotSocket(ctx context.Context, family *core.DemoFamily, inFlight, size int) func(*trial) error {
	return func(t *trial) error {
		return errors.Join(t.subscribe(ctx, b.nodes[0], family), t.add(overSocket(ctx, b.nodes[0], family, inFlight, size)))
	}
}
