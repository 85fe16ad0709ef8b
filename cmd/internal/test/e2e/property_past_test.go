package e2e_test

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// The model knows the past by adding up its journal from the start. The service never does that.

var demoCurrencies = []string{"BTC", "ETH", "USDT"}

func (g *game) stamp(seq int64, at time.Time) {
	entry := &g.model.journal[g.stamped]
	entry.seq, entry.time = seq, at
	g.stamped++
}

// replay returns a model that has the pockets that some entries leave.
func replay(journal []modelEntry, counts func(*modelEntry) bool) *model {
	m := &model{pockets: map[pocket]*big.Rat{}}
	for i := range journal {
		if e := &journal[i]; counts(e) {
			m.pockets[e.from], m.pockets[e.to] = sub(m.in(e.from), e.amount), add(m.in(e.to), e.amount)
		}
	}
	return m
}

// total adds up a currency in some pockets.
func (m *model) total(currency string, counts func(pocket) bool) *big.Rat {
	sum := rat("0")
	for p, amount := range m.pockets {
		if p.currency == currency && counts(p) {
			sum = add(sum, amount)
		}
	}
	return sum
}

// comparePast checks past balances, statements and the books. earlier is the journal of the venue's other families.
func (g *game) comparePast(t *rapid.T, earlier []modelEntry) {
	journal := g.model.journal
	anyTime := func(label string) time.Time {
		entry := journal[rapid.IntRange(0, len(journal)-1).Draw(t, label)]
		return entry.time.Add(pick(t, "offset", 0, time.Millisecond, time.Microsecond))
	}
	for range 4 {
		seq := rapid.Int64Range(0, g.mirror.Seq).Draw(t, "atSeq")
		g.compareBalancesAt(t, params{"atSeq": seq}, func(e *modelEntry) bool { return e.seq <= seq })

		period := []time.Time{anyTime("from"), anyTime("till")}
		slices.SortFunc(period, time.Time.Compare)
		byThen := func(e *modelEntry) bool { return !e.time.After(period[1]) }
		g.compareBalancesAt(t, params{"at": period[1]}, byThen)
		g.compareStatement(t, pick(t, "member", 0, 1, 2, 3), period[0], period[1])
		g.compareBooks(t, params{"at": period[1]}, replay(slices.Concat(earlier, journal), byThen))
	}
	g.compareBooks(t, nil, replay(slices.Concat(earlier, journal), func(*modelEntry) bool { return true }))
}

func (g *game) compareBalancesAt(t *rapid.T, p params, counts func(*modelEntry) bool) {
	got := wire.Balances{}.Set(get[[]core.BalanceRow](g.desk, "getBalances", p))
	require.Equal(t, g.balancesOf(replay(g.model.journal, counts)), got, "%v", p)
}

func (g *game) compareBooks(t *rapid.T, p params, m *model) {
	var want, got []string
	for _, currency := range demoCurrencies {
		customers := m.total(currency, func(p pocket) bool { return p.member >= 0 })
		want = append(want, currency, text(sub(rat("0"), m.in(venuePocket("custody", currency)))), text(customers),
			text(m.in(venuePocket("fees", currency))), text(m.in(venuePocket("market", currency))))
	}
	for _, b := range get[[]core.VenueBook](g.operator(), "operator.getBooks", p) {
		got = append(got, string(b.Currency), b.Custody.String(), b.Customers.String(), b.Fees.String(), b.Market.String())
	}
	require.Equal(t, want, got, "%v", p)
}

func (g *game) compareStatement(t *rapid.T, member int, from, till time.Time) {
	wantSummary, wantLines := g.modelStatement(member, from, till)
	p := params{"accountId": g.id(member), "from": from, "till": till, "limit": pick(t, "limit", 1000, 7)}
	var lines []string
	for {
		page := get[core.Statement](g.super(), "getStatement", p)
		var summary []string
		for _, s := range page.Summary {
			summary = append(summary, fmt.Sprintln(s.Currency, s.Opening, s.Credits, s.Debits, s.Closing))
		}
		require.Equal(t, wantSummary, summary, "%v", p)
		if len(page.Lines) == 0 {
			break
		}
		for _, l := range page.Lines {
			other, memo := cmp.Or(l.CounterpartyAccountID, new(core.Venue)), cmp.Or(l.Memo, new(""))
			lines, p["after"] = append(lines, fmt.Sprintln(l.TransactionID.Seq, l.Currency, l.Amount, l.Balance, *other, *memo)), l.TransactionID
		}
	}
	require.Equal(t, wantLines, lines, "%v", p)
}

func (g *game) modelStatement(member int, from, till time.Time) (summary, lines []string) {
	before := replay(g.model.journal, func(e *modelEntry) bool { return e.time.Before(from) })
	opening, credits, debits := map[string]*big.Rat{}, map[string]*big.Rat{}, map[string]*big.Rat{}
	for _, currency := range demoCurrencies {
		opening[currency] = before.total(currency, func(p pocket) bool { return p.member == member })
		credits[currency], debits[currency] = rat("0"), rat("0")
	}
	balance := func(currency string) string {
		return text(sub(add(opening[currency], credits[currency]), debits[currency]))
	}
	for _, e := range g.model.journal {
		if e.time.Before(from) || e.time.After(till) || (e.from.member == member) == (e.to.member == member) {
			continue
		}
		currency, side, other, amount := e.from.currency, credits, e.from.member, text(e.amount)
		if other == member {
			side, other, amount = debits, e.to.member, "-"+amount
		}
		side[currency] = add(side[currency], e.amount)
		counterparty := core.Venue
		if other >= 0 {
			counterparty = g.id(other)
		}
		lines = append(lines, fmt.Sprintln(e.seq, currency, amount, balance(currency), counterparty, e.memo))
	}
	for _, c := range demoCurrencies {
		if opening[c].Sign()+credits[c].Sign() > 0 {
			summary = append(summary, fmt.Sprintln(c, text(opening[c]), text(credits[c]), text(debits[c]), balance(c)))
		}
	}
	return summary, lines
}
