package client

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/shopspring/decimal"
)

// Position is a point in a family's history. Keep the last one that you handled, to resume from it after a restart.
type Position struct {
	Epoch string `json:"epoch"`
	Seq   int64  `json:"seq"`
}

// Event is one change, or a snapshot. At most one of its pointers is set, as its Method says.
type Event struct {
	Position
	Method string // snapshot, balance, status, acl, order, trade, withdrawal, key, profile, policy, trustedAddress or webhook. More may be added.
	Time   time.Time

	Snapshot   *Snapshot
	Balance    *BalanceChange
	Status     *Account
	ACL        *ACL
	Order      *Order
	Trade      *Trade
	Withdrawal *Withdrawal
	Key        *Key

	// A snapshot has neither of these. Client.Policy and Client.TrustedAddresses give the present state.
	Policy         *Policy
	TrustedAddress *TrustedAddress

	Params json.RawMessage // As the server sent them. A snapshot, which is many messages, has none.
}

// Snapshot is all that the stream covers, as of one Position. It replaces whatever was known before.
type Snapshot struct {
	Accounts    []Account    `json:"accounts"`
	Balances    []Balance    `json:"balances"`
	Orders      []Order      `json:"orders"`      // The open ones.
	Withdrawals []Withdrawal `json:"withdrawals"` // The unsettled ones.
}

// BalanceChange is money that moved. The venue's side has no account.
type BalanceChange struct {
	TransactionID    string          `json:"transactionId"`
	Type             string          `json:"type"` // As in Transaction.
	From             int64           `json:"fromAccountId"`
	To               int64           `json:"toAccountId"`
	Amount           decimal.Decimal `json:"amount"`
	Currency         string          `json:"currency"`
	ClientTransferID string          `json:"clientTransferId"`
	Reference        string          `json:"reference"`
	Balances         []Balance       `json:"balances"` // The absolute values afterwards, the payer's first.
	Memo             string          `json:"memo,omitempty"`
}

// commonFields holds the fields that notifications have in common.
type commonFields struct {
	Seq       int64     `json:"seq"`
	Time      time.Time `json:"time"`
	AccountID int64     `json:"accountId"`
}

func decodeEvent(n notification, epoch string) (Event, error) {
	var s commonFields
	err := json.Unmarshal(n.Params, &s)
	e := Event{Position: Position{epoch, s.Seq}, Method: n.Method, Time: s.Time, Params: n.Params}
	var record any
	switch n.Method {
	case "balance":
		record = &e.Balance
	case "status":
		e.Status = &Account{ID: s.AccountID}
		record = e.Status
	case "acl":
		record = &e.ACL
	case "order":
		record = &e.Order
	case "trade":
		record = &e.Trade
	case "withdrawal":
		record = &e.Withdrawal
	case "key":
		record = &e.Key
	case "policy":
		record = &e.Policy
	case "trustedAddress":
		record = &e.TrustedAddress
	}
	if err == nil && record != nil {
		err = json.Unmarshal(n.Params, record)
	}
	if err != nil {
		return e, fmt.Errorf("read a %s notification: %w", n.Method, err)
	}
	return e, nil
}

// add takes one page of the snapshot, and reports whether it was the last.
func (s *Snapshot) add(params json.RawMessage) (last bool, err error) {
	var page struct {
		Accounts []struct {
			Account
			Balances []Balance `json:"balances"`
		} `json:"accounts"`
		Orders      []Order      `json:"orders"`
		Withdrawals []Withdrawal `json:"withdrawals"`
		Last        bool         `json:"last"`
	}
	if err := json.Unmarshal(params, &page); err != nil {
		return false, fmt.Errorf("read a snapshot: %w", err)
	}
	for _, a := range page.Accounts {
		s.Accounts = append(s.Accounts, a.Account)
		s.Balances = append(s.Balances, a.Balances...)
	}
	s.Orders = append(s.Orders, page.Orders...)
	s.Withdrawals = append(s.Withdrawals, page.Withdrawals...)
	return page.Last, nil
}
