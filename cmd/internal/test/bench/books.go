package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const (
	booksName       = "With 2,000,000 transfers outside the period against 200,000: "
	periodTransfers = 20_000
)

// closedPeriod is a ledger with a period in the middle of its history.
type closedPeriod struct {
	family          core.DemoFamily
	super, operator *wire.Conn
	from, till      core.Time
}

// booksRow is a read of the period. It returns so many balances, lines or books.
type booksRow struct {
	name string
	read func(context.Context, *closedPeriod) (int, error)
	rows int
}

var booksRows = []booksRow{
	{"the past balances of 100 sub-accounts", func(ctx context.Context, p *closedPeriod) (int, error) {
		return countRows(p.super.Call(ctx, "getBalances", wire.Params{"at": p.till}))
	}, 104},
	{"the super account's past balances", func(ctx context.Context, p *closedPeriod) (int, error) {
		return countRows(p.super.Call(ctx, "getBalances", wire.Params{"at": p.till, "accountIds": p.family.Super.ID}))
	}, 3},
	{"a past balance in a currency that has not moved", func(ctx context.Context, p *closedPeriod) (int, error) {
		return countRows(p.super.Call(ctx, "getBalances", wire.Params{"at": p.till, "currency": "ETH"}))
	}, 1},
	{"a busy sub-account's statement", func(ctx context.Context, p *closedPeriod) (int, error) {
		return p.statement(ctx, wire.Params{"accountId": p.family.Subs[0].ID})
	}, 100},
	{"the super account's statement", func(ctx context.Context, p *closedPeriod) (int, error) {
		return p.statement(ctx, wire.Params{})
	}, 1 + rareEntries},
	{"a statement in a currency that has not moved", func(ctx context.Context, p *closedPeriod) (int, error) {
		return p.statement(ctx, wire.Params{"currency": "ETH"})
	}, 0},
	{"`operator.getBooks` for the period's end", func(ctx context.Context, p *closedPeriod) (int, error) {
		return countRows(p.operator.Call(ctx, "operator.getBooks", wire.Params{"at": p.till}))
	}, 3},
	{"`operator.getBooks` for the present", func(ctx context.Context, p *closedPeriod) (int, error) {
		return countRows(p.operator.Call(ctx, "operator.getBooks", nil))
	}, 3},
}

func (p *closedPeriod) statement(ctx context.Context, params wire.Params) (lines int, err error) {
	params["from"], params["till"] = p.from, p.till
	var statement core.Statement
	err = p.super.Call(ctx, "getStatement", params).Into(&statement)
	return len(statement.Lines), err
}

// books reads the same period from two ledgers, of which one has ten times the history around it.
func (b *bench) books(ctx context.Context) error {
	rows := slices.DeleteFunc(slices.Clone(booksRows), func(row booksRow) bool { return !b.only.MatchString(booksName + row.name) })
	if len(rows) == 0 {
		return nil
	}
	return b.withPeriod(ctx, 200_000, func(short *closedPeriod) error {
		return b.withPeriod(ctx, 2_000_000, func(long *closedPeriod) error {
			for _, row := range rows {
				err := b.compareTimes(booksName+row.name, func(i int) error {
					return expectRows(row.rows)(row.read(ctx, [2]*closedPeriod{short, long}[i]))
				})
				if err != nil {
					return err
				}
			}
			return nil
		})
	})
}

// withPeriod calls use with a new ledger. Half of the outside transfers come before its period, and half after.
func (b *bench) withPeriod(ctx context.Context, outside int, use func(*closedPeriod) error) error {
	return b.install(ctx, fmt.Sprint("books_", outside), func(b *bench) (err error) {
		progress("Filling to %d transfers around a period", outside)
		p := new(closedPeriod)
		if p.family, err = b.family(ctx, 100); err != nil {
			return err
		}
		if p.super, err = dial(ctx, b.nodes[0], p.family.Super.DemoKey); err != nil {
			return err
		}
		defer p.super.Close()
		if p.operator, err = dial(ctx, b.nodes[0], p.family.Operator); err != nil {
			return err
		}
		defer p.operator.Close()
		for _, part := range []struct {
			transfers int
			end       *core.Time
		}{{outside / 2, &p.from}, {periodTransfers, &p.till}, {outside / 2, new(core.Time)}} {
			if err := fillBetweenSubs(ctx, p.super, &p.family, part.transfers); err != nil {
				return err
			}
			const gap = time.Second // No event's time is so far from this machine's clock.
			part.end.Time = time.Now().Add(gap)
			time.Sleep(2 * gap)
		}
		if err := b.awaitSummaries(ctx); err != nil {
			return err
		}
		return use(p)
	})
}
