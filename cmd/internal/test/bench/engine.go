package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const engineInFlight = 256

// engineWork is one kind of the operator's work. A piece of it is some first calls, and perhaps a last one that
// is sent once they have all been answered.
type engineWork struct {
	name   string
	target float64
	event  string // The type of event that shows a finished piece.
	events int64  // How many of those a piece makes.
	start  func(families []core.DemoFamily) (first []request, last request)
}

type request struct {
	method string
	params []byte
}

var (
	cancelledOrders = engineWork{name: "An order opened and cancelled", target: 2.5, event: "release", events: 1, start: startCancelledOrder}
	matches         = engineWork{name: "A match", target: 1, event: "fee", events: 2, start: startMatch}
	deposits        = engineWork{name: "A deposit", target: 6, event: "deposit", events: 1, start: startDeposit}
)

func appendAccount(out []byte, family *core.DemoFamily) []byte {
	return strconv.AppendInt(append(out, `{"accountId":`...), int64(family.Subs[rand.IntN(len(family.Subs))].ID), 10)
}

func openOrder(family *core.DemoFamily, side string) (open request, reference []byte) {
	reference = appendUUID(nil)
	params := append(append(appendAccount(make([]byte, 0, 200), family), `,"reference":"`...), reference...)
	params = append(params, `","symbol":"ETHUSDT","side":"`+side+`","quantity":"0.013","price":"2000.5"}`...)
	return request{"operator.openOrder", params}, reference
}

func startCancelledOrder(families []core.DemoFamily) ([]request, request) {
	open, reference := openOrder(&families[rand.IntN(len(families))], [...]string{"buy", "sell"}[rand.IntN(2)])
	return []request{open}, request{"operator.cancelOrder", fmt.Appendf(nil, `{"reference":"%s"}`, reference)}
}

func startMatch(families []core.DemoFamily) ([]request, request) {
	buyer := rand.IntN(len(families))
	seller := (buyer + 1 + rand.IntN(len(families)-1)) % len(families)
	buy, bought := openOrder(&families[buyer], "buy")
	sell, sold := openOrder(&families[seller], "sell")
	const fill = `{"reference":"%s","orderReference":"%s","quantity":"0.013","price":"2000.5","maker":%t}`
	fills := fmt.Appendf(nil, `{"fills":[`+fill+`,`+fill+`]}`, appendUUID(nil), bought, false, appendUUID(nil), sold, true)
	return []request{buy, sell}, request{"operator.reportFills", fills}
}

func startDeposit(families []core.DemoFamily) ([]request, request) {
	params := append(appendAccount(make([]byte, 0, 160), &families[rand.IntN(len(families))]), `,"amount":"`+amount+`","currency":"USDT","reference":"`...)
	return []request{{"operator.deposit", append(appendUUID(params), `"}`...)}}, request{}
}

// engine keeps engineInFlight calls in flight on one connection.
type engine struct {
	conn     *wire.Conn
	work     *engineWork
	families []core.DemoFamily

	mu  sync.Mutex
	due []pendingCall // Calls that wait for a place in the window.
}

type pendingCall struct {
	request
	unanswered *atomic.Int32 // Of the first calls of its piece. It is nil in the last call.
	last       request
}

// next returns a call that is due, or starts a new piece if there is to be more.
func (e *engine) next(more bool) (call pendingCall, found bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.due) == 0 && more {
		first, last := e.work.start(e.families)
		unanswered := new(atomic.Int32)
		for _, r := range first {
			unanswered.Add(1)
			e.due = append(e.due, pendingCall{r, unanswered, last})
		}
	}
	if len(e.due) == 0 {
		return call, false
	}
	call, e.due = e.due[0], e.due[1:]
	return call, true
}

// run uses one place in the window, until the load ends and every piece that was begun is finished.
func (e *engine) run(l *load, more bool) {
	call, found := e.next(more)
	if !found {
		l.inFlight.Done()
		return
	}
	e.conn.Go(call.method, call.params, func(reply wire.Reply) {
		finished := 0
		switch {
		case reply.Err() != nil:
		case call.last.method == "":
			finished = 1
		case call.unanswered.Add(-1) == 0:
			e.mu.Lock()
			e.due = append(e.due, pendingCall{request: call.last})
			e.mu.Unlock()
		}
		e.run(l, l.record(reply, finished))
	})
}

// engineOn is the set-up of the operator's connection, with a subscriber for each family.
func (b *bench) engineOn(ctx context.Context, work *engineWork, families []core.DemoFamily) func(*trial) error {
	return func(t *trial) (err error) {
		t.event, t.eventsEach = work.event, work.events
		for i := 0; i < len(families) && err == nil; i++ {
			err = t.subscribe(ctx, b.nodes[0], &families[i])
		}
		return errors.Join(err, t.add(overOperatorSocket(ctx, b.nodes[0], work, families)))
	}
}

func overOperatorSocket(ctx context.Context, to *rig.Server, work *engineWork, families []core.DemoFamily) (sender, error) {
	conn, err := dial(ctx, to, families[0].Operator)
	if err != nil {
		return sender{}, err
	}
	e := &engine{conn: conn, work: work, families: families}
	return sender{close: conn.Close, start: func(l *load) {
		l.inFlight.Add(engineInFlight)
		for range engineInFlight {
			e.run(l, true)
		}
	}}, nil
}

// traders adds families of three sub-accounts, each with enough to trade with for the whole run.
func (b *bench) traders(ctx context.Context, count int) ([]core.DemoFamily, error) {
	families, err := rig.Families(ctx, b.url(), count, 3)
	if err != nil {
		return nil, err
	}
	var funding errgroup.Group
	funding.SetLimit(64)
	for i := range families {
		funding.Go(func() error { return b.fundTrading(ctx, &families[i], families[i].Subs, "300000") })
	}
	return families, funding.Wait()
}

// fundTrading moves an amount of ETH and of USDT from a super account to the trading wallets of some members.
func (b *bench) fundTrading(ctx context.Context, family *core.DemoFamily, members []core.DemoAccount, amount string) error {
	super, err := dial(ctx, b.nodes[0], family.Super.DemoKey)
	if err != nil {
		return err
	}
	defer super.Close()
	for _, member := range members {
		for _, currency := range []string{"ETH", "USDT"} {
			if member.ID != family.Super.ID {
				pay := wire.Params{"fromAccountId": family.Super.ID, "toAccountId": member.ID, "amount": amount, "currency": currency}
				err = super.Call(ctx, "transfer", pay).Err()
			}
			move := wire.Params{"accountId": member.ID, "from": "main", "to": "trading", "amount": amount, "currency": currency}
			if err = errors.Join(err, super.Call(ctx, "moveFunds", move).Err()); err != nil {
				return err
			}
		}
	}
	return nil
}
