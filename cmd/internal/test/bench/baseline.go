package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"
)

// baseline is P: one plain SQL transaction for each transfer, from one hot account.
type baseline struct {
	rate        float64 // At its best number of connections.
	connections int
	latency     time.Duration // The median, on one connection.
}

func (b *bench) prepareBaseline(ctx context.Context) error {
	_, err := b.sql.Exec(ctx, fmt.Sprintf(`
		CREATE SCHEMA IF NOT EXISTS plain;
		CREATE TABLE IF NOT EXISTS plain.accounts (id bigint PRIMARY KEY, balance numeric NOT NULL CHECK (balance >= 0));
		CREATE TABLE IF NOT EXISTS plain.journal (
			id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, payer bigint, payee bigint, amount numeric, at timestamptz DEFAULT now());
		INSERT INTO plain.accounts SELECT id, 1000000 FROM generate_series(0, %d) AS id ON CONFLICT DO NOTHING`, hotSubs))
	return err
}

func (b *bench) measureBaseline(ctx context.Context) (best baseline, err error) {
	if err := b.prepareBaseline(ctx); err != nil {
		return best, err
	}
	for _, connections := range []int{1, 2, 4, 8} {
		rate, latencies, err := b.plainTransfers(ctx, connections)
		if err != nil {
			return best, err
		}
		if connections == 1 {
			best.latency = median(latencies)
		}
		if rate > best.rate {
			best.rate, best.connections = rate, connections
		}
	}
	progress("  P: %.0f a second on %d connections; %.2f ms on one", best.rate, best.connections, ms(best.latency))
	return best, nil
}

// plainTransfers returns the rate, and the latencies of the first connection.
func (b *bench) plainTransfers(ctx context.Context, connections int) (rate float64, latencies []time.Duration, err error) {
	conns := make([]*pgx.Conn, connections)
	for i := range conns {
		conns[i], err = pgx.Connect(ctx, b.url())
		if err != nil {
			return 0, nil, err
		}
		defer conns[i].Close(ctx)
		if err := plainTransfer(ctx, conns[i]); err != nil { // It prepares the statements.
			return 0, nil, err
		}
	}
	var (
		count   atomic.Int64
		workers errgroup.Group
	)
	start := time.Now()
	for i, conn := range conns {
		workers.Go(func() error {
			for sent := time.Now(); sent.Sub(start) < b.duration/2; sent = time.Now() {
				if err := plainTransfer(ctx, conn); err != nil {
					return err
				}
				count.Add(1)
				if i == 0 {
					latencies = append(latencies, time.Since(sent))
				}
			}
			return nil
		})
	}
	err = workers.Wait()
	return float64(count.Load()) / time.Since(start).Seconds(), latencies, err
}

func plainTransfer(ctx context.Context, conn *pgx.Conn) error {
	// With a context that cannot end, pgx starts no watcher, so the baseline runs at its fastest.
	ctx = context.WithoutCancel(ctx)
	payee := 1 + rand.IntN(hotSubs)
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `UPDATE plain.accounts SET balance = balance - $1 WHERE id = 0`, amount); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, `UPDATE plain.accounts SET balance = balance + $1 WHERE id = $2`, amount, payee); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `INSERT INTO plain.journal (payer, payee, amount) VALUES (0, $1, $2)`, payee, amount)
		return err
	})
}
