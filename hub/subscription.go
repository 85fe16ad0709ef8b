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
	// Push takes frames, which it must not change. A sink that cannot keep up must close,
	// and never skip a frame.
	Push(frames [][]byte)
	Heartbeat(frame []byte)
	// Room waits until the sink has sent most of what it holds.
	Room(ctx context.Context) error
	// Check waits until it is known whether the subscriber still has access.
	Check(ctx context.Context) bool
	// Lost says that the database's history was replaced. The sink gets nothing after it.
	Lost()
}

// Interest is what a subscriber asks for.
type Interest struct {
	At     core.Position  // The family's head when the subscriber's access was checked.
	Since  int64          // The first event to send is the one after it.
	View   core.View      // The accounts whose events it gets. Nil means the whole family.
	Holder core.AccountID // The subscriber's own account, whose access may be revoked.
	Sink   Sink
}

// Subscription sends a subscriber the events that it missed, and then live events.
//
// While it is behind, a goroutine sends it pages as fast as the subscriber reads them, from the feed's
// recent notices or from the log. When it has caught up, it takes the feed's lock and switches to live
// events, so no event can be lost between the last page and the first live event.
type Subscription struct {
	Interest
	feed   *feed
	ctx    context.Context //nolint:containedctx // The subscription's lifetime.
	cancel context.CancelFunc

	// Guarded by the feed's mutex.
	cursor int64 // Events up to this seq have been sent, or are not wanted.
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
		sent := s.sendOpening(opening)
		s.feed.hub.openingBytes.Add(-size)
		if sent {
			s.catchUp(false)
		}
	}()
}

// AdmitSnapshot returns an error while too many bytes of snapshots are waiting for slow readers.
func (h *Hub) AdmitSnapshot() error {
	if h.openingBytes.Load() <= maxOpeningBytes {
		return nil
	}
	return core.Refuse(core.Unavailable,
		"this node has reached its limit of %d bytes of unsent snapshots; subscribe again", maxOpeningBytes,
	).After(time.Second)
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

// mayBeRevokedBy reports whether a notice may have revoked the subscriber's access since it subscribed.
// The operator's keys are in another family, so the Watch of the operator's session checks those.
func (s *Subscription) mayBeRevokedBy(n *core.Notice) bool {
	return n.Revokes && n.Seq > s.At.Seq && s.Holder != core.Venue && n.Concerns(s.Holder)
}

func (s *Subscription) sendOpening(frames [][]byte) bool {
	for i := range frames {
		if err := s.Sink.Room(s.ctx); err != nil {
			return false
		}
		open := s.whileOpen(func() { s.Sink.Push(frames[i : i+1]) })
		if !open {
			return false
		}
	}
	return true
}

// catchUp sends pages until the subscription is live or has ended. If recheck is true, it checks the
// subscriber's access first.
func (s *Subscription) catchUp(recheck bool) {
	f := s.feed
	for {
		if recheck && !s.Sink.Check(s.ctx) {
			return
		}
		if err := s.Sink.Room(s.ctx); err != nil {
			return
		}
		var (
			cursor       int64
			recent, live bool
		)
		open := s.whileOpen(func() {
			var rest []core.Notice
			rest, recent = f.since(s.cursor)
			if recent {
				recheck = s.send(rest[:min(len(rest), pageEvents)])
				live = !recheck && s.cursor >= f.head
				if live {
					f.attach(s)
				}
			}
			cursor = s.cursor
		})
		if !open || live {
			return
		}
		if !recent {
			recheck, open = s.sendFromLog(cursor)
			if !open {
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

// send pushes notices. It stops after the first that may revoke the subscriber's access, and reports
// whether there was one.
func (s *Subscription) send(notices []core.Notice) (recheck bool) {
	if at := slices.IndexFunc(notices, func(n core.Notice) bool { return s.mayBeRevokedBy(&n) }); at >= 0 {
		notices, recheck = notices[:at+1], true
	}
	if len(notices) > 0 {
		s.cursor = notices[len(notices)-1].Seq
	}
	if frames := framesFor(notices, s.View); len(frames) > 0 {
		s.Sink.Push(frames)
	}
	return recheck
}

func (s *Subscription) sendFromLog(cursor int64) (recheck, open bool) {
	view := s.View
	if view != nil && s.Holder != core.Venue {
		// Also read the subscriber's own events, since one of them may revoke its access.
		view = core.NewView(append(slices.Clip(view), s.Holder))
	}
	notices, upTo, err := s.readLog(cursor, view)
	if core.ReasonOf(err) == core.ResyncRequired || err == nil && upTo == cursor {
		s.feed.markLost()
		return false, false
	}
	if err != nil {
		return false, sleep(s.ctx, retryEvery)
	}
	open = s.whileOpen(func() {
		recheck = s.send(notices)
		if !recheck {
			s.cursor = upTo
		}
	})
	return recheck, open
}

// readLog returns the next notices that concern the view, and the seq up to which it has looked. It shares pages of the
// whole log with the other subscribers, if they are so many that this costs less than a query for each.
func (s *Subscription) readLog(cursor int64, view core.View) ([]core.Notice, int64, error) {
	f := s.feed
	others := f.replaying.Add(1) - 1
	defer f.replaying.Add(-1)
	isCrowd := others*eventsPerReader >= max(f.deliveredSeq()-cursor, pageEvents)
	if notices, upTo := f.hub.replays.read(s.ctx, f, cursor, view, isCrowd); upTo > cursor {
		return notices, upTo, nil
	}
	events, upTo, err := f.hub.events.EventsAfter(s.ctx, f.position(cursor), view, pageEvents)
	return core.Notices(events), upTo, err
}
