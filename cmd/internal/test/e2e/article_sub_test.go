package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// Each SHOULD, CAN and CANNOT that BEQUANT's article gives a sub-account has a test here that is named for it.

func TestSubAccountShouldInheritSecuritySettings(t *testing.T) {
	v := newVenue(t, 1, trustLoopback)
	owner := v.restAs(0, v.signIn(v.Super))
	owner.refused(core.InvalidParameter, "setSecurity", params{"ips": "203.0.113.0/24"})
	owner.must("setSecurity", params{"ips": "127.0.0.1, 203.0.113.0/24", "signInLifetimeSeconds": 600})
	assert.Equal(t, 600, v.profile(v.Subs[0].ID).Security.SignInLifetimeSeconds)

	a := v.Subs[0]
	v.from("203.0.113.9", a.DemoKey).must("getBalances", nil)
	v.from("198.51.100.9", a.DemoKey).refused(core.IPNotAllowed, "getBalances", nil)
	v.restAs(0, "", "X-Forwarded-For", "198.51.100.9").refused(core.IPNotAllowed, "signIn", params{"email": a.Email, "password": a.Password})

	session := v.restAs(0, v.signIn(a))
	session.refused(core.NotSuperAccount, "setSecurity", params{"ips": []string{}})
	v.sql("UPDATE keys SET created_at = created_at - interval '5 minutes' WHERE account_id = %d", a.ID)
	defer v.sql("UPDATE keys SET created_at = created_at + interval '5 minutes' WHERE account_id = %d", a.ID)
	session.must("getBalances", nil)
	owner.must("setSecurity", params{"signInLifetimeSeconds": 240})
	session.refused(core.KeyExpired, "getBalances", nil)

	v.operator().must("operator.resetSecurity", params{"accountId": v.Super.ID})
	v.from("198.51.100.9", a.DemoKey).must("getBalances", nil)
}

func TestSubAccountShouldInheritAMLLimits(t *testing.T) {
	v := newVenue(t, 1)
	assert.Equal(t, "100000", v.profile(v.Subs[0].ID).WithdrawalLimit.Limit.String())
}

func TestSubAccountShouldInheritTheWithdrawalFee(t *testing.T) {
	v := newVenue(t, 1)
	v.fund(v.Subs[0].ID, "100")
	v.allowWithdrawals(true, v.Subs[0].ID)
	v.operator().must("operator.setFeeSchedule", params{"accountId": v.Super.ID, "withdrawal": []params{{"currency": "USDT", "fixed": "0.5", "rate": "0.001"}}})
	assert.Equal(t, "0.510001", v.withdraw(v.Subs[0], "10.000001").Fee.String(), "rounded up, once")
}

func TestSubAccountShouldInheritTheVerificationLevel(t *testing.T) {
	v := newVenue(t, 1)
	v.setAccount(v.Super.ID, params{"verificationLevel": 3})
	id := v.invite("new@example.com")
	assert.Equal(t, 3, v.profile(id).VerificationLevel)
	v.operator().refused(core.InvalidParameter, "operator.setAccount", params{"accountId": id, "verificationLevel": 1})
}

func TestSubAccountShouldInheritTheUserGroup(t *testing.T) {
	v := newVenue(t, 1)
	v.setAccount(v.Super.ID, params{"userGroup": "market makers"})
	assert.Equal(t, "market makers", get[core.Profile](v.sub(0), "getAccount", nil).UserGroup)
}

func TestSubAccountShouldInheritFees(t *testing.T) {
	v := newVenue(t, 1)
	taker := func() string { return v.profile(v.Subs[0].ID).TradingFee.Taker.String() }
	schedule := func(owner params, tiers ...params) {
		v.operator().must("operator.setFeeSchedule", with(owner, params{"trading": append([]params{}, tiers...)}))
	}
	schedule(params{"userGroup": "vip"}, params{"maker": 0, "taker": "0.0007"})
	assert.Equal(t, "0.002", taker())
	v.setAccount(v.Super.ID, params{"userGroup": "vip"})
	assert.Equal(t, "0.0007", taker())
	schedule(params{"accountId": v.Super.ID}, params{"maker": 0, "taker": "0.0003"})
	assert.Equal(t, "0.0003", taker())
	schedule(params{"accountId": v.Super.ID})
	assert.Equal(t, "0.0007", taker())
}

