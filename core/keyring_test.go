package core_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// narrowKeys returns keys of the super account that each fall short of a full key in one way.
func (l *ledger) narrowKeys() (fewScopes, oneNetwork, expiring core.Request) {
	return l.newKey(as(super), core.CreateKey{Scopes: scopes(core.ScopeKeys)}),
		l.newKey(as(super), core.CreateKey{IPs: networks("203.0.113.0/24")}),
		l.newKey(as(super), core.CreateKey{ExpiresAt: l.in(time.Hour)})
}

func TestCreateKeyRefusals(t *testing.T) {
	l := newLedger(t)
	fewScopes, oneNetwork, expiring := l.narrowKeys()
	full := func(l *ledger) error {
		for i := range core.KeyID(999) {
			l.addKey(withKey(5000+i, as(alice).Member), core.ScopeRead)
		}
		return nil
	}
	of := func(id core.AccountID, accountIDs ...core.AccountID) *core.CreateKey {
		return &core.CreateKey{AccountID: id, AccountIDs: accountIDs}
	}
	const invalid, notFound = core.InvalidParameter, core.AccountNotFound
	l.refuses(as(super), &core.CreateKey{AccountID: alice, Scopes: scopes(core.ScopeRead)}, []refusal{
		{when: "a sub-account makes a key for another", by: as(bob), with: of(alice), want: core.NotSuperAccount, at: "accountId"},
		{when: "the owner is outside the key's accountIds", by: l.employee(bob), with: of(alice), want: notFound, at: "accountId"},
		{when: "the super account has no 2FA", given: noTwoFactor(super), by: as(super), with: of(alice), want: core.NotVerified, says: "2FA"},
		{when: "the super account has not passed KYC", given: noKYC(super), by: as(super), with: of(alice), want: core.NotVerified, says: "KYC"},
		{when: "the owner is in another family", by: as(super), with: of(stranger), want: notFound, at: "accountId"},
		{when: "the owner is disabled", given: disabled(alice), by: as(super), with: of(alice), want: core.AccountDisabled, at: "accountId"},
		{when: "a sub-account's key is given accountIds", by: as(super), with: of(alice, stranger), want: invalid, at: "accountIds"},
		{when: "accountIds has an account of another family", with: of(super, alice, stranger), want: notFound, at: "accountIds"},
		{when: "accountIds goes beyond the maker's", by: l.employee(super), with: of(super, alice), want: notFound, at: "accountIds"},
		{when: "a scope is the operator's", with: &core.CreateKey{Scopes: scopes(core.ScopeCRM)}, want: invalid, at: "scopes"},
		{when: "the expiry is not in the future", with: &core.CreateKey{ExpiresAt: l.in(0)}, want: invalid, at: "expiresAt"},
		{when: "it has a scope that its maker lacks", by: fewScopes, want: core.MissingScope, at: "scopes"},
		{when: "it reaches more accounts than its maker", by: l.employee(super), with: of(super), want: core.MissingScope, at: "accountIds"},
		{when: "it allows more addresses than its maker", by: oneNetwork, want: core.MissingScope, at: "ips"},
		{when: "it outlives its maker", by: expiring, want: core.MissingScope, at: "expiresAt"},
		{when: "the owner has 1,000 keys", given: full, want: core.LimitReached},
	})
}

func TestANewKeysSecretIsShownOnceAndStoredEncrypted(t *testing.T) {
	l := newLedger(t)
	command := &core.CreateKey{AccountID: bob, Label: "bot", Scopes: scopes(core.ScopeKeys, core.ScopeRead, core.ScopeRead)}
	made := l.emits(as(super), command, "key bob: bot revoked=false").(core.NewKey)
	assert.Equal(t, []any{scopes(core.ScopeRead, core.ScopeKeys), as(super).Key}, []any{made.Scopes, *made.MadeBy})

	key := l.key(made.Key)
	secret, err := key.Secret(l.vault)
	require.NoError(t, err)
	assert.Equal(t, made.Secret, secret)
	assert.NotContains(t, string(key.Material)+string(l.lastEvent().Record), secret)

	command.PublicKey = core.PublicKey(strings.Repeat("\x01", 32))
	made = l.do(l.signIn(super), command).(core.NewKey)
	assert.Equal(t, []any{core.KindEd25519, strings.Repeat("01", 32), ""}, []any{made.Kind, made.PublicKey, made.Secret})
	assert.Nil(t, made.MadeBy, "a key outlives the sign-in that made it")
}

func TestAKeyThatAnEmployeeMakesPaysOnlyTheEmployeesAccounts(t *testing.T) {
	l := newLedger(t)
	bot := l.newKey(l.employee(alice, bob), core.CreateKey{AccountID: alice})
	l.do(bot, transfer(alice, bob, "1", ""))
	l.fails(bot, transfer(alice, invited, "1", ""), core.AccountNotFound)
}

