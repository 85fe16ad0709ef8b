package main

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"example.com/subledger/core"
)

// startActors starts all who write and read during a run.
func (r *run) startActors(ctx context.Context, writers, readers *sync.WaitGroup) error {
	streams := 0
	newClient := func(key core.DemoKey) *client {
		streams++
		return &client{run: r, key: key, random: newRandom(r.plan.seed, streams)}
	}
	act := func(c *client, do func(context.Context, *client)) {
		writers.Go(func() {
			defer c.close()
			do(ctx, c)
		})
	}
	newBot := func(family *core.DemoFamily) *bot {
		r.bots = append(r.bots, &bot{run: r, number: len(r.bots), family: family})
		return r.bots[len(r.bots)-1]
	}

	for i := range r.busy {
		family := &r.busy[i]
		if err := fund(ctx, newClient(family.Super.DemoKey), family, "2000"); err != nil {
			return err
		}
		for range nodeCount {
			act(newClient(family.Super.DemoKey), newBot(family).pipeline)
		}
		for k := range frozenSubs {
			b := newBot(family)
			act(newClient(family.Subs[k].DemoKey), func(ctx context.Context, c *client) { b.payBack(ctx, c, family.Subs[k].ID) })
		}
		act(newClient(family.Super.DemoKey), func(ctx context.Context, c *client) { r.freezeAndActivate(ctx, c, family) })
		act(newClient(core.DemoKey{}), newBot(family).withdraw)
		act(newClient(family.Super.DemoKey), func(ctx context.Context, c *client) { r.read(ctx, c, family) })
	}
	if err := fund(ctx, newClient(r.spare.Super.DemoKey), &r.spare, "2000"); err != nil {
		return err
	}
	act(newClient(r.busy[0].Operator), r.runGateway)
	// One of the engine's families is busy with transfers on every node.
	if err := r.engine.prepare(ctx, newClient, append(slices.Clip(r.traders), r.busy[1])); err != nil {
		return err
	}
	act(newClient(r.busy[0].Operator), r.engine.trade)

	if err := fund(ctx, newClient(r.small.Super.DemoKey), &r.small, fmt.Sprint(startingBalance)); err != nil {
		return err
	}
	for i := range historyClients {
		act(newClient(core.DemoKey{}), func(ctx context.Context, c *client) { r.makeHistory(ctx, c, i) })
	}

	// No flaky receiver could keep up with a busy family.
	for _, family := range []*core.DemoFamily{&r.small, &r.quiet} {
		w, err := r.startReceiver(ctx, newClient(family.Super.DemoKey), family)
		if err != nil {
			return err
		}
		r.receivers = append(r.receivers, w)
		act(w.owner, w.tend)
	}

	watched := []*core.DemoFamily{&r.busy[0], &r.busy[1], &r.busy[0], &r.small}
	for i := range nodeCount + len(watched) {
		d := &desk{run: r, family: &r.quiet, home: i, random: newRandom(r.plan.seed, -1-i)}
		if i >= nodeCount {
			d.family, d.home = watched[i-nodeCount], anyNode
		}
		r.desks = append(r.desks, d)
		readers.Go(func() { d.watch(ctx) })
	}
	return r.awaitRecovery(ctx)
}
