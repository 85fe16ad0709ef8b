package e2e_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"maps"
	"path"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// exportOf fetches a history as CSV, and returns each row by the names of its columns.
func (v *venue) exportOf(key core.DemoKey, method, query string) []map[string]string {
	v.t.Helper()
	route := operations[method].Path
	reply := v.request(0, "GET", "/api/2"+route+"?format=csv&"+query, "", "Authorization", wire.Basic(key))
	require.NoError(v.t, reply.Err())
	assert.Equal(v.t, `attachment; filename="`+path.Base(route)+`.csv"`, reply.Header.Get("Content-Disposition"))
	lines, err := csv.NewReader(bytes.NewReader(reply.Result)).ReadAll()
	require.NoError(v.t, err)
	rows := make([]map[string]string, len(lines)-1)
	for i, line := range lines[1:] {
		rows[i] = map[string]string{}
		for j, name := range lines[0] {
			rows[i][name] = line[j]
		}
	}
	return rows
}

func TestEveryExportHoldsWhatItsJSONHolds(t *testing.T) {
	v := newVenue(t, 1)
	v.fundTrading(v.Subs[0].ID, "2", "ETH")
	v.operator().must("operator.openOrder", order(v.Subs[0].ID, `an "order", quoted`, "sell", "1.000000000000000001", "2000"))
	v.operator().must("operator.reportFills", fills(fill("f", `an "order", quoted`, "0.5", "2000", true)))
	withdrawal := get[core.WithdrawalReceipt](v.super(), "withdraw", with(v.payout(v.Super, "12.5"), params{"memo": "rent"})).ID
	v.operator().must("operator.claimWithdrawals", nil)
	v.operator().must("operator.settleWithdrawal", params{"id": withdrawal, "status": "failed", "txHash": "0xabc", "failureReason": "no gas"})

	for method, key := range map[string]core.DemoKey{
		"getTransactions": v.Super.DemoKey, "getOrders": v.Super.DemoKey, "getTrades": v.Super.DemoKey,
		"getWithdrawals": v.Super.DemoKey, "getAuditLog": v.Super.DemoKey, "operator.getAuditLog": v.Operator,
	} {
		records, rows := get[[]map[string]json.RawMessage](v.rest(0, key), method, nil), v.exportOf(key, method, "")
		require.NotEmpty(t, records, method)
		require.Len(t, rows, len(records), method)
		for i, record := range records {
			if method == "getOrders" { // JSON leaves these out when they are false.
				record["confirmCancel"], record["cancelRequested"] = []byte("false"), []byte("false")
			}
			if method == "getWithdrawals" { // It needed none.
				record["approval"] = []byte(`""`)
			}
			require.ElementsMatch(t, slices.Collect(maps.Keys(record)), slices.Collect(maps.Keys(rows[i])), method)
			for name, value := range record {
				var want string
				if json.Unmarshal(value, &want) != nil {
					want = string(value)
				}
				assert.Equal(t, want, rows[i][name], "%s of %s", name, method)
			}
		}
		v.ws(0, key).refused(core.InvalidParameter, method, params{"format": "csv"})
	}
}

func TestAnExportRunsToTheEndInEitherOrder(t *testing.T) {
	v := newVenue(t, 1)
	for range 2 {
		v.super().must("transferBatch", batchOf(1000, pay(v.Super.ID, v.Subs[1].ID, "1")))
	}
	seqs := func(query string) (list []string) {
		for _, row := range v.exportOf(v.Super.DemoKey, "getAuditLog", query) {
			list = append(list, row["seq"])
		}
		return list
	}
	var all []string
	for seq := range v.head() {
		all = append(all, strconv.FormatInt(seq+1, 10))
	}
	assert.Equal(t, all, seqs(""))
	assert.Equal(t, all[:7], seqs("limit=7"))
	slices.Reverse(all)
	assert.Equal(t, all, seqs("sort=desc"))
}

func TestAnExportKeepsToTheKeysAccountsAndDefusesFormulas(t *testing.T) {
	v := newVenue(t, 1)
	for i, reference := range []string{"=1+1", "-unseen"} {
		v.fundTrading(v.Subs[i].ID, "1", "ETH")
		v.operator().must("operator.openOrder", order(v.Subs[i].ID, reference, "sell", "1", "2000"))
	}
	v.super().must("withdraw", with(v.payout(v.Super, "1"), params{"address": "@SUM(A1)", "paymentId": "+1"}))

	employee := v.super().newKey(params{"label": "employee", "scopes": "read", "accountIds": []core.AccountID{v.Subs[0].ID}})
	orders := v.exportOf(employee, "getOrders", "status=open")
	require.Len(t, orders, 1)
	assert.Equal(t, "'=1+1", orders[0]["reference"])
	assert.Empty(t, v.exportOf(employee, "getWithdrawals", ""))

	payouts := v.exportOf(v.Super.DemoKey, "getWithdrawals", "")
	require.Len(t, payouts, 1)
	assert.Equal(t, []string{"'@SUM(A1)", "'+1"}, []string{payouts[0]["address"], payouts[0]["paymentId"]})
	refusal(t, core.NotSuperAccount, v.sub(0).send("getAuditLog", params{"format": "csv"}))
}
