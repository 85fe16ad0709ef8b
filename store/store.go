// Package store keeps the ledger in Postgres: migrations, group commit, queries and the event log.
//
// It loads and saves what core decides. It must hold no business rule, and must not know about
// Redis, HTTP or sockets.
package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/time/rate"

	"example.com/subledger/core"
)

// Config is what a Store needs.
type Config struct {
	URL     string
	Vault   *core.Vault
	Log     *slog.Logger
	Metrics prometheus.Registerer // It may be nil.
}

// Store is one node's access to the ledger. It is safe for concurrent use. The caller must Close it.
type Store struct {
	// Each kind of work has its own connections, so that no amount of one can starve another.
	writes  *pgxpool.Pool
	reads   *pgxpool.Pool // The API's queries, snapshots and replays.
	control *pgxpool.Pool // Small lookups: keys, logins, throttles and the outbox.
	stream  *pgxpool.Pool // The checks of heads and of the standby, the repair of gaps, and the metrics.
	barrier *pgxpool.Pool // Unused unless there is a synchronous standby.
	// The cursors of webhooks, and the lease on them. Unused unless this node delivers some.
	webhooks *pgxpool.Pool

	standby   *standby
	barriers  *barrierQueue
	confirmed confirmed
	outages   *outages
	blockers  *blockers

	keys       batcher[core.KeyID, core.Key]
	identities batcher[core.Request, identity]

	readers     readLimiter
	cleanupsDue chan struct{}

	poolResets           rate.Sometimes
	keyAlarm, clockAlarm rate.Sometimes

	vault          *core.Vault
	log            *slog.Logger
	queue          *queue
	cache          *familyCache
	statements     statementCache
	directory      directory
	known          atomic.Pointer[knownState]
	misses         prometheus.Counter
	oldNodesAround atomic.Bool
	batchSize      prometheus.Histogram
	catalog        atomic.Pointer[cachedCatalog]
	onCommit       atomic.Pointer[func(epoch string, events []core.Event)]

	stop       context.CancelFunc
	background sync.WaitGroup
}

const (
	readConnections    = 6
	controlConnections = 3
	streamConnections  = 2
	webhookConnections = batcherWorkers + 1
)

// mostConnections is how many a node opens at most.
func mostConnections() int32 {
	const forBarriers, forBlockers = 1, 1
	return eagerWriters() + patientWriters + readConnections + controlConnections + streamConnections + webhookConnections + forBarriers + forBlockers
}

// Open migrates the database if it must and may, checks the master key against it, and starts the writers.
func Open(ctx context.Context, config Config) (*Store, error) {
	db, err := parseURL(config.URL)
	if err != nil {
		return nil, err
	}
	if err := db.prepareForNode(ctx, config.Log); err != nil {
		return nil, err
	}
	s := &Store{
		vault: config.Vault, log: config.Log, queue: newQueue(), cache: newFamilyCache(), directory: newDirectory(),
		statements: newStatementCache(), standby: newStandby(), barriers: newBarrierQueue(), cleanupsDue: make(chan struct{}, 1),
		outages: newOutages(config.Log, config.Metrics), blockers: newBlockers(),
		poolResets: rate.Sometimes{Interval: 100 * time.Millisecond}, keyAlarm: newAlarm(), clockAlarm: newAlarm(),
	}
	s.keys.run, s.identities.run = s.findKeys, s.identifyAll
	s.catalog.Store(&cachedCatalog{Catalog: core.NewCatalog()})
	s.oldNodesAround.Store(true)
	if err := s.openPools(ctx, db); err != nil {
		s.closePools()
		return nil, err
	}
	s.measure(config.Metrics)

	running, stop := context.WithCancel(context.WithoutCancel(ctx))
	s.stop = stop
	s.background.Go(func() { s.watchStandby(running) })
	s.background.Go(func() { s.runBarriers(running) })
	s.background.Go(func() { s.watchBlockers(running, db) })
	s.awaitStandbyCheck(ctx)
	if err := s.checkMasterKey(ctx); err != nil {
		s.Close()
		return nil, err
	}

	for range eagerWriters() {
		s.background.Go(func() { s.write(false) })
	}
	for range patientWriters {
		s.background.Go(func() { s.write(true) })
	}
	s.measurePostgres(config.Metrics)
	s.background.Go(func() { s.sweep(running) })
	s.background.Go(func() { s.keepSummaries(running) })
	s.background.Go(func() { s.watchOldNodes(running) })
	s.background.Go(func() { s.finishCleanups(running) })
	s.background.Go(func() { s.reviewPolicies(running) })
	held := newHoldGauge(config.Metrics)
	s.background.Go(func() { s.watchHold(running, held) })
	return s, nil
}

