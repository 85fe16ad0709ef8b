package core

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// WithdrawalFilter picks the withdrawals that one gateway serves. Its zero fields match everything.
type WithdrawalFilter struct {
	Currency       Code      `param:"currency" doc:"Only withdrawals of this currency."`
	Network        string    `param:"network,max=64" doc:"Only withdrawals on this network, in any letter case."`
	SuperAccountID AccountID `param:"superAccountId" doc:"Only this family's withdrawals."`
}

// Check refuses a currency or a network that the venue has not defined, which would look like an empty queue. It is
// for a filter that has matched nothing: a withdrawal from before its currency had networks may name any.
func (f *WithdrawalFilter) Check(catalog *Catalog) error {
	if f.Currency == "" {
		return catalog.checkNetworkName(f.Network)
	}
	_, err := catalog.Currency("currency", f.Currency)
	if err == nil && f.Network != "" {
		_, err = catalog.WithdrawalNetwork(f.Currency, f.Network)
	}
	return err
}

func (f *WithdrawalFilter) matches(w *Withdrawal) bool {
	return cmp.Or(f.Currency, w.Currency) == w.Currency && cmp.Or(f.SuperAccountID, w.ID.Family) == w.ID.Family &&
		strings.EqualFold(cmp.Or(f.Network, w.Network), w.Network)
}

// ClaimWithdrawals hands the custody gateway the oldest pending withdrawals, each once only.
type ClaimWithdrawals struct {
	Limit int `param:"limit,min=1,max=1000" doc:"The most withdrawals to hand out."`
	WithdrawalFilter
}

func (c *ClaimWithdrawals) limit() int { return cmp.Or(c.Limit, 100) }

// Subject implements Aimed.
func (c *ClaimWithdrawals) Subject() Subject {
	subject := Subject{PendingWithdrawals: c.limit(), Matching: c.WithdrawalFilter}
	if c.SuperAccountID != 0 {
		subject.Accounts = []AccountID{c.SuperAccountID}
	}
	return subject
}

func (c *ClaimWithdrawals) needs(n *Needs, call *Call) {
	for _, target := range call.Targets {
		n.Claimable.add(target)
		n.Staff.add(target.Family)
	}
	n.ClaimFilters.add(c.WithdrawalFilter)
	n.MostClaimed += c.limit()
}

// ErrWithdrawalsHeld refuses a claim after a restore, when a pending withdrawal may already have been paid.
func ErrWithdrawalsHeld() *Error {
	return Refuse(Unavailable, "withdrawals are held, because the ledger was restored and may lack some that were paid; "+
		"pay nothing until the venue has released them with subledger restored --release-withdrawals").After(5 * time.Second)
}

func (c *ClaimWithdrawals) apply(t *turn) (any, error) {
	if t.WithdrawalsHeld {
		return nil, ErrWithdrawalsHeld()
	}
	var targets Set[Member]
	for _, target := range t.call.Targets {
		targets.add(target)
	}
	if id := c.SuperAccountID; id != 0 && !targets.has(Member{id, id}) {
		return nil, ErrAccountsNotFound("superAccountId", id)
	}
	pending := t.Withdrawals.where(func(w *Withdrawal) bool {
		return w.Status == WithdrawalPending && c.matches(w) && targets.has(Member{w.ID.Family, w.AccountID}) &&
			!t.family(w.ID.Family).willCancelWithdrawal(w)
	})
	if len(pending) == 0 {
		return []Withdrawal{}, c.Check(t.Catalog)
	}
	slices.SortFunc(pending, oldestFirst)
	claimed := []Withdrawal{}
	for i := 0; i < len(pending) && len(claimed) < c.limit(); i++ {
		if w := &pending[i]; t.isApproved(w) {
			t.announceWithdrawal(w, WithdrawalProcessing)
			claimed = append(claimed, *w)
		}
	}
	return claimed, nil
}