func TestUpdateKeyRefusals(t *testing.T) {
	l := newLedger(t)
	fewScopes, oneNetwork, expiring := l.narrowKeys()
	with := func(change core.UpdateKey) *core.UpdateKey { return &change }
	of := func(owner core.Request, accountIDs ...core.AccountID) *core.UpdateKey {
		return updateKey(owner.Key, core.UpdateKey{AccountIDs: accountIDs})
	}
	reader := l.newKey(oneNetwork, core.CreateKey{AccountID: alice, Scopes: scopes(core.ScopeRead), IPs: networks("203.0.113.0/25")})
	widen := updateKey(reader.Key, core.UpdateKey{IPs: networks("203.0.0.0/16")})
	contradiction := with(core.UpdateKey{IPs: networks("10.0.0.0/8"), Unset: []string{"ips"}})
	const invalid, notFound = core.InvalidParameter, core.KeyNotFound
	l.refuses(as(super), updateKey(as(alice).Key, core.UpdateKey{Label: "new"}), []refusal{
		{when: "a limit is both set and lifted", with: contradiction, want: invalid, at: "unset"},
		{when: "the key does not exist", with: updateKey(404, core.UpdateKey{}), want: notFound, at: "key"},
		{when: "it is a sign-in", with: of(l.signIn(bob)), want: notFound, at: "key"},
		{when: "it is another family's", with: of(as(stranger)), want: notFound, at: "key"},
		{when: "it is a sibling's", by: as(bob), want: notFound, at: "key"},
		{when: "its owner is outside the key's accountIds", by: l.employee(bob), want: notFound, at: "key"},
		{when: "the super account has no 2FA", given: noTwoFactor(super), by: as(super), with: of(as(alice)), want: core.NotVerified, says: "2FA"},
		{when: "the super account has not passed KYC", given: noKYC(super), by: as(super), with: of(as(alice)), want: core.NotVerified, says: "KYC"},
		{when: "its owner is disabled", given: disabled(alice), by: as(super), with: of(as(alice)), want: core.AccountDisabled, at: "key"},
		{when: "it has a scope that the caller lacks", by: fewScopes, want: core.MissingScope, at: "scopes"},
		{when: "it reaches more accounts than the caller", by: l.employee(super), with: of(as(super)), want: core.MissingScope, at: "accountIds"},
		{when: "it allows more addresses than the caller", by: oneNetwork, with: of(as(alice)), want: core.MissingScope, at: "ips"},
		{when: "it outlives the caller", by: expiring, want: core.MissingScope, at: "expiresAt"},
		{
			when: "a sub-account lifts accountIds", by: as(alice), with: updateKey(reader.Key, core.UpdateKey{Unset: []string{"accountIds"}}),
			without: "AccountIDs", want: core.NotSuperAccount, at: "unset",
		},
		{when: "a sub-account's key is given accountIds", with: of(reader, stranger), want: invalid, at: "accountIds"},
		{when: "accountIds has an account of another family", with: of(oneNetwork, alice, stranger), want: core.AccountNotFound, at: "accountIds"},
		{when: "a scope is the operator's", with: with(core.UpdateKey{Scopes: scopes(core.ScopeCRM)}), want: invalid, at: "scopes"},
		{when: "the expiry is not in the future", with: with(core.UpdateKey{ExpiresAt: l.in(0)}), want: invalid, at: "expiresAt"},
		{when: "it would then go beyond the caller", by: oneNetwork, with: widen, want: core.MissingScope, at: "ips"},
	})
}

func TestUpdateKeyChangesOnlyWhatItIsGiven(t *testing.T) {
	l := newLedger(t)
	grant := core.Grant{Scopes: scopes(core.ScopeRead), AccountIDs: ids(alice), IPs: networks("10.0.0.0/8"), ExpiresAt: l.in(time.Hour)}
	id := l.newKey(as(super), core.CreateKey{Scopes: grant.Scopes, AccountIDs: grant.AccountIDs, IPs: grant.IPs, ExpiresAt: grant.ExpiresAt}).Key

	rename := updateKey(id, core.UpdateKey{Label: "new"})
	assert.Equal(t, grant, l.emits(as(super), rename, "key super: new revoked=false").(core.KeyRecord).Grant)
	l.emits(as(super), rename)

	l.emits(as(super), updateKey(id, core.UpdateKey{Unset: []string{"accountIds", "ips", "expiresAt"}}), "key super: new revoked=false")
	assert.Equal(t, core.Grant{Scopes: grant.Scopes}, l.key(id).Grant)
	assert.False(t, l.lastEvent().Revokes, "widening a key closes no connection")
}

