package e2e_test

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestAFamilyWhoseLockIsStuckOrThatFloodsStallsNoOther(t *testing.T) {
	v := newVenue(t, 1)
	var stuck []<-chan reply
	for range 8 { // More than there are writers that wait.
		family := v.addFamily(1)
		defer v.lockFamily(family.Super.ID)()
		stuck = append(stuck, v.ws(0, family.Super.DemoKey).conn.Start("transfer", pay(family.Super.ID, family.Subs[0].ID, "1")))
	}
	flooder := v.addFamily(1)
	defer v.lockFamily(flooder.Super.ID)()
	flood, overflow := v.ws(0, flooder.Super.DemoKey), make(chan reply, 1)
	manyIDs := []byte(`{"ids":"` + strings.Repeat(fmt.Sprint(flooder.Subs[0].ID, ","), 10_000) + `"}`)
	for range 8 {
		flood.conn.Go("activateSubAccounts", manyIDs, func(r reply) {
			if r.Refusal != nil && r.Refusal.Reason == core.RateLimited && len(overflow) == 0 {
				overflow <- r
			}
		})
	}
	assert.Contains(t, receive(t, overflow).Refusal.Description, "limit of 50000")

	// The locks are held until the test ends, so these would never be answered if they waited for them.
	for range 10 {
		v.fund(v.Subs[0].ID, "1")
	}
	for _, each := range stuck {
		assert.True(t, refusal(t, core.Unavailable, receive(t, each)).Retryable)
	}
}

func TestAStuckFamilyHoldsUpNoOnesPayouts(t *testing.T) {
	v := newVenue(t, 1)
	stuck := v.addFamily(0).Super
	v.withdraw(stuck, "1")
	mine := v.withdraw(v.Super, "2")
	defer v.lockFamily(stuck.ID)()
	var claimed []core.Withdrawal
	eventually(t, "a claim gets through", func() bool { return v.operator().send("operator.claimWithdrawals", nil).Into(&claimed) == nil })
	require.Len(t, claimed, 1)
	assert.Equal(t, mine.ID, claimed[0].ID)
}

func TestOneFamilysSlowQueriesLeaveRoomForOthers(t *testing.T) {
	v := newVenue(t, 1)
	other, conn := v.addFamily(1), v.connect()
	_, err := conn.Exec(t.Context(), "BEGIN; LOCK trades")
	require.NoError(t, err)
	defer conn.Close(t.Context())
	slow := make(chan []reply, 1)
	go func() { slow <- together(12, func(int) reply { return v.super().send("getTrades", nil) }) }()
	v.awaitLockWaiter()

	v.ws(0, other.Super.DemoKey).must("getBalances", nil)
	v.ws(0, v.Super.DemoKey).must("transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))
	turnedAway := 0
	for _, r := range receive(t, slow) {
		turnedAway += strings.Count(refusal(t, core.Unavailable, r).Description, "limit of 3 queries")
	}
	assert.Equal(t, 9, turnedAway)
}

func TestASubscriberThatStopsReadingIsToldToResumeAndDelaysNoOne(t *testing.T) {
	v := newVenue(t, 1, func(c *node.Config) { c.API.MaxBacklogBytes = 2 << 20 })
	slow, quick := v.plainSocket(0, wire.Basic(v.Super.DemoKey)), v.ws(0, v.Super.DemoKey)
	slow.say(`{"id":1,"method":"subscribe"}`)
	slow.hear()
	quickly, at := quick.watch(nil)

	// Long keys make for many bytes in few events: more than the kernel's buffers and the limit together.
	for i := range 14 {
		v.super().must("transferBatch", keyed(batchOf(1000, pay(v.Super.ID, v.Subs[0].ID, "1")), fmt.Sprint(i, strings.Repeat("😀", 120))))
		quick.follow(quickly, v.head())
	}

	mirror := new(wire.Mirror)
	for {
		frame, err := slow.read()
		if err != nil {
			assert.EqualValues(t, 4000, websocket.CloseStatus(err), "%v", err)
			break
		}
		push, err := wire.ParsePush(frame)
		require.NoError(t, err)
		require.NoError(t, mirror.Apply(&push))
	}
	require.Less(t, mirror.Seq, quickly.Seq)

	// The rest is several times the limit, and goes at the reader's pace.
	again := v.ws(0, v.Super.DemoKey)
	again.must("subscribe", params{"since": mirror.Seq, "epoch": at.Epoch})
	again.follow(mirror, quickly.Seq)
	assert.Equal(t, quickly.Balances, mirror.Balances)
}

func TestACommandThatPostgresRejectsFailsNoNeighbour(t *testing.T) {
	v := newVenue(t, 1)
	v.faulty = true
	v.sql("ALTER TABLE events ADD CONSTRAINT unlucky CHECK (amount <> 13)")
	bot, unlock := v.ws(0, v.Super.DemoKey), v.lockFamily(v.Super.ID)
	var replies []<-chan reply
	for amount := range 20 {
		replies = append(replies, bot.conn.Start("transfer", pay(v.Super.ID, v.Subs[0].ID, strconv.Itoa(amount+1))))
	}
	v.awaitLockWaiter()
	unlock()

	last := int64(0)
	for i, each := range replies {
		if r := receive(t, each); i+1 != 13 {
			var sent receipt
			require.NoError(t, r.Into(&sent))
			assert.Greater(t, sent.Seq, last)
			last = sent.Seq
		} else {
			failure := refusal(t, core.Internal, r)
			assert.False(t, failure.Retryable, "it had no key")
			assert.Contains(t, failure.Description, "check the history")
			assert.NotContains(t, failure.Description, "unlucky")
			id := regexp.MustCompile(`request id ([\w-]+)`).FindStringSubmatch(failure.Description)[1]
			assert.Contains(t, v.log.String(), `level=ERROR msg="a call failed" requestId=`+id+" ")
		}
	}
	assert.Equal(t, "197/0", v.usdt(v.Subs[0].ID))
	assert.True(t, bot.refused(core.Internal, "transfer", keyed(pay(v.Super.ID, v.Subs[0].ID, "13"), "k")).Retryable)
}
