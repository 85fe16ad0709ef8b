package e2e_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

type v3Transaction struct {
	ID          int64     `json:"id"`
	OperationID string    `json:"operation_id"`
	UpdatedAt   core.Time `json:"updated_at"`
	Native      struct {
		Amount string `json:"amount"`
	} `json:"native"`
}

func (v *venue) v3History(by core.DemoKey, query string) (page []v3Transaction) {
	v.t.Helper()
	require.NoError(v.t, v.v3(by, "GET /wallet/transactions?"+query, "").Into(&page), query)
	return page
}

func TestV3HistoryFiltersHoldTogether(t *testing.T) {
	// The super account's history and a sub-account's are read through different indexes.
	for _, role := range []string{"super", "sub"} {
		t.Run(role, func(t *testing.T) {
			v := newVenue(t, 1)
			v.allowWithdrawals(true, v.Subs[0].ID)
			v.fund(v.Subs[0].ID, "100")
			v.fund(v.Subs[1].ID, "100")
			own := map[string]core.DemoAccount{"super": v.Super, "sub": v.Subs[0]}[role]
			caller, start := v.rest(0, own.DemoKey), v.head()+1
			withdraw := func(amount, network string) core.RecordID {
				return get[core.WithdrawalReceipt](caller, "withdraw", with(v.payout(own, amount), params{"network": network})).ID
			}
			// Each amount is the transaction's place in the history.
			first := withdraw("1", "TRX")
			v.operator().must("operator.deposit", params{"accountId": own.ID, "amount": "2", "currency": "BTC", "reference": "d"})
			caller.must("cancelWithdrawal", params{"id": withdraw("3", "erc20")})
			v.fund(v.Subs[0].ID, "4")
			caller.must("moveFunds", params{"from": "main", "to": "trading", "amount": "5", "currency": "USDT"})
			other := get[receipt](v.sub(1), "moveFunds", params{"from": "main", "to": "trading", "amount": "99", "currency": "USDT"})
			caller.must("moveFunds", params{"from": "main", "to": "trading", "amount": "6", "currency": "USDT"})
			caller.must("moveFunds", params{"from": "trading", "to": "main", "amount": "7", "currency": "USDT"})
			time.Sleep(2 * time.Millisecond) // So that the last change has a millisecond to itself.
			v.settle(first, "success")

			all := v.v3History(own.DemoKey, fmt.Sprint("sort=ASC&id_from=", start))
			require.Len(t, all, 7)
			settled := all[0].UpdatedAt
			for query, want := range map[string]string{
				"order_by=id":                                        "7654321",
				"statuses=SUCCESS":                                   "765421",
				"statuses=rolled_back,FAILED":                        "3",
				"statuses=PENDING":                                   "",
				"statuses=SUCCESS&sort=ASC&offset=1&limit=3":         "245",
				"subtypes=BLOCKCHAIN":                                "321",
				"subtypes=WALLET_TO_SPOT":                            "65",
				"subtypes=SPOT_TO_WALLET,SUB_ACCOUNT":                "74",
				"subtypes=SPOT_TO_WALLET,WALLET_TO_SPOT&offset=2":    "5",
				"subtypes=BLOCKCHAIN&types=DEPOSIT,TRANSFER,DEPOSIT": "2",
				"subtypes=AIRDROP":                                   "",
				"types=SWAP":                                         "",
				"types=WITHDRAW&networks=ETH,SOL":                    "3",
				"types=WITHDRAW,TRANSFER&network=trx":                "1",
				"order_by=updated_at":                                "1765432",
				"order_by=LAST_ACTIVITY_AT&sort=ASC&offset=5":        "71",
				"order_by=updated_at&from=" + settled.String():       "1",
				"order_by=created_at&from=" + settled.String():       "",
				fmt.Sprint("order_by=updated_at&limit=2&until=", settled.UnixMilli()-1):                                            "76",
				fmt.Sprint("id_till=", all[2].ID):                                                                                  "321",
				fmt.Sprint("id_till=", all[2].ID-1, "&currencies=USDT"):                                                            "1",
				fmt.Sprintf("tx_ids=%s,%s,%s,%s", all[0].OperationID, all[3].OperationID, other.TransactionID, all[3].OperationID): "41",
				"tx_ids=" + all[1].OperationID + "&types=WITHDRAW":                                                                 "",
				"tx_ids=" + core.RecordID{Family: 9999, Seq: all[1].ID}.String():                                                   "",
			} {
				var got string
				for _, tx := range v.v3History(own.DemoKey, fmt.Sprint(query, "&id_from=", start)) {
					got += tx.Native.Amount
				}
				assert.Equal(t, want, got, query)
			}
			assert.Empty(t, v.v3History(own.DemoKey, "id_till=0"))

			for _, want := range all {
				var got v3Transaction
				require.NoError(t, v.v3(own.DemoKey, "GET /wallet/transactions/"+want.OperationID, "").Into(&got))
				assert.Equal(t, want, got)
			}
			assert.Equal(t, 20004, v.v3(own.DemoKey, fmt.Sprint("GET /wallet/transactions/", other.TransactionID), "").Refusal.Code)
			mixedUp := v.v3(own.DemoKey, "GET /wallet/transactions?id_from="+all[1].OperationID, "")
			assert.Contains(t, refusal(t, core.InvalidParameter, mixedUp).Description, fmt.Sprint("id, which is ", all[1].ID))
		})
	}
}