func TestNarrowingAKeyNarrowsTheKeysThatItMade(t *testing.T) {
	l := newLedger(t)
	read, both := scopes(core.ScopeRead), scopes(core.ScopeRead, core.ScopeTransfer)
	for name, c := range map[string]struct {
		child  core.CreateKey
		change core.UpdateKey
		want   *core.Grant // Or nil, if nothing is left and the child is revoked.
	}{
		"scopes":        {core.CreateKey{Scopes: both}, core.UpdateKey{Scopes: read}, &core.Grant{Scopes: read}},
		"no scope left": {core.CreateKey{Scopes: read}, core.UpdateKey{Scopes: scopes(core.ScopeKeys)}, nil},
		"expiry":        {core.CreateKey{Scopes: read}, core.UpdateKey{ExpiresAt: l.in(time.Hour)}, &core.Grant{Scopes: read, ExpiresAt: l.in(time.Hour)}},
		"accounts": {
			core.CreateKey{Scopes: read, AccountIDs: ids(alice, bob)},
			core.UpdateKey{AccountIDs: ids(bob)},
			&core.Grant{Scopes: read, AccountIDs: ids(bob)},
		},
		"no account left": {core.CreateKey{AccountIDs: ids(alice)}, core.UpdateKey{AccountIDs: ids(bob)}, nil},
		"owner left out":  {core.CreateKey{AccountID: alice}, core.UpdateKey{AccountIDs: ids(bob)}, nil},
		"any address":     {core.CreateKey{Scopes: read}, core.UpdateKey{IPs: networks("10.0.0.0/8")}, &core.Grant{Scopes: read, IPs: networks("10.0.0.0/8")}},
		"no address left": {core.CreateKey{IPs: networks("11.0.0.0/8")}, core.UpdateKey{IPs: networks("10.0.0.0/8")}, nil},
		"some addresses": {
			core.CreateKey{Scopes: read, IPs: networks("10.0.0.0/8", "11.1.0.0/16")},
			core.UpdateKey{IPs: networks("10.1.0.0/16", "11.0.0.0/8")},
			&core.Grant{Scopes: read, IPs: networks("10.1.0.0/16", "11.1.0.0/16")},
		},
	} {
		parent := l.newKey(as(super), core.CreateKey{})
		child := l.newKey(parent, c.child)
		l.do(as(super), updateKey(parent.Key, c.change))
		key := l.key(child.Key)
		assert.Equal(t, []any{c.want == nil, 1, true}, []any{key.Revoked, key.Narrowed, l.lastEvent().Revokes}, name)
		if c.want != nil {
			assert.Equal(t, *c.want, key.Grant, name)
		}
	}
}

func TestRevokeKeyRefusals(t *testing.T) {
	l := newLedger(t)
	fewScopes, oneNetwork, expiring := l.narrowKeys()
	good := revokeKey(as(alice).Key)
	const notFound = core.KeyNotFound
	l.refuses(as(super), good, []refusal{
		{when: "the key is already revoked", given: did(as(super), good), with: good, want: notFound, at: "key"},
		{when: "it is a sign-in", with: revokeKey(l.signIn(bob).Key), want: notFound, at: "key"},
		{when: "it is another family's", with: revokeKey(as(stranger).Key), want: notFound, at: "key"},
		{when: "it is the operator's", with: revokeKey(operator.Key), want: notFound, at: "key"},
		{when: "it is a sibling's", by: as(bob), want: notFound, at: "key"},
		{when: "its owner is outside the key's accountIds", by: l.employee(bob), want: notFound, at: "key"},
		{when: "the super account has no 2FA", given: noTwoFactor(super), by: as(super), with: good, want: core.NotVerified, says: "2FA"},
		{when: "the super account has not passed KYC", given: noKYC(super), by: as(super), with: good, want: core.NotVerified, says: "KYC"},
		{when: "its owner is disabled", given: disabled(alice), by: as(super), with: good, want: core.AccountDisabled, at: "key"},
		{when: "it has a scope that the caller lacks", by: fewScopes, want: core.MissingScope, at: "scopes"},
		{when: "it reaches more accounts than the caller", by: l.employee(super), with: revokeKey(as(super).Key), want: core.MissingScope, at: "accountIds"},
		{when: "it allows more addresses than the caller", by: oneNetwork, want: core.MissingScope, at: "ips"},
		{when: "it outlives the caller", by: expiring, want: core.MissingScope, at: "expiresAt"},
	})
}

func TestRevokingAKeyRevokesAllThatDescendFromIt(t *testing.T) {
	l := newLedger(t)
	parent := l.newKey(as(super), core.CreateKey{Label: "parent"})
	child := l.newKey(parent, core.CreateKey{Label: "child", AccountID: alice})
	grandchild := l.newKey(child, core.CreateKey{Label: "grandchild"})
	l.emits(as(super), revokeKey(parent.Key), "key super: parent revoked=true", "key alice: child revoked=true", "key alice: grandchild revoked=true")
	l.fails(grandchild, transfer(alice, super, "1", ""), core.BadCredentials)
}

func TestTheOperatorManagesItsOwnKeys(t *testing.T) {
	l := newLedger(t)
	l.fails(operator, &core.CreateKey{Scopes: scopes(core.ScopeRead)}, core.InvalidParameter)
	engine := l.newKey(operator, core.CreateKey{Label: "engine", Scopes: scopes(core.ScopeEngine)})
	results := l.batch(call(operator, revokeKey(engine.Key)), call(engine, &core.SetRate{Currency: "ETH", Rate: d("1")}))
	assert.Equal(t, []core.Reason{"", core.BadCredentials}, reasons(results))
}
