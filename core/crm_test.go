package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestSetAccountRefusals(t *testing.T) {
	l := newLedger(t)
	l.refuses(operator, &core.SetAccount{OnAccount: on(super), Status: core.StatusDisabled, UserGroup: "vip"}, []refusal{
		{when: "the account does not exist", with: &core.SetAccount{OnAccount: on(nobody)}, want: core.AccountNotFound, at: "accountId"},
		{when: "a sub-account is given what it inherits", with: &core.SetAccount{OnAccount: on(alice)}, want: core.InvalidParameter, at: "accountId"},
	})
}

func TestEveryMemberInheritsWhatTheOperatorSets(t *testing.T) {
	l := newLedger(t)
	command := &core.SetAccount{OnAccount: on(super), VerificationLevel: new(2), UserGroup: "vip", MaxSubAccounts: new(5)}
	dossier := l.emits(operator, command, "profile super: inherited").(core.Dossier)
	assert.True(t, l.lastEvent().Shared)
	assert.Equal(t, []any{2, "vip", 5}, []any{dossier.VerificationLevel, dossier.UserGroup, dossier.MaxSubAccounts})
	assert.Equal(t, dossier.Inherited, l.profile(bob).Inherited)
	l.emits(operator, command)

	dossier = l.do(operator, &core.SetAccount{OnAccount: on(super), MaxSubAccounts: new(0)}).(core.Dossier)
	assert.Equal(t, []any{2, "vip", 0}, []any{dossier.VerificationLevel, dossier.UserGroup, dossier.MaxSubAccounts})
}

func TestDisablingASubAccountCancelsAsAFreezeDoesButKeepsTheACL(t *testing.T) {
	l := newLedger(t)
	l.withdraw(alice, alice, "10")
	l.do(operator, order(alice, "o1", "sell", "1", "2000"))
	l.emits(operator, setStatus(alice, core.StatusDisabled),
		"status alice: disable active",
		"order alice: o1 cancelled",
		"release 1 ETH: alice trading reserved -> alice trading",
		"withdrawal alice: 10 cancelled",
		"release 11 USDT: alice main reserved -> alice main",
	)
	l.emits(operator, setStatus(alice, core.StatusDisabled))
	l.fails(as(alice), transfer(alice, super, "1", ""), core.AccountDisabled)

	dossier := l.emits(operator, setStatus(alice, core.StatusActive), "status alice: active active").(core.Dossier)
	assert.True(t, dossier.IsWithdrawEnabled)
}

func TestDisablingASuperAccountDisablesItsFamilyAndEnablingRestoresEachMember(t *testing.T) {
	l := newLedger(t)
	l.do(as(super), &core.Freeze{IDs: ids(bob)})
	l.do(operator, order(alice, "o1", "sell", "1", "2000"))
	l.withdraw(super, super, "10")
	l.emits(operator, setStatus(super, core.StatusDisabled),
		"status super: disable",
		"withdrawal super: 10 cancelled",
		"release 11 USDT: super main reserved -> super main",
		"status alice: disable active",
		"order alice: o1 cancelled",
		"release 1 ETH: alice trading reserved -> alice trading",
		"status bob: disable frozen",
		"status invited: disable invited",
	)
	l.fails(as(alice), transfer(alice, super, "1", ""), core.AccountDisabled)

	l.emits(operator, setStatus(super, core.StatusActive),
		"status super: active",
		"status alice: active active",
		"status bob: disable frozen",
		"status invited: new invited",
	)
}

func TestRevokeAccountKeyRefusals(t *testing.T) {
	l := newLedger(t)
	revoke := func(account core.AccountID, key core.KeyID) *core.RevokeAccountKey {
		command := &core.RevokeAccountKey{OnAccount: on(account)}
		command.Key = key
		return command
	}
	l.refuses(operator, revoke(alice, as(alice).Key), []refusal{
		{when: "the account does not exist", with: revoke(nobody, 0), want: core.AccountNotFound, at: "accountId"},
		{when: "the key is another account's", with: revoke(0, as(bob).Key), want: core.KeyNotFound, at: "key"},
		{when: "the key is the operator's", with: revoke(0, operator.Key), want: core.KeyNotFound, at: "key"},
		{when: "it is a sign-in", with: revoke(0, l.signIn(alice).Key), want: core.KeyNotFound, at: "key"},
	})
}

func TestLosingKYCCancelsTheFamilysPendingWithdrawalsAndNothingElse(t *testing.T) {
	l := newLedger(t)
	l.withdraw(alice, alice, "2")
	l.withdraw(super, super, "1")
	l.withdraw(stranger, stranger, "3")
	l.do(operator, order(alice, "stays", "sell", "1", "2000"))
	l.emits(operator, &core.SetAccount{OnAccount: on(super), VerificationLevel: new(0)}, "profile super: inherited",
		"withdrawal super: 1 cancelled", "release 2 USDT: super main reserved -> super main",
		"withdrawal alice: 2 cancelled", "release 3 USDT: alice main reserved -> alice main")
}
