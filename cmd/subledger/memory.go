package main

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// paceCollector lets about the same amount of garbage gather whatever the size of the heap, until ctx
// ends. Go's default is a fixed share, which is wrong at both ends: a busy node with few connections
// would collect many times a second, and one with many idle connections would double their memory.
// Setting GOGC turns this off.
func paceCollector(ctx context.Context) {
	const (
		garbageBytes              = 32 << 20
		leastPercent, mostPercent = 20, 400
	)
	if os.Getenv("GOGC") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/stack:bytes"}}
	ticker := time.NewTicker(250 * time.Millisecond)
	defer ticker.Stop()
	for current := uint64(0); ; {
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
