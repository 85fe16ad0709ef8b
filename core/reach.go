package core

// This file finds the accounts that a call names, as far as its caller may have them.

// member returns an account of the caller's family. No id means the caller itself.
func (t *turn) member(field string, id AccountID) (Account, error) {
	m := t.call.member(id)
	a, found := t.Accounts.Get(m.Account)
	if !found || a.Family != m.Family {
		return Account{}, ErrAccountsNotFound(field, id)
	}
	return a, nil
}

// managed returns the account that the caller acts for: itself, or a sub-account that it may manage.
func (t *turn) managed(field string, id AccountID) (Account, error) {
	if id == 0 || id == t.caller.Account.ID {
		return t.caller.Account, nil
	}
	if err := t.caller.checkManager(); err != nil {
		return Account{}, err
	}
	a, err := t.member(field, id)
	if err == nil && a.Disabled {
		err = errDisabledByOperator(field, id)
	}
	return a, err
}

// Party is all that a transfer needs to know of the account on either side.
type Party struct{ Disabled bool }

// checkParty refuses an account that is no member, or that the operator has disabled.
func (t *turn) checkParty(field string, id AccountID) error {
	party, found := t.Parties.Get(t.call.member(id))
	if a, loaded := t.Accounts.Get(id); loaded && a.Family == t.call.Family {
		party, found = Party{a.Disabled}, true // An earlier call of the batch may have changed it.
	}
	switch {
	case !found:
		return ErrAccountsNotFound(field, id)
	case party.Disabled:
		return errDisabledByOperator(field, id)
	}
	return nil
}

func errDisabledByOperator(field string, ids ...AccountID) *Error {
	return Refuse(AccountDisabled, "disabled by the venue, which alone can enable it: %s", listIDs(ids)).At(field).final()
}

// target returns the one account that an Aimed command names by id.
func (t *turn) target(id AccountID) (Account, error) {
	if len(t.call.Targets) == 0 {
		return Account{}, ErrAccountsNotFound("accountId", id)
	}
	a, found := t.Accounts.Get(t.call.Targets[0].Account)
	if !found {
		return Account{}, ErrAccountsNotFound("accountId", id)
	}
	return a, nil
}

// targetFamily returns the family that the targeted account heads.
func (t *turn) targetFamily(id AccountID) (*Family, error) {
	a, err := t.target(id)
	if err != nil {
		return nil, err
	}
	if !a.isSuper() {
		return nil, Invalid("accountId", "%d is a sub-account and inherits this; set it on its super account, %d", a.ID, a.Family)
	}
	return t.family(a.Family), nil
}
