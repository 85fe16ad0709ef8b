package e2e_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const thiefsAddress = "TThief"

// robbery is a family with one trusted address, a delay, and two approvers who must both approve above 100 USDT a day.
type robbery struct {
	*lockdown
	approvers []*employee
	locked    core.Policy
}

func TestAThiefCannotCashOutAFamilyThatIsLockedDown(t *testing.T) {
	r := &robbery{lockdown: newLockdown(t, 1)}
	r.trust(vaultAddress)
	for _, sub := range r.Subs[:2] {
		r.approvers = append(r.approvers, r.hire(sub, params{"scopes": "read,approve"}))
	}
	r.locked = r.setPolicy(params{"trustedAddressesOnly": true, "delaySeconds": longDelay, "approvalAbove": "100", "approvalsNeeded": 2})

	for _, theft := range []func(){r.ofASuperKey, r.ofAnEmployeesKey, r.ofTheOwnersToken, r.ofAnApproversSignIn, r.ofThePasswordAndTwoFactor} {
		theft()
		r.checkRecovered()
	}
	assert.Zero(t, r.countRows("withdrawals WHERE address <> $1", vaultAddress))
	assert.Equal(t, "997495/0", r.usdt(r.Super.ID), "only the owner's five withdrawals and their fees have left")
}

// checkRecovered lets the delay pass. The policy must be as it was, with nothing of the thief's on its way, and still usable.
func (r *robbery) checkRecovered() {
	r.endWaits()
	assert.Equal(r.t, r.locked, r.policy())
	assert.Len(r.t, get[[]core.TrustedAddress](r.owner, "getTrustedAddresses", nil), 1)
	require.Zero(r.t, r.countRows("withdrawals WHERE status IN ('pending', 'processing')"))

	honest := get[core.WithdrawalReceipt](r.owner, "withdraw", codeless(vaultAddress, "500"))
	r.approve(honest.ID, r.approvers...)
	r.settle(honest.ID, "success")
}

// cashOut tries each way to the thief's address, with a good code if the thief has a 2FA secret.
func (r *robbery) cashOut(want core.Reason, authorization, secret string) {
	r.t.Helper()
	p, form := codeless(thiefsAddress, "1"), "currency=USDT&amount=1&address="+thiefsAddress
	if secret != "" {
		p["otp"] = r.code(secret)
		form += fmt.Sprint("&otp=", p["otp"])
	}
	r.restAs(0, authorization).refused(want, "withdraw", p)
	r.wsAs(0, authorization).refused(want, "withdraw", p)
	refusal(r.t, want, r.withdrawByV3(authorization, form))
	for _, nearMiss := range []params{{"paymentId": "thief"}, {"network": "OTHER"}, {"currency": "ETH"}, {"address": "tvault"}} {
		r.restAs(0, authorization).refused(want, "withdraw", with(with(p, params{"address": vaultAddress}), nearMiss))
	}
}

func (r *robbery) withdrawByV3(authorization, form string) reply {
	return r.request(0, http.MethodPost, "/api/3/wallet/crypto/withdraw", form, "Authorization", authorization)
}

// cannotLoosen tries all that is the owner's.
func (r *robbery) cannotLoosen(thief *caller, want core.Reason) {
	r.t.Helper()
	thief.refused(want, "setPolicy", params{"trustedAddressesOnly": false})
	thief.refused(want, "addTrustedAddress", automaticAddress(thiefsAddress))
	thief.refused(want, "removeTrustedAddress", params{"id": get[[]core.TrustedAddress](r.super(), "getTrustedAddresses", nil)[0].ID})
	thief.refused(want, "setSecurity", params{"ips": "127.0.0.1"})
	thief.refused(want, "createApiKey", params{"label": "mine", "scopes": "approve", "holderAccountId": r.Subs[2].ID})
}

func (r *robbery) cannotDismissApprovers(thief *caller, want core.Reason) {
	r.t.Helper()
	thief.refused(want, "revokeApiKey", params{"key": r.approvers[0].key})
	thief.refused(want, "updateApiKey", params{"key": r.approvers[0].key, "scopes": "read"})
}

// drain asks for a large withdrawal to the trusted address, which the gateway is not handed.
func (r *robbery) drain(thief *caller) core.RecordID {
	r.t.Helper()
	receipt := get[core.WithdrawalReceipt](thief, "withdraw", codeless(vaultAddress, "900"))
	require.NotNil(r.t, receipt.Approval)
	require.Empty(r.t, r.claim())
	return receipt.ID
}

func (r *robbery) resetLink() string {
	r.anonymous().must("requestPasswordReset", params{"email": r.Super.Email})
	return tokenInLink.FindStringSubmatch(r.mailed(r.Super, "#token="))[1]
}

func (r *robbery) resetPassword(link string) {
	r.Super.Password = password + link[:20]
	r.anonymous().must("resetPassword", params{"token": link, "password": r.Super.Password})
}

