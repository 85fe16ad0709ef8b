package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestSetSecurityRefusals(t *testing.T) {
	l := newLedger(t)
	l.refuses(l.signIn(super), &core.SetSecurity{SignInLifetimeSeconds: 3600}, []refusal{
		{when: "the caller is a sub-account", by: l.signIn(alice), want: core.NotSuperAccount},
		{when: "the list leaves out the caller's address", with: &core.SetSecurity{IPs: networks("10.0.0.0/8")}, want: core.InvalidParameter, at: "ips"},
	})
}

func TestResetSecurityRefusals(t *testing.T) {
	newLedger(t).refuses(operator, &core.ResetSecurity{OnAccount: on(super)}, []refusal{
		{when: "the account does not exist", with: &core.ResetSecurity{OnAccount: on(nobody)}, want: core.AccountNotFound, at: "accountId"},
		{when: "the account is a sub-account", with: &core.ResetSecurity{OnAccount: on(alice)}, want: core.InvalidParameter, at: "accountId"},
	})
}

func TestAFamilysAllowListBindsEveryMemberUntilTheOperatorResetsIt(t *testing.T) {
	l := newLedger(t)
	owner, elsewhere := l.signIn(super), from("198.51.100.1", as(bob))
	command := &core.SetSecurity{IPs: networks("203.0.113.0/24")}
	want := core.Security{IPs: command.IPs, SignInLifetimeSeconds: 12 * 60 * 60}
	assert.Equal(t, want, l.emits(owner, command, "profile super: security"))
	assert.True(t, l.lastEvent().Shared && l.lastEvent().Revokes, "every member's connections are checked again")
	l.emits(owner, command)
	l.fails(elsewhere, transfer(bob, super, "1", ""), core.IPNotAllowed)

	want.IPs = core.AllowList{}
	assert.Equal(t, want, l.emits(operator, &core.ResetSecurity{OnAccount: on(super)}, "profile super: security"))
	l.do(elsewhere, transfer(bob, super, "1", ""))
}
