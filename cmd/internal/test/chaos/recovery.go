package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const pushTime = 2 * time.Second

// probe makes one transfer in a family through one node, and returns its key and seq.
func (r *run) probe(ctx context.Context, m *testNode, family *core.DemoFamily) (key string, seq int64, err error) {
	key = fmt.Sprint("probe-", r.probes.Add(1), ".")
	reply := r.rest(ctx, m, family.Super.DemoKey, "transfer", payment(family.Super.ID, family.Subs[1].ID, "0.01", key))
	if err := reply.Err(); err != nil {
		return "", 0, err
	}
	seq, _ = outcomeOf(reply)
	return key, seq, nil
}

// pushed waits until the quiet family's desk on each node has a seq.
func (r *run) pushed(ctx context.Context, seq int64) error {
	for node, d := range r.desks[:nodeCount] {
		for reached, whole := d.state(); !whole || reached < seq; reached, whole = d.state() {
			if !sleep(ctx, 5*time.Millisecond) {
				return fmt.Errorf("node %d has not pushed seq %d", node, seq)
			}
		}
	}
	return nil
}

// expectPushes is run while Redis is broken. The quiet family has no other traffic, so nothing follows
// the message that is lost.
func (r *run) expectPushes(ctx context.Context, f *scheduledFault) {
	for _, from := range []int{f.node, (f.node + 1) % nodeCount} {
		_, seq, err := r.probe(ctx, r.nodes[from], &r.quiet)
		if err == nil {
			bounded, cancel := context.WithTimeout(ctx, r.plan.timeLimit(pushTime))
			err = r.pushed(bounded, seq)
			cancel()
		}
		if err != nil && ctx.Err() == nil {
			r.violation(checkStream, "%s: a write and its push, within %s: %v", f.kind, pushTime, err)
		}
	}
}

// awaitRecovery returns once every node writes to every family, reads, pushes, and uses Redis again. If that takes
// too long, it goes on for a while, and returns what was in the way when the time ran out.
func (r *run) awaitRecovery(ctx context.Context) error {
	due := time.Now().Add(r.plan.timeLimit(recoveryTime))
	ctx, cancel := context.WithTimeout(ctx, r.plan.timeLimit(3*recoveryTime))
	defer cancel()
	failures := make(chan error, nodeCount)
	for _, m := range r.nodes {
		go func() {
			var late error
			for err := r.checkNode(ctx, m); err != nil; err = r.checkNode(ctx, m) {
				if time.Now().After(due) {
					late = cmp.Or(late, err)
				}
				if !sleep(ctx, retryPause) {
					late = cmp.Or(late, err)
					break
				}
			}
			failures <- late
		}()
	}
	var all error
	for range r.nodes {
		all = errors.Join(all, <-failures)
	}
	return all
}

func (r *run) checkNode(ctx context.Context, m *testNode) error {
	for i := range r.busy {
		if _, _, err := r.probe(ctx, m, &r.busy[i]); err != nil {
			return err
		}
	}
	read := r.rest(ctx, m, r.quiet.Super.DemoKey, "getBalances", wire.Params{})
	if err := read.Err(); err != nil {
		return err
	}

	// Listening to a pattern does not count as a subscriber of the channel.
	channel := fmt.Sprintf("subledger:1:%s:%d", read.Header.Get("Ledger-Epoch"), r.quiet.Super.ID)
	if n := r.redis.listeners(ctx, channel); n < nodeCount {
		return fmt.Errorf("only %d nodes listen to Redis", n)
	}
	tap := r.redis.aMaster(ctx).client.PSubscribe(ctx, channel)
	defer tap.Close()
	if _, err := tap.ReceiveTimeout(ctx, time.Second); err != nil {
		return err
	}
	key, seq, err := r.probe(ctx, m, &r.quiet)
	for heard := ""; err == nil && !strings.Contains(heard, key); {
		var message any
		if message, err = tap.ReceiveTimeout(ctx, 300*time.Millisecond); err != nil {
			err = fmt.Errorf("a node does not publish to Redis: %w", err)
		}
		heard = fmt.Sprint(message)
	}
	if err != nil {
		return err
	}
	return r.pushed(ctx, seq)
}
