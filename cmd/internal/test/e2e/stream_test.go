package e2e_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestChangesOnOneNodeReachASubscriberOnTheOther(t *testing.T) {
	v := newVenue(t, 2)
	desk := v.ws(1, v.Super.DemoKey)
	mirror, at := desk.watch(nil)
	assert.False(t, at.Resumed)
	assert.Equal(t, v.super().balances(), mirror.Balances)

	sent := get[receipt](v.super(), "transfer", keyed(pay(v.Super.ID, v.Subs[0].ID, "25"), "k"))
	v.super().must("freezeSubAccounts", ids(v.Subs[1].ID))
	v.super().must("setAcl", params{"subAccountIds": v.Subs[2].ID, "isWithdrawEnabled": true, "description": "desk"})

	for i, want := range []string{
		`"balance","params":{"transactionId":"` + sent.TransactionID + `","type":"transfer","amount":"25","currency":"USDT",
			"fromAccountId":SUPER,"toAccountId":SUB0,"clientTransferId":"k","balances":[
			{"accountId":SUPER,"wallet":"main","currency":"USDT","available":"999975","reserved":"0"},
			{"accountId":SUB0,"wallet":"main","currency":"USDT","available":"25","reserved":"0"}]`,
		`"status","params":{"accountId":SUB1,"status":"disable","subAccountStatus":"frozen","email":"subSUB1@demo.example",
			"isWithdrawEnabled":false,"description":"","disabledByOperator":false`,
		`"acl","params":{"subAccountId":SUB2,"isWithdrawEnabled":true,"description":"desk"`,
	} {
		frame := receive(t, desk.pushes)
		var stamped struct{ Params struct{ Time string } }
		require.NoError(t, json.Unmarshal(frame, &stamped))
		assert.Regexp(t, `^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$`, stamped.Params.Time)
		assert.JSONEq(t, v.fill(fmt.Sprintf(`{"jsonrpc":"2.0","method":%s,"superAccountId":SUPER,"seq":%d,"time":%q}}`,
			want, at.Seq+int64(i)+1, stamped.Params.Time)), string(frame))

		// The log gives the same as was pushed.
		logged := get[[]json.RawMessage](v.super(), "getEvents", params{"since": at.Seq + int64(i), "epoch": at.Epoch, "limit": 1})
		assert.Equal(t, `{"jsonrpc":"2.0",`+string(logged[0][1:]), string(frame))
	}
}

// traffic keeps transfers going through every node until the returned function is called.
func (v *venue) traffic() (stop func()) {
	var bots sync.WaitGroup
	done, members := make(chan struct{}), append([]core.DemoAccount{v.Super}, v.Subs...)
	for n := range v.nodes {
		bot, random := v.ws(n, v.Super.DemoKey), rand.New(rand.NewPCG(1, uint64(n)))
		bots.Go(func() {
			for {
				var last <-chan wire.Reply
				for range 20 {
					pick := random.Perm(len(members))
					last = bot.conn.Start("transfer", pay(members[pick[0]].ID, members[pick[1]].ID, fmt.Sprint(1+random.IntN(9), ".25")))
				}
				<-last
				select {
				case <-done:
					return
				default:
				}
			}
		})
	}
	stop = sync.OnceFunc(func() {
		close(done)
		bots.Wait()
	})
	v.t.Cleanup(stop)
	return stop
}

func TestSubscribingUnderTrafficEndsWithTheLedgersBalances(t *testing.T) {
	v := newVenue(t, 2)
	stop := v.traffic()
	desks, mirrors := make([]*caller, 6), make([]*wire.Mirror, 6)
	for i := range desks {
		desks[i] = v.ws(i%2, v.Super.DemoKey)
		mirrors[i], _ = desks[i].watch(nil)
		desks[i].follow(mirrors[i], mirrors[i].Seq+150)
	}
	stop()
	for i, desk := range desks {
		desk.follow(mirrors[i], v.head())
		assert.Equal(t, v.super().balances(), mirrors[i].Balances)
	}
}