// ofASuperKey has the thief go through a sub-account of their own, whose 2FA they have.
func (r *robbery) ofASuperKey() {
	stolen := r.super().newKey(nil)
	thief := r.rest(0, stolen)
	r.cashOut(core.AddressNotTrusted, wire.Basic(stolen), "")
	r.cannotLoosen(thief, core.MissingScope)
	r.cannotDismissApprovers(thief, core.MissingScope)
	thief.refused(core.InvalidParameter, "createApiKey", params{"label": "mine", "scopes": "approve"})

	mule := core.DemoAccount{Email: "mule@thief.example", Password: password}
	mule.ID = get[core.AccountSummary](thief, "createSubAccount", params{"email": mule.Email}).ID
	r.anonymous().must("confirmEmail", params{"token": tokenInLink.FindStringSubmatch(r.mailed(mule, "#token="))[1], "password": password})
	r.enrol(&mule)
	thief.must("setAcl", params{"subAccountIds": mule.ID, "isWithdrawEnabled": true, "description": ""})
	thief.must("transfer", pay(r.Super.ID, mule.ID, "5000"))
	signIn := r.signIn(mule)
	r.cashOut(core.AddressNotTrusted, signIn, mule.TOTPSecret)
	r.drain(r.restAs(0, signIn))

	// A key of an approver's own account is not their staff key.
	large, impostor := r.drain(thief), r.rest(0, thief.newKey(params{"accountId": r.approvers[0].account.ID}))
	impostor.refused(core.MissingScope, "useKey", params{"key": r.approvers[0].key})
	impostor.refused(core.MissingScope, "approveWithdrawal", params{"id": large})
	thief.refused(core.MissingScope, "approveWithdrawal", params{"id": large})
	byV3 := r.withdrawByV3(wire.Basic(stolen), "currency=USDT&amount=900&address="+vaultAddress)
	assert.Contains(r.t, string(byV3.Result), "unless 2 of its approvers approve it")
	require.Empty(r.t, r.claim())

	r.owner.must("revokeApiKey", params{"key": stolen.Key})
	r.owner.must("freezeSubAccounts", ids(mule.ID))
	r.owner.must("transfer", pay(mule.ID, r.Super.ID, "5000"))
	impostor.refused(core.BadCredentials, "getBalances", nil)
}

// ofAnEmployeesKey is a rogue employee, who has their own 2FA too.
func (r *robbery) ofAnEmployeesKey() {
	rogue := r.hire(r.Subs[2], params{"scopes": "read,transfer,withdraw,manage", "dailyLimit": "1000"})
	thief, own := r.as(rogue), rogue.account.ID
	r.cashOut(core.AddressNotTrusted, rogue.session, rogue.account.TOTPSecret)
	r.cannotLoosen(thief, core.MissingScope)
	r.cannotDismissApprovers(thief, core.MissingScope)
	thief.refused(core.MissingScope, "cancelPolicyChange", nil)
	thief.refused(core.MissingScope, "approveWithdrawal", params{"id": r.drain(thief), "otp": r.code(rogue.account.TOTPSecret)})

	thief.must("transfer", pay(r.Super.ID, own, "99"))
	thief.refused(core.KeyLimit, "transfer", pay(r.Super.ID, own, "1"))
	refusal(r.t, core.KeyLimit, r.request(0, http.MethodPost, "/api/3/sub-account/transfer",
		fmt.Sprint("type=to_sub_account&currency=USDT&amount=1&sub_account_id=", own), "Authorization", rogue.session))
	thief.must("setAcl", params{"subAccountIds": own, "isWithdrawEnabled": true, "description": ""})
	r.cashOut(core.AddressNotTrusted, rogue.signIn, rogue.account.TOTPSecret)

	r.owner.must("freezeSubAccounts", ids(own))
	thief.refused(core.AccountFrozen, "getBalances", nil)
	r.owner.must("revokeApiKey", params{"key": rogue.key})
	r.owner.must("transfer", pay(own, r.Super.ID, "99"))
	r.owner.must("activateSubAccounts", ids(own))
}

func (r *robbery) ofTheOwnersToken() {
	stolen := r.signIn(r.Super)
	thief := r.restAs(0, stolen)
	r.cashOut(core.AddressNotTrusted, stolen, "")
	r.cannotLoosen(thief, core.TwoFactorRequired)
	r.cannotDismissApprovers(thief, core.TwoFactorRequired)
	thief.refused(core.MissingScope, "approveWithdrawal", params{"id": r.drain(thief)})
	spare := thief.newKey(nil)
	thief.must("freezeSubAccounts", ids(r.Subs[0].ID, r.Subs[1].ID))

	r.resetPassword(r.resetLink())
	thief.refused(core.BadCredentials, "getBalances", nil)
	r.cashOut(core.WithdrawalsHeld, wire.Basic(spare), "")
	r.owner = r.restAs(0, r.signIn(r.Super))
	r.owner.must("revokeApiKey", params{"key": spare.Key})
	r.owner.must("activateSubAccounts", ids(r.Subs[0].ID, r.Subs[1].ID))
	for _, e := range r.approvers {
		r.clockIn(e)
	}
}

