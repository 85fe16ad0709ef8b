package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestSetACLRefusals(t *testing.T) {
	l := newLedger(t)
	manager := l.newKey(as(super), core.CreateKey{Scopes: scopes(core.ScopeManage)})
	l.refuses(as(super), switchWithdrawals(bob, true), []refusal{
		{when: "both forms are given", with: &core.SetACL{ACL: []core.ACLChange{{SubAccountID: bob}}}, want: core.InvalidParameter, at: "acl"},
		{when: "no account is named", without: "SubAccountIDs", want: core.InvalidParameter, at: "subAccountIds", says: "required"},
		{when: "the description is missing", without: "Description", want: core.InvalidParameter, at: "description"},
		{when: "the caller is a sub-account", by: as(alice), want: core.NotSuperAccount},
		{when: "the super account has no 2FA", given: noTwoFactor(super), want: core.NotVerified, says: "2FA"},
		{when: "the super account has not passed KYC", given: noKYC(super), want: core.NotVerified, says: "KYC"},
		{when: "it names itself", by: as(super), with: switchWithdrawals(super, true), want: core.InvalidParameter, at: "subAccountIds"},
		{when: "an account is in another family", with: &core.SetACL{SubAccountIDs: ids(bob, stranger)}, want: core.AccountNotFound, at: "subAccountIds"},
		{when: "an account is outside the key's accountIds", by: l.employee(alice), want: core.AccountNotFound, at: "subAccountIds"},
		{when: "the operator has disabled an account", given: disabled(bob), want: core.AccountDisabled, at: "subAccountIds"},
		{when: "a key without the scope withdraw switches withdrawals on", by: manager, want: core.MissingScope},
	})
}

func TestTheListFormOfSetACLNamesEachSubAccountOnce(t *testing.T) {
	twice := &core.SetACL{ACL: []core.ACLChange{{SubAccountID: bob}, {SubAccountID: bob}}}
	assert.Equal(t, "acl[1].subAccountId", newLedger(t).fails(as(super), twice, core.InvalidParameter).Field)
}

func TestSetACLChangesOnlyWhatItIsGiven(t *testing.T) {
	l := newLedger(t)
	command := &core.SetACL{ACL: []core.ACLChange{
		{SubAccountID: bob, IsWithdrawEnabled: new(true)},
		{SubAccountID: alice, Description: new("desk")},
	}}
	result := l.emits(as(super), command, "acl bob: isWithdrawEnabled=true", "acl alice: isWithdrawEnabled=true")
	assert.JSONEq(t, `[
		{"subAccountId": 1003, "isWithdrawEnabled": true, "description": ""},
		{"subAccountId": 1002, "isWithdrawEnabled": true, "description": "desk"}]`, toJSON(t, result))
	assert.Equal(t, l.now, l.account(bob).ACLChangedAt.Time)
	l.emits(as(super), command)
}

func TestSwitchingWithdrawalsOffCancelsOnlyTheSubAccountsOwn(t *testing.T) {
	l := newLedger(t)
	l.withdraw(alice, alice, "10")
	l.withdraw(super, alice, "20")
	l.do(operator, order(alice, "stays", "sell", "1", "2000"))
	manager := l.newKey(as(super), core.CreateKey{Scopes: scopes(core.ScopeManage)})
	l.emits(manager, switchWithdrawals(alice, false),
		"acl alice: isWithdrawEnabled=false",
		"withdrawal alice: 10 cancelled",
		"release 11 USDT: alice main reserved -> alice main",
	)
}
