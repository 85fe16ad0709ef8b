package cli

import (
	"cmp"
	"context"
	"slices"

	"github.com/shopspring/decimal"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// holding is one currency in one wallet.
type holding struct {
	account  int64
	wallet   client.Wallet
	currency string
}

// entry is money that a call would move. For a withdrawal, to is empty.
type entry struct {
	from, to holding
	amount   decimal.Decimal
	upTo     bool
	memo     string
}

// couldHaveMade reports whether a transaction is what the entry asks for. The journal does not show the limit of an upTo.
func (e *entry) couldHaveMade(tx *client.Transaction) bool {
	return e.from == holding{tx.From, tx.FromWallet, tx.Currency} && e.to == holding{tx.To, tx.ToWallet, tx.Currency} &&
		e.memo == tx.Memo && (e.amount.Equal(tx.Amount) || e.upTo && e.amount.GreaterThan(tx.Amount))
}

func (c *precheck) transfers(ctx context.Context, idempotencyKey string, upTo bool, payments ...core.Payment) error {
	entries := make([]entry, len(payments))
	for i, p := range payments {
		if p.From == p.To {
			return core.Invalid("toAccountId", "is the same as fromAccountId; to move funds between an account's wallets, use move")
		}
		entries[i] = entry{
			from: holding{int64(p.From), client.Main, string(p.Currency)}, to: holding{int64(p.To), client.Main, string(p.Currency)},
			amount: p.Amount, upTo: upTo, memo: p.Memo,
		}
	}
	if err := c.earlierUse(ctx, idempotencyKey, c.sameEntries(entries)); err != nil || c.alreadyDone {
		return err
	}
	for _, p := range payments {
		payer, err := c.accounts(ctx, "fromAccountId", p.From)
		switch {
		case err != nil:
		case c.isSuper():
			_, err = c.accounts(ctx, "toAccountId", p.To)
		case int64(p.To) != c.Identity().SuperAccountID && !payer[0].IsWithdrawEnabled:
			err = core.Refuse(core.WithdrawalsDisabled, "account %d can send to a sibling only while its withdrawals are enabled", p.From)
		}
		if err != nil {
			return err
		}
	}
	if !c.isSuper() && slices.ContainsFunc(payments, func(p core.Payment) bool { return int64(p.To) != c.superID }) {
		c.note("A sub-account cannot list its siblings, so their ids were not checked.")
	}
	return c.funds(ctx, entries)
}

func (c *precheck) move(ctx context.Context, m *core.MoveFunds) error {
	if m.From == m.To {
		return core.Invalid("to", "is the same wallet as from")
	}
	id := cmp.Or(int64(m.AccountID), c.Identity().AccountID)
	entries := []entry{{
		from: holding{id, client.Wallet(m.From), string(m.Currency)}, to: holding{id, client.Wallet(m.To), string(m.Currency)},
		amount: m.Amount, upTo: m.UpTo, memo: m.Memo,
	}}
	if err := c.earlierUse(ctx, m.ClientTransferID, c.sameEntries(entries)); err != nil || c.alreadyDone {
		return err
	}
	if _, err := c.accounts(ctx, "accountId", core.AccountID(id)); err != nil {
		return err
	}
	return c.funds(ctx, entries)
}

// comparison reports whether an outcome is that of the call being checked.
type comparison func(context.Context, client.Outcome) (bool, error)

// earlierUse looks an idempotency key up. If it has moved money, that must have been for the same call.
func (c *precheck) earlierUse(ctx context.Context, idempotencyKey string, isSame comparison) error {
	if idempotencyKey == "" {
		return nil
	}
	outcomes, err := c.Outcomes(ctx, idempotencyKey)
	if err != nil || len(outcomes) == 0 {
		return err
	}
	first := outcomes[0]
	if first.Refusal != "" {
		return &client.Error{
			Reason: first.Refusal, Code: core.Reason(first.Refusal).Class().Code, Description: "the first call with this clientTransferId was refused",
			Replayed: true, ClientTransferID: idempotencyKey,
		}
	}
	c.alreadyDone = true
	c.note("The clientTransferId %q was used at %s, for %s, so it moves nothing more.", idempotencyKey, timeText(first.Time), first.ID)
	same, err := isSame(ctx, first)
	if err == nil && !same {
		err = core.Refuse(core.IdempotencyConflict,
			"this clientTransferId was first used for something else, %s; repeat that call exactly, or use a new one", first.ID)
	}
	return err
}

func (c *precheck) sameEntries(entries []entry) comparison {
	return func(ctx context.Context, first client.Outcome) (bool, error) {
		var made []client.Transaction
		for tx, err := range c.Transactions(ctx, client.Filter{ClientTransferID: first.ClientTransferID, From: first.Time, Till: first.Time}) {
			if err != nil {
				return false, err
			}
			if tx.ID == first.ID || len(made) > 0 { // Those before it are of another member who used the same key.
				made = append(made, tx)
			}
		}
		same := slices.EqualFunc(entries, made, func(e entry, tx client.Transaction) bool { return e.couldHaveMade(&tx) })
		if same && entries[0].upTo {
			c.note("It moved %s %s. The limit that it was given then was not compared.", made[0].Amount, made[0].Currency)
		}
		return same, nil
	}
}

func errUnknownCurrency(code string) error {
	return core.Refuse(core.UnknownCurrency, "%s is not a currency here; subledger call getCurrencies lists them", code).At("currency")
}

// checkAmount returns the decimals of the currency.
func checkAmount(currencies []client.Currency, amount decimal.Decimal, code string) (int32, error) {
	at := slices.IndexFunc(currencies, func(currency client.Currency) bool { return currency.Code == code })
	if at < 0 {
		return 0, errUnknownCurrency(code)
	}
	decimals := currencies[at].Precision
	if !amount.Equal(amount.Truncate(decimals)) {
		return 0, core.Invalid("amount", "has more than the %d decimals of %s, and amounts are never rounded", decimals, code)
	}
	if !amount.IsPositive() {
		return 0, core.Invalid("amount", "must be above 0")
	}
	return decimals, nil
}

// funds plays the entries in order on the present balances, since one may fund the next. It then checks what leaves
// an account against the key's daily limit.
func (c *precheck) funds(ctx context.Context, entries []entry) error {
	currencies, err := c.Currencies(ctx)
	if err != nil {
		return err
	}
	var payers client.BalanceFilter
	for _, e := range entries {
		if _, err := checkAmount(currencies, e.amount, e.from.currency); err != nil {
			return err
		}
		payers.AccountIDs = append(payers.AccountIDs, e.from.account)
	}
	balances, err := c.Balances(ctx, payers)
	if err != nil {
		return err
	}
	available := map[holding]decimal.Decimal{}
	for _, b := range balances {
		available[holding{b.AccountID, b.Wallet, b.Currency}] = b.Available
	}
	paid := map[string]decimal.Decimal{}
	for _, e := range entries {
		has := available[e.from]
		if e.upTo && has.IsPositive() {
			e.amount = decimal.Min(e.amount, has)
			c.note("With the funds as they are now, %s %s would move.", e.amount, e.from.currency)
		}
		if has.LessThan(e.amount) {
			refusal := core.Refuse(core.InsufficientFunds, "account %d has %s %s available in its %s wallet, and needs %s",
				e.from.account, has, e.from.currency, e.from.wallet, e.amount)
			refusal.Available = has.String()
			return refusal
		}
		available[e.from] = has.Sub(e.amount)
		available[e.to] = available[e.to].Add(e.amount)
		if e.to.account != e.from.account {
			paid[e.from.currency] = paid[e.from.currency].Add(e.amount)
		}
	}
	if len(paid) == 0 {
		return nil
	}
	return c.checkOwnLimit(ctx, paid)
}
