package hub

import (
	"context"
	"slices"

	"example.com/subledger/core"
)

// Watcher is a session that must end when it loses its access. Its methods are called under the
// feed's lock: they must not block, nor call the hub.
type Watcher interface {
	// Doubt says that an event may have revoked the session's access, which it must now check again.
	Doubt()
	// Lost says that the database's history was replaced.
	Lost()
}

// Watch is the registration of a Watcher with a family's feed.
type Watch struct {
	feed    *feed
	account core.AccountID
	watcher Watcher
}

// Watch tells the watcher of every event after at that may revoke the account's access. The caller
// must Close it, once.
func (h *Hub) Watch(at core.Position, account core.AccountID, watcher Watcher) *Watch {
	f := h.join(at)
	w := &Watch{f, account, watcher}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.watches.add(account, w)
	if f.lost {
		watcher.Lost()
	} else if f.lastRevocation > at.Seq {
		watcher.Doubt()
	}
	return w
}

// Close ends the watch.
func (w *Watch) Close() {
	w.feed.mu.Lock()
	w.feed.watches.remove(w.account, w)
	w.feed.mu.Unlock()
	w.feed.hub.leave(w.feed)
}

// Wait returns when ctx ends, or when there is a reason to read the log again: an event after at that
// concerns the view or the holder's access, or a new history.
func (h *Hub) Wait(ctx context.Context, at core.Position, view core.View, holder core.AccountID) {
	woken := make(wakeSink, 1)
	s := h.Subscribe(Interest{At: at, Since: at.Seq, View: view, Holder: holder, Sink: woken})
	defer s.Close()
	s.Start(nil)
	select {
	case <-ctx.Done():
	case <-woken:
	}
}

// wakeSink is a Sink that discards its frames, and only wakes the caller of Wait.
type wakeSink chan struct{}

func (a wakeSink) Push([][]byte)              { notify(a) }
func (a wakeSink) Lost()                      { notify(a) }
func (a wakeSink) Check(context.Context) bool { notify(a); return false }
func (wakeSink) Heartbeat([]byte)             {}
func (wakeSink) Room(context.Context) error   { return nil }

// Recent returns the family's notices after a position, if a subscription has kept them in memory. The caller must not
// change them. With none, only the log can say whether there are any.
func (h *Hub) Recent(after core.Position) []core.Notice {
	f := h.feed(topic{after.Epoch, after.Family})
	if f == nil {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	notices, _ := f.since(after.Seq)
	return slices.Clip(notices)
}
