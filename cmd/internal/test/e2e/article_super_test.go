package e2e_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

// Each SHOULD, CAN and CANNOT that BEQUANT's article gives a super account has a test here that is named for it.

func (v *venue) managing() map[string]params {
	a := v.Subs[0].ID
	return map[string]params{
		"createSubAccount": {"email": "managed@example.com"}, "freezeSubAccounts": ids(a), "activateSubAccounts": ids(a),
		"transfer": pay(v.Super.ID, a, "1"), "transferBatch": batchOf(1, pay(a, v.Super.ID, "1")),
		"setAcl":       {"subAccountIds": a, "description": "x"},
		"moveFunds":    {"accountId": a, "from": "main", "to": "trading", "amount": "1", "currency": "USDT"},
		"createApiKey": {"accountId": a, "label": "x", "scopes": "read"},
		"withdraw":     {"accountId": a, "amount": "1", "currency": "USDT", "address": "x", "otp": "000000"},
	}
}

func TestSuperAccountShouldHaveTwoFactorEnabled(t *testing.T) {
	v := newVenue(t, 1)
	v.restAs(0, v.signIn(v.Super)).must("disableTwoFactor", params{"otp": v.code(v.Super.TOTPSecret)})
	assert.Contains(t, v.super().refused(core.NotVerified, "freezeSubAccounts", ids(v.Subs[0].ID)).Description, "2FA")
	v.Super.TOTPSecret = ""
	v.enrol(&v.Super)
	v.super().must("freezeSubAccounts", ids(v.Subs[0].ID))
}

func TestSuperAccountShouldHavePassedKYC(t *testing.T) {
	v := newVenue(t, 1)
	v.setAccount(v.Super.ID, params{"verificationLevel": 0})
	assert.Contains(t, v.super().refused(core.NotVerified, "freezeSubAccounts", ids(v.Subs[0].ID)).Description, "KYC")
	v.setAccount(v.Super.ID, params{"verificationLevel": 1})
	v.super().must("freezeSubAccounts", ids(v.Subs[0].ID))
}

func TestSuperAccountCanCreateSubAccountsUpToItsCap(t *testing.T) {
	v := newVenue(t, 1)
	assert.Equal(t, 10_000, v.profile(v.Super.ID).MaxSubAccounts)
	v.setAccount(v.Super.ID, params{"maxSubAccounts": 4})
	v.invite("fourth@example.com")
	v.super().refused(core.LimitReached, "createSubAccount", params{"email": "fifth@example.com"})
	v.setAccount(v.Super.ID, params{"maxSubAccounts": 5})
	v.invite("fifth@example.com")
}

func TestSuperAccountCanObserveTradingActivityAndBalances(t *testing.T) {
	v := newVenue(t, 2)
	a, desk := v.Subs[0].ID, v.ws(1, v.Super.DemoKey)
	v.fundTrading(a, "3000", "USDT")
	desk.watch(nil)
	v.operator().must("operator.openOrder", order(a, "o", "buy", "1", "2000"))
	v.operator().must("operator.reportFills", fills(fill("f", "o", "0.5", "2000", false)))

	desk.expect("order", "balance", "trade", "order", "balance", "balance", "balance")
	assert.Equal(t, "0.5", get[[]core.Order](desk, "getOrders", params{"accountIds": a, "status": "open"})[0].Filled.String())
	assert.Equal(t, "2", get[[]core.Trade](desk, "getTrades", params{"symbol": "ethusdt"})[0].Fee.String())
	assert.Equal(t, "996/1002", desk.balances()[v.fill("SUB0 trading USDT")])
}

func TestSuperAccountCanControlWithdrawalAbility(t *testing.T) {
	v := newVenue(t, 1)
	a := v.Subs[0]
	v.fund(a.ID, "100")
	v.sub(0).refused(core.WithdrawalsDisabled, "withdraw", v.payout(a, "1"))
	v.allowWithdrawals(true, a.ID)
	v.withdraw(a, "10")
	v.allowWithdrawals(false, a.ID)
	assert.Equal(t, "100/0", v.usdt(a.ID), "switching off cancels what it had pending")
	v.sub(0).refused(core.WithdrawalsDisabled, "withdraw", v.payout(a, "1"))
}

