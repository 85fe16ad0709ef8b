package main

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/pquerna/otp/totp"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const gatewayPause = 250 * time.Millisecond

// gateway is the custody gateway. It does as the manual says: it pays what a claim returns, and if it loses the
// reply to a claim, it pays the processing withdrawals that it does not know.
type gateway struct {
	round sync.Mutex // Held during each round of calls, so that a fault can keep it waiting.

	paid      map[core.RecordID]bool
	unsettled []core.RecordID
	mustList  bool
}

func (r *run) runGateway(ctx context.Context, c *client) {
	for !r.stopping.Load() && sleep(ctx, gatewayPause) {
		if conn := c.socket(ctx); conn != nil {
			r.gatewayRound(ctx, conn)
		}
	}
}

func (r *run) gatewayRound(ctx context.Context, conn *wire.Conn) {
	g := &r.gateway
	g.round.Lock()
	defer g.round.Unlock()
	call := func(method string, params wire.Params) wire.Reply {
		ctx, cancel := context.WithTimeout(ctx, callTime)
		defer cancel()
		return r.countReply(conn.Call(ctx, method, params))
	}
	pay := func(id core.RecordID) { g.paid[id], g.unsettled = true, append(g.unsettled, id) }

	var claimed, processing []core.Withdrawal
	if claim := call("operator.claimWithdrawals", nil); claim.Into(&claimed) != nil {
		g.mustList = g.mustList || inDoubt(claim)
	}
	for _, w := range claimed {
		if g.paid[w.ID] {
			r.violation(checkHandedOut, "withdrawal %v had been paid, and a claim returned it again", w.ID)
		}
		pay(w.ID)
	}
	// A claim that is in doubt may take effect late, so the gateway keeps looking.
	if g.mustList && call("operator.getWithdrawals", wire.Params{"status": "processing", "limit": 1000}).Into(&processing) == nil {
		for _, w := range processing {
			if !g.paid[w.ID] {
				r.count("Withdrawals found by listing, after a claim's reply was lost", 1)
				pay(w.ID)
			}
		}
	}
	for len(g.unsettled) > 0 {
		id := g.unsettled[0]
		settled := call("operator.settleWithdrawal", wire.Params{"id": id, "status": []string{"success", "failed"}[id.Seq%2]})
		if !final(settled) {
			return
		}
		if err := settled.Err(); err != nil {
			r.violation(checkHandedOut, "withdrawal %v was handed out and paid, and then could not be settled: %v", id, err)
		}
		r.count("Withdrawals handed out once, and settled", 1)
		g.unsettled = g.unsettled[1:]
	}
}

// withdrawFromSpare asks for one withdrawal in the family that no bot uses.
func (r *run) withdrawFromSpare(ctx context.Context) error {
	r.spareWithdrawals++
	sub := r.spare.Subs[r.spareWithdrawals%len(r.spare.Subs)]
	c := &client{run: r, key: sub.DemoKey, random: newRandom(r.plan.seed, -100-r.spareWithdrawals)}
	code, err := totp.GenerateCode(sub.TOTPSecret, time.Now())
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	return c.callUntilFinal(ctx, "withdraw", wire.Params{
		"amount": "1", "currency": "USDT", "address": "somewhere", "otp": code, "clientTransferId": fmt.Sprint("spare-", r.spareWithdrawals),
	}).Err()
}

// withOnePendingWithdrawal pauses the bots' withdrawals, and starts a fault just before the gateway's next claim. That
// claim finds a withdrawal in an idle family, so it reaches its commit while the busy families are stuck.
func (r *run) withOnePendingWithdrawal(ctx context.Context, startFault func()) error {
	r.withdrawalsPaused.Store(true)
	err := await(ctx, "the gateway has claimed everything", func() bool {
		return r.postgres.isTrue(ctx, `SELECT NOT EXISTS (SELECT FROM withdrawals WHERE status = 'pending')`)
	})
	r.gateway.round.Lock()
	defer r.gateway.round.Unlock()
	if err = errors.Join(err, r.withdrawFromSpare(ctx)); err == nil {
		startFault()
	}
	return err
}

// checkHandedOut finds each withdrawal that the gateway paid in the ledger, where no claim can return it again.
func (r *run) checkHandedOut(ctx context.Context, conn *pgx.Conn) error {
	rows, _ := conn.Query(ctx, `SELECT family_id, seq FROM withdrawals WHERE status IN ('processing', 'success', 'failed')`)
	claimed, err := pgx.CollectRows(rows, pgx.RowToStructByPos[core.RecordID])
	found := 0
	for _, id := range claimed {
		if r.gateway.paid[id] {
			found++
		}
	}
	if err == nil && found != len(r.gateway.paid) {
		r.violation(checkHandedOut, "the gateway paid %d withdrawals, and the ledger has %d of them as claimed", len(r.gateway.paid), found)
	}
	return err
}
