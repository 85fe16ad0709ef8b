package store

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"example.com/subledger/core"
)

// readLimiter lets one tenant have at most half the reading connections, so that its slow or countless
// queries leave room for everyone else's. A tenant is a family, one of the operator's keys, or all who
// have no key. The zero readLimiter is ready.
type readLimiter struct {
	most int // For one tenant, if it is less than half.

	mu      sync.Mutex
	tenants map[core.Credential]*tenantSlots
}

type tenantSlots struct {
	slots chan struct{}
	users int // Inside or waiting.
}

func (t *readLimiter) enter(ctx context.Context, tenant core.Credential) (leave func(), err error) {
	t.mu.Lock()
	g := t.tenants[tenant]
	if g == nil {
		if t.tenants == nil {
			t.tenants = make(map[core.Credential]*tenantSlots)
		}
		g = &tenantSlots{slots: make(chan struct{}, cmp.Or(t.most, readConnections/2))}
		t.tenants[tenant] = g
	}
	g.users++
	t.mu.Unlock()
	forget := func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if g.users--; g.users == 0 {
			delete(t.tenants, tenant)
		}
	}

	ctx, cancel := context.WithTimeout(ctx, maxQueueWait)
	defer cancel()
	select {
	case g.slots <- struct{}{}:
		return func() { <-g.slots; forget() }, nil
	case <-ctx.Done():
		forget()
		return nil, errUnavailable(fmt.Sprintf("the limit of %d queries at once was still reached after %s", cap(g.slots), maxQueueWait))
	}
}
