package ops

import (
	"example.com/subledger/core"
)

func anyone() core.Access   { return core.Access{Role: core.ForAnyone} }
func signedIn() core.Access { return core.Access{Role: core.ForSignedIn} }
func account(s core.Scope) core.Access {
	return core.Access{Role: core.ForAccount, Scopes: []core.Scope{s}}
}
func super(s core.Scope) core.Access {
	return core.Access{Role: core.ForSuperAccount, Scopes: []core.Scope{s}}
}
func operator(s ...core.Scope) core.Access { return core.Access{Role: core.ForOperator, Scopes: s} }

var (
	observer    = core.Access{Role: core.ForAccountOrOperator, Scopes: []core.Scope{core.ScopeRead}}
	moneyMovers = core.Access{Role: core.ForAccount, Scopes: []core.Scope{core.ScopeRead, core.ScopeTransfer, core.ScopeWithdraw}}
	anyKey      = core.Access{Role: core.ForAnyKey}
	systems     = operator(core.ScopeCRM, core.ScopeCustody, core.ScopeEngine)
	crm         = operator(core.ScopeCRM)
	custody     = operator(core.ScopeCustody)
	engine      = operator(core.ScopeEngine)
)

// Table is every operation. REST paths are under /api/2.
var Table = []*Operation{
	// The session.
	op("login", "", anyone(), inSession[Login, LoggedIn](),
		"Gives the connection a key's authority, in place of any before."),
	op("subscribe", "", observer, inSession[Subscribe, Subscribed](),
		"Starts the stream, with a snapshot or from a seq."),
	op("unsubscribe", "", anyKey, inSession[Unsubscribe, core.Done](),
		"Ends the stream."),

	// The article's six.
	op("getSubAccounts", "GET /sub-acc", super(core.ScopeRead), read(getSubAccounts),
		"Lists the sub-accounts."),
	op("freezeSubAccounts", "POST /sub-acc/freeze", super(core.ScopeManage), write[core.Freeze, core.Done](),
		"Freezes sub-accounts, all or none.").bare("ids"),
	op("activateSubAccounts", "POST /sub-acc/activate", super(core.ScopeManage), write[core.Activate, core.Done](),
		"Lifts a freeze. Withdrawals stay off.").bare("ids"),
	op("transfer", "POST /sub-acc/transfer", account(core.ScopeTransfer), write[core.Transfer, core.Receipt](),
		"Moves funds between the main wallets of two members.").asArticle(),
	op("getAcl", "GET /sub-acc/acl", super(core.ScopeRead), read(getACL),
		"Shows whether sub-accounts may withdraw."),
	op("setAcl", "PUT /sub-acc/acl", super(core.ScopeManage), write[core.SetACL, []core.ACL](),
		"Switches withdrawals and sets descriptions. Switching on also needs the scope withdraw.").bare("acl"),

	// The family.
	op("createSubAccount", "POST /sub-acc", super(core.ScopeManage), write[core.CreateSubAccount, core.AccountSummary](),
		"Creates a sub-account and mails its invitation."),
	op("resendInvitation", "POST /sub-acc/invitation", super(core.ScopeManage), write[core.ResendInvitation, core.Done](),
		"Mails a fresh invitation, and voids the one before."),
	op("transferBatch", "POST /sub-acc/transfer/batch", account(core.ScopeTransfer), write[core.TransferBatch, core.BatchReceipt](),
		"Makes transfers in order, all or none.").bare("transfers"),
	op("getBalances", "GET /sub-acc/balance", account(core.ScopeRead), read(getBalances),
		"Lists balances."),
	op("getTransactions", "GET /sub-acc/transactions", account(core.ScopeRead), read(getTransactions),
		"Pages through the journal."),
	op("getOutcomes", "GET /sub-acc/outcomes", moneyMovers, read(getOutcomes),
		"Shows what became of the calling account's idempotency keys. One that has no outcome is left out."),
	op("getEvents", "GET /sub-acc/events", observer, custom[EventsQuery, []Notification](getEvents),
		"Pages through the stream, and can wait for the next event."),
	op("getOrders", "GET /sub-acc/orders", account(core.ScopeRead), read(getOrders),
		"Pages through orders."),
	op("getTrades", "GET /sub-acc/trades", account(core.ScopeRead), read(getTrades),
		"Pages through trades."),
	op("getAuditLog", "GET /sub-acc/audit", super(core.ScopeRead), read(getAuditLog),
		"Pages through every change, with who made it, with which key and from where."),

	// One account.
	op("getAccount", "GET /account", account(core.ScopeRead), read(getAccount),
		"Shows an account with all that it inherits, and the family's limits and fees."),
	op("moveFunds", "POST /account/transfer", account(core.ScopeTransfer), write[core.MoveFunds, core.Receipt](),
		"Moves funds between an account's two wallets."),
	op("withdraw", "POST /account/withdrawals", account(core.ScopeWithdraw), write[core.Withdraw, core.WithdrawalReceipt](),
		"Asks for a payout, with a 2FA code of the caller."),
	op("getWithdrawals", "GET /account/withdrawals", account(core.ScopeRead), read(getWithdrawals),
		"Pages through withdrawals."),
	op("cancelWithdrawal", "DELETE /account/withdrawals/{id}", account(core.ScopeWithdraw), write[core.CancelWithdrawal, core.Withdrawal](),
		"Cancels a pending withdrawal."),
	op("getDepositAddresses", "GET /account/addresses", account(core.ScopeRead), read(getDepositAddresses),
		"Lists an account's deposit addresses."),

	// Keys.
	op("createApiKey", "POST /keys", account(core.ScopeKeys), write[core.CreateKey, core.NewKey](),
		"Issues a key. Its secret is shown this once."),
	op("getApiKeys", "GET /keys", account(core.ScopeKeys), read(getKeys),
		"Lists keys."),
	op("updateApiKey", "PATCH /keys/{key}", account(core.ScopeKeys), write[core.UpdateKey, core.KeyRecord](),
		"Changes a key. Narrowing it narrows the keys that it made."),
	op("revokeApiKey", "DELETE /keys/{key}", account(core.ScopeKeys), write[core.RevokeKey, core.Done](),
		"Revokes a key, and the keys that it made."),

	// Joining and signing in.
	op("confirmEmail", "POST /auth/confirm", anyone(), steps[redeemParams, core.AccountSummary](redeem(core.MailInvitation)),
		"Accepts an invitation and sets the first password."),
	op("signIn", "POST /auth/sign-in", anyone(), steps[signInParams, core.Session](signIn),
		"Exchanges an email, a password and a 2FA code for a bearer token."),
	op("signOut", "POST /auth/sign-out", signedIn(), write[core.SignOut, core.Done](),
		"Ends the caller's sign-in."),
	op("requestPasswordReset", "POST /auth/reset/request", anyone(), steps[core.RequestReset, core.Done](requestReset),
		"Mails a reset link, if the email has an account."),
	op("resetPassword", "POST /auth/reset", anyone(), steps[redeemParams, core.AccountSummary](redeem(core.MailReset)),
		"Sets a new password with a reset link, and ends every sign-in."),
	op("changePassword", "PUT /account/password", signedIn(), steps[passwordParams, core.Done](changePassword),
		"Changes the password, and ends the other sign-ins."),
	op("beginTwoFactor", "POST /account/2fa", signedIn(), steps[core.BeginTwoFactor, core.TwoFactorSetup](beginTwoFactor),
		"Makes a secret for an authenticator app, and its QR code as a data: URL."),
	op("confirmTwoFactor", "POST /account/2fa/confirm", signedIn(), write[core.ConfirmTwoFactor, core.Done](),
		"Switches 2FA on, given a code of the new secret."),
	op("disableTwoFactor", "DELETE /account/2fa", signedIn(), write[core.DisableTwoFactor, core.Done](),
		"Switches 2FA off, given a code."),
	op("setSecurity", "PUT /account/security", signedIn(), write[core.SetSecurity, core.Security](),
		"Sets the family's IP allow-list and sign-in lifetime. For a super account."),

	// Public.
	op("getCurrencies", "GET /public/currencies", anyone(), read(getCurrencies),
		"Lists the currencies."),
	op("getSymbols", "GET /public/symbols", anyone(), read(getSymbols),
		"Lists the markets."),
	op("getTime", "GET /public/time", anyone(), custom[none, ServerTime](getTime),
		"Shows the clock that signatures are held to."),

	// The operator's CRM.
	op("operator.createAccount", "POST /operator/accounts", crm, write[core.CreateAccount, core.Dossier](),
		"Creates a regular account and mails its invitation."),
	op("operator.getAccounts", "GET /operator/accounts", systems, read(findAccounts),
		"Finds accounts in any family."),
	op("operator.setAccount", "PATCH /operator/accounts/{accountId}", crm, write[core.SetAccount, core.Dossier](),
		"Disables or enables an account, or sets what its family inherits."),
	op("operator.resendInvitation", "POST /operator/accounts/{accountId}/invitation", crm, write[core.Reinvite, core.Done](),
		"Mails a fresh invitation."),
	op("operator.resetTwoFactor", "DELETE /operator/accounts/{accountId}/2fa", crm, write[core.ResetTwoFactor, core.Done](),
		"Clears a lost 2FA."),
	op("operator.resetSecurity", "DELETE /operator/accounts/{accountId}/security", crm, write[core.ResetSecurity, core.Security](),
		"Returns a family's security settings to their defaults."),
	op("operator.getBalances", "GET /operator/balances", systems, read(getAnyBalances),
		"Lists the balances of any account."),
	op("operator.getSettings", "GET /operator/settings", systems, read(getSettings),
		"Shows the currencies, symbols, levels and fee schedules."),
	op("operator.setReferenceCurrency", "PUT /operator/reference-currency", crm, write[core.SetReferenceCurrency, core.Done](),
		"Chooses the currency of limits and volumes, before any currency is defined."),
	op("operator.setCurrency", "PUT /operator/currencies/{currency}", crm, write[core.SetCurrency, core.Currency](),
		"Defines or changes a currency."),
	op("operator.setRate", "PUT /operator/rates/{currency}", operator(core.ScopeCRM, core.ScopeEngine), write[core.SetRate, core.Currency](),
		"Sets a currency's worth in the reference currency."),
	op("operator.setSymbol", "PUT /operator/symbols/{symbol}", operator(core.ScopeCRM, core.ScopeEngine), write[core.SetSymbol, core.Symbol](),
		"Defines a market."),
	op("operator.setVerificationLevel", "PUT /operator/levels/{level}", crm, write[core.SetLevel, core.Level](),
		"Sets a level's withdrawal limit for a rolling 24 hours."),
	op("operator.setFeeSchedule", "PUT /operator/fees", crm, write[core.SetFees, core.FeeSchedule](),
		"Sets the fees of a user group or of one super account."),
	op("operator.getAuditLog", "GET /operator/audit", crm, read(getAnyAuditLog),
		"Pages through a family's audit trail, or the venue's own."),

	// The operator's custody gateway.
	op("operator.setDepositAddress", "PUT /operator/addresses", custody, write[core.SetDepositAddress, core.DepositAddress](),
		"Assigns a deposit address."),
	op("operator.deposit", "POST /operator/deposits", custody, write[core.Deposit, core.Receipt](),
		"Credits a main wallet, once for each reference."),
	op("operator.getWithdrawals", "GET /operator/withdrawals", custody, read(getPayouts),
		"Lists withdrawals in every family: the unsettled, unless a status is given."),
	op("operator.claimWithdrawals", "POST /operator/withdrawals/claim", custody, write[core.ClaimWithdrawals, []core.Withdrawal](),
		"Hands out the oldest pending withdrawals, each once only."),
	op("operator.settleWithdrawal", "POST /operator/withdrawals/{id}/settle", custody, write[core.SettleWithdrawal, core.Withdrawal](),
		"Reports how a claimed withdrawal ended."),

	// The operator's matching engine.
	op("operator.openOrder", "POST /operator/orders", engine, write[core.OpenOrder, core.OrderReceipt](),
		"Reserves funds for an order, once for each reference."),
	op("operator.cancelOrder", "POST /operator/orders/cancel", engine, write[core.CancelOrder, core.Order](),
		"Closes an order and releases what it holds."),
	op("operator.reportFills", "POST /operator/fills", engine, write[core.ReportFills, []core.TradeReceipt](),
		"Settles fills, all or none, each once for its reference.").bare("fills"),

	// The operator's keys.
	op("operator.createKey", "POST /operator/keys", operator(core.ScopeKeys), write[core.CreateKey, core.NewKey](),
		"Issues an operator key.").without("accountId", "accountIds"),
	op("operator.getKeys", "GET /operator/keys", operator(core.ScopeKeys), read(getOperatorKeys),
		"Lists the operator keys."),
	op("operator.updateKey", "PATCH /operator/keys/{key}", operator(core.ScopeKeys), write[core.UpdateKey, core.KeyRecord](),
		"Changes an operator key.").without("accountIds"),
	op("operator.revokeKey", "DELETE /operator/keys/{key}", operator(core.ScopeKeys), write[core.RevokeKey, core.Done](),
		"Revokes an operator key, and the keys that it made."),
}
