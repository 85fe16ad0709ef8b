package e2e_test

import (
	"fmt"
	"math/big"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// game plays the same random steps on the real service and on the model.
type game struct {
	*venue
	model     *model
	members   []core.DemoAccount
	desk      *caller
	mirror    *wire.Mirror
	payoutIDs []core.RecordID
	serial    int
	seen      map[string]int // How often each method ended in each way, over all games.
	stamped   int            // How many of the model's entries have their seq and time.
}

func TestTheServiceAgreesWithAModel(t *testing.T) {
	v, seen := newVenue(t, 2), map[string]int{}
	earlier := newModel().journal // The entries of the venue's first family, and then of each game that has ended.
	rapid.Check(t, func(rt *rapid.T) {
		v.DemoFamily = v.addFamily(3)
		g := &game{venue: v, model: newModel(), members: append([]core.DemoAccount{v.Super}, v.Subs...), desk: v.ws(1, v.Super.DemoKey), seen: seen}
		defer g.desk.conn.Close()
		defer func() { earlier = append(earlier, g.model.journal...) }()
		g.mirror, _ = g.desk.watch(nil)
		g.setUp(rt)
		rt.Repeat(map[string]func(*rapid.T){
			"transfer": g.transfer, "transfer again": g.transfer, "batch": g.batch, "move": g.move, "deposit": g.deposit,
			"manage": g.manage, "withdraw": g.requestPayout, "gateway": g.gateway, "order": g.openOrder, "fill": g.fillOrder,
			"adjust": g.adjust,
		})
		g.compareBalances(rt)
		g.comparePast(rt, earlier)
		v.operator().must("operator.claimWithdrawals", nil) // So that the next game finds none of these pending.
	})
	// The games must have gone far enough to mean something.
	for _, outcome := range []string{
		"transfer ", "transfer insufficient_funds", "transfer idempotency_conflict", "transfer account_frozen", "transfer withdrawals_disabled",
		"transferBatch ", "transferBatch insufficient_funds", "withdraw ", "withdraw withdrawal_limit", "operator.settleWithdrawal ",
		"operator.reportFills ", "operator.reportFills order_closed", "replayed",
		"operator.adjust ", "operator.adjust insufficient_funds", "swept less", "transfer key_limit", "transferBatch key_limit",
	} {
		assert.Positive(t, seen[outcome], "no game had %q", outcome)
	}
}

func (g *game) setUp(t *rapid.T) {
	for _, deposit := range get[[]core.Transaction](g.super(), "getTransactions", nil) {
		g.stamp(deposit.Seq, deposit.Time.Time)
	}
	g.model.events = nil
	if g.model.rebates = rapid.Bool().Draw(t, "rebates"); g.model.rebates {
		g.model.events = []string{"profile"}
		g.play(t, -1, "operator.setFeeSchedule", params{"accountId": g.Super.ID, "trading": []params{
			{"maker": "-0.0003", "taker": "0.002"}, {"volume": "1000000", "maker": "-0.0003", "taker": "0.001"},
		}}, "", false)
	}
	for member := 1; member < len(g.members); member++ {
		for currency, amount := range map[string]string{"USDT": "90000", "ETH": "20"} {
			g.play(t, 0, "transfer", with(pay(g.Super.ID, g.id(member), amount), params{"currency": currency}),
				g.model.transfer(0, 0, member, rat(amount), currency), false)
			half := mul(rat(amount), rat("1/2"))
			g.play(t, 0, "moveFunds", params{"accountId": g.id(member), "from": "main", "to": "trading", "amount": text(half), "currency": currency},
				g.model.move(member, "main", "trading", half, currency), false)
		}
	}
	if rapid.Bool().Draw(t, "limited") {
		g.model.room, g.model.events = rat("120000"), []string{"key"}
		g.play(t, 0, "updateApiKey", params{"key": g.Super.Key, "dailyLimit": "120000"}, "", false)
	}
}

func (g *game) id(member int) core.AccountID { return g.members[member].ID }

// play makes the call as a member, or as the operator for -1, and checks its reply and its events.
func (g *game) play(t *rapid.T, by int, method string, p params, want core.Reason, replayed bool) reply {
	key := g.Operator
	if by >= 0 {
		key = g.members[by].DemoKey
	}
	g.serial++
	c := g.rest(g.serial%2, key)
	if by == 0 && g.serial%3 == 0 {
		c = g.desk
	}
	got := c.send(method, p)
	require.Equal(t, map[core.Reason]int{want: 1}, reasons([]reply{got}), "%s %v by %d: %v", method, p, by, got.Err())
	if g.seen[method+" "+string(want)]++; replayed {
		g.seen["replayed"]++
	}
	if c.conn == nil {
		require.Equal(t, replayed, got.Header.Get("Idempotent-Replayed") == "true")
	}
	for _, method := range g.model.events {
		push := g.desk.next()
		require.Equal(t, method, push.Method)
		require.NoError(t, g.mirror.Apply(&push))
		if method == "balance" {
			g.stamp(push.Params.Seq, push.Params.Time)
		}
	}
	g.model.events = nil
	if seq := got.Header.Get("Ledger-Seq"); seq != "" {
		require.Equal(t, fmt.Sprint(g.mirror.Seq), seq, "%s made other events than the model", method)
	}
	require.Equal(t, g.balancesOf(g.model), g.mirror.Balances)
	return got
}

func (g *game) balancesOf(m *model) wire.Balances {
	balances := wire.Balances{}
	for p := range m.pockets {
		if p.member >= 0 {
			free, held := p, p
			free.reserved, held.reserved = false, true
			balances[fmt.Sprint(g.id(p.member), " ", p.wallet, " ", p.currency)] = text(m.in(free)) + "/" + text(m.in(held))
		}
	}
	return balances
}

func (g *game) compareBalances(t *rapid.T) {
	require.Equal(t, g.balancesOf(g.model), g.super().balances())
	if g.model.room != nil {
		key := get[[]core.KeyRecord](g.super(), "getApiKeys", params{"accountId": g.Super.ID})[0]
		require.Equal(t, text(sub(rat("120000"), g.model.room)), key.DailyUsed.String())
	}
}

func pick[T any](t *rapid.T, label string, from ...T) T {
	return rapid.SampledFrom(from).Draw(t, label)
}

func drawAmount(t *rapid.T) *big.Rat {
	return rat(pick(t, "amount", "1", "0.000001", "17.5", "30000", "44999", "60000"))
}

// drawCaller returns who calls, and for whom: usually someone who may.
func drawCaller(t *rapid.T) (by, member int) {
	member = pick(t, "member", 1, 2, 3, 0)
	return pick(t, "by", member, 0, member, 0, 2), member
}

// money plays a call that takes an idempotency key.
func (g *game) money(t *rapid.T, by, member int, method string, p params, do func() core.Reason) reply {
	key, terms := pick(t, "key", "", "", "a", "b", fmt.Sprint("k", g.serial)), fmt.Sprint(method, with(p, params{"otp": nil}))
	if key != "" {
		p = keyed(p, key)
	}
	var got reply
	for range pick(t, "times", 1, 1, 2) {
		want, replayed := g.model.mayActFor(by, member), false
		if want == "" {
			want, replayed = g.model.once(by, key, terms, do)
		}
		if r := g.play(t, by, method, p, want, replayed); !replayed {
			got = r
		}
		if key == "" {
			break
		}
	}
	return got
}

func (g *game) transfer(t *rapid.T) {
	by, from := drawCaller(t)
	to, amount := (from+pick(t, "to", 1, 2, 3))%4, drawAmount(t)
	upTo, memo := pick(t, "upTo", false, false, false, true), pick(t, "memo", "", "", "rent")
	g.money(t, by, from, "transfer", with(pay(g.id(from), g.id(to), text(amount)), params{"upTo": upTo, "memo": memo}), func() core.Reason {
		moved := g.swept(upTo, from, "main", amount)
		return g.model.limited(by, moved, func() core.Reason { return g.model.noted(memo, g.model.transfer(by, from, to, moved, "USDT")) })
	})
}

// swept is what a call moves of the amount that it names.
func (g *game) swept(upTo bool, member int, wallet string, amount *big.Rat) *big.Rat {
	if less := g.model.upTo(member, wallet, amount); upTo && less.Cmp(amount) < 0 {
		g.seen["swept less"]++
		return less
	}
	return amount
}

func (g *game) batch(t *rapid.T) {
	a, first, second := pick(t, "through", 1, 2, 3), drawAmount(t), drawAmount(t)
	p := params{"transfers": []params{pay(g.id(0), g.id(a), text(first)), pay(g.id(a), g.id(a%3+1), text(second))}}
	g.money(t, 0, 0, "transferBatch", p, func() core.Reason {
		return g.model.limited(0, add(first, second), func() core.Reason {
			if reason := g.model.transfer(0, 0, a, first, "USDT"); reason != "" {
				return reason
			}
			return g.model.transfer(0, a, a%3+1, second, "USDT")
		})
	})
}

func (g *game) move(t *rapid.T) {
	by, member := drawCaller(t)
	wallets, amount := pick(t, "wallets", [2]string{"main", "trading"}, [2]string{"trading", "main"}), drawAmount(t)
	upTo := pick(t, "upTo", false, false, false, true)
	p := params{"accountId": g.id(member), "from": wallets[0], "to": wallets[1], "amount": text(amount), "currency": "USDT", "upTo": upTo}
	g.money(t, by, member, "moveFunds", p, func() core.Reason {
		return g.model.move(member, wallets[0], wallets[1], g.swept(upTo, member, wallets[0], amount), "USDT")
	})
}

func (g *game) adjust(t *rapid.T) {
	member, amount := pick(t, "member", 1, 2, 3, 0), drawAmount(t)
	direction, against := pick(t, "direction", "debit", "credit"), pick(t, "against", "custody", "fees")
	from, to := venuePocket(against, "USDT"), pocket{member, "main", "USDT", false}
	if direction == "debit" {
		from, to = to, from
	}
	p := with(adjustment(g.id(member), direction, text(amount), against, fmt.Sprint(g.Super.ID, "-", g.serial)), params{"memo": "sorry"})
	want := g.model.noted("sorry", g.model.shift(from, to, amount))
	g.play(t, -1, "operator.adjust", p, want, false)
	g.play(t, -1, "operator.adjust", p, want, want == "")
}

func (g *game) deposit(t *rapid.T) {
	member, amount := pick(t, "member", 0, 1, 2, 3), drawAmount(t)
	p := params{"accountId": g.id(member), "amount": text(amount), "currency": "USDT", "reference": fmt.Sprint(g.Super.ID, "-", g.serial)}
	g.play(t, -1, "operator.deposit", p, g.model.shift(venuePocket("custody", "USDT"), pocket{member, "main", "USDT", false}, amount), false)
	g.play(t, -1, "operator.deposit", p, "", true)
}

func (g *game) manage(t *rapid.T) {
	member := pick(t, "member", 1, 2, 3)
	switch step := pick(t, "step", "freeze", "on", "activate", "freeze", "enable", "off", "on", "disable"); step {
	case "freeze", "activate":
		g.play(t, 0, step+"SubAccounts", ids(g.id(member)), g.model.freeze(member, step == "freeze"), false)
	case "on", "off":
		p := params{"subAccountIds": g.id(member), "isWithdrawEnabled": step == "on", "description": ""}
		g.play(t, 0, "setAcl", p, g.model.setACL(member, step == "on"), false)
	default:
		g.model.disable(member, step == "disable")
		status := map[string]string{"enable": "active", "disable": "disable"}[step]
		g.play(t, -1, "operator.setAccount", params{"accountId": g.id(member), "status": status}, "", false)
	}
}

func (g *game) requestPayout(t *rapid.T) {
	by, member := drawCaller(t)
	amount := drawAmount(t)
	got := g.money(t, by, member, "withdraw", with(g.payout(g.members[by], text(amount)), params{"accountId": g.id(member)}),
		func() core.Reason {
			return g.model.limited(by, add(amount, rat("1")), func() core.Reason { return g.model.withdraw(by, member, amount) })
		})
	if len(g.payoutIDs) < len(g.model.payouts) {
		var made core.WithdrawalReceipt
		require.NoError(t, got.Into(&made))
		g.payoutIDs = append(g.payoutIDs, made.ID)
	}
}

func (g *game) gateway(t *rapid.T) {
	if len(g.payoutIDs) == 0 {
		t.Skip("there is no withdrawal")
	}
	at := rapid.IntRange(0, len(g.payoutIDs)-1).Draw(t, "withdrawal")
	p, id, status := g.model.payouts[at], params{"id": g.payoutIDs[at]}, pick(t, "status", "success", "failed", "cancelled")
	if p.status == "pending" && status == "cancelled" {
		g.model.endPayout(p, status)
		g.play(t, 0, "cancelWithdrawal", id, "", false)
		return
	}
	for _, each := range g.model.payouts {
		if each.status == "pending" {
			each.status, g.model.events = "processing", append(g.model.events, "withdrawal")
		}
	}
	g.play(t, -1, "operator.claimWithdrawals", nil, "", false)
	if status == "cancelled" {
		return
	}
	var want core.Reason
	if p.status == "processing" {
		g.model.endPayout(p, status)
	} else if p.status != status {
		want = core.WrongState
	}
	g.play(t, -1, "operator.settleWithdrawal", with(id, params{"status": status}), want, false)
}

func (g *game) reference(order int) string { return fmt.Sprint(g.Super.ID, "-order-", order) }

func (g *game) openOrder(t *rapid.T) {
	o := &modelOrder{
		member: pick(t, "member", 1, 2, 3), buy: rapid.Bool().Draw(t, "buy"), confirmCancel: rapid.Bool().Draw(t, "confirmCancel"),
		left: rat(pick(t, "quantity", "1", "0.999999999", "7", "500")), price: rat(pick(t, "price", "2000", "1999.9999", "0.003")),
	}
	p := order(g.id(o.member), g.reference(len(g.model.orders)), map[bool]string{true: "buy", false: "sell"}[o.buy], text(o.left), text(o.price))
	p["confirmCancel"] = o.confirmCancel
	g.play(t, -1, "operator.openOrder", p, g.model.openOrder(o), false)
}

func (g *game) fillOrder(t *rapid.T) {
	if len(g.model.orders) == 0 {
		t.Skip("there is no order")
	}
	at := len(g.model.orders) - 1 - rapid.IntRange(0, len(g.model.orders)-1).Draw(t, "order")
	o, quantity, maker := g.model.orders[at], pick(t, "quantity", "0.333333333", "1", "0.0000001", "cancel"), rapid.Bool().Draw(t, "maker")
	if quantity == "cancel" {
		g.model.cancelOrder(o)
		g.play(t, -1, "operator.cancelOrder", params{"reference": g.reference(at)}, "", false)
		return
	}
	p := fills(fill(fmt.Sprint(g.Super.ID, "-fill-", g.serial), g.reference(at), quantity, text(o.price), maker))
	g.play(t, -1, "operator.reportFills", p, g.model.fill(o, rat(quantity), maker), false)
}
