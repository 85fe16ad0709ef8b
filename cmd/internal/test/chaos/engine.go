package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const (
	engineFamilies = 6
	engineMatches  = 12 // In one window.
	enginePrefix   = "engine-"
	closedOrder    = "closed"
)

// engine is a matching engine on one connection. It sends a window of calls without waiting, across families,
// and then does as the manual says: it sends those that have no final answer again, in the same order.
type engine struct {
	run     *run
	traders []core.AccountID

	serial, attempts int
	told             map[string]core.RecordID // By reference: the record that it made.
	toCancel         []string
}

// engineCall is one call of a window.
type engineCall struct {
	method     string
	params     wire.Params
	references []string
	want       core.Reason

	made    []core.RecordID
	ranIn   int   // The attempt in which it ran, or 0 if that is not known.
	inDoubt []int // The attempts in which it may have.
}

func (e *engine) reference(kind string) string {
	e.serial++
	return fmt.Sprint(enginePrefix, kind, e.serial)
}

func openCall(account core.AccountID, reference, side string) *engineCall {
	return &engineCall{method: "openOrder", references: []string{reference}, params: wire.Params{
		"accountId": account, "reference": reference, "symbol": "ETHUSDT", "side": side, "quantity": "0.002", "price": "100",
	}}
}

// fillCall is a match. The references of its legs differ only in their last letter.
func fillCall(match, buy, sell, quantity string) *engineCall {
	leg := func(letter, order string) wire.Params {
		return wire.Params{"reference": match + letter, "orderReference": order, "quantity": quantity, "price": "100", "maker": letter == "s"}
	}
	return &engineCall{
		method: "reportFills", references: []string{match + "b", match + "s"},
		params: wire.Params{"fills": []wire.Params{leg("b", buy), leg("s", sell)}},
	}
}

func (e *engine) window(c *client) (calls []*engineCall) {
	// Cancelling is sent only once the order's fills are answered, since it could overtake one that gets 503.
	for _, reference := range e.toCancel {
		calls = append(calls, &engineCall{method: "cancelOrder", params: wire.Params{"reference": reference}})
	}
	e.toCancel = nil
	for i := range engineMatches {
		pair := c.random.Perm(len(e.traders))
		buy, sell, deposit := e.reference("order"), e.reference("order"), e.reference("deposit")
		calls = append(calls, openCall(e.traders[pair[0]], buy, "buy"), openCall(e.traders[pair[1]], sell, "sell"))
		switch i {
		case 0: // Its second leg is refused, so the first must not settle.
			doomed := fillCall(e.reference("refused"), buy, closedOrder, "0.002")
			doomed.want, doomed.references = core.OrderClosed, nil
			calls, e.toCancel = append(calls, doomed), append(e.toCancel, buy, sell)
		case 1:
			calls, e.toCancel = append(calls, fillCall(e.reference("match"), buy, sell, "0.001")), append(e.toCancel, buy, sell)
		default:
			calls = append(calls, fillCall(e.reference("match"), buy, sell, "0.002"))
		}
		calls = append(calls, &engineCall{method: "deposit", references: []string{deposit}, params: wire.Params{
			"accountId": e.traders[pair[2]], "amount": "1", "currency": "BTC", "reference": deposit,
		}})
	}
	return calls
}

// prepare funds the super accounts' trading wallets, and makes an order that is closed.
func (e *engine) prepare(ctx context.Context, newClient func(core.DemoKey) *client, families []core.DemoFamily) error {
	for i := range families {
		e.traders = append(e.traders, families[i].Super.ID)
		for _, currency := range []string{"ETH", "USDT"} {
			move := wire.Params{"from": "main", "to": "trading", "amount": "100000", "currency": currency, "clientTransferId": "trading " + currency}
			if err := newClient(families[i].Super.DemoKey).callUntilFinal(ctx, "moveFunds", move).Err(); err != nil {
				return err
			}
		}
	}
	operator := newClient(families[0].Operator)
	if err := operator.callUntilFinal(ctx, "operator.openOrder", openCall(e.traders[0], closedOrder, "sell").params).Err(); err != nil {
		return err
	}
	return operator.callUntilFinal(ctx, "operator.cancelOrder", wire.Params{"reference": closedOrder}).Err()
}

func (e *engine) trade(ctx context.Context, c *client) {
	for !e.run.stopping.Load() && sleep(ctx, 4*retryPause) {
		calls := e.window(c)
		for left := e.attempt(ctx, c, calls); len(left) > 0; left = e.attempt(ctx, c, left) {
			if !sleep(ctx, retryPause) {
				return
			}
		}
		e.checkOrder(calls)
		e.run.acknowledged.Add(int64(len(calls) - 1))
		e.run.count("The engine's calls acknowledged", int64(len(calls)-1))
	}
}

