package e2e_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
	"example.com/subledger/rpc"
)

type (
	params = wire.Params
	reply  = wire.Reply
)

// caller is someone with a key, on one transport and one node.
type caller struct {
	t    *testing.T
	send func(method string, p params) wire.Reply

	conn   *wire.Conn // Nil over REST.
	pushes chan []byte
	parsed int
}

var operations = func() map[string]rpc.Operation {
	byMethod := map[string]rpc.Operation{}
	for _, op := range rpc.Operations() {
		byMethod[op.Method] = op
	}
	return byMethod
}()

// request sends a request to a node exactly as given. Headers are name and value in turn.
func (v *venue) request(n int, verb, path, body string, headers ...string) wire.Reply {
	header := http.Header{}
	for pair := range slices.Chunk(headers, 2) {
		if pair[1] != "" {
			header.Add(pair[0], pair[1])
		}
	}
	ctx, cancel := context.WithTimeout(v.t.Context(), patience)
	defer cancel()
	return wire.REST(ctx, v.http, verb, v.nodes[n].URL+path, header, []byte(body))
}

// restAs calls by REST. It takes the article's array off a result, so that both transports read alike.
func (v *venue) restAs(n int, authorization string, headers ...string) *caller {
	return &caller{t: v.t, send: func(method string, p params) wire.Reply {
		op, p := operations[method], maps.Clone(p)
		path := op.Path
		for name, value := range p {
			if slot := "{" + name + "}"; strings.Contains(path, slot) {
				path = strings.Replace(path, slot, url.PathEscape(fmt.Sprint(value)), 1)
				delete(p, name)
			}
		}
		var body []byte
		if len(p) > 0 {
			body, _ = json.Marshal(p)
		}
		reply := v.request(n, op.Verb, "/api/2"+path, string(body), append([]string{"Authorization", authorization}, headers...)...)
		if conform(v.t, openAPI(), method, reply).Err() != nil || openRPC().Schema().Properties[method].Type == "array" {
			return reply
		}
		reply.Result = reply.Result[1 : len(reply.Result)-1]
		if id, found := bytes.CutPrefix(reply.Result, []byte(`{"result":`)); found && method == "transfer" {
			reply.Result = fmt.Appendf(nil, `{"transactionId":%s,"replayed":%t}`, id[:len(id)-1], reply.Header.Get("Idempotent-Replayed") == "true")
		} else if found {
			reply.Result = id[:len(id)-1]
		}
		return reply
	}}
}

// dialAs opens a WebSocket, which is logged in unless authorization is empty.
func (v *venue) dialAs(n int, authorization string) (*caller, error) {
	return v.dialWithRoomFor(200_000, n, authorization)
}

// dialWithRoomFor is dialAs for a caller that leaves at most so many notifications unread.
func (v *venue) dialWithRoomFor(unread, n int, authorization string) (*caller, error) {
	c := &caller{t: v.t, pushes: make(chan []byte, unread)}
	var err error
	c.conn, err = wire.Dial(v.t.Context(), v.nodes[n].URL, authorization, func(frame []byte) { c.pushes <- bytes.Clone(frame) })
	if err != nil {
		return nil, err
	}
	v.t.Cleanup(c.conn.Close)
	c.send = func(method string, p params) wire.Reply {
		ctx, cancel := context.WithTimeout(v.t.Context(), patience)
		defer cancel()
		return conform(v.t, openRPC(), method, c.conn.Call(ctx, method, p))
	}
	return c, nil
}

func (v *venue) wsAs(n int, authorization string) *caller {
	v.t.Helper()
	c, err := v.dialAs(n, authorization)
	require.NoError(v.t, err)
	return c
}

func (v *venue) ws(n int, key core.DemoKey) *caller   { return v.wsAs(n, wire.Basic(key)) }
func (v *venue) rest(n int, key core.DemoKey) *caller { return v.restAs(n, wire.Basic(key)) }

func (v *venue) super() *caller     { return v.rest(0, v.Super.DemoKey) }
func (v *venue) sub(i int) *caller  { return v.rest(0, v.Subs[i].DemoKey) }
func (v *venue) operator() *caller  { return v.rest(0, v.Operator) }
func (v *venue) anonymous() *caller { return v.restAs(0, "") }

// must makes a call that has to succeed, and returns its result.
func (c *caller) must(method string, p params) json.RawMessage {
	c.t.Helper()
	reply := c.send(method, p)
	require.NoError(c.t, reply.Err(), "%s %v", method, p)
	return reply.Result
}

// refused makes a call that has to be refused for a reason.
func (c *caller) refused(reason core.Reason, method string, p params) wire.Refusal {
	c.t.Helper()
	return refusal(c.t, reason, c.send(method, p))
}

func refusal(t *testing.T, reason core.Reason, reply wire.Reply) wire.Refusal {
	t.Helper()
	require.NoError(t, reply.Broken)
	require.NotNil(t, reply.Refusal, "wanted %s, and got %.300s", reason, reply.Result)
	require.Equal(t, reason, reply.Refusal.Reason, reply.Refusal.Description)
	return *reply.Refusal
}

