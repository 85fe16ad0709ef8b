package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestOrdersTradesAndWithdrawalsAreFoundByIDAndReference(t *testing.T) {
	v := newVenue(t, 1)
	trader := v.Subs[0]
	v.fundTrading(trader.ID, "10", "ETH")
	for _, name := range []string{"a", "b"} {
		v.operator().must("operator.openOrder", order(trader.ID, "order-"+name, "sell", "1", "2000"))
		v.operator().must("operator.reportFills", fills(fill("fill-"+name, "order-"+name, "1", "2000", true)))
		v.super().must("withdraw", keyed(v.payout(v.Super, "5"), "out-"+name))
	}
	type record struct{ ID core.RecordID }
	claimed := get[[]record](v.operator(), "operator.claimWithdrawals", nil)
	v.operator().must("operator.settleWithdrawal", params{"id": claimed[1].ID, "status": "success", "txHash": "0xb"})

	for method, references := range map[string][]string{
		"getOrders": {"order-b"}, "getTrades": {"fill-b", "order-b"}, "getWithdrawals": {"out-b", "0xb"},
	} {
		find := func(p params) []record { return get[[]record](v.super(), method, p) }
		second := find(nil)[1]
		assert.Equal(t, []record{second}, find(params{"id": second.ID}), method)
		for _, reference := range references {
			assert.Equal(t, []record{second}, find(params{"reference": reference}), reference)
		}
		assert.Empty(t, find(params{"reference": "another"}), method)
		assert.Empty(t, find(params{"id": core.RecordID{Family: v.Super.ID + 100, Seq: second.ID.Seq}}), "%s, of another family", method)
		assert.Empty(t, find(params{"id": second.ID, "accountIds": v.Subs[1].ID}), "%s, of another account", method)
	}
}
