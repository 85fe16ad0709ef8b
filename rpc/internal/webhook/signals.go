package webhook

import (
	"context"
	"sync/atomic"
	"time"

	"example.com/subledger/hub"
)

// signals is a hub.Sink that keeps no frame. It only tells a courier what to look at again.
type signals struct {
	news  chan struct{} // The log has grown.
	doubt chan struct{} // The webhook, its key or its account may have changed.
	lost  atomic.Bool   // The subscription has ended with its history.
}

var _ hub.Sink = (*signals)(nil)

func (s *signals) Push([][]byte)            { notify(s.news) }
func (*signals) Heartbeat([]byte)           {}
func (*signals) Room(context.Context) error { return nil }

func (s *signals) Check(context.Context) bool {
	notify(s.doubt)
	return true
}

func (s *signals) Lost() {
	s.lost.Store(true)
	notify(s.doubt)
}

// notify sends on a channel that has a buffer of one, unless a signal is already waiting there.
func notify(signal chan struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}

// wait ends early, and then returns true, on a signal. It leaves the signal pending.
func wait(ctx context.Context, limit time.Duration, signal, other chan struct{}) (early bool) {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case <-timer.C:
		return false
	case <-ctx.Done():
	case <-signal:
		notify(signal)
	case <-other:
		notify(other)
	}
	return true
}

// takeSignal clears a pending signal, and reports whether there was one.
func takeSignal(signal chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}
