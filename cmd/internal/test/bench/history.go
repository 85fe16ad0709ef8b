package main

import (
	"context"
	"sync/atomic"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// moreHistory fills two ledgers, one ten times the other, and measures them in turn.
func (b *bench) moreHistory(ctx context.Context) error {
	return b.install(ctx, "short_history", func(short *bench) error {
		return b.install(ctx, "long_history", func(long *bench) error {
			progress("Filling to 5,000,000 and 500,000 transfers")
			if _, err := long.fill(ctx, &long.hot, 5_000_000); err != nil {
				return err
			}
			if _, err := short.fill(ctx, &short.hot, 500_000); err != nil {
				return err
			}
			if err := b.compareRates(ctx, historyName, sameLoad{1024, 70}, short, &short.hot, long, &long.hot); err != nil {
				return err
			}
			return b.compareReads(ctx, short, long)
		})
	})
}

var readNames = [...]string{"balances", "a page of history", "a sub-account's page", "a resume of 1,000"}

type reads [len(readNames)]func() error

func (b *bench) compareReads(ctx context.Context, short, long *bench) error {
	var both [2]reads
	for i, ledger := range []*bench{short, long} {
		var pushed atomic.Int64
		subscriber, err := wire.Dial(ctx, ledger.nodes[1].URL(), wire.Basic(ledger.hot.Super.DemoKey), func([]byte) { pushed.Add(1) })
		if err != nil {
			return err
		}
		defer subscriber.Close()
		both[i], err = ledger.readsBy(ctx, subscriber, &pushed)
		if err != nil {
			return err
		}
	}
	for read, name := range readNames {
		if err := b.compareTimes("The same history: "+name, func(i int) error { return both[i][read]() }); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) readsBy(ctx context.Context, subscriber *wire.Conn, pushed *atomic.Int64) (reads, error) {
	var head core.Profile
	if err := subscriber.Call(ctx, "getAccount", nil).Into(&head); err != nil {
		return reads{}, err
	}
	middle := core.RecordID{Family: b.hot.Super.ID, Seq: head.Seq / 2}
	return reads{
		func() error { return subscriber.Call(ctx, "getBalances", nil).Err() },
		func() error { return subscriber.Call(ctx, "getTransactions", wire.Params{"after": middle}).Err() },
		func() error {
			return subscriber.Call(ctx, "getTransactions", wire.Params{"after": middle, "accountIds": b.hot.Subs[7].ID}).Err()
		},
		func() error {
			goal := pushed.Load() + 1000
			if err := subscriber.Call(ctx, "subscribe", wire.Params{"since": head.Seq - 1000, "epoch": head.Epoch}).Err(); err != nil {
				return err
			}
			return await(ctx, "it has caught up", func() bool { return pushed.Load() >= goal })
		},
	}, nil
}