// attempt sends some calls back to back, and returns those that have no final answer.
func (e *engine) attempt(ctx context.Context, c *client, calls []*engineCall) (left []*engineCall) {
	conn := c.socket(ctx)
	if conn == nil {
		return calls
	}
	e.attempts++
	replies := make([]<-chan wire.Reply, len(calls))
	for i, call := range calls {
		replies[i] = conn.Start("operator."+call.method, call.params)
	}
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	defer context.AfterFunc(ctx, conn.Close)() // Which answers every call.
	for i, call := range calls {
		reply := e.run.countReply(<-replies[i])
		switch reason := reasonOf(reply); {
		case inDoubt(reply):
			left, call.inDoubt = append(left, call), append(call.inDoubt, e.attempts)
		case !final(reply), reason == core.OrderNotFound && len(left) > 0:
			left = append(left, call)
		case reason != call.want:
			e.run.violation(checkEngine, "%s %v got %q in place of %q: %v", call.method, call.params, reason, call.want, reply.Err())
		case call.references != nil:
			e.note(call, reply)
		}
	}
	return left
}

func (e *engine) note(call *engineCall, reply wire.Reply) {
	type receipt struct {
		ID            core.RecordID `json:"id"`
		TransactionID core.RecordID `json:"transactionId"`
		Replayed      bool          `json:"replayed"`
	}
	receipts := make([]receipt, 1)
	err := reply.Into(&receipts[0])
	if call.method == "reportFills" {
		err = reply.Into(&receipts)
	}
	if err != nil || len(receipts) != len(call.references) {
		e.run.violation(checkEngine, "%s has the result %s: %v", call.method, reply.Result, err)
		return
	}
	switch replayed := receipts[0].Replayed; {
	case replayed != receipts[len(receipts)-1].Replayed:
		e.run.violation(checkEngine, "only one leg of %v had run", call.references)
	case replayed && len(call.inDoubt) == 0:
		e.run.violation(checkEngine, "%v had run, though every attempt was answered that it had not", call.references)
	case !replayed:
		call.ranIn = e.attempts
	case len(call.inDoubt) == 1:
		call.ranIn = call.inDoubt[0]
	}
	for i, r := range receipts {
		if call.method == "deposit" {
			r.ID = r.TransactionID
		}
		call.made, e.told[call.references[i]] = append(call.made, r.ID), r.ID
	}
}

// checkOrder compares the calls that ran in one attempt: in each family, their seqs must rise in the order sent.
func (e *engine) checkOrder(calls []*engineCall) {
	type stream struct {
		attempt int
		family  core.AccountID
	}
	last := map[stream]int64{}
	for _, call := range calls {
		for _, id := range call.made {
			s := stream{call.ranIn, id.Family}
			if call.ranIn != 0 && id.Seq <= last[s] {
				e.run.violation(checkEngine, "%v has seq %d of family %d, and a call sent before it has %d", call.references, id.Seq, id.Family, last[s])
			}
			last[s] = id.Seq
		}
	}
}

// check finds each acknowledged reference in the ledger once, where its answer said, and no other. The legs of a
// match must have been written by one transaction.
func (e *engine) check(ctx context.Context, conn *pgx.Conn) error {
	var (
		reference, writer string
		id                core.RecordID
		found             int
		legs              = map[string][]string{}
	)
	rows, _ := conn.Query(ctx, `
		SELECT * FROM (
			SELECT reference COLLATE "C", family_id, seq, '' FROM orders
			UNION ALL SELECT reference, family_id, seq, xmin::text FROM trades
			UNION ALL SELECT reference, family_id, seq, '' FROM events WHERE type = 'deposit'
		) AS made WHERE starts_with(reference, $1)`, enginePrefix)
	_, err := pgx.ForEachRow(rows, []any{&reference, &id.Family, &id.Seq, &writer}, func() error {
		found++
		if e.told[reference] != id {
			e.run.violation(checkEngine, "%s is in the ledger as %v, and was acknowledged as %v", reference, id, e.told[reference])
		}
		if writer != "" {
			match := strings.TrimRight(reference, "bs")
			legs[match] = append(legs[match], writer)
		}
		return nil
	})
	if found != len(e.told) {
		e.run.violation(checkEngine, "%d references were acknowledged, and the ledger has %d", len(e.told), found)
	}
	for match, writers := range legs {
		if len(writers) != 2 || len(slices.Compact(writers)) != 1 {
			e.run.violation(checkEngine, "the legs of %s were written by the transactions %v", match, writers)
		}
	}
	e.run.count("The engine's references found once, and in order", int64(found))
	e.run.count("Matches found with both legs in one transaction", int64(len(legs)))
	return err
}
