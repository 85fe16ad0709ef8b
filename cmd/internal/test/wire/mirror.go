package wire

import (
	"encoding/json"
	"fmt"
	"time"

	"example.com/subledger/core"
)

// Push is a notification, with the fields of every kind that callers look at.
type Push struct {
	Method string `json:"method"`
	Params struct {
		SuperAccountID core.AccountID `json:"superAccountId"`
		Seq            int64          `json:"seq"`
		Time           time.Time      `json:"time"`

		TransactionID    string            `json:"transactionId"`
		Type             string            `json:"type"`
		Amount           string            `json:"amount"`
		Currency         string            `json:"currency"`
		FromAccountID    core.AccountID    `json:"fromAccountId"`
		ToAccountID      core.AccountID    `json:"toAccountId"`
		ClientTransferID string            `json:"clientTransferId"`
		Balances         []core.BalanceRow `json:"balances"`

		ID                string         `json:"id"`
		AccountID         core.AccountID `json:"accountId"`
		SubAccountID      core.AccountID `json:"subAccountId"`
		Status            string         `json:"status"`
		SubAccountStatus  string         `json:"subAccountStatus"`
		IsWithdrawEnabled bool           `json:"isWithdrawEnabled"`
		Description       string         `json:"description"`

		Accounts []struct {
			ID       core.AccountID    `json:"id"`
			Balances []core.BalanceRow `json:"balances"`
		} `json:"accounts"`
		Orders      []core.Order      `json:"orders"`
		Withdrawals []core.Withdrawal `json:"withdrawals"`
		Last        bool              `json:"last"`
	} `json:"params"`
}

// ParsePush decodes a notification.
func ParsePush(frame []byte) (p Push, err error) {
	err = json.Unmarshal(frame, &p)
	return p, err
}

// Numbered reports whether the notification is an event, which has its own seq.
func (p *Push) Numbered() bool {
	return p.Method != "snapshot" && p.Method != "heartbeat" && p.Method != "shutdown"
}

// Balances holds "available/reserved" by "account wallet currency".
type Balances map[string]string

// Set stores balance rows, and returns the map.
func (b Balances) Set(rows []core.BalanceRow) Balances {
	for _, row := range rows {
		b[fmt.Sprint(row.AccountID, " ", row.Wallet, " ", row.Currency)] = row.Available + "/" + row.Reserved
	}
	return b
}

// Mirror rebuilds a whole family's balances from its stream, as a desk would.
type Mirror struct {
	Seq      int64
	Balances Balances
	Whole    bool // The last page of the snapshot has come.
}

// Apply takes the next notification. It refuses one that skips or repeats a seq.
func (m *Mirror) Apply(p *Push) error {
	switch seq := p.Params.Seq; {
	case p.Method == "snapshot":
		if m.Balances == nil {
			m.Balances, m.Seq = Balances{}, seq
		}
		if m.Whole || seq != m.Seq {
			return fmt.Errorf("a snapshot page of seq %d came at seq %d", seq, m.Seq)
		}
		for _, account := range p.Params.Accounts {
			m.Balances.Set(account.Balances)
		}
		m.Whole = p.Params.Last
	case !p.Numbered():
		if m.Whole && p.Method == "heartbeat" && seq != m.Seq {
			return fmt.Errorf("a heartbeat claims seq %d at seq %d", seq, m.Seq)
		}
	case !m.Whole || seq != m.Seq+1:
		return fmt.Errorf("seq %d came after seq %d (snapshot whole: %t)", seq, m.Seq, m.Whole)
	default:
		m.Seq = seq
		m.Balances.Set(p.Params.Balances)
	}
	return nil
}
