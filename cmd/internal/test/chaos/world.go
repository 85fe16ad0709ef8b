package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
)

const nodeCount = 3

// world is an installation of real processes on loopback, with a proxy on each link.
type world struct {
	dir       string
	postgres  [2]*launch.Postgres // The second is there only with a standby.
	primary   int
	failovers atomic.Int64
	redis     *redisSet
	nodes     [nodeCount]*member
	closers   []func()
}

// member is a node with its links.
type member struct {
	*rig.Server
	front      *proxy.Proxy // From its clients.
	toPostgres [2]*proxy.Proxy
	toRedis    *proxy.Proxy // Nil if Redis names its own servers, as Sentinel and Cluster do.
}

func (m *member) url() string { return "http://" + m.front.Address() }

// Frequent checkpoints keep the recovery after each kill short.
var postgresSettings = []string{"shared_buffers=512MB", "max_wal_size=256MB", "checkpoint_timeout=30s", "wal_keep_size=512MB"}

func (w *world) close() {
	for _, closer := range slices.Backward(w.closers) {
		closer()
	}
}

func (w *world) build(ctx context.Context, p *plan) (err error) {
	if w.dir, err = os.MkdirTemp("", "subledger-chaos-"); err != nil {
		return err
	}
	w.closers = append(w.closers, func() {
		for _, server := range w.postgres {
			if server != nil {
				server.Close()
			}
		}
		_ = os.RemoveAll(w.dir)
	})
	if w.postgres[0], err = launch.StartPostgres(ctx, filepath.Join(w.dir, "postgres"), postgresSettings...); err != nil {
		return err
	}
	if p.standby {
		if err := w.addStandby(ctx); err != nil {
			return err
		}
	}
	w.redis = new(redisSet)
	w.closers = append(w.closers, w.redis.close)
	if err := w.redis.start(ctx, p.redis); err != nil {
		return err
	}
	for i := range w.nodes {
		if w.nodes[i], err = w.addNode(ctx, p); err != nil {
			return err
		}
	}
	return nil
}

func (w *world) link(ctx context.Context, network, target string) (*proxy.Proxy, error) {
	link, err := proxy.Start(ctx, network, target)
	if err == nil {
		w.closers = append(w.closers, link.Close)
	}
	return link, err
}

func (w *world) addNode(ctx context.Context, p *plan) (m *member, err error) {
	m = new(member)
	hosts, redisURL := "", w.redis.url
	for i, server := range w.postgres {
		if server != nil {
			if m.toPostgres[i], err = w.link(ctx, "unix", server.Socket()); err != nil {
				return nil, err
			}
			hosts += "," + m.toPostgres[i].Address()
		}
	}
	if p.redis == "" {
		if m.toRedis, err = w.link(ctx, "unix", w.redis.servers[0].Socket()); err != nil {
			return nil, err
		}
		redisURL = "redis://" + m.toRedis.Address()
	}
	if m.Server, err = rig.StartNode(ctx, w.dir, p.binary, "postgres://subledger@"+hosts[1:]+"/postgres?sslmode=disable", redisURL); err != nil {
		return nil, err
	}
	w.closers = append(w.closers, func() { m.Kill() })
	m.front, err = w.link(ctx, "tcp", m.Address)
	return m, err
}

func (w *world) databaseURL() string { return w.postgres[w.primary].URL("postgres") }

func (w *world) exec(ctx context.Context, statements ...string) error {
	for _, sql := range statements {
		if err := w.postgres[w.primary].Exec(ctx, "postgres", sql); err != nil {
			return err
		}
	}
	return nil
}

// holds reports whether a query on the primary gives true.
func (w *world) holds(ctx context.Context, sql string) (yes bool) {
	conn, err := pgx.Connect(ctx, w.databaseURL())
	if err != nil {
		return false
	}
	defer conn.Close(ctx)
	return conn.QueryRow(ctx, sql).Scan(&yes) == nil && yes
}

// addStandby clones the primary, and returns once commits wait for the clone.
func (w *world) addStandby(ctx context.Context) error {
	slot := 1 - w.primary
	dir := filepath.Join(w.dir, fmt.Sprint("standby", w.failovers.Load()))
	standby, err := launch.NewPostgres(ctx, dir, postgresSettings...)
	if err != nil {
		return err
	}
	w.postgres[slot] = standby
	if err := standby.Create(ctx, "pg_basebackup", "--dbname", w.databaseURL(), "--write-recovery-conf", "--checkpoint=fast", "--no-sync"); err != nil {
		return err
	}
	if err := standby.Start(ctx); err != nil {
		return err
	}
	for _, m := range w.nodes {
		if m != nil {
			m.toPostgres[slot].Retarget(standby.Socket())
		}
	}
	streams := func(state string) func() bool {
		return func() bool {
			return w.holds(ctx, `SELECT count(*) = 1 FROM pg_stat_replication WHERE state = 'streaming' AND sync_state = '`+state+`'`)
		}
	}
	return errors.Join(
		await(ctx, "the standby streams", streams("async")),
		w.exec(ctx, `ALTER SYSTEM SET synchronous_standby_names = '*'`, `SELECT pg_reload_conf()`),
		await(ctx, "the standby is synchronous", streams("sync")),
		// This commit returns only once the standby has all that came before it.
		w.exec(ctx, `CREATE TEMPORARY TABLE t (); COMMENT ON SCHEMA public IS 'level'`))
}

func await(ctx context.Context, what string, done func() bool) error {
	return rig.Await(ctx, what, 20*time.Millisecond, done)
}

func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
