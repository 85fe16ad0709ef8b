// Package hub carries a family's events to its subscribers on every node, each once and in order.
//
// Events travel quickly by Redis pub/sub, which may lose or reorder them. Postgres is the source of truth:
// whenever an event may be missing, the hub reads the event log.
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

// Log is the stored event log, from which the hub reads the events that it missed.
type Log interface {
	// Heads returns the epoch, and the last seq of each of the families that exists.
	Heads(ctx context.Context, families []core.AccountID) (epoch string, heads map[core.AccountID]int64, err error)
	// EventsAfter returns the next events that concern the view, and the seq up to which it looked.
	// A position in another history gets resync_required.
	EventsAfter(ctx context.Context, at core.Position, view core.View, limit int) (events []core.Event, upTo int64, err error)
	// Missed is EventsAfter for the whole family. It must not queue behind the reads of resuming subscribers.
	// With an error it may still return events. They are committed, but a failover could lose them, so no one
	// may be shown them yet.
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

// Hub delivers events to the subscribers of one node. It is safe for concurrent use. The caller must Close it.
type Hub struct {
	events Log
	log    *slog.Logger
	broker pubSub
	metrics

	openingBytes atomic.Int64 // The total size of the snapshots that are being sent.
	replays      replayCache

	mu             sync.Mutex
	feeds          map[topic]*feed
	justSubscribed []*feed // Redis has just subscribed to these, so they may have missed messages.
	checkNow       chan struct{}

	ctx        context.Context //nolint:containedctx // The hub's lifetime, for the goroutines that feeds start.
	stop       context.CancelFunc
	background sync.WaitGroup
}

// pubSub is implemented only by broker. The interface keeps the types of go-redis out of Hub's own type.
// Otherwise every importing package would spend seconds compiling wrappers for their thousands of methods.
type pubSub interface {
	listen(ctx context.Context)
	publish(ctx context.Context)
	send(t topic, notices []core.Notice)
	setWanted(t topic, wanted bool)
	close()
}

// topic names the stream of one family. It includes the epoch, so that installations can share a Redis.
type topic struct {
	epoch  string
	family core.AccountID
}

// New starts a hub. Redis need not be up.
func New(config Config) (*Hub, error) {
	h := &Hub{
		events:   config.Events,
		log:      config.Log,
		metrics:  newMetrics(config.Metrics),
		feeds:    make(map[topic]*feed),
		checkNow: make(chan struct{}, 1),
	}
	broker, err := newBroker(config.RedisURL, config.Log, h)
	if err != nil {
		return nil, err
	}
	h.broker = broker
	h.ctx, h.stop = context.WithCancel(context.Background())
	h.background.Go(func() { h.broker.listen(h.ctx) })
	h.background.Go(func() { h.broker.publish(h.ctx) })
	h.background.Go(h.checkHeads)
	h.background.Go(func() { h.sendHeartbeats(cmp.Or(config.Heartbeat, 10*time.Second)) })
	return h, nil
}

// Close stops the hub. Its subscriptions and watches must have been ended first.
func (h *Hub) Close() {
	h.stop()
	h.background.Wait()
	h.broker.close()
}

// Publish takes a committed batch. It hands the events to this node's subscribers at once, and queues
// them for Redis. It does not block.
func (h *Hub) Publish(epoch string, events []core.Event) {
	for len(events) > 0 {
		family := events[0].Family
		end := 1
		for end < len(events) && events[end].Family == family {
			end++
		}
		// Encode each family separately. Its frames share one buffer, which a slow reader keeps in memory,
		// so that buffer must not hold other families' frames too.
		notices := core.Notices(events[:end])
		t := topic{epoch, family}
		h.broker.send(t, notices)
		h.received(t, notices)
		events = events[end:]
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

func (h *Hub) subscribeConfirmed(t topic) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if f := h.feeds[t]; f != nil {
		h.justSubscribed = append(h.justSubscribed, f)
		notify(h.checkNow)
	}
}

func (h *Hub) setRedisUp(up bool) {
	if up {
		h.redisUp.Set(1)
	} else {
		h.redisUp.Set(0)
	}
}

// notify sends on a channel that has a buffer of one, unless a signal is already waiting there.
func notify(signal chan struct{}) {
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
		h.broker.setWanted(t, true)
	}
	f.users++
	return f
}

func (h *Hub) leave(f *feed) {
	h.mu.Lock()
	defer h.mu.Unlock()
	f.users--
	if f.users == 0 {
		h.dropLocked(f)
	}
}

func (h *Hub) dropLocked(f *feed) {
	f.cancel()
	if h.feeds[f.topic] == f {
		delete(h.feeds, f.topic)
		h.broker.setWanted(f.topic, false)
	}
}

func (h *Hub) allFeeds() []*feed {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Collect(maps.Values(h.feeds))
}

// checkHeads regularly compares the feeds with Postgres. If Redis loses a message and no other follows it,
// a feed has no gap to notice, so only this check finds the loss.
func (h *Hub) checkHeads() {
	ticker := time.NewTicker(checkEvery)
	defer ticker.Stop()
	for {
		select {
		case <-h.ctx.Done():
			return
		case <-ticker.C:
			h.compareWithLog(h.allFeeds())
		case <-h.checkNow:
			h.mu.Lock()
			justSubscribed := h.justSubscribed
			h.justSubscribed = nil
			h.mu.Unlock()
			h.compareWithLog(justSubscribed)
		}
	}
}

func (h *Hub) compareWithLog(feeds []*feed) {
	if len(feeds) == 0 {
		return
	}
	families := make([]core.AccountID, len(feeds))
	delivered := make([]int64, len(feeds))
	for i, f := range feeds {
		families[i] = f.family
		delivered[i] = f.deliveredSeq()
	}
	epoch, heads, err := h.events.Heads(h.ctx, families)
	if err != nil {
		return // The next tick asks again.
	}
	for i, f := range feeds {
		// If the log ends before the last delivered event, Postgres's files were restored from a copy.
		head, exists := heads[f.family]
		if !exists || epoch != f.epoch || head < delivered[i] {
			f.markLost()
		} else {
			f.expect(head)
		}
	}
}

func (h *Hub) sendHeartbeats(every time.Duration) {
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	for {
		select {
		case <-h.ctx.Done():
			return
		case now := <-ticker.C:
			h.replays.expire()
			for _, f := range h.allFeeds() {
				f.heartbeat(core.Time{Time: now})
			}
		}
	}
}

// sleep waits for d. It returns false if ctx ends first.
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
