package main

import (
	"context"
	"errors"
	"sync"
	"time"

	"example.com/subledger/cmd/internal/test/wire"
)

const (
	oneCallName = "One call at a time"
	pushName    = "Call sent to push received on another node, at 1,000 transfers a second"
)

// latencies gathers the two rows that are measured in time.
type latencies struct {
	calls, baselines []time.Duration
	ratios           []float64
	pushes           []time.Duration // The samples of all rounds.
}

func (l *latencies) measure(ctx context.Context, b *bench, p baseline) error {
	if b.only.MatchString(oneCallName) {
		calls, err := b.oneAtATime(ctx, lasting(b.duration))
		if err != nil {
			return err
		}
		call := median(calls)
		l.calls = append(l.calls, call)
		l.baselines = append(l.baselines, p.latency)
		l.ratios = append(l.ratios, ms(call)/ms(p.latency))
		progress("  %s: %.2f ms", oneCallName, ms(call))
	}
	if b.only.MatchString(pushName) {
		pushes, err := b.callToPush(ctx)
		if err != nil {
			return err
		}
		l.pushes = append(l.pushes, pushes...)
		progress("  %s: p99 %.1f ms", pushName, ms(quantile(pushes, 0.99)))
	}
	return nil
}

func (l *latencies) report(t *table) {
	if len(l.calls) > 0 {
		t.add(oneCallName, "at most 2.5 × P's", median(l.ratios) <= 2.5, "median %.1f × P's: %.2f ms against %.2f ms",
			median(l.ratios), ms(median(l.calls)), ms(median(l.baselines)))
	}
	if len(l.pushes) > 0 {
		p99 := quantile(l.pushes, 0.99)
		t.add(pushName, "p99 under 20 ms", p99 < 20*time.Millisecond, "p50 %.1f ms, p99 %.1f ms", ms(median(l.pushes)), ms(p99))
	}
}

// oneAtATime sends one transfer at a time, and returns the intervals between the replies.
func (b *bench) oneAtATime(ctx context.Context, more func(*load) bool) ([]time.Duration, error) {
	t := new(trial)
	defer t.close()
	if err := b.hotSocket(ctx, &b.hot, 1, 1)(t); err != nil {
		return nil, err
	}
	var times []time.Duration
	last := time.Now()
	_, _, err := b.drive(ctx, t, func(l *load) bool {
		now := time.Now()
		times, last = append(times, now.Sub(last)), now
		return more(l)
	})
	return times, err
}

// callToPush measures the delay from a call to its push. It sends on a fixed schedule, without waiting for
// replies. Each delay is counted from when the call was due, so a stall of the sender counts too.
func (b *bench) callToPush(ctx context.Context) (times []time.Duration, err error) {
	var (
		mu  sync.Mutex
		due = make(map[string]time.Time)
	)
	keyOf := func(message []byte) string { return string(field(message, `"clientTransferId":"`, '"')) }
	t := &trial{onPush: func(frame []byte) {
		mu.Lock()
		defer mu.Unlock()
		times = append(times, time.Since(due[keyOf(frame)]))
	}}
	defer t.close()
	bot, err := wire.Dial(ctx, b.nodes[0].URL(), wire.Basic(b.hot.Super.DemoKey), nil)
	if err != nil {
		return nil, err
	}
	t.senders = []sender{{close: bot.Close, start: func(l *load) {
		for next := time.Now(); l.more(); next = next.Add(time.Millisecond) {
			time.Sleep(time.Until(next))
			params := transferParams(&b.hot)
			mu.Lock()
			due[keyOf(params)] = next
			mu.Unlock()
			l.inFlight.Add(1)
			bot.Go("transfer", params, func(reply wire.Reply) {
				l.record(reply, 1)
				l.inFlight.Done()
			})
		}
	}}}
	if err := t.subscribe(ctx, b.nodes[1], &b.hot); err != nil {
		return nil, err
	}
	_, _, err = b.drive(ctx, t, lasting(b.duration))
	mu.Lock()
	defer mu.Unlock()
	if err == nil && len(times) == 0 {
		err = errors.New("nothing was pushed")
	}
	return times, err
}
