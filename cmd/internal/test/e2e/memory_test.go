package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

// A node remembers the parties of its last transfers. Each test changes one behind that memory.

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
