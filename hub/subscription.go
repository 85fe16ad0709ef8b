package hub

import (
	"context"
	"slices"
	"time"

	"example.com/subledger/core"
)

// Sink is where a subscription's frames go. Push, Heartbeat and Lost are called under the feed's lock:
// they must not block, nor call the hub.
type Sink interface {
	// Push takes frames, which it must not change. A sink that cannot keep up must end itself, not skip.
	Push(frames [][]byte)
	Heartbeat(frame []byte)
	// Room waits until the sink has sent most of what it holds.
	Room(ctx context.Context) error
	// Check waits until it is known whether the subscriber still has its authority.
	Check(ctx context.Context) bool
	// Lost says that the history has been replaced. Nothing follows it.
	Lost()
}

// Interest is what a subscriber asks for.
type Interest struct {
	At     core.Position  // The family's head when the subscriber's authority was checked.
	Since  int64          // The first event to send is the one after it.
	View   core.View      // Whose events.
	Holder core.AccountID // The account whose authority the subscription rests on.
	Sink   Sink
}

// Subscription merges history with live events.
//
// It is a cursor. While it is behind, a goroutine feeds it pages at the reader's pace, from the feed's
// recent notices or from the log. Once it is level it attaches under the feed's lock, so nothing can
// slip between the last page and the first live event.
type Subscription struct {
	Interest
	feed   *feed
	ctx    context.Context //nolint:containedctx // The subscription's lifetime.
	cancel context.CancelFunc

	// Guarded by the feed's mutex.
	cursor int64 // Nothing up to this seq is to be sent.
	live   bool
}

// Subscribe makes a subscription that sends nothing until Start. The caller must Close it.
func (h *Hub) Subscribe(interest Interest) *Subscription {
	f := h.join(interest.At)
	s := &Subscription{Interest: interest, feed: f, cursor: interest.Since}
	s.ctx, s.cancel = context.WithCancel(context.Background())

	f.mu.Lock()
	defer f.mu.Unlock()
	if f.subscriptions == nil {
		f.subscriptions = make(set[*Subscription])
	}
	f.subscriptions[s] = struct{}{}
	if f.lost {
		s.Sink.Lost()
	}
	return s
}

// Start sends the opening frames, such as a snapshot, and then every event after Since.
func (s *Subscription) Start(opening [][]byte) {
	var size int64
	for _, frame := range opening {
		size += int64(len(frame))
	}
	s.feed.hub.openingBytes.Add(size)
	go func() {
		sent := s.open(opening)
		s.feed.hub.openingBytes.Add(-size)
		if sent {
			s.catchUp(false)
		}
	}()
}

// AdmitSnapshot refuses when so many snapshots wait for slow readers that no more should be taken.
func (h *Hub) AdmitSnapshot() error {
	if h.openingBytes.Load() <= maxOpeningBytes {
		return nil
	}
	return core.Refuse(core.Unavailable, "this node has reached its limit of %d bytes of unsent snapshots; subscribe again", maxOpeningBytes).After(time.Second)
}

// Close ends the subscription, and returns how far it got. Once it returns, the sink gets nothing more.
// Call it once.
func (s *Subscription) Close() core.Position {
	f := s.feed
	defer f.hub.leave(f)
	f.mu.Lock()
	defer f.mu.Unlock()
	reached := s.cursor
	if s.live {
		reached = max(reached, f.head)
	}
	s.cancel()
	delete(f.subscriptions, s)
	f.detach(s)
	return f.position(reached)
}

// inDoubt reports whether a notice may have taken the subscriber's authority since it subscribed.
// The operator's authority lies in another family, so its session's watch covers it.
func (s *Subscription) inDoubt(n *core.Notice) bool {
	return n.Revokes && n.Seq > s.At.Seq && s.Holder != core.Venue && n.Concerns(s.Holder)
}

func (s *Subscription) open(frames [][]byte) bool {
	for i := range frames {
		if s.Sink.Room(s.ctx) != nil || !s.whileOpen(func() { s.Sink.Push(frames[i : i+1]) }) {
			return false
		}
	}
	return true
}

func (s *Subscription) catchUp(doubt bool) {
	f := s.feed
	for {
		if doubt && !s.Sink.Check(s.ctx) || s.Sink.Room(s.ctx) != nil {
			return
		}
		var (
			cursor       int64
			recent, live bool
		)
		open := s.whileOpen(func() {
			var rest []core.Notice
			if rest, recent = f.since(s.cursor); recent {
				doubt = s.send(rest[:min(len(rest), pageEvents)])
				if live = !doubt && s.cursor >= f.head; live {
					f.attach(s)
				}
			}
			cursor = s.cursor
		})
		if !open || live {
			return
		}
		if !recent {
			if doubt, open = s.sendFromLog(cursor); !open {
				return
			}
		}
	}
}

// whileOpen runs do under the feed's lock, unless the subscription or its history has ended.
func (s *Subscription) whileOpen(do func()) bool {
	s.feed.mu.Lock()
	defer s.feed.mu.Unlock()
	open := s.ctx.Err() == nil && !s.feed.lost
	if open {
		do()
	}
	return open
}

// send pushes notices up to the first that puts the subscriber in doubt, and reports if there was one.
func (s *Subscription) send(notices []core.Notice) (doubt bool) {
	if at := slices.IndexFunc(notices, func(n core.Notice) bool { return s.inDoubt(&n) }); at >= 0 {
		notices, doubt = notices[:at+1], true
	}
	if len(notices) > 0 {
		s.cursor = notices[len(notices)-1].Seq
	}
	if frames := framesFor(notices, s.View); len(frames) > 0 {
		s.Sink.Push(frames)
	}
	return doubt
}

func (s *Subscription) sendFromLog(cursor int64) (doubt, open bool) {
	view := s.View
	if view != nil && s.Holder != core.Venue {
		view = core.NewView(append(slices.Clip(view), s.Holder)) // To come upon what revokes its authority.
	}
	events, upTo, err := s.feed.hub.events.EventsAfter(s.ctx, s.feed.position(cursor), view, pageEvents)
	if core.ReasonOf(err) == core.ResyncRequired || err == nil && upTo == cursor {
		s.feed.lose()
		return false, false
	}
	if err != nil {
		return false, sleep(s.ctx, retryEvery)
	}
	notices := core.Notices(events)
	open = s.whileOpen(func() {
		if doubt = s.send(notices); !doubt {
			s.cursor = upTo
		}
	})
	return doubt, open
}
