package client

import (
	"context"
	"time"

	"github.com/shopspring/decimal"
)

// Wallet is one of an account's two wallets.
type Wallet string

// Transfers, deposits and withdrawals use Main. Orders use Trading.
const (
	Main    Wallet = "main"
	Trading Wallet = "trading"
)

// Balance is what one wallet holds of one currency.
type Balance struct {
	AccountID int64           `json:"accountId"`
	Wallet    Wallet          `json:"wallet"`
	Currency  string          `json:"currency"`
	Available decimal.Decimal `json:"available"`
	Reserved  decimal.Decimal `json:"reserved"`
}

// BalanceFilter picks balances. Its zero fields match everything that the API key may see.
type BalanceFilter struct {
	AccountIDs []int64 `json:"accountIds,omitzero"`
	Currency   string  `json:"currency,omitempty"`

	// Give one of these for past balances.
	At    time.Time `json:"at,omitzero"`     // Inclusive, like Filter.Till.
	AtSeq *int64    `json:"atSeq,omitempty"` // Just after this event.
}

// Balances lists balances, by account, currency and wallet.
func (c *Client) Balances(ctx context.Context, filter BalanceFilter) ([]Balance, error) {
	return get[[]Balance](ctx, c, "getBalances", filter)
}

// Transfer is money going from one member's main wallet to another's.
type Transfer struct {
	From     int64           `json:"fromAccountId"`
	To       int64           `json:"toAccountId"`
	Amount   decimal.Decimal `json:"amount"`
	Currency string          `json:"currency"`
	// ClientTransferID is the idempotency key. If it is empty the client makes one, which covers its own
	// retries. Give one of your own to be covered across a restart of your program too.
	ClientTransferID string `json:"clientTransferId,omitempty"`
	Memo             string `json:"memo,omitempty"` // What it is for, in up to 256 characters. Both sides see it.
	// UpTo moves what is available, up to Amount. The Receipt says how much that was.
	UpTo bool `json:"upTo,omitempty"`
}

// Receipt is a transfer or a move that was made.
type Receipt struct {
	TransactionID    string `json:"transactionId"`
	Seq              int64  `json:"seq"`
	Replayed         bool   `json:"replayed"` // An earlier call or attempt with this idempotency key made it.
	ClientTransferID string `json:"clientTransferId"`

	Amount decimal.Decimal `json:"amount,omitzero"` // What moved. It is set only for a call with UpTo.
}

// Transfer moves money exactly once.
func (c *Client) Transfer(ctx context.Context, t Transfer) (Receipt, error) {
	t.ClientTransferID = newKey(t.ClientTransferID)
	receipt := Receipt{ClientTransferID: t.ClientTransferID}
	err := c.send(ctx, "transfer", t.ClientTransferID, t, &receipt)
	return receipt, err
}

// Batch is up to 1,000 transfers under one idempotency key. They must have none of their own, and no UpTo.
type Batch struct {
	Transfers        []Transfer `json:"transfers"`
	ClientTransferID string     `json:"clientTransferId"` // As in Transfer.
}

// BatchReceipt is a batch that was made.
type BatchReceipt struct {
	TransactionIDs   []string `json:"transactionIds"`
	Seq              int64    `json:"seq"`
	Replayed         bool     `json:"replayed"`
	ClientTransferID string   `json:"clientTransferId"`
}

// TransferBatch makes its transfers in order, all or none, exactly once.
func (c *Client) TransferBatch(ctx context.Context, b Batch) (BatchReceipt, error) {
	b.ClientTransferID = newKey(b.ClientTransferID)
	receipt := BatchReceipt{ClientTransferID: b.ClientTransferID}
	err := c.send(ctx, "transferBatch", b.ClientTransferID, b, &receipt)
	return receipt, err
}

// Move is money going between one account's two wallets.
type Move struct {
	AccountID        int64           `json:"accountId,omitempty"` // The caller's own unless set.
	From             Wallet          `json:"from"`
	To               Wallet          `json:"to"`
	Amount           decimal.Decimal `json:"amount"`
	Currency         string          `json:"currency"`
	ClientTransferID string          `json:"clientTransferId"` // As in Transfer, like the next two.
	Memo             string          `json:"memo,omitempty"`
	UpTo             bool            `json:"upTo,omitempty"`
}

// MoveFunds makes a move exactly once.
func (c *Client) MoveFunds(ctx context.Context, m Move) (Receipt, error) {
	m.ClientTransferID = newKey(m.ClientTransferID)
	receipt := Receipt{ClientTransferID: m.ClientTransferID}
	err := c.send(ctx, "moveFunds", m.ClientTransferID, m, &receipt)
	return receipt, err
}

// Outcome is the stored result of an idempotency key. It has either an ID or a Refusal.
type Outcome struct {
	ClientTransferID string    `json:"clientTransferId"`
	ID               string    `json:"id,omitempty"` // Of the transaction or the withdrawal.
	Time             time.Time `json:"time,omitzero"`
	Refusal          Reason    `json:"refusal,omitempty"`
}

// Outcomes returns the outcomes of at most 1,000 idempotency keys of the calling account. It leaves out those
// that have no outcome yet.
func (c *Client) Outcomes(ctx context.Context, clientTransferIDs ...string) ([]Outcome, error) {
	return get[[]Outcome](ctx, c, "getOutcomes", struct {
		Keys []string `json:"clientTransferIds"`
	}{clientTransferIDs})
}

// Currency is an asset that accounts can hold.
type Currency struct {
	Code      string           `json:"currency"`
	Name      string           `json:"name"`
	Precision int32            `json:"precision"` // How many decimals an amount may have.
	Rate      *decimal.Decimal `json:"rate"`      // Its price in the reference currency, if it has one.
}

// Currencies lists the venue's currencies. Networks has their networks.
func (c *Client) Currencies(ctx context.Context) ([]Currency, error) {
	return get[[]Currency](ctx, c, "getCurrencies", nil)
}
