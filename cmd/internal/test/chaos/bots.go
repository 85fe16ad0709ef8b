package main

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/pquerna/otp/totp"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const (
	keyPrefix  = "chaos-"
	window     = 96
	frozenSubs = 3 // The first few of a busy family, which are frozen and activated all the time.

	// What a bot knows of a key, when it is not the seq that the key's outcome was acknowledged with.
	undecided int64 = 0
	absent    int64 = -1 // It was refused, or answered 503 and dropped.
)

// bot moves money, and remembers what it was told of each key.
type bot struct {
	run    *run
	number int
	family *core.DemoFamily
	told   []int64
}

// errand is one key on its way to a final outcome.
type errand struct {
	index   int
	params  wire.Params
	doubted bool // Some attempt may have run.
}

func (b *bot) newErrand(params func(key string) wire.Params) *errand {
	b.told = append(b.told, undecided)
	index := len(b.told) - 1
	return &errand{index: index, params: params(fmt.Sprint(keyPrefix, b.number, "-", index))}
}

// learn takes one answer, and reports whether the errand is over.
func (b *bot) learn(c *client, e *errand, reply wire.Reply) (over bool) {
	told, key := &b.told[e.index], e.params["clientTransferId"]
	if reply.Err() == nil {
		seq, replayed := outcomeOf(reply)
		switch {
		case *told == undecided && replayed && !e.doubted:
			b.run.violation(checkOnce, "%s was replayed, though every earlier answer said that it had not run", key)
		case *told != undecided && *told != seq:
			b.run.violation(checkOnce, "%s was answered with seq %d, and then with seq %d", key, *told, seq)
		case *told == undecided && replayed:
			b.run.count("Retries that found their call already done", 1)
		}
		if *told == undecided {
			*told = seq
			b.run.acked.Add(1)
		}
		return c.random.IntN(50) > 0 // Now and then, send a duplicate on purpose.
	}

	e.doubted = e.doubted || inDoubt(reply)
	unauthorised := reply.Refusal != nil && reply.Refusal.Code == 2001
	switch {
	case *told != undecided:
		return true
	case inDoubt(reply), e.doubted && (unauthorised || !final(reply)):
		return false // Only the key's own outcome can settle a doubt.
	case !final(reply) && c.random.IntN(2) == 0:
		return false
	}
	*told = absent
	b.run.count("Calls refused, or dropped after a 503", 1)
	return true
}

// outcomeOf reads the seq of a money call's last event from either transport.
func outcomeOf(reply wire.Reply) (seq int64, replayed bool) {
	var result struct {
		Result   core.RecordID `json:"result"`
		Seq      int64         `json:"seq"`
		Replayed bool          `json:"replayed"`
	}
	body := reply.Result
	if body[0] == '[' {
		body = body[1 : len(body)-1]
	}
	_ = json.Unmarshal(body, &result) // A seq of 0 fails the check against the ledger.
	return max(result.Seq, result.Result.Seq), result.Replayed || reply.Header.Get("Idempotent-Replayed") == "true"
}

// pipeline keeps a window of transfers in flight on a WebSocket. A few of them cannot be afforded.
func (b *bot) pipeline(ctx context.Context, c *client) {
	var errands []*errand
	for ctx.Err() == nil {
		for len(errands) < window && !b.run.stopping.Load() {
			from, to, amount := b.family.Super.ID, b.family.Subs[c.random.IntN(busySubs)].ID, "0.01"
			if c.random.IntN(2) == 0 {
				from, to = to, from
			}
			if c.random.IntN(100) == 0 {
				amount = "9999999"
			}
			errands = append(errands, b.newErrand(func(key string) wire.Params { return payment(from, to, amount, key) }))
		}
		if len(errands) == 0 {
			return
		}
		conn := c.socket(ctx)
		if conn == nil {
			sleep(ctx, retryPause)
			continue
		}
		replies := make([]<-chan wire.Reply, len(errands))
		for i, e := range errands {
			replies[i] = conn.Start("transfer", e.params)
		}
		hung := time.AfterFunc(callTime, conn.Close)
		open, healthy := errands[:0], true
		for i, e := range errands {
			reply := b.run.note(<-replies[i])
			if healthy = healthy && final(reply); !b.learn(c, e, reply) {
				open = append(open, e)
			}
		}
		if errands = open; !hung.Stop() {
			b.run.violation(checkAnswers, "a call on a WebSocket hung for %s", callTime)
		}
		// Move on after trouble, and now and then anyway, so that every node stays busy.
		if !healthy || c.random.IntN(20) == 0 {
			c.close()
		}
		sleep(ctx, 2*retryPause)
	}
}