func TestV3NeverGivesAnotherChainsAddress(t *testing.T) {
	v := newVenue(t, 1)
	for _, a := range [][3]string{{"USDT", "ERC20", "0xEther"}, {"USDT", "TRX", "TTron"}, {"BTC", "", "bc1"}} {
		v.operator().must("operator.setDepositAddress", params{"accountId": v.Subs[0].ID, "currency": a[0], "network": a[1], "address": a[2]})
	}
	const ether, tron = `{"currency":"USDT","address":"0xEther","network_code":"ERC20"}`, `{"currency":"USDT","address":"TTron","network_code":"TRX"}`
	for query, want := range map[string]string{
		"currency=USDT": ether + "," + tron, "currency=USDT&network_code=trx": tron, "network=TRC20": tron,
		"network_code=ETH&network=ERC20": ether, "currency=USDT&network_code=SOL": "", "currency=BTC&network_code=BSC": "",
	} {
		assert.JSONEq(t, "["+want+"]", string(v.v3(v.Subs[0].DemoKey, "GET /wallet/crypto/address?"+query, "").Result), query)
	}

	const route = "GET /sub-account/crypto/address/"
	assert.JSONEq(t, `{"result":`+tron+`}`, string(v.v3(v.Super.DemoKey, route+"SUB0/usdt?network_code=TRX", "").Result))
	assert.JSONEq(t, `{"result":{"currency":"BTC","address":"bc1"}}`, string(v.v3(v.Super.DemoKey, route+"SUB0/BTC", "").Result))
	for path, field := range map[string]string{
		"SUB0/USDT": "network_code", "SUB0/USDT?network=SOL": "network", "SUB0/ETH": "currency", "SUB0/XXX": "currency", "9999/BTC": "sub_account_id",
	} {
		assert.Equal(t, field, v.v3(v.Super.DemoKey, route+path, "").Refusal.Field, path)
	}
	refusal(t, core.AccountNotFound, v.v3(v.Subs[1].DemoKey, route+"SUB0/BTC", ""))
}

func TestV3ListsAreFilteredAndCanBeWrapped(t *testing.T) {
	v := newVenue(t, 1)
	super := v.Super.DemoKey
	for route, want := range map[string][]string{
		"GET /public/currency?currencies=btc,ETH": {"BTC", "ETH"}, "GET /public/symbol?symbols=ETHUSDT": {"ETHUSDT"},
	} {
		var byCode map[string]json.RawMessage
		require.NoError(t, v.v3(super, route, "").Into(&byCode))
		assert.Equal(t, want, slices.Sorted(maps.Keys(byCode)))
	}
	v.super().must("freezeSubAccounts", ids(v.Subs[1].ID))
	v.setAccount(v.Subs[2].ID, params{"status": "disable"})
	for query, want := range map[string]string{
		"email=" + strings.Replace(string(v.Subs[2].Email), "demo", "DEMO", 1): "[{SUB2}]", "status=active": "[{SUB0}]", "status=frozen": "[{SUB1}]",
		"status=disable": "[{SUB1} {SUB2}]", "status=new": "[]",
	} {
		var list []struct {
			ID string `json:"sub_account_id"`
		}
		require.NoError(t, v.v3(super, "GET /sub-account?"+query, "").Into(&list))
		assert.Equal(t, v.fill(want), fmt.Sprint(list), query)
	}

	wrapping := v.addNode(func(c *node.Config) { c.API.V3WrapLists = true })
	for route, form := range map[string]string{
		"GET /sub-account": `{"result":%s}`, "GET /sub-account/acl?sub_account_ids=SUB0": `{"result":%s}`,
		"POST /sub-account/acl?sub_account_ids=SUB0&description=d": `{"result":%s}`, "GET /wallet/balance": "%s",
	} {
		bare := v.v3(super, route, "").Result
		require.Equal(t, byte('['), bare[0], route)
		verb, path, _ := strings.Cut(v.fill(route), " ")
		assert.JSONEq(t, fmt.Sprintf(form, bare), string(v.request(wrapping, verb, "/api/3"+path, "", "Authorization", wire.Basic(super)).Result))
	}
}

