package sheetpay

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

const (
	renewEvery  = time.Second
	leaseTime   = 5 * time.Second // A run that has not renewed for so long is taken for dead.
	pollEvery   = 200 * time.Millisecond
	longestWait = 10 * time.Minute
)

// lock lets one run of an account pay at a time, so that each sees all that the one before has paid.
//
// It is a series of numbered markers with no gaps. The run that wrote the last holds the lock, and writes the next to
// renew it. So a run that has lost the lock finds out before it sends more. A second marker says that a number is released.
type lock struct {
	*marking
	mu      sync.Mutex
	number  int
	renewed time.Time
}

var errLockLost = errors.New("this run was silent for too long, and another has taken over")

// acquire calls waiting once, if it has to wait.
func (l *Ledger) acquire(ctx context.Context, m *marking, waiting func()) (*lock, error) {
	waiting = sync.OnceFunc(waiting)
	seen, seenAt := 0, time.Now()
	for began := time.Now(); time.Since(began) < longestWait; {
		last, released, err := l.lastLock(ctx)
		if err != nil {
			return nil, err
		}
		if last != seen {
			seen, seenAt = last, time.Now()
		}
		if released || time.Since(seenAt) > leaseTime {
			held := &lock{marking: m, number: last}
			if err := held.renew(ctx); !errors.Is(err, errLockLost) {
				return held, err
			}
		}
		waiting()
		select {
		case <-time.After(pollEvery):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	return nil, fmt.Errorf("other runs of this account have been paying for %s", longestWait)
}

// lastLock finds the last number, two digits at a time.
func (l *Ledger) lastLock(ctx context.Context) (last int, released bool, err error) {
	const base = 100
	for step := base * base; step > 0; {
		names := make([]string, base)
		for i := range names {
			names[i] = markerName("lock", last+(i+1)*step)
		}
		found, err := l.markersAmong(ctx, names...)
		if err != nil {
			return 0, false, err
		}
		last += len(found) * step
		if len(found) < base {
			step /= base
		}
	}
	found, err := l.markersAmong(ctx, markerName("unlock", last))
	return last, last == 0 || len(found) > 0, err
}

// renew returns nil if the run may go on paying. It is safe for concurrent use.
func (k *lock) renew(ctx context.Context) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	now := time.Now().Round(0) // The wall clock, which also runs while the machine sleeps.
	if now.Sub(k.renewed).Abs() < renewEvery {
		return nil
	}
	first, err := k.write(ctx, markerName("lock", k.number+1))
	switch {
	case err != nil:
		return err
	case !first:
		return errLockLost
	}
	k.number, k.renewed = k.number+1, now
	return nil
}

// keep renews the lock in the background, until the function that it returns is called.
func (k *lock) keep(ctx context.Context) (stop func()) {
	done := make(chan struct{})
	var keeper sync.WaitGroup
	keeper.Go(func() {
		for {
			select {
			case <-time.After(pollEvery):
				if k.renew(ctx) != nil { // The next payment meets the same error.
					return
				}
			case <-done:
				return
			}
		}
	})
	return func() {
		close(done)
		keeper.Wait()
	}
}

// release spares the next run a wait, even after an interrupt. If it fails, the lease runs out.
func (k *lock) release(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), renewEvery)
	defer cancel()
	_, _ = k.write(ctx, markerName("unlock", k.number))
}
