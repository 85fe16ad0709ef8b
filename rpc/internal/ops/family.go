package ops

import (
	"slices"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

// familyOperations manage sub-accounts.
var familyOperations = []*Operation{
	op("getSubAccounts", "GET /sub-acc", super(core.ScopeRead), read(getSubAccounts),
		"Lists the sub-accounts."),
	op("freezeSubAccounts", "POST /sub-acc/freeze", super(core.ScopeManage), write[core.Freeze, core.Done](),
		"Freezes sub-accounts, all or none.").bare("ids").idempotent(),
	op("activateSubAccounts", "POST /sub-acc/activate", super(core.ScopeManage), write[core.Activate, core.Done](),
		"Lifts a freeze. Withdrawals stay off.").bare("ids").once(),
	op("signOutSubAccounts", "POST /sub-acc/sign-out", super(core.ScopeManage), write[core.SignOutSubAccounts, core.Done](),
		"Ends every password sign-in of sub-accounts. Their API keys go on working.").bare("ids").idempotent(),
	op("getAcl", "GET /sub-acc/acl", super(core.ScopeRead), read(getACL),
		"Shows whether sub-accounts may withdraw."),
	op("setAcl", "PUT /sub-acc/acl", super(core.ScopeManage), write[core.SetACL, []core.ACL](),
		"Switches withdrawals and sets descriptions. Switching on also needs the scope withdraw.").bare("acl").once(),
	op("createSubAccount", "POST /sub-acc", super(core.ScopeManage), write[core.CreateSubAccount, core.AccountSummary](),
		"Creates a sub-account and mails its invitation.").once(),
	op("resendInvitation", "POST /sub-acc/invitation", super(core.ScopeManage), write[core.ResendInvitation, core.Done](),
		"Mails a fresh invitation, and voids the one before.").once(),
	op("getAccount", "GET /account", account(core.ScopeRead), read(getAccount),
		"Shows an account with all that it inherits, and the family's limits and fees."),
}

// SubAccountsQuery is the parameters of getSubAccounts.
type SubAccountsQuery struct {
	After core.Cursor `param:"after"`
	Limit int         `param:"limit,min=1,max=1000000"`
}

func getSubAccounts(r *store.Reader, q *SubAccountsQuery) ([]core.AccountSummary, error) {
	// A super account is older than its sub-accounts, so it has the lowest id.
	accounts, err := r.Accounts(r.Caller.View(), max(core.AccountID(q.After), r.Family.ID), q.Limit)
	return Each(accounts, func(a *core.Account) core.AccountSummary { return a.Summary(&r.Family) }), err
}

// ACLQuery is the parameters of getAcl.
type ACLQuery struct {
	SubAccountIDs []core.AccountID `param:"subAccountIds,required,max=10000" doc:"The sub-accounts to show."`
}

func getACL(r *store.Reader, q *ACLQuery) ([]core.ACL, error) {
	view, err := r.View("subAccountIds", q.SubAccountIDs)
	if err != nil {
		return nil, err
	}
	if view.Has(r.Family.ID) {
		return nil, core.ErrNotSubAccount("subAccountIds", r.Family.ID)
	}
	accounts, err := r.Accounts(view, 0, 0)
	if err != nil {
		return nil, err
	}
	acls := make([]core.ACL, 0, len(accounts))
	for _, id := range q.SubAccountIDs {
		if at, _ := slices.BinarySearch(view, id); accounts[at].ID == id {
			acls, accounts[at].ID = append(acls, accounts[at].ACL()), 0 // Each once, in the order asked.
		}
	}
	return acls, nil
}

func getAccount(r *store.Reader, q *accountQuery) (core.Profile, error) {
	view, err := q.view(r)
	if err != nil {
		return core.Profile{}, err
	}
	accounts, err := r.Accounts(view, 0, 0)
	if err != nil {
		return core.Profile{}, err
	}
	tally, err := r.Tally()
	if err != nil {
		return core.Profile{}, err
	}
	profile := accounts[0].Profile(&r.Family, &tally, r.Catalog, r.At)
	profile.KeyLimit, err = r.KeyLimit()
	return profile, err
}
