package e2e_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestANetworkThatIsNotDefinedIsRefusedUnlessAWithdrawalNamesIt(t *testing.T) {
	asGateway(t, func(t *testing.T, v *venue, gateway, _ *caller) {
		const list = "operator.getWithdrawals"
		tron := params{"currency": "USDT", "network": "tron"}
		v.answers(`[]`, gateway.send(claimWithdrawals, params{"network": "tron"}))
		early := v.withdrawWith(v.Super, "1", tron)
		v.withdrawWith(v.Super, "2", tron)
		gateway.must("operator.setNetwork", params{"currency": "USDT", "network": "TRC20"})

		for method, more := range map[string][]params{list: {{}}, claimWithdrawals: {{}, {"wait": 60}}} {
			for _, options := range more {
				misspelt := gateway.refused(core.InvalidParameter, method, with(options, params{"network": "TRC2O"}))
				assert.Contains(t, misspelt.Description, `network: "TRC2O" is not a network of any currency`)
			}
			v.answers(`[]`, gateway.send(method, params{"network": "trc20"}))
			v.answers(`[]`, gateway.send(method, params{"currency": "BTC", "network": "any"}))
		}

		assert.Equal(t, "1", withdrawalAmounts(t, gateway.send(claimWithdrawals, with(tron, params{"limit": 1}))))
		processing := with(tron, params{"status": "processing"})
		assert.Equal(t, "1", withdrawalAmounts(t, gateway.send(list, processing)))
		v.answers(`[]`, gateway.send(list, with(processing, params{"after": early})))
		assert.Equal(t, "2", withdrawalAmounts(t, gateway.send(claimWithdrawals, with(tron, params{"wait": 60}))))
		assert.Equal(t, "network", gateway.refused(core.InvalidParameter, claimWithdrawals, tron).Field)
	})
}

func TestAWithdrawalMustFitANetworkOfItsCurrency(t *testing.T) {
	asGateway(t, func(t *testing.T, v *venue, gateway, customer *caller) {
		const set, address = "operator.setNetwork", "T123456"
		tron := params{"currency": "usdt", "network": "TRC20"}
		for field, values := range map[string][]any{
			"network": {"", strings.Repeat("x", 65)}, "withdrawalFee": {"-1", "0.0000001"}, "minWithdrawal": {"1,5", "0.0000001"},
			"addressPattern": {"T(", "(?=T).*", "/^T.*$/"}, "withdrawalsEnabled": {"maybe"},
		} {
			for _, value := range values {
				assert.Equal(t, field, gateway.refused(core.InvalidParameter, set, with(tron, params{field: value})).Field, value)
			}
		}
		assert.Equal(t, "currency", gateway.refused(core.UnknownCurrency, set, with(tron, params{"currency": "XXX"})).Field)
		customer.refused(core.MissingScope, set, tron)
		early := v.withdrawWith(v.Super, "1", params{"address": "hello world", "network": "any"})

		gateway.must(set, with(tron, params{"withdrawalFee": "0.5", "minWithdrawal": "10", "addressPattern": `T\d{3}|T\d{6}`}))
		payout := with(v.payout(v.Super, "10"), params{"address": address}) // No refusal uses up its code.
		refuses := func(field, says string, change params) {
			t.Helper()
			got := customer.refused(core.InvalidParameter, "withdraw", with(payout, change))
			assert.Equal(t, field, got.Field, change)
			assert.Contains(t, got.Description, says)
		}
		for _, bad := range []string{"hello world", address + "7", "x" + address} {
			refuses("address", `"`+bad+`"`, params{"address": bad})
		}
		refuses("network", `"ERC20" is not a network of USDT; choose from "TRC20"`, params{"network": "ERC20"})
		refuses("amount", "is 10", params{"amount": "9.999999"})
		refuses("amount", "would get 9.5 USDT", params{"amount": "11", "includeFee": true})
		assert.Equal(t, "1.5", get[core.WithdrawalReceipt](customer, "withdraw", payout).Fee.String())

		gateway.must(set, params{"currency": "USDT", "network": "ERC20"})
		gateway.must(set, with(tron, params{"network": "trc20", "withdrawalsEnabled": false}))
		refuses("network", `choose from "TRC20", "ERC20"`, nil)
		refuses("network", "switched off", params{"network": "TRC20"})
		listed := get[[]map[string]json.RawMessage](customer, "getCurrencies", nil)
		assert.JSONEq(t, `[]`, string(listed[0]["networks"]))
		assert.JSONEq(t, `[
			{"network":"TRC20","withdrawalFee":"0.5","minWithdrawal":"10","addressPattern":"T\\d{3}|T\\d{6}","withdrawalsEnabled":false},
			{"network":"ERC20","withdrawalFee":"0","minWithdrawal":"0","addressPattern":"","withdrawalsEnabled":true}]`, string(listed[2]["networks"]))

		claimed := get[[]core.Withdrawal](gateway, claimWithdrawals, nil)
		require.Len(t, claimed, 2, "what was accepted earlier is still handed out")
		assert.Equal(t, []any{early, "TRC20"}, []any{claimed[0].ID, claimed[1].Network})
	})
}

func TestIncludeFeeEmptiesAnAccount(t *testing.T) {
	asGateway(t, func(t *testing.T, v *venue, gateway, customer *caller) {
		sub := v.Subs[0].ID
		v.fund(sub, "100")
		gateway.must("operator.setFeeSchedule", params{"accountId": v.Super.ID, "withdrawal": []params{{"currency": "USDT", "fixed": "1", "rate": "0.01"}}})
		gateway.must("operator.setNetwork", params{"currency": "USDT", "network": "TRC20", "withdrawalFee": "0.5"})
		all := with(v.payout(v.Super, "100"), params{"accountId": sub, "includeFee": true})
		assert.Equal(t, "amount", customer.refused(core.InvalidParameter, "withdraw", with(all, params{"amount": "1.5"})).Field)

		all = keyed(all, "all")
		first := get[core.WithdrawalReceipt](customer, "withdraw", all)
		assert.Equal(t, []string{"97.5", "2.5", "0/100"}, []string{first.Amount.String(), first.Fee.String(), v.usdt(sub)})
		gateway.must("operator.setNetwork", params{"currency": "USDT", "network": "TRC20", "withdrawalFee": "9"})
		first.Replayed = true
		assert.Equal(t, first, get[core.WithdrawalReceipt](customer, "withdraw", all))
		assert.Equal(t, "includeFee", customer.refused(core.IdempotencyConflict, "withdraw", with(all, params{"includeFee": false})).Field)

		assert.Equal(t, "97.5", withdrawalAmounts(t, gateway.send(claimWithdrawals, nil)))
		gateway.must("operator.settleWithdrawal", params{"id": first.ID, "status": "success"})
		assert.Equal(t, []string{"0/0", "97.5"}, []string{v.usdt(sub), v.profile(sub).WithdrawalLimit.Used.String()})
	})
}
