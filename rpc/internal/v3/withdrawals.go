package v3

import (
	"github.com/shopspring/decimal"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/store"
)

type withdrawalParams struct {
	money
	Address   string `param:"address,required,max=256"`
	PaymentID string `param:"payment_id,max=256,empty"`
	networkParams
	OTP           core.OTP `param:"otp"`
	AutoCommit    *bool    `param:"auto_commit"`
	IncludeFee    bool     `param:"include_fee"`
	UseOffchain   string   `param:"use_offchain,oneof=never|optionally|required"`
	PublicComment string   `param:"public_comment,max=255,empty,verbatim"`
}

// Validate refuses the kinds of withdrawal that we do not make.
func (p *withdrawalParams) Validate() error {
	switch {
	case p.AutoCommit != nil && !*p.AutoCommit:
		return unsupported("auto_commit", "false", "a withdrawal needs no second call")
	case p.IncludeFee:
		return errIncludeFee()
	case p.UseOffchain == "required":
		return unsupported("use_offchain", "required", "every withdrawal goes to the custody gateway")
	}
	return p.networkParams.Validate()
}

func (p *withdrawalParams) callerNames() map[string]string {
	return map[string]string{"paymentId": "payment_id", "network": p.networkParam()}
}

type withdrawalReply struct {
	ID      core.RecordID `json:"id"`
	Warning string        `json:"warning,omitempty"`
}

var withdraw = ops.Translate("withdraw",
	func(_ *core.Request, p *withdrawalParams) (*core.Withdraw, error) {
		return &core.Withdraw{
			Amount: p.Amount, Currency: p.Currency, Address: p.Address, PaymentID: p.PaymentID, Network: p.network(),
			OTP: p.OTP, Idempotent: p.idempotent(),
		}, nil
	},
	func(p *withdrawalParams, receipt core.WithdrawalReceipt) withdrawalReply {
		reply := withdrawalReply{ID: receipt.ID}
		if p.PublicComment != "" {
			reply.Warning = "public_comment is not stored or sent on; a memo or tag that the receiver needs goes in payment_id"
		}
		return reply
	})

// feeParams takes a network, though the fee is the same on all of them.
type feeParams struct {
	Amount   decimal.Decimal `param:"amount,required"`
	Currency core.Code       `param:"currency,required"`
	networkParams
	IncludeFee bool `param:"include_fee"`
}

type feeEstimate struct {
	Fee decimal.Decimal `json:"fee"`
}

var withdrawalFee = ops.Query("getAccount", func(r *store.Reader, p *feeParams) (feeEstimate, error) {
	if p.IncludeFee {
		return feeEstimate{}, errIncludeFee()
	}
	tally, err := r.Tally()
	if err != nil {
		return feeEstimate{}, err
	}
	fee, err := r.Catalog.WithdrawalFee(&r.Family, &tally, p.Amount, p.Currency)
	return feeEstimate{fee}, err
})

func errIncludeFee() error {
	return unsupported("include_fee", "true", "the fee is added to the amount")
}
