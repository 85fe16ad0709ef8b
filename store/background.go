package store

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"example.com/subledger/core"
)

// doOwnCalls runs calls that the node itself makes, side by side, and reports whether any succeeded. It logs an
// internal error as the failure of what, as often as the alarm allows.
func (s *Store) doOwnCalls(ctx context.Context, calls []*core.Call, what string, alarm *rate.Sometimes) bool {
	var (
		running   sync.WaitGroup
		succeeded atomic.Bool
	)
	for _, call := range calls {
		call.Access.Role = core.ForCommandLine
		running.Go(func() {
			switch err := s.Do(ctx, call).Err; {
			case err == nil:
				succeeded.Store(true)
			case core.ReasonOf(err) == core.Internal && ctx.Err() == nil:
				alarm.Do(func() { s.log.Error(what+" failed, and will be tried again", "family", call.Family, "error", err) })
			}
		})
	}
	running.Wait()
	return succeeded.Load()
}

// pause waits for d. It returns false if ctx ends first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
