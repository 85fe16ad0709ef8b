package main

import (
	"context"
	"maps"
	"math/rand/v2"
	"sync"
	"time"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const anyNode = -1

// desk subscribes to a whole family, rebuilds its balances, and resumes when it is dropped.
type desk struct {
	run    *run
	family *core.DemoFamily
	home   int // The node that it uses.
	random *rand.Rand

	mu        sync.Mutex
	mirror    wire.Mirror
	epoch     string
	failovers int64 // How many there had been before it learned the epoch.
	events    int64
}

func (d *desk) state() (seq int64, whole bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.mirror.Seq, d.mirror.Whole
}

func (d *desk) balances() wire.Balances {
	d.mu.Lock()
	defer d.mu.Unlock()
	return maps.Clone(d.mirror.Balances)
}

func (d *desk) take(frame []byte) {
	push, err := wire.ParsePush(frame)
	d.mu.Lock()
	defer d.mu.Unlock()
	if err == nil {
		err = d.mirror.Apply(&push)
	}
	shown := d.run.shown[d.family.Super.ID]
	switch {
	case err != nil:
		d.run.violation(checkStream, "family %d: %v", d.family.Super.ID, err)
		d.mirror.Seq = push.Params.Seq
	case push.Numbered():
		d.events++
		shown.add(push.Params.Seq, shownEvent, "the stream", hashFrame(frame))
	case push.Method == "snapshot" && d.mirror.Whole:
		shown.add(push.Params.Seq, shownBalances, "a snapshot", hashBalances(d.mirror.Balances))
	}
}

func (d *desk) watch(ctx context.Context) {
	for sleep(ctx, retryPause) {
		node := d.home
		if node == anyNode {
			node = d.random.IntN(nodeCount)
		}
		dialing, cancel := context.WithTimeout(ctx, time.Second)
		conn, err := wire.Dial(dialing, d.run.nodes[node].url(), wire.Basic(d.family.Super.DemoKey), d.take)
		if cancel(); err != nil {
			continue
		}
		if d.subscribe(ctx, conn) {
			select {
			case <-conn.Done():
			case <-ctx.Done():
			}
		}
		conn.Close()
	}
}

func (d *desk) subscribe(ctx context.Context, conn *wire.Conn) bool {
	failovers := d.run.postgres.failovers.Load()
	var params wire.Params
	d.mu.Lock()
	if d.mirror.Whole && d.epoch != "" {
		params = wire.Params{"since": d.mirror.Seq, "epoch": d.epoch}
	} else {
		d.mirror, d.epoch = wire.Mirror{}, "" // It was cut off before the last page.
	}
	d.mu.Unlock()

	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	var at struct {
		Epoch string `json:"epoch"`
	}
	reply := conn.Call(ctx, "subscribe", params)
	err := reply.Into(&at)

	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case reasonOf(reply) == core.ResyncRequired:
		if d.run.postgres.failovers.Load() == d.failovers {
			d.run.violation(checkStream, "family %d: told to resync, though the database was never replaced", d.family.Super.ID)
		}
		d.run.count("Resyncs, after a Postgres failover", 1)
		d.epoch = ""
	case err != nil:
	case params != nil:
		d.run.count("Resumes", 1)
	default:
		d.epoch, d.failovers = at.Epoch, failovers
	}
	return err == nil
}
