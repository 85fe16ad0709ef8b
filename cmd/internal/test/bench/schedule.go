package main

import (
	"context"
	"sync"
	"time"

	"example.com/subledger/cmd/internal/test/wire"
)

// schedule times transfers that are sent each millisecond, without waiting for replies. A delay is counted from when its
// call was due, so a stall of the sender counts too.
type schedule struct {
	mu    sync.Mutex
	due   map[string]time.Time
	times []time.Duration
}

func newSchedule() *schedule { return &schedule{due: map[string]time.Time{}} }

func transferKey(message []byte) string { return string(field(message, `"clientTransferId":"`, '"')) }

// arrived takes the event of one of its transfers.
func (s *schedule) arrived(event []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.times = append(s.times, time.Since(s.due[transferKey(event)]))
}

func (s *schedule) delays() []time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.times
}

// onSchedule sends to the hot family on the first node, with a subscriber on the second. onPush may be nil.
func (b *bench) onSchedule(ctx context.Context, s *schedule, onPush func(frame []byte)) error {
	t := &trial{onPush: onPush}
	defer t.close()
	bot, err := dial(ctx, b.nodes[0], b.hot.Super.DemoKey)
	if err != nil {
		return err
	}
	t.senders = []sender{{close: bot.Close, start: func(l *load) {
		for next := time.Now(); l.more(); next = next.Add(time.Millisecond) {
			time.Sleep(time.Until(next))
			params := transferParams(&b.hot)
			s.mu.Lock()
			s.due[transferKey(params)] = next
			s.mu.Unlock()
			l.inFlight.Add(1)
			bot.Go("transfer", params, func(reply wire.Reply) {
				l.record(reply, 1)
				l.inFlight.Done()
			})
		}
	}}}
	if err := t.subscribe(ctx, b.nodes[1], &b.hot); err != nil {
		return err
	}
	_, _, err = b.drive(ctx, t, lasting(b.duration))
	return err
}
