package release_test

import (
	"encoding/json"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

var (
	releasedScopes = []core.Scope{core.ScopeCRM, core.ScopeCustody, core.ScopeEngine, core.ScopeKeys}
	allScopes      = []core.Scope{core.ScopeCRM, core.ScopeCustody, core.ScopeEngine, core.ScopeFinance, core.ScopeKeys}
)

func (n *node) scopes(key core.DemoKey) []core.Scope {
	n.t.Helper()
	return get[struct{ Scopes []core.Scope }](n, "", "login", params{"key": key.Key, "secret": key.Secret}).Scopes
}

// operatorKeys returns the operator's keys that the current build's operator-key and demo make.
func (c *cluster) operatorKeys() (made, demo core.DemoKey) {
	var family core.DemoFamily
	require.NoError(c.t, json.Unmarshal(c.run(current, "operator-key"), &made))
	require.NoError(c.t, json.Unmarshal(c.run(current, "demo"), &family))
	return made, family.Operator
}

func (c *cluster) adjustment() params {
	return params{"accountId": c.Super.ID, "currency": "USDT", "amount": "1", "direction": "credit", "against": "fees", "reference": "r", "memo": "m"}
}

func TestNoStoredKeyGainsTheScopeFinance(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c := newCluster(t, release)
		var stored core.DemoKey
		require.NoError(t, json.Unmarshal(c.run(release, "operator-key"), &stored))
		upgraded := c.start(current)
		c.awaitAlone(upgraded)
		for _, key := range []core.DemoKey{c.Operator, stored} {
			auth := wire.Basic(key)
			assert.Equal(t, releasedScopes, upgraded.scopes(key))
			upgraded.refused(core.MissingScope, auth, "operator.adjust", c.adjustment())
			upgraded.refused(core.MissingScope, auth, "operator.setEmail", params{"accountId": c.Super.ID, "email": "new@desk.example"})
			upgraded.refused(core.MissingScope, auth, "operator.createKey", params{"label": "books", "scopes": "finance"})
			upgraded.refused(core.MissingScope, auth, "operator.updateKey", params{"key": key.Key, "scopes": allScopes})
		}
		made, demo := c.operatorKeys()
		assert.Equal(t, [][]core.Scope{allScopes, allScopes}, [][]core.Scope{upgraded.scopes(made), upgraded.scopes(demo)})
		upgraded.must(wire.Basic(made), "operator.adjust", c.adjustment())
	})
}

