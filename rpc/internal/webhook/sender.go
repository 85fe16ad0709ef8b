// Package webhook posts a family's events to its webhooks: in order, at least once, and from one node at a time.
// core decides what a webhook may see and when it is tried again. This package must hold no SQL.
package webhook

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"golang.org/x/time/rate"

	"example.com/subledger/core"
	"example.com/subledger/hub"
	"example.com/subledger/store"
)

const (
	renewEvery = time.Second
	lease      = 5 * time.Second
	// leaseMargin is how long before its lease ends a node stops, so that it has stopped when another starts.
	leaseMargin = 500 * time.Millisecond
	takeAtOnce  = 2000
	maxHeld     = 20_000
)

// Config is what a Sender needs.
type Config struct {
	Store    *store.Store
	Hub      *hub.Hub
	Networks Networks
	Log      *slog.Logger
	Metrics  prometheus.Registerer // It may be nil.
}

// Sender delivers the webhooks that this node holds. It is safe for concurrent use. The caller must Close it.
type Sender struct {
	Config
	deliveries *store.Deliveries
	poster     *poster
	attempts   *prometheus.CounterVec
	lookNow    chan struct{}
	logLimit   rate.Sometimes // Many webhooks may have the same trouble.
	stop       context.CancelFunc
	background sync.WaitGroup

	mu       sync.Mutex
	couriers map[core.RecordID]*courier
}

// Start begins to take the webhooks that no other node holds.
func Start(config Config) *Sender {
	s := &Sender{
		Config: config, deliveries: config.Store.Deliveries(), poster: newPoster(config.Networks),
		lookNow: make(chan struct{}, 1), logLimit: rate.Sometimes{Interval: time.Minute}, couriers: map[core.RecordID]*courier{},
	}
	s.measure(promauto.With(config.Metrics))
	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	s.background.Go(func() {
		for ctx.Err() == nil {
			if unheld, _ := s.deliveries.AnyUnheld(ctx); unheld { // The store logs an outage.
				s.hold(ctx)
			}
			s.pause(ctx)
		}
	})
	return s
}

func (s *Sender) measure(factory promauto.Factory) {
	factory.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "subledger_webhook_lag_seconds", Help: "The age of the oldest event that this node is trying to deliver to a webhook.",
	}, s.lagSeconds)
	s.attempts = factory.NewCounterVec(prometheus.CounterOpts{
		Name: "subledger_webhook_attempts_total", Help: "Calls to webhooks' receivers.",
	}, []string{"result"})
	s.attempts.WithLabelValues(resultDelivered)
	s.attempts.WithLabelValues(resultFailed)
}

const resultDelivered, resultFailed = "delivered", "failed"

func (s *Sender) lagSeconds() float64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	var lag time.Duration
	for _, c := range s.couriers {
		if oldest := c.oldest.Load(); oldest != nil {
			lag = max(lag, time.Since(*oldest))
		}
	}
	return lag.Seconds()
}

// LookNow says that there is a new webhook, which need not wait for the next look.
func (s *Sender) LookNow() { notify(s.lookNow) }

// Close ends the calls under way, saves how far each webhook has got, and hands them over to the other nodes.
func (s *Sender) Close() {
	s.stop()
	s.background.Wait()
	s.poster.close()
}

func (s *Sender) pause(ctx context.Context) {
	select {
	case <-ctx.Done():
	case <-s.lookNow:
	case <-time.After(renewEvery):
	}
}

// term is one unbroken lease. A node that has let one lapse starts another, under a new id.
type term struct {
	id int64

	mu   sync.Mutex
	ends time.Time
}

// isOver is asked before each call. After a stall, the call could otherwise beat the timer that ends the term.
func (t *term) isOver() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return time.Now().After(t.ends)
}

func (t *term) extend(to time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.ends = to
}

// hold runs one term. It ends when the lease lapses, or there is no webhook left to hold.
func (s *Sender) hold(ctx context.Context) {
	t := &term{id: rand.Int64() | 1} //nolint:gosec // It is no secret. 0 would mean that there is no sender.
	ctx, end := context.WithCancel(ctx)
	lapse := time.AfterFunc(lease-leaseMargin, end)
	var running sync.WaitGroup
	defer func() {
		lapse.Stop()
		end()
		running.Wait()
		if !t.isOver() {
			_ = s.deliveries.Release(context.WithoutCancel(ctx), t.id) // If not, the lease lapses.
		}
	}()

	for ; ctx.Err() == nil; s.pause(ctx) {
		known, ends := s.count(), time.Now().Add(lease-leaseMargin)
		held, err := s.deliveries.Renew(ctx, t.id, lease, known, max(min(takeAtOnce, maxHeld-known), 0))
		if err != nil {
			continue
		}
		if !lapse.Stop() || known+len(held) == 0 {
			return
		}
		t.extend(ends)
		lapse.Reset(time.Until(ends))
		for _, id := range held {
			if c := s.add(id, t); c != nil {
				running.Go(func() {
					defer s.remove(id)
					c.run(ctx)
				})
			}
		}
	}
}

func (s *Sender) count() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.couriers)
}

// add returns nil if the webhook has a courier already.
func (s *Sender) add(id core.RecordID, t *term) *courier {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.couriers[id] != nil {
		return nil
	}
	s.couriers[id] = newCourier(s, t, id)
	return s.couriers[id]
}

func (s *Sender) remove(id core.RecordID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.couriers, id)
}
