// Command chaos attacks Subledger's three promises with faults, and checks that they held.
// docs/reliability.md gives the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/redis/go-redis/v9/logging"
)

// plan is one run: one installation, and the faults that it suffers.
type plan struct {
	name      string
	binary    string
	seed      uint64
	faults    int
	transfers int64 // The bots go on after the last fault until they have made so many.
	redis     string
	standby   bool
	patroni   bool
	untimed   bool     // For a test on a busy machine: recovery must happen, but need not be prompt.
	only      []string // Kinds of fault. None means all that the installation can have.
}

// timeLimit stretches a time limit for an untimed plan.
func (p *plan) timeLimit(limit time.Duration) time.Duration {
	if p.untimed {
		return 8 * limit
	}
	return limit
}

func main() {
	binary := flag.String("binary", ".bin/subledger", "the binary to attack")
	seed := flag.Uint64("seed", uint64(time.Now().Unix()), "the seed of the schedule") //nolint:gosec // It is after 1970.
	faults := flag.Int("faults", 500, "how many faults, in all")
	transfers := flag.Int64("transfers", 3_000_000, "at least how many calls that move money, in all")
	leaders := flag.Int("patroni-faults", 6, "how many more faults the Patroni run has; each takes about a minute")
	only := flag.String("only", "", "only the runs whose name contains this: plain, standby, sentinel, cluster or patroni; it also picks sabotages")
	sabotage := flag.Bool("sabotage", false, "instead, show that the checks can fail, by attacking broken builds")
	flag.Parse()
	logging.Disable()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	fmt.Println("The seed is", *seed)
	var err error
	if *sabotage {
		err = proveChecks(ctx, *seed, *only)
	} else {
		err = executeAll(ctx, plan{binary: *binary, seed: *seed, faults: *faults, transfers: *transfers}, *leaders, *only)
	}
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "chaos:", err)
		os.Exit(1)
	}
}

func executeAll(ctx context.Context, whole plan, leaders int, only string) error {
	total := newTotals()
	for i, part := range []struct {
		percent int
		plan
	}{
		{35, plan{name: "plain 1"}},
		{35, plan{name: "plain 2"}},
		{10, plan{name: "standby", standby: true, only: standbyFaults}},
		{10, plan{name: "sentinel", redis: "sentinel", only: []string{sentinelFailover, nodeKilled, replyLost, connectionCut}}},
		{10, plan{name: "cluster", redis: "cluster", only: []string{clusterLoss, nodeKilled, replyLost, connectionCut}}},
		{0, plan{name: "patroni", patroni: true, only: patroniFaults, faults: leaders}},
	} {
		if !strings.Contains(part.name, only) {
			continue
		}
		p := part.plan
		p.binary, p.seed = whole.binary, whole.seed+uint64(i)
		p.faults, p.transfers = p.faults+(whole.faults*part.percent+99)/100, whole.transfers*int64(part.percent)/100
		result, err := execute(ctx, p, os.Stdout)
		if err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
		if len(result.violations) > 0 {
			return fmt.Errorf("%s: a promise was broken:\n%s", p.name, strings.Join(result.violations, "\n"))
		}
		total.add(result)
	}
	if len(total.recoveries) == 0 {
		return errors.New("no run matches -only")
	}
	total.print()
	return nil
}

// totals is what happened in one run or in several.
type totals struct {
	counts     map[string]int64
	recoveries map[string][]time.Duration // By kind of fault.
	takeovers  map[string][]time.Duration // How long each of Patroni's faults lasted.
	violations []string                   // Each starts with the name of its check.
}

func newTotals() totals {
	return totals{counts: map[string]int64{}, recoveries: map[string][]time.Duration{}, takeovers: map[string][]time.Duration{}}
}

func (t *totals) add(other *totals) {
	maps.Copy(t.takeovers, other.takeovers) // Only one run has any.
	for name, n := range other.counts {
		t.counts[name] += n
	}
	for kind, times := range other.recoveries {
		t.recoveries[kind] = append(t.recoveries[kind], times...)
	}
}

func (t *totals) print() {
	fmt.Print("\n| Fault | Times | Slowest recovery |\n|---|---|---|\n")
	faults := 0
	for _, kind := range slices.Sorted(maps.Keys(t.recoveries)) {
		times := t.recoveries[kind]
		faults += len(times)
		fmt.Printf("| %s | %d | %.1f s |\n", kind, len(times), slices.Max(times).Seconds())
	}
	if len(t.takeovers) > 0 {
		fmt.Print("\n| Fault | Longest until there was one primary, with a synchronous standby |\n|---|---|\n")
	}
	for _, kind := range slices.Sorted(maps.Keys(t.takeovers)) {
		fmt.Printf("| %s | %.0f s |\n", kind, slices.Max(t.takeovers[kind]).Seconds())
	}
	fmt.Printf("\n| Counted | In all |\n|---|---|\n| Faults | %d |\n", faults)
	for _, name := range slices.Sorted(maps.Keys(t.counts)) {
		fmt.Printf("| %s | %d |\n", name, t.counts[name])
	}
	fmt.Println("\nEvery check passed.")
}

// newRandom gives each actor of a run a stream of its own.
func newRandom(seed uint64, stream int) *rand.Rand {
	return rand.New(rand.NewPCG(seed, uint64(stream))) //nolint:gosec // A schedule, not a secret.
}
