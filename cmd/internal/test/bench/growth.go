package main

import (
	"context"
	"fmt"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const (
	subsName    = "Ten times the sub-accounts (10,000), 1,024 in flight"
	historyName = "Ten times the history (5,000,000 transfers), 1,024 in flight"
	limitName   = "A key with a `dailyLimit`, 256 in flight"
)

// growth measures what changes as a ledger gets bigger, or a key gets a limit.
func (b *bench) growth(ctx context.Context) error {
	for _, part := range []struct {
		wanted bool
		run    func(context.Context) error
	}{
		{b.only.MatchString(diskName), b.disk},
		{b.only.MatchString(limitName), b.limitedKey},
		{b.only.MatchString(subsName), b.moreSubAccounts},
		{b.only.MatchString(historyName) && b.long, b.moreHistory},
	} {
		if part.wanted {
			if err := part.run(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// fill makes at least the given number of transfers, each with its own idempotency key. It returns the count.
func (b *bench) fill(ctx context.Context, family *core.DemoFamily, transfers int64) (int64, error) {
	t := new(trial)
	defer t.close()
	if err := b.hotSocket(ctx, family, 2048, 1)(t); err != nil {
		return 0, err
	}
	count, _, err := b.drive(ctx, t, func(l *load) bool { return l.acked.Load() < transfers })
	return count, err
}

func (b *bench) moreSubAccounts(ctx context.Context) error {
	large, err := b.family(ctx, 10*hotSubs)
	if err != nil {
		return err
	}
	if _, err := b.fill(ctx, &large, 50*hotSubs); err != nil { // So that nearly all have a balance, as the others do.
		return err
	}
	return b.compareRates(ctx, subsName, sameLoad{1024, 70}, b, &b.hot, b, &large)
}

func (b *bench) limitedKey(ctx context.Context) error {
	super, err := dial(ctx, b.nodes[0], b.hot.Super.DemoKey)
	if err != nil {
		return err
	}
	defer super.Close()
	limited := b.hot
	key := wire.Params{"label": "limited", "scopes": "read,transfer", "dailyLimit": "1000000"}
	if err := super.Call(ctx, "createApiKey", key).Into(&limited.Super.DemoKey); err != nil {
		return err
	}
	return b.compareRates(ctx, limitName, sameLoad{256, 80}, b, &b.hot, b, &limited)
}

// sameLoad is how two rates are measured, and what percentage of the first the second must reach.
type sameLoad struct{ inFlight, target int }

// compareRates runs an easy and a hard family in turn, and reports what share of its rate the hard one keeps.
func (b *bench) compareRates(ctx context.Context, name string, load sameLoad, first *bench, easy *core.DemoFamily, second *bench, hard *core.DemoFamily) error {
	var shares []float64
	for range b.rounds {
		before, err := first.rate(ctx, first.hotSocket(ctx, easy, load.inFlight, 1))
		if err != nil {
			return err
		}
		after, err := second.rate(ctx, second.hotSocket(ctx, hard, load.inFlight, 1))
		if err != nil {
			return err
		}
		shares = append(shares, 100*after/before)
		progress("%s: %.0f a second, against %.0f", name, after, before)
	}
	share := median(shares)
	b.table.add(name, fmt.Sprintf("at least %d%% of the rate", load.target), share >= float64(load.target), "%.0f%% of the rate", share)
	return nil
}
