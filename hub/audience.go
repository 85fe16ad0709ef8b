package hub

import (
	"slices"

	"example.com/subledger/core"
)

type set[T comparable] map[T]struct{}

// index finds items by account, so that delivering a notice visits only the items that it concerns.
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
	delete((*x)[id], item)
	if len((*x)[id]) == 0 {
		delete(*x, id)
	}
}

// eachConcerned calls visit for the items of the accounts that a notice is about, perhaps more than once.
func (x *index[T]) eachConcerned(n *core.Notice, visit func(T)) {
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

// audience holds the subscriptions and watches of a feed. The feed's mutex guards it.
type audience struct {
	subscriptions   set[*Subscription]   // Live or catching up.
	wholeFamily     set[*Subscription]   // Live, to the whole family.
	byViewedAccount index[*Subscription] // Live, by each account in view.
	byHolder        index[*Subscription] // Live, by the account of the subscriber.

	watches        index[*Watch]
	lastRevocation int64 // The seq of the last notice that may have revoked someone's access.
	warnedUpTo     int64 // The watches know of the revocations up to this seq, even those not delivered.
}

func (a *audience) attach(s *Subscription) {
	s.live = true
	a.byHolder.add(s.Holder, s)
	if s.View == nil {
		if a.wholeFamily == nil {
			a.wholeFamily = make(set[*Subscription])
		}
		a.wholeFamily[s] = struct{}{}
	}
	for _, id := range s.View {
		a.byViewedAccount.add(id, s)
	}
}

func (a *audience) detach(s *Subscription) {
	s.live = false
	a.byHolder.remove(s.Holder, s)
	delete(a.wholeFamily, s)
	for _, id := range s.View {
		a.byViewedAccount.remove(id, s)
	}
}

// deliver sends a run to the live subscriptions. A notice such as a freeze may revoke a subscriber's access.
// That subscriber gets the notice itself, and then nothing more until its access has been checked again.
func (a *audience) deliver(run []core.Notice) {
	start := 0
	for i := range run {
		n := &run[i]
		if !n.Revokes {
			continue
		}
		a.lastRevocation = max(a.lastRevocation, n.Seq)
		if !n.Shared && len(a.byHolder[n.Accounts[1]])+len(a.watches[n.Accounts[1]]) == 0 {
			continue
		}
		a.fanOut(run[start : i+1])
		start = i + 1
		a.byHolder.eachConcerned(n, func(s *Subscription) {
			if s.mayBeRevokedBy(n) {
				a.detach(s)
				s.cursor = max(s.cursor, n.Seq)
				go s.catchUp(true)
			}
		})
		a.watches.eachConcerned(n, func(w *Watch) { w.watcher.Doubt() })
	}
	a.fanOut(run[start:])
}

// warn tells the watches, once, of the revocations in a run that is not being delivered. It returns how far they know.
func (a *audience) warn(run []core.Notice) int64 {
	for i := range run {
		if n := &run[i]; n.Revokes && n.Seq > a.warnedUpTo {
			a.lastRevocation = max(a.lastRevocation, n.Seq)
			a.watches.eachConcerned(n, func(w *Watch) { w.watcher.Doubt() })
		}
	}
	a.warnedUpTo = max(a.warnedUpTo, run[len(run)-1].Seq)
	return a.warnedUpTo
}

func (a *audience) fanOut(run []core.Notice) {
	if len(a.wholeFamily) > 0 && len(run) > 0 {
		frames := framesFor(run, nil)
		for s := range a.wholeFamily {
			// The subscriber's snapshot may be ahead of the feed, so skip what it already has.
			if seen := max(s.cursor+1-run[0].Seq, 0); seen < int64(len(frames)) {
				s.Sink.Push(frames[seen:])
			}
		}
	}
	if len(a.byViewedAccount) == 0 {
		return
	}
	pending := make(map[*Subscription][][]byte)
	for i := range run {
		n := &run[i]
		a.byViewedAccount.eachConcerned(n, func(s *Subscription) {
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

func (a *audience) notifyLost() {
	for s := range a.subscriptions {
		s.Sink.Lost()
	}
	for _, watches := range a.watches {
		for w := range watches {
			w.watcher.Lost()
		}
	}
}
