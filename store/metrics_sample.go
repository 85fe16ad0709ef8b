package store

import (
	"context"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/time/rate"

	"example.com/subledger/core"
)

const (
	// sampleLife is how long one sample serves every scrape.
	sampleLife = time.Second
	// sampleWait is how long a scrape waits for a new sample, before it takes the last one.
	sampleWait = 2 * time.Second
)

// sample is what Postgres said at one moment. Times are in seconds.
type sample struct {
	server *serverSample // Nil if Postgres did not answer.
	queues *queueSample  // Nil if their tables could not be read.
}

type serverSample struct {
	clockOffset, standbys, lockWaits float64
	oldestSnapshot, oldestBlocker    float64
	heldTransactions                 float64
}

type queueSample struct{ Mail, Pending, Processing float64 }

// sampler asks Postgres only when a node is scraped, and has one question under way at most. It is safe for concurrent use.
type sampler struct {
	store *Store

	mu      sync.Mutex
	last    sample
	taken   time.Time
	running chan struct{} // Closed when the question under way has ended.

	// Only the question under way uses these.
	firstSeen map[string]time.Time // By virtual transaction id.
	alarm     rate.Sometimes
}

// current returns a recent sample.
func (m *sampler) current() sample {
	m.mu.Lock()
	if m.running == nil && time.Since(m.taken) >= sampleLife {
		m.running = make(chan struct{})
		go m.refresh()
	}
	running := m.running
	m.mu.Unlock()
	if running != nil {
		select {
		case <-running:
		case <-time.After(sampleWait):
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.last
}

func (m *sampler) refresh() {
	var next sample
	err := m.store.useOrRetry(context.Background(), m.store.stream, func(ctx context.Context, conn *pgx.Conn) (err error) {
		if next.server, err = m.readServer(ctx, conn); err == nil {
			next.queues, err = readQueues(ctx, conn)
		}
		return err
	})
	// An outage is logged by the calls that it fails.
	if err != nil && !unreachable(err) {
		m.alarm.Do(func() { m.store.log.Warn("some metrics could not be read from Postgres", "error", err) })
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	close(m.running)
	m.last, m.taken, m.running = next, time.Now(), nil
}

// limitSample has Postgres give up before we do, which spares the connection.
const limitSample = `SELECT set_config('statement_timeout', '1s', true)`

// nodeWaits is true of a node's session that waits for a lock. A migration that waits holds up no call.
const nodeWaits = `datname = current_database() AND wait_event_type = 'Lock'
	AND starts_with(application_name, 'subledger ') AND application_name <> '` + migrationName + `'`

// openTransactions lists those that keep vacuum from removing this database's old rows, or that hold up a node's
// session. It needs no privilege, but without pg_read_all_stats another role's transaction has no start.
const openTransactions = `
	WITH sessions AS MATERIALIZED (SELECT pid, datname, usename, xact_start, backend_xid, backend_xmin, ` + nodeWaits + ` AS waits FROM pg_stat_activity)
	SELECT l.virtualxid, coalesce(extract(epoch FROM clock_timestamp() - xact_start), 0)::float8,
	       backend_xid IS NOT NULL OR backend_xmin IS NOT NULL AND datname = current_database(),
	       pid IN (SELECT unnest(pg_blocking_pids(pid)) FROM sessions WHERE waits)
	FROM sessions JOIN pg_locks AS l USING (pid)
	WHERE l.locktype = 'virtualxid' AND l.virtualxid = l.virtualtransaction
	  AND usename IS NOT NULL AND datname IS NOT NULL -- Autovacuum holds back no other vacuum.
	  AND pid <> pg_backend_pid()`

type openTransaction struct {
	ID                  string
	Age                 float64
	HoldsVacuum, Blocks bool
}

func (m *sampler) readServer(ctx context.Context, conn *pgx.Conn) (*serverSample, error) {
	var (
		s     serverSample
		now   time.Time
		stmts pgx.Batch
		seen  = map[string]time.Time{}
	)
	stmts.Queue(limitSample)
	stmts.Queue(`
		SELECT clock_timestamp(), (SELECT count(*) FROM pg_stat_replication),
		       (SELECT count(*) FROM pg_stat_activity WHERE ` + nodeWaits + `),
		       (SELECT coalesce(max(age(held)), 0) FROM (
		            SELECT backend_xmin FROM pg_stat_activity WHERE usename IS NOT NULL AND coalesce(datname, current_database()) = current_database()
		            UNION ALL SELECT xmin FROM pg_replication_slots
		            UNION ALL SELECT transaction FROM pg_prepared_xacts
		            UNION ALL SELECT xid(pg_snapshot_xmin(pg_current_snapshot()))) AS horizons (held))`,
	).QueryRow(func(row pgx.Row) error { return row.Scan(&now, &s.standbys, &s.lockWaits, &s.heldTransactions) })
	queueQuery(&stmts, pgx.RowToStructByPos[openTransaction], func(t openTransaction) {
		// Where Postgres hides the start, the transaction is at least as old as our first sight of it.
		since, known := m.firstSeen[t.ID]
		if !known {
			since = time.Now()
		}
		seen[t.ID] = since
		age := max(t.Age, time.Since(since).Seconds())
		if t.HoldsVacuum {
			s.oldestSnapshot = max(s.oldestSnapshot, age)
		}
		if t.Blocks {
			s.oldestBlocker = max(s.oldestBlocker, age)
		}
	}, openTransactions)
	asked := time.Now()
	if err := conn.SendBatch(ctx, &stmts).Close(); err != nil {
		return nil, err
	}
	// The smallest offset that fits, so that a slow answer is not taken for a wrong clock.
	s.clockOffset = min(max(0, time.Until(now)), now.Sub(asked)).Seconds()
	m.firstSeen = seen
	return &s, nil
}

// readQueues reads the first row of an index for each age. A withdrawal that awaits approval is not the gateway's delay.
func readQueues(ctx context.Context, conn *pgx.Conn) (queues *queueSample, err error) {
	ageOf := func(query string) string {
		return `greatest(extract(epoch FROM now() - (` + query + ` LIMIT 1)), 0)::float8`
	}
	var stmts pgx.Batch
	stmts.Queue(limitSample)
	queueQuery(&stmts, pgx.RowToStructByPos[queueSample], func(q queueSample) { queues = &q }, `SELECT `+
		ageOf(`SELECT created_at FROM outbox WHERE expires_at > now() ORDER BY id`)+`, `+
		ageOf(`SELECT updated_at FROM withdrawals `+claimable(core.WithdrawalFilter{}).String()+` ORDER BY `+oldestFirst)+`, `+
		ageOf(`SELECT updated_at FROM withdrawals WHERE status = '`+string(core.WithdrawalProcessing)+`' ORDER BY `+oldestFirst))
	err = conn.SendBatch(ctx, &stmts).Close()
	return queues, err
}
