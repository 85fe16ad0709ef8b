package main

import (
	"context"
	"fmt"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const (
	diskName    = "Disk for a transfer, with its event, idempotency key and indexes"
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

// bytesEach returns how much the database grows for each piece of some work.
func (b *bench) bytesEach(ctx context.Context, work func() (int64, error)) (int64, error) {
	size := func() (bytes int64, err error) {
		err = b.sql.QueryRow(ctx, `SELECT pg_database_size(current_database())`).Scan(&bytes)
		return bytes, err
	}
	before, err := size()
	if err != nil {
		return 0, err
	}
	count, err := work()
	if err != nil {
		return 0, err
	}
	after, err := size()
	return (after - before) / count, err
}

func (b *bench) disk(ctx context.Context) error {
	each, err := b.bytesEach(ctx, func() (int64, error) { return b.fill(ctx, &b.hot, 300_000) })
	b.table.add(diskName, "under 500 bytes", each < 500, "%d bytes", each)
	return err
}

// engineDisk first rewrites the table of orders, so that no room that earlier rows have freed hides its growth.
func (b *bench) engineDisk(ctx context.Context) error {
	for _, row := range []struct {
		name string
		work *engineWork
		most int64
	}{{"Disk for a cancelled order", &cancelledOrders, 2000}, {"Disk for a match", &matches, 7000}} {
		if !b.only.MatchString(row.name) {
			continue
		}
		if _, err := b.sql.Exec(ctx, `VACUUM FULL orders`); err != nil {
			return err
		}
		each, err := b.bytesEach(ctx, func() (int64, error) {
			t := new(trial)
			defer t.close()
			if err := b.engineOn(ctx, row.work, b.few)(t); err != nil {
				return 0, err
			}
			count, _, err := b.drive(ctx, t, lasting(3*b.duration))
			return count, err
		})
		if err != nil {
			return err
		}
		b.table.add(row.name, fmt.Sprintf("at most %d KB", row.most/1000), each <= row.most, "%.2f KB", float64(each)/1000)
	}
	return nil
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
	super, err := wire.Dial(ctx, b.nodes[0].URL(), wire.Basic(b.hot.Super.DemoKey), nil)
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
