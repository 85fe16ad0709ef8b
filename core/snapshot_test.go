package core_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestAStreamResumesOnlyWithinItsOwnHistory(t *testing.T) {
	end := core.Position{Epoch: "this", Family: super, Seq: 10}
	for _, c := range []struct {
		epoch string
		since int64
		want  core.Reason
	}{
		{"", 0, ""},
		{"this", 10, ""},
		{"", 1, core.InvalidParameter},
		{"other", 0, core.ResyncRequired},
		{"this", 11, core.ResyncRequired},
	} {
		assert.Equal(t, c.want, core.ReasonOf(end.CheckResume(c.epoch, c.since)), "%+v", c)
	}
}

func TestTheSmallPagesOfASnapshotHoldEveryRowOnce(t *testing.T) {
	balances := func(id core.AccountID) []core.BalanceRow {
		return []core.BalanceRow{{AccountID: id, Currency: "ETH"}, {AccountID: id, Currency: "USDT"}}
	}
	for _, size := range []int{0, 1, 200} {
		snapshot := core.Snapshot{Orders: make([]core.Order, size), Withdrawals: make([]core.Withdrawal, size)}
		for id := super; id < super+core.AccountID(size); id++ {
			snapshot.Accounts = append(snapshot.Accounts, core.Account{Family: super, ID: id})
			snapshot.Balances = append(snapshot.Balances, balances(id)...)
		}
		pages := snapshot.Pages(core.Position{Family: super, Seq: 7}, core.Time{})
		require.NotEmpty(t, pages)

		var accounts, orders, withdrawals int
		for i, page := range pages {
			var frame struct {
				Params struct {
					Accounts []struct {
						ID       core.AccountID
						Balances []core.BalanceRow
					}
					Orders, Withdrawals []any
					Last                bool
				}
			}
			require.NoError(t, json.Unmarshal(page, &frame))
			for _, a := range frame.Params.Accounts {
				assert.Equal(t, balances(a.ID), a.Balances)
			}
			accounts += len(frame.Params.Accounts)
			orders += len(frame.Params.Orders)
			withdrawals += len(frame.Params.Withdrawals)
			assert.Equal(t, i == len(pages)-1, frame.Params.Last)
			assert.Less(t, len(page), 32<<10, "the default read limit of common clients")
		}
		assert.Equal(t, []int{size, size, size}, []int{accounts, orders, withdrawals})
	}
}
