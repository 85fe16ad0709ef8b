package ops

import (
	"cmp"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

// crmOperations are the operator's, for its customers' accounts.
var crmOperations = []*Operation{
	op("operator.createAccount", "POST /operator/accounts", crm, write[core.CreateAccount, core.Dossier](),
		"Creates a regular account and mails its invitation.").once(),
	op("operator.getAccounts", "GET /operator/accounts", systems, read(findAccounts),
		"Finds accounts in any family."),
	op("operator.setAccount", "PATCH /operator/accounts/{accountId}", crm, write[core.SetAccount, core.Dossier](),
		"Disables or enables an account, or sets what its family inherits.").once(),
	op("operator.setEmail", "PUT /operator/accounts/{accountId}/email", crmAndFinance, write[core.SetEmail, core.Dossier](),
		"Changes an account's email. It tells the old address, voids any open link, and ends the account's sign-ins.").once(),
	op("operator.resendInvitation", "POST /operator/accounts/{accountId}/invitation", crm, write[core.Reinvite, core.Done](),
		"Mails a fresh invitation.").once(),
	op("operator.resetTwoFactor", "DELETE /operator/accounts/{accountId}/2fa", crm, write[core.ResetTwoFactor, core.Done](),
		"Clears a lost 2FA, and ends the account's sign-ins.").once(),
	op("operator.resetSecurity", "DELETE /operator/accounts/{accountId}/security", crm, write[core.ResetSecurity, core.Security](),
		"Returns a family's security settings to their defaults.").once(),
	op("operator.getAccountKeys", "GET /operator/accounts/{accountId}/keys", crm, read(getAccountKeys),
		"Lists the API keys of any account."),
	op("operator.revokeAccountKey", "DELETE /operator/accounts/{accountId}/keys/{key}", crm, write[core.RevokeAccountKey, core.Done](),
		"Revokes an API key of any account, and the keys that it made.").once(),
	op("operator.getBalances", "GET /operator/balances", systems, readPast((*anyBalancesQuery).ends, getAnyBalances),
		"Lists the balances of any account, as they are or as they were.").csv(balanceColumns),
	op("operator.getAuditLog", "GET /operator/audit", crm, read(getAnyAuditLog),
		"Pages through a family's audit trail, or the venue's own.").csv(auditColumns),
}

func findAccounts(r *store.Reader, filter *store.AccountFilter) ([]core.Dossier, error) {
	return r.FindAccounts(*filter)
}

type anyBalancesQuery struct {
	core.OnAccount
	Currency core.Code `param:"currency"`
	balancesAsOf
}

// enterFamilyOf turns the operator's reader to an account's family, and returns the view of that account.
func enterFamilyOf(r *store.Reader, id core.AccountID) (core.View, error) {
	found, err := r.FindAccounts(store.AccountFilter{AccountID: id})
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, core.ErrAccountsNotFound("accountId", id)
	}
	return core.View{id}, r.Enter(found[0].SuperAccountID)
}

func getAnyBalances(r *store.Reader, q *anyBalancesQuery) ([]core.BalanceRow, error) {
	view, err := enterFamilyOf(r, q.AccountID)
	if err = cmp.Or(err, checkCurrency(r, q.Currency)); err != nil {
		return nil, err
	}
	return q.balances(r, view, q.Currency)
}

func getAccountKeys(r *store.Reader, q *core.OnAccount) ([]core.KeyRecord, error) {
	view, err := enterFamilyOf(r, q.AccountID)
	if err != nil {
		return nil, err
	}
	keys, err := r.Keys(view)
	if err != nil {
		return nil, err
	}
	return r.KeyRecords(keys)
}

type anyAuditQuery struct {
	SuperAccountID core.AccountID `param:"superAccountId" doc:"The family. Left out, the venue's own audit trail."`
	auditQuery
}

func getAnyAuditLog(r *store.Reader, q *anyAuditQuery) ([]core.AuditRecord, error) {
	if err := r.Enter(q.SuperAccountID); err != nil {
		return nil, err
	}
	return getAuditLog(r, &q.auditQuery)
}
