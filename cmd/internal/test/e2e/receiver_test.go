package e2e_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func webhooksToLoopback(c *node.Config) {
	c.API.WebhookNetworks = []core.Network{{Prefix: netip.MustParsePrefix("127.0.0.0/8")}}
}

// receiver is a webhook with its endpoint. Each call waits until the test answers it.
type receiver struct {
	core.NewWebhook
	t     *testing.T
	owner *caller
	calls chan *delivery
	taken map[string]bool
}

type delivery struct {
	header http.Header
	body   string
	answer chan func(http.ResponseWriter)

	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      struct {
		SuperAccountID core.AccountID    `json:"superAccountId"`
		Epoch          string            `json:"epoch"`
		Events         []json.RawMessage `json:"events"`
	} `json:"data"`
}

func newReceiver(owner *caller, p params) *receiver {
	t := owner.t
	r := &receiver{t: t, owner: owner, calls: make(chan *delivery, 1000), taken: map[string]bool{}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil {
			return
		}
		call := &delivery{header: request.Header, body: string(body), answer: make(chan func(http.ResponseWriter), 1)}
		r.calls <- call
		select {
		case answer := <-call.answer:
			answer(w)
		case <-request.Context().Done():
		case <-t.Context().Done():
		}
	}))
	t.Cleanup(server.Close)
	r.NewWebhook = get[core.NewWebhook](owner, "createWebhook", with(params{"url": server.URL + "/hook"}, p))
	return r
}

// verify asks the specification's own library.
func (d *delivery) verify(secret string) error {
	verifier, err := standardwebhooks.NewWebhook(secret)
	if err != nil {
		return err
	}
	return verifier.Verify([]byte(d.body), d.header)
}

func (d *delivery) id() string { return d.header.Get("Webhook-Id") }

func (d *delivery) reply(status int, headers ...string) *delivery {
	d.answer <- func(w http.ResponseWriter) {
		if headers != nil {
			w.Header().Set(headers[0], headers[1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, privateText)
	}
	return d
}

// next returns the next call, unanswered. It skips those that were taken before, as a receiver should.
func (r *receiver) next() *delivery {
	r.t.Helper()
	for {
		call := receive(r.t, r.calls)
		if r.taken[call.id()] {
			call.reply(http.StatusOK)
			continue
		}
		require.NoError(r.t, call.verify(r.Secret))
		require.NoError(r.t, json.Unmarshal([]byte(call.body), call))
		require.NotEmpty(r.t, call.Data.Events)
		assert.LessOrEqual(r.t, len(call.Data.Events), 100)
		return call
	}
}

func (r *receiver) accept(call *delivery) []json.RawMessage {
	r.taken[call.reply(http.StatusOK).id()] = true
	return call.Data.Events
}

// take accepts calls until they have brought so many events.
func (r *receiver) take(count int) (events []json.RawMessage) {
	r.t.Helper()
	for len(events) < count {
		events = append(events, r.accept(r.next())...)
	}
	return events
}

// amounts is take for transfers.
func (r *receiver) amounts(count int) (amounts []string) {
	r.t.Helper()
	for _, event := range r.take(count) {
		push, err := wire.ParsePush(event)
		require.NoError(r.t, err)
		amounts = append(amounts, push.Params.Amount)
	}
	return amounts
}

// await returns the webhook's record once it meets a condition. Meanwhile, it answers repeats.
func (r *receiver) await(what string, met func(core.WebhookRecord) bool) (record core.WebhookRecord) {
	r.t.Helper()
	eventually(r.t, what, func() bool {
		select {
		case call := <-r.calls:
			if r.taken[call.id()] {
				call.reply(http.StatusOK)
			} else {
				r.calls <- call
			}
		default:
		}
		record = get[[]core.WebhookRecord](r.owner, "getWebhooks", params{"after": core.RecordID{Family: r.ID.Family, Seq: r.ID.Seq - 1}, "limit": 1})[0]
		return met(record)
	})
	return record
}

func (r *receiver) awaitPause(reason core.PauseReason) core.WebhookRecord {
	r.t.Helper()
	return r.await("it is paused", func(w core.WebhookRecord) bool { return w.Paused && *w.PauseReason == reason })
}

func (r *receiver) update(p params) { r.owner.must("updateWebhook", with(p, params{"id": r.ID})) }
