package hub

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"example.com/subledger/core"
)

const (
	// gapGrace is how long a feed waits for a message that is only out of order, before it reads the log.
	gapGrace = 15 * time.Millisecond
	// maxEarlyRuns bounds the runs that are held during a gap. Dropped ones are read from the log later.
	maxEarlyRuns = 64
	// maxRecent bounds the notices kept for subscribers that are about to go live.
	maxRecent = 8192
)

// feed puts one family's notices in order. It delivers the next seq, drops older ones, and fills a gap
// from the log. A run is a slice of notices with consecutive seqs.
type feed struct {
	topic
	hub    *Hub
	users  int             // Guarded by the hub's mutex.
	ctx    context.Context //nolint:containedctx // The feed's lifetime, for its repairs.
	cancel context.CancelFunc

	replaying atomic.Int64 // How many subscriptions are reading the log now.

	mu        sync.Mutex
	head      int64           // Every seq up to it has been delivered, or came before the feed.
	known     int64           // The highest seq that is known to be committed.
	early     [][]core.Notice // Runs that arrived while earlier notices were still missing.
	repairing bool
	lost      bool          // The database's history was replaced, so the feed has ended.
	recent    []core.Notice // The latest notices, ending at head.
	staleUpTo int64         // The head at the last heartbeat.
	audience
}

func newFeed(h *Hub, t topic, head int64) *feed {
	f := &feed{topic: t, hub: h, head: head, known: head}
	f.lastRevocation = head
	f.ctx, f.cancel = context.WithCancel(h.ctx)
	return f
}

func (f *feed) position(seq int64) core.Position {
	return core.Position{Epoch: f.epoch, Family: f.family, Seq: seq}
}

func (f *feed) deliveredSeq() int64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.head
}

// accept takes a run of consecutive notices from any source, in any order, any number of times.
func (f *feed) accept(run []core.Notice) {
	if len(run) == 0 {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.advance(run) {
		f.advanceEarly()
	} else if len(f.early) < maxEarlyRuns {
		f.early = append(f.early, run)
	}
	f.expectLocked(run[len(run)-1].Seq)
}

// advanceEarly delivers the held runs, until none of those that are left follows the head.
func (f *feed) advanceEarly() {
	for {
		before := len(f.early)
		f.early = slices.DeleteFunc(f.early, f.advance)
		if len(f.early) == before {
			return
		}
	}
}

// advance delivers the new notices of a run. It returns false if there is a gap before the run.
func (f *feed) advance(run []core.Notice) bool {
	seen := f.head + 1 - run[0].Seq
	if seen < 0 {
		return false
	}
	if seen < int64(len(run)) && !f.lost {
		run = run[seen:]
		f.head = run[len(run)-1].Seq
		if len(f.subscriptions) == 0 {
			f.recent = nil
		} else {
			f.recent = append(f.recent, run...)
			f.recent = f.recent[max(0, len(f.recent)-maxRecent):]
			f.hub.lag.Observe(max(time.Since(run[0].Time()), 0).Seconds())
		}
		f.deliver(run)
	}
	return true
}

// expect notes that the log has reached seq, and repairs the feed if that is not delivered soon.
func (f *feed) expect(seq int64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.expectLocked(seq)
}

func (f *feed) expectLocked(seq int64) {
	f.known = max(f.known, seq)
	if f.known > f.head && !f.repairing && f.ctx.Err() == nil {
		f.repairing = true
		go f.repair(f.known)
	}
}

// repair reads the log whenever a seq is still missing a grace period after it became known.
func (f *feed) repair(goal int64) {
	wait := gapGrace
	for sleep(f.ctx, wait) {
		wait = gapGrace
		for head := f.deliveredSeq(); head < goal; head = f.deliveredSeq() {
			events, err := f.hub.events.Missed(f.ctx, f.position(head), pageEvents)
			if core.ReasonOf(err) == core.ResyncRequired || err == nil && len(events) == 0 {
				f.markLost()
				return
			}
			if err != nil || f.ctx.Err() != nil {
				f.warnWatchers(events, goal)
				wait = retryEvery
				break
			}
			f.hub.repairs.Inc()
			f.accept(core.Notices(events))
		}

		f.mu.Lock()
		goal = f.known
		f.repairing = f.head < goal
		done := !f.repairing
		f.mu.Unlock()
		if done {
			return
		}
	}
}

// warnWatchers has sessions checked for the events, up to goal, that cannot be delivered yet. So a frozen account's
// connections close even while the stream waits for a standby. withheld is the first page of those events.
func (f *feed) warnWatchers(withheld []core.Event, goal int64) {
	for len(withheld) > 0 {
		notices := core.Notices(withheld)
		f.mu.Lock()
		warned := f.warn(notices)
		f.mu.Unlock()
		if warned >= goal {
			return
		}
		withheld, _ = f.hub.events.Missed(f.ctx, f.position(warned), pageEvents) // With none, the next repair goes on.
	}
}

// markLost ends the feed because the database's history was replaced, and tells its subscribers.
func (f *feed) markLost() {
	f.hub.mu.Lock()
	f.hub.dropLocked(f)
	f.hub.mu.Unlock()

	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.lost {
		f.lost = true
		f.notifyLost()
	}
}

// since returns the recent notices after seq, and false if they do not reach back so far.
func (f *feed) since(seq int64) ([]core.Notice, bool) {
	missing := max(f.head-seq, 0)
	if missing > int64(len(f.recent)) {
		return nil, false
	}
	return f.recent[int64(len(f.recent))-missing:], true
}

// heartbeat sends each live subscriber a heartbeat with its position. It also drops the recent notices that
// are older than the previous heartbeat.
func (f *feed) heartbeat(now core.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if fresh, ok := f.since(f.staleUpTo); ok {
		f.recent = slices.Clone(fresh)
	}
	f.staleUpTo = f.head
	for s := range f.subscriptions {
		if s.live && !f.lost {
			s.Sink.Heartbeat(core.Signal("heartbeat", f.position(max(f.head, s.cursor)), now, nil))
		}
	}
}
