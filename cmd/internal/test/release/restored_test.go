package release_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestAReleasedNodeCannotHandOutAWithdrawalThatARestoreHolds(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c := newCluster(t, release)
		released := c.start(release)
		released.must(c.super, "withdraw", params{"amount": "5", "currency": "USDT", "address": "TAddress1", "otp": c.code(c.Super.TOTPSecret)})

		c.run(current, "restored") // It migrates the database under the node.
		require.Error(t, released.call(c.operator, "operator.claimWithdrawals", nil).Err())
		assert.Len(t, get[[]core.Withdrawal](released, c.operator, "operator.getWithdrawals", params{"status": "pending"}), 1)
		released.must(c.super, "transfer", pay(c.Super.ID, c.Subs[0].ID, "1", "during the hold"))

		c.run(current, "restored", "--release-withdrawals")
		assert.Len(t, get[[]core.Withdrawal](released, c.operator, "operator.claimWithdrawals", nil), 1)
	})
}
