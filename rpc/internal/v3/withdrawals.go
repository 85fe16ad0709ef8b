package v3

import (
	"errors"
	"fmt"
	"strings"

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
	case p.UseOffchain == "required":
		return unsupported("use_offchain", "required", "every withdrawal goes to the custody gateway")
	}
	return p.networkParams.Validate()
}

func (p *withdrawalParams) callerNames() map[string]string {
	return map[string]string{"paymentId": "payment_id", "network": p.networkParam(), "includeFee": "include_fee"}
}

type withdrawalReply struct {
	ID      core.RecordID `json:"id"`
	Warning string        `json:"warning,omitempty"`
}

// withdraw never falls back on the default of several networks. ccxt leaves out a network of USDT that it does not
// know, and the coins would then leave on another chain.
var withdraw = ops.Translate("withdraw",
	func(_ *core.Request, p *withdrawalParams) (*core.Withdraw, error) {
		return &core.Withdraw{
			Amount: p.Amount, Currency: p.Currency, Address: p.Address, PaymentID: p.PaymentID, Network: p.network(),
			NetworkSynonym: synonymOf(p.network()), IncludeFee: p.IncludeFee, OTP: p.OTP, Idempotent: p.idempotent(),
		}, nil
	},
	func(p *withdrawalParams, receipt core.WithdrawalReceipt) withdrawalReply {
		var warnings []string
		if a := receipt.Approval; a != nil {
			warnings = append(warnings, fmt.Sprintf("it is above the family's threshold, and is cancelled at %s unless %d of its approvers approve it",
				a.ExpiresAt, a.Needed))
		}
		if p.PublicComment != "" {
			warnings = append(warnings, "public_comment is not stored or sent on; a memo or tag that the receiver needs goes in payment_id")
		}
		return withdrawalReply{ID: receipt.ID, Warning: strings.Join(warnings, "; ")}
	})

// feeParams takes include_fee, though the fee is the same either way.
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
	tally, err := r.Tally()
	if err != nil {
		return feeEstimate{}, err
	}
	fee, err := r.Catalog.WithdrawalFee(&r.Family, &tally, p.Amount, p.Currency)
	if err != nil {
		return feeEstimate{}, err
	}
	network, err := r.Catalog.WithdrawalNetwork(p.Currency, p.network(), synonymOf(p.network()))
	if refusal, ok := errors.AsType[*core.Error](err); ok {
		err = core.Invalid(p.networkParam(), "%s", strings.TrimPrefix(refusal.Description, refusal.Field+": "))
	}
	return feeEstimate{fee.Add(network.WithdrawalFee)}, err
})
