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

func (m *money) idempotent() core.Idempotent { return core.Idempotent{ClientTransferID: m.Key} }

func (m *money) transfer(from, to core.AccountID) *core.Transfer {
	return &core.Transfer{Payment: core.Payment{From: from, To: to, Amount: m.Amount, Currency: m.Currency}, Idempotent: m.idempotent()}
}

func showReceipt[P any](_ *P, receipt core.Receipt) result[core.RecordID] {
	return result[core.RecordID]{receipt.TransactionID}
}

type withSubAccount struct {
	ID core.AccountID `param:"sub_account_id,required"`
	money
}

func (p *withSubAccount) callerNames() map[string]string {
	return map[string]string{"toAccountId": "sub_account_id"}
}

type superTransfer struct {
	withSubAccount
	Type string `param:"type,required,oneof=to_sub_account|from_sub_account"`
}

// callerNames blames type for the super account's side, since type is what put it there.
func (p *superTransfer) callerNames() map[string]string {
	if p.Type == "to_sub_account" {
		return map[string]string{"fromAccountId": "type", "toAccountId": "sub_account_id"}
	}
	return map[string]string{"fromAccountId": "sub_account_id", "toAccountId": "type"}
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

func checkCallerIsSubAccount(r *core.Request) error {
	if r.Account == r.Family && !r.IsOperator() {
		return core.Refuse(core.MissingScope, "this route is for a sub-account's own key; a super account calls POST /sub-account/transfer")
	}
	return nil
}

var subToSuper = ops.Translate("transfer", func(r *core.Request, p *money) (*core.Transfer, error) {
	return p.transfer(r.Account, r.Family), checkCallerIsSubAccount(r)
}, showReceipt)

var subToSub = ops.Translate("transfer", func(r *core.Request, p *withSubAccount) (*core.Transfer, error) {
	return p.transfer(r.Account, p.ID), checkCallerIsSubAccount(r)
}, showReceipt)

var wallets = map[string]core.Wallet{"wallet": core.Main, "spot": core.Trading}

type walletTransfer struct {
	money
	Source      string `param:"source,required,oneof=wallet|spot"`
	Destination string `param:"destination,required,oneof=spot|wallet"`
}

func (p *walletTransfer) callerNames() map[string]string {
	return map[string]string{"from": "source", "to": "destination"}
}

var moveFunds = ops.Translate("moveFunds", func(_ *core.Request, p *walletTransfer) (*core.MoveFunds, error) {
	if p.Source == p.Destination {
		return nil, core.Invalid("destination", `is the same as source; for example, move from "wallet" to "spot"`)
	}
	return &core.MoveFunds{From: wallets[p.Source], To: wallets[p.Destination], Amount: p.Amount, Currency: p.Currency, Idempotent: p.idempotent()}, nil
}, func(_ *walletTransfer, receipt core.Receipt) []core.RecordID {
	return []core.RecordID{receipt.TransactionID}
})
