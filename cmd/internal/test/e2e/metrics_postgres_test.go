package e2e_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
)

func TestMetricsShowWhatWaitsAndAWrongClock(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	require.NoError(t, rig.InstallClock(t.Context(), v.url()))
	v.addNode(servingMetrics, noMail)
	v.DemoFamily = v.addFamily(1)
	v.metricsBecome(0, map[string][2]float64{
		"postgres_up": isOne, "standby_required": isZero, "standby_lost": isZero, "clock_offset_seconds": {-1, 1}, "lock_waits": isZero,
		"oldest_unsent_mail_seconds": isZero, "oldest_pending_withdrawal_seconds": isZero, "oldest_processing_withdrawal_seconds": isZero,
		`pool_max_connections{pool="reads"}`: {6, 6}, `pool_timeouts_total{pool="reads"}`: isZero,
		`calls_total{method="withdraw",outcome="internal_error"}`: isZero, `call_duration_seconds_count{method="transfer"}`: isZero,
	})

	v.withdraw(v.Super, "1")
	v.operator().must("operator.claimWithdrawals", nil)
	v.withdraw(v.Super, "2")
	v.invite("waiting@example.com")
	require.NoError(t, rig.ShiftClock(t.Context(), v.url(), time.Hour))
	anHour := [2]float64{3500, 4000}
	v.metricsBecome(0, map[string][2]float64{
		"clock_offset_seconds": anHour, "oldest_unsent_mail_seconds": anHour,
		"oldest_pending_withdrawal_seconds": anHour, "oldest_processing_withdrawal_seconds": anHour,
	})
}

// The node's role cannot see when another role's transaction began.
func TestMetricsShowABlockerASnapshotAndALostStandbyWithNoPrivilege(t *testing.T) {
	r := newReplicated(t, 1)
	n := r.addNode(servingMetrics, func(c *node.Config) { c.DatabaseURL = r.plainURL() })
	r.metricsBecome(n, map[string][2]float64{"standby_required": isOne, "standbys_connected": isOne, "standby_lost": isZero})

	dump := r.connect()
	_, err := dump.Exec(t.Context(), `BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM events`)
	require.NoError(t, err)
	some := [2]float64{1, 1e6}
	r.metricsBecome(n, map[string][2]float64{"oldest_snapshot_seconds": some, "oldest_snapshot_transactions": some, "oldest_blocker_seconds": isZero})
	require.NoError(t, dump.Close(t.Context()))

	// Only a session of the node's own role shows that it waits. Of these, only the last is one that serves calls.
	names := []string{"report", "subledger%20migration", "subledger%20reader"}
	unlock, waiters := r.lockFamily(r.Super.ID), make(chan error, len(names))
	for _, name := range names {
		go func() {
			_, err := rig.QueryValue[int64](t.Context(), r.plainURL()+"&application_name="+name, r.fill(`SELECT seq FROM families WHERE id = SUPER FOR SHARE`))
			waiters <- err
		}()
	}
	eventually(t, "all of them wait", func() bool {
		return r.countRows(`pg_stat_activity WHERE wait_event_type = 'Lock' AND query LIKE '%FOR SHARE'`) == len(names)
	})
	r.metricsBecome(n, map[string][2]float64{"lock_waits": isOne, "oldest_blocker_seconds": some})
	unlock()
	for range names {
		require.NoError(t, receive(t, waiters))
	}

	r.standbys[0].ToPrimary.Set(lostByCut)
	r.metricsBecome(n, map[string][2]float64{"standby_lost": isOne, "standbys_connected": isZero, "postgres_up": isOne, "lock_waits": isZero})
	r.regain(0, n)
}

func TestAScrapeIsAnsweredWhilePostgresStalls(t *testing.T) {
	v := newVenue(t, 1)
	toPostgres := v.link(v.server.Socket())
	n := v.addNode(servingMetrics, func(c *node.Config) { c.DatabaseURL = v.urlThrough(toPostgres) })
	v.metricsBecome(n, map[string][2]float64{"postgres_up": isOne})
	toPostgres.Set(proxy.Fault{Stalled: true})
	v.metricsBecome(n, map[string][2]float64{"postgres_up": isZero})
	assert.NotContains(t, v.scrape(n), "subledger_oldest_snapshot_seconds", "an old value would mislead")
	toPostgres.Set(proxy.Fault{})
	v.metricsBecome(n, map[string][2]float64{"postgres_up": isOne})
}
