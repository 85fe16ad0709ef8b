package e2e_test

import (
	"fmt"
	"maps"
	"slices"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// This file holds the steps that many stories share.

type receipt struct {
	TransactionID string `json:"transactionId"`
	Seq           int64  `json:"seq"`
	Replayed      bool   `json:"replayed"`
}

func with(p, more params) params {
	p = maps.Clone(p)
	maps.Copy(p, more)
	return p
}

func pay(from, to core.AccountID, amount string) params {
	return params{"fromAccountId": from, "toAccountId": to, "amount": amount, "currency": "USDT"}
}

func keyed(p params, key string) params { return with(p, params{"clientTransferId": key}) }

func ids(list ...core.AccountID) params { return params{"ids": list} }

func batchOf(n int, p params) params { return params{"transfers": slices.Repeat([]params{p}, n)} }

func (v *venue) fund(to core.AccountID, amount string) {
	v.t.Helper()
	v.super().must("transfer", pay(v.Super.ID, to, amount))
}

func (v *venue) fundTrading(to core.AccountID, amount, currency string) {
	v.t.Helper()
	if to != v.Super.ID {
		v.super().must("transfer", with(pay(v.Super.ID, to, amount), params{"currency": currency}))
	}
	v.super().must("moveFunds", params{"accountId": to, "from": "main", "to": "trading", "amount": amount, "currency": currency})
}

func (v *venue) allowWithdrawals(allowed bool, subs ...core.AccountID) {
	v.t.Helper()
	v.super().must("setAcl", params{"subAccountIds": subs, "isWithdrawEnabled": allowed, "description": ""})
}

func (v *venue) setAccount(id core.AccountID, p params) {
	v.t.Helper()
	v.operator().must("operator.setAccount", with(p, params{"accountId": id}))
}

// payout is the parameters of a withdrawal of USDT, with a fresh code of the account.
func (v *venue) payout(by core.DemoAccount, amount string) params {
	return params{"amount": amount, "currency": "USDT", "address": "TAddress1", "otp": v.code(by.TOTPSecret)}
}

func (v *venue) withdraw(by core.DemoAccount, amount string) core.WithdrawalReceipt {
	v.t.Helper()
	return get[core.WithdrawalReceipt](v.rest(0, by.DemoKey), "withdraw", v.payout(by, amount))
}

func (v *venue) settle(id core.RecordID, status string) {
	v.t.Helper()
	v.operator().must("operator.claimWithdrawals", nil)
	v.operator().must("operator.settleWithdrawal", params{"id": id, "status": status})
}

func order(account core.AccountID, reference, side, quantity, price string) params {
	return params{"accountId": account, "reference": reference, "symbol": "ETHUSDT", "side": side, "quantity": quantity, "price": price}
}

func fill(reference, order, quantity, price string, maker bool) params {
	return params{"reference": reference, "orderReference": order, "quantity": quantity, "price": price, "maker": maker}
}

func fills(list ...params) params { return params{"fills": list} }

func adjustment(account core.AccountID, direction, amount, against, reference string) params {
	return params{
		"accountId": account, "currency": "USDT", "amount": amount, "direction": direction, "against": against,
		"reference": reference, "memo": "corrects " + reference,
	}
}

// always is a period that holds every event.
var always = params{"from": "2000-01-01", "till": "9999-12-31"}

func (c *caller) balances() wire.Balances {
	c.t.Helper()
	return wire.Balances{}.Set(get[[]core.BalanceRow](c, "getBalances", nil))
}

// held returns "available/reserved" of one wallet of any account.
func (v *venue) held(id core.AccountID, wallet, currency string) string {
	v.t.Helper()
	rows := get[[]core.BalanceRow](v.operator(), "operator.getBalances", params{"accountId": id})
	if balance, found := (wire.Balances{}).Set(rows)[fmt.Sprint(id, " ", wallet, " ", currency)]; found {
		return balance
	}
	return "0/0"
}

func (v *venue) usdt(id core.AccountID) string { return v.held(id, "main", "USDT") }

func (v *venue) profile(id core.AccountID) core.Profile {
	v.t.Helper()
	return get[core.Profile](v.super(), "getAccount", params{"accountId": id})
}

func (v *venue) head() int64 { return v.profile(v.Super.ID).Seq }

// state returns "status/subAccountStatus" of any account.
func (v *venue) state(id core.AccountID) string {
	v.t.Helper()
	a := get[[]core.Dossier](v.operator(), "operator.getAccounts", params{"accountId": id})[0]
	return string(a.Status) + "/" + a.SubAccountStatus
}

// newKey has a caller make a key, which has every scope unless p says otherwise.
func (c *caller) newKey(p params) core.DemoKey {
	c.t.Helper()
	return get[core.DemoKey](c, "createApiKey", with(params{"label": "test", "scopes": "read,transfer,withdraw,manage,keys"}, p))
}

func (v *venue) signIn(a core.DemoAccount) string {
	v.t.Helper()
	p := params{"email": a.Email, "password": a.Password}
	if a.TOTPSecret != "" {
		p["otp"] = v.code(a.TOTPSecret)
	}
	return "Bearer " + get[core.Session](v.anonymous(), "signIn", p).Token
}

func (v *venue) invite(email string) core.AccountID {
	v.t.Helper()
	return get[core.AccountSummary](v.super(), "createSubAccount", params{"email": email}).ID
}

// join confirms an invitation, and returns the account with a key and no 2FA.
func (v *venue) join(email string) core.DemoAccount {
	v.t.Helper()
	summary := get[core.AccountSummary](v.anonymous(), "confirmEmail", params{"token": v.token(email), "password": password})
	a := core.DemoAccount{ID: summary.ID, Email: summary.Email, Password: password}
	a.DemoKey = v.restAs(0, v.signIn(a)).newKey(nil)
	return a
}

func (v *venue) enrol(a *core.DemoAccount) {
	v.t.Helper()
	owner := v.restAs(0, v.signIn(*a))
	a.TOTPSecret = get[core.TwoFactorSetup](owner, "beginTwoFactor", nil).Secret
	owner.must("confirmTwoFactor", params{"otp": v.code(a.TOTPSecret)})
}

// proved adds a fresh code of the super account.
func (v *venue) proved(p params) params { return with(p, params{"otp": v.code(v.Super.TOTPSecret)}) }

func deposit(id core.AccountID, reference, currency string) params {
	return params{"accountId": id, "amount": "1", "currency": currency, "reference": reference}
}

// withdrawWith is withdraw with more parameters.
func (v *venue) withdrawWith(by core.DemoAccount, amount string, more params) core.RecordID {
	v.t.Helper()
	return get[core.WithdrawalReceipt](v.rest(0, by.DemoKey), "withdraw", with(v.payout(by, amount), more)).ID
}

// age moves the families' rolling totals into the past.
func (v *venue) age(interval string) {
	v.sql("UPDATE tallies SET time = time - interval '%s'", interval)
}
