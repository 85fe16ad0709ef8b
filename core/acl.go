package core

// ACL is a sub-account's withdrawal switch and its description.
type ACL struct {
	SubAccountID      AccountID `json:"subAccountId"`
	IsWithdrawEnabled bool      `json:"isWithdrawEnabled"`
	Description       string    `json:"description"`

	CreatedAt Time `json:"-"`
	UpdatedAt Time `json:"-"`
}

// ACL returns the account's ACL.
func (a *Account) ACL() ACL {
	return ACL{
		SubAccountID: a.ID, IsWithdrawEnabled: a.WithdrawEnabled, Description: a.Description,
		CreatedAt: a.CreatedAt, UpdatedAt: a.ACLChangedAt,
	}
}

func (t *turn) announceACL(a *Account) {
	a.ACLChangedAt = Time{t.Now}
	t.Accounts.put(t, a.ID, *a)
	t.emit(Event{Family: a.Family, Method: "acl", Account: a.ID}, a.ACL())
}

// ACLChange is one element of SetACL's list form. A nil field is left as it is.
type ACLChange struct {
	SubAccountID      AccountID `param:"subAccountId,required" doc:"The sub-account."`
	IsWithdrawEnabled *bool     `param:"isWithdrawEnabled" doc:"Whether it may withdraw, and pay a sibling. Left out, it stays as it is."`
	Description       *string   `param:"description,required,max=1000,empty,verbatim" doc:"Free text about the sub-account."`
}

// SetACL gives many sub-accounts one ACL, or each its own. Its result is their ACLs.
type SetACL struct {
	SubAccountIDs     []AccountID `param:"subAccountIds,max=10000" doc:"The sub-accounts that get this ACL."`
	IsWithdrawEnabled *bool       `param:"isWithdrawEnabled" doc:"Whether they may withdraw, and pay a sibling. Left out, it stays as it is."`
	Description       *string     `param:"description,max=1000,empty,verbatim" doc:"Free text about the sub-accounts."`

	ACL []ACLChange `param:"acl,max=10000" doc:"An ACL for each sub-account, in place of the other parameters."`
}

// Validate insists on exactly one of the two forms.
func (c *SetACL) Validate() error {
	switch {
	case c.ACL == nil && c.SubAccountIDs == nil:
		return Invalid("subAccountIds", `is required, for example "1002,1003"`)
	case c.ACL == nil && c.Description == nil:
		return Invalid("description", `is required, for example "market making"`)
	case c.ACL != nil && (c.SubAccountIDs != nil || c.IsWithdrawEnabled != nil || c.Description != nil):
		return Invalid("acl", "stands in place of subAccountIds, isWithdrawEnabled and description; give one form only")
	}
	var seen Set[AccountID]
	for i, change := range c.ACL {
		if seen.has(change.SubAccountID) {
			return within("acl", i, Invalid("subAccountId", "%d is listed twice; give each sub-account one ACL", change.SubAccountID))
		}
		seen.add(change.SubAccountID)
	}
	return nil
}

func (c *SetACL) weight() int { return len(c.SubAccountIDs) + len(c.ACL) + searchWeight }

func (c *SetACL) ids() (field string, ids []AccountID) {
	if c.ACL == nil {
		return "subAccountIds", c.SubAccountIDs
	}
	for _, change := range c.ACL {
		ids = append(ids, change.SubAccountID)
	}
	return "acl", ids
}

func (c *SetACL) needs(n *Needs, call *Call) {
	_, ids := c.ids()
	n.members(call, ids)
	n.searchAll(call, call.Family, c.switchedOff(), CancelOwnWithdrawals)
}

// switchedOff returns the sub-accounts whose withdrawals the call switches off.
func (c *SetACL) switchedOff() View {
	var ids []AccountID
	if c.IsWithdrawEnabled != nil && !*c.IsWithdrawEnabled {
		ids = c.SubAccountIDs
	}
	for _, change := range c.ACL {
		if change.IsWithdrawEnabled != nil && !*change.IsWithdrawEnabled {
			ids = append(ids, change.SubAccountID)
		}
	}
	return exactly(ids)
}

func (c *SetACL) apply(t *turn) (any, error) {
	accounts, err := t.subAccounts(c.ids())
	if err != nil {
		return nil, err
	}
	// A withdrawal that the super account made for a sub-account does not depend on the switch, so it stays.
	open, err := t.cleanUp(t.call.Family, c.switchedOff(), CancelOwnWithdrawals)
	if err != nil {
		return nil, err
	}
	result := make([]ACL, len(accounts))
	for i, a := range accounts {
		change := ACLChange{a.ID, c.IsWithdrawEnabled, c.Description}
		if c.ACL != nil {
			change = c.ACL[i]
		}
		if result[i], err = change.apply(t, a); err != nil {
			return nil, err
		}
		if err := open.cancelFor(t, a.ID); err != nil {
			return nil, err
		}
	}
	return result, nil
}

func (c ACLChange) apply(t *turn, a Account) (ACL, error) {
	before := a.ACL()
	if c.Description != nil {
		a.Description = *c.Description
	}
	if c.IsWithdrawEnabled != nil {
		a.WithdrawEnabled = *c.IsWithdrawEnabled
	}
	if a.WithdrawEnabled && !before.IsWithdrawEnabled && !t.caller.Key.has(ScopeWithdraw) {
		return ACL{}, Refuse(MissingScope, "switching withdrawals on needs a key with the scope withdraw as well as manage")
	}
	if a.ACL() != before {
		t.announceACL(&a)
	}
	return a.ACL(), nil
}
