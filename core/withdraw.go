package core

import (
	"cmp"
	"encoding/json"
	"errors"
	"strings"

	"github.com/shopspring/decimal"
)

// Withdraw asks for a withdrawal. Its result is a WithdrawalReceipt.
type Withdraw struct {
	AccountID AccountID       `param:"accountId" doc:"The account that pays. Left out, it is the caller."`
	Amount    decimal.Decimal `param:"amount,required"`
	Currency  Code            `param:"currency,required"`
	Address   string          `param:"address,required,max=256" doc:"Where to send the funds."`
	PaymentID string          `param:"paymentId,max=256,empty"`
	Network   string          `param:"network,max=64,empty"`
	OTP       OTP             `param:"otp"`
	Idempotent
	Memo       string `param:"memo,max=256,empty,verbatim" doc:"What the withdrawal is for, in the books. The tag that an address needs goes in paymentId."`
	IncludeFee bool   `param:"includeFee" doc:"Takes the fee out of the amount. Otherwise it comes on top."`

	NetworkSynonym string // Another name that the currency may have Network under. It is not compared on a retry.
}

// WithdrawalReceipt is a withdrawal as it was accepted.
type WithdrawalReceipt struct {
	ID       RecordID         `json:"id"`
	Status   WithdrawalStatus `json:"status"`
	Amount   decimal.Decimal  `json:"amount"`
	Fee      decimal.Decimal  `json:"fee"`
	Seq      int64            `json:"seq"`
	Replayed bool             `json:"replayed"`
	Approval *Approval        `json:"approval,omitempty"`
}

// withdrawalDetail is the detail of the outcome of a withdrawal that needs approval. Any other's is its fee alone.
type withdrawalDetail struct {
	Fee      decimal.Decimal `json:"fee"`
	Approval *Approval       `json:"approval"`
}

func (c *Withdraw) needs(n *Needs, call *Call) {
	n.settlement(call.member(c.AccountID))
	n.Nodes = true // It also decides where a wrong code is counted.
	n.Destinations.add(FamilyAddress{call.Family, c.Address})
	n.Spendings.add(Spender{Family: call.Family})
}

func (c *Withdraw) apply(t *turn) (any, error) {
	id := t.call.member(c.AccountID).Account
	if err := t.caller.checkReach("accountId", id); err != nil {
		return nil, err
	}
	// The 2FA code is not compared on a retry, since it has been spent.
	values := []string{"withdraw", id.text(), c.Amount.String(), string(c.Currency), c.Address, c.PaymentID, c.Network}
	outcome, err := t.once(fingerprint{
		withFlag(withMemo(values, c.Memo), "includeFee", c.IncludeFee),
		named("accountId", "amount", "currency", "address", "paymentId", "network"),
	}, func() (any, error) {
		w, err := c.reserve(t, id)
		if w.Approval != nil {
			return withdrawalDetail{w.Fee, w.Approval}, err
		}
		return w.Fee, err
	})
	if err != nil {
		return nil, err
	}
	var detail withdrawalDetail
	if strings.HasPrefix(outcome.Detail, "{") {
		err = json.Unmarshal([]byte(outcome.Detail), &detail)
	} else {
		err = json.Unmarshal([]byte(outcome.Detail), &detail.Fee)
	}
	return WithdrawalReceipt{
		ID: RecordID{t.call.Family, outcome.FirstSeq}, Status: WithdrawalPending, Amount: c.paidOut(detail.Fee), Fee: detail.Fee,
		Seq: outcome.LastSeq, Replayed: t.replayed, Approval: detail.Approval,
	}, err
}

// paidOut is what the address is to get.
func (c *Withdraw) paidOut(fee decimal.Decimal) decimal.Decimal {
	if c.IncludeFee {
		return c.Amount.Sub(fee)
	}
	return c.Amount
}

// price checks the amount and the destination against the catalogue, and returns the network's name and the fee.
func (c *Withdraw) price(t *turn, tally *Tally) (name string, fee decimal.Decimal, err error) {
	fee, err = t.Catalog.WithdrawalFee(&t.caller.Family, tally, c.Amount, c.Currency)
	if err != nil {
		return "", fee, err
	}
	return c.Route(t.Catalog.networks[c.Currency].Networks, fee)
}