func TestSubAccountShouldFollowAChangeOfVerificationLevel(t *testing.T) {
	v := newVenue(t, 2)
	desk := v.ws(1, v.Subs[0].DemoKey)
	desk.watch(nil)
	v.operator().must("operator.setVerificationLevel", params{"level": 2, "withdrawalLimit": "500000"})
	v.setAccount(v.Super.ID, params{"verificationLevel": 2})
	desk.expect("profile")
	profile := get[core.Profile](desk, "getAccount", nil)
	assert.Equal(t, []any{2, "500000"}, []any{profile.VerificationLevel, profile.WithdrawalLimit.Limit.String()})
}

func TestSubAccountWithdrawalsShouldNotExceedTheSuperAccountsLimitInTotal(t *testing.T) {
	v := newVenue(t, 1)
	v.allowWithdrawals(true, v.Subs[0].ID, v.Subs[1].ID)
	v.fund(v.Subs[0].ID, "90000")
	v.fund(v.Subs[1].ID, "90000")
	v.withdraw(v.Subs[0], "40000")
	v.super().must("withdraw", with(v.payout(v.Super, "1"), params{"currency": "BTC"}))
	assert.Equal(t, "10000", v.sub(1).refused(core.WithdrawalLimit, "withdraw", v.payout(v.Subs[1], "10000.000001")).Available)
	v.withdraw(v.Subs[1], "10000")
}

func TestSubAccountsWithdrawalFeeLevelShouldFollowTheFamilysTotal(t *testing.T) {
	v := newVenue(t, 1)
	v.operator().must("operator.setFeeSchedule", params{"userGroup": "default", "withdrawal": []params{
		{"currency": "USDT", "fixed": "5"}, {"currency": "USDT", "volume": "1000", "fixed": "2"},
	}})
	v.fund(v.Subs[0].ID, "100")
	v.allowWithdrawals(true, v.Subs[0].ID)
	first := v.withdraw(v.Super, "1000")
	v.settle(first.ID, "success")
	second := v.withdraw(v.Subs[0], "1")
	assert.Equal(t, []string{"5", "2"}, []string{first.Fee.String(), second.Fee.String()})
	v.age("31 days")
	assert.Equal(t, "5", v.withdraw(v.Subs[0], "1").Fee.String())
}

func TestSubAccountsTradingFeeTierShouldFollowTheFamilysVolume(t *testing.T) {
	v := newVenue(t, 1)
	v.fundTrading(v.Super.ID, "500", "ETH")
	v.fundTrading(v.Subs[0].ID, "2", "ETH")
	fee := func(account core.AccountID, reference, quantity string) string {
		v.operator().must("operator.openOrder", order(account, reference, "sell", quantity, "2000"))
		engine := v.rest(v.addNode(), v.Operator) // A node that has cached the tallies would not see them aged.
		return get[[]core.Trade](engine, "operator.reportFills", fills(fill(reference, reference, quantity, "2000", false)))[0].Fee.String()
	}
	assert.Equal(t, "2000", fee(v.Super.ID, "million", "500"))
	v.age("29 days")
	assert.Equal(t, "2", fee(v.Subs[0].ID, "cheap", "1"))
	v.age("2 days")
	assert.Equal(t, "4", fee(v.Subs[0].ID, "dear", "1"))
}

func TestSubAccountShouldHaveStatusesOfItsOwnKind(t *testing.T) {
	v := newVenue(t, 1)
	v.invite("a@example.com")
	v.super().must("freezeSubAccounts", ids(v.Subs[1].ID, v.invite("b@example.com")))
	var statuses []string
	for _, a := range get[[]core.AccountSummary](v.super(), "getSubAccounts", nil) {
		statuses = append(statuses, a.SubAccountStatus)
	}
	assert.Equal(t, []string{"active", "frozen", "active", "invited", "frozen-invited"}, statuses)
}

