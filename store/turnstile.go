package store

import (
	"context"
	"sync"

	"example.com/subledger/core"
)

// strangers stands for all callers with no key, as if they were one family.
const strangers core.AccountID = -1

// turnstile lets one family have at most half the reading connections, so that its slow or countless
// queries leave room for everyone else's. Its zero value is ready.
type turnstile struct {
	mu    sync.Mutex
	gates map[core.AccountID]*gate
}

type gate struct {
	slots chan struct{}
	users int // Inside or waiting.
}

func (t *turnstile) enter(ctx context.Context, family core.AccountID) (leave func(), err error) {
	t.mu.Lock()
	g := t.gates[family]
	if g == nil {
		if t.gates == nil {
			t.gates = make(map[core.AccountID]*gate)
		}
		g = &gate{slots: make(chan struct{}, readConnections/2)}
		t.gates[family] = g
	}
	g.users++
	t.mu.Unlock()
	forget := func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if g.users--; g.users == 0 {
			delete(t.gates, family)
		}
	}

	ctx, cancel := context.WithTimeout(ctx, maxQueueWait)
	defer cancel()
	select {
	case g.slots <- struct{}{}:
		return func() { <-g.slots; forget() }, nil
	case <-ctx.Done():
		forget()
		return nil, errUnavailable("the family's earlier queries did not end within " + maxQueueWait.String())
	}
}
