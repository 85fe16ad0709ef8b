package e2e_test

import (
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"
	"time"

	"example.com/subledger/core"
)

// model is a second, simple account of the rules for one demo family. It shares no code with core:
// it counts in fractions, and knows members by position, 0 being the super account.
type model struct {
	pockets  map[pocket]*big.Rat
	frozen   [4]bool
	disabled [4]bool
	mayPay   [4]bool // isWithdrawEnabled.
	keys     map[string]keyUse
	orders   []*modelOrder
	payouts  []*modelPayout
	used     *big.Rat // Of the AML limit.
	volume   *big.Rat
	room     *big.Rat // What the super account's key has left of its limit. Nil if it has none.
	rebates  bool     // The family has a schedule of its own, which pays makers.
	events   []string // What the last step must have pushed.
	journal  []modelEntry
}

type pocket struct {
	member           int // -1 is the venue.
	wallet, currency string
	reserved         bool
}

func venuePocket(book, currency string) pocket { return pocket{-1, book, currency, false} }

// modelEntry is money moving. The game gives it the seq and the time of its event.
type modelEntry struct {
	from, to pocket
	amount   *big.Rat
	memo     string
	seq      int64
	time     time.Time
}

type keyUse struct {
	terms  string
	reason core.Reason
}

type modelOrder struct {
	member            int
	buy, open         bool
	left, price, held *big.Rat
	cost, fee         runningTotal

	confirmCancel, cancelRequested bool
}

// runningTotal is what an order's fills come to exactly, and what has been settled for them.
type runningTotal struct{ exact, settled big.Rat }

// due adds a fill, and returns what brings the settled total to the rounded exact one.
func (r *runningTotal) due(exact *big.Rat, roundUp bool) *big.Rat {
	return sub(toMicros(r.exact.Add(&r.exact, exact), roundUp), &r.settled)
}

type modelPayout struct {
	member, by int
	amount     *big.Rat
	status     string
}

func rat(text string) *big.Rat {
	r, _ := new(big.Rat).SetString(text)
	return r
}

func add(a, b *big.Rat) *big.Rat { return new(big.Rat).Add(a, b) }
func sub(a, b *big.Rat) *big.Rat { return new(big.Rat).Sub(a, b) }
func mul(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }

func least(a, b *big.Rat) *big.Rat { return slices.MinFunc([]*big.Rat{a, b}, (*big.Rat).Cmp) }

// toMicros rounds to the six decimals of USDT.
func toMicros(r *big.Rat, up bool) *big.Rat {
	scaled := mul(r, rat("1000000"))
	whole := new(big.Int).Div(scaled.Num(), scaled.Denom())
	if up && !scaled.IsInt() {
		whole.Add(whole, big.NewInt(1))
	}
	return new(big.Rat).SetFrac(whole, big.NewInt(1_000_000))
}

func text(r *big.Rat) string {
	return strings.TrimSuffix(strings.TrimRight(r.FloatString(18), "0"), ".")
}

func newModel() *model {
	m := &model{pockets: map[pocket]*big.Rat{}, keys: map[string]keyUse{}, used: rat("0"), volume: rat("0")}
	for _, currency := range []string{"BTC", "ETH", "USDT"} {
		m.shift(venuePocket("custody", currency), pocket{0, "main", currency, false}, rat("1000000"))
	}
	return m
}

func (m *model) in(p pocket) *big.Rat {
	if m.pockets[p] == nil {
		return rat("0")
	}
	return m.pockets[p]
}

func (m *model) shift(from, to pocket, amount *big.Rat) core.Reason {
	if from.member >= 0 && m.in(from).Cmp(amount) < 0 {
		return core.InsufficientFunds
	}
	if amount.Sign() > 0 {
		m.pockets[from], m.pockets[to] = sub(m.in(from), amount), add(m.in(to), amount)
		m.events, m.journal = append(m.events, "balance"), append(m.journal, modelEntry{from: from, to: to, amount: amount})
	}
	return ""
}

func (m *model) stopped(member int) core.Reason {
	switch {
	case m.disabled[member]:
		return core.AccountDisabled
	case m.frozen[member]:
		return core.AccountFrozen
	}
	return ""
}

