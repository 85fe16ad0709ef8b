package client

import (
	"context"
	"time"

	"github.com/shopspring/decimal"
)

// Payout is a request to withdraw.
type Payout struct {
	AccountID        int64           `json:"accountId,omitempty"` // The caller's own unless set.
	Amount           decimal.Decimal `json:"amount"`
	Currency         string          `json:"currency"`
	Address          string          `json:"address"`
	PaymentID        string          `json:"paymentId,omitempty"`
	Network          string          `json:"network,omitempty"`
	OTP              string          `json:"otp,omitempty"`        // A fresh 2FA code of the caller. An automatic address needs none.
	ClientTransferID string          `json:"clientTransferId"`     // As in Transfer.
	Memo             string          `json:"memo,omitempty"`       // For the books. The tag that an address needs is PaymentID.
	IncludeFee       bool            `json:"includeFee,omitempty"` // Takes the fee out of Amount. Otherwise it comes on top.
}

// PayoutReceipt is a withdrawal as it was accepted.
type PayoutReceipt struct {
	ID               string          `json:"id"`
	Amount           decimal.Decimal `json:"amount"` // What the address gets.
	Fee              decimal.Decimal `json:"fee"`
	Seq              int64           `json:"seq"`
	Replayed         bool            `json:"replayed"`
	ClientTransferID string          `json:"clientTransferId"`
	Approval         *Approval       `json:"approval,omitempty"` // Nil unless it needs approval. A replay does not show those given since.
}

// Withdraw requests a withdrawal exactly once.
func (c *Client) Withdraw(ctx context.Context, p Payout) (PayoutReceipt, error) {
	p.ClientTransferID = newKey(p.ClientTransferID)
	receipt := PayoutReceipt{ClientTransferID: p.ClientTransferID}
	err := c.send(ctx, "withdraw", p.ClientTransferID, p, &receipt)
	return receipt, err
}

// Withdrawal is the current state of a withdrawal.
type Withdrawal struct {
	ID               string          `json:"id"`
	AccountID        int64           `json:"accountId"`
	RequestedBy      int64           `json:"requestedBy"`
	Status           string          `json:"status"` // pending, processing, success, failed or cancelled.
	Amount           decimal.Decimal `json:"amount"`
	Fee              decimal.Decimal `json:"fee"`
	Currency         string          `json:"currency"`
	Value            decimal.Decimal `json:"value"` // In the reference currency.
	Address          string          `json:"address"`
	PaymentID        string          `json:"paymentId"`
	Network          string          `json:"network"`
	ClientTransferID string          `json:"clientTransferId,omitempty"`
	CreatedAt        time.Time       `json:"createdAt"`
	UpdatedAt        time.Time       `json:"updatedAt"`
	TxHash           string          `json:"txHash,omitempty"` // The transaction's id on its network, if the gateway gave it.
	FailureReason    string          `json:"failureReason,omitempty"`
	Memo             string          `json:"memo,omitempty"`
	Approval         *Approval       `json:"approval,omitempty"` // Nil unless it needs approval.
}

// CancelWithdrawal cancels a withdrawal that is still pending. An approver can cancel one that needs approval.
func (c *Client) CancelWithdrawal(ctx context.Context, id string) (Withdrawal, error) {
	return get[Withdrawal](ctx, c, "cancelWithdrawal", onRecord{ID: id})
}

// Network is one way in which a currency leaves the venue, such as a blockchain.
type Network struct {
	Name               string          `json:"network"`
	WithdrawalFee      decimal.Decimal `json:"withdrawalFee"`  // On top of the fee schedule's.
	MinWithdrawal      decimal.Decimal `json:"minWithdrawal"`  // The least that an address may get.
	AddressPattern     string          `json:"addressPattern"` // An RE2 expression for the whole address, or empty for any.
	WithdrawalsEnabled bool            `json:"withdrawalsEnabled"`
}

// Networks lists the networks of each currency, by its code. If a currency has any, a withdrawal must fit one.
func (c *Client) Networks(ctx context.Context) (map[string][]Network, error) {
	currencies, err := get[[]struct {
		Code     string    `json:"currency"`
		Networks []Network `json:"networks"`
	}](ctx, c, "getCurrencies", nil)
	if err != nil {
		return nil, err
	}
	networks := make(map[string][]Network, len(currencies))
	for _, currency := range currencies {
		networks[currency.Code] = currency.Networks
	}
	return networks, nil
}

// DepositAddress is where an account receives one currency over one network.
type DepositAddress struct {
	AccountID int64  `json:"accountId"`
	Currency  string `json:"currency"`
	Address   string `json:"address"`
	PaymentID string `json:"paymentId"`
	Network   string `json:"network"`
}

// DepositAddresses lists the addresses of an account. The id 0 means the caller's own.
func (c *Client) DepositAddresses(ctx context.Context, accountID int64) ([]DepositAddress, error) {
	return get[[]DepositAddress](ctx, c, "getDepositAddresses", onAccount{accountID})
}
