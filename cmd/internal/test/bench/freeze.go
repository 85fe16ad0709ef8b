package main

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const (
	freezeName   = "A freeze of an account with 100,000 open orders"
	disableName  = "A disabling of a family of 10,000 sub-accounts, with 100,000 open orders"
	freezeAll    = "A freeze of 10,000 sub-accounts, with 100,000 open orders"
	freezeOrders = 100_000
	freezeSubs   = 10_000
)

// freezes measures how long a large freeze takes to be answered, and then to cancel everything.
func (b *bench) freezes(ctx context.Context) error {
	if !b.only.MatchString(freezeName) && !b.only.MatchString(disableName) && !b.only.MatchString(freezeAll) {
		return nil
	}
	return b.install(ctx, "freezes", func(b *bench) error {
		family, err := b.family(ctx, freezeSubs)
		if err != nil {
			return err
		}
		everyone := make([]core.AccountID, freezeSubs)
		for i := range everyone {
			everyone[i] = family.Subs[i].ID
		}
		for _, row := range []struct {
			name, method string
			key          core.DemoKey
			traders      []core.DemoAccount
			params       wire.Params
		}{
			{freezeName, "freezeSubAccounts", family.Super.DemoKey, family.Subs[:1], wire.Params{"ids": everyone[:1]}},
			{freezeAll, "freezeSubAccounts", family.Super.DemoKey, family.Subs[1:101], wire.Params{"ids": everyone}},
			{disableName, "operator.setAccount", family.Operator, []core.DemoAccount{family.Super}, wire.Params{"accountId": family.Super.ID, "status": "disable"}},
		} {
			if !b.only.MatchString(row.name) {
				continue
			}
			progress("%s", row.name)
			if err := b.openOrders(ctx, &family, row.traders); err != nil {
				return err
			}
			if err := b.timeFreeze(ctx, row.name, row.key, row.method, row.params); err != nil {
				return err
			}
		}
		return nil
	})
}

// openOrders spreads freezeOrders over some accounts. Many connections share the commits.
func (b *bench) openOrders(ctx context.Context, family *core.DemoFamily, traders []core.DemoAccount) error {
	if err := b.fundTrading(ctx, family, traders, "1000"); err != nil {
		return err
	}
	const connections = 200
	var engines errgroup.Group
	for first := range connections {
		engines.Go(func() error {
			engine, err := dial(ctx, b.nodes[0], family.Operator)
			if err != nil {
				return err
			}
			defer engine.Close()
			for i := first; i < freezeOrders && err == nil; i += connections {
				err = engine.Call(ctx, "operator.openOrder", wire.Params{
					"accountId": traders[i%len(traders)].ID, "reference": fmt.Sprint(traders[0].ID, "-", i),
					"symbol": "ETHUSDT", "side": "sell", "quantity": "0.001", "price": "2000",
				}).Err()
			}
			return err
		})
	}
	return engines.Wait()
}

func (b *bench) timeFreeze(ctx context.Context, name string, key core.DemoKey, method string, params wire.Params) error {
	conn, err := dial(ctx, b.nodes[0], key)
	if err != nil {
		return err
	}
	defer conn.Close()
	start := time.Now()
	if err := conn.Call(ctx, method, params).Err(); err != nil {
		return err
	}
	answered := time.Since(start)
	err = b.awaitQuery(ctx, "every order is cancelled", `SELECT NOT EXISTS (SELECT FROM orders WHERE status = 'open')`)
	b.table.add(name, "answered within 1 s", answered < time.Second, "answered in %.0f ms; all cancelled after %.1f s", ms(answered), time.Since(start).Seconds())
	return err
}
