package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const (
	webhookDelayName = "Call sent to its webhook received, at 1,000 transfers a second"
	webhookHotName   = "One webhook on the hot account, 1,024 in flight"
	webhookIdleName  = "1,000 idle webhooks, beside the hot account"
)

// webhooks has its own database, so that its families and its flag touch no other row.
func (b *bench) webhooks(ctx context.Context) error {
	if !slices.ContainsFunc([]string{webhookDelayName, webhookHotName, webhookIdleName}, b.only.MatchString) {
		return nil
	}
	own := *b
	own.nodeFlags = []string{"--webhook-networks", "127.0.0.0/8"}
	return own.install(ctx, "webhooks", func(b *bench) error {
		for _, row := range []struct {
			name    string
			measure func(context.Context) error
		}{{webhookDelayName, b.webhookDelay}, {webhookHotName, b.webhookHot}, {webhookIdleName, b.webhooksIdle}} {
			if b.only.MatchString(row.name) {
				progress("%s", row.name)
				if err := row.measure(ctx); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// receiver takes the calls of one webhook that sees the whole family, and checks that it gets every seq once.
type receiver struct {
	*httptest.Server
	onEvent func(event []byte) // Optional.
	last    atomic.Int64
	skipped atomic.Bool
}

func (r *receiver) ServeHTTP(_ http.ResponseWriter, request *http.Request) {
	var body bytes.Buffer
	body.Grow(int(request.ContentLength) + bytes.MinRead)
	if _, err := io.Copy(&body, request.Body); err != nil {
		r.skipped.Store(true)
	}
	for _, event := range bytes.Split(body.Bytes(), []byte(`{"method":"`))[1:] {
		if r.onEvent != nil {
			r.onEvent(event)
		}
		seq, _ := strconv.ParseInt(string(field(event, `"seq":`, ',')), 10, 64)
		if last := r.last.Swap(seq); last != 0 && seq != last+1 {
			r.skipped.Store(true)
		}
	}
}

// withWebhook runs a load on the hot family while it has a webhook. It returns how long the receiver then took to have every event.
// The webhook is made on the node that does not write, which usually makes that node deliver it.
func (b *bench) withWebhook(ctx context.Context, onEvent func([]byte), load func() error) (behind time.Duration, err error) {
	r := &receiver{onEvent: onEvent}
	r.Server = httptest.NewServer(r)
	defer r.Close()
	var made core.NewWebhook
	if err := callOnce(ctx, b.nodes[1], b.hot.Super.DemoKey, "createWebhook", wire.Params{"url": r.URL}, &made); err != nil {
		return 0, err
	}
	if err := load(); err != nil {
		return 0, err
	}
	ended := time.Now()
	var head int64
	if err := b.sql.QueryRow(ctx, `SELECT seq FROM families WHERE id = $1`, b.hot.Super.ID).Scan(&head); err != nil {
		return 0, err
	}
	if err := await(ctx, "the receiver has every event", func() bool { return r.last.Load() == head }); err != nil {
		return 0, err
	}
	behind = time.Since(ended)
	if r.skipped.Load() {
		return 0, errors.New("the webhook skipped or repeated an event")
	}
	return behind, callOnce(ctx, b.nodes[1], b.hot.Super.DemoKey, "deleteWebhook", wire.Params{"id": made.ID}, nil)
}

func (b *bench) webhookDelay(ctx context.Context) error {
	s := newSchedule()
	_, err := b.withWebhook(ctx, s.arrived, func() error {
		for range b.rounds {
			if err := b.onSchedule(ctx, s, nil); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	delays := s.delays()
	p99 := quantile(delays, 0.99)
	b.table.add(webhookDelayName, "p99 under 100 ms", p99 < 100*time.Millisecond, "p50 %.1f ms, p99 %.1f ms", ms(median(delays)), ms(p99))
	return nil
}

func (b *bench) hotRate(ctx context.Context) (float64, error) {
	return b.rate(ctx, b.hotSocket(ctx, &b.hot, 1024, 1))
}

func (b *bench) webhookHot(ctx context.Context) error {
	var (
		rates, shares []float64
		lags          []time.Duration
	)
	for range b.rounds {
		without, err := b.hotRate(ctx)
		if err != nil {
			return err
		}
		var with float64
		behind, err := b.withWebhook(ctx, nil, func() (err error) {
			with, err = b.hotRate(ctx)
			return err
		})
		if err != nil {
			return err
		}
		progress("  %.0f/s against %.0f/s, %.0f ms behind", with, without, ms(behind))
		rates, shares, lags = append(rates, with), append(shares, with/without), append(lags, behind)
	}
	worst := slices.Max(lags)
	b.table.add(webhookHotName, "keeps up: under 100 ms behind", worst < 100*time.Millisecond,
		"at most %.0f ms behind at the end, at %.0f/s, which is %.0f%% of the rate with none", ms(worst), median(rates), 100*median(shares))
	return nil
}

// webhooksIdle gives half of the webhooks a quiet family each. The others are in the hot family, for a member that nothing happens to.
func (b *bench) webhooksIdle(ctx context.Context) error {
	const count = 1000
	quiet, err := rig.Families(ctx, b.url(), count/2, 0)
	if err != nil {
		return err
	}
	var bystander core.Dossier
	if err := callOnce(ctx, b.nodes[0], b.hot.Super.DemoKey, "createSubAccount", wire.Params{"email": "quiet@example.com"}, &bystander); err != nil {
		return err
	}
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer server.Close()
	made := make([]core.NewWebhook, count)
	forEach := func(method string, params func(i int) wire.Params) error {
		var calls errgroup.Group
		calls.SetLimit(8)
		for i := range made {
			key, p, result := b.hot.Super.DemoKey, params(i), any(nil)
			if i < len(quiet) {
				key = quiet[i].Super.DemoKey
				delete(p, "accountIds")
			}
			if method == "createWebhook" {
				result = &made[i]
			}
			calls.Go(func() error { return callOnce(ctx, b.nodes[i%2], key, method, p, result) })
		}
		err := calls.Wait()
		time.Sleep(3 * time.Second) // For the nodes to take them up, or to let go of them.
		return err
	}

	var shares []float64
	for range b.rounds {
		without, errWithout := b.hotRate(ctx)
		errCreate := forEach("createWebhook", func(int) wire.Params { return wire.Params{"url": server.URL, "accountIds": bystander.ID} })
		with, errWith := b.hotRate(ctx)
		errDelete := forEach("deleteWebhook", func(i int) wire.Params { return wire.Params{"id": made[i].ID} })
		if err := errors.Join(errWithout, errCreate, errWith, errDelete); err != nil {
			return err
		}
		progress("  %.0f/s against %.0f/s", with, without)
		shares = append(shares, with/without)
	}
	b.table.add(webhookIdleName, "at least 95% of the rate", median(shares) >= 0.95, "%.0f%% of the rate (%.0f to %.0f)",
		100*median(shares), 100*slices.Min(shares), 100*slices.Max(shares))
	return nil
}
