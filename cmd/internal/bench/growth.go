package main

import (
	"context"
	"fmt"
	"time"

	"example.com/subledger/cmd/internal/wire"
	"example.com/subledger/core"
)

const (
	diskName    = "Disk for a transfer, with its event, key and indexes"
	subsName    = "Ten times the sub-accounts (10,000), 1,024 in flight"
	historyName = "Ten times the history (5,000,000 transfers), 1,024 in flight"
	keptShare   = 0.7
)

// growth measures what changes as a ledger gets bigger.
func (b *bench) growth(ctx context.Context) error {
	for _, part := range []struct {
		wanted bool
		run    func(context.Context) error
	}{
		{b.only.MatchString(diskName), b.disk},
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

// fill makes at least so many transfers, each with its own key, and returns how many.
func (b *bench) fill(ctx context.Context, family *core.DemoFamily, transfers int64) (int64, error) {
	t := new(trial)
	defer t.close()
	if err := b.hotSocket(ctx, family, 2048, 1)(t); err != nil {
		return 0, err
	}
	count, _, err := b.drive(ctx, t, func(l *load) bool { return l.acked.Load() < transfers })
	return count, err
}

func (b *bench) disk(ctx context.Context) error {
	size := func() (bytes int64, err error) {
		err = b.sql.QueryRow(ctx, `SELECT pg_database_size(current_database())`).Scan(&bytes)
		return bytes, err
	}
	before, err := size()
	if err != nil {
		return err
	}
	count, err := b.fill(ctx, &b.hot, 300_000)
	if err != nil {
		return err
	}
	after, err := size()
	each := (after - before) / count
	b.table.add(diskName, "at most 600 bytes", each <= 600, "%d bytes", each)
	return err
}

func (b *bench) moreSubAccounts(ctx context.Context) error {
	large, err := b.family(ctx, 10*hotSubs)
	if err != nil {
		return err
	}
	if _, err := b.fill(ctx, &large, 50*hotSubs); err != nil { // So that nearly all have a balance, as the others do.
		return err
	}
	var shares []float64
	for range b.rounds {
		few, err := b.rate(ctx, b.hotSocket(ctx, &b.hot, 1024, 1))
		if err != nil {
			return err
		}
		many, err := b.rate(ctx, b.hotSocket(ctx, &large, 1024, 1))
		if err != nil {
			return err
		}
		shares = append(shares, many/few)
		progress("%s: %.0f a second, against %.0f", subsName, many, few)
	}
	b.table.add(subsName, "at least 70% of the rate", median(shares) >= keptShare, "%.0f%% of the rate", 100*median(shares))
	return nil
}

// standing is how a family performs at some length of history.
type standing struct {
	overP float64
	reads [len(readNames)]time.Duration
}

var readNames = [...]string{"balances", "a page of history", "a sub-account's page", "a resume of 1,000"}

// moreHistory cannot interleave the two sizes, so it compares each with P as measured beside it.
func (b *bench) moreHistory(ctx context.Context) error {
	var at [2]standing
	for i, transfers := range []int64{500_000, 5_000_000} {
		var have int64
		if err := b.sql.QueryRow(ctx, `SELECT count(*) FROM outcomes`).Scan(&have); err != nil {
			return err
		}
		if i == 0 && have > transfers {
			return fmt.Errorf("the ledger already has %d transfers, so run this row alone: -long -only history", have)
		}
		progress("Filling to %d transfers", transfers)
		if _, err := b.fill(ctx, &b.hot, transfers-have); err != nil {
			return err
		}
		if err := b.measureStanding(ctx, &at[i]); err != nil {
			return err
		}
	}
	share := at[1].overP / at[0].overP
	b.table.add(historyName, "at least 70% of the rate", share >= keptShare, "%.0f%% of the rate: %.1f × P against %.1f", 100*share, at[1].overP, at[0].overP)
	for i, name := range readNames {
		b.table.add("The same history: "+name, "about the same", at[1].reads[i] < at[0].reads[i]*3/2, "%.1f ms against %.1f", ms(at[1].reads[i]), ms(at[0].reads[i]))
	}
	return nil
}

func (b *bench) measureStanding(ctx context.Context, s *standing) error {
	var ratios []float64
	for range b.rounds {
		p, err := b.measureBaseline(ctx)
		if err != nil {
			return err
		}
		rate, err := b.rate(ctx, b.hotSocket(ctx, &b.hot, 1024, 1))
		if err != nil {
			return err
		}
		ratios = append(ratios, rate/p.rate)
		progress("  %.0f a second", rate)
	}
	s.overP = median(ratios)

	t := new(trial)
	desk, err := wire.Dial(ctx, b.nodes[1].URL(), wire.Basic(b.hot.Super.DemoKey), func([]byte) { t.pushed.Add(1) })
	if err != nil {
		return err
	}
	defer desk.Close()
	var head core.Profile
	if err := desk.Call(ctx, "getAccount", nil).Into(&head); err != nil {
		return err
	}
	middle := core.RecordID{Family: b.hot.Super.ID, Seq: head.Seq / 2}
	for i, read := range [len(readNames)]func() error{
		func() error { return desk.Call(ctx, "getBalances", nil).Err() },
		func() error { return desk.Call(ctx, "getTransactions", wire.Params{"after": middle}).Err() },
		func() error {
			return desk.Call(ctx, "getTransactions", wire.Params{"after": middle, "accountIds": b.hot.Subs[7].ID}).Err()
		},
		func() error {
			goal := t.pushed.Load() + 1000
			if err := desk.Call(ctx, "subscribe", wire.Params{"since": head.Seq - 1000, "epoch": head.Epoch}).Err(); err != nil {
				return err
			}
			return await(ctx, "it has caught up", func() bool { return t.pushed.Load() >= goal })
		},
	} {
		times := make([]time.Duration, 31)
		for k := range times {
			start := time.Now()
			if err := read(); err != nil {
				return err
			}
			times[k] = time.Since(start)
		}
		s.reads[i] = median(times)
	}
	return nil
}
