package v3

import (
	"github.com/shopspring/decimal"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
)

// money is the parameters that every call which moves money has.
type money struct {
	Amount   decimal.Decimal `param:"amount,required"`
	Currency core.Code       `param:"currency,required"`
	Key      string          `param:"client_transfer_id,max=128,verbatim"`
}

func (m *money) key() core.Idempotent { return core.Idempotent{ClientTransferID: m.Key} }

func (m *money) transfer(from, to core.AccountID) *core.Transfer {
	return &core.Transfer{Payment: core.Payment{From: from, To: to, Amount: m.Amount, Currency: m.Currency}, Idempotent: m.key()}
}

func showReceipt[P any](_ *P, receipt core.Receipt) result[core.RecordID] {
	return result[core.RecordID]{receipt.TransactionID}
}

type withSubAccount struct {
	ID core.AccountID `param:"sub_account_id,required"`
	money
}

type superTransfer struct {
	withSubAccount
	Type string `param:"type,required,oneof=to_sub_account|from_sub_account"`
}

// transfer runs between the super account and a sub-account. A sub-account that calls it is refused,
// unless it is sending its own funds up.
var transfer = ops.Translate("transfer", func(r *core.Request, p *superTransfer) (*core.Transfer, error) {
	if p.ID == r.Family {
		return nil, core.ErrNotSubAccount("sub_account_id", p.ID)
	}
	if p.Type == "to_sub_account" {
		return p.transfer(r.Family, p.ID), nil
	}
	return p.transfer(p.ID, r.Family), nil
}, showReceipt)

func bySubAccount(r *core.Request) error {
	if r.Account == r.Family && !r.IsOperator() {
		return core.Refuse(core.MissingScope, "this route is for a sub-account's own key; a super account calls POST /sub-account/transfer")
	}
	return nil
}

var subToSuper = ops.Translate("transfer", func(r *core.Request, p *money) (*core.Transfer, error) {
	return p.transfer(r.Account, r.Family), bySubAccount(r)
}, showReceipt)

var subToSub = ops.Translate("transfer", func(r *core.Request, p *withSubAccount) (*core.Transfer, error) {
	return p.transfer(r.Account, p.ID), bySubAccount(r)
}, showReceipt)

var wallets = map[string]core.Wallet{"wallet": core.Main, "spot": core.Trading}

type walletTransfer struct {
	money
	Source      string `param:"source,required,oneof=wallet|spot"`
	Destination string `param:"destination,required,oneof=spot|wallet"`
}

var moveFunds = ops.Translate("moveFunds", func(_ *core.Request, p *walletTransfer) (*core.MoveFunds, error) {
	if p.Source == p.Destination {
		return nil, core.Invalid("destination", `is the same as source; for example, move from "wallet" to "spot"`)
	}
	return &core.MoveFunds{From: wallets[p.Source], To: wallets[p.Destination], Amount: p.Amount, Currency: p.Currency, Idempotent: p.key()}, nil
}, func(_ *walletTransfer, receipt core.Receipt) []core.RecordID {
	return []core.RecordID{receipt.TransactionID}
})

type payout struct {
	money
	Address    string   `param:"address,required,max=256"`
	PaymentID  string   `param:"payment_id,max=256,empty"`
	Network    string   `param:"network_code,max=64,empty"`
	OTP        core.OTP `param:"otp"`
	AutoCommit *bool    `param:"auto_commit"`
	IncludeFee bool     `param:"include_fee"`
}

type accepted struct {
	ID core.RecordID `json:"id"`
}

var withdraw = ops.Translate("withdraw", func(_ *core.Request, p *payout) (*core.Withdraw, error) {
	switch {
	case p.AutoCommit != nil && !*p.AutoCommit:
		return nil, core.Invalid("auto_commit", "false is not supported here: a withdrawal needs no second call; leave it out")
	case p.IncludeFee:
		return nil, core.Invalid("include_fee", "true is not supported here: the fee is added to the amount; leave it out")
	}
	return &core.Withdraw{
		Amount: p.Amount, Currency: p.Currency, Address: p.Address, PaymentID: p.PaymentID, Network: p.Network, OTP: p.OTP, Idempotent: p.key(),
	}, nil
}, func(_ *payout, receipt core.WithdrawalReceipt) accepted { return accepted{receipt.ID} })
