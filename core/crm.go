package core

import (
	"cmp"
)

// SetAccount is the operator's CRM changing an account. What it leaves out stays as it is.
type SetAccount struct {
	OnAccount
	Status            Status `param:"status,oneof=active|disable" doc:"Enables or disables the account."`
	VerificationLevel *int   `param:"verificationLevel,max=100"`
	UserGroup         string `param:"userGroup,max=64"`
	MaxSubAccounts    *int   `param:"maxSubAccounts,max=1000000" doc:"How many sub-accounts the super account may have."`
}

func (*SetAccount) weight() int { return searchWeight }

func (c *SetAccount) takesKYCAway() bool {
	return c.VerificationLevel != nil && *c.VerificationLevel < 1
}

// cleanupKinds returns what a change of status cleans up. Enabling ends sign-ins too, since a disabling by the
// first release did not.
func (c *SetAccount) cleanupKinds() []CleanupKind {
	if c.Status == StatusDisabled {
		return stopKinds
	}
	return []CleanupKind{ShortenSignIns}
}

// affectedBy returns the accounts that share an account's status: for a super account, its whole family.
func affectedBy(m Member) View {
	if m.Account == m.Family {
		return nil
	}
	return View{m.Account}
}

func (c *SetAccount) needs(n *Needs, call *Call) {
	if c.Status == StatusDisabled {
		n.guard(call)
	}
	for _, target := range call.Targets {
		if c.Status != "" {
			n.searchAll(call, target.Family, affectedBy(target), c.cleanupKinds()...)
		}
		if c.Status != "" && target.Account == target.Family {
			n.searchAll(call, target.Family, nil, AnnounceMembers)
		}
		if c.takesKYCAway() && c.Status != StatusDisabled {
			n.searchAll(call, target.Family, nil, CancelWithdrawals)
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
		if err := c.setStatus(t, a); err != nil {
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
	if !c.takesKYCAway() {
		return nil
	}
	open, err := t.cleanUp(f.ID, nil, CancelWithdrawals)
	if err != nil {
		return err
	}
	return open.cancelRest(t)
}

// setStatus disables or enables an account. A super account takes its family with it, and since no
// member's own facts change, enabling returns each to the state that it had.
func (c *SetAccount) setStatus(t *turn, a Account) error {
	f, disabled := t.family(a.Family), c.Status == StatusDisabled
	switch {
	case a.isSuper() && f.Disabled != disabled:
		f.Disabled = disabled
		t.Families.put(t, f.ID, *f)
	case !a.isSuper() && a.Disabled != disabled:
		a.Disabled = disabled
		t.announceStatus(a)
	default:
		return nil
	}
	open, err := t.cleanUp(f.ID, affectedBy(a.member()), c.cleanupKinds()...)
	if err == nil && a.isSuper() {
		err = t.announceMembers(f.ID, 0, open)
	}
	if err == nil {
		err = open.cancelRest(t)
	}
	if err != nil || !disabled {
		return err
	}
	return t.recover(&a)
}

// RevokeAccountKey is the operator revoking a customer's API key, and every key that it made. It works on a
// frozen or disabled account too.
type RevokeAccountKey struct {
	OnAccount
	onKey
}

func (c *RevokeAccountKey) apply(t *turn) (any, error) {
	a, err := t.target(c.AccountID)
	if err != nil {
		return nil, err
	}
	k, found := t.Keys.Get(c.Key)
	if !found || k.Revoked || k.Kind == KindSignIn || k.Member != a.member() {
		return nil, errNoKey(c.Key)
	}
	t.revoke(k, t.keysByMaker())
	return Done(true), nil
}
