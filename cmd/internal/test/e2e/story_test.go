package e2e_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/core"
)

func TestTheWholeStoryFromAnEmptyDatabase(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	require.NoError(t, json.Unmarshal([]byte(v.run(true, "operator-key", "--database-url", v.url())), &v.Operator))
	box := v.mailbox()
	v.addNode(func(c *node.Config) { c.Mail = box.sender })
	operator := v.operator()

	operator.must("operator.setCurrency", params{"currency": "USDT", "precision": 6})
	operator.must("operator.setCurrency", params{"currency": "ETH", "precision": 18, "rate": "2000"})
	operator.must("operator.setSymbol", params{"symbol": "ETHUSDT", "baseCurrency": "ETH", "quoteCurrency": "USDT"})
	operator.must("operator.setVerificationLevel", params{"level": 1, "withdrawalLimit": "10000"})
	operator.must("operator.setFeeSchedule", params{
		"userGroup": "default", "trading": []params{{"maker": "0.001", "taker": "0.002"}}, "withdrawal": []params{{"currency": "USDT", "fixed": "1"}},
	})

	operator.must("operator.createAccount", params{"email": "firm@example.com"})
	v.Super = v.join("firm@example.com")
	v.super().refused(core.NotVerified, "createSubAccount", params{"email": "desk@example.com"})
	v.enrol(&v.Super)
	v.setAccount(v.Super.ID, params{"verificationLevel": 1})

	v.invite("desk@example.com")
	desk := v.join("desk@example.com")
	v.enrol(&desk)
	employee := v.ws(0, v.super().newKey(params{"accountIds": desk.ID, "scopes": "read,transfer"}))
	employee.watch(nil)

	operator.must("operator.deposit", params{"accountId": v.Super.ID, "amount": "9000", "currency": "USDT", "reference": "chain-1"})
	v.fund(desk.ID, "5000")
	employee.must("moveFunds", params{"accountId": desk.ID, "from": "main", "to": "trading", "amount": "4500", "currency": "USDT"})
	operator.must("operator.openOrder", order(desk.ID, "order-1", "buy", "2", "2000"))
	operator.must("operator.reportFills", fills(fill("fill-1", "order-1", "1", "2000", true)))
	v.allowWithdrawals(true, desk.ID)
	v.settle(v.withdraw(desk, "100").ID, "success")
	v.super().must("freezeSubAccounts", ids(desk.ID))

	employee.expect("balance", "balance", "order", "balance", "trade", "order", "balance", "balance", "balance", "balance", "acl",
		"withdrawal", "balance", "withdrawal", "withdrawal", "balance", "balance", "status", "acl", "order", "balance")
	assert.Equal(t, []string{"399/0", "2498/0", "1/0", "4000/0"},
		[]string{v.usdt(desk.ID), v.held(desk.ID, "trading", "USDT"), v.held(desk.ID, "trading", "ETH"), v.usdt(v.Super.ID)})
	v.rest(0, desk.DemoKey).refused(core.AccountFrozen, "getBalances", nil)
	assert.Contains(t, v.run(false, "demo", "--database-url", v.url()), "in real use")
}