// mayActFor is what comes before an idempotency key is looked at.
func (m *model) mayActFor(by, member int) core.Reason {
	if reason := m.stopped(by); reason != "" || by == 0 || by == member {
		return reason
	}
	return core.NotSuperAccount
}

func (m *model) once(by int, key, terms string, do func() core.Reason) (reason core.Reason, replayed bool) {
	name := fmt.Sprint(by, key)
	if first, seen := m.keys[name]; seen && first.terms != terms {
		return core.IdempotencyConflict, false
	} else if seen {
		return first.reason, true
	}
	reason = do()
	if key != "" && reason != core.WithdrawalsDisabled {
		m.keys[name] = keyUse{terms, reason}
	}
	return reason, false
}

func (m *model) transfer(by, from, to int, amount *big.Rat, currency string) core.Reason {
	switch {
	case m.disabled[from] || m.disabled[to]:
		return core.AccountDisabled
	case by != 0 && to != 0 && !m.mayPay[by]:
		return core.WithdrawalsDisabled
	}
	return m.shift(pocket{from, "main", currency, false}, pocket{to, "main", currency, false}, amount)
}

// upTo is how much of an amount of USDT a sweep of a wallet moves. From an empty one it tries it all, and fails.
func (m *model) upTo(member int, wallet string, amount *big.Rat) *big.Rat {
	if has := m.in(pocket{member, wallet, "USDT", false}); has.Sign() > 0 {
		return least(has, amount)
	}
	return amount
}

// noted gives the last entry a memo, if the step that made it succeeded.
func (m *model) noted(memo string, reason core.Reason) core.Reason {
	if reason == "" {
		m.journal[len(m.journal)-1].memo = memo
	}
	return reason
}

// limited runs a step of the member by, and takes it back if its worth is too much for that member's key.
func (m *model) limited(by int, worth *big.Rat, step func() core.Reason) core.Reason {
	before := *m
	before.pockets = maps.Clone(m.pockets)
	reason := step()
	if reason == "" && by == 0 && m.room != nil {
		if m.room = sub(m.room, worth); m.room.Sign() < 0 {
			reason = core.KeyLimit
		}
	}
	if reason != "" {
		*m = before
	}
	return reason
}

func (m *model) move(member int, from, to string, amount *big.Rat, currency string) core.Reason {
	if m.disabled[member] {
		return core.AccountDisabled
	}
	return m.shift(pocket{member, from, currency, false}, pocket{member, to, currency, false}, amount)
}

func (m *model) freeze(member int, frozen bool) core.Reason {
	if m.disabled[member] {
		return core.AccountDisabled
	}
	if m.frozen[member] != frozen {
		m.frozen[member], m.events = frozen, append(m.events, "status")
	}
	if frozen {
		if m.mayPay[member] {
			m.mayPay[member], m.events = false, append(m.events, "acl")
		}
		m.cancelAll(member)
	}
	return ""
}

func (m *model) disable(member int, disabled bool) {
	if m.disabled[member] != disabled {
		m.disabled[member], m.events = disabled, append(m.events, "status")
		m.cancelAll(member)
	}
}

func (m *model) cancelAll(member int) {
	for _, o := range m.orders {
		switch {
		case o.member != member:
		case !o.confirmCancel:
			m.cancelOrder(o)
		case o.open && !o.cancelRequested:
			o.cancelRequested, m.events = true, append(m.events, "order")
		}
	}
	for _, p := range m.payouts {
		if p.member == member && p.status == "pending" {
			m.endPayout(p, "cancelled")
		}
	}
}

func (m *model) setACL(member int, on bool) core.Reason {
	if m.disabled[member] {
		return core.AccountDisabled
	}
	if m.mayPay[member] != on {
		m.mayPay[member], m.events = on, append(m.events, "acl")
	}
	for _, p := range m.payouts {
		if !on && p.by == member && p.status == "pending" {
			m.endPayout(p, "cancelled")
		}
	}
	return ""
}

