package release_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
)

// moment is a point in a family's history, with the balances that a node showed then.
type moment struct {
	seq      int64
	time     int64 // In Unix milliseconds. No event has it.
	balances []core.BalanceRow
}

func (c *cluster) now(n *node) moment {
	time.Sleep(2 * time.Millisecond)
	at := time.Now().UnixMilli()
	time.Sleep(2 * time.Millisecond)
	return moment{seq: n.head(c.super).Seq, time: at, balances: get[[]core.BalanceRow](n, c.super, "getBalances", params{})}
}

func (c *cluster) books(n *node, p params) (rows []string) {
	for _, b := range get[[]core.VenueBook](n, c.operator, "operator.getBooks", p) {
		rows = append(rows, fmt.Sprintf("%s %s = %s + %s + %s", b.Currency, b.Custody, b.Customers, b.Fees, b.Market))
	}
	return rows
}

func (c *cluster) statement(n *node, p params) (summary, lines []string) {
	s := get[core.Statement](n, c.super, "getStatement", p)
	for _, t := range s.Summary {
		summary = append(summary, fmt.Sprintf("%s %s + %s - %s = %s", t.Currency, t.Opening, t.Credits, t.Debits, t.Closing))
	}
	for _, line := range s.Lines {
		lines = append(lines, fmt.Sprint(line.Type, " ", line.Amount, " ", line.Balance))
	}
	return summary, lines
}

// awaitSummaries waits until a current node has summarized what a release wrote. There must be enough of it.
func (c *cluster) awaitSummaries() {
	ctx, conn := c.t.Context(), c.connect()
	require.NoError(c.t, rig.Await(ctx, "the log is summarized", 20*time.Millisecond, func() (done bool) {
		require.NoError(c.t, conn.QueryRow(ctx, `SELECT EXISTS (SELECT FROM summary_marks WHERE seq > 0)`).Scan(&done))
		return done
	}))
}

func TestTheBooksAreRightForHistoryThatTheReleaseWrote(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c := newCluster(t, release)
		released := c.start(release)
		r := &records{cluster: c, maker: c.Subs[0]}
		sellAlone := func(n *node) {
			n.must(c.operator, "operator.reportFills", params{"fills": []params{fill("no other leg", "sell", "0.1")}})
		}
		var moments []moment
		for _, write := range []func(*node){r.writeSettings, r.writeTransfers, r.writeWithdrawals, r.writeTrades, sellAlone} {
			// These put each step into a block of the log of its own.
			cent := params{"fromAccountId": c.Super.ID, "toAccountId": c.Subs[7].ID, "amount": "0.01", "currency": "USDT"}
			released.must(c.super, "transferBatch", params{"transfers": slices.Repeat([]params{cent}, 300)})
			write(released)
			moments = append(moments, c.now(released))
		}
		start, funded, withdrawn, end := moments[0], moments[1], moments[2], moments[4]

		check := func(n *node) {
			for _, m := range moments {
				assert.Equal(t, m.balances, get[[]core.BalanceRow](n, c.super, "getBalances", params{"atSeq": m.seq}))
				assert.Equal(t, m.balances, get[[]core.BalanceRow](n, c.super, "getBalances", params{"at": m.time}))
			}

			// One withdrawal of 10 succeeded, for a fee of 0.5 and 0.1%. Each fill cost 200: the maker's for a fee of 0.07%,
			// and the super account's two for 0.15%.
			summary, lines := c.statement(n, params{"accountId": r.maker.ID, "currency": "USDT", "from": start.time + 1, "till": end.time})
			assert.Equal(t, []string{"USDT 0 + 1001.75 - 212.65 = 789.1"}, summary)
			assert.Equal(t, []string{
				"transfer 1000.25 1000.25", "transfer 1.5 1001.75", "transfer -2 999.75",
				"withdrawal -10 989.75", "fee -0.51 989.24", "trade -200 789.24", "fee -0.14 789.1",
			}, lines)
			summary, _ = c.statement(n, params{"from": funded.time + 1, "till": end.time})
			assert.Equal(t, []string{
				"BTC 1000000 + 0 - 0 = 1000000", "ETH 1000000 + 0 - 0.2 = 999999.8", "USDT 991992.5 + 400 - 9.6 = 992382.9", "XRP 100 + 0 - 0 = 100",
			}, summary)

			const btc, eth, xrp = "BTC 1000000 = 1000000 + 0 + 0", "ETH 1000000 = 1000000 + 0 + 0", "XRP 100 = 100 + 0 + 0"
			assert.Equal(t, []string{btc, eth, "USDT 1000000 = 1000000 + 0 + 0"}, c.books(n, params{"at": start.time}))
			assert.Equal(t, []string{btc, eth, "USDT 999990 = 999989.49 + 0.51 + 0", xrp}, c.books(n, params{"at": withdrawn.time}))
			last := []string{btc, "ETH 1000000 = 999999.9 + 0 + 0.1", "USDT 999990 = 1000188.75 + 1.25 + -200", xrp}
			assert.Equal(t, last, c.books(n, params{"at": end.time}))
			assert.Equal(t, last, c.books(n, params{}))

			for reference, types := range map[string][]core.EntryType{"deposit": {"deposit"}, r.processing: {"reserve"}} {
				var found []core.EntryType
				for _, entry := range get[[]core.Transaction](n, c.super, "getTransactions", params{"reference": reference}) {
					found = append(found, entry.Type)
				}
				assert.Equal(t, types, found, reference)
			}
		}
		upgraded := c.start(current)
		check(upgraded)
		released.stop()
		c.awaitSummaries()
		check(upgraded)
	})
}
