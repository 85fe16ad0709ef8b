package sheetpay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"example.com/subledger/cmd/internal/sheet"
	"example.com/subledger/rpc/client"
)

// Ledger is what rows are checked against before anything is paid. The server checks them all again.
type Ledger struct {
	*Members
	client    *client.Client
	precision map[string]int32 // By currency.
	available map[holding]decimal.Decimal
}

// holding is one currency in one wallet.
type holding struct {
	account  int64
	currency string
	wallet   client.Wallet
}

func (p *Payment) source() holding      { return holding{p.From, p.Currency, client.Main} }
func (p *Payment) destination() holding { return holding{p.To, p.Currency, client.Main} }

// Open reads the currencies and the balances. accounts are those that the client's key may see.
func Open(ctx context.Context, c *client.Client, accounts []client.Account) (*Ledger, error) {
	currencies, err := c.Currencies(ctx)
	if err != nil {
		return nil, err
	}
	balances, err := c.Balances(ctx, client.BalanceFilter{})
	if err != nil {
		return nil, err
	}
	l := &Ledger{
		Members: newMembers(c.Identity(), accounts), client: c,
		precision: map[string]int32{}, available: map[holding]decimal.Decimal{},
	}
	for _, currency := range currencies {
		l.precision[currency.Code] = currency.Precision
	}
	for _, b := range balances {
		l.available[holding{b.AccountID, b.Currency, b.Wallet}] = b.Available
	}
	return l, nil
}

// IsCurrency reports whether the venue has a currency.
func (l *Ledger) IsCurrency(code string) bool {
	_, known := l.precision[code]
	return known
}

func (l *Ledger) vet(row sheet.Row, o *Options) *Payment {
	p := &Payment{Row: row.Number, OwnKey: row.Key, Err: row.Err}
	if p.Err != nil {
		return p
	}
	p.From, p.Amount, p.Currency = o.From, row.Amount, cmp.Or(row.Currency, o.Currency)
	p.Memo, p.memoErr = row.Memo, row.MemoErr
	if len(row.From) > 0 {
		p.From, p.Err = l.resolve(row.From)
	}
	if p.Err == nil {
		p.To, p.Err = l.resolve(row.To)
	}
	if p.Err == nil {
		p.Err = l.check(p)
	}

	earlier := p.Transfer
	if row.FromWasIgnored {
		earlier.From = o.From
	}
	if row.CurrencyWasIgnored {
		earlier.Currency = o.Currency
	}
	if termsOf(earlier) != termsOf(p.Transfer) {
		p.misread = termsOf(earlier)
	}
	return p
}

func (l *Ledger) check(p *Payment) error {
	switch precision, known := l.precision[p.Currency]; {
	case !l.sees(p.From):
		return errUnseen(p.From)
	case !l.sees(p.To) && l.isSuper(): // A sub-account cannot list its siblings.
		return errUnseen(p.To)
	case p.From == p.To:
		return fmt.Errorf("account %d would pay itself", p.To)
	case p.Currency == "":
		return errors.New("it has no currency; add a currency column, or give --currency")
	case !known:
		return fmt.Errorf("%.48q is not a currency here; they are %s", p.Currency, strings.Join(slices.Sorted(maps.Keys(l.precision)), ", "))
	case !p.Amount.Equal(p.Amount.Truncate(precision)):
		return fmt.Errorf("%s has more than the %d decimals of %s, and amounts are never rounded", p.Amount, precision, p.Currency)
	case utf8.RuneCountInString(p.OwnKey) > maxKeyLength:
		return fmt.Errorf("its clientTransferId is longer than the limit of %d characters", maxKeyLength)
	case strings.Contains(p.OwnKey, "#"):
		return errors.New("its clientTransferId has a #, which is kept for numbering attempts; use another sign")
	}
	return nil
}

func errUnseen(id int64) error { return fmt.Errorf("this key sees no account %d", id) }

// checkFunds plays the payments that are due in order, since one may fund another.
func (l *Ledger) checkFunds(payments []*Payment) {
	available := maps.Clone(l.available)
	for _, p := range payments {
		from, to := p.source(), p.destination()
		switch {
		case !p.Due():
		case l.byID[p.From].DisabledByOperator || l.byID[p.To].DisabledByOperator:
			p.Err = errors.New("the venue has disabled one of its accounts")
		case available[from].LessThan(p.Amount):
			p.Err = fmt.Errorf("it needs %s %s, and account %d would have %s left in its main wallet", p.Amount, p.Currency, p.From, available[from])
		default:
			available[from], available[to] = available[from].Sub(p.Amount), available[to].Add(p.Amount)
		}
	}
}
