package e2e_test

import (
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestAnEmployeesKeySeesAndTouchesOnlyItsAccounts(t *testing.T) {
	v := newVenue(t, 1)
	a, b, c := v.Subs[0].ID, v.Subs[1].ID, v.Subs[2].ID
	v.fund(a, "10")
	v.fund(c, "10")
	employee := v.ws(0, v.super().newKey(params{"accountIds": []core.AccountID{b, a}}))

	assert.Len(t, get[[]core.AccountSummary](employee, "getSubAccounts", nil), 2)
	employee.must("transfer", pay(a, b, "4"))
	assert.Equal(t, wire.Balances{v.fill("SUB0 main USDT"): "6/0", v.fill("SUB1 main USDT"): "4/0"}, employee.balances())
	for _, beyond := range []params{pay(a, c, "1"), pay(c, a, "1"), pay(v.Super.ID, a, "1"), pay(a, v.Super.ID, "1")} {
		employee.refused(core.AccountNotFound, "transfer", beyond)
	}
	employee.refused(core.AccountNotFound, "moveFunds", params{"from": "main", "to": "trading", "amount": "1", "currency": "USDT"})
	employee.refused(core.MissingScope, "createSubAccount", params{"email": "a@example.com"})

	// Nor can it reach further through a key that it makes for one of them.
	v.allowWithdrawals(true, a)
	through := v.rest(0, employee.newKey(params{"accountId": a}))
	through.must("transfer", pay(a, b, "1"))
	through.refused(core.AccountNotFound, "transfer", pay(a, c, "1"))
	v.rest(0, through.newKey(nil)).refused(core.AccountNotFound, "transfer", pay(a, c, "1"))

	// Nor by widening one that the owner made.
	readOnly := v.super().newKey(params{"accountId": a, "scopes": "read"})
	employee.refused(core.MissingScope, "updateApiKey", params{"key": readOnly.Key, "scopes": "read,transfer"})
	v.rest(0, readOnly).refused(core.MissingScope, "transfer", pay(a, c, "1"))
}

func TestAKeyNeverGoesBeyondTheKeyThatMakesIt(t *testing.T) {
	v := newVenue(t, 1)
	hour := time.Now().Add(time.Hour)
	grant := params{"label": "x", "scopes": "read,keys", "accountIds": v.Subs[0].ID, "ips": "127.0.0.0/8", "expiresAt": hour}
	parent := v.super().newKey(grant)
	maker := v.rest(0, parent)
	child := maker.newKey(with(grant, params{"ips": "127.0.0.1"}))

	for field, wider := range map[string]any{"scopes": "read,transfer", "ips": "126.0.0.0/7", "expiresAt": hour.Add(time.Minute)} {
		assert.Equal(t, field, maker.refused(core.MissingScope, "createApiKey", with(grant, params{field: wider})).Field)
		maker.refused(core.MissingScope, "updateApiKey", params{"key": child.Key, field: wider})
		maker.refused(core.MissingScope, "updateApiKey", params{"key": parent.Key, field: wider})
	}
	for _, field := range []string{"accountIds", "ips", "expiresAt"} {
		unlimited := with(grant, nil)
		delete(unlimited, field)
		maker.refused(core.MissingScope, "createApiKey", unlimited)
		maker.refused(core.MissingScope, "updateApiKey", params{"key": parent.Key, "unset": field})
	}
	maker.refused(core.AccountNotFound, "createApiKey", with(grant, params{"accountIds": v.Subs[1].ID}))
	maker.refused(core.KeyNotFound, "revokeApiKey", params{"key": v.Super.Key})
	maker.refused(core.MissingScope, "revokeApiKey", params{"key": v.Subs[0].Key})
	v.super().refused(core.InvalidParameter, "createApiKey", params{"label": "x", "scopes": "crm"})
	v.super().refused(core.InvalidParameter, "createApiKey", params{"label": "x", "scopes": "read", "expiresAt": "2020-01-01"})
}

func TestRevokingOrNarrowingAKeyClosesItsConnectionsOnEveryNode(t *testing.T) {
	v := newVenue(t, 2)
	parent := v.super().newKey(nil)
	child := v.rest(0, parent).newKey(params{"scopes": "read,transfer,keys"})
	grandchild := v.rest(0, child).newKey(params{"accountId": v.Subs[0].ID, "scopes": "transfer"})
	bystander := v.ws(1, v.Super.DemoKey)
	mirror, _ := bystander.watch(nil)
	parents, childs, grandchilds := v.ws(0, parent), v.ws(1, child), v.ws(1, grandchild)

	v.super().must("updateApiKey", params{"key": parent.Key, "label": "renamed"})
	parents.must("getBalances", nil)

	v.super().must("updateApiKey", params{"key": parent.Key, "scopes": "read,keys"})
	narrowed := websocket.CloseError{Code: 4001, Reason: "key_narrowed"}
	assert.Equal(t, []websocket.CloseError{narrowed, narrowed}, []websocket.CloseError{parents.closed(), childs.closed()})
	assert.Equal(t, "bad_credentials", grandchilds.closed().Reason, "nothing was left of it")
	v.rest(1, child).refused(core.MissingScope, "transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))

	childs = v.ws(1, child)
	v.ws(0, parent).must("revokeApiKey", params{"key": parent.Key}) // It hears the answer before it is closed.
	assert.Equal(t, "bad_credentials", childs.closed().Reason)
	v.rest(1, child).refused(core.BadCredentials, "getBalances", nil)

	v.fund(v.Subs[0].ID, "1")
	bystander.follow(mirror, v.head())
}

func TestAnExpiredKeysConnectionCloses(t *testing.T) {
	v := newVenue(t, 1)
	var (
		key        core.DemoKey
		connection *caller
	)
	life := time.Second / 2
	eventually(t, "a key lasts long enough to connect", func() bool {
		life *= 2
		err := v.super().send("createApiKey", params{"label": "brief", "scopes": "transfer", "expiresAt": time.Now().Add(life).UnixMilli()}).Into(&key)
		if err == nil {
			connection, err = v.dialAs(0, wire.Basic(key))
		}
		return err == nil
	})
	assert.Equal(t, "key_expired", connection.closed().Reason)
	v.rest(0, key).refused(core.KeyExpired, "transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))
}

func TestTheOperatorsKeysAreScopedAndRevocable(t *testing.T) {
	v := newVenue(t, 2)
	key := get[core.DemoKey](v.operator(), "operator.createKey", params{"label": "gateway", "scopes": "custody"})
	gateway := v.ws(1, key)
	gateway.must("operator.claimWithdrawals", nil)
	gateway.watch(params{"superAccountId": v.Super.ID})
	require.Len(t, get[[]core.KeyRecord](v.operator(), "operator.getKeys", nil), 2)
	v.operator().refused(core.InvalidParameter, "operator.createKey", params{"label": "x", "scopes": "read"})
	v.operator().refused(core.InvalidParameter, "operator.createKey", params{"label": "x", "scopes": "keys", "accountId": v.Super.ID})
	v.operator().refused(core.KeyNotFound, "operator.revokeKey", params{"key": v.Super.Key})
	v.operator().must("operator.revokeKey", params{"key": key.Key})
	assert.Equal(t, "bad_credentials", gateway.closed().Reason)
}
