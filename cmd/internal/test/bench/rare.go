package main

import (
	"context"
	"errors"
	"slices"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const (
	rareName = "A page of history, at 200,000 transfers against 20,000: "
	// rareEntries is how many entries of the super account, and how many in BTC, each history has.
	rareEntries = 20
)

// rareRow is a page whose few matches lie far apart.
type rareRow struct {
	name, method string
	params       func(*core.DemoFamily) wire.Params
	rows         int
}

var rareRows = []rareRow{
	{"a rare currency", "getTransactions", func(*core.DemoFamily) wire.Params {
		return wire.Params{"currency": "BTC"}
	}, 1 + rareEntries},
	{"a busy sub-account's rare currency", "getTransactions", func(f *core.DemoFamily) wire.Params {
		return wire.Params{"currency": "BTC", "accountIds": f.Subs[0].ID, "sort": "desc"}
	}, rareEntries},
	{"a currency that the account never had", "getTransactions", func(f *core.DemoFamily) wire.Params {
		return wire.Params{"currency": "ETH", "accountIds": f.Subs[0].ID}
	}, 0},
	{"the super account alone", "getTransactions", func(f *core.DemoFamily) wire.Params {
		return wire.Params{"accountIds": f.Super.ID, "sort": "desc"}
	}, 4 + rareEntries},
	{"the super account's audit trail", "getAuditLog", func(f *core.DemoFamily) wire.Params {
		return wire.Params{"accountIds": f.Super.ID, "sort": "desc", "limit": rareEntries}
	}, rareEntries},
}

// rarePages measures pages in two families, of which one has ten times the history.
func (b *bench) rarePages(ctx context.Context) error {
	rows := slices.DeleteFunc(slices.Clone(rareRows), func(row rareRow) bool { return !b.only.MatchString(rareName + row.name) })
	if len(rows) == 0 {
		return nil
	}
	return b.install(ctx, "rare", func(b *bench) error {
		var (
			families [2]core.DemoFamily
			conns    [2]*wire.Conn
			err      error
		)
		for i, transfers := range []int{20_000, 200_000} {
			progress("Filling to %d transfers between sub-accounts", transfers)
			if families[i], err = b.family(ctx, 100); err != nil {
				return err
			}
			if conns[i], err = dial(ctx, b.nodes[0], families[i].Super.DemoKey); err != nil {
				return err
			}
			defer conns[i].Close()
			if err := fillBetweenSubs(ctx, conns[i], &families[i], transfers); err != nil {
				return err
			}
		}
		if err := b.awaitSummaries(ctx); err != nil {
			return err
		}
		for _, row := range rows {
			err := b.compareTimes(rareName+row.name, func(i int) error {
				return expectRows(row.rows)(countRows(conns[i].Call(ctx, row.method, row.params(&families[i]))))
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// fillBetweenSubs has the first sub-account pay the others in USDT. At even intervals, the super account pays it in BTC.
func fillBetweenSubs(ctx context.Context, super *wire.Conn, family *core.DemoFamily, transfers int) error {
	const batchSize = 500
	pay := func(from, to core.AccountID, amount, currency string) wire.Params {
		return wire.Params{"fromAccountId": from, "toAccountId": to, "amount": amount, "currency": currency}
	}
	payer, payees := family.Subs[0].ID, family.Subs[1:]
	batch := make([]wire.Params, batchSize)
	for i := range batch {
		batch[i] = pay(payer, payees[i%len(payees)].ID, amount, "USDT")
	}
	err := super.Call(ctx, "transfer", pay(family.Super.ID, payer, "100000", "USDT")).Err()
	for i, batches := 0, transfers/batchSize; i < batches && err == nil; i++ {
		if i%(batches/rareEntries) == 0 {
			err = super.Call(ctx, "transfer", pay(family.Super.ID, payer, amount, "BTC")).Err()
		}
		err = errors.Join(err, super.Call(ctx, "transferBatch", wire.Params{"transfers": batch}).Err())
	}
	return err
}