// prepareForNode does all that comes before the pools, on one connection.
func (d *database) prepareForNode(ctx context.Context, log *slog.Logger) error {
	conn, err := d.connectAs(ctx, migrationName)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	if err := d.prepareSchema(ctx, conn, log); err != nil {
		return err
	}
	d.identity, err = findServerIdentity(ctx, conn)
	for _, part := range d.identity.denied {
		log.Warn(part.problem() + "; " + identityAdvice)
	}
	return err
}

func (s *Store) openPools(ctx context.Context, db *database) error {
	var errWrites, errReads, errControl, errStream, errBarrier, errWebhooks error
	s.writes, errWrites = db.newPool(ctx, eagerWriters()+patientWriters, writerSettings, commits)
	s.reads, errReads = db.newPool(ctx, readConnections, readerSettings, onlyReads)
	s.control, errControl = db.newPool(ctx, controlConnections, controlSettings(s.vault), commits)
	s.stream, errStream = db.newPool(ctx, streamConnections, readerSettings, onlyReads)
	s.barrier, errBarrier = db.newPool(ctx, 1, barrierSettings, commits)
	s.webhooks, errWebhooks = db.newPool(ctx, webhookConnections, deliverySettings(), commits)
	return errors.Join(errWrites, errReads, errControl, errStream, errBarrier, errWebhooks)
}

// OnCommit registers the function that is given each batch's events once they are durable. It runs on
// the writer's goroutine, so it must not block.
func (s *Store) OnCommit(publish func(epoch string, events []core.Event)) { s.onCommit.Store(&publish) }

// Close answers every call that was submitted, and then closes the connections.
func (s *Store) Close() {
	s.queue.close()
	s.stop()
	s.background.Wait()
	s.closePools()
}

func (s *Store) pools() []*pgxpool.Pool {
	return []*pgxpool.Pool{s.writes, s.reads, s.control, s.stream, s.barrier, s.webhooks}
}

func (s *Store) closePools() {
	for _, pool := range s.pools() {
		if pool != nil {
			pool.Close()
		}
	}
}

// Ping reports whether the ledger can be reached, and its secrets opened. A lost standby does not fail it: that
// strikes every node alike, and each can still log callers in and tell them why a write is refused.
func (s *Store) Ping(ctx context.Context) error {
	current, err := one(ctx, s, pgx.RowTo[core.MasterKeyID], `SELECT `+selectMasterKey+` FROM epoch WHERE epoch <> ''`)
	if err == nil {
		_, err = s.vaultFor(current)
	}
	return err
}

// ClaimForDemo marks an empty database as one in which money may be minted. It refuses one in real use.
func (s *Store) ClaimForDemo(ctx context.Context) error {
	claimed, err := changeOne(ctx, s, pgx.RowTo[bool],
		`UPDATE installation SET demo = true WHERE demo OR NOT EXISTS (SELECT FROM events) RETURNING demo`)
	if err != nil {
		return fmt.Errorf("check that the database is empty: %w", err)
	}
	if !claimed {
		return errInRealUse
	}
	return nil
}
