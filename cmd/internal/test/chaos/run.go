package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
)

const (
	busyFamilies = 2
	busySubs     = 200
	recoveryTime = 5 * time.Second
	// settleTime is how long, after the last fault, the bots have to learn every outcome.
	settleTime = 45 * time.Second
)

// The names of the checks.
const (
	checkOnce     = "exactly once"
	checkStream   = "no update missed"
	checkFreeze   = "a freeze is final"
	checkLinear   = "linearizable"
	checkVerify   = "verify"
	checkRecovery = "recovery"
	checkAnswers  = "answers"
)

// run is one plan being carried out.
type run struct {
	world
	plan plan
	http *http.Client

	busy         []core.DemoFamily // Where the volume is.
	small, quiet core.DemoFamily   // For the linearizable history, and for probes.
	bots         []*bot
	desks        []*desk
	history      history
	stopping     atomic.Bool
	acked        atomic.Int64
	crowd        atomic.Pointer[member] // A node that clients should prefer, so that a fault finds it busy.
	probes       atomic.Int64

	mu sync.Mutex
	tally
}

func (r *run) count(name string, n int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.counts[name] += n
}

func (r *run) violation(check, format string, args ...any) {
	const mostOfOneCheck = 3
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.counts[check]++; r.counts[check] <= mostOfOneCheck {
		r.violations = append(r.violations, check+": "+fmt.Sprintf(format, args...))
	}
}

// execute returns what happened. An error means that the run itself could not be carried out.
func execute(ctx context.Context, p plan, out io.Writer) (*tally, error) {
	r := &run{plan: p, http: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 32}}}
	r.counts, r.recoveries = map[string]int64{}, map[string][]time.Duration{}
	defer r.close()
	defer r.http.CloseIdleConnections()
	if err := r.build(ctx, &p); err != nil {
		return nil, err
	}
	families, err := rig.Families(ctx, r.databaseURL(), busyFamilies, busySubs)
	if err != nil {
		return nil, err
	}
	few, err := rig.Families(ctx, r.databaseURL(), 2, 2)
	if err != nil {
		return nil, err
	}
	r.busy, r.small, r.quiet = families, few[0], few[1]

	var writers, readers sync.WaitGroup
	actors, dismiss := context.WithCancel(ctx)
	defer readers.Wait()
	defer writers.Wait()
	defer dismiss()
	if err := r.cast(actors, &writers, &readers); err != nil {
		return nil, err
	}
	if err := r.torment(ctx, out); err != nil {
		return nil, err
	}

	r.stopping.Store(true)
	overdue := time.AfterFunc(settleTime, func() {
		r.violation(checkRecovery, "some call had no final outcome %s after the last fault", settleTime)
		dismiss()
	})
	writers.Wait()
	overdue.Stop()
	if err := r.check(ctx); err != nil {
		return nil, err
	}
	dismiss()
	readers.Wait()
	fmt.Fprintf(out, "%s: %d faults, %d transfers, %d violations\n", p.name, p.faults, r.acked.Load(), len(r.violations))
	return &r.tally, nil
}

// torment deals the faults, one at a time, and times the recovery from each.
func (r *run) torment(ctx context.Context, out io.Writer) error {
	for i, b := range schedule(&r.plan) {
		sleep(ctx, 200*time.Millisecond)
		mend, err := r.strike(ctx, b)
		if err != nil {
			return fmt.Errorf("%s: %w", b.kind, err)
		}
		ended := time.Now()
		trouble := r.awaitRecovery(ctx)
		took := time.Since(ended)
		if err := ctx.Err(); err != nil {
			return err
		}
		if trouble != nil || took > r.plan.patience(recoveryTime) {
			r.violation(checkRecovery, "%s took %s to recover from (%v)", b.kind, took, trouble)
		}
		r.recoveries[b.kind] = append(r.recoveries[b.kind], took)
		fmt.Fprintf(out, "%s %3d: %s; recovered in %.1f s; %d transfers so far\n", r.plan.name, i+1, b.kind, took.Seconds(), r.acked.Load())
		if mend != nil {
			if err := mend(); err != nil {
				return fmt.Errorf("after %s: %w", b.kind, err)
			}
		}
	}
	for last := int64(-1); r.acked.Load() < r.plan.transfers && r.acked.Load() > last; sleep(ctx, 2*time.Second) {
		last = r.acked.Load()
	}
	return nil
}

// cast starts the bots and the desks.
func (r *run) cast(ctx context.Context, writers, readers *sync.WaitGroup) error {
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
	}
	act(newClient(r.busy[0].Operator), r.payOut)

	if err := fund(ctx, newClient(r.small.Super.DemoKey), &r.small, fmt.Sprint(startingBalance)); err != nil {
		return err
	}
	for i := range historyClients {
		act(newClient(core.DemoKey{}), func(ctx context.Context, c *client) { r.makeHistory(ctx, c, i) })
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
