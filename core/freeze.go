package core

import (
	"cmp"
	"slices"
)

// Freeze stops sub-accounts at once: no sign-in, no keys, no trading and no withdrawals.
type Freeze struct {
	IDs []AccountID `param:"ids,required,max=10000" doc:"The sub-accounts to freeze."`
}

func (c *Freeze) weight() int { return len(c.IDs) }

func (c *Freeze) needs(n *Needs, call *Call) {
	for _, id := range c.IDs {
		n.cancellation(call.member(id))
	}
}

func (c *Freeze) apply(t *turn) (any, error) {
	accounts, err := t.subAccounts("ids", c.IDs)
	if err != nil {
		return nil, err
	}
	open := t.openItemsByAccount(t.call.Family)
	for _, a := range accounts {
		if a.Frozen {
			continue
		}
		couldWithdraw := a.WithdrawEnabled
		a.Frozen, a.WithdrawEnabled = true, false
		t.announceStatus(a)
		if couldWithdraw {
			t.announceACL(&a)
		}
		if err := t.cancelAll(open[a.ID]); err != nil {
			return nil, err
		}
	}
	return Done(true), nil
}

// Activate lifts a freeze. Withdrawals stay off until the ACL is set again.
type Activate struct {
	IDs []AccountID `param:"ids,required,max=10000" doc:"The sub-accounts to activate."`
}

func (c *Activate) weight() int { return len(c.IDs) }

func (c *Activate) needs(n *Needs, call *Call) {
	for _, id := range c.IDs {
		n.Accounts.add(call.member(id))
	}
}

func (c *Activate) apply(t *turn) (any, error) {
	accounts, err := t.subAccounts("ids", c.IDs)
	if err != nil {
		return nil, err
	}
	for _, a := range accounts {
		if a.Frozen {
			a.Frozen = false
			t.announceStatus(a)
		}
	}
	return Done(true), nil
}

// subAccounts returns the sub-accounts that a verified super account wants to manage, each once and
// in the order given. If it may not manage them all, the error names every id at fault.
func (t *turn) subAccounts(field string, ids []AccountID) ([]Account, error) {
	if err := t.caller.checkManager(); err != nil {
		return nil, err
	}
	var (
		accounts          []Account
		missing, disabled []AccountID
		seen              Set[AccountID]
	)
	for _, id := range ids {
		if seen.has(id) {
			continue
		}
		seen.add(id)
		switch a, err := t.member(field, id); {
		case err != nil || !t.caller.Key.AccountIDs.Has(id):
			missing = append(missing, id)
		case a.isSuper():
			return nil, ErrNotSubAccount(field, id)
		case a.Disabled:
			disabled = append(disabled, id)
		default:
			accounts = append(accounts, a)
		}
	}
	if len(missing) > 0 {
		return nil, ErrAccountsNotFound(field, missing...)
	}
	if len(disabled) > 0 {
		return nil, errDisabledByOperator(field, disabled...)
	}
	return accounts, nil
}

// ErrNotSubAccount refuses a super account that names itself where only sub-accounts will do.
func ErrNotSubAccount(field string, id AccountID) *Error {
	return Invalid(field, "%d is the super account itself; name only its sub-accounts", id)
}

// openItems is what a freeze cancels for one account, oldest first.
type openItems struct {
	orders      []Order
	withdrawals []Withdrawal
}

// openItemsByAccount groups the family's loaded open orders and pending withdrawals by account.
func (t *turn) openItemsByAccount(family AccountID) map[AccountID]openItems {
	open := make(map[AccountID]openItems)

	orders := t.Orders.where(func(o *Order) bool { return o.ID.Family == family && o.Status == OrderOpen })
	slices.SortFunc(orders, func(a, b Order) int { return cmp.Compare(a.ID.Seq, b.ID.Seq) })
	for _, o := range orders {
		its := open[o.AccountID]
		its.orders = append(its.orders, o)
		open[o.AccountID] = its
	}

	withdrawals := t.Withdrawals.where(func(w *Withdrawal) bool { return w.ID.Family == family && w.Status == WithdrawalPending })
	slices.SortFunc(withdrawals, oldestFirst)
	for _, w := range withdrawals {
		its := open[w.AccountID]
		its.withdrawals = append(its.withdrawals, w)
		open[w.AccountID] = its
	}
	return open
}

func (t *turn) cancelAll(open openItems) error {
	for _, o := range open.orders {
		if _, err := t.cancelOrder(o); err != nil {
			return err
		}
	}
	for _, w := range open.withdrawals {
		if _, err := t.refund(w, WithdrawalCancelled); err != nil {
			return err
		}
	}
	return nil
}
