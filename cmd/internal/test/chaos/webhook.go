package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// receiver is a flaky server behind a webhook on one family's whole log. It takes a call's events only if it answers
// with success, so it is left with a gap if a node takes a failure for one.
type receiver struct {
	run    *run
	family *core.DemoFamily
	owner  *client
	id     core.RecordID

	mu       sync.Mutex
	verifier *standardwebhooks.Webhook // Nil until the secret is known.
	bodies   map[string]uint64         // Their hashes, by webhook-id.
	handled  int64                     // The last seq.
	epochs   map[string]bool
	resumes  int
}

// startReceiver registers a receiver. It serves until the installation is closed.
func (r *run) startReceiver(ctx context.Context, owner *client, family *core.DemoFamily) (*receiver, error) {
	w := &receiver{run: r, family: family, owner: owner, bodies: map[string]uint64{}, epochs: map[string]bool{}}
	server := httptest.NewServer(w)
	r.closers = append(r.closers, server.Close)
	var made []core.NewWebhook
	if err := owner.rest(ctx, "createWebhook", wire.Params{"url": server.URL, "since": 0}).Into(&made); err != nil {
		return nil, fmt.Errorf("createWebhook: %w", err)
	}
	verifier, err := standardwebhooks.NewWebhook(made[0].Secret)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.id, w.verifier = made[0].ID, verifier
	return w, err
}

// What the receiver does with a call.
const (
	succeed = iota
	answerSlowly
	answer500
	hangUp
	redirect
)

func (w *receiver) ServeHTTP(reply http.ResponseWriter, request *http.Request) {
	body, err := io.ReadAll(request.Body)
	if err != nil {
		return // Its node was killed.
	}
	switch w.take(request.Header, body) {
	case answerSlowly:
		sleep(request.Context(), 1500*time.Millisecond)
	case answer500:
		reply.WriteHeader(http.StatusInternalServerError)
	case hangUp:
		panic(http.ErrAbortHandler)
	case redirect:
		http.Redirect(reply, request, "/", http.StatusTemporaryRedirect)
	}
}

// take checks a call, and decides its answer. Only a first attempt fails, so that no wait grows long.
func (w *receiver) take(header http.Header, body []byte) int {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.verifier == nil {
		return answer500
	}
	if err := w.verifier.Verify(body, header); err != nil {
		w.run.violation(checkWebhook, "a call's signature: %v", err)
	}
	id, answer := header.Get("Webhook-Id"), succeed
	if first, repeated := w.bodies[id]; repeated {
		w.run.count("Webhook calls repeated, with the same id and body", 1)
		if first != hashFrame(body) {
			w.run.violation(checkWebhook, "%s came again with another body", id)
		}
	} else if n := len(w.bodies); n%10 == 0 && !w.run.stopping.Load() {
		answer = [...]int{answer500, hangUp, answerSlowly, redirect}[n/10%4]
	}
	w.bodies[id] = hashFrame(body)
	if answer == succeed || answer == answerSlowly {
		w.handle(body)
	}
	return answer
}

func (w *receiver) handle(body []byte) {
	var message struct {
		Data struct {
			Epoch  string
			Events []json.RawMessage
		}
	}
	if err := json.Unmarshal(body, &message); err != nil || len(message.Data.Events) == 0 || len(message.Data.Events) > 100 {
		w.run.violation(checkWebhook, "a call has %d events (%v)", len(message.Data.Events), err)
	}
	if w.epochs[message.Data.Epoch] = true; len(w.epochs) > w.resumes+1 {
		w.run.violation(checkWebhook, "it went on in the epoch %s without a pause", message.Data.Epoch)
	}
	for _, event := range message.Data.Events {
		push, err := wire.ParsePush(event)
		seq := push.Params.Seq
		if err != nil || seq > w.handled+1 {
			w.run.violation(checkWebhook, "family %d: seq %d came after seq %d (%v)", w.family.Super.ID, seq, w.handled, err)
		}
		w.handled = max(w.handled, seq)
		w.run.shown[w.family.Super.ID].add(seq, shownParams, "a webhook", hashEvent(event))
	}
}

// hashEvent hashes a notification's method and parameters, which a webhook sends without the rest of the frame.
func hashEvent(event []byte) uint64 {
	var parts struct{ Method, Params json.RawMessage }
	_ = json.Unmarshal(event, &parts) // It has been parsed as a push.
	return hashFrame(append(parts.Method, parts.Params...))
}

// tend is the webhook's owner, who looks at it now and then.
func (w *receiver) tend(ctx context.Context, _ *client) {
	for !w.run.stopping.Load() && sleep(ctx, 500*time.Millisecond) {
		w.resume(ctx)
	}
}

// resume reports whether the webhook runs in today's epoch. A failover pauses it, and nothing else may. No failover
// here loses an event that was shown, so the owner only resumes it, and the receiver goes on from its own last seq.
func (w *receiver) resume(ctx context.Context) (running bool) {
	var hooks []core.WebhookRecord
	reply := w.owner.rest(ctx, "getWebhooks", wire.Params{})
	if reply.Into(&hooks) != nil || len(hooks) == 0 {
		return false
	}
	if !hooks[0].Paused {
		return hooks[0].Epoch == reply.Header.Get("Ledger-Epoch")
	}
	if reason := *hooks[0].PauseReason; reason != "newEpoch" || w.run.postgres.failovers.Load() == 0 {
		w.run.violation(checkWebhook, "it was paused for the reason %s, after %d failovers", reason, w.run.postgres.failovers.Load())
	}
	w.mu.Lock()
	w.resumes++
	w.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	url, header := w.owner.node().url()+"/api/2/webhooks/"+w.id.String(), http.Header{"Authorization": {wire.Basic(w.owner.key)}}
	if w.run.countReply(wire.REST(ctx, w.run.http, http.MethodPatch, url, header, []byte(`{"paused": false}`))).Err() == nil {
		w.run.count("Webhooks resumed, after a Postgres failover", 1)
	}
	return false
}

// checkWebhooks waits for each receiver to have its family's whole log. checkShown then compares the events.
func (r *run) checkWebhooks(ctx context.Context, conn *pgx.Conn) error {
	for _, w := range r.receivers {
		var (
			head, handled int64
			errHead       error
		)
		err := await(ctx, "it has every event", func() bool {
			running := w.resume(ctx)
			errHead = conn.QueryRow(ctx, `SELECT seq FROM families WHERE id = $1`, w.family.Super.ID).Scan(&head)
			w.mu.Lock()
			defer w.mu.Unlock()
			handled = w.handled
			return errHead != nil || running && handled >= head
		})
		if errHead != nil {
			return errHead
		}
		if err != nil || handled != head {
			r.violation(checkWebhook, "the receiver of family %d ended at seq %d of %d (%v)", w.family.Super.ID, handled, head, err)
		}
		r.count("Events that webhooks delivered in order", handled)
	}
	return nil
}
