package core_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestAnAPIKeyWidensOnlyTheKeysBelowIt(t *testing.T) {
	l := newLedger(t)
	narrow := core.CreateKey{Scopes: scopes(core.ScopeRead), AccountIDs: ids(alice), IPs: networks("10.0.0.0/8"), ExpiresAt: l.in(time.Hour)}
	for field, widen := range map[string]core.UpdateKey{
		"scopes":     {Scopes: scopes(core.ScopeRead, core.ScopeTransfer)},
		"accountIds": {AccountIDs: ids(alice, bob)},
		"ips":        {Unset: []string{"ips"}},
		"expiresAt":  {ExpiresAt: l.in(core.Day)},
	} {
		owner, employee := l.signIn(super), l.employee(super, alice, bob)
		for _, maker := range []core.Request{owner, as(super)} {
			others := l.newKey(maker, narrow)
			assert.Equal(t, field, l.fails(employee, updateKey(others.Key, widen), core.MissingScope).Field)
			l.do(employee, updateKey(others.Key, core.UpdateKey{Label: "renamed", ExpiresAt: l.in(time.Minute)}))
			l.do(owner, updateKey(others.Key, widen))
		}
		grandchild := l.newKey(l.newKey(employee, core.CreateKey{AccountIDs: ids(alice, bob)}), narrow)
		l.do(employee, updateKey(grandchild.Key, widen))
	}
}

func TestTheOldestExpiredKeyGivesWayUnlessAKeyBelowItLives(t *testing.T) {
	l := newLedger(t)
	expiring := core.CreateKey{Label: "has a live child", ExpiresAt: l.in(time.Hour)}
	child := l.newKey(l.newKey(as(super), expiring), core.CreateKey{AccountID: bob, ExpiresAt: expiring.ExpiresAt})
	l.do(as(super), updateKey(child.Key, core.UpdateKey{Unset: []string{"expiresAt"}}))
	l.wait(time.Minute)
	expiring.Label = "gives way"
	l.newKey(as(super), expiring)
	for i := range core.KeyID(997) {
		l.addKey(withKey(5000+i, as(super).Member), core.ScopeRead)
	}
	create := &core.CreateKey{Label: "new", Scopes: scopes(core.ScopeRead)}
	l.fails(as(super), create, core.LimitReached)

	l.wait(time.Hour)
	l.emits(as(super), create, "key super: gives way revoked=true", "key super: new revoked=false")
	l.fails(as(super), create, core.LimitReached)
}

func TestAFamilysTreesOfKeysAreBounded(t *testing.T) {
	l := newLedger(t)
	owner := l.signIn(super)
	l.newKey(as(super), core.CreateKey{AccountID: alice, Label: "gives way", ExpiresAt: l.in(time.Hour)})
	for i := range core.KeyID(49_999) {
		put(l, 5000+i, core.Key{ID: 5000 + i, Member: as(bob).Member, Kind: core.KindSecret, MadeBy: as(super).Key})
	}
	create := &core.CreateKey{Scopes: scopes(core.ScopeRead)}
	assert.Contains(t, l.fails(as(super), create, core.LimitReached).Description, "50000")
	l.do(owner, create)

	l.wait(time.Hour)
	create.Label = "new"
	l.emits(as(super), create, "key alice: gives way revoked=true", "key super: new revoked=false")
	l.fails(as(super), create, core.LimitReached)
}
