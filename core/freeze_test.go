package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestFreezeRefusals(t *testing.T) {
	l := newLedger(t)
	l.refuses(as(super), &core.Freeze{IDs: ids(alice, bob)}, []refusal{
		{when: "the caller is a sub-account", by: as(invited), want: core.NotSuperAccount},
		{when: "the super account has no 2FA", given: noTwoFactor(super), want: core.NotVerified, says: "2FA"},
		{when: "the super account has not passed KYC", given: noKYC(super), want: core.NotVerified, says: "KYC"},
		{when: "it names itself", by: as(super), with: &core.Freeze{IDs: ids(nobody, bob, super)}, want: core.InvalidParameter, at: "ids"},
		{when: "an account does not exist", with: &core.Freeze{IDs: ids(bob, nobody)}, want: core.AccountNotFound, at: "ids", says: "9999"},
		{when: "an account is in another family", with: &core.Freeze{IDs: ids(bob, stranger)}, want: core.AccountNotFound, at: "ids"},
		{when: "an account is outside the key's accountIds", by: l.employee(bob), want: core.AccountNotFound, at: "ids", says: "1002"},
		{when: "the operator has disabled an account", given: disabled(bob), want: core.AccountDisabled, at: "ids", says: "1003"},
		{when: "it has too much to cancel beside an old node", given: tooManyBesideAnOldNode, want: core.WrongState, says: "first release"},
	})
}

func TestActivateRefusals(t *testing.T) {
	l := newLedger(t)
	l.do(as(super), &core.Freeze{IDs: ids(alice, bob)})
	l.refuses(as(super), &core.Activate{IDs: ids(alice, bob)}, []refusal{
		{when: "the caller is a sub-account", by: as(invited), want: core.NotSuperAccount},
		{when: "the super account has no 2FA", given: noTwoFactor(super), want: core.NotVerified, says: "2FA"},
		{when: "the super account has not passed KYC", given: noKYC(super), want: core.NotVerified, says: "KYC"},
		{when: "it names itself", by: as(super), with: &core.Activate{IDs: ids(nobody, bob, super)}, want: core.InvalidParameter, at: "ids"},
		{when: "an account does not exist", with: &core.Activate{IDs: ids(bob, nobody)}, want: core.AccountNotFound, at: "ids"},
		{when: "an account is in another family", with: &core.Activate{IDs: ids(bob, stranger)}, want: core.AccountNotFound, at: "ids"},
		{when: "an account is outside the key's accountIds", by: l.employee(bob), want: core.AccountNotFound, at: "ids"},
		{when: "the operator has disabled an account", given: disabled(bob), want: core.AccountDisabled, at: "ids"},
	})
}

func TestAFreezeCancelsOpenOrdersAndPendingWithdrawals(t *testing.T) {
	l := newLedger(t)
	l.withdraw(alice, alice, "50")
	l.do(operator, &core.ClaimWithdrawals{}) // This one is now the gateway's to settle.
	l.withdraw(alice, alice, "100")
	l.withdraw(super, bob, "7")
	l.do(operator, order(alice, "first", "sell", "2", "2000"))
	l.do(operator, order(alice, "second", "buy", "0.1", "2000"))

	result := l.emits(as(super), &core.Freeze{IDs: ids(alice)},
		"status alice: disable frozen",
		"acl alice: isWithdrawEnabled=false",
		"order alice: first cancelled",
		"release 2 ETH: alice trading reserved -> alice trading",
		"order alice: second cancelled",
		"release 200.4 USDT: alice trading reserved -> alice trading",
		"withdrawal alice: 100 cancelled",
		"release 101 USDT: alice main reserved -> alice main",
	)
	assert.Equal(t, core.Done(true), result)
	assert.Equal(t, "949 + 51 reserved", l.balance(alice, core.Main, "USDT"))
	assert.Equal(t, "992 + 8 reserved", l.balance(bob, core.Main, "USDT"))
	assert.Equal(t, "57", l.profile(super).WithdrawalLimit.Used.String())
}

func TestFreezingAndActivatingChangeTheStatus(t *testing.T) {
	l := newLedger(t)
	l.emits(as(super), &core.Freeze{IDs: ids(invited, bob, bob)}, "status invited: disable frozen-invited", "status bob: disable frozen")
	assert.True(t, l.lastEvent().Revokes, "a freeze closes the account's connections")
	l.emits(as(super), &core.Freeze{IDs: ids(bob)})

	l.emits(as(super), &core.Activate{IDs: ids(invited, bob)}, "status invited: new invited", "status bob: active active")
	l.emits(as(super), &core.Activate{IDs: ids(bob)})
}

func TestActivatingGivesBackKeysButNotWithdrawals(t *testing.T) {
	l := newLedger(t)
	l.do(as(super), &core.Freeze{IDs: ids(alice)})
	l.fails(as(alice), transfer(alice, super, "1", ""), core.AccountFrozen)

	l.do(as(super), &core.Activate{IDs: ids(alice)})
	l.do(as(alice), transfer(alice, super, "1", ""))
	l.fails(as(alice), &core.Withdraw{Amount: d("1"), Currency: "USDT", OTP: l.code(alice)}, core.WithdrawalsDisabled)
}

func TestAFreezeIsFinalWithinItsBatch(t *testing.T) {
	l := newLedger(t)
	results := l.batch(
		call(operator, order(alice, "before", "sell", "1", "2000")),
		call(as(alice), transfer(alice, super, "1", "")),
		call(as(super), &core.Freeze{IDs: ids(alice)}),
		call(as(alice), transfer(alice, super, "1", "")),
		call(operator, order(alice, "after", "sell", "1", "2000")),
	)
	assert.Equal(t, []core.Reason{"", "", "", core.AccountFrozen, core.AccountFrozen}, reasons(results))
	assert.Equal(t, "999", l.balance(alice, core.Main, "USDT"))
	assert.Equal(t, "10", l.balance(alice, core.Trading, "ETH"), "the order of the same batch is cancelled")
}

func TestEveryFreezeLeavesWithdrawalsOff(t *testing.T) {
	l := newLedger(t)
	l.do(as(super), &core.Freeze{IDs: ids(alice)})
	l.do(as(super), switchWithdrawals(alice, true))
	l.emits(as(super), &core.Freeze{IDs: ids(alice)}, "acl alice: isWithdrawEnabled=false")
	l.do(as(super), &core.Activate{IDs: ids(alice)})
	assert.False(t, l.account(alice).WithdrawEnabled)
}

func TestAFreezeEndsSignInsForGoodEvenWithinItsBatch(t *testing.T) {
	l := newLedger(t)
	stolen, pay := l.signIn(alice), transfer(alice, super, "1", "")
	results := l.batch(
		call(as(super), &core.Activate{IDs: ids(alice)}), call(stolen, pay),
		call(as(super), &core.Freeze{IDs: ids(alice)}), call(stolen, pay),
		call(as(super), &core.Activate{IDs: ids(alice)}), call(stolen, pay),
	)
	assert.Equal(t, []core.Reason{"", "", "", core.AccountFrozen, "", core.BadCredentials}, reasons(results))
	l.do(l.signIn(alice), pay)
	l.wait(-core.Day)
	l.fails(stolen, pay, core.BadCredentials)
}
