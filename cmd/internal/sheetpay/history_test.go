package sheetpay

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/rpc/client"
)

const super = 1001

func transfer(to, amount int64) client.Transfer {
	return client.Transfer{From: super, To: to, Amount: decimal.NewFromInt(amount), Currency: "USDT"}
}

// runOver is a run against a journal in memory, oldest first. It notes the accounts of each walk.
func runOver(journal []client.Transaction, o Options, rows ...client.Transfer) (r *Run, walked *[]int64) {
	r = &Run{options: o, ledger: &Ledger{Members: newMembers(client.Identity{AccountID: super, SuperAccountID: super}, nil)}}
	for _, row := range rows {
		r.Payments = append(r.Payments, &Payment{Transfer: row})
	}
	r.history, walked = newHistory(r), new([]int64)
	r.history.journal = func(_ context.Context, f client.Filter) iter.Seq2[client.Transaction, error] {
		*walked = append(*walked, f.AccountIDs...)
		return func(yield func(client.Transaction, error) bool) {
			for _, tx := range slices.Backward(journal) {
				if !tx.Time.Before(f.From) && (f.AccountIDs == nil || f.AccountIDs[0] == tx.To) && !yield(tx, nil) {
					return
				}
			}
		}
	}
	return r, walked
}

// daily is a journal with one transfer a day, from January 1, 2026.
func daily(transfers ...client.Transfer) (journal []client.Transaction) {
	for i, t := range transfers {
		journal = append(journal, client.Transaction{
			ID: fmt.Sprint(i + 1), Seq: int64(i + 1), From: t.From, To: t.To, Amount: t.Amount, Currency: t.Currency,
			ClientTransferID: fmt.Sprintf("sheet-%024x", i), Time: time.Date(2026, time.January, i+1, 0, 0, 0, 0, time.UTC),
		})
	}
	return journal
}

func TestAJournalThatIsTooLongToReadStopsARun(t *testing.T) {
	journal := daily(slices.Repeat([]client.Transfer{transfer(1002, 1)}, 10)...)
	read := func(o Options, rows ...client.Transfer) error {
		r, _ := runOver(journal, o, rows...)
		r.history.budget = 5
		return r.history.read(t.Context())
	}
	err := read(Options{}, transfer(1002, 7))
	assert.ErrorContains(t, err, "it is not known whether these rows were paid")
	assert.ErrorContains(t, err, "back to 2026-01-05")
	assert.ErrorContains(t, err, "--since")
	assert.NoError(t, read(Options{Since: journal[5].Time}, transfer(1002, 7)))
	assert.NoError(t, read(Options{}, transfer(1003, 7)), "another account's transfers are not read")
}

func TestManyPayeesShareOneWalkOfTheJournal(t *testing.T) {
	var rows []client.Transfer
	for i := range int64(maxWalks + 1) {
		rows = append(rows, transfer(1002+i, 1))
	}
	r, walked := runOver(daily(rows[7]), Options{}, rows...)
	require.NoError(t, r.history.read(t.Context()))
	r.judge(false)
	assert.Empty(t, *walked)
	assert.ErrorContains(t, r.Payments[7].Err, "1009 was already paid 1 USDT by 1001 at 2026-01-01")
	assert.Len(t, r.due(), maxWalks)
}

func TestOnlyTheEarlierFilesPaymentsCanBeCorrected(t *testing.T) {
	for order, stops := range map[[2]int]bool{{0, 1}: true, {1, 0}: false} {
		both := []client.Transfer{transfer(1002, 31), transfer(1003, 32)}
		journal := daily(both[order[0]], both[order[1]])
		r, _ := runOver(journal, Options{SkipPaid: true}, transfer(1002, 31), transfer(1003, 33))
		require.NoError(t, r.history.read(t.Context()))
		r.judge(false)
		assert.Equal(t, stops, r.Failed(), "1003's payment is from another file only if it is older than this one's first")
	}
}

