package hub

import (
	"slices"

	"example.com/subledger/core"
)

type set[T comparable] map[T]struct{}

// index finds things by account, so that a notice costs only as much as those whom it concerns.
type index[T comparable] map[core.AccountID]set[T]

func (x *index[T]) add(id core.AccountID, item T) {
	if *x == nil {
		*x = make(index[T])
	}
	if (*x)[id] == nil {
		(*x)[id] = make(set[T])
	}
	(*x)[id][item] = struct{}{}
}

func (x *index[T]) remove(id core.AccountID, item T) {
	if delete((*x)[id], item); len((*x)[id]) == 0 {
		delete(*x, id)
	}
}

// concerned calls visit for the items of the accounts that a notice is about, perhaps more than once.
func (x *index[T]) concerned(n *core.Notice, visit func(T)) {
	if n.Shared {
		for _, items := range *x {
			for item := range items {
				visit(item)
			}
		}
		return
	}
	for item := range (*x)[n.Accounts[1]] {
		visit(item)
	}
	if from := n.Accounts[0]; from != core.Venue {
		for item := range (*x)[from] {
			visit(item)
		}
	}
}

// audience is who listens to a feed. The feed's mutex guards it.
type audience struct {
	subscriptions set[*Subscription]   // Live or catching up.
	whole         set[*Subscription]   // Live, to the whole family.
	narrow        index[*Subscription] // Live, by each account in view.
	held          index[*Subscription] // Live, by the account whose authority they rest on.

	watches        index[*Watch]
	lastRevocation int64 // A session checked before this seq may have missed something.
}

func (a *audience) attach(s *Subscription) {
	s.live = true
	a.held.add(s.Holder, s)
	if s.View == nil {
		if a.whole == nil {
			a.whole = make(set[*Subscription])
		}
		a.whole[s] = struct{}{}
	}
	for _, id := range s.View {
		a.narrow.add(id, s)
	}
}

func (a *audience) detach(s *Subscription) {
	s.live = false
	a.held.remove(s.Holder, s)
	delete(a.whole, s)
	for _, id := range s.View {
		a.narrow.remove(id, s)
	}
}

// deliver fans a run out. It stops after each notice that may revoke authority, so that those whom it
// concerns get that notice and nothing later until they have been checked again.
func (a *audience) deliver(run []core.Notice) {
	start := 0
	for i := range run {
		n := &run[i]
		if !n.Revokes {
			continue
		}
		a.lastRevocation = n.Seq
		if !n.Shared && len(a.held[n.Accounts[1]])+len(a.watches[n.Accounts[1]]) == 0 {
			continue
		}
		a.fanOut(run[start : i+1])
		start = i + 1
		a.held.concerned(n, func(s *Subscription) {
			if s.inDoubt(n) {
				a.detach(s)
				s.cursor = max(s.cursor, n.Seq)
				go s.catchUp(true)
			}
		})
		a.watches.concerned(n, func(w *Watch) { w.watcher.Doubt() })
	}
	a.fanOut(run[start:])
}

func (a *audience) fanOut(run []core.Notice) {
	if len(a.whole) > 0 && len(run) > 0 {
		frames := framesFor(run, nil)
		for s := range a.whole {
			// Its snapshot may be ahead of the feed.
			if seen := max(s.cursor+1-run[0].Seq, 0); seen < int64(len(frames)) {
				s.Sink.Push(frames[seen:])
			}
		}
	}
	if len(a.narrow) == 0 {
		return
	}
	pending := make(map[*Subscription][][]byte)
	for i := range run {
		n := &run[i]
		a.narrow.concerned(n, func(s *Subscription) {
			if n.Seq > s.cursor {
				s.cursor = n.Seq
				pending[s] = append(pending[s], n.For(s.View))
			}
		})
	}
	for s, frames := range pending {
		s.Sink.Push(frames)
	}
}

func framesFor(run []core.Notice, view core.View) [][]byte {
	frames := make([][]byte, 0, len(run))
	for i := range run {
		if frame := run[i].For(view); frame != nil {
			frames = append(frames, frame)
		}
	}
	return slices.Clip(frames)
}

func (a *audience) announceLoss() {
	for s := range a.subscriptions {
		s.Sink.Lost()
	}
	for _, watches := range a.watches {
		for w := range watches {
			w.watcher.Lost()
		}
	}
}
