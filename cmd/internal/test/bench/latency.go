package main

import (
	"context"
	"errors"
	"time"

	"example.com/subledger/cmd/internal/test/wire"
)

const (
	oneCallName = "One call at a time"
	pushName    = "Call sent to push received on another node, at 1,000 transfers a second"
	busyName    = "A transfer in one of 20 families that the engine keeps busy with matches"
	farName     = "One call at a time, with Postgres 2 ms away"
)

var latencyNames = []string{oneCallName, pushName, busyName, farName}

// latencies gathers the rows that are measured in time.
type latencies struct {
	calls, baselines []time.Duration
	ratios           []float64
	pushes           []time.Duration // The samples of all rounds.
	busy             []time.Duration
	trips            []float64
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
	if b.only.MatchString(busyName) {
		calls, err := b.besideTheEngine(ctx)
		if err != nil {
			return err
		}
		l.busy = append(l.busy, calls...)
		progress("  %s: p99 %.1f ms", busyName, ms(quantile(calls, 0.99)))
	}
	if b.only.MatchString(farName) {
		trips, err := b.roundTrips(ctx)
		if err != nil {
			return err
		}
		l.trips = append(l.trips, trips)
	}
	return nil
}

func (l *latencies) report(t *table) {
	if len(l.calls) > 0 {
		t.add(oneCallName, "at most 1.8 × P's", median(l.ratios) <= 1.8, "median %.1f × P's: %.2f ms against %.2f ms",
			median(l.ratios), ms(median(l.calls)), ms(median(l.baselines)))
	}
	if len(l.pushes) > 0 {
		p99 := quantile(l.pushes, 0.99)
		t.add(pushName, "p99 under 15 ms", p99 < 15*time.Millisecond, "p50 %.1f ms, p99 %.1f ms", ms(median(l.pushes)), ms(p99))
	}
	if len(l.busy) > 0 {
		p99 := quantile(l.busy, 0.99)
		t.add(busyName, "p99 under 100 ms", p99 < 100*time.Millisecond, "p50 %.0f ms, p99 %.0f ms", ms(median(l.busy)), ms(p99))
	}
	if len(l.trips) > 0 {
		t.add(farName, "one round trip", median(l.trips) < 1.5, "%.1f round trips", median(l.trips))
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

// callToPush measures the delay from a call to its push.
func (b *bench) callToPush(ctx context.Context) ([]time.Duration, error) {
	s := newSchedule()
	err := b.onSchedule(ctx, s, s.arrived)
	if err == nil && len(s.delays()) == 0 {
		err = errors.New("nothing was pushed")
	}
	return s.delays(), err
}

// besideTheEngine times one transfer after another, in a family in which the engine is making matches.
func (b *bench) besideTheEngine(ctx context.Context) (times []time.Duration, err error) {
	t := new(trial)
	defer t.close()
	family := &b.few[0]
	bot, err := dial(ctx, b.nodes[0], family.Super.DemoKey)
	if err != nil {
		return nil, err
	}
	t.senders = []sender{{close: bot.Close, start: func(l *load) {
		l.inFlight.Go(func() {
			for more := true; more; {
				sent := time.Now()
				more = l.record(bot.Call(ctx, "transfer", wire.Params{
					"fromAccountId": family.Super.ID, "toAccountId": family.Subs[0].ID, "amount": amount, "currency": "USDT",
					"clientTransferId": string(appendUUID(nil)),
				}), 0)
				times = append(times, time.Since(sent))
			}
		})
	}}}
	if err := b.engineOn(ctx, &matches, b.few)(t); err != nil {
		return nil, err
	}
	_, _, err = b.drive(ctx, t, lasting(b.duration))
	return times, err
}
