// Package hub carries a family's events to its subscribers on every node, each once and in order.
//
// Redis is fast and Postgres is true: events travel by pub/sub, and on any doubt the hub reads the log.
// It must not know about SQL, HTTP or sockets.
package hub

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.com/subledger/core"
)

// Log is the record of events that the hub repairs from.
type Log interface {
	// Heads returns the epoch, and the last seq of each of the families that exists.
	Heads(ctx context.Context, families []core.AccountID) (epoch string, heads map[core.AccountID]int64, err error)
	// EventsAfter returns the next events that concern the view, and the seq up to which it looked.
	// A position in another history gets resync_required.
	EventsAfter(ctx context.Context, at core.Position, view core.View, limit int) (events []core.Event, upTo int64, err error)
	// Missed is EventsAfter for the whole family, and must not wait behind replays.
	Missed(ctx context.Context, at core.Position, limit int) ([]core.Event, error)
}

// Config is what a Hub needs.
type Config struct {
	RedisURL  string
	Events    Log
	Log       *slog.Logger
	Metrics   prometheus.Registerer // It may be nil.
	Heartbeat time.Duration         // 10 seconds unless set.
}

const (
	// checkEvery bounds how late a push, or the closing of a frozen account's connection, can be when
	// Redis is down or loses the last message.
	checkEvery = 400 * time.Millisecond
	retryEvery = 200 * time.Millisecond
	pageEvents = 1000

	maxOpeningBytes = 512 << 20
)

// Hub is one node's end of the stream. It is safe for concurrent use. The caller must Close it.
type Hub struct {
	events Log
	log    *slog.Logger
	broker carrier
	metrics

	openingBytes atomic.Int64 // Of the snapshots that are being sent.

	mu    sync.Mutex
	feeds map[topic]*feed
	fresh []*feed // Just confirmed by Redis, so they may have missed messages.
	check chan struct{}

	ctx        context.Context //nolint:containedctx // The hub's lifetime, for the goroutines that feeds start.
	stop       context.CancelFunc
	background sync.WaitGroup
}

// carrier is the broker. As an interface it keeps the types of go-redis out of the Hub's, for whose
// thousands of methods every importing package would otherwise spend seconds compiling wrappers.
type carrier interface {
	listen(ctx context.Context)
	publish(ctx context.Context)
	send(t topic, notices []core.Notice)
	want(t topic, wanted bool)
	close()
}

// topic is one family in one history. With the epoch in it, installations can share a Redis.
type topic struct {
	epoch  string
	family core.AccountID
}

// New starts a hub. Redis need not be up.
func New(config Config) (*Hub, error) {
	h := &Hub{events: config.Events, log: config.Log, feeds: make(map[topic]*feed), check: make(chan struct{}, 1)}
	h.metrics = newMetrics(config.Metrics)
	var err error
	if h.broker, err = newBroker(config.RedisURL, config.Log, h); err != nil {
		return nil, err
	}
	h.ctx, h.stop = context.WithCancel(context.Background())
	h.background.Go(func() { h.broker.listen(h.ctx) })
	h.background.Go(func() { h.broker.publish(h.ctx) })
	h.background.Go(h.checkHeads)
	h.background.Go(func() { h.beat(cmp.Or(config.Heartbeat, 10*time.Second)) })
	return h, nil
}

// Close stops the hub. Its subscriptions and watches must have been ended first.
func (h *Hub) Close() {
	h.stop()
	h.background.Wait()
	h.broker.close()
}

// Publish takes a committed batch. It hands the events to this node's subscribers at once, and to Redis
// off the commit path. It does not block.
func (h *Hub) Publish(epoch string, events []core.Event) {
	for start, end := 0, 0; start < len(events); start = end {
		for end = start + 1; end < len(events) && events[end].Family == events[start].Family; {
			end++
		}
		// Frames share a buffer, which a slow reader keeps alive. It must not hold other families' too.
		t, notices := topic{epoch, events[start].Family}, core.Notices(events[start:end])
		h.broker.send(t, notices)
		h.received(t, notices)
	}
}

func (h *Hub) feed(t topic) *feed {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.feeds[t]
}

func (h *Hub) received(t topic, notices []core.Notice) {
	if f := h.feed(t); f != nil {
		f.accept(notices)
	}
}

func (h *Hub) confirmed(t topic) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if f := h.feeds[t]; f != nil {
		h.fresh = append(h.fresh, f)
		nudge(h.check)
	}
}

func (h *Hub) linked(up bool) {
	if up {
		h.redisUp.Set(1)
	} else {
		h.redisUp.Set(0)
	}
}

func nudge(signal chan struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}

// join returns the family's feed, starting it at the position if this is its first user.
func (h *Hub) join(at core.Position) *feed {
	t := topic{at.Epoch, at.Family}
	h.mu.Lock()
	defer h.mu.Unlock()
	f := h.feeds[t]
	if f == nil {
		f = newFeed(h, t, at.Seq)
		h.feeds[t] = f
		h.broker.want(t, true)
	}
	f.users++
	return f
}

func (h *Hub) leave(f *feed) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if f.users--; f.users == 0 {
		h.dropLocked(f)
	}
}

func (h *Hub) dropLocked(f *feed) {
	f.cancel()
	if h.feeds[f.topic] == f {
		delete(h.feeds, f.topic)
		h.broker.want(f.topic, false)
	}
}

func (h *Hub) allFeeds() []*feed {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Collect(maps.Values(h.feeds))
}

// checkHeads compares feeds with Postgres, since a lost last message leaves no gap to notice.
func (h *Hub) checkHeads() {
	ticker := time.NewTicker(checkEvery)
	defer ticker.Stop()
	for {
		select {
		case <-h.ctx.Done():
			return
		case <-ticker.C:
			h.compare(h.allFeeds())
		case <-h.check:
			h.mu.Lock()
			fresh := h.fresh
			h.fresh = nil
			h.mu.Unlock()
			h.compare(fresh)
		}
	}
}

func (h *Hub) compare(feeds []*feed) {
	if len(feeds) == 0 {
		return
	}
	families, committed := make([]core.AccountID, len(feeds)), make([]int64, len(feeds))
	for i, f := range feeds {
		families[i], committed[i] = f.family, f.progress()
	}
	epoch, heads, err := h.events.Heads(h.ctx, families)
	if err != nil {
		return // The next tick asks again.
	}
	for i, f := range feeds {
		// A log that ends before what was delivered has been rolled back, by a restore of its files.
		if head, exists := heads[f.family]; !exists || epoch != f.epoch || head < committed[i] {
			f.lose()
		} else {
			f.expect(head)
		}
	}
}

func (h *Hub) beat(every time.Duration) {
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	for {
		select {
		case <-h.ctx.Done():
			return
		case now := <-ticker.C:
			for _, f := range h.allFeeds() {
				f.beat(core.Time{Time: now})
			}
		}
	}
}

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
		return false
	case <-timer.C:
		return true
	}
}
