package main

import (
	"fmt"
	"time"

	"example.com/subledger/cmd/internal/test/wire"
)

// compareTimes makes a read on a short history, 0, and on a long one, 1, in turn. It reports the median times.
func (b *bench) compareTimes(name string, read func(history int) error) error {
	var times [2][]time.Duration
	for turn := range 2 * 31 {
		start := time.Now()
		if err := read(turn % 2); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		times[turn%2] = append(times[turn%2], time.Since(start))
	}
	short, long := median(times[0]), median(times[1])
	b.table.add(name, "about the same", long < short*3/2, "%.1f ms against %.1f", ms(long), ms(short))
	return nil
}

func countRows(reply wire.Reply) (int, error) {
	var rows []struct{}
	err := reply.Into(&rows)
	return len(rows), err
}

// expectRows keeps a read from being quick because it found nothing.
func expectRows(want int) func(got int, err error) error {
	return func(got int, err error) error {
		if err == nil && got != want {
			return fmt.Errorf("the answer has %d rows, not %d", got, want)
		}
		return err
	}
}
