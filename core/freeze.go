package core

// Freeze stops sub-accounts at once: no sign-in, no keys, no trading and no withdrawals.
type Freeze struct {
	IDs []AccountID `param:"ids,required,max=10000" doc:"The sub-accounts to freeze."`
}

func (c *Freeze) weight() int { return len(c.IDs) + searchWeight }

func (c *Freeze) needs(n *Needs, call *Call) {
	n.members(call, c.IDs)
	n.searchAll(call, call.Family, exactly(c.IDs), stopKinds...)
	n.guard(call)
}

func (c *Freeze) apply(t *turn) (any, error) {
	accounts, err := t.subAccounts("ids", c.IDs)
	if err != nil {
		return nil, err
	}
	open, err := t.cleanUp(t.call.Family, exactly(c.IDs), stopKinds...)
	if err != nil {
		return nil, err
	}
	for _, a := range accounts {
		wasFrozen, couldWithdraw := a.Frozen, a.WithdrawEnabled
		a.Frozen, a.WithdrawEnabled = true, false
		if !wasFrozen {
			t.announceStatus(a)
		}
		if couldWithdraw {
			t.announceACL(&a)
		}
		if err := open.cancelFor(t, a.ID); err != nil {
			return nil, err
		}
	}
	return Done(true), nil
}

// Activate lifts a freeze. Withdrawals stay off until the ACL is set again, and ended sign-ins stay ended.
type Activate struct {
	IDs []AccountID `param:"ids,required,max=10000" doc:"The sub-accounts to activate."`
}

func (c *Activate) weight() int { return len(c.IDs) + searchWeight }

func (c *Activate) needs(n *Needs, call *Call) {
	n.members(call, c.IDs)
	n.searchAll(call, call.Family, exactly(c.IDs), ShortenSignIns)
}

func (c *Activate) apply(t *turn) (any, error) {
	accounts, err := t.subAccounts("ids", c.IDs)
	if err != nil {
		return nil, err
	}
	var activated []AccountID
	for _, a := range accounts {
		if a.Frozen {
			a.Frozen, activated = false, append(activated, a.ID)
			t.announceStatus(a)
		}
	}
	// A freeze by the first release did not end sign-ins.
	_, err = t.cleanUp(t.call.Family, exactly(activated), ShortenSignIns)
	return Done(true), err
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
