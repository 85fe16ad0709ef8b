package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestRestoredStartsAnEpochSkipsIDsAndHoldsWithdrawalsBesideLiveNodes(t *testing.T) {
	v, role := newLeastPrivilegeVenue(t)
	restored := func(more ...string) string {
		cmd := v.command(append([]string{"restored", "--database-url", v.urlAs(role)}, more...)...)
		cmd.Env = append(cmd.Env, "SUBLEDGER_MASTER_KEY=")
		return v.finish(true, cmd)
	}
	gateway := v.operator()
	claimed := v.withdraw(v.Super, "1").ID
	gateway.must(claimWithdrawals, nil)
	pending := v.withdraw(v.Super, "2").ID
	lastID := v.invite("before@example.com")
	desk := v.ws(0, v.Super.DemoKey)
	_, at := desk.watch(nil)
	assert.Zero(t, v.series(0, "withdrawals_held"))
	assert.Contains(t, restored("--release-withdrawals"), "were not held")

	assert.Contains(t, restored(), "--release-withdrawals")
	keyed := v.restAs(0, wire.Basic(v.Operator), "Idempotency-Key", "claim-1")
	for _, p := range []params{nil, {"wait": 60}, {"wait": 60, "currency": "BTC"}} {
		assert.Contains(t, gateway.refused(core.Unavailable, claimWithdrawals, p).Description, "withdrawals are held")
	}
	keyed.refused(core.Unavailable, claimWithdrawals, nil)
	assert.Equal(t, "resync_required", desk.closed().Reason)
	v.super().refused(core.ResyncRequired, "getEvents", params{"since": at.Seq, "epoch": at.Epoch})
	assert.Greater(t, v.invite("after@example.com"), lastID+100_000)
	v.awaitLine("withdrawals are held after a restore")
	assert.Equal(t, 1, int(v.series(0, "withdrawals_held")))

	// The venue can compare, and settle what it has paid, and its customers can go on.
	assert.Len(t, get[[]core.Withdrawal](gateway, "operator.getWithdrawals", nil), 2)
	gateway.must("operator.settleWithdrawal", params{"id": claimed, "status": "success"})
	later := v.withdraw(v.Super, "3").ID
	assert.Contains(t, restored("--release-withdrawals", "--dry-run"), "would release")
	gateway.refused(core.Unavailable, claimWithdrawals, nil)

	assert.Contains(t, restored("--release-withdrawals"), "are released")
	handed := get[[]core.Withdrawal](keyed, claimWithdrawals, nil)
	require.Len(t, handed, 2, "the refusal was not stored under the key")
	assert.Equal(t, []core.RecordID{pending, later}, []core.RecordID{handed[0].ID, handed[1].ID})
	v.awaitLine("withdrawals are no longer held")
	assert.Zero(t, v.series(0, "withdrawals_held"))
	assert.Len(t, v.linesWith("withdrawals are held after a restore"), 1)
}

func TestRestoredRefusesADatabaseThatHoldsNoLedger(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	v.faulty = true // It stays empty.
	for _, more := range [][]string{nil, {"--dry-run"}, {"--release-withdrawals"}} {
		assert.Contains(t, v.run(false, append([]string{"restored", "--database-url", v.url()}, more...)...), "holds no ledger")
	}
	assert.Empty(t, v.dump())
}