func (m *model) withdraw(by, member int, amount *big.Rat) core.Reason {
	free, total := pocket{member, "main", "USDT", false}, add(amount, rat("1"))
	switch {
	case m.stopped(member) != "":
		return m.stopped(member)
	case by != 0 && !m.mayPay[by]:
		return core.WithdrawalsDisabled
	case m.in(free).Cmp(total) < 0:
		return core.InsufficientFunds
	case add(m.used, amount).Cmp(rat("100000")) > 0:
		return core.WithdrawalLimit
	}
	m.used, m.events = add(m.used, amount), append(m.events, "withdrawal")
	m.payouts = append(m.payouts, &modelPayout{member, by, amount, "pending"})
	return m.shift(free, pocket{member, "main", "USDT", true}, total)
}

func (m *model) endPayout(p *modelPayout, status string) {
	p.status, m.events = status, append(m.events, "withdrawal")
	held := pocket{p.member, "main", "USDT", true}
	if status == "success" {
		m.shift(held, venuePocket("custody", "USDT"), p.amount)
		m.shift(held, venuePocket("fees", "USDT"), rat("1"))
		return
	}
	m.used = sub(m.used, p.amount)
	if p.by == 0 && m.room != nil {
		m.room = add(m.room, add(p.amount, rat("1")))
	}
	m.shift(held, pocket{p.member, "main", "USDT", false}, add(p.amount, rat("1")))
}

func (o *modelOrder) pocket(reserved bool) pocket {
	return pocket{o.member, "trading", map[bool]string{true: "USDT", false: "ETH"}[o.buy], reserved}
}

func (o *modelOrder) needs() *big.Rat {
	if !o.buy {
		return o.left
	}
	cost := mul(o.left, o.price)
	return add(toMicros(cost, true), toMicros(mul(cost, rat("0.002")), true))
}

func (m *model) openOrder(o *modelOrder) core.Reason {
	if o.held, o.open = o.needs(), true; m.stopped(o.member) != "" {
		return m.stopped(o.member)
	}
	if m.in(o.pocket(false)).Cmp(o.held) < 0 {
		return core.InsufficientFunds
	}
	m.orders, m.events = append(m.orders, o), append(m.events, "order")
	return m.shift(o.pocket(false), o.pocket(true), o.held)
}

func (m *model) cancelOrder(o *modelOrder) {
	if o.open {
		o.open, m.events = false, append(m.events, "order")
		m.shift(o.pocket(true), o.pocket(false), o.held)
	}
}

func (m *model) fill(o *modelOrder, quantity *big.Rat, maker bool) core.Reason {
	switch {
	case !o.open:
		return core.OrderClosed
	case quantity.Cmp(o.left) > 0:
		return core.InvalidParameter
	}
	rate := rat(map[bool]string{true: "0.001", false: "0.002"}[maker])
	if m.volume.Cmp(rat("1000000")) >= 0 {
		rate = mul(rate, rat("1/2"))
	}
	if maker && m.rebates {
		rate = rat("-0.0003")
	}
	worth := mul(quantity, o.price)
	cost, fee, spent := o.cost.due(worth, o.buy), o.fee.due(mul(worth, rate), true), quantity
	usdt, eth := venuePocket("market", "USDT"), venuePocket("market", "ETH")
	m.events = append(m.events, "trade", "order")
	if o.buy {
		spent = add(cost, fee)
		m.shift(o.pocket(true), usdt, cost)
		m.shift(eth, pocket{o.member, "trading", "ETH", false}, quantity)
		m.charge(o.pocket(true), fee)
	} else {
		proceeds := pocket{o.member, "trading", "USDT", false}
		m.shift(o.pocket(true), eth, quantity)
		m.shift(usdt, proceeds, cost)
		fee = least(fee, cost)
		m.charge(proceeds, fee)
	}
	o.cost.settled.Add(&o.cost.settled, cost)
	o.fee.settled.Add(&o.fee.settled, fee)
	m.volume, o.left = add(m.volume, cost), sub(o.left, quantity)
	rest := sub(o.held, spent)
	o.held, o.open = least(rest, o.needs()), o.left.Sign() > 0
	return m.shift(o.pocket(true), o.pocket(false), sub(rest, o.held))
}

// charge takes a fee from a pocket, or pays a rebate into it.
func (m *model) charge(payer pocket, fee *big.Rat) {
	venue := venuePocket("fees", "USDT")
	if fee.Sign() < 0 {
		m.shift(venue, payer, new(big.Rat).Neg(fee))
	} else {
		m.shift(payer, venue, fee)
	}
}
