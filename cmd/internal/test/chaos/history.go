package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/anishathalye/porcupine"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// The small family has two sub-accounts with so little that order decides what succeeds.
const (
	historyClients  = 4
	startingBalance = 5
)

// smallState is the small family: what each sub-account holds, and whether the first is frozen.
type smallState struct {
	balances [2]int
	frozen   bool
}

// step is one operation. A deposit is the super account topping the first sub-account up.
type step struct {
	method string
	from   int
	amount int
	bySub  bool // The first sub-account reads its own balance, or sends its own funds.
}

type observed struct {
	reason   core.Reason
	balances [2]int
	unknown  bool // It may have run, at any time until it could no longer be under way.
}

// next returns the states that a step can lead to, given what its caller saw.
func next(s smallState, in step, out observed) []any {
	after, want := s, observed{}
	switch {
	case in.bySub && s.frozen:
		want.reason = core.AccountFrozen
	case in.method == "getBalances":
		if want.balances = s.balances; in.bySub {
			want.balances[1] = 0
		}
	case in.method == "deposit":
		after.balances[0] += in.amount
	case in.method != "transfer":
		after.frozen = in.method == "freezeSubAccounts"
	case s.balances[in.from] < in.amount:
		want.reason = core.InsufficientFunds
	default:
		after.balances[in.from] -= in.amount
		if !in.bySub { // The sub-account pays its super account, which is not modelled.
			after.balances[1-in.from] += in.amount
		}
	}
	switch {
	case out.unknown:
		return []any{s, after}
	case out == want:
		return []any{after}
	}
	return nil
}

var smallModel = porcupine.NondeterministicModel{
	Init: func() []any { return []any{smallState{balances: [2]int{startingBalance, startingBalance}}} },
	Step: func(state, input, output any) []any {
		s, _ := state.(smallState)
		in, _ := input.(step)
		out, _ := output.(observed)
		return next(s, in, out)
	},
}

type history struct {
	mu         sync.Mutex
	operations []porcupine.Operation
}

var began = time.Now()

func (h *history) record(client int, in step, start, end time.Time, out observed) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.operations = append(h.operations, porcupine.Operation{
		ClientId: client, Input: in, Call: int64(start.Sub(began)), Output: out, Return: int64(end.Sub(began)),
	})
}

// forgetReadsSince drops the steps that only read, and that ended after a moment. A node on a replaced primary still
// answers those from what it has, until that server steps down. Its writes stay in the history.
func (h *history) forgetReadsSince(moment time.Time) (dropped int64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	before := len(h.operations)
	h.operations = slices.DeleteFunc(h.operations, func(op porcupine.Operation) bool {
		in, _ := op.Input.(step)
		out, _ := op.Output.(observed)
		return op.Return >= int64(moment.Sub(began)) && (in.method == "getBalances" || out.reason == core.AccountFrozen)
	})
	return int64(before - len(h.operations))
}

func (r *run) drawStep(c *client, key string) (step, wire.Params) {
	super, subs := r.small.Super.ID, r.small.Subs
	in := step{method: "transfer", from: c.random.IntN(2), amount: 1 + c.random.IntN(4)}
	switch roll := c.random.IntN(20); {
	case roll < 1:
		return step{method: "freezeSubAccounts"}, wire.Params{"ids": subs[0].ID}
	case roll < 3:
		return step{method: "activateSubAccounts"}, wire.Params{"ids": subs[0].ID}
	case roll < 8:
		return step{method: "getBalances", bySub: roll < 5}, wire.Params{}
	case roll < 10:
		return step{method: "deposit", amount: 1}, payment(super, subs[0].ID, 1, key)
	case roll < 14:
		in.from, in.bySub = 0, true
		return in, payment(subs[0].ID, super, in.amount, key)
	default:
		return in, payment(subs[in.from].ID, subs[1-in.from].ID, in.amount, key)
	}
}

// makeHistory performs random steps, each until it has a final answer, and records when and how each ended.
func (r *run) makeHistory(ctx context.Context, c *client, number int) {
	for n := 0; !r.stopping.Load() && sleep(ctx, 2*retryPause); n++ {
		in, params := r.drawStep(c, fmt.Sprint("history-", number, "-", n))
		r.perform(ctx, c, number, in, params)
	}
}

func (r *run) perform(ctx context.Context, c *client, number int, in step, params wire.Params) {
	method, keyed := in.method, params["clientTransferId"] != nil
	if keyed {
		method = "transfer"
	}
	start := time.Now()
	for inDoubtBefore := false; sleep(ctx, time.Millisecond); sleep(ctx, retryPause) {
		if c.key = r.small.Super.DemoKey; in.bySub {
			c.key = r.small.Subs[0].DemoKey
		}
		sent := time.Now()
		reply := c.rest(ctx, method, params)
		switch {
		case inDoubt(reply) && keyed:
			inDoubtBefore = true
		case inDoubt(reply) && method != "getBalances":
			r.history.record(number, in, sent, sent.Add(callTime), observed{unknown: true})
			r.count("Operations of unknown outcome, among those checked by porcupine", 1)
			r.awaitWrites(ctx, c)
		case inDoubtBefore && reasonOf(reply) == core.AccountFrozen:
			// Authority is checked before a replay, so this says nothing of the earlier attempt.
			r.perform(ctx, c, number, step{method: "activateSubAccounts"}, wire.Params{"ids": r.small.Subs[0].ID})
		case final(reply):
			r.history.record(number, in, start, time.Now(), r.observe(method, reply))
			return
		}
	}
}

// awaitWrites returns once some node takes a write. Each step of unknown outcome doubles porcupine's search, and a
// client that kept trying a dead node while the others answer 503 would add dozens.
func (r *run) awaitWrites(ctx context.Context, c *client) {
	for sleep(ctx, retryPause) {
		if _, _, err := r.probe(ctx, c.node(), &r.spare); err == nil {
			return
		}
	}
}

func (r *run) observe(method string, reply wire.Reply) observed {
	out := observed{reason: reasonOf(reply)}
	var rows []core.BalanceRow
	if method == "getBalances" && reply.Into(&rows) == nil {
		for _, row := range rows {
			if row.AccountID != r.small.Super.ID {
				out.balances[row.AccountID-r.small.Subs[0].ID], _ = strconv.Atoi(row.Available) // Else 0, which the model refuses.
			}
		}
	}
	return out
}
