package main

import (
	"fmt"
	"maps"
	"slices"
	"time"
)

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
	t.violations = append(t.violations, other.violations...)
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
	fmt.Println()
}
