package main

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const (
	stormName    = "5,000 clients resume at once on a node, while one bot writes"
	stormClients = 5000
	stormMissed  = 20_000 // Transfers that the family made while they were away.
)

// storm measures how a node's writes slow down when the clients of a lost node all reconnect to it at once.
func (b *bench) storm(ctx context.Context) error {
	if !b.only.MatchString(stormName) {
		return nil
	}
	bot, err := dial(ctx, b.nodes[0], b.hot.Super.DemoKey)
	if err != nil {
		return err
	}
	defer bot.Close()
	var left core.Profile
	if err := bot.Call(ctx, "getAccount", nil).Into(&left); err != nil {
		return err
	}
	if _, err := b.fill(ctx, &b.hot, stormMissed); err != nil {
		return err
	}

	var (
		clients errgroup.Group
		over    atomic.Bool
		took    time.Duration
	)
	conns, resumed := make([]*wire.Conn, stormClients), make(chan error, 1)
	arrive := sync.OnceFunc(func() {
		go func() {
			start := time.Now()
			for i := range conns {
				clients.Go(func() (err error) {
					conns[i], err = b.resume(ctx, b.hot.Subs[i%hotSubs].DemoKey, &left)
					return err
				})
			}
			err := clients.Wait()
			took = time.Since(start)
			over.Store(true)
			resumed <- err
		}()
	})
	writes, err := b.oneAtATime(ctx, func(*load) bool {
		arrive() // Once the bot is under way.
		return !over.Load()
	})
	arrive()
	err = errors.Join(err, <-resumed)
	for _, conn := range slices.DeleteFunc(conns, func(c *wire.Conn) bool { return c == nil }) {
		conn.Close()
	}
	if err == nil {
		b.table.add(stormName, "within 4 s", took <= 4*time.Second, "all resumed in %.1f s; %d writes meanwhile, none refused: median %.1f ms, slowest %.0f ms",
			took.Seconds(), len(writes), ms(median(writes)), ms(slices.Max(writes)))
	}
	return err
}

// resume returns once the client has its first missed event. Like any client, it retries after a 503.
func (b *bench) resume(ctx context.Context, key core.DemoKey, from *core.Profile) (*wire.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for {
		heard, hear := context.WithCancel(ctx)
		conn, err := wire.Dial(ctx, b.nodes[0].URL(), wire.Basic(key), func([]byte) { hear() })
		if err == nil {
			err = conn.Call(ctx, "subscribe", wire.Params{"since": from.Seq, "epoch": from.Epoch}).Err()
			if err == nil {
				<-heard.Done()
				hear()
				return conn, ctx.Err()
			}
			conn.Close()
		}
		hear()
		if refusal, ok := errors.AsType[*wire.Refusal](err); !ok || !refusal.Retryable {
			return nil, err
		}
		time.Sleep(time.Second)
	}
}
