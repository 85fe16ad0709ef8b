package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

// These refusals come before those of every command, in this order.
func TestACallerIsRefusedBeforeItsCommandRuns(t *testing.T) {
	l := newLedger(t)
	r := as(alice)
	r.Access = core.Access{Role: core.ForAccount, Scopes: scopes(core.ScopeTransfer)}
	c := core.Caller{
		Key:     core.Key{Member: r.Member, Grant: core.Grant{ExpiresAt: l.in(0), IPs: networks("10.0.0.0/8")}},
		Account: core.Account{Family: super, ID: alice, Disabled: true, Frozen: true},
		Family:  core.Family{ID: super, Disabled: true, Security: core.Security{IPs: networks("10.0.0.0/8")}},
	}
	for _, step := range []struct {
		when   string
		want   core.Reason
		repair func()
	}{
		{"the key is unknown", core.BadCredentials, func() { c.Key.ID, c.Key.Revoked = r.Key, true }},
		{"the key is revoked", core.BadCredentials, func() { c.Key.Revoked = false }},
		{"the key has expired", core.KeyExpired, func() { c.Key.ExpiresAt = l.in(time.Millisecond) }},
		{"the key does not allow the address", core.IPNotAllowed, func() { c.Key.IPs = networks("203.0.113.0/24") }},
		{"the family does not allow the address", core.IPNotAllowed, func() { c.Family.Security.IPs = nil }},
		{"the family is disabled", core.AccountDisabled, func() { c.Family.Disabled = false }},
		{"the account is disabled", core.AccountDisabled, func() { c.Account.Disabled = false }},
		{"the account is frozen", core.AccountFrozen, func() { c.Account.Frozen = false }},
		{"the key lacks the scope", core.MissingScope, func() { c.Key.Scopes = scopes(core.ScopeTransfer) }},
	} {
		assert.Equal(t, step.want, core.ReasonOf(c.Authorize(&r, l.now)), step.when)
		step.repair()
	}
	assert.NoError(t, c.Authorize(&r, l.now))
}

func (l *ledger) caller(r core.Request) *core.Caller {
	return &core.Caller{Key: l.key(r.Key), Account: l.account(r.Account), Family: get[core.Family](l, r.Family)}
}

func TestWhomEachRoleAdmits(t *testing.T) {
	l := newLedger(t)
	callers := []core.Request{operator, as(super), as(alice), l.signIn(alice)}
	const no, notSuper = core.MissingScope, core.NotSuperAccount
	for _, c := range []struct {
		access core.Access
		want   []core.Reason // For the operator, a super account's key, a sub-account's key and a sub-account's sign-in.
	}{
		{core.Access{}, []core.Reason{no, no, no, no}},
		{core.Access{Role: core.ForAnyKey}, []core.Reason{"", "", "", ""}},
		{core.Access{Role: core.ForAccount}, []core.Reason{no, "", "", ""}},
		{core.Access{Role: core.ForSuperAccount}, []core.Reason{no, "", notSuper, notSuper}},
		{core.Access{Role: core.ForSignedIn}, []core.Reason{no, no, no, ""}},
		{core.Access{Role: core.ForOperator}, []core.Reason{"", no, no, no}},
		{core.Access{Role: core.ForAccountOrOperator, Scopes: scopes(core.ScopeRead)}, []core.Reason{"", "", "", ""}},
		{core.Access{Role: core.ForAnyKey, Scopes: scopes(core.ScopeCRM, core.ScopeEngine)}, []core.Reason{"", no, no, no}},
		{core.Access{Role: core.ForOperator, Scopes: scopes(core.ScopeCRM, core.ScopeFinance), AllScopes: true}, []core.Reason{"", no, no, no}},
		{core.Access{Role: core.ForOperator, Scopes: scopes(core.ScopeCRM, core.ScopeRead), AllScopes: true}, []core.Reason{no, no, no, no}},
		{core.Access{Role: core.ForCommandLine}, []core.Reason{no, no, no, no}},
	} {
		var got []core.Reason
		for _, r := range callers {
			r.Access = c.access
			got = append(got, core.ReasonOf(l.caller(r).Authorize(&r, l.now)))
		}
		assert.Equal(t, c.want, got, "%+v", c.access)
	}
}

func TestAQueryIsNarrowedToWhatItsCallerMaySee(t *testing.T) {
	l := newLedger(t)
	existing := core.NewView(ids(super, alice, bob, invited))
	for name, c := range map[string]struct {
		by      core.Request
		asks    []core.AccountID
		want    core.View
		refused core.Reason
	}{
		"a super account sees its family":    {by: as(super)},
		"it may ask for some of it":          {by: as(super), asks: ids(bob, alice, bob), want: core.View{alice, bob}},
		"but not for another family":         {by: as(super), asks: ids(alice, stranger), refused: core.AccountNotFound},
		"an employee sees its accountIds":    {by: l.employee(bob), want: core.View{bob}},
		"and no others":                      {by: l.employee(bob), asks: ids(alice), refused: core.AccountNotFound},
		"a sub-account sees itself":          {by: as(alice), want: core.View{alice}},
		"and does not see its super account": {by: as(alice), asks: ids(super), refused: core.AccountNotFound},
	} {
		view, err := l.caller(c.by).Narrow("accountIds", c.asks, existing)
		assert.Equal(t, []any{c.want, c.refused}, []any{view, core.ReasonOf(err)}, name)
	}
}
