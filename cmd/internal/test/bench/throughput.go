package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
)

// workload is one row that is measured in transfers a second, against P.
type workload struct {
	name   string
	target float64
	setUp  func(*trial) error

	rates, ratios []float64
}

const spreadName = "Spread over 1,000 families"

func (b *bench) workloads(ctx context.Context, spread []core.DemoFamily) []*workload {
	first, second := b.nodes[0], b.nodes[1]
	all := []*workload{
		{name: "One hot super account, WebSocket, 256 in flight", target: 7, setUp: b.hotSocket(ctx, &b.hot, 256, 1)},
		{name: "The same, 1,024 in flight", target: 10, setUp: b.hotSocket(ctx, &b.hot, 1024, 1)},
		{name: "`transferBatch` of 1,000, 4 in flight", target: 15, setUp: b.hotSocket(ctx, &b.hot, 4, 1000)},
		{name: spreadName + ", a bot and a subscriber each, 1 in flight each", target: 5, setUp: func(t *trial) (err error) {
			for i := 0; i < len(spread) && err == nil; i++ {
				err = errors.Join(t.subscribe(ctx, first, &spread[i]), t.add(overSocket(ctx, first, &spread[i], 1, 1)))
			}
			return err
		}},
		{name: "The hot account through two nodes, 256 in flight each", target: 4, setUp: func(t *trial) error {
			return errors.Join(b.hotSocket(ctx, &b.hot, 256, 1)(t), t.add(overSocket(ctx, second, &b.hot, 256, 1)))
		}},
		{name: "REST, 256 connections", target: 3, setUp: func(t *trial) error {
			err := t.subscribe(ctx, first, &b.hot)
			for i := 0; i < 256 && err == nil; i++ {
				err = t.add(overREST(ctx, first, &b.hot))
			}
			return err
		}},
	}
	return slices.DeleteFunc(all, func(w *workload) bool { return !b.only.MatchString(w.name) })
}

// throughput runs P and then each row, round after round, and compares each row with its round's P.
func (b *bench) throughput(ctx context.Context) (err error) {
	var spread []core.DemoFamily
	if b.only.MatchString(spreadName) {
		spread, err = rig.Families(ctx, b.url(), 1000, 3)
		if err != nil {
			return err
		}
	}
	workloads, delays := b.workloads(ctx, spread), new(latencies)
	if len(workloads) == 0 && !b.only.MatchString(oneCallName) && !b.only.MatchString(pushName) {
		return nil
	}

	var baselines []float64
	for round := range b.rounds {
		progress("Round %d of %d", round+1, b.rounds)
		p, err := b.measureBaseline(ctx)
		if err != nil {
			return err
		}
		baselines = append(baselines, p.rate)
		for _, w := range workloads {
			rate, err := b.rate(ctx, w.setUp)
			if err != nil {
				return fmt.Errorf("%s: %w", w.name, err)
			}
			w.rates, w.ratios = append(w.rates, rate), append(w.ratios, rate/p.rate)
			progress("  %s: %.0f a second", w.name, rate)
		}
		if err := delays.measure(ctx, b, p); err != nil {
			return err
		}
	}

	b.table.add("**P**: plain SQL, a transaction per transfer", "", true, "%.0f/s (%.0f to %.0f)",
		median(baselines), slices.Min(baselines), slices.Max(baselines))
	for _, w := range workloads {
		b.table.add(w.name, fmt.Sprint(w.target, " × P"), median(w.ratios) >= w.target, "%.1f × P (%.1f to %.1f), %.0f/s",
			median(w.ratios), slices.Min(w.ratios), slices.Max(w.ratios), median(w.rates))
	}
	delays.report(b.table)
	return nil
}
