package core

import (
	"cmp"
	"slices"
)

// SetAccount is the operator's CRM changing an account. What it leaves out stays as it is.
type SetAccount struct {
	OnAccount
	Status            Status `param:"status,oneof=active|disable" doc:"Enables or disables the account."`
	VerificationLevel *int   `param:"verificationLevel,max=100"`
	UserGroup         string `param:"userGroup,max=64"`
	MaxSubAccounts    *int   `param:"maxSubAccounts,max=1000000" doc:"How many sub-accounts the super account may have."`
}

func (c *SetAccount) needs(n *Needs, call *Call) {
	for _, target := range call.Targets {
		switch {
		case c.Status == "":
		case target.Account == target.Family:
			n.Families.add(target.Family)
			n.Tallies.add(target.Family)
		default:
			n.cancellation(target)
		}
	}
}

func (c *SetAccount) apply(t *turn) (any, error) {
	a, err := t.target(c.AccountID)
	if err != nil {
		return nil, err
	}
	if c.VerificationLevel != nil || c.UserGroup != "" || c.MaxSubAccounts != nil {
		if err := c.setInherited(t); err != nil {
			return nil, err
		}
	}
	if c.Status != "" {
		if err := t.setDisabled(a, c.Status == StatusDisabled); err != nil {
			return nil, err
		}
	}
	a, _ = t.Accounts.Get(a.ID)
	return a.Dossier(t.family(a.Family)), nil
}

func (c *SetAccount) setInherited(t *turn) error {
	f, err := t.targetFamily(c.AccountID)
	if err != nil {
		return err
	}
	before := *f
	f.VerificationLevel = *cmp.Or(c.VerificationLevel, &f.VerificationLevel)
	f.MaxSubAccounts = *cmp.Or(c.MaxSubAccounts, &f.MaxSubAccounts)
	f.UserGroup = cmp.Or(c.UserGroup, f.UserGroup)
	if f.VerificationLevel != before.VerificationLevel || f.MaxSubAccounts != before.MaxSubAccounts || f.UserGroup != before.UserGroup {
		t.announceFamily(f, profileRecord{Change: changeInherited})
	}
	return nil
}

// setDisabled disables or enables an account. A super account takes its family with it, and since no
// member's own facts change, enabling returns each to the state that it had.
func (t *turn) setDisabled(a Account, disabled bool) error {
	f := t.family(a.Family)
	var affected []Account
	switch {
	case a.isSuper() && f.Disabled != disabled:
		f.Disabled = disabled
		t.Families.put(t, f.ID, *f)
		affected = t.Accounts.where(func(member *Account) bool { return member.Family == f.ID })
		slices.SortFunc(affected, func(a, b Account) int { return cmp.Compare(a.ID, b.ID) })
	case !a.isSuper() && a.Disabled != disabled:
		a.Disabled = disabled
		affected = []Account{a}
	}

	open := t.openItemsByAccount(f.ID)
	for _, member := range affected {
		t.announceStatus(member)
		if disabled {
			if err := t.cancelAll(open[member.ID]); err != nil {
				return err
			}
		}
	}
	return nil
}
