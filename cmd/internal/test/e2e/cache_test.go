package e2e_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

// A node caches what its last calls read, and may save a batch without loading anything. Each test changes something
// behind that cache.

func TestATransferSeesWhatChangedSinceTheLastOne(t *testing.T) {
	v := newVenue(t, 2)
	super, sub := v.Super.ID, v.Subs[0].ID
	for n := range v.nodes {
		elsewhere, operator := v.rest(n, v.Super.DemoKey), v.rest(n, v.Operator)
		v.fund(sub, "10")

		elsewhere.must("transfer", pay(sub, super, "4"))
		assert.Equal(t, "6", v.super().refused(core.InsufficientFunds, "transfer", pay(sub, super, "7")).Available)

		elsewhere.must("moveFunds", params{"accountId": sub, "from": "main", "to": "trading", "amount": "1", "currency": "USDT"})
		assert.Contains(t, v.super().refused(core.InsufficientFunds, "transfer", pay(sub, super, "6")).Description, "move the funds")

		operator.must("operator.deposit", params{"accountId": sub, "amount": "2", "currency": "USDT", "reference": v.nodes[n].URL})
		v.super().must("transfer", pay(sub, super, "7"))

		operator.must("operator.setAccount", params{"accountId": sub, "status": "disable"})
		v.super().refused(core.AccountDisabled, "transfer", pay(super, sub, "1"))
		operator.must("operator.setAccount", params{"accountId": sub, "status": "active"})
		v.fund(sub, "1")
		v.super().must("transfer", pay(sub, super, "1"))
		assert.Equal(t, "0/0", v.usdt(sub))
	}
}

func TestATransferSeesAnotherHistoryOfTheSameLength(t *testing.T) {
	v := newVenue(t, 2)
	super, sub := v.Super.ID, v.Subs[0].ID
	v.fund(sub, "10")

	// As a restored disk snapshot would: the last transfer is gone, and the epoch is the same.
	v.sql(`ALTER TABLE events DISABLE TRIGGER append_only;
		DELETE FROM events WHERE type = 'transfer';
		UPDATE families SET seq = seq - 1, changed_at = changed_at + interval '1 second' WHERE id = %d;
		UPDATE balances SET available = CASE account_id WHEN %[1]d THEN 1000000 ELSE 0 END WHERE currency = 'USDT' AND account_id <> 0`, super)
	v.rest(1, v.Super.DemoKey).must("transfer", pay(super, sub, "3"))

	assert.Equal(t, "3", v.super().refused(core.InsufficientFunds, "transfer", pay(sub, super, "10")).Available)
}

func TestATransferToAnAccountThatDidNotExistWorksOnceItDoes(t *testing.T) {
	v := newVenue(t, 1)
	next := v.Subs[2].ID + 1
	v.super().refused(core.AccountNotFound, "transfer", pay(v.Super.ID, next, "1"))
	assert.Equal(t, next, v.invite("late@example.com"))
	v.fund(next, "1")
}