// SettleWithdrawal is the gateway reporting how a claimed withdrawal ended. Repeating it changes nothing.
type SettleWithdrawal struct {
	onWithdrawal
	Status WithdrawalStatus `param:"status,required,oneof=success|failed" doc:"How the withdrawal ended."`

	TxHash        string `param:"txHash,max=256,empty" doc:"The transaction's id on its network. The customer sees it."`
	FailureReason string `param:"failureReason,max=1000,empty,verbatim" doc:"Why it failed. The customer sees it."`
}

func (c *SettleWithdrawal) needs(n *Needs, call *Call) {
	c.onWithdrawal.needs(n, call)
	n.Nodes = n.Nodes || c.TxHash != "" || c.FailureReason != ""
}

// checkRepeat refuses a second report of a withdrawal's end that says what the first did not.
func (w *Withdrawal) checkRepeat(txHash, failureReason string) error {
	check := func(field, first, again string) error {
		if again == "" || again == first {
			return nil
		}
		return Refuse(IdempotencyConflict, "withdrawal %s has already ended, with %s here, and that cannot change", w.ID, Quote(first)).At(field)
	}
	return cmp.Or(check("txHash", w.TxHash, txHash), check("failureReason", w.FailureReason, failureReason))
}

func (c *SettleWithdrawal) apply(t *turn) (any, error) {
	if c.Status == WithdrawalSuccess && c.FailureReason != "" {
		return nil, Invalid("failureReason", `goes only with the status "failed"`)
	}
	w, err := c.find(t)
	switch {
	case err != nil:
		return nil, err
	case w.Status == c.Status:
		return w, w.checkRepeat(c.TxHash, c.FailureReason)
	case w.Status != WithdrawalProcessing:
		return nil, Refuse(WrongState, "withdrawal %s is %s; only a claimed one can be settled, and only once", w.ID, w.Status)
	}
	if err := cmp.Or(t.requireNewNodes("txHash", c.TxHash != ""), t.requireNewNodes("failureReason", c.FailureReason != "")); err != nil {
		return nil, err
	}
	w.TxHash, w.FailureReason = c.TxHash, c.FailureReason
	if c.Status == WithdrawalFailed {
		return t.refund(w, WithdrawalFailed)
	}

	// It counts against the limit for 24 hours from now, when the money leaves.
	if err := t.checkClock(); err != nil {
		return nil, err
	}
	tally := t.tally(w.ID.Family)
	tally.Unsettled, tally.Now.Withdrawn = tally.Unsettled.Sub(w.Value), tally.Now.Withdrawn.Add(w.Value)
	t.Tallies.put(t, w.ID.Family, tally)
	t.announceWithdrawal(&w, WithdrawalSuccess)
	t.countWithdrawal(&w)
	held := reserved(w.AccountID, Main)
	return w, t.postAll(
		w.movement(EntryWithdrawal, w.Amount, held, available(Venue, custody)),
		w.movement(entryFee, w.Fee, held, available(Venue, fees)),
	)
}

// RejectWithdrawal is the venue stopping a pending withdrawal, which then has failed. Repeating it changes nothing.
type RejectWithdrawal struct {
	onWithdrawal
	FailureReason string `param:"failureReason,required,max=1000,verbatim" doc:"Why it was stopped. The customer sees it."`
}

func (c *RejectWithdrawal) needs(n *Needs, call *Call) {
	c.onWithdrawal.needs(n, call)
	n.Nodes = true
}

func (c *RejectWithdrawal) apply(t *turn) (any, error) {
	w, err := c.find(t)
	switch {
	case err != nil:
		return nil, err
	case w.Status == WithdrawalFailed:
		return w, w.checkRepeat("", c.FailureReason)
	case w.Status == WithdrawalProcessing:
		return nil, Refuse(WrongState, "withdrawal %s has been claimed, and may have been paid; if it has not, the gateway settles it as failed", w.ID)
	case w.Status != WithdrawalPending:
		return nil, Refuse(WrongState, "withdrawal %s is %s; only a pending one can be rejected", w.ID, w.Status)
	}
	if err := t.requireNewNodes("", true); err != nil {
		return nil, err
	}
	w.FailureReason = c.FailureReason
	return t.refund(w, WithdrawalFailed)
}
