package webhook

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"example.com/subledger/core"
	"example.com/subledger/hub"
	"example.com/subledger/store"
)

const (
	// syncEvery is the longest that a courier sends without saving its cursor and checking its authority. A change
	// that it hears of has it do so at once.
	syncEvery = time.Second
	// saveSkipEvery is how often it saves a cursor that has only passed events that the webhook does not want.
	saveSkipEvery = 5 * time.Second
	// gather is the least time between two rounds that do not fill a call. Each round costs a commit.
	gather = 10 * time.Millisecond
	// slowReceiver is how long a call may take before the events that were read ahead are dropped.
	slowReceiver = 250 * time.Millisecond
	lookAgain    = time.Minute // At a webhook that its key or account holds up.
	forever      = time.Duration(1<<63 - 1)
)

// courier delivers one webhook. Each round starts from what Postgres has, so it assumes nothing about a save that failed.
type courier struct {
	*Sender
	term *term
	signals
	oldest atomic.Pointer[time.Time] // When the oldest event that it is trying to deliver happened.

	state    store.WebhookState
	syncedAt time.Time
	next     core.Delivery // What the next round saves.
	giveUp   *core.PauseWebhook

	source       *source
	subscription *hub.Subscription
}

func newCourier(s *Sender, t *term, id core.RecordID) *courier {
	c := &courier{Sender: s, term: t}
	c.state.Webhook.ID, c.news, c.doubt = id, make(chan struct{}, 1), make(chan struct{}, 1)
	return c
}

// run delivers until the webhook is gone, or the term has ended.
func (c *courier) run(ctx context.Context) {
	defer c.unwatch()
	for ctx.Err() == nil {
		takeSignal(c.doubt)
		state, err := c.deliveries.Sync(ctx, c.term.id, c.state.Webhook, c.next)
		if err == nil && state.Webhook.ID == (core.RecordID{}) {
			return
		}
		if err == nil {
			if w := &state.Webhook; w.DeliveredSeq != c.next.DeliveredSeq || w.SendingSeq != c.next.SendingSeq {
				c.source = nil
			}
			c.state, c.next, c.syncedAt = state, state.Webhook.Delivery, time.Now()
			err = c.round(ctx)
		}
		if err != nil {
			c.report(ctx, err)
			wait(ctx, syncEvery, c.doubt, nil)
		}
	}
	if c.next != c.state.Webhook.Delivery && !c.term.isOver() {
		_, _ = c.deliveries.Sync(context.WithoutCancel(ctx), c.term.id, c.state.Webhook, c.next) // If not, some calls are made again.
	}
}

// report logs what the store does not: it logs an outage itself.
func (c *courier) report(ctx context.Context, err error) {
	if ctx.Err() == nil && core.ReasonOf(err) == core.Internal && !errors.Is(err, context.DeadlineExceeded) {
		c.logLimit.Do(func() {
			c.Log.Error("a webhook cannot be delivered, and will be tried again", "webhook", c.state.Webhook.ID, "error", err)
		})
	}
}

// watch has the events of a view come as news. Whatever the view, a change that may take authority away raises a doubt.
func (c *courier) watch(view core.View) {
	at, old := c.state.At, c.subscription
	if old != nil && !c.lost.Load() && old.At.Epoch == at.Epoch && (old.View == nil) == (view == nil) && slices.Equal(old.View, view) {
		return
	}
	c.unwatch()
	c.lost.Store(false)
	c.subscription = c.Hub.Subscribe(hub.Interest{At: at, Since: at.Seq, View: view, Holder: c.state.Webhook.Account, Sink: &c.signals})
	c.subscription.Start(nil)
	c.source = nil
}

func (c *courier) unwatch() {
	if c.subscription != nil {
		c.subscription.Close()
	}
}

// round does what the webhook's state calls for, and returns when there is something to save or to check.
func (c *courier) round(ctx context.Context) error {
	w, now := &c.state.Webhook, c.state.Now
	if pause := c.reasonToPause(); pause != nil {
		return c.pauseWebhook(ctx, pause)
	}
	view, held := w.Reach(&c.state.Owner, now)
	if w.Paused != "" || held != nil {
		c.standBy(ctx, held)
		return nil
	}
	c.watch(w.AccountIDs)
	// Retries go by the nodes' clocks, so that a jump of Postgres's does not put one off.
	if due := w.Wait(time.Now()); due > 0 {
		c.oldest.CompareAndSwap(nil, new(w.FailingSince.Time))
		c.source = nil
		wait(ctx, due, c.doubt, nil)
		return nil
	}
	if w.Failures == 0 && w.LastError != "" { // It is no longer held up.
		c.next = c.next.Delivered(w.DeliveredSeq)
		return nil
	}
	if c.source == nil {
		c.source = &source{Sender: c.Sender, at: c.state.At, view: w.AccountIDs, methods: w.Methods}
	}
	if done, err := c.send(ctx, view); !done {
		return err
	}
	return c.plan(ctx)
}

