// Command chaos causes faults in a private installation, and checks that Subledger's three promises held.
// docs/reliability.md gives the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/signal"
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
	binary := flag.String("binary", ".bin/subledger", "the binary to test")
	seed := flag.Uint64("seed", uint64(time.Now().Unix()), "the seed of the schedule") //nolint:gosec // It is after 1970.
	faults := flag.Int("faults", 500, "how many faults, in all")
	transfers := flag.Int64("transfers", 3_000_000, "at least how many calls that move money, in all")
	leaders := flag.Int("patroni-faults", 6, "how many more faults the Patroni run has; each takes about a minute")
	only := flag.String("only", "", "only the runs whose name contains this: plain, standby, sentinel, cluster or patroni; it also picks sabotages")
	sabotage := flag.Bool("sabotage", false, "instead, show that the checks can fail, on broken builds")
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
		for _, violation := range result.violations {
			fmt.Printf("%s: %s\n", p.name, violation)
		}
		total.add(result)
	}
	if len(total.recoveries) == 0 {
		return errors.New("no run matches -only")
	}
	total.print()
	if len(total.violations) > 0 {
		return fmt.Errorf("some checks failed:\n%s", strings.Join(total.violations, "\n"))
	}
	fmt.Println("Every check passed.")
	return nil
}

// newRandom gives each actor of a run a stream of its own.
func newRandom(seed uint64, stream int) *rand.Rand {
	return rand.New(rand.NewPCG(seed, uint64(stream))) //nolint:gosec // A schedule, not a secret.
}
