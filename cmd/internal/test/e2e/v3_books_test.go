package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestV3ShowsAnAdjustmentAsADepositOrAWithdrawal(t *testing.T) {
	v := newVenue(t, 1)
	sub := v.Subs[0]
	ledger := v.v3Socket("wallet")
	ledger.says(basicLogin(sub.DemoKey), `"result":true`)
	ledger.says(`{"id":"a","method":"subscribe_transactions"}`, `"id":"a","result":true`)
	adjust := func(direction, amount string) {
		v.operator().must("operator.adjust", with(adjustment(sub.ID, direction, amount, "fees", direction), params{"memo": "why"}))
	}
	adjust("credit", "9")
	adjust("debit", "2")
	v.super().must("transfer", with(pay(v.Super.ID, sub.ID, "3"), params{"memo": "rent"}))
	v.operator().must("operator.deposit", params{"accountId": sub.ID, "amount": "4", "currency": "USDT", "reference": "d"})

	shown := func(kind, subtype, native string) string {
		return `{"id":0,"operation_id":0,"created_at":0,"updated_at":0,"status":"SUCCESS","type":"` + kind + `","subtype":"` + subtype +
			`","native":{"tx_id":0,"index":0,"currency":"USDT",` + native + `}}`
	}
	credit, debit := shown("DEPOSIT", "UNCLASSIFIED", `"amount":"9","memo":"why"`), shown("WITHDRAW", "UNCLASSIFIED", `"amount":"2","memo":"why"`)
	transfer := shown("TRANSFER", "SUB_ACCOUNT", `"amount":"3","from_account_id":"SUPER","to_account_id":"SUB0","memo":"rent"`)
	const update = `"method":"transaction_update","params":`
	ledger.hears(update+credit, update+debit, update+transfer)
	assert.JSONEq(t, v.fill("["+credit+","+debit+","+transfer+"]"), steady(v.v3(sub.DemoKey, "GET /wallet/transactions?sort=ASC&limit=3", "").Result))

	for query, want := range map[string]string{
		"": "4329", "types=DEPOSIT": "49", "types=WITHDRAW": "2", "types=WITHDRAW,TRANSFER": "32", "subtypes=UNCLASSIFIED": "29",
		"subtypes=BLOCKCHAIN": "4", "statuses=FAILED": "", "types=WITHDRAW&networks=TRX": "",
	} {
		var got string
		for _, tx := range v.v3History(sub.DemoKey, query) {
			got += tx.Native.Amount
		}
		assert.Equal(t, want, got, query)
	}
}

func TestV3FindsANetworkUnderEitherOfItsNames(t *testing.T) {
	v := newVenue(t, 1)
	super := v.Super.DemoKey
	const withdraw, estimate = "POST /wallet/crypto/withdraw?amount=10&currency=USDT&address=A&", "GET /wallet/crypto/fee/estimate?currency=USDT&amount=10&"
	early := withdraw + "network_code=ETH&client_transfer_id=early&otp=" + v.code(v.Super.TOTPSecret)
	first := v.v3(super, early, "")
	require.NoError(t, first.Err())
	for network, fee := range map[string]string{"ERC20": "4", "TRX": "2", "TRC20": "3"} {
		v.operator().must("operator.setNetwork", params{"currency": "USDT", "network": network, "withdrawalFee": fee})
	}
	assert.Equal(t, first.Result, v.v3(super, early, "").Result, "a retry gets its first answer, whatever networks there are by then")

	for query, fee := range map[string]string{
		"network_code=eth": "5", "network=ERC20&include_fee=true": "5", "network_code=TRX": "3", "network_code=TRC20": "4",
	} {
		assert.JSONEq(t, `{"fee":"`+fee+`"}`, string(v.v3(super, estimate+query, "").Result), query)
	}
	require.NoError(t, v.v3(super, withdraw+"network_code=eth&otp="+v.code(v.Super.TOTPSecret), "").Err())
	made := get[[]core.Withdrawal](v.super(), "getWithdrawals", nil)[1]
	assert.Equal(t, []string{"ERC20", "5"}, []string{made.Network, made.Fee.String()})

	for route, field := range map[string]string{
		estimate: "network_code", estimate + "network=SOL": "network", estimate + "network_code=BSC": "network_code",
		withdraw: "network_code", withdraw + "network=SOL": "network", early + "&include_fee=true": "include_fee",
		"GET /public/currency?preferred_network=SOL": "preferred_network", "GET /public/currency/BTC?preferred_network=ETH": "preferred_network",
	} {
		got := v.v3(super, route, "").Refusal
		require.NotNil(t, got, route)
		assert.Equal(t, field, got.Field, route)
		assert.Regexp(t, "^"+field+": [^:]+$", got.Description)
	}
}
