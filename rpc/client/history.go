package client

import (
	"context"
	"encoding/json"
	"iter"
	"time"

	"github.com/shopspring/decimal"
)

// Filter picks rows of history. Its zero fields match everything. The server refuses a field that
// does not apply to the kind of row.
type Filter struct {
	AccountIDs  []int64   `json:"accountIds,omitzero"`
	From        time.Time `json:"from,omitzero"`   // Inclusive, and not later than Till.
	Till        time.Time `json:"till,omitzero"`   // Inclusive. It is an instant: for all of a day, give the day's last, not its midnight.
	After       string    `json:"after,omitempty"` // The last id already seen.
	NewestFirst bool      `json:"-"`

	Currency         string `json:"currency,omitempty"`         // Of transactions and withdrawals.
	Type             string `json:"type,omitempty"`             // Of transactions.
	ClientTransferID string `json:"clientTransferId,omitempty"` // Of transactions.
	Symbol           string `json:"symbol,omitempty"`           // Of orders and trades.
	Status           string `json:"status,omitempty"`           // Of orders and withdrawals.

	// SuperAccountID chooses whose transactions, trades or audit trail an operator key reads. Without it, the
	// audit trail is the venue's own.
	SuperAccountID int64 `json:"superAccountId,omitempty"`

	IDs []string `json:"ids,omitzero"` // Of transactions, at most 1,000.
	// Reference finds the transactions of a deposit or an adjustment by its reference, and those of a withdrawal,
	// an order or a trade by its id.
	Reference string `json:"reference,omitempty"`
}

type page struct {
	Filter
	Sort  string `json:"sort,omitempty"`
	Limit int    `json:"limit,omitempty"`
}

func (f Filter) page() page {
	if f.NewestFirst {
		return page{Filter: f, Sort: "desc"}
	}
	return page{Filter: f}
}

// pages iterates over a history whose method returns a list.
func pages[R any](ctx context.Context, c *Client, method string, filter Filter, id func(*R) string) iter.Seq2[R, error] {
	return walk(filter.After, id, func(after string, limit int) ([]R, error) {
		p := filter.page()
		p.After, p.Limit = after, limit
		return get[[]R](ctx, c, method, p)
	})
}

// walk fetches rows as they are asked for: a small page first, since many loops stop early.
func walk[R any](start string, id func(*R) string, fetch func(after string, limit int) ([]R, error)) iter.Seq2[R, error] {
	return func(yield func(R, error) bool) {
		const firstRows, laterRows = 100, 1000
		for after, limit := start, firstRows; ; limit = laterRows {
			rows, err := fetch(after, limit)
			if err != nil {
				yield(*new(R), err)
				return
			}
			for _, row := range rows {
				if !yield(row, nil) {
					return
				}
			}
			if len(rows) < limit {
				return
			}
			after = id(&rows[len(rows)-1])
		}
	}
}

// Transaction is one entry of the journal. The venue's side has no account and no wallet.
type Transaction struct {
	ID               string          `json:"id"`
	Seq              int64           `json:"seq"`
	Type             string          `json:"type"` // transfer, move, deposit, withdrawal, reserve, release, trade, fee or adjustment.
	From             int64           `json:"fromAccountId,omitempty"`
	To               int64           `json:"toAccountId,omitempty"`
	FromWallet       Wallet          `json:"fromWallet,omitempty"`
	ToWallet         Wallet          `json:"toWallet,omitempty"`
	Amount           decimal.Decimal `json:"amount"`
	Currency         string          `json:"currency"`
	ClientTransferID string          `json:"clientTransferId,omitempty"`
	Reference        string          `json:"reference,omitempty"`
	Time             time.Time       `json:"time"`
	Memo             string          `json:"memo,omitempty"`
}