// finish runs one errand over REST. fresh may change its parameters before each attempt.
func (b *bot) finish(ctx context.Context, c *client, method string, e *errand, fresh func()) {
	for fresh(); !b.learn(c, e, c.rest(ctx, method, e.params)) && sleep(ctx, retryPause); {
		fresh()
	}
}

// payBack is a sub-account that keeps paying its super account, frozen or not.
func (b *bot) payBack(ctx context.Context, c *client, self core.AccountID) {
	for !b.run.stopping.Load() && sleep(ctx, 2*retryPause) {
		b.finish(ctx, c, "transfer", b.newErrand(func(key string) wire.Params { return payment(self, b.family.Super.ID, "0.01", key) }), func() {})
	}
}

// withdraw has the sub-accounts that are never frozen take turns, since each has only a few codes a minute.
func (b *bot) withdraw(ctx context.Context, c *client) {
	for turn := 0; !b.run.stopping.Load() && sleep(ctx, 200*time.Millisecond); turn++ {
		sub := b.family.Subs[frozenSubs+turn%(busySubs-frozenSubs)]
		e := b.newErrand(func(key string) wire.Params {
			return wire.Params{"amount": "1", "currency": "USDT", "address": "somewhere", "clientTransferId": key}
		})
		c.key = sub.DemoKey
		b.finish(ctx, c, "withdraw", e, func() { e.params["otp"], _ = totp.GenerateCode(sub.TOTPSecret, time.Now()) })
	}
}

// payOut is the custody gateway. It recovers from a lost answer by listing what it has claimed.
func (r *run) payOut(ctx context.Context, c *client) {
	for !r.stopping.Load() && sleep(ctx, 500*time.Millisecond) {
		conn := c.socket(ctx)
		if conn == nil {
			continue
		}
		call := func(method string, params wire.Params) wire.Reply {
			ctx, cancel := context.WithTimeout(ctx, callTime)
			defer cancel()
			return r.note(conn.Call(ctx, method, params))
		}
		var claimed []core.Withdrawal
		call("operator.claimWithdrawals", nil)
		_ = call("operator.getWithdrawals", wire.Params{"status": "processing"}).Into(&claimed) // Or next time.
		for _, w := range claimed {
			if call("operator.settleWithdrawal", wire.Params{"id": w.ID, "status": []string{"success", "failed"}[w.ID.Seq%2]}).Err() == nil {
				r.count("Withdrawals settled", 1)
			}
		}
	}
}

// freezeAndActivate ends with everyone active, so that their bots can settle their doubts.
func (r *run) freezeAndActivate(ctx context.Context, c *client, family *core.DemoFamily) {
	for !r.stopping.Load() && sleep(ctx, 100*time.Millisecond) {
		ids := wire.Params{"ids": family.Subs[c.random.IntN(frozenSubs)].ID}
		if c.insist(ctx, "freezeSubAccounts", ids).Err() == nil {
			r.count("Freezes", 1)
		}
		sleep(ctx, 150*time.Millisecond)
		c.insist(ctx, "activateSubAccounts", ids)
	}
	// A freeze that got no answer may have been held up on a link, and run after its activation.
	for _, sub := range family.Subs[:frozenSubs] {
		c.insist(ctx, "activateSubAccounts", wire.Params{"ids": sub.ID})
	}
}
