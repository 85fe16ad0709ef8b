package main

import (
	"context"
	"os"
	"slices"
	"time"

	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
)

const nodeCount = 3

// installation is real processes on loopback, with a proxy on each connection.
type installation struct {
	dir      string
	postgres *postgresSet
	redis    *redisSet
	nodes    [nodeCount]*testNode
	closers  []func()
}

// testNode is a node with its proxies.
type testNode struct {
	*rig.Server
	front      *proxy.Proxy   // From its clients.
	toPostgres []*proxy.Proxy // By slot.
	toRedis    *proxy.Proxy   // Nil if Redis names its own servers, as Sentinel and Cluster do.
}

func (m *testNode) url() string { return "http://" + m.front.Address() }

func (w *installation) close() {
	for _, closer := range slices.Backward(w.closers) {
		closer()
	}
}

func (w *installation) build(ctx context.Context, p *plan) (err error) {
	if w.dir, err = os.MkdirTemp("", "subledger-chaos-"); err != nil {
		return err
	}
	w.postgres, w.redis = &postgresSet{dir: w.dir}, new(redisSet)
	if p.patroni {
		w.postgres.patroni = new(patroniCluster)
	}
	w.closers = append(w.closers, func() { _ = os.RemoveAll(w.dir) }, w.postgres.close, w.redis.close)
	if err := w.postgres.start(ctx, p.standby); err != nil {
		return err
	}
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

func (w *installation) addProxy(ctx context.Context, network, target string) (*proxy.Proxy, error) {
	p, err := proxy.Start(ctx, network, target)
	if err == nil {
		w.closers = append(w.closers, p.Close)
	}
	return p, err
}

func (w *installation) addNode(ctx context.Context, p *plan) (m *testNode, err error) {
	m = new(testNode)
	var hosts []string
	network, addresses := w.postgres.addresses()
	for _, address := range addresses {
		toServer, err := w.addProxy(ctx, network, address)
		if err != nil {
			return nil, err
		}
		m.toPostgres, hosts = append(m.toPostgres, toServer), append(hosts, toServer.Address())
	}
	databaseURL, redisURL := w.postgres.urlThrough(hosts), w.redis.url
	if p.redis == "" {
		if m.toRedis, err = w.addProxy(ctx, "unix", w.redis.servers[0].Socket()); err != nil {
			return nil, err
		}
		redisURL = "redis://" + m.toRedis.Address()
	}
	if m.Server, err = rig.StartNode(ctx, w.dir, p.binary, databaseURL, redisURL, "--webhook-networks", "127.0.0.0/8"); err != nil {
		return nil, err
	}
	w.closers = append(w.closers, func() { m.Kill() })
	m.front, err = w.addProxy(ctx, "tcp", m.Address)
	return m, err
}

// toPrimary is the proxy between a node and the primary.
func (w *installation) toPrimary(m *testNode) *proxy.Proxy { return m.toPostgres[w.postgres.primary] }

// replaceStandbys gives a promoted primary new standbys, at the addresses that the nodes know.
func (w *installation) replaceStandbys(ctx context.Context) error {
	if err := w.postgres.addStandbys(ctx); err != nil {
		return err
	}
	for _, m := range w.nodes {
		for i, slot := range w.postgres.slots {
			m.toPostgres[i].Retarget(slot.server.Socket())
		}
	}
	return nil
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
