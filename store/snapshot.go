package store

import (
	"example.com/subledger/core"
)

// Snapshot returns the state of the accounts in view, as of r.At.
func (r *Reader) Snapshot(view core.View) (s core.Snapshot, err error) {
	s.Family = r.Family
	if s.Accounts, err = r.Accounts(view, 0, 0); err != nil {
		return s, err
	}
	if s.Balances, err = r.Balances(view, ""); err != nil {
		return s, err
	}
	where := r.inFamily("account_id", view)
	if s.Orders, err = list(r, orderTable.scanner(), orderTable.selectAll+where.String()+` AND `+isOpen+` ORDER BY seq`, where.args...); err != nil {
		return s, err
	}
	s.Withdrawals, err = list(r, withdrawalTable.scanner(), withdrawalTable.selectAll+where.String()+` AND `+isUnsettled+` ORDER BY seq`, where.args...)
	return s, err
}
