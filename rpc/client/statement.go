package client

import (
	"context"
	"iter"
	"time"

	"github.com/shopspring/decimal"
)

// StatementFilter chooses the account and the period of a statement. From and Till are required.
type StatementFilter struct {
	AccountID int64     `json:"accountId,omitempty"` // The caller's own unless set. For an operator key, the super account.
	Currency  string    `json:"currency,omitempty"`  // All unless set.
	From      time.Time `json:"from,omitzero"`       // Inclusive.
	Till      time.Time `json:"till,omitzero"`       // Inclusive, like Filter.Till.
	After     string    `json:"after,omitempty"`     // The last TransactionID already seen.

	SuperAccountID int64 `json:"superAccountId,omitempty"` // The family. An operator key must give it.
}

// StatementPage is the totals of a whole period, and some of its lines. A balance is both wallets together, with
// what is reserved. Until the period has ended, each page's totals may differ from those of the page before.
type StatementPage struct {
	Summary []StatementTotals `json:"summary"`
	Lines   []StatementLine   `json:"lines"`
}

// StatementTotals is how one currency's balance got from the start of a period to its end.
type StatementTotals struct {
	Currency string          `json:"currency"`
	Opening  decimal.Decimal `json:"opening"`
	Credits  decimal.Decimal `json:"credits"`
	Debits   decimal.Decimal `json:"debits"`
	Closing  decimal.Decimal `json:"closing"`
}

// StatementLine is a transaction as one of its accounts sees it.
type StatementLine struct {
	TransactionID    string          `json:"transactionId"`
	Time             time.Time       `json:"time"`
	Type             string          `json:"type"` // As in Transaction, but never move, reserve or release.
	Currency         string          `json:"currency"`
	Amount           decimal.Decimal `json:"amount"`                          // Negative if the account paid.
	Balance          decimal.Decimal `json:"balance"`                         // Afterwards.
	Counterparty     int64           `json:"counterpartyAccountId,omitempty"` // 0 for the venue.
	Memo             string          `json:"memo,omitempty"`
	Reference        string          `json:"reference,omitempty"`
	ClientTransferID string          `json:"clientTransferId,omitempty"`
}

// StatementPage returns a statement's totals, and up to limit lines, oldest first. limit is at most 1,000, and 0 means 100.
func (c *Client) StatementPage(ctx context.Context, filter StatementFilter, limit int) (StatementPage, error) {
	return get[StatementPage](ctx, c, "getStatement", struct {
		StatementFilter
		Limit int `json:"limit,omitempty"`
	}{filter, limit})
}

// StatementLines iterates over all the lines of a statement, oldest first.
func (c *Client) StatementLines(ctx context.Context, filter StatementFilter) iter.Seq2[StatementLine, error] {
	id := func(line *StatementLine) string { return line.TransactionID }
	return walk(filter.After, id, func(after string, limit int) ([]StatementLine, error) {
		next := filter
		next.After = after
		page, err := c.StatementPage(ctx, next, limit)
		return page.Lines, err
	})
}