func TestResumingOnTheOtherNodeGivesEachMissedEventOnce(t *testing.T) {
	v := newVenue(t, 2)
	stop := v.traffic()
	desk := v.ws(0, v.Super.DemoKey)
	mirror, at := desk.watch(nil)
	for hop := 1; hop <= 4; hop++ {
		desk.follow(mirror, mirror.Seq+50)
		desk.conn.Close()
		v.super().must("transferBatch", batchOf(600, pay(v.Super.ID, v.Subs[0].ID, "1")))

		desk = v.ws(hop%2, v.Super.DemoKey)
		resumed := get[subscribed](desk, "subscribe", params{"since": mirror.Seq, "epoch": at.Epoch})
		assert.Equal(t, subscribed{at.Epoch, mirror.Seq, true}, resumed)
	}
	stop()
	desk.follow(mirror, v.head())
	assert.Equal(t, v.super().balances(), mirror.Balances)

	// So does one that starts from nothing.
	late, whole := v.ws(1, v.Super.DemoKey), &wire.Mirror{Balances: wire.Balances{}, Whole: true}
	late.must("subscribe", params{"since": 0})
	late.follow(whole, mirror.Seq)
	assert.Equal(t, mirror.Balances, whole.Balances)

	late.refused(core.ResyncRequired, "subscribe", params{"since": mirror.Seq + 1, "epoch": at.Epoch})
	late.refused(core.ResyncRequired, "subscribe", params{"since": 1, "epoch": "another"})
	assert.Equal(t, "epoch", late.refused(core.InvalidParameter, "subscribe", params{"since": 1}).Field)
}

func TestANarrowSubscriberSeesOnlyItsOwnRows(t *testing.T) {
	v := newVenue(t, 2)
	a, b, c := v.Subs[0].ID, v.Subs[1].ID, v.Subs[2].ID
	live, narrowed := v.ws(1, v.Subs[0].DemoKey), v.ws(1, v.Super.DemoKey)
	mirror, at := live.watch(nil)
	assert.Empty(t, mirror.Balances)
	narrowed.watch(params{"accountIds": a})

	v.fund(b, "5")
	v.fund(a, "3")
	v.super().must("transfer", pay(b, c, "1"))
	v.super().must("transfer", pay(a, c, "1"))
	v.allowWithdrawals(true, b, a)
	v.setAccount(v.Super.ID, params{"userGroup": "vip"})

	resumed := v.ws(0, v.Subs[0].DemoKey)
	resumed.must("subscribe", params{"since": at.Seq, "epoch": at.Epoch})
	polled := get[[]wire.Push](v.sub(0), "getEvents", params{"since": at.Seq, "epoch": at.Epoch})
	for _, desk := range []*caller{live, narrowed, resumed} {
		pushes := desk.expect("balance", "balance", "acl", "profile")
		assert.Equal(t, polled, pushes)
		for i, step := range []int64{2, 4, 6, 7} {
			assert.Equal(t, at.Seq+step, pushes[i].Params.Seq)
		}
		assert.Equal(t, wire.Balances{v.fill("SUB0 main USDT"): "3/0"}, wire.Balances{}.Set(pushes[0].Params.Balances))
		assert.Equal(t, wire.Balances{v.fill("SUB0 main USDT"): "2/0"}, wire.Balances{}.Set(pushes[1].Params.Balances))
	}
}

func TestASnapshotComesInPagesAndLaterAccountsAreIncluded(t *testing.T) {
	v := newVenue(t, 1)
	v.DemoFamily = v.addFamily(400)
	v.fundTrading(v.Subs[399].ID, "100", "USDT")
	v.operator().must("operator.openOrder", order(v.Subs[399].ID, "o", "buy", "0.01", "2000"))
	pending := v.withdraw(v.Super, "5")

	desk := v.ws(0, v.Super.DemoKey)
	desk.must("subscribe", nil)
	var (
		pages, accounts int
		open            []string
	)
	for last := false; !last; pages++ {
		page := desk.expect("snapshot")[0].Params
		accounts, last = accounts+len(page.Accounts), page.Last
		for _, o := range page.Orders {
			open = append(open, o.Reference)
		}
		for _, w := range page.Withdrawals {
			open = append(open, w.ID.String())
		}
	}
	assert.Greater(t, pages, 1)
	assert.Equal(t, 401, accounts)
	assert.Equal(t, []string{"o", pending.ID.String()}, open)

	id := v.invite("late@example.com")
	v.fund(id, "1")
	pushes := desk.expect("status", "balance")
	assert.Equal(t, []any{id, "new", "invited"}, []any{pushes[0].Params.AccountID, pushes[0].Params.Status, pushes[0].Params.SubAccountStatus})
}