func TestSuperAccountCanFreezeAndUnfreezeWithoutEnablingWithdrawals(t *testing.T) {
	v := newVenue(t, 1)
	a := v.Subs[0].ID
	v.allowWithdrawals(true, a)
	v.super().must("freezeSubAccounts", ids(a))
	assert.Equal(t, "disable/frozen", v.state(a))
	v.super().must("activateSubAccounts", ids(a))
	assert.Equal(t, "active/active", v.state(a))
	assert.False(t, v.profile(a).IsWithdrawEnabled)
}

func TestSuperAccountCanTransferBetweenSubAccountsIgnoringTheirFreeze(t *testing.T) {
	v := newVenue(t, 1)
	frozen, invited := v.Subs[0].ID, v.invite("invited@example.com")
	v.super().must("freezeSubAccounts", ids(frozen))
	v.fundTrading(frozen, "1", "USDT")
	v.fund(frozen, "5")
	v.super().must("transfer", pay(frozen, invited, "2"))
	assert.Equal(t, []string{"3/0", "2/0"}, []string{v.usdt(frozen), v.usdt(invited)})
}

func TestSuperAccountCanGenerateAndManageKeysForItsSubAccounts(t *testing.T) {
	v := newVenue(t, 1)
	a := v.Subs[0].ID
	v.fund(a, "2")
	key := v.super().newKey(params{"accountId": a, "scopes": "read"})
	v.rest(0, key).refused(core.MissingScope, "transfer", pay(a, v.Super.ID, "1"))
	v.super().must("updateApiKey", params{"key": key.Key, "scopes": "read,transfer", "label": "bot"})
	v.rest(0, key).must("transfer", pay(a, v.Super.ID, "1"))
	assert.Equal(t, "bot", get[[]core.KeyRecord](v.super(), "getApiKeys", params{"accountId": a})[1].Label)
	v.super().must("revokeApiKey", params{"key": key.Key})
	v.rest(0, key).refused(core.BadCredentials, "getBalances", nil)
}

func TestSuperAccountCanListItsSubAccountsInOneRequest(t *testing.T) {
	v := newVenue(t, 1)
	v.DemoFamily = v.addFamily(1100)
	assert.Len(t, get[[]core.AccountSummary](v.super(), "getSubAccounts", nil), 1100)
}

func TestSuperAccountCannotDeleteSubAccounts(t *testing.T) {
	v := newVenue(t, 1)
	assert.Equal(t, http.StatusMethodNotAllowed, v.raw("DELETE", "/sub-acc?ids=SUB0", "").Status)
	assert.Equal(t, http.StatusNotFound, v.raw("DELETE", "/sub-acc/SUB0", "").Status)
	v.ws(0, v.Super.DemoKey).refused(core.UnknownMethod, "deleteSubAccount", nil)
	assert.Len(t, get[[]core.AccountSummary](v.super(), "getSubAccounts", nil), 3)
}

func TestSuperAccountCannotManageSubAccountsWithoutBeingVerified(t *testing.T) {
	v := newVenue(t, 2)
	open := v.ws(1, v.Super.DemoKey)
	v.operator().must("operator.resetTwoFactor", params{"accountId": v.Super.ID})
	for method, p := range v.managing() {
		open.refused(core.NotVerified, method, p)
	}
}

func TestSuperAccountCannotManageSubAccountsThatAreDisabled(t *testing.T) {
	v := newVenue(t, 1)
	v.fund(v.Subs[0].ID, "5")
	v.setAccount(v.Subs[0].ID, params{"status": "disable"})
	assert.True(t, v.profile(v.Subs[0].ID).DisabledByOperator)
	for method, p := range v.managing() {
		if method != "createSubAccount" {
			v.super().refused(core.AccountDisabled, method, p)
		}
	}
}
