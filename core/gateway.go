package core

import (
	"cmp"
	"slices"
)

// ClaimWithdrawals hands the custody gateway the oldest pending withdrawals, each once only.
type ClaimWithdrawals struct {
	Limit int `param:"limit,min=1,max=1000" doc:"The most withdrawals to hand out."`
}

func (c *ClaimWithdrawals) limit() int { return cmp.Or(c.Limit, 100) }

// Subject implements Aimed.
func (c *ClaimWithdrawals) Subject() Subject { return Subject{PendingWithdrawals: c.limit()} }

func (c *ClaimWithdrawals) needs(n *Needs, call *Call) {
	for _, target := range call.Targets {
		n.Claimable.add(target)
	}
	n.MostClaimed += c.limit()
}

func (c *ClaimWithdrawals) apply(t *turn) (any, error) {
	var targets Set[Member]
	for _, target := range t.call.Targets {
		targets.add(target)
	}
	pending := t.Withdrawals.where(func(w *Withdrawal) bool {
		return w.Status == WithdrawalPending && targets.has(Member{w.ID.Family, w.AccountID}) &&
			!t.family(w.ID.Family).willCancelWithdrawal(w)
	})
	slices.SortFunc(pending, oldestFirst)
	claimed := append([]Withdrawal{}, pending[:min(len(pending), c.limit())]...)
	for i := range claimed {
		t.announceWithdrawal(&claimed[i], WithdrawalProcessing)
	}
	return claimed, nil
}

// SettleWithdrawal is the gateway reporting how a claimed withdrawal ended. Repeating it changes nothing.
type SettleWithdrawal struct {
	onWithdrawal
	Status WithdrawalStatus `param:"status,required,oneof=success|failed" doc:"How the withdrawal ended."`
}

func (c *SettleWithdrawal) apply(t *turn) (any, error) {
	w, err := c.find(t)
	switch {
	case err != nil:
		return nil, err
	case w.Status == c.Status:
		return w, nil
	case w.Status != WithdrawalProcessing:
		return nil, Refuse(WrongState, "withdrawal %s is %s; only a claimed one can be settled, and only once", w.ID, w.Status)
	case c.Status == WithdrawalFailed:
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
	held := reserved(w.AccountID, Main)
	return w, t.postAll(
		w.movement(EntryWithdrawal, w.Amount, held, available(Venue, custody)),
		w.movement(entryFee, w.Fee, held, available(Venue, fees)),
	)
}
