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
	return t.counterparty(field, id)
}

// counterparty returns a member that the operator has not disabled.
func (t *turn) counterparty(field string, id AccountID) (Account, error) {
	a, err := t.member(field, id)
	if err == nil && a.Disabled {
		err = errDisabledByOperator(field, id)
	}
	return a, err
}

func errDisabledByOperator(field string, ids ...AccountID) *Error {
	return Refuse(AccountDisabled, "disabled by the venue, which alone can enable it: %s", listIDs(ids)).At(field).forGood()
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