func TestWhatTheReleaseWouldMisreadWaitsForItsNodeToStop(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c, released, upgraded := sideBySide(t, release)
		made, demo := c.operatorKeys()
		assert.Equal(t, [][]core.Scope{releasedScopes, releasedScopes}, [][]core.Scope{released.scopes(made), released.scopes(demo)})
		_, err := outputOf(rig.Command(t.Context(), current.binary, "operator-key", "--scopes", "finance", "--database-url", c.databaseURL))
		require.ErrorContains(t, err, "a node of the first release is connected")

		withdrawal := func(sub core.DemoAccount) params {
			released.must(c.super, "transfer", pay(c.Super.ID, sub.ID, "100", string(sub.Email)))
			released.must(c.super, "setAcl", params{"subAccountIds": sub.ID, "isWithdrawEnabled": true, "description": ""})
			return params{"amount": "10", "currency": "USDT", "address": "0xabc", "otp": c.code(sub.TOTPSecret), "clientTransferId": "w"}
		}
		withdraw := func(sub core.DemoAccount) string {
			return get[record](upgraded, wire.Basic(sub.DemoKey), "withdraw", withdrawal(sub)).ID
		}
		paid, failed := withdraw(c.Subs[0]), withdraw(c.Subs[1])
		require.Len(t, get[[]record](upgraded, c.operator, "operator.claimWithdrawals", params{"currency": "USDT", "wait": 1}), 2)
		pending := withdraw(c.Subs[2])
		finance := wire.Basic(c.keyMadeUnseenBy(released, upgraded))
		child := get[core.DemoKey](upgraded, finance, "operator.createKey", params{"label": "child", "scopes": "crm"})

		row := params{"fromAccountId": c.Super.ID, "toAccountId": c.Subs[0].ID, "amount": "1", "currency": "USDT"}
		move := params{"from": "main", "to": "trading", "amount": "1", "currency": "USDT"}
		features := []struct {
			auth, method, field string
			params              params
		}{
			{c.super, "transfer", "memo", with(pay(c.Super.ID, c.Subs[0].ID, "1", "memo"), "memo", "m")},
			{c.super, "transfer", "upTo", with(pay(c.Super.ID, c.Subs[0].ID, "1", "upTo"), "upTo", true)},
			{c.super, "transferBatch", "transfers[1].memo", params{"transfers": []params{row, with(row, "memo", "m")}, "clientTransferId": "batch"}},
			{c.super, "moveFunds", "memo", with(move, "memo", "m")},
			{c.super, "moveFunds", "upTo", with(move, "upTo", true)},
			{wire.Basic(c.Subs[3].DemoKey), "withdraw", "memo", with(withdrawal(c.Subs[3]), "memo", "m")},
			{wire.Basic(c.Subs[4].DemoKey), "withdraw", "includeFee", with(withdrawal(c.Subs[4]), "includeFee", true)},
			{c.operator, "operator.settleWithdrawal", "txHash", params{"id": paid, "status": "success", "txHash": "0x1"}},
			{c.operator, "operator.settleWithdrawal", "failureReason", params{"id": failed, "status": "failed", "failureReason": "No"}},
			{c.operator, "operator.rejectWithdrawal", "", params{"id": pending, "failureReason": "No"}},
			{c.operator, "operator.setNetwork", "", params{"currency": "USDT", "network": "ERC20"}},
			{finance, "operator.adjust", "", c.adjustment()},
			{finance, "operator.setEmail", "", params{"accountId": c.Subs[5].ID, "email": "new@desk.example"}},
			{finance, "operator.createKey", "scopes", params{"label": "books", "scopes": "finance"}},
			{finance, "operator.updateKey", "scopes", params{"key": child.Key, "scopes": "finance"}},
		}
		before := upgraded.head(c.super)
		for _, f := range features {
			refusal := upgraded.refused(core.WrongState, f.auth, f.method, f.params)
			assert.Equal(t, f.field, refusal.Field, f.method)
			assert.Contains(t, refusal.Description, "a node of the first release is connected", f.method)
		}
		require.Equal(t, before, upgraded.head(c.super))

		// A new parameter that asks for nothing new is stored as the release would store the call.
		plain := pay(c.Super.ID, c.Subs[0].ID, "1", "plain")
		upgraded.must(c.super, "transfer", with(with(plain, "memo", ""), "upTo", false))
		assert.True(t, get[core.Receipt](released, c.super, "transfer", plain).Replayed)

		// No refusal has used up an idempotency key, a reference or a 2FA code.
		released.stop()
		c.awaitAlone(upgraded)
		for _, f := range features {
			upgraded.must(f.auth, f.method, f.params)
		}
	})
}

// keyMadeUnseenBy returns a key with every scope. It is made while a released node runs, but is cut off from Postgres.
func (c *cluster) keyMadeUnseenBy(released, upgraded *node) (key core.DemoKey) {
	const itsConnections = `FROM pg_stat_activity WHERE datname = current_database()
		AND starts_with(application_name, 'subledger holding ') AND application_name !~ ' v[0-9]+$'`
	conn := c.connect()
	await := func(what string, connected bool, meanwhile func()) {
		require.NoError(c.t, rig.Await(c.t.Context(), what, 20*time.Millisecond, func() bool {
			meanwhile()
			var count int
			require.NoError(c.t, conn.QueryRow(c.t.Context(), `SELECT count(*) `+itsConnections).Scan(&count))
			return count > 0 == connected
		}))
	}
	released.Signal(syscall.SIGSTOP)
	defer released.Signal(syscall.SIGCONT)
	await("the released node is cut off", false, func() {
		_, err := conn.Exec(c.t.Context(), `SELECT pg_terminate_backend(pid) `+itsConnections)
		require.NoError(c.t, err)
	})
	require.NoError(c.t, json.Unmarshal(c.run(current, "operator-key"), &key))
	require.Equal(c.t, allScopes, upgraded.scopes(key))
	released.Signal(syscall.SIGCONT)
	await("the released node is back", true, func() { released.rest("", "GET", "/readyz", "") })
	return key
}
