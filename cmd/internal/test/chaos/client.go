package main

import (
	"context"
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"time"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
	"example.com/subledger/rpc"
)

// callTime outlasts every wait that the server allows itself, and the longest stall.
const callTime = 20 * time.Second

// client is one actor's way to the nodes. It is not safe for concurrent use.
type client struct {
	run    *run
	key    core.DemoKey
	random *rand.Rand
	conn   *wire.Conn
}

func (c *client) node() *testNode {
	pick := c.run.nodes[c.random.IntN(nodeCount)]
	if preferred := c.run.preferredNode.Load(); preferred != nil {
		return preferred
	}
	return pick
}

func (c *client) close() {
	if c.conn != nil {
		c.conn.Close()
		c.conn = nil
	}
}

// socket returns a live connection to some node, or nil.
func (c *client) socket(ctx context.Context) *wire.Conn {
	if c.conn == nil || c.conn.Err() != nil {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		c.conn, _ = wire.Dial(ctx, c.node().url(), wire.Basic(c.key), nil) // The caller tries again.
	}
	return c.conn
}

var routes = func() map[string]rpc.Operation {
	byMethod := map[string]rpc.Operation{}
	for _, op := range rpc.Operations() {
		byMethod[op.Method] = op
	}
	return byMethod
}()

// rest makes one attempt at a call on one node. The method's route must have no parameter in its path.
func (r *run) rest(ctx context.Context, m *testNode, key core.DemoKey, method string, params wire.Params) wire.Reply {
	body, err := json.Marshal(params)
	if err != nil {
		return wire.Reply{Broken: err}
	}
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	op := routes[method]
	return r.countReply(wire.REST(ctx, r.http, op.Verb, m.url()+"/api/2"+op.Path, http.Header{"Authorization": {wire.Basic(key)}}, body))
}

func (c *client) rest(ctx context.Context, method string, params wire.Params) wire.Reply {
	return c.run.rest(ctx, c.node(), c.key, method, params)
}

// countReply counts an answer that is not final.
func (r *run) countReply(reply wire.Reply) wire.Reply {
	switch reasonOf(reply) {
	case core.Internal:
		r.violation(checkAnswers, "a fault gave a 500: %v", reply.Err())
	case core.Unavailable:
		r.count("Attempts answered 503", 1)
	case core.OutcomeUnknown:
		r.count("Attempts answered 504", 1)
	case broken:
		r.count("Attempts that got no answer", 1)
	default:
	}
	return reply
}

const broken core.Reason = "no answer"

func reasonOf(reply wire.Reply) core.Reason {
	switch {
	case reply.Refusal != nil:
		return reply.Refusal.Reason
	case reply.Broken != nil:
		return broken
	default:
		return ""
	}
}

// inDoubt reports whether the attempt may or may not have run.
func inDoubt(reply wire.Reply) bool {
	reason := reasonOf(reply)
	return reason == broken || reason == core.OutcomeUnknown || reason == core.Internal
}

func final(reply wire.Reply) bool {
	return !inDoubt(reply) && (reply.Refusal == nil || !reply.Refusal.Retryable)
}

const retryPause = 25 * time.Millisecond

// callUntilFinal repeats a call until it has a final answer.
func (c *client) callUntilFinal(ctx context.Context, method string, params wire.Params) wire.Reply {
	for {
		if reply := c.rest(ctx, method, params); final(reply) || !sleep(ctx, retryPause) {
			return reply
		}
	}
}

func payment(from, to core.AccountID, amount any, key string) wire.Params {
	return wire.Params{"fromAccountId": from, "toAccountId": to, "amount": amount, "currency": "USDT", "clientTransferId": key}
}

// fund gives each sub-account an amount, and lets it withdraw.
func fund(ctx context.Context, c *client, family *core.DemoFamily, amount string) error {
	var (
		transfers []wire.Params
		ids       []core.AccountID
	)
	for _, sub := range family.Subs {
		transfers = append(transfers, wire.Params{"fromAccountId": family.Super.ID, "toAccountId": sub.ID, "amount": amount, "currency": "USDT"})
		ids = append(ids, sub.ID)
	}
	if err := c.callUntilFinal(ctx, "transferBatch", wire.Params{"transfers": transfers, "clientTransferId": "funding"}).Err(); err != nil {
		return err
	}
	return c.callUntilFinal(ctx, "setAcl", wire.Params{"subAccountIds": ids, "isWithdrawEnabled": true, "description": ""}).Err()
}
