package core

import (
	"cmp"

	"github.com/shopspring/decimal"
)

// WithdrawalStatus is where a withdrawal stands.
type WithdrawalStatus string

// A withdrawal is pending until the gateway claims it, and processing until the gateway settles it.
const (
	WithdrawalPending    WithdrawalStatus = "pending"
	WithdrawalProcessing WithdrawalStatus = "processing"
	WithdrawalSuccess    WithdrawalStatus = "success"
	WithdrawalFailed     WithdrawalStatus = "failed"
	WithdrawalCancelled  WithdrawalStatus = "cancelled"
)

// Values lists the statuses of a withdrawal.
func (WithdrawalStatus) Values() []WithdrawalStatus {
	return []WithdrawalStatus{WithdrawalPending, WithdrawalProcessing, WithdrawalSuccess, WithdrawalFailed, WithdrawalCancelled}
}

// Withdrawal is money on its way out of the venue. Its amount and fee stay reserved in the main wallet until it ends.
type Withdrawal struct {
	ID               RecordID         `json:"id"`
	AccountID        AccountID        `json:"accountId"`
	RequestedBy      AccountID        `json:"requestedBy"`
	Status           WithdrawalStatus `json:"status"`
	Amount           decimal.Decimal  `json:"amount"`
	Fee              decimal.Decimal  `json:"fee"`
	Currency         Code             `json:"currency"`
	Value            decimal.Decimal  `json:"value"` // In the reference currency, when it was asked for.
	Address          string           `json:"address"`
	PaymentID        string           `json:"paymentId"`
	Network          string           `json:"network"`
	ClientTransferID *string          `json:"clientTransferId"`
	CreatedAt        Time             `json:"createdAt"`
	UpdatedAt        Time             `json:"updatedAt"`
	TxHash           string           `json:"txHash,omitempty"`
	FailureReason    string           `json:"failureReason,omitempty"`
	Memo             string           `json:"memo,omitempty"`
	Approval         *Approval        `json:"approval,omitempty"`

	Origin *withdrawalOrigin `json:"-"`
}

func oldestFirst(a, b Withdrawal) int {
	return cmp.Or(a.CreatedAt.Compare(b.CreatedAt.Time), cmp.Compare(a.ID.Family, b.ID.Family), cmp.Compare(a.ID.Seq, b.ID.Seq))
}

func (t *turn) announceWithdrawal(w *Withdrawal, status WithdrawalStatus) {
	w.Status, w.UpdatedAt = status, t.JournalTime(w.ID.Family)
	t.Withdrawals.put(t, w.ID, *w)
	t.emit(Event{Family: w.ID.Family, Method: "withdrawal", Account: w.AccountID}, w)
}

func (w *Withdrawal) movement(kind EntryType, amount decimal.Decimal, from, to Pocket) movement {
	return movement{
		kind: kind, family: w.ID.Family, from: from, to: to, currency: w.Currency, amount: amount, reference: w.ID.String(), memo: w.Memo,
	}
}

// refund ends a withdrawal that was not paid, returning the funds and the limit.
func (t *turn) refund(w Withdrawal, status WithdrawalStatus) (Withdrawal, error) {
	tally := t.tally(w.ID.Family)
	tally.Unsettled = tally.Unsettled.Sub(w.Value)
	t.Tallies.put(t, w.ID.Family, tally)
	t.announceWithdrawal(&w, status)
	t.countWithdrawal(&w)
	return w, t.post(w.movement(entryRelease, w.Amount.Add(w.Fee), reserved(w.AccountID, Main), available(w.AccountID, Main)))
}

func errNoWithdrawal(id RecordID) error {
	return Refuse(WithdrawalNotFound, "no such withdrawal: %s", id).At("id")
}

// onWithdrawal is embedded by the commands about one existing withdrawal.
type onWithdrawal struct {
	ID RecordID `param:"id,required" doc:"The withdrawal's id."`
}

// Subject implements Aimed.
func (c *onWithdrawal) Subject() Subject { return Subject{Withdrawals: []RecordID{c.ID}} }

func (c *onWithdrawal) needs(n *Needs, call *Call) {
	for _, target := range call.Targets {
		n.settlement(target)
		n.Withdrawals = append(n.Withdrawals, c.ID)
	}
}

func (c *onWithdrawal) find(t *turn) (Withdrawal, error) {
	w, found := t.Withdrawals.Get(c.ID)
	if !found || len(t.call.Targets) == 0 {
		return w, errNoWithdrawal(c.ID)
	}
	return w, nil
}

// CancelWithdrawal takes back a withdrawal that the gateway has not claimed.
type CancelWithdrawal struct{ onWithdrawal }

func (c *CancelWithdrawal) apply(t *turn) (any, error) {
	w, err := c.find(t)
	if err != nil || !t.caller.View().Has(w.AccountID) {
		return nil, errNoWithdrawal(c.ID)
	}
	if err := c.authorize(t, &w); err != nil {
		return nil, err
	}
	switch {
	case w.RequestedBy != t.call.Account && !t.caller.Account.isSuper():
		return nil, Refuse(NotSuperAccount, "the super account asked for withdrawal %s, and it alone can cancel it", w.ID)
	case w.Status == WithdrawalCancelled:
		return w, nil
	case w.Status != WithdrawalPending:
		return nil, Refuse(WrongState, "withdrawal %s is %s; only a pending one can be cancelled", w.ID, w.Status)
	}
	return t.refund(w, WithdrawalCancelled)
}

// authorize lets an approver cancel what needs approval. Anyone else must be able to withdraw from the account.
func (c *CancelWithdrawal) authorize(t *turn, w *Withdrawal) error {
	k := &t.caller.Key
	switch {
	case k.has(ScopeApprove) && w.Approval != nil && t.checkApprover() == nil:
		return nil
	case !k.has(ScopeWithdraw):
		return cmp.Or(t.checkApprover(), error(Refuse(MissingScope, "withdrawal %s needs no approval, so cancelling it needs the scope withdraw", w.ID)))
	}
	_, err := t.managed("id", w.AccountID)
	return err
}