func (c *courier) reasonToPause() *core.PauseWebhook {
	w, giveUp := &c.state.Webhook, c.giveUp
	c.giveUp = nil
	if w.Epoch != c.state.At.Epoch && w.Paused != core.PausedNewEpoch {
		return &core.PauseWebhook{Seen: *w, Reason: core.PausedNewEpoch, LastError: "the ledger has a new epoch; compare your records with it, and resume"}
	}
	return giveUp
}

func (c *courier) pauseWebhook(ctx context.Context, pause *core.PauseWebhook) error {
	result := c.Store.Do(ctx, pause.Call())
	if result.Value == core.Done(true) {
		c.Log.Info("a webhook was paused", "webhook", pause.Seen.ID, "account", pause.Seen.Account, "reason", pause.Reason)
	}
	return result.Err
}

// standBy waits for a change to a webhook that is paused, or that its key or account holds up.
func (c *courier) standBy(ctx context.Context, held error) {
	c.oldest.Store(nil)
	c.source = nil
	if c.state.Webhook.Paused != "" {
		c.watch(core.View{})
		wait(ctx, forever, c.doubt, nil)
		return
	}
	c.watch(core.View{c.state.Webhook.Account})
	why := held.Error()
	if refusal, ok := errors.AsType[*core.Error](held); ok {
		why = refusal.Description
	}
	if why != c.next.LastError {
		c.next = c.next.Delivered(c.next.DeliveredSeq)
		c.next.LastError = why
	} else if !wait(ctx, syncEvery, c.doubt, nil) {
		wait(ctx, lookAgain, c.doubt, c.news) // Nothing is revoked when it may go on, so that comes as news.
	}
}

// send makes the calls up to SendingSeq. It reports whether they have all been taken.
func (c *courier) send(ctx context.Context, view core.View) (done bool, err error) {
	w, source := &c.state.Webhook, c.source
	if c.next.DeliveredSeq == c.next.SendingSeq {
		return true, nil
	}
	keys, err := w.SigningKeys(c.state.Vault, c.state.Now)
	if err != nil {
		return false, err
	}
	for c.next.DeliveredSeq < c.next.SendingSeq {
		notices, upTo, err := source.next(ctx, view, c.next.DeliveredSeq, c.next.SendingSeq)
		if err != nil || ctx.Err() != nil || c.term.isOver() || takeSignal(c.doubt) {
			return false, err
		}
		if len(notices) > 0 {
			c.oldest.Store(new(notices[0].Time()))
			m := compose(w, view, notices)
			dropping := time.AfterFunc(slowReceiver, func() { source.page.Store(nil) })
			failed := c.poster.post(ctx, w.URL, &m, keys)
			source.isSlow = !dropping.Stop()
			if failed != nil {
				c.noteFailure(ctx, failed)
				return false, nil
			}
			c.attempts.WithLabelValues(resultDelivered).Inc()
		}
		c.next = c.next.Delivered(upTo)
		if time.Since(c.syncedAt) > syncEvery && upTo < c.next.SendingSeq {
			return false, nil
		}
	}
	return true, nil
}

func (c *courier) noteFailure(ctx context.Context, failed *failure) {
	if ctx.Err() != nil {
		return // It was this node that gave up.
	}
	c.attempts.WithLabelValues(resultFailed).Inc()
	var exhausted bool
	c.next, exhausted = failed.schedule(c.next, time.Now())
	if !failed.gone && !exhausted {
		return
	}
	c.giveUp = &core.PauseWebhook{Seen: c.state.Webhook, Reason: core.PausedFailing, LastError: failed.why}
	c.giveUp.Seen.Delivery = c.next
	if failed.gone {
		c.giveUp.Reason = core.PausedGone
	}
}

// plan waits for an event that the webhook wants, and sets SendingSeq for the next round to save. That round checks the
// webhook's authority too, so no event is sent that came after a freeze or a revocation.
func (c *courier) plan(ctx context.Context) error {
	saved, source := c.state.Webhook.Delivery, c.source
	if c.state.At.Seq-c.next.DeliveredSeq < maxEvents && source.caughtUp && wait(ctx, gather-time.Since(c.syncedAt), c.doubt, nil) {
		return nil
	}
	hasSent := c.next != saved
	for ctx.Err() == nil && !takeSignal(c.doubt) {
		if takeSignal(c.news) || !source.caughtUp {
			first, upTo, err := source.peek(ctx, c.next.DeliveredSeq)
			if err != nil {
				return err
			}
			if first != nil {
				c.oldest.Store(new(first.Time()))
				c.next.SendingSeq = upTo
				return nil
			}
			c.next = c.next.Delivered(upTo)
		}
		untilSync := saveSkipEvery - time.Since(c.syncedAt)
		if c.next == saved {
			untilSync = forever
		}
		if hasSent || untilSync <= 0 {
			return nil
		}
		if source.caughtUp {
			c.oldest.Store(nil)
			source.page.Store(nil)
			wait(ctx, untilSync, c.doubt, c.news)
		}
	}
	return nil
}