// ofAnApproversSignIn goes further, and gives the thief that approver's 2FA too.
func (r *robbery) ofAnApproversSignIn() {
	victim, honest := r.approvers[0], r.approvers[1]
	stolen := *victim
	r.clockIn(&stolen)
	thief := r.as(&stolen)
	r.cashOut(core.MissingScope, stolen.session, victim.account.TOTPSecret)
	r.cannotLoosen(thief, core.MissingScope)
	r.allowWithdrawals(true, victim.account.ID)
	r.fund(victim.account.ID, "901")
	r.cashOut(core.AddressNotTrusted, stolen.signIn, victim.account.TOTPSecret)
	own, others := r.drain(r.restAs(0, stolen.signIn)), r.drain(r.owner)
	thief.refused(core.TwoFactorRequired, "approveWithdrawal", params{"id": others})
	thief.refused(core.MissingScope, "approveWithdrawal", params{"id": own, "otp": r.code(victim.account.TOTPSecret)})
	r.approve(others, &stolen, &stolen)
	require.Empty(r.t, r.claim())

	// The freeze takes the thief's approval back, so one more is not enough.
	r.owner.must("freezeSubAccounts", ids(victim.account.ID))
	thief.refused(core.AccountFrozen, "cancelPolicyChange", nil)
	r.approve(others, honest)
	require.Empty(r.t, r.claim())
	r.as(honest).must("cancelWithdrawal", params{"id": others})
	r.owner.must("transfer", pay(victim.account.ID, r.Super.ID, "901"))

	r.operator().must("operator.resetTwoFactor", params{"accountId": victim.account.ID})
	r.owner.must("activateSubAccounts", ids(victim.account.ID))
	thief.refused(core.BadCredentials, "getBalances", nil)
	r.Subs[0].TOTPSecret = ""
	r.enrol(&r.Subs[0])
	r.approvers[0] = r.hire(r.Subs[0], params{"scopes": "read,approve"})
}

func (r *robbery) ofThePasswordAndTwoFactor() {
	stolen := r.signIn(r.Super)
	thief := &lockdown{venue: r.venue, owner: r.restAs(0, stolen)}
	loosen := func(warned ...core.DemoAccount) *employee {
		thief.trust(thiefsAddress)
		accomplice := thief.hire(r.Subs[2], params{"scopes": "approve"})
		asked := thief.setPolicy(params{"trustedAddressesOnly": false, "delaySeconds": 0, "approvalsNeeded": 0})
		require.Len(r.t, asked.Pending, 5)
		for _, to := range warned {
			for _, news := range []string{`trusts "` + thiefsAddress, "staff key " + accomplice.key.String(), "delaySeconds becomes 0"} {
				assert.Contains(r.t, r.mailed(to, news), "cancelPolicyChange")
			}
		}
		r.cashOut(core.AddressNotTrusted, stolen, r.Super.TOTPSecret)
		return accomplice
	}

	// An approver reads the warning, and stops it.
	accomplice, large := loosen(r.Super, r.Subs[0], r.Subs[1]), r.drain(thief.owner)
	r.as(accomplice).refused(core.MissingScope, "approveWithdrawal", params{"id": large, "otp": r.code(accomplice.account.TOTPSecret)})
	assert.Equal(r.t, r.locked, get[core.Policy](r.as(r.approvers[0]), "cancelPolicyChange", nil))
	r.as(accomplice).refused(core.BadCredentials, "cancelPolicyChange", nil)

	// So the thief gets rid of the approvers, tries again, and shuts the owner out.
	thief.owner.must("revokeApiKey", r.proved(params{"key": r.approvers[0].key}))
	r.mailed(r.Subs[0], "has revoked it")
	thief.owner.must("freezeSubAccounts", ids(r.Subs[1].ID))
	loosen(r.Super, r.Subs[1])
	spare, link := thief.owner.newKey(nil), r.resetLink()
	thief.owner.must("changePassword", params{"password": r.Super.Password, "newPassword": "the thief's password"})
	r.owner.refused(core.BadCredentials, "cancelPolicyChange", nil)

	// The password is reset first. With no 2FA, whoever knew it could set up their own.
	r.resetPassword(link)
	assert.Empty(r.t, r.policy().Pending)
	assert.Equal(r.t, core.WithdrawalCancelled, r.statusOf(large))
	thief.owner.refused(core.BadCredentials, "getBalances", nil)
	r.cashOut(core.WithdrawalsHeld, wire.Basic(spare), r.Super.TOTPSecret)
	r.operator().must("operator.resetTwoFactor", params{"accountId": r.Super.ID})
	r.Super.TOTPSecret = ""
	r.enrol(&r.Super)
	r.owner = r.restAs(0, r.signIn(r.Super))
	r.owner.must("revokeApiKey", params{"key": spare.Key})
	r.owner.must("activateSubAccounts", ids(r.Subs[1].ID))
	r.clockIn(r.approvers[1])
	r.approvers[0] = r.hire(r.Subs[0], params{"scopes": "read,approve"})
}
