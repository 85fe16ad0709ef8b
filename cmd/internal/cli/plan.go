package cli

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"example.com/subledger/cmd/internal/sheet"
	"example.com/subledger/rpc/client"
)

// payment is one row of a spreadsheet, on its way to being paid.
type payment struct {
	row int
	client.Transfer
	name    string // What makes it this payment, and no other. Its idempotency keys come from it.
	named   bool   // By the file's own clientTransferId.
	content string // The name that it would have without one.
	refused int    // How many of its keys have been used up by a refusal.

	transactionID string
	paidBefore    time.Time
	inDoubt       bool
	err           error
}

func (p *payment) due() bool { return p.err == nil && p.transactionID == "" }

// plan works out what a file asks for, and what of it is still to be paid. It moves no money.
func (p *payout) plan(ctx context.Context, s *session, rows []sheet.Row) ([]*payment, error) {
	v, err := newVetting(ctx, s)
	if err != nil {
		return nil, err
	}
	payments, rowOfKey, alike := make([]*payment, len(rows)), map[string]int{}, map[string]int{}
	for i, row := range rows {
		row.From, row.Currency = cmp.Or(row.From, *p.from), cmp.Or(row.Currency, strings.ToUpper(p.currency))
		each := &payment{row: row.Number, named: row.Key != ""}
		if payments[i] = each; row.Err != nil {
			each.err = row.Err
			continue
		}
		if each.Transfer, each.err = v.vet(ctx, row); each.err != nil {
			continue
		}
		if first, twice := rowOfKey[row.Key]; twice && each.named {
			each.err = fmt.Errorf("row %d has the clientTransferId %q too; give each row its own", first, row.Key)
		}
		rowOfKey[row.Key] = row.Number

		// A row is known by what it says, so its place, the file's name and its encoding do not matter.
		// Ledgers store these keys: a version that made them differently would pay an old file again.
		terms, run := fmt.Sprintln(each.From, each.To, each.Amount, each.Currency), ""
		if p.runName != "" {
			run = "@" + p.runName
		}
		alike[terms]++
		content := fmt.Sprintf("sheet-%.12x", sha256.Sum256(fmt.Append(nil, terms, alike[terms])))
		each.name, each.content = cmp.Or(row.Key, content)+run, content+run
	}
	if err := cmp.Or(lookUp(ctx, s, payments), checkOwnKeys(ctx, s, payments)); err != nil {
		return nil, err
	}
	v.checkFunds(payments)
	return payments, nil
}

// lookUp finds the payments that have been made, and gives each other one a key that has no outcome.
// A refused key stays refused forever, so moving on to the next cannot pay twice.
func lookUp(ctx context.Context, s *session, payments []*payment) error {
	const keysPerCall = 1000
	for open := slices.DeleteFunc(slices.Clone(payments), func(p *payment) bool { return !p.due() }); len(open) > 0; {
		chunk, byKey := open[:min(len(open), keysPerCall)], map[string]*payment{}
		open = open[len(chunk):]
		for _, p := range chunk {
			if p.ClientTransferID = p.name; p.refused > 0 {
				p.ClientTransferID += fmt.Sprint("#", p.refused+1)
			}
			byKey[p.ClientTransferID] = p
		}
		outcomes, err := s.Outcomes(ctx, slices.Collect(maps.Keys(byKey))...)
		if err != nil {
			return err
		}
		for _, outcome := range outcomes {
			if p := byKey[outcome.ClientTransferID]; outcome.Refusal != "" {
				p.refused++
				open = append(open, p)
			} else {
				p.transactionID, p.paidBefore = outcome.ID, outcome.Time
			}
		}
	}
	return nil
}

// checkOwnKeys looks again at the rows that bring their own keys. Such a key may have paid something else,
// and such a row may have been paid before the file had keys.
func checkOwnKeys(ctx context.Context, s *session, payments []*payment) error {
	var paid []*payment
	keyless := map[*payment]*payment{}
	for _, p := range payments {
		if p.named && p.transactionID != "" {
			paid = append(paid, p)
		} else if p.named && p.due() {
			keyless[&payment{name: p.content}] = p
		}
	}
	if err := lookUp(ctx, s, slices.Collect(maps.Keys(keyless))); err != nil {
		return err
	}
	for earlier, p := range keyless {
		if !earlier.due() {
			p.named, p.ClientTransferID, p.transactionID, p.paidBefore = false, earlier.ClientTransferID, earlier.transactionID, earlier.paidBefore
		}
	}
	return inParallel(ctx, paid, func(p *payment) error {
		_, p.err = s.Transfer(ctx, p.Transfer) // A key that has paid moves nothing more, and says if its terms differ.
		return unlessOfRow(p.err)
	})
}