// warm makes enough transfers that the node trusts its cache of the family.
func (v *venue) warm(c *caller) {
	v.t.Helper()
	for range 20 {
		c.must("transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))
	}
}

// saveWithoutLoading makes calls through a new node, until one succeeds while that node may not read the outcomes.
// Loading would read them, and saving does not. It returns how many calls succeeded.
func (v *venue) saveWithoutLoading(key core.DemoKey, method string, numbered func(n int) params) (saved int) {
	role := v.newRole("node")
	v.sql("GRANT ALL ON ALL TABLES IN SCHEMA public TO %[1]s; GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO %[1]s", role)
	c := v.rest(v.addNode(v.asRole(role)), key)
	// The node falls back to loading if this machine stalls for half a second. That fails, so its cache is warmed again.
	v.faulty = true
	eventually(v.t, "a call is saved without loading", func() bool {
		for range 20 {
			c.must(method, numbered(saved))
			saved++
		}
		v.sql("REVOKE SELECT ON outcomes FROM %s", role)
		defer v.sql("GRANT SELECT ON outcomes TO %s", role)
		return c.send(method, numbered(saved)).Err() == nil
	})
	return saved + 1
}

func TestACachedTransferTakesOneRoundTrip(t *testing.T) {
	v := newVenue(t, 1)
	saved := v.saveWithoutLoading(v.Super.DemoKey, "transfer", func(n int) params { return keyed(pay(v.Super.ID, v.Subs[0].ID, "1"), fmt.Sprint(n)) })
	assert.Equal(t, fmt.Sprint(saved, "/0"), v.usdt(v.Subs[0].ID))
}

func TestACachedDepositTakesOneRoundTrip(t *testing.T) {
	v := newVenue(t, 1)
	saved := v.saveWithoutLoading(v.Operator, "operator.deposit", func(n int) params { return deposit(v.Subs[0].ID, fmt.Sprint(n), "USDT") })
	assert.Equal(t, fmt.Sprint(saved, "/0"), v.usdt(v.Subs[0].ID))
}

func TestACachedFamilyMissesNothingThatChanged(t *testing.T) {
	for name, c := range map[string]struct {
		change func(v *venue, key core.DemoKey)
		want   core.Reason
	}{
		"the key is revoked on another node": {func(v *venue, key core.DemoKey) {
			v.rest(1, v.Super.DemoKey).must("revokeApiKey", params{"key": key.Key})
		}, core.BadCredentials},
		"the key is narrowed on this node": {func(v *venue, key core.DemoKey) {
			v.super().must("updateApiKey", params{"key": key.Key, "scopes": "read"})
		}, core.MissingScope},
		"the key's row is deleted by hand": {func(v *venue, key core.DemoKey) {
			v.faulty = true
			v.sql("DELETE FROM keys WHERE id = %d", int64(key.Key))
		}, core.BadCredentials},
		"the payee is disabled on another node": {func(v *venue, _ core.DemoKey) {
			v.rest(1, v.Operator).must("operator.setAccount", params{"accountId": v.Subs[0].ID, "status": "disable"})
		}, core.AccountDisabled},
		"the family loses KYC on this node": {func(v *venue, _ core.DemoKey) { v.setAccount(v.Super.ID, params{"verificationLevel": 0}) }, core.NotVerified},
		"the super account loses 2FA on this node": {func(v *venue, _ core.DemoKey) {
			v.operator().must("operator.resetTwoFactor", params{"accountId": v.Super.ID})
		}, core.NotVerified},
		"the idempotency key was used with other parameters": {func(v *venue, key core.DemoKey) {
			v.super().must("transfer", keyed(pay(v.Super.ID, v.Subs[0].ID, "2"), "key"))
			v.warm(v.rest(0, key))
		}, core.IdempotencyConflict},
	} {
		t.Run(name, func(t *testing.T) {
			v := newVenue(t, 2)
			key := v.super().newKey(nil)
			v.warm(v.rest(0, key))
			c.change(v, key)
			v.rest(0, key).refused(c.want, "transfer", keyed(pay(v.Super.ID, v.Subs[0].ID, "1"), "key"))
		})
	}
}

func TestACachedEngineSeesNewFeesAndItsOwnRevocation(t *testing.T) {
	v := newVenue(t, 2)
	trader := v.Subs[0].ID
	v.fundTrading(trader, "100", "ETH")
	key := get[core.DemoKey](v.operator(), "operator.createKey", params{"label": "engine", "scopes": "engine"})
	engine, elsewhere, serial := v.ws(0, key), v.rest(1, v.Operator), 0
	engine.must("operator.openOrder", order(trader, "o", "sell", "100", "1000"))
	next := func() params {
		serial++
		return fills(fill(fmt.Sprint(serial), "o", "1", "1000", false))
	}
	fee := func() string { return get[[]core.TradeReceipt](engine, "operator.reportFills", next())[0].Fee.String() }
	for range 5 {
		assert.Equal(t, "2", fee())
	}
	elsewhere.must("operator.setFeeSchedule", params{"userGroup": "default", "trading": []params{
		{"maker": "0", "taker": "0.003"}, {"volume": "8000", "maker": "0", "taker": "0.001"},
	}})
	assert.Equal(t, []string{"3", "3", "3", "1"}, []string{fee(), fee(), fee(), fee()})
	assert.Equal(t, 1, v.countRows("tallies"), "the trades of one minute share a row")

	elsewhere.must("operator.revokeKey", params{"key": key.Key})
	v.rest(0, key).refused(core.BadCredentials, "operator.reportFills", next())
}

func TestOldTalliesAreDeletedAndTheWindowsStayRight(t *testing.T) {
	v := newVenue(t, 1)
	for range 4 {
		v.settle(v.withdraw(v.Super, "10").ID, "success")
		v.age("20 days")
	}
	v.settle(v.withdraw(v.Super, "1").ID, "success")
	assert.Equal(t, 1, v.countRows("tallies WHERE time < now() - interval '31 days'"))
	assert.Equal(t, "11", v.profile(v.Super.ID).WithdrawalVolume.String())
}