func TestSubAccountShouldHaveTheStatusesOfAnyAccount(t *testing.T) {
	v := newVenue(t, 1)
	id := v.invite("a@example.com")
	assert.Equal(t, core.StatusNew, v.profile(id).Status)
	v.join("a@example.com")
	assert.Equal(t, core.StatusActive, v.profile(id).Status)
	v.setAccount(id, params{"status": "disable"})
	assert.Equal(t, core.StatusDisabled, v.profile(id).Status)
}

func TestSubAccountShouldBeDisabledWithItsSuperAccount(t *testing.T) {
	v := newVenue(t, 2)
	invited := v.invite("a@example.com")
	v.super().must("freezeSubAccounts", ids(v.Subs[1].ID))
	v.setAccount(v.Subs[2].ID, params{"status": "disable"})
	v.allowWithdrawals(true, v.Subs[0].ID)
	v.fundTrading(v.Subs[0].ID, "1", "ETH")
	v.operator().must("operator.openOrder", order(v.Subs[0].ID, "o", "sell", "1", "2000"))
	states := func() (list []string) {
		for _, id := range []core.AccountID{v.Super.ID, v.Subs[0].ID, v.Subs[1].ID, v.Subs[2].ID, invited} {
			list = append(list, v.state(id))
		}
		return list
	}
	before, open, crm := states(), v.ws(1, v.Subs[0].DemoKey), v.ws(1, v.Operator)
	crm.watch(params{"superAccountId": v.Super.ID})

	v.setAccount(v.Super.ID, params{"status": "disable"})
	assert.Equal(t, []string{"disable/", "disable/active", "disable/frozen", "disable/active", "disable/invited"}, states())
	assert.Equal(t, "account_disabled", open.closed().Reason)
	crm.expect("status", "status", "order", "balance", "status", "status", "status")

	v.setAccount(v.Super.ID, params{"status": "active"})
	assert.Equal(t, before, states())
	assert.True(t, v.profile(v.Subs[0].ID).IsWithdrawEnabled, "disabling leaves the ACL")
	assert.Equal(t, "1/0", v.held(v.Subs[0].ID, "trading", "ETH"))
}

func TestSubAccountShouldHaveItsOwnTwoFactorSecret(t *testing.T) {
	v := newVenue(t, 1)
	v.fund(v.Subs[0].ID, "10")
	v.allowWithdrawals(true, v.Subs[0].ID)
	v.sub(0).refused(core.BadOTP, "withdraw", v.payout(v.Super, "1"))
	v.withdraw(v.Subs[0], "1")
}

func TestSubAccountShouldBeARegularAccountToo(t *testing.T) {
	v := newVenue(t, 1)
	id := v.invite("a@example.com")
	a := v.join("a@example.com")
	profile := get[core.Profile](v.restAs(0, v.signIn(a)), "getAccount", nil)
	assert.Equal(t, []core.AccountID{id, v.Super.ID}, []core.AccountID{profile.ID, profile.SuperAccountID})
	require.Len(t, get[[]core.Dossier](v.operator(), "operator.getAccounts", params{"email": "A@Example.com"}), 1)
}

func TestSubAccountCanDepositAndWithdrawOnceKYCIsPassed(t *testing.T) {
	v := newVenue(t, 1)
	a := v.Subs[0]
	v.allowWithdrawals(true, a.ID)
	deposit := params{"accountId": a.ID, "amount": "10", "currency": "USDT", "reference": "r"}
	address := params{"accountId": a.ID, "currency": "USDT", "address": "TDeposit", "network": "TRX"}
	v.setAccount(v.Super.ID, params{"verificationLevel": 0})
	v.operator().refused(core.NotVerified, "operator.setDepositAddress", address)
	v.operator().refused(core.NotVerified, "operator.deposit", deposit)
	v.sub(0).refused(core.NotVerified, "withdraw", v.payout(a, "1"))

	v.setAccount(v.Super.ID, params{"verificationLevel": 1})
	v.operator().must("operator.setDepositAddress", address)
	v.answers(`[{"accountId":SUB0,"currency":"USDT","address":"TDeposit","paymentId":"","network":"TRX"}]`, v.sub(0).send("getDepositAddresses", nil))
	v.operator().must("operator.deposit", deposit)
	v.settle(v.withdraw(a, "4").ID, "success")
	assert.Equal(t, "5/0", v.usdt(a.ID))
}

