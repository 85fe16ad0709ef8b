package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/subledger/core"
)

// workload is one row that is measured in transfers, orders, matches or deposits a second, against P.
type workload struct {
	name   string
	target float64
	setUp  func(*trial) error

	rates, ratios []float64
}

const (
	spreadName       = "Transfers over 1,000 families, a bot and a subscriber each, 1 in flight each"
	fewFamiliesName  = ", over 20 families"
	manyFamiliesName = ", over 1,000 families"
)

func (b *bench) workloads(ctx context.Context, spread []core.DemoFamily) []*workload {
	first, second := b.nodes[0], b.nodes[1]
	all := []*workload{
		{name: "One hot super account, WebSocket, 256 in flight", target: 9, setUp: b.hotSocket(ctx, &b.hot, 256, 1)},
		{name: "The same, 1,024 in flight", target: 12, setUp: b.hotSocket(ctx, &b.hot, 1024, 1)},
		{name: "`transferBatch` of 1,000, 4 in flight", target: 15, setUp: b.hotSocket(ctx, &b.hot, 4, 1000)},
		{name: spreadName, target: 6, setUp: func(t *trial) (err error) {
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
	for _, work := range []*engineWork{&cancelledOrders, &matches, &deposits} {
		all = append(all,
			&workload{name: work.name + fewFamiliesName, target: work.target, setUp: b.engineOn(ctx, work, b.few)},
			&workload{name: work.name + manyFamiliesName, target: work.target, setUp: b.engineOn(ctx, work, spread)})
	}
	return slices.DeleteFunc(all, func(w *workload) bool { return !b.only.MatchString(w.name) })
}

// contender is one binary's rows.
type contender struct {
	*bench
	rows   []*workload
	delays latencies
}

func (b *bench) contender(ctx context.Context) (*contender, error) {
	var spread []core.DemoFamily
	if slices.ContainsFunc(b.workloads(ctx, nil), func(w *workload) bool { return strings.Contains(w.name, "1,000 families") }) {
		var err error
		if spread, err = b.traders(ctx, 1000); err != nil {
			return nil, err
		}
	}
	return &contender{bench: b, rows: b.workloads(ctx, spread)}, nil
}

// throughput runs P and then each row, round after round, and compares each row with its round's P. If there is
// another binary to compare with, its turn at each row comes right after ours.
func (b *bench) throughput(ctx context.Context) error {
	var contenders []*contender
	for each := b; each != nil; each = each.other {
		c, err := each.contender(ctx)
		if err != nil {
			return err
		}
		contenders = append(contenders, c)
	}
	if len(contenders[0].rows) == 0 && !slices.ContainsFunc(latencyNames, b.only.MatchString) {
		return nil
	}

	var baselines []float64
	for round := range b.rounds {
		progress("Round %d of %d", round+1, b.rounds)
		p, err := b.measureBaseline(ctx)
		if err == nil {
			err = runRound(ctx, contenders, p)
		}
		if err != nil {
			return err
		}
		baselines = append(baselines, p.rate)
	}

	b.table.add("**P**: plain SQL, a transaction per transfer", "", true, "%.0f/s (%.0f to %.0f)",
		median(baselines), slices.Min(baselines), slices.Max(baselines))
	for _, c := range contenders {
		for _, w := range c.rows {
			c.table.add(w.name, fmt.Sprint(w.target, " × P"), median(w.ratios) >= w.target, "%s × P (%s to %s), %.0f/s",
				ratio(median(w.ratios)), ratio(slices.Min(w.ratios)), ratio(slices.Max(w.ratios)), median(w.rates))
		}
		c.delays.report(c.table)
	}
	return nil
}

func runRound(ctx context.Context, contenders []*contender, p baseline) error {
	for row := range contenders[0].rows {
		for _, c := range contenders {
			w := c.rows[row]
			rate, err := c.rate(ctx, w.setUp)
			if err != nil {
				return fmt.Errorf("%s: %w", w.name, err)
			}
			w.rates, w.ratios = append(w.rates, rate), append(w.ratios, rate/p.rate)
			progress("  %s (%s): %.0f a second", w.name, c.database, rate)
		}
	}
	for _, c := range contenders {
		if err := c.delays.measure(ctx, c.bench, p); err != nil {
			return err
		}
	}
	return nil
}

func ratio(r float64) string {
	if r < 2 {
		return fmt.Sprintf("%.2f", r)
	}
	return fmt.Sprintf("%.1f", r)
}