// unlessOfRow returns an error that would strike every row alike.
func unlessOfRow(err error) error {
	if err == nil || ExitCode(err) == exitRefused || errors.Is(err, client.ErrWithdrawalsDisabled) {
		return nil
	}
	return err
}

// vetting is what rows are checked against before anything is paid. The server checks them all again.
type vetting struct {
	*session
	accounts  map[int64]client.Account
	precision map[string]int32
	available map[purse]decimal.Decimal
}

// purse is one currency in one account's main wallet.
type purse struct {
	account  int64
	currency string
}

func newVetting(ctx context.Context, s *session) (*vetting, error) {
	members, err := s.family(ctx)
	if err != nil {
		return nil, err
	}
	currencies, err := s.Currencies(ctx)
	if err != nil {
		return nil, err
	}
	balances, err := s.Balances(ctx, client.BalanceFilter{})
	v := &vetting{s, map[int64]client.Account{}, map[string]int32{}, map[purse]decimal.Decimal{}}
	for _, member := range members {
		v.accounts[member.ID] = member
	}
	for _, currency := range currencies {
		v.precision[currency.Code] = currency.Precision
	}
	for _, b := range balances {
		if b.Wallet == client.Main {
			v.available[purse{b.AccountID, b.Currency}] = b.Available
		}
	}
	return v, err
}

// maxKeyLength leaves room, within the server's limit, for the name of the run and the number of the attempt.
const maxKeyLength, maxRunLength = 80, 40

func (v *vetting) vet(ctx context.Context, row sheet.Row) (t client.Transfer, err error) {
	t = client.Transfer{Amount: row.Amount, Currency: row.Currency}
	if t.From, err = v.party(ctx, row.From, true); err != nil {
		return t, err
	}
	if t.To, err = v.party(ctx, row.To, v.isSuper()); err != nil { // A sub-account cannot list its siblings.
		return t, err
	}
	switch precision, known := v.precision[t.Currency]; {
	case t.From == t.To:
		err = fmt.Errorf("account %d would pay itself", t.To)
	case t.Currency == "":
		err = errors.New("it has no currency; add a currency column, or give --currency")
	case !known:
		err = fmt.Errorf("%.48q is not a currency here; they are %s", t.Currency, strings.Join(slices.Sorted(maps.Keys(v.precision)), ", "))
	case !t.Amount.Equal(t.Amount.Truncate(precision)):
		err = fmt.Errorf("%s has more than the %d decimals of %s, and amounts are never rounded", t.Amount, precision, t.Currency)
	case utf8.RuneCountInString(row.Key) > maxKeyLength:
		err = fmt.Errorf("its clientTransferId is longer than the limit of %d characters", maxKeyLength)
	case strings.Contains(row.Key, "#"):
		err = errors.New("its clientTransferId has a #, which is kept for numbering attempts; use another sign")
	}
	return t, err
}

func (v *vetting) party(ctx context.Context, name string, mustBeSeen bool) (int64, error) {
	id, err := v.member(ctx, name)
	if _, seen := v.accounts[id]; err == nil && mustBeSeen && !seen {
		err = fmt.Errorf("this key sees no account %d", id)
	}
	return id, err
}

// checkFunds plays the payments that are due in order, since one may fund another.
func (v *vetting) checkFunds(payments []*payment) {
	for _, p := range payments {
		from, to := purse{p.From, p.Currency}, purse{p.To, p.Currency}
		switch {
		case !p.due():
		case v.accounts[p.From].DisabledByOperator || v.accounts[p.To].DisabledByOperator:
			p.err = errors.New("the venue has disabled one of its accounts")
		case v.available[from].LessThan(p.Amount):
			p.err = fmt.Errorf("it needs %s %s, and account %d would have %s left in its main wallet", p.Amount, p.Currency, p.From, v.available[from])
		default:
			v.available[from], v.available[to] = v.available[from].Sub(p.Amount), v.available[to].Add(p.Amount)
		}
	}
}