func get[T any](c *caller, method string, p params) T {
	c.t.Helper()
	var result T
	require.NoError(c.t, json.Unmarshal(c.must(method, p), &result))
	return result
}

// reasons counts replies by their reason. A success has none.
func reasons(replies []wire.Reply) map[core.Reason]int {
	count := map[core.Reason]int{}
	for _, reply := range replies {
		switch {
		case reply.Refusal != nil:
			count[reply.Refusal.Reason]++
		case reply.Broken != nil:
			count[core.Reason(reply.Broken.Error())]++
		default:
			count[""]++
		}
	}
	return count
}

// next returns the next notification other than a heartbeat.
func (c *caller) next() (push wire.Push) {
	c.t.Helper()
	c.readUntil("a notification comes", func(frame []byte) bool {
		push = c.parse(frame)
		return push.Method != "heartbeat"
	})
	return push
}

// readUntil reads notifications until one is the last. Heartbeats do not prolong the wait.
func (c *caller) readUntil(what string, isLast func(frame []byte) bool) {
	c.t.Helper()
	for deadline := time.Now().Add(patience); !isLast(receive(c.t, c.pushes)); {
		require.True(c.t, time.Now().Before(deadline), "still waiting until %s", what)
	}
}

// parse reads a notification, and validates the first few hundred against the specification.
func (c *caller) parse(frame []byte) wire.Push {
	c.t.Helper()
	push, err := wire.ParsePush(frame)
	require.NoError(c.t, err)
	if c.parsed++; c.parsed <= 300 {
		var sent struct {
			Params json.RawMessage `json:"params"`
		}
		require.NoError(c.t, json.Unmarshal(frame, &sent))
		conform(c.t, openRPC(), push.Method, reply{Result: sent.Params})
	}
	return push
}

// expect returns the next notifications, which must have these methods.
func (c *caller) expect(methods ...string) []wire.Push {
	c.t.Helper()
	pushes := make([]wire.Push, len(methods))
	for i, method := range methods {
		pushes[i] = c.next()
		require.Equal(c.t, method, pushes[i].Method, "notification %d of %v", i, methods)
	}
	return pushes
}

type subscribed struct {
	Epoch   string `json:"epoch"`
	Seq     int64  `json:"seq"`
	Resumed bool   `json:"resumed"`
}

// watch subscribes, and reads the snapshot into a mirror.
func (c *caller) watch(p params) (*wire.Mirror, subscribed) {
	c.t.Helper()
	at, mirror := get[subscribed](c, "subscribe", p), new(wire.Mirror)
	for !mirror.Whole {
		require.NoError(c.t, mirror.Apply(new(c.next())))
	}
	require.Equal(c.t, at.Seq, mirror.Seq)
	return mirror, at
}

// follow applies notifications until the mirror has reached a seq.
func (c *caller) follow(mirror *wire.Mirror, seq int64) {
	c.t.Helper()
	for mirror.Seq < seq {
		require.NoError(c.t, mirror.Apply(new(c.next())))
	}
}

// closed waits for the server to close the connection, and returns its code and reason.
func (c *caller) closed() websocket.CloseError {
	c.t.Helper()
	receive(c.t, c.conn.Done())
	closure, ok := errors.AsType[websocket.CloseError](c.conn.Err())
	require.True(c.t, ok, "it ended without a close frame: %v", c.conn.Err())
	return closure
}

// raw sends a request as the super account, with SUPER, SUB0, SUB1 and SUB2 standing for their ids.
func (v *venue) raw(verb, path, body string, headers ...string) wire.Reply {
	return v.request(0, verb, "/api/2"+v.fill(path), v.fill(body), append(headers, "Authorization", wire.Basic(v.Super.DemoKey))...)
}

func (v *venue) fill(text string) string {
	return strings.NewReplacer("SUPER", fmt.Sprint(v.Super.ID),
		"SUB0", fmt.Sprint(v.Subs[0].ID), "SUB1", fmt.Sprint(v.Subs[1].ID), "SUB2", fmt.Sprint(v.Subs[2].ID)).Replace(text)
}

func (v *venue) answers(want string, reply wire.Reply) {
	v.t.Helper()
	require.NoError(v.t, reply.Err())
	assert.JSONEq(v.t, v.fill(want), string(reply.Result))
}

// everyWay returns a caller for each transport on each node.
func (v *venue) everyWay(key core.DemoKey) (callers []*caller) {
	for n := range v.nodes {
		callers = append(callers, v.ws(n, key), v.rest(n, key))
	}
	return callers
}

// insist repeats a transfer for as long as its refusal says that it may be repeated.
func (c *caller) insist(p params) (r reply) {
	c.t.Helper()
	eventually(c.t, "the transfer gets through", func() bool {
		r = c.send("transfer", p)
		return r.Refusal == nil || !r.Refusal.Retryable
	})
	return r
}
