package clients_test

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"iter"
	"slices"
	"sync"
	"time"

	"example.com/subledger/rpc/client"
)

// goClient takes the steps of a scenario with the Go client, as the programs in drivers do with the other two.
type goClient struct {
	client  *client.Client
	cancels map[int]context.CancelFunc
	next    func() (client.Event, error, bool)
	stop    func()
	mirror  *client.Mirror

	mu          sync.Mutex
	disconnects []string
}

func goDriver(v *venue, reply func(answer)) func(request) {
	g := &goClient{cancels: map[int]context.CancelFunc{}, stop: func() {}}
	var running sync.WaitGroup
	v.t.Cleanup(func() {
		running.Wait() // The test's context has ended.
		g.stop()
		if g.client != nil {
			g.client.Close()
		}
	})
	return func(r request) {
		ctx, cancel := context.WithCancel(v.ctx)
		g.cancels[r.ID] = cancel
		if r.Step == "cancel" {
			g.cancels[r.Target]()
		}
		running.Go(func() {
			a := answer{ID: r.ID}
			a.Failure = failureOf(g.take(ctx, r, &a))
			reply(a)
		})
	}
}

func (g *goClient) take(ctx context.Context, r request, a *answer) (err error) {
	switch r.Step {
	case "connect":
		g.client, err = client.Dial(ctx, client.Config{URLs: r.URLs, Key: r.Key, Secret: r.Secret, Silence: time.Duration(r.SilenceMs) * time.Millisecond})
		if err == nil {
			g.next, g.stop = iter.Pull2(g.client.Stream(ctx, client.StreamOptions{OnLink: g.noteLink}))
		}
	case "call":
		var result json.RawMessage
		err = g.client.Call(ctx, r.Method, r.Params, &result)
		_ = json.Unmarshal(result, &a.Receipt) // Not every result is a receipt.
	case "next":
		for err == nil && len(a.Events) < r.Count {
			var e client.Event
			e, err, _ = g.next()
			a.Events = append(a.Events, summary(&e))
		}
	case "disconnects":
		g.mu.Lock()
		defer g.mu.Unlock()
		a.Disconnects = slices.Clone(g.disconnects)
	case "mirror":
		return g.readMirror(ctx, r, a)
	}
	return err
}

func (g *goClient) noteLink(cause error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if cause != nil {
		g.disconnects = append(g.disconnects, cause.Error())
	}
}

func (g *goClient) readMirror(ctx context.Context, r request, a *answer) (err error) {
	if g.mirror == nil {
		if g.mirror, err = g.client.Mirror(ctx, client.StreamOptions{}); err != nil {
			return err
		}
	}
	err = g.mirror.WaitFor(ctx, r.Seq)
	held, _ := g.mirror.Snapshot()
	a.Mirror = mirrored{Accounts: len(held.Accounts), Available: g.mirror.Balance(int64(r.Account), client.Main, "USDT").Available.String()}
	return err
}

func summary(e *client.Event) event {
	s := event{Method: e.Method, Epoch: e.Epoch, Seq: e.Seq}
	if e.Snapshot != nil {
		s.Accounts = len(e.Snapshot.Accounts)
	}
	if e.Balance != nil {
		s.TransactionID = e.Balance.TransactionID
	}
	return s
}

func failureOf(err error) *failure {
	if err == nil {
		return nil
	}
	f := &failure{Text: err.Error()}
	if e, ok := errors.AsType[*client.Error](err); ok {
		types := map[client.Reason]string{client.ErrOutcomeUnknown: "OutcomeUnknownError", client.ErrUnavailable: "UnavailableError"}
		f.Type, f.Reason, f.ClientTransferID = cmp.Or(types[e.Reason], "RefusedError"), string(e.Reason), e.ClientTransferID
	}
	return f
}
