package e2e_test

import (
	"example.com/subledger/core"
)

// audience is whom an operation is for. The rows state it afresh, so that they check the operation table
// and do not echo it.
type audience int

const (
	public audience = iota
	anyLogin
	accounts
	superAccounts
	passwordSignIns
	owners    // The super account's password sign-in.
	guardians // That, and any approver.
	operators
	observers // Accounts with the scope read, and the operator's systems.
)

// row says who may call one operation. Its parameters are valid, and aim at the scene's first sub-account.
type row struct {
	audience audience
	scopes   string // Any one of them. Two that are joined by + are both needed.
	params   func(s *scene) params

	manages  bool        // A super account must be verified.
	makers   bool        // Of the super account's keys, only its sign-in may, since the sub-account's key made the record.
	outsider core.Reason // What another family, and a key limited to other accounts, is told.
	sibling  core.Reason // What another sub-account of the family is told.
	others   core.Reason // What all but the holder of a staff key are told.
	limited  core.Reason // For the limited key, if that differs from outsider.
}

const (
	notFound = core.AccountNotFound
	notSuper = core.NotSuperAccount
	systems  = "crm custody engine finance"
)

func fixed(p params) func(*scene) params { return func(*scene) params { return p } }

// aimed names the first sub-account in a parameter.
func aimed(field string, more params) func(*scene) params {
	return func(s *scene) params { return with(params{field: s.Subs[0].ID}, more) }
}

func query(field string) row {
	return row{audience: accounts, scopes: "read", params: aimed(field, nil), outsider: notFound, sibling: notFound}
}

// observed is a query that the operator may make too.
func observed(field string, more params) row {
	return row{audience: observers, scopes: "read", outsider: notFound, sibling: notFound, params: func(s *scene) params {
		return with(params{"superAccountId": s.Super.ID, field: s.Subs[0].ID}, more)
	}}
}

func management(p func(*scene) params) row {
	return row{audience: superAccounts, scopes: "manage", params: p, manages: true, outsider: notFound}
}

func action(scope string, p func(*scene) params) row {
	return row{audience: accounts, scopes: scope, params: p, manages: true, outsider: notFound, sibling: notSuper}
}

func onRecord(scope string, hidden core.Reason, p func(*scene) params) row {
	return row{audience: accounts, scopes: scope, params: p, manages: true, outsider: hidden, sibling: hidden}
}

func by(a audience, scopes string, p func(*scene) params) row {
	return row{audience: a, scopes: scopes, params: p}
}

