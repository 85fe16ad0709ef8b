package store

import (
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"
)

// postgresMetrics reports the pools, the standby, and a sample of Postgres itself.
type postgresMetrics struct {
	store   *Store
	sampler *sampler
}

// Describe sends nothing, since the series of a sample are left out while Postgres does not answer.
func (postgresMetrics) Describe(chan<- *prometheus.Desc) {}

func (m postgresMetrics) Collect(out chan<- prometheus.Metric) {
	m.collectPools(out)
	gauge := func(name string, value float64, help string) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, nil), prometheus.GaugeValue, value)
	}
	now := m.sampler.current()
	gauge("subledger_postgres_up", oneIf(now.server != nil), "1 if Postgres answered this node's last question for these metrics.")
	gauge("subledger_standby_required", oneIf(m.store.standby.required.Load()), "1 if commits wait for a synchronous standby.")
	gauge("subledger_standby_lost", oneIf(m.store.standby.lost.Load()), "1 while the synchronous standby does not confirm commits, and writes are refused.")
	if s := now.server; s != nil {
		gauge("subledger_standbys_connected", s.standbys, "Standbys and backups that stream from the primary.")
		gauge("subledger_clock_offset_seconds", s.clockOffset, "How far Postgres's clock is ahead of this node's.")
		gauge("subledger_lock_waits", s.lockWaits, "Sessions of the nodes that wait for a lock in Postgres.")
		gauge("subledger_oldest_blocker_seconds", s.oldestBlocker, "The age of the oldest transaction that one of those sessions waits for.")
		gauge("subledger_oldest_snapshot_seconds", s.oldestSnapshot, "The age of the oldest transaction that keeps vacuum from removing old rows.")
		gauge("subledger_oldest_snapshot_transactions", s.heldTransactions,
			"Transactions since the oldest snapshot. It also covers a standby's feedback, a replication slot and a prepared transaction.")
	}
	if q := now.queues; q != nil {
		gauge("subledger_oldest_unsent_mail_seconds", q.Mail, "The age of the oldest mail in the outbox.")
		gauge("subledger_oldest_pending_withdrawal_seconds", q.Pending, "How long the oldest withdrawal that needs no more approval has waited for a claim.")
		gauge("subledger_oldest_processing_withdrawal_seconds", q.Processing, "How long the oldest claimed withdrawal has waited to be settled.")
	}
}

var (
	poolBusy  = prometheus.NewDesc("subledger_pool_busy_connections", "Connections to Postgres that are in use.", []string{"pool"}, nil)
	poolSize  = prometheus.NewDesc("subledger_pool_max_connections", "The most connections that a pool opens.", []string{"pool"}, nil)
	poolWaits = prometheus.NewDesc("subledger_pool_wait_seconds_total", "Time spent waiting for a connection.", []string{"pool"}, nil)
	poolFails = prometheus.NewDesc("subledger_pool_timeouts_total", "Waits for a connection that were given up.", []string{"pool"}, nil)
)

func (m postgresMetrics) collectPools(out chan<- prometheus.Metric) {
	s := m.store
	for name, pool := range map[string]*pgxpool.Pool{
		"writes": s.writes, "reads": s.reads, "control": s.control, "stream": s.stream, "barrier": s.barrier, "webhooks": s.webhooks,
	} {
		stat := pool.Stat()
		out <- prometheus.MustNewConstMetric(poolBusy, prometheus.GaugeValue, float64(stat.AcquiredConns()), name)
		out <- prometheus.MustNewConstMetric(poolSize, prometheus.GaugeValue, float64(stat.MaxConns()), name)
		out <- prometheus.MustNewConstMetric(poolWaits, prometheus.CounterValue, stat.EmptyAcquireWaitTime().Seconds(), name)
		out <- prometheus.MustNewConstMetric(poolFails, prometheus.CounterValue, float64(stat.CanceledAcquireCount()), name)
	}
}

// measurePostgres needs the pools to be open.
func (s *Store) measurePostgres(registry prometheus.Registerer) {
	if registry != nil {
		registry.MustRegister(postgresMetrics{store: s, sampler: &sampler{store: s, alarm: newAlarm()}})
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
