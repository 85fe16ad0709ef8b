package e2e_test

import (
	"context"
	"iter"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

// reading returns a function that waits for a stream's next item.
func reading(t *testing.T, c *client.Client, options client.StreamOptions) func() (client.Event, error) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*patience)
	next, stop := iter.Pull2(c.Stream(ctx, options))
	t.Cleanup(func() {
		stop()
		cancel()
	})
	return func() (client.Event, error) {
		e, err, more := next()
		require.True(t, more, "the stream is over")
		return e, err
	}
}

func TestTheClientNoticesASilentLink(t *testing.T) {
	v := newVenue(t, 1)
	link, url := v.front()
	c := v.clientWith(client.Config{URLs: []string{url}, Key: v.Super.Key.String(), Secret: v.Super.Secret, Silence: 2 * time.Second})
	var causes []error
	next := reading(t, c, client.StreamOptions{OnLink: func(err error) { causes = append(causes, err) }})
	snapshot := mustHave(next())

	link.Silence()
	receipt := mustHave(c.Transfer(t.Context(), v.toSub(0, "1")))
	e := mustHave(next())
	assert.Equal(t, []any{snapshot.Seq + 1, receipt.TransactionID}, []any{e.Seq, e.Balance.TransactionID})
	assert.ErrorContains(t, causes[1], "said nothing")
}

func TestASlowLoopMissesNothingAndAPositionResumes(t *testing.T) {
	v := newVenue(t, 1, func(c *node.Config) { c.API.MaxBacklogBytes, c.Heartbeat = 1, 5*time.Millisecond })
	c := v.client(v.Super.DemoKey)
	next := reading(t, c, client.StreamOptions{})
	at := mustHave(next()).Position
	for range 3 {
		v.super().must("transferBatch", batchOf(500, pay(v.Super.ID, v.Subs[0].ID, "1")))
	}
	for i := range 1500 {
		if i == 1200 {
			next = reading(t, c, client.StreamOptions{After: &at}) // As after a restart of the program.
		}
		e := mustHave(next())
		require.Equal(t, at.Seq+1, e.Seq)
		at = e.Position
	}
}

func TestAStreamTakesANewSnapshotWhenItMustAndEndsWhenItsKeyDoes(t *testing.T) {
	v := newVenue(t, 1)
	key := v.super().newKey(nil)
	link, url := v.front()
	next := reading(t, v.client(key, url), client.StreamOptions{})
	first := mustHave(next())
	assert.Len(t, first.Snapshot.Accounts, 4)

	v.sql("UPDATE installation SET history = gen_random_uuid()")
	second := mustHave(next())
	assert.Equal(t, first.Snapshot, second.Snapshot)
	assert.NotEqual(t, first.Epoch, second.Epoch)

	for _, seen := range [][]core.AccountID{{v.Subs[1].ID}, {v.Subs[0].ID, v.Subs[1].ID}} {
		link.Set(proxy.Fault{Down: true}) // So it does not hear that its key has changed.
		v.super().must("updateApiKey", params{"key": key.Key, "accountIds": seen})
		link.Set(proxy.Fault{})
		assert.Len(t, mustHave(next()).Snapshot.Accounts, len(seen))
	}

	next = reading(t, v.client(v.Subs[0].DemoKey), client.StreamOptions{})
	assert.Len(t, mustHave(next()).Snapshot.Accounts, 1)
	v.super().must("freezeSubAccounts", ids(v.Subs[0].ID))
	assert.Equal(t, "frozen", mustHave(next()).Status.SubAccountStatus)
	_, err := next()
	assert.ErrorIs(t, err, client.ErrAccountFrozen)
}

func TestAMirrorEqualsAFreshSnapshot(t *testing.T) {
	v := newVenue(t, 1, noMail)
	v.DemoFamily = v.addFamily(160) // More than one page.
	c := v.client(v.Super.DemoKey)
	mirror := mustHave(c.Mirror(t.Context(), client.StreamOptions{}))
	agree := func() client.Snapshot {
		fresh := mustHave(reading(t, c, client.StreamOptions{})())
		require.NoError(t, mirror.WaitFor(t.Context(), fresh.Seq))
		held, at := mirror.Snapshot()
		assert.Equal(t, fresh.Position, at)
		assert.Equal(t, *fresh.Snapshot, held)
		return held
	}

	sub := v.Subs[0]
	v.fund(sub.ID, "20")
	v.allowWithdrawals(true, sub.ID, v.invite("late@example.com"))
	v.fundTrading(sub.ID, "2", "ETH")
	v.operator().must("operator.openOrder", order(sub.ID, "o", "sell", "2", "2000"))
	v.operator().must("operator.reportFills", fills(fill("f", "o", "0.5", "2000", true)))
	v.withdraw(sub, "5")
	held := agree()
	assert.Equal(t, [3]int{162, 1, 1}, [3]int{len(held.Accounts), len(held.Orders), len(held.Withdrawals)})

	v.super().must("freezeSubAccounts", ids(sub.ID))
	assert.Empty(t, agree().Orders)
	frozen, _ := mirror.Account(int64(sub.ID))
	assert.Equal(t, "frozen", frozen.SubAccountStatus)
	require.NoError(t, mirror.Err())

	mirror.Close()
	assert.ErrorIs(t, mirror.WaitFor(t.Context(), v.head()+1), client.ErrClosed)
}