func TestAHeartbeatSaysHowFarASubscriptionHasGot(t *testing.T) {
	v := newVenue(t, 1, func(c *node.Config) { c.Heartbeat = 50 * time.Millisecond })
	desk := v.ws(0, v.Subs[0].DemoKey)
	desk.watch(nil)
	v.fund(v.Subs[1].ID, "1")
	head := v.head()
	desk.readUntil("a heartbeat has the head", func(frame []byte) bool {
		push := desk.parse(frame)
		require.Equal(t, "heartbeat", push.Method)
		return push.Params.Seq == head
	})
	assert.Equal(t, head, v.head(), "a heartbeat takes no number")
}

func TestUnsubscribeAndLoginEndTheStream(t *testing.T) {
	v := newVenue(t, 1)
	desk := v.ws(0, v.Super.DemoKey)
	for _, end := range []func(){
		func() { desk.must("unsubscribe", nil) },
		func() { desk.must("login", params{"key": v.Subs[0].Key, "secret": v.Subs[0].Secret}) },
	} {
		desk.watch(nil)
		end()
		v.fund(v.Subs[0].ID, "1")
		// Had the transfer been pushed, it would come before this snapshot.
		desk.watch(nil)
	}
	assert.Equal(t, wire.Balances{v.fill("SUB0 main USDT"): "2/0"}, desk.balances())
}

func TestTheOperatorHoldsManySubscriptions(t *testing.T) {
	v := newVenue(t, 2)
	other, engine := v.addFamily(1), v.ws(1, v.Operator)
	engine.refused(core.InvalidParameter, "subscribe", nil)
	engine.refused(core.AccountNotFound, "subscribe", params{"superAccountId": v.Subs[0].ID})
	engine.watch(params{"superAccountId": v.Super.ID})
	engine.watch(params{"superAccountId": other.Super.ID})

	v.fund(v.Subs[0].ID, "1")
	assert.Equal(t, v.Super.ID, engine.next().Params.SuperAccountID)
	engine.must("unsubscribe", params{"superAccountId": v.Super.ID})
	v.fund(v.Subs[0].ID, "1")
	v.rest(0, other.Super.DemoKey).must("freezeSubAccounts", ids(other.Subs[0].ID))
	assert.Equal(t, other.Super.ID, engine.expect("status")[0].Params.SuperAccountID)
}

func TestALongPollContinuesFromTheLedgerHeaders(t *testing.T) {
	v := newVenue(t, 2)
	poller := v.rest(1, v.Subs[0].DemoKey)
	from := func(reply wire.Reply, wait int) params {
		require.NoError(t, reply.Err())
		return params{"since": reply.Header.Get("Ledger-Seq"), "epoch": reply.Header.Get("Ledger-Epoch"), "wait": wait}
	}
	start := poller.send("getBalances", nil)
	v.fund(v.Subs[1].ID, "1")
	empty := poller.send("getEvents", from(start, 1))
	v.answers(`[]`, empty)
	assert.Equal(t, fmt.Sprint(v.head()), empty.Header.Get("Ledger-Seq"), "an empty page moves on past what others did")

	socket := v.ws(1, v.Subs[0].DemoKey)
	overSocket, overREST := socket.conn.Start("getEvents", from(empty, 60)), make(chan wire.Reply, 1)
	go func() { overREST <- poller.send("getEvents", from(empty, 60)) }()
	socket.must("getBalances", nil) // A waiting poll holds up no other call.
	v.fund(v.Subs[0].ID, "4")
	for _, reply := range []wire.Reply{receive(t, overSocket), receive(t, overREST)} {
		var events []wire.Push
		require.NoError(t, reply.Into(&events))
		require.Len(t, events, 1)
		assert.Equal(t, "4", events[0].Params.Amount)
	}
}
