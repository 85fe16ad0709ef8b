package main

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// tuneGC adjusts the garbage collector until ctx ends. It allows little garbage on a quiet node, and about
// one second's worth on a node that is writing. Go's default, a fixed share of the heap, would make a busy
// node collect many times a second, and would double the memory of many idle connections.
// Setting GOGC turns this off.
func tuneGC(ctx context.Context, committed func() uint64) {
	const (
		leastBytes, mostBytes, bytesPerEvent = 24 << 20, 256 << 20, 16 << 10
		leastPercent, mostPercent            = 20, 800
		ticksPerSecond                       = 4
	)
	if os.Getenv("GOGC") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/stack:bytes"}}
	ticker := time.NewTicker(time.Second / ticksPerSecond)
	defer ticker.Stop()
	var current, before uint64
	for {
		events := committed() - before
		before += events
		garbageBytes := min(leastBytes+events*ticksPerSecond*bytesPerEvent, mostBytes)
		metrics.Read(samples)
		live := samples[0].Value.Uint64() + samples[1].Value.Uint64()
		if percent := min(max(100*garbageBytes/(live+1), leastPercent), mostPercent); percent != current {
			current = percent
			debug.SetGCPercent(int(percent))
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}
