package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
)

const (
	busyFamilies = 2
	busySubs     = 200
	spareSubs    = 50 // Each has only a few 2FA codes a minute.
	recoveryTime = 5 * time.Second
	// settleTime is how long, after the last fault, the bots have to learn every outcome.
	settleTime = 45 * time.Second
)

// The names of the checks.
const (
	checkOnce      = "exactly once"
	checkStream    = "no update missed"
	checkWebhook   = "a webhook misses nothing"
	checkShown     = "nothing shown is lost"
	checkHandedOut = "handed out once"
	checkEngine    = "the engine's calls run once and in order"
	checkFreeze    = "a freeze is final"
	checkLinear    = "linearizable"
	checkVerify    = "verify"
	checkRecovery  = "recovery"
	checkAnswers   = "answers"
)

// run is one plan being carried out.
type run struct {
	installation
	plan plan
	http *http.Client

	busy         []core.DemoFamily // Where the volume is.
	small, quiet core.DemoFamily   // For the linearizable history, and for probes.
	spare        core.DemoFamily   // For the withdrawals that faults make.
	traders      []core.DemoFamily // For the engine.
	bots         []*bot
	desks        []*desk
	receivers    []*receiver
	gateway      gateway
	engine       engine
	history      history
	shown        map[core.AccountID]*sightings // By family.

	stopping, withdrawalsPaused atomic.Bool
	acknowledged, probes        atomic.Int64
	preferredNode               atomic.Pointer[testNode] // Clients go to it, so that a fault finds it busy.
	spareWithdrawals            int
	repair                      func() error // It restores the redundancy that the last fault used up, if it did.

	mu sync.Mutex
	totals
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
func execute(ctx context.Context, p plan, out io.Writer) (*totals, error) {
	r := &run{plan: p, http: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 32}}}
	r.totals = newTotals()
	defer r.close()
	defer r.http.CloseIdleConnections()
	if err := r.build(ctx, &p); err != nil {
		return nil, err
	}
	families, err := rig.Families(ctx, r.postgres.url(), busyFamilies, busySubs)
	if err != nil {
		return nil, err
	}
	few, err := rig.Families(ctx, r.postgres.url(), 2, 2)
	if err != nil {
		return nil, err
	}
	spare, err := rig.Families(ctx, r.postgres.url(), 1, spareSubs)
	if err != nil {
		return nil, err
	}
	if r.traders, err = rig.Families(ctx, r.postgres.url(), engineFamilies, 0); err != nil {
		return nil, err
	}
	r.engine = engine{run: r, told: map[string]core.RecordID{}}
	r.busy, r.small, r.quiet, r.spare = families, few[0], few[1], spare[0]
	r.gateway.paid, r.shown = map[core.RecordID]bool{}, map[core.AccountID]*sightings{}
	for _, family := range slices.Concat(families, few) {
		r.shown[family.Super.ID] = newSightings()
	}

	var writers, readers sync.WaitGroup
	actors, stopActors := context.WithCancel(ctx)
	defer readers.Wait()
	defer writers.Wait()
	defer stopActors()
	if err := r.startActors(actors, &writers, &readers); err != nil {
		return nil, err
	}
	if err := r.injectFaults(ctx, out); err != nil {
		return nil, err
	}

	r.stopping.Store(true)
	overdue := time.AfterFunc(settleTime, func() {
		r.violation(checkRecovery, "some call had no final outcome %s after the last fault", settleTime)
		stopActors()
	})
	writers.Wait()
	overdue.Stop()
	if err := r.check(ctx); err != nil {
		return nil, err
	}
	stopActors()
	readers.Wait()
	fmt.Fprintf(out, "%s: %d faults, %d calls that move money, %d violations\n", p.name, p.faults, r.acknowledged.Load(), len(r.violations))
	return &r.totals, nil
}

// injectFaults causes the faults in turn, and times the recovery from each.
func (r *run) injectFaults(ctx context.Context, out io.Writer) error {
	for i, f := range schedule(&r.plan) {
		sleep(ctx, 200*time.Millisecond)
		r.repair = nil
		if err := r.inject(ctx, &f); err != nil {
			return fmt.Errorf("%s: %w", &f, err)
		}
		ended := time.Now()
		failure := r.awaitRecovery(ctx)
		took := time.Since(ended)
		if err := ctx.Err(); err != nil {
			return err
		}
		if failure != nil || took > r.plan.timeLimit(recoveryTime) {
			r.violation(checkRecovery, "%s took %s to recover from (%v)", &f, took, failure)
		}
		r.recoveries[f.category()] = append(r.recoveries[f.category()], took)
		fmt.Fprintf(out, "%s %3d: %s; recovered in %.1f s; %d calls so far\n", r.plan.name, i+1, &f, took.Seconds(), r.acknowledged.Load())
		if r.repair != nil {
			if err := r.repair(); err != nil {
				return fmt.Errorf("after %s: %w", &f, err)
			}
		}
	}
	for last := int64(-1); r.acknowledged.Load() < r.plan.transfers && r.acknowledged.Load() > last; sleep(ctx, 2*time.Second) {
		last = r.acknowledged.Load()
	}
	return nil
}
