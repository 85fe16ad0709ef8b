package release_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestConfirmCancelAndRebatesWaitForTheReleasedNodeToStop(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c, released, upgraded := sideBySide(t, release)
		released.must(c.super, "moveFunds", params{"from": "main", "to": "trading", "amount": "2", "currency": "ETH"})
		plain := params{"accountId": c.Super.ID, "reference": "plain", "symbol": "ETHUSDT", "side": "sell", "quantity": "1", "price": "2000"}
		confirmed := with(with(plain, "reference", "confirmed"), "confirmCancel", true)
		rebate := params{"userGroup": "default", "trading": []params{{"maker": "-0.0001", "taker": "0.002"}}}

		released.must(c.operator, "operator.openOrder", plain)
		released.must(c.operator, "operator.cancelOrder", params{"reference": "plain"})
		replay := get[core.OrderReceipt](upgraded, c.operator, "operator.openOrder", plain)
		assert.Equal(t, []any{true, core.OrderCancelled}, []any{replay.Replayed, replay.CurrentStatus})
		assert.Equal(t, "confirmCancel", upgraded.refused(core.WrongState, c.operator, "operator.openOrder", confirmed).Field)
		assert.Equal(t, "trading[0].maker", upgraded.refused(core.WrongState, c.operator, "operator.setFeeSchedule", rebate).Field)

		released.stop()
		c.awaitAlone(upgraded)
		upgraded.must(c.operator, "operator.openOrder", confirmed)
		upgraded.must(c.operator, "operator.setFeeSchedule", rebate)
		trades := get[[]core.Trade](upgraded, c.operator, "operator.reportFills", params{
			"fills": []params{{"reference": "f", "orderReference": "confirmed", "quantity": "0.5", "price": "2000", "maker": true}},
		})
		assert.Equal(t, "-0.1", trades[0].Fee.String())
	})
}

func TestTheReleasesIndexStaysUntilItsNodesHaveGone(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c, released, _ := sideBySide(t, release)
		conn := c.connect()
		hasIndex := func() (found bool) {
			require.NoError(t, conn.QueryRow(t.Context(), `SELECT to_regclass('events_by_type') IS NOT NULL`).Scan(&found))
			return found
		}
		assert.True(t, hasIndex())

		released.stop()
		for deadline := time.Now().Add(patience); hasIndex(); c.start(current).stop() {
			require.True(t, time.Now().Before(deadline), "no start drops the index")
		}
	})
}
