package core

import (
	"fmt"

	"github.com/shopspring/decimal"
)

// Wallet is one of an account's two wallets, or one of the venue's books.
type Wallet string

// An account has Main and Trading. The others are the venue's, and may go below zero.
const (
	Main    Wallet = "main"
	Trading Wallet = "trading"

	custody Wallet = "custody" // The other side of deposits and withdrawals.
	market  Wallet = "market"  // The other side of trades.
	fees    Wallet = "fees"
)

// Values lists an account's wallets.
func (Wallet) Values() []Wallet { return []Wallet{Main, Trading} }

// BalanceKey names one currency in one wallet.
type BalanceKey struct {
	Holding
	Wallet Wallet
}

// Balance is what a wallet holds of one currency.
type Balance struct{ Available, Reserved decimal.Decimal }

// BalanceRow is a balance as it is shown.
type BalanceRow struct {
	AccountID AccountID `json:"accountId"`
	Wallet    Wallet    `json:"wallet"`
	Currency  Code      `json:"currency"`
	Available string    `json:"available" form:"amount"`
	Reserved  string    `json:"reserved" form:"amount"`
}

// EntryType says why money moved.
type EntryType string

// The types of journal entry.
const (
	EntryTransfer   EntryType = "transfer"
	EntryMove       EntryType = "move"
	EntryDeposit    EntryType = "deposit"
	EntryWithdrawal EntryType = "withdrawal"
	entryReserve    EntryType = "reserve"
	entryRelease    EntryType = "release"
	entryTrade      EntryType = "trade"
	entryFee        EntryType = "fee"
	EntryAdjustment EntryType = "adjustment"
)

// Values lists the types of journal entry.
func (EntryType) Values() []EntryType {
	return []EntryType{
		EntryTransfer, EntryMove, EntryDeposit, EntryWithdrawal, entryReserve, entryRelease, entryTrade, entryFee, EntryAdjustment,
	}
}

// Pocket is a place where money can be: the available or the reserved part of a wallet.
type Pocket struct {
	Account AccountID
	Wallet  Wallet
	Held    bool // The reserved part.
}

// Side is one half of an entry, with its wallet's balance afterwards.
type Side struct {
	Pocket
	Available, Reserved string
}

// Entry is one line of the journal. It debits one pocket and credits another by the same amount,
// so every currency sums to zero by construction.
type Entry struct {
	Type             EntryType
	Currency         Code
	Amount           string
	From, To         Side
	ClientTransferID string
	Reference        string // The reference of a deposit or an adjustment, or the id of the withdrawal, order or trade.
	Memo             string
}

// movement is an entry that is yet to be posted.
type movement struct {
	kind      EntryType
	family    AccountID
	from, to  Pocket
	currency  Code
	amount    decimal.Decimal
	reference string
	memo      string
}

func available(account AccountID, wallet Wallet) Pocket { return Pocket{account, wallet, false} }
func reserved(account AccountID, wallet Wallet) Pocket  { return Pocket{account, wallet, true} }

func (m *movement) key(p Pocket) BalanceKey {
	return BalanceKey{Holding{Member{m.family, p.Account}, m.currency}, p.Wallet}
}

func (b *Balance) part(held bool) *decimal.Decimal {
	if held {
		return &b.Reserved
	}
	return &b.Available
}

// balance returns a balance, which is zero if it has no row yet.
func (t *turn) balance(key BalanceKey) Balance {
	b, found := t.Balances.Get(key)
	if found {
		return b
	}
	if !t.Needs.coversBalance(key) {
		// Taking it for zero would overwrite real money.
		panic(fmt.Sprintf("balance %v was not loaded", key))
	}
	return Balance{decimal.Zero, decimal.Zero}
}

// post moves money and emits its balance event. Moving nothing leaves no entry.
func (t *turn) post(m movement) error {
	switch m.amount.Sign() {
	case 0:
		return nil
	case -1:
		return fmt.Errorf("a %s of the negative amount %s", m.kind, m.amount)
	}
	fromKey, toKey := m.key(m.from), m.key(m.to)

	from := t.balance(fromKey)
	left := from.part(m.from.Held).Sub(m.amount)
	if left.Sign() < 0 && m.from.Account != Venue {
		return t.shortfall(&m, from)
	}
	*from.part(m.from.Held) = left
	t.Balances.put(t, fromKey, from)

	to := t.balance(toKey)
	*to.part(m.to.Held) = to.part(m.to.Held).Add(m.amount)
	t.Balances.put(t, toKey, to)
	if fromKey == toKey {
		from = to
	}

	t.emit(Event{Family: m.family, Method: MethodBalance, Entry: &Entry{
		Type: m.kind, Currency: m.currency, Amount: FormatAmount(m.amount),
		From:             Side{m.from, FormatAmount(from.Available), FormatAmount(from.Reserved)},
		To:               Side{m.to, FormatAmount(to.Available), FormatAmount(to.Reserved)},
		ClientTransferID: t.call.idempotencyKey(), Reference: m.reference, Memo: m.memo,
	}}, nil)
	return nil
}

// postUpTo is post for a transfer or a move. With upTo it moves no more than is available, and returns that amount
// for the outcome. If nothing is, it fails as it would without.
func (t *turn) postUpTo(m movement, upTo bool) (moved any, err error) {
	if !upTo {
		return nil, t.post(m)
	}
	if has := t.balance(m.key(m.from)).Available; has.IsPositive() {
		m.amount = decimal.Min(m.amount, has)
	}
	return m.amount, t.post(m)
}

func (t *turn) postAll(movements ...movement) error {
	for _, m := range movements {
		if err := t.post(m); err != nil {
			return err
		}
	}
	return nil
}

func (t *turn) shortfall(m *movement, has Balance) error {
	if m.from.Held {
		return fmt.Errorf("account %d has %s %s reserved, less than the %s that its %s holds",
			m.from.Account, has.Reserved, m.currency, m.amount, m.kind)
	}
	refusal := Refuse(InsufficientFunds, "account %d has %s %s available in its %s wallet, and needs %s",
		m.from.Account, has.Available, m.currency, m.from.Wallet, m.amount)
	refusal.Available = has.Available.String()

	other := Trading
	if m.from.Wallet == Trading {
		other = Main
	}
	spare := t.balance(m.key(available(m.from.Account, other))).Available
	switch {
	case m.kind == EntryMove || has.Available.Add(spare).LessThan(m.amount):
	case m.kind == EntryAdjustment:
		refusal.Description += fmt.Sprintf("; its %s wallet has %s, and the parameter wallet chooses that one", other, spare)
	default:
		refusal.Description += fmt.Sprintf("; its %s wallet has %s, so move the funds to %s first with moveFunds",
			other, spare, m.from.Wallet)
	}
	return refusal.final()
}
