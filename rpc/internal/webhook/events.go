package webhook

import (
	"context"
	"slices"
	"sort"
	"sync/atomic"

	"example.com/subledger/core"
)

const pageEvents = 1000

// source finds one webhook's events: in the hub's memory while it keeps up, and otherwise in the log. It queues nothing.
type source struct {
	*Sender
	caughtUp bool          // There is nothing to read until the hub has news.
	isSlow   bool          // The last call took so long that the page was dropped.
	at       core.Position // The head when it was made. The hub tells of what comes later.
	view     core.View     // The most that the webhook can see. Its key may see less.
	methods  []core.EventMethod
	page     atomic.Pointer[page] // The last that was read from the log. Dropping it is always safe.
}

// page has the notices in view that come after one seq, up to another.
type page struct {
	after, upTo int64
	notices     []core.Notice
}

func (s *source) wants(n *core.Notice, view core.View) bool {
	inView := n.Shared || view.Has(n.Accounts[0]) || view.Has(n.Accounts[1])
	return inView && (s.methods == nil || slices.Contains(s.methods, core.EventMethod(core.MethodOf(n.Frame))))
}

// read returns the next notices, wanted or not, and the seq up to which it has looked. That is after itself if there are none.
// isAll says that it has looked as far as this node knows of.
func (s *source) read(ctx context.Context, after int64, limit int) (notices []core.Notice, upTo int64, isAll bool, err error) {
	if p := s.page.Load(); p != nil && p.after <= after && after < p.upTo {
		return p.notices[sort.Search(len(p.notices), func(i int) bool { return p.notices[i].Seq > after }):], p.upTo, false, nil
	}
	s.page.Store(nil)
	at := s.at
	at.Seq = after
	if recent := s.Hub.Recent(at); len(recent) > 0 {
		return recent, recent[len(recent)-1].Seq, true, nil
	}
	events, upTo, err := s.deliveries.EventsAfter(ctx, at, s.view, limit)
	if err != nil {
		return nil, after, false, err
	}
	p := &page{after: after, upTo: upTo, notices: core.Notices(events)}
	s.page.Store(p)
	return p.notices, upTo, len(events) < limit, nil
}

// peek looks one step beyond a seq, and returns the first wanted event within it, if any. It ignores what the key has
// lost, since the key may have got that back by now.
func (s *source) peek(ctx context.Context, after int64) (first *core.Notice, upTo int64, err error) {
	notices, upTo, isAll, err := s.read(ctx, after, pageEvents)
	s.caughtUp = isAll && (upTo >= s.at.Seq || upTo == after)
	for i := range notices {
		if s.wants(&notices[i], s.view) {
			return &notices[i], upTo, nil
		}
	}
	return nil, upTo, err
}

// next returns the events of the call that comes after a seq, and the seq that it leads to. Calls are cut only by the
// cursor and by end, never by what happens to be in memory, so that a retry is the same call.
func (s *source) next(ctx context.Context, view core.View, after, end int64) (found []core.Notice, upTo int64, err error) {
	limit := pageEvents
	if s.isSlow && s.methods == nil {
		limit = maxEvents + 1 // What is read ahead would be dropped again.
	}
	for after < end {
		notices, looked, _, err := s.read(ctx, after, limit)
		if err != nil {
			return nil, 0, err
		}
		if looked == after {
			return nil, 0, core.ErrResync("the log ends before the webhook's cursor")
		}
		for i := 0; i < len(notices) && notices[i].Seq <= end; i++ {
			if !s.wants(&notices[i], view) {
				continue
			}
			if len(found) == maxEvents {
				return found, found[maxEvents-1].Seq, nil
			}
			found = append(found, notices[i])
		}
		after = looked
	}
	return found, end, nil
}