// Transactions iterates over the journal, and fetches pages as it goes. An error ends the iteration, here
// and in the other histories.
func (c *Client) Transactions(ctx context.Context, filter Filter) iter.Seq2[Transaction, error] {
	return pages(ctx, c, "getTransactions", filter, func(t *Transaction) string { return t.ID })
}

// Withdrawals iterates over the withdrawals.
func (c *Client) Withdrawals(ctx context.Context, filter Filter) iter.Seq2[Withdrawal, error] {
	return pages(ctx, c, "getWithdrawals", filter, func(w *Withdrawal) string { return w.ID })
}

// Order is a limit order at the matching engine.
type Order struct {
	ID               string          `json:"id"`
	AccountID        int64           `json:"accountId"`
	Reference        string          `json:"reference"`
	Symbol           string          `json:"symbol"`
	Side             string          `json:"side"`
	Status           string          `json:"status"` // open, filled or cancelled.
	Quantity         decimal.Decimal `json:"quantity"`
	Price            decimal.Decimal `json:"price"`
	FilledQuantity   decimal.Decimal `json:"filledQuantity"`
	Reserved         decimal.Decimal `json:"reserved"`
	ReservedCurrency string          `json:"reservedCurrency"`
	CreatedAt        time.Time       `json:"createdAt"`
	UpdatedAt        time.Time       `json:"updatedAt"`

	// ConfirmCancel says that only the engine can cancel the order. A freeze or a disabling then sets
	// CancelRequested, and the order can still be filled for as long as it is open.
	ConfirmCancel   bool `json:"confirmCancel,omitempty"`
	CancelRequested bool `json:"cancelRequested,omitempty"`
}

// Orders iterates over the orders.
func (c *Client) Orders(ctx context.Context, filter Filter) iter.Seq2[Order, error] {
	return pages(ctx, c, "getOrders", filter, func(o *Order) string { return o.ID })
}

// Trade is one fill of one order.
type Trade struct {
	ID          string          `json:"id"`
	AccountID   int64           `json:"accountId"`
	Reference   string          `json:"reference"`
	OrderID     string          `json:"orderId"`
	Symbol      string          `json:"symbol"`
	Side        string          `json:"side"`
	Quantity    decimal.Decimal `json:"quantity"`
	Price       decimal.Decimal `json:"price"`
	Cost        decimal.Decimal `json:"cost"`
	Fee         decimal.Decimal `json:"fee"` // Negative for a maker's rebate.
	FeeCurrency string          `json:"feeCurrency"`
	Maker       bool            `json:"maker"`
	CreatedAt   time.Time       `json:"createdAt"`
}

// Trades iterates over the trades.
func (c *Client) Trades(ctx context.Context, filter Filter) iter.Seq2[Trade, error] {
	return pages(ctx, c, "getTrades", filter, func(t *Trade) string { return t.ID })
}

// AuditRecord is a change, with who made it, with which API key and from which IP address.
type AuditRecord struct {
	ID             string          `json:"id"`
	Seq            int64           `json:"seq"`
	Time           time.Time       `json:"time"`
	Action         string          `json:"action"` // The method that was called.
	Actor          string          `json:"actor"`  // account, operator, commandLine or service.
	ActorAccountID int64           `json:"actorAccountId,omitempty"`
	Key            string          `json:"key,omitempty"`
	IP             string          `json:"ip,omitempty"`
	Event          string          `json:"event"`
	Record         json.RawMessage `json:"record"`

	KeyLabel        string `json:"keyLabel,omitempty"`        // As it was then.
	HolderAccountID int64  `json:"holderAccountId,omitempty"` // The person who acted, if it was a staff key.
}

// AuditLog iterates over the family's audit trail, or for an operator key the one that the filter chooses.
func (c *Client) AuditLog(ctx context.Context, filter Filter) iter.Seq2[AuditRecord, error] {
	method := "getAuditLog"
	if c.isOperator() {
		method = "operator.getAuditLog"
	}
	return pages(ctx, c, method, filter, func(r *AuditRecord) string { return r.ID })
}