func TestSkipPaidStopsInARoundThatHasPaidNothing(t *testing.T) {
	for suffix, advice := range map[string]string{"": "leave out --run", "@June": `give --run "June"`} {
		journal := daily(transfer(1002, 641), transfer(1003, 642))
		for i := range journal {
			journal[i].ClientTransferID += suffix
		}
		judged := func(skipPaid, rowsBegun bool) *Run {
			r, _ := runOver(journal, Options{Round: "June corrected", SkipPaid: skipPaid}, transfer(1002, 641), transfer(1003, 643), transfer(1004, 1))
			require.NoError(t, r.history.read(t.Context()))
			r.judge(rowsBegun)
			return r
		}
		r := judged(true, false)
		assert.ErrorContains(t, r.Payments[0].Err, "1002 was already paid 641")
		assert.ErrorContains(t, r.Payments[1].Err, "1003 was already paid 642")
		require.Len(t, r.Advice, 1)
		assert.Contains(t, r.Advice[0], advice)
		assert.False(t, judged(false, false).Failed(), "a new round")
		assert.False(t, judged(true, true).Failed(), "a round that was begun, and cut off")
	}
}

func TestACorrectionNamesThePaymentOfItsOwnFile(t *testing.T) {
	journal := daily(transfer(1002, 31), transfer(1003, 32), transfer(1002, 10), transfer(1003, 20))
	r, _ := runOver(journal, Options{SkipPaid: true}, transfer(1002, 31), transfer(1003, 33))
	require.NoError(t, r.history.read(t.Context()))
	r.judge(false)
	assert.ErrorContains(t, r.Payments[1].Err, "1003 was already paid 32")
}

func TestARowsOwnKeyMayLookRandom(t *testing.T) {
	journal := daily(transfer(1002, 1), transfer(1003, 2))
	journal[0].ClientTransferID, journal[1].ClientTransferID = "MFRGGZDFMZTWQ2LKNNWG23TPOA", "NFRGGZDFMZTWQ2LKNNWG23TPOB"
	r, _ := runOver(journal, Options{}, transfer(1002, 1), transfer(1003, 2))
	r.history.markers = func(_ context.Context, names ...string) (map[string]bool, error) {
		const written = "sheet#key-MFRGGZDFMZTWQ2LKNNWG23TPOA"
		return map[string]bool{written: slices.Contains(names, written)}, nil
	}
	require.NoError(t, r.history.read(t.Context()))
	r.judge(false)
	r.remarkOnRows()
	assert.ErrorContains(t, r.Payments[0].Err, `under the key "MFRGGZDFMZTWQ2LKNNWG23TPOA"`)
	assert.NoError(t, r.Payments[1].Err)
	require.Len(t, r.Remarks, 1)
	assert.Contains(t, r.Remarks[0], "transaction 2")
}

func TestAKeyInTheJournalShowsItsRound(t *testing.T) {
	const derived = "sheet-0123456789abcdef01234567"
	for _, each := range []struct {
		key, round string
		ownAts     int
		want       origin
	}{
		{derived, "March", 0, origin{}},
		{derived + "@a@b#3", "", 0, origin{round: "a@b", suffix: "#3"}},
		{derived + "@Run#2", "Run#2", 0, origin{round: "Run#2"}},
		{derived + "@Run #2", "", 0, origin{round: "Run #2"}},
		{derived + "@Ma\u0308rz", "", 0, origin{round: "März"}},
		{"inv-1@March#2", "March", 0, origin{ownKey: "inv-1", round: "March", suffix: "#2"}},
		{"ann@example.com", "", 1, origin{ownKey: "ann@example.com"}},
		{"ann@example.com@May", "", 1, origin{ownKey: "ann@example.com", round: "May"}},
	} {
		assert.Equal(t, each.want, originOf(each.key, each.round, each.ownAts), each.key)
	}
}
