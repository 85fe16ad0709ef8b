package hub

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// crowdLog is a fixed log of many accounts, whose reads wait until open is closed.
type crowdLog struct {
	countingLog
	all         []core.Event
	open        chan struct{}
	unconfirmed atomic.Bool
	pageReads   atomic.Int64
}

const crowdAccounts = 50

func newCrowdLog(length int) *crowdLog {
	l, random := &crowdLog{open: make(chan struct{})}, rand.New(rand.NewPCG(5, 6))
	account := func() core.AccountID { return core.AccountID(1 + random.IntN(crowdAccounts)) }
	for seq := range int64(length) {
		e := core.Event{Family: family, Seq: seq + 1, Method: "status", Account: account(), Shared: random.IntN(200) == 0}
		if !e.Shared && random.IntN(2) == 0 {
			e.Entry = new(core.Entry)
			e.Entry.From.Account, e.Entry.To.Account = account(), account()
		}
		l.all = append(l.all, e)
	}
	l.head.Store(int64(length))
	return l
}

func (l *crowdLog) concerning(after int64, view core.View) (events []core.Event) {
	for _, e := range l.all[after:] {
		if e.Shared || e.Entry == nil && view.Has(e.Account) || e.Entry != nil && (view.Has(e.Entry.From.Account) || view.Has(e.Entry.To.Account)) {
			events = append(events, e)
		}
	}
	return events
}

func (l *crowdLog) EventsAfter(_ context.Context, at core.Position, view core.View, limit int) ([]core.Event, int64, error) {
	<-l.open
	events := l.concerning(at.Seq, view)
	if l.unconfirmed.Load() {
		return events, 0, errors.New("the standby is lost")
	}
	if view == nil && at.Seq%pageEvents == 0 {
		l.pageReads.Add(1)
	}
	if len(events) >= limit {
		return events[:limit], events[limit-1].Seq, nil
	}
	return events, l.head.Load(), nil
}

func startCrowd(t *testing.T, log *crowdLog) *Hub {
	h, err := New(Config{RedisURL: "unix://" + t.TempDir() + "/none", Events: log, Log: slog.New(slog.DiscardHandler), Heartbeat: time.Hour})
	require.NoError(t, err)
	t.Cleanup(h.Close)
	return h
}

func TestACrowdSharesPagesAndEachGetsItsOwnEventsOnce(t *testing.T) {
	const crowd, length = 100, 4500
	log, random := newCrowdLog(length), rand.New(rand.NewPCG(7, 8))
	h, at := startCrowd(t, log), core.Position{Epoch: "e", Family: family, Seq: length}
	wanted := map[*recorder][]int64{}
	for i := range crowd {
		r, since := new(recorder), random.Int64N(length-500)
		view := core.NewView([]core.AccountID{core.AccountID(1 + i%crowdAccounts), core.AccountID(1 + i%7)})
		if i == crowd-1 {
			view = nil
		}
		for _, e := range log.concerning(since, view) {
			wanted[r] = append(wanted[r], e.Seq)
		}
		s := h.Subscribe(Interest{At: at, Since: since, View: view, Holder: holder, Sink: r})
		s.Start(nil)
		t.Cleanup(func() { s.Close() })
	}
	f := h.feed(topic{"e", family})
	require.Eventually(t, func() bool { return f.replaying.Load() == crowd }, time.Minute, time.Millisecond)
	close(log.open)
	require.Eventually(t, func() bool {
		f.mu.Lock()
		defer f.mu.Unlock()
		return len(f.byHolder[holder]) == crowd
	}, time.Minute, time.Millisecond, "all are live")
	for r, seqs := range wanted {
		assert.Equal(t, seqs, r.seqs)
	}
	assert.InDelta(t, 7, log.pageReads.Load(), 2, "each page once, and perhaps again for the subscriber to the whole family")
}

func TestSharedPagesAreConfirmedBoundedAndDroppedWhenUnused(t *testing.T) {
	log := newCrowdLog(2500)
	close(log.open)
	h := startCrowd(t, log)
	f, cache := newFeed(h, topic{"e", family}, 2500), &h.replays
	reach := func(mayLoad bool) int64 {
		_, upTo := cache.read(t.Context(), f, 10, core.View{holder}, mayLoad)
		return upTo
	}
	assert.EqualValues(t, 10, reach(false), "a lone subscriber loads nothing")
	log.unconfirmed.Store(true)
	assert.EqualValues(t, 10, reach(true), "the standby may lack the events")
	log.unconfirmed.Store(false)
	assert.EqualValues(t, 2500, reach(true))
	assert.EqualValues(t, 2500, reach(false))
	assert.EqualValues(t, 3, log.pageReads.Load())

	cache.expire()
	assert.Len(t, cache.pages, 2, "the short page is dropped")
	cache.expire()
	assert.Empty(t, cache.pages)
	assert.Zero(t, cache.bytes)

	cache.bytes = maxReplayBytes - typicalPageBytes
	assert.EqualValues(t, 1000, reach(true), "there is room for one page")
	assert.LessOrEqual(t, cache.bytes, maxReplayBytes)
}