var matrix = map[string]row{
	"login":       by(public, "", func(s *scene) params { return params{"key": s.Super.Key, "secret": s.Super.Secret} }),
	"unsubscribe": by(anyLogin, "", fixed(nil)),
	"subscribe":   {audience: observers, scopes: "read", params: (*scene).stream, outsider: notFound, sibling: notFound},
	"getEvents":   {audience: observers, scopes: "read", params: (*scene).stream, outsider: notFound, sibling: notFound},

	"getSubAccounts":      by(superAccounts, "read", fixed(nil)),
	"getAcl":              {audience: superAccounts, scopes: "read", params: aimed("subAccountIds", nil), outsider: notFound},
	"getAuditLog":         {audience: superAccounts, scopes: "read", params: aimed("accountIds", nil), outsider: notFound},
	"freezeSubAccounts":   management(func(s *scene) params { return ids(s.Subs[3].ID) }),
	"activateSubAccounts": management(aimed("ids", nil)),
	"signOutSubAccounts":  management(func(s *scene) params { return ids(s.Subs[3].ID) }),
	"setAcl":              management(aimed("subAccountIds", params{"description": privateText})),
	"resendInvitation":    management(func(s *scene) params { return params{"accountId": s.invited} }),
	"createSubAccount": {
		audience: superAccounts, scopes: "manage", manages: true, limited: core.MissingScope,
		params: func(s *scene) params { return params{"email": s.fresh() + "@example.com"} },
	},

	// The key has been used, so an answer to anyone else would be a replay of what is not theirs.
	// An unverified super account gets the replay: its first outcome is the truth.
	"transfer": {
		audience: accounts, scopes: "transfer", outsider: notFound, sibling: notSuper,
		params: func(s *scene) params { return keyed(pay(s.Subs[0].ID, s.Super.ID, "1"), "used") },
	},
	"transferBatch":     action("transfer", func(s *scene) params { return batchOf(2, pay(s.Subs[0].ID, s.Super.ID, "1")) }),
	"moveFunds":         action("transfer", aimed("accountId", params{"from": "main", "to": "trading", "amount": "1", "currency": "USDT"})),
	"withdraw":          action("withdraw", func(s *scene) params { return with(s.payout(s.codeOwner(), "1"), params{"accountId": s.Subs[0].ID}) }),
	"cancelWithdrawal":  onRecord("withdraw approve", core.WithdrawalNotFound, func(s *scene) params { return params{"id": s.pending} }),
	"approveWithdrawal": by(accounts, "approve", func(s *scene) params { return params{"id": s.awaiting, "otp": s.code(s.Subs[4].TOTPSecret)} }),

	"getPolicy": by(accounts, "read", fixed(nil)), "getTrustedAddresses": by(accounts, "read", fixed(nil)),
	"cancelPolicyChange":   by(guardians, "", fixed(nil)),
	"setPolicy":            by(owners, "", func(s *scene) params { return s.proved(params{"trustedAddressesOnly": false}) }),
	"addTrustedAddress":    by(owners, "", func(s *scene) params { return s.proved(params{"currency": "USDT", "address": s.fresh(), "label": "x"}) }),
	"removeTrustedAddress": by(owners, "", func(s *scene) params { return s.proved(params{"id": s.trusted}) }),
	"getHeldKeys":          by(passwordSignIns, "", fixed(nil)),
	"useKey":               {audience: passwordSignIns, others: core.KeyNotFound, params: func(s *scene) params { return params{"key": s.held} }},

	"getBalances": query("accountIds"), "getOrders": query("accountIds"), "getWithdrawals": query("accountIds"),
	"getTransactions": observed("accountIds", nil), "getTrades": observed("accountIds", nil), "getStatement": observed("accountId", always),
	"getAccount": query("accountId"), "getDepositAddresses": query("accountId"),

	"getOutcomes": by(accounts, "read transfer withdraw", fixed(params{"clientTransferIds": "used"})),

	"getApiKeys":   {audience: accounts, scopes: "keys", params: aimed("accountId", nil), outsider: notFound, sibling: notFound},
	"createApiKey": action("keys", aimed("accountId", params{"label": privateText, "scopes": "keys"})),
	"updateApiKey": onRecord("keys", core.KeyNotFound, func(s *scene) params { return params{"key": s.spareKey(), "label": privateText} }),
	"revokeApiKey": onRecord("keys", core.KeyNotFound, func(s *scene) params { return params{"key": s.spareKey()} }),

	"createWebhook": {audience: accounts, scopes: "keys+read", params: (*scene).webhook, outsider: notFound, sibling: notFound},
	"getWebhooks":   by(accounts, "keys+read", fixed(nil)),
	"updateWebhook": onRecord("keys+read", core.WebhookNotFound, func(s *scene) params { return params{"id": s.spareWebhook(), "paused": true} }),
	"deleteWebhook": onRecord("keys+read", core.WebhookNotFound, func(s *scene) params { return params{"id": s.spareWebhook()} }),
	"rotateWebhookSecret": {
		audience: accounts, scopes: "keys+read", manages: true, outsider: core.WebhookNotFound, sibling: core.WebhookNotFound, makers: true,
		params: func(s *scene) params { return params{"id": s.spareWebhook()} },
	},

	"getInvitation":        by(public, "", fixed(params{"token": "1-guess"})),
	"confirmEmail":         by(public, "", fixed(params{"token": "1-guess", "password": password})),
	"resetPassword":        by(public, "", fixed(params{"token": "1-guess", "password": password})),
	"signIn":               by(public, "", func(s *scene) params { return s.signInParams() }),
	"requestPasswordReset": by(public, "", func(s *scene) params { return params{"email": s.fresh() + "@example.com"} }),
	"getCurrencies":        by(public, "", fixed(nil)), "getSymbols": by(public, "", fixed(nil)), "getTime": by(public, "", fixed(nil)),

	"signOut":     by(passwordSignIns, "", fixed(nil)),
	"setSecurity": by(owners, "", fixed(params{"signInLifetimeSeconds": 3600})),
	"changePassword": by(passwordSignIns, "", func(s *scene) params {
		return params{"password": s.owner.Password, "newPassword": password}
	}),
	"disableTwoFactor": by(passwordSignIns, "", func(s *scene) params { return params{"otp": s.code(s.owner.TOTPSecret)} }),
	"beginTwoFactor":   by(passwordSignIns, "", func(s *scene) params { s.clearTwoFactor(); return nil }),
	"confirmTwoFactor": by(passwordSignIns, "", func(s *scene) params {
		s.clearTwoFactor()
		return params{"otp": s.code(get[core.TwoFactorSetup](s.restAs(0, s.ownerToken), "beginTwoFactor", nil).Secret)}
	}),

	"operator.createAccount":        by(operators, "crm", func(s *scene) params { return params{"email": s.fresh() + "@example.com"} }),
	"operator.setAccount":           by(operators, "crm", aimed("accountId", params{"status": "active"})),
	"operator.resendInvitation":     by(operators, "crm", func(s *scene) params { return params{"accountId": s.invited} }),
	"operator.resetTwoFactor":       by(operators, "crm", func(s *scene) params { return params{"accountId": s.Subs[3].ID} }),
	"operator.getAccountKeys":       by(operators, "crm", aimed("accountId", nil)),
	"operator.revokeAccountKey":     by(operators, "crm", func(s *scene) params { return params{"accountId": s.Subs[0].ID, "key": s.spareKey()} }),
	"operator.resetSecurity":        by(operators, "crm", func(s *scene) params { return params{"accountId": s.Super.ID} }),
	"operator.setReferenceCurrency": by(operators, "crm", fixed(params{"currency": "USDT"})),
	"operator.setCurrency":          by(operators, "crm", fixed(params{"currency": "XRP", "precision": 6})),
	"operator.setVerificationLevel": by(operators, "crm", fixed(params{"level": 5, "withdrawalLimit": "1"})),
	"operator.setFeeSchedule":       by(operators, "crm", fixed(params{"userGroup": "vip", "trading": []params{}})),
	"operator.getAuditLog":          by(operators, "crm", func(s *scene) params { return params{"superAccountId": s.Super.ID} }),
	"operator.setRate":              by(operators, "crm engine", fixed(params{"currency": "BTC", "rate": "50001"})),
	"operator.setSymbol":            by(operators, "crm engine", fixed(params{"symbol": "BTCUSDT", "baseCurrency": "BTC", "quoteCurrency": "USDT"})),
	"operator.setNetwork":           by(operators, "crm custody", fixed(params{"currency": "BTC", "network": "Bitcoin"})),
	"operator.setEmail": by(operators, "crm+finance", func(s *scene) params {
		return params{"accountId": s.invited, "email": s.fresh() + "@example.com"}
	}),
	"operator.getBooks":    by(operators, systems, fixed(nil)),
	"operator.adjust":      by(operators, "finance", func(s *scene) params { return adjustment(s.Subs[0].ID, "credit", "1", "fees", privateText) }),
	"operator.getAccounts": by(operators, systems, aimed("accountId", nil)),
	"operator.getBalances": by(operators, systems, aimed("accountId", nil)),
	"operator.getSettings": by(operators, systems, fixed(nil)),

	"operator.setDepositAddress": by(operators, "custody", aimed("accountId", params{"currency": "USDT", "address": privateText})),
	"operator.deposit":           by(operators, "custody", aimed("accountId", params{"currency": "USDT", "amount": privateAmount, "reference": privateText})),
	"operator.getWithdrawals":    by(operators, "custody", fixed(nil)),
	"operator.claimWithdrawals":  by(operators, "custody", fixed(nil)),
	"operator.rejectWithdrawal":  by(operators, "custody", func(s *scene) params { return params{"id": s.rejected, "failureReason": privateText} }),
	"operator.settleWithdrawal":  by(operators, "custody", func(s *scene) params { return params{"id": s.claimed, "status": "success"} }),

	"operator.openOrder":   by(operators, "engine", func(s *scene) params { return order(s.Subs[0].ID, privateText, "buy", "1", "1") }),
	"operator.reportFills": by(operators, "engine", fixed(fills(fill(privateText, privateText, "0.5", "1", true)))),
	"operator.getOrders":   by(operators, "engine", fixed(nil)),
	"operator.cancelOrder": by(operators, "engine", fixed(params{"reference": privateText})),

	"operator.createKey": by(operators, "keys", fixed(params{"label": "x", "scopes": "keys"})),
	"operator.getKeys":   by(operators, "keys", fixed(nil)),
	"operator.updateKey": by(operators, "keys", func(s *scene) params { return params{"key": s.spareOperatorKey(), "label": "y"} }),
	"operator.revokeKey": by(operators, "keys", func(s *scene) params { return params{"key": s.spareOperatorKey()} }),
}