// Route checks the withdrawal against its currency's networks. It returns the name of the one that it takes, and
// that one's fee together with the schedule's.
func (c *Withdraw) Route(networks []CurrencyNetwork, scheduledFee decimal.Decimal) (name string, fee decimal.Decimal, err error) {
	list := networkList{c.Currency, networks}
	network, err := list.choose(c.Network, c.NetworkSynonym)
	if err != nil {
		return "", fee, err
	}
	fee = scheduledFee.Add(network.WithdrawalFee)
	if !c.paidOut(fee).IsPositive() {
		return "", fee, Invalid("amount", "%s does not cover the fee of %s %s, which includeFee takes out of it", c.Amount, fee, c.Currency)
	}
	return network.Name, fee, network.checkWithdrawal(c.Currency, c.Address, c.paidOut(fee))
}

// authorize holds the rules on who may withdraw.
func (c *Withdraw) authorize(t *turn, id AccountID) error {
	caller, f := &t.caller.Account, &t.caller.Family
	a, err := t.managed("accountId", id)
	if err != nil {
		return err
	}
	if err := a.checkActive(f); err != nil {
		if refusal, ok := errors.AsType[*Error](err); ok && a.ID != caller.ID {
			return refusal.final() // It is refused over another account's state, not over the caller's authority.
		}
		return err
	}
	if err := f.CheckKYC(); err != nil {
		return err
	}
	if !caller.isSuper() && !caller.WithdrawEnabled {
		return Refuse(WithdrawalsDisabled, "withdrawals are off for account %d; its super account can enable them", id)
	}
	return nil
}

// prove takes the code of the person who calls. An automatic address needs none, but the account must still have 2FA.
func (c *Withdraw) prove(t *turn, to Destination) error {
	automatic, err := t.checkDestination(to)
	if err = cmp.Or(err, t.caller.Account.checkTwoFactor()); err != nil {
		return err
	}
	if automatic {
		return t.checkClock() // The limits go by it.
	}
	return t.spendCode(t.caller.person(), c.OTP)
}

// reserve accepts the withdrawal.
func (c *Withdraw) reserve(t *turn, id AccountID) (w Withdrawal, err error) {
	f, tally := &t.caller.Family, t.tally(t.call.Family)
	network, fee, err := c.price(t, &tally)
	if err = cmp.Or(err, t.requireNewNodes("memo", c.Memo != ""), t.requireNewNodes("includeFee", c.IncludeFee)); err != nil {
		return w, err
	}
	w = Withdrawal{
		AccountID: id, RequestedBy: t.call.Account, Amount: c.paidOut(fee), Fee: fee, Currency: c.Currency,
		Address: c.Address, PaymentID: c.PaymentID, Network: network, Memo: c.Memo,
		ClientTransferID: orNull(c.ClientTransferID), CreatedAt: t.JournalTime(f.ID),
	}
	if err := c.authorize(t, id); err != nil {
		return w, err
	}
	if err := c.prove(t, w.destination()); err != nil {
		return w, err
	}
	rate := t.Catalog.rate(c.Currency)
	if rate == nil {
		return w, Refuse(NoRate, "%s has no rate in %s, so it cannot be held to the withdrawal limit; ask the venue",
			c.Currency, t.Catalog.Reference).At("currency").final()
	}
	w.ID, w.Value, w.Origin = t.nextID(f.ID), w.Amount.Mul(*rate), t.originOf(fee.Mul(*rate))
	charge := w.Amount.Add(fee).Mul(*rate)
	if err := t.requireApproval(&w, &tally, charge); err != nil {
		return w, err
	}
	t.announceWithdrawal(&w, WithdrawalPending)
	if err := t.post(w.movement(entryReserve, w.Amount.Add(w.Fee), available(id, Main), reserved(id, Main))); err != nil {
		return w, err
	}
	if err := cmp.Or(t.checkWithdrawalLimit(&tally, w.Value), t.checkKeyLimits(charge)); err != nil {
		return w, err
	}
	tally.Unsettled = tally.Unsettled.Add(w.Value)
	t.Tallies.put(t, f.ID, tally)
	t.countWithdrawal(&w)
	return w, nil
}

func (t *turn) checkWithdrawalLimit(tally *Tally, value decimal.Decimal) error {
	use := t.Catalog.withdrawalUse(&t.caller.Family, tally)
	if !value.GreaterThan(use.Remaining) {
		return nil
	}
	refusal := Refuse(WithdrawalLimit, "this is worth %[1]s %[2]s, and the family has %[3]s left of its limit of %[4]s %[2]s in 24 hours",
		value, t.Catalog.Reference, use.Remaining, use.Limit)
	refusal.Available = use.Remaining.String()
	return refusal.final()
}