func TestV3FeesAreThoseThatTheFamilyPays(t *testing.T) {
	v := newVenue(t, 1)
	v.operator().must("operator.setFeeSchedule", params{
		"accountId": v.Super.ID, "trading": []params{{"maker": "0.0003", "taker": "0.0007"}},
		"withdrawal": []params{{"currency": "USDT", "fixed": "2", "rate": "0.0000011"}},
	})
	sub := v.Subs[0].DemoKey
	const rates = `{"symbol":"ETHUSDT","take_rate":"0.0007","make_rate":"0.0003"}`
	assert.JSONEq(t, rates, string(v.v3(sub, "GET /spot/fee/ethusdt", "").Result))
	assert.Contains(t, string(v.v3(sub, "GET /spot/fee", "").Result), rates)
	trading := v.v3Socket("trading")
	trading.says(basicLogin(sub), `"result":true`)
	trading.says(`{"id":"a","method":"spot_fee","params":{"symbol":"ETHUSDT"}}`, `"id":"a","result":`+rates)

	assert.JSONEq(t, `{"fee":"2.000004"}`, string(v.v3(sub, "GET /wallet/crypto/fee/estimate?currency=USDT&amount=3&network_code=TRX", "").Result))
	assert.Equal(t, "2.000004", v.withdraw(v.Super, "3").Fee.String())
}

func TestV3RefusalsNameTheFieldAsTheCallerWroteIt(t *testing.T) {
	v := newVenue(t, 1)
	super := v.Super.DemoKey
	const (
		history  = "GET /wallet/transactions?"
		acl      = "POST /sub-account/acl?sub_account_ids=SUB0&"
		withdraw = "POST /wallet/crypto/withdraw?amount=1&currency=USDT&address=A&client_transfer_id=w&"
		transfer = "POST /sub-account/transfer?amount=1&currency=USDT&client_transfer_id=t&"
		move     = "POST /wallet/transfer?amount=1&currency=USDT&client_transfer_id=m&"
	)
	accepted := v.v3(super, withdraw+"network=ERC20&public_comment=rent&use_offchain=optionally&otp="+v.code(v.Super.TOTPSecret), "")
	assert.Contains(t, string(accepted.Result), `"warning":"public_comment is not stored`)
	assert.Equal(t, "ERC20", get[[]core.Withdrawal](v.super(), "getWithdrawals", nil)[0].Network)
	require.NoError(t, v.v3(super, transfer+"sub_account_id=SUB0&type=to_sub_account", "").Err())
	require.NoError(t, v.v3(super, move+"source=wallet&destination=spot", "").Err())

	head := v.head()
	for route, field := range map[string]string{
		withdraw + "network=TRX":                                "network",
		withdraw + "network_code=TRX":                           "network_code",
		withdraw + "network=ERC20&network_code=TRX":             "network",
		withdraw + "network=" + strings.Repeat("x", 65):         "network",
		withdraw + "network=ERC20&payment_id=1":                 "payment_id",
		withdraw + "paymentId=1":                                "paymentId",
		withdraw + "clientTransferId=1":                         "clientTransferId",
		withdraw + "memo=1":                                     "memo",
		withdraw + "use_offchain=required":                      "use_offchain",
		transfer + "sub_account_id=SUB1&type=to_sub_account":    "sub_account_id",
		transfer + "accountId=SUB0":                             "accountId",
		move + "source=spot&destination=wallet":                 "source",
		move + "source=wallet&to=spot":                          "to",
		acl + "deposit_address_generation_enabled=false":        "deposit_address_generation_enabled",
		acl + "created_at=2026-01-01":                           "created_at",
		acl + "updated_at=2026-01-01":                           "updated_at",
		history + "networks=TRX":                                "networks",
		history + "network=TRX&types=DEPOSIT":                   "network",
		history + "group_transactions=true":                     "group_transactions",
		history + "paginate=true":                               "paginate",
		history + "order_by=amount":                             "order_by",
		history + "statuses=ok":                                 "statuses",
		history + "subtypes=GIFT":                               "subtypes",
		history + "tx_ids=17":                                   "tx_ids",
		history + "id_from=3&id_till=2":                         "id_from",
		history + "till=2026-01-01&until=2026-01-02":            "until",
		history + "from=2026-01-03&until=2026-01-02":            "from",
		"GET /public/currency?currencies=XXX":                   "currencies",
		"GET /public/currency/USDT?preferred_network=TRX":       "preferred_network",
		"GET /public/symbol?symbols=XXX":                        "symbols",
		"GET /public/symbol/XXX":                                "symbol",
		"GET /spot/fee/XXX":                                     "symbol",
		"GET /sub-account/balance/9999":                         "sub_account_id",
		"GET /wallet/crypto/fee/estimate?currency=USDT":         "amount",
		"GET /wallet/crypto/fee/estimate?currency=XXX&amount=1": "currency",
	} {
		got := v.v3(super, route, "").Refusal
		require.NotNil(t, got, route)
		assert.Equal(t, field, got.Field, route)
		assert.True(t, strings.HasPrefix(got.Description, field+": "), got.Description)
	}
	assert.Equal(t, head, v.head())
	// The caller named no account here, so no field is at fault.
	assert.Empty(t, v.v3(v.super().newKey(params{"accountIds": v.Subs[0].ID}), "GET /wallet/balance", "").Refusal.Field)
}
