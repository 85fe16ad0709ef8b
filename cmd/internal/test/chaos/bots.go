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

// moneyCall is one idempotency key on its way to a final outcome.
type moneyCall struct {
	index         int
	params        wire.Params
	inDoubtBefore bool // Some attempt may have run.
}

func (b *bot) newCall(params func(key string) wire.Params) *moneyCall {
	b.told = append(b.told, undecided)
	index := len(b.told) - 1
	return &moneyCall{index: index, params: params(fmt.Sprint(keyPrefix, b.number, "-", index))}
}

// record takes one answer, and reports whether the call is over.
func (b *bot) record(c *client, e *moneyCall, reply wire.Reply) (over bool) {
	told, key := &b.told[e.index], e.params["clientTransferId"]
	if reply.Err() == nil {
		seq, replayed := outcomeOf(reply)
		switch {
		case *told == undecided && replayed && !e.inDoubtBefore:
			b.run.violation(checkOnce, "%s was replayed, though every earlier answer said that it had not run", key)
		case *told != undecided && *told != seq:
			b.run.violation(checkOnce, "%s was answered with seq %d, and then with seq %d", key, *told, seq)
		case *told == undecided && replayed:
			b.run.count("Retries that found their call already done", 1)
		}
		if *told == undecided {
			*told = seq
			b.run.acknowledged.Add(1)
		}
		return c.random.IntN(50) > 0 // Now and then, send a duplicate on purpose.
	}

	e.inDoubtBefore = e.inDoubtBefore || inDoubt(reply)
	unauthorised := reply.Refusal != nil && reply.Refusal.Code == 2001
	switch {
	case *told != undecided:
		return true
	case inDoubt(reply), e.inDoubtBefore && (unauthorised || !final(reply)):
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
	var calls []*moneyCall
	for ctx.Err() == nil {
		for len(calls) < window && !b.run.stopping.Load() {
			from, to, amount := b.family.Super.ID, b.family.Subs[c.random.IntN(busySubs)].ID, "0.01"
			if c.random.IntN(2) == 0 {
				from, to = to, from
			}
			if c.random.IntN(100) == 0 {
				amount = "9999999"
			}
			calls = append(calls, b.newCall(func(key string) wire.Params { return payment(from, to, amount, key) }))
		}
		if len(calls) == 0 {
			return
		}
		conn := c.socket(ctx)
		if conn == nil {
			sleep(ctx, retryPause)
			continue
		}
		replies := make([]<-chan wire.Reply, len(calls))
		for i, e := range calls {
			replies[i] = conn.Start("transfer", e.params)
		}
		hung := time.AfterFunc(callTime, conn.Close)
		open, healthy := calls[:0], true
		for i, e := range calls {
			reply := b.run.countReply(<-replies[i])
			if inDoubt(reply) {
				b.run.askAbout(b.family, e.params["clientTransferId"])
			}
			healthy = healthy && final(reply)
			if !b.record(c, e, reply) {
				open = append(open, e)
			}
		}
		if calls = open; !hung.Stop() {
			b.run.violation(checkAnswers, "a call on a WebSocket hung for %s", callTime)
		}
		// Move on after trouble, and now and then anyway, so that every node stays busy.
		if !healthy || c.random.IntN(20) == 0 {
			c.close()
		}
		sleep(ctx, 2*retryPause)
	}
}

// finish runs one call over REST. fresh may change its parameters before each attempt.
func (b *bot) finish(ctx context.Context, c *client, method string, e *moneyCall, fresh func()) {
	for fresh(); !b.record(c, e, c.rest(ctx, method, e.params)) && sleep(ctx, retryPause); {
		fresh()
	}
}

// payBack is a sub-account that keeps paying its super account, frozen or not.
func (b *bot) payBack(ctx context.Context, c *client, self core.AccountID) {
	for !b.run.stopping.Load() && sleep(ctx, 2*retryPause) {
		b.finish(ctx, c, "transfer", b.newCall(func(key string) wire.Params { return payment(self, b.family.Super.ID, "0.01", key) }), func() {})
	}
}

// withdraw has the sub-accounts that are never frozen take turns, since each has only a few codes a minute.
func (b *bot) withdraw(ctx context.Context, c *client) {
	for turn := 0; !b.run.stopping.Load() && sleep(ctx, 200*time.Millisecond); turn++ {
		if b.run.withdrawalsPaused.Load() {
			continue
		}
		sub := b.family.Subs[frozenSubs+turn%(busySubs-frozenSubs)]
		e := b.newCall(func(key string) wire.Params {
			return wire.Params{"amount": "1", "currency": "USDT", "address": "somewhere", "clientTransferId": key}
		})
		c.key = sub.DemoKey
		b.finish(ctx, c, "withdraw", e, func() { e.params["otp"], _ = totp.GenerateCode(sub.TOTPSecret, time.Now()) })
	}
}

// freezeAndActivate ends with everyone active, so that their bots can settle their doubts.
func (r *run) freezeAndActivate(ctx context.Context, c *client, family *core.DemoFamily) {
	for !r.stopping.Load() && sleep(ctx, 100*time.Millisecond) {
		ids := wire.Params{"ids": family.Subs[c.random.IntN(frozenSubs)].ID}
		if c.callUntilFinal(ctx, "freezeSubAccounts", ids).Err() == nil {
			r.count("Freezes", 1)
		}
		sleep(ctx, 150*time.Millisecond)
		c.callUntilFinal(ctx, "activateSubAccounts", ids)
	}
	// A freeze that got no answer may have been held up on a link, and run after its activation.
	for _, sub := range family.Subs[:frozenSubs] {
		c.callUntilFinal(ctx, "activateSubAccounts", wire.Params{"ids": sub.ID})
	}
}