func TestSubAccountCannotHaveSubAccounts(t *testing.T) {
	v := newVenue(t, 1)
	v.sub(0).refused(core.NotSuperAccount, "createSubAccount", params{"email": "a@example.com"})
}

func TestSubAccountCannotTransferFromItsTradingWallet(t *testing.T) {
	v := newVenue(t, 1)
	a := v.Subs[0].ID
	v.fundTrading(a, "5", "USDT")
	assert.Contains(t, v.sub(0).refused(core.InsufficientFunds, "transfer", pay(a, v.Super.ID, "5")).Description, "move the funds")
	assert.NotContains(t, v.sub(0).refused(core.InsufficientFunds, "transfer", pay(a, v.Super.ID, "6")).Description, "move the funds")
	move := params{"from": "trading", "to": "main", "amount": "5", "currency": "USDT"}
	v.sub(0).refused(core.InvalidParameter, "moveFunds", with(move, params{"to": "trading"}))
	v.sub(0).must("moveFunds", move)
	v.sub(0).must("transfer", pay(a, v.Super.ID, "5"))
}

func TestSubAccountCannotBeRegisteredWithAnExistingEmail(t *testing.T) {
	v := newVenue(t, 2)
	other := v.addFamily(0)
	v.invite("Ünique@Example.com")
	for _, email := range []core.Email{"ünique@example.COM", other.Super.Email} {
		v.super().refused(core.EmailTaken, "createSubAccount", params{"email": email})
	}
	v.super().refused(core.InvalidParameter, "createSubAccount", params{"email": "a@example.com\r\nBcc: b@example.com"})

	// Two families, each under its own lock, race for one address.
	callers := append(v.everyWay(v.Super.DemoKey), v.everyWay(other.Super.DemoKey)...)
	assert.Equal(t, map[core.Reason]int{"": 1, core.EmailTaken: 7}, reasons(together(8, func(i int) reply {
		return callers[i].send("createSubAccount", params{"email": "race@example.com"})
	})))
}

func TestSubAccountCannotWithdrawBeforeSettingTwoFactor(t *testing.T) {
	v := newVenue(t, 1)
	v.fund(v.invite("a@example.com"), "10")
	a := v.join("a@example.com")
	v.allowWithdrawals(true, a.ID)
	v.rest(0, a.DemoKey).refused(core.TwoFactorRequired, "withdraw", v.payout(v.Super, "1"))
	v.enrol(&a)
	v.withdraw(a, "1")
}

func TestSubAccountCannotBeActiveWhileItsSuperAccountIsDisabled(t *testing.T) {
	v := newVenue(t, 1)
	id := v.invite("a@example.com")
	v.setAccount(v.Super.ID, params{"status": "disable"})
	v.setAccount(v.Subs[0].ID, params{"status": "active"})
	v.anonymous().must("confirmEmail", params{"token": v.token("a@example.com"), "password": password})
	assert.Equal(t, []string{"disable/active", "disable/active"}, []string{v.state(v.Subs[0].ID), v.state(id)})
	v.sub(0).refused(core.AccountDisabled, "getBalances", nil)
}

func TestDisabledWithdrawalsAreStillAvailableToTheSuperAccount(t *testing.T) {
	v := newVenue(t, 1)
	a := v.Subs[0].ID
	v.fund(a, "10")
	forIt := func() params { return with(v.payout(v.Super, "2"), params{"accountId": a}) }
	made := get[core.WithdrawalReceipt](v.super(), "withdraw", forIt())
	v.allowWithdrawals(true, a)
	v.allowWithdrawals(false, a)
	v.sub(0).refused(core.NotSuperAccount, "cancelWithdrawal", params{"id": made.ID})
	assert.Equal(t, "7/3", v.usdt(a))
	v.super().must("freezeSubAccounts", ids(a))
	late := keyed(forIt(), "late")
	v.super().refused(core.AccountFrozen, "withdraw", late)
	v.super().must("activateSubAccounts", ids(a))
	v.super().refused(core.AccountFrozen, "withdraw", late) // It has heard no.
}
