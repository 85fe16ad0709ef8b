package e2e_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	goredis "github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
	"example.com/subledger/store"
)

// awaitListeners waits until Redis has so many subscribers to the family's channel.
func (v *venue) awaitListeners(epoch string, want int64) {
	client := goredis.NewClient(&goredis.Options{Network: "unix", Addr: redis.Socket()})
	defer client.Close()
	channel := fmt.Sprintf("subledger:1:%s:%d", epoch, v.Super.ID)
	eventually(v.t, "the nodes listen", func() bool { return client.PubSubNumSub(v.t.Context(), channel).Val()[channel] == want })
}

func TestEventsTravelByRedis(t *testing.T) {
	v := newVenue(t, 1)
	n, toPostgres, _ := v.addLinkedNode()
	desk := v.ws(n, v.Super.DemoKey)
	mirror, at := desk.watch(nil)
	v.awaitListeners(at.Epoch, 1)

	toPostgres.Set(proxy.Fault{Down: true}) // So the log cannot have been the way.
	v.fund(v.Subs[0].ID, "1")
	desk.follow(mirror, at.Seq+1)
	desk.conn.Close()
	v.awaitListeners(at.Epoch, 0)
}

func TestWithRedisDownFromTheStartWritesPushesAndFreezesGoOn(t *testing.T) {
	v := newVenue(t, 2, func(c *node.Config) { c.RedisURL = "unix://" + filepath.Join(scratch, "no-redis") })
	desk, frozen := v.ws(1, v.Super.DemoKey), v.ws(1, v.Subs[0].DemoKey)
	mirror, _ := desk.watch(nil)
	v.super().must("transferBatch", batchOf(1000, pay(v.Super.ID, v.Subs[0].ID, "1")))
	v.super().must("freezeSubAccounts", ids(v.Subs[0].ID))
	desk.follow(mirror, v.head())
	assert.Equal(t, v.super().balances(), mirror.Balances)
	assert.Equal(t, "account_frozen", frozen.closed().Reason)
	assert.Equal(t, http.StatusOK, v.request(0, "GET", "/readyz", "").Status)
}

func TestASilentRedisLinkLosesNothingAndIsReplaced(t *testing.T) {
	v := newVenue(t, 1)
	n, _, toRedis := v.addLinkedNode()
	desk := v.ws(n, v.Super.DemoKey)
	mirror, at := desk.watch(nil)
	v.awaitListeners(at.Epoch, 1)

	toRedis.Silence()
	v.fund(v.Subs[0].ID, "1") // A last message, with nothing after it to show a gap.
	desk.follow(mirror, at.Seq+1)
	v.awaitListeners(at.Epoch, 2) // The dead connection, which Redis still counts, and a new one.
}

func TestWithPostgresDownOrSilentCallsAreRefusedAndNeverHang(t *testing.T) {
	v := newVenue(t, 1)
	n, toPostgres, _ := v.addLinkedNode()
	callers := []*caller{v.ws(n, v.Super.DemoKey), v.rest(n, v.Super.DemoKey)}
	for i, fault := range []proxy.Fault{{Down: true}, {Stalled: true}} {
		toPostgres.Set(fault)
		transfer := keyed(pay(v.Super.ID, v.Subs[0].ID, "1"), fmt.Sprint(i))
		replies := together(5, func(k int) reply {
			if k == 4 {
				return v.request(n, "GET", "/readyz", "")
			}
			return callers[k%2].send([]string{"transfer", "getBalances"}[k/2], []params{transfer, nil}[k/2])
		})
		assert.Equal(t, map[core.Reason]int{core.Unavailable: 5}, reasons(replies))
		assert.Equal(t, "1", replies[1].Header.Get("Retry-After"))
		assert.Equal(t, http.StatusOK, v.request(n, "GET", "/healthz", "").Status)

		toPostgres.Set(proxy.Fault{})
		var sent receipt
		require.NoError(t, callers[0].insist(transfer).Into(&sent))
		assert.False(t, sent.Replayed, "503 means that it did not run")
	}
}

func TestALinkCutBetweenACommitAndItsReplyGives504(t *testing.T) {
	v := newVenue(t, 1)
	n, toPostgres, _ := v.addLinkedNode()
	c, transfer := v.rest(n, v.Super.DemoKey), pay(v.Super.ID, v.Subs[0].ID, "1")
	c.must("transfer", transfer) // From now on the statements are prepared, and only the second trip holds the key.

	toPostgres.Set(proxy.Fault{LoseReplyTo: []byte("in-doubt")})
	doubt := c.send("transfer", keyed(transfer, "in-doubt"))
	assert.Equal(t, []any{504, true}, []any{doubt.Status, refusal(t, core.OutcomeUnknown, doubt).Retryable})
	toPostgres.Set(proxy.Fault{})
	require.NoError(t, c.insist(keyed(transfer, "in-doubt")).Err())
	assert.Equal(t, "2/0", v.usdt(v.Subs[0].ID))

	toPostgres.Set(proxy.Fault{LoseReplyTo: []byte("31.337")})
	unkeyed := c.refused(core.OutcomeUnknown, "transfer", pay(v.Super.ID, v.Subs[0].ID, "31.337"))
	assert.False(t, unkeyed.Retryable)
	assert.Contains(t, unkeyed.Description, "check the history")
}

func TestANodeThatStallsInsideATripIsEvictedFromTheLock(t *testing.T) {
	v := newVenue(t, 1)
	n, toPostgres, _ := v.addLinkedNode()
	c, transfer := v.ws(n, v.Super.DemoKey), pay(v.Super.ID, v.Subs[0].ID, "1")
	c.must("transfer", keyed(transfer, "warm"))

	// The terms of an outcome come after the journal's insert, so no timeout of Postgres is running.
	toPostgres.Set(proxy.Fault{StallWithin: []byte("transfer\n")})
	stalled := c.conn.Start("transfer", keyed(transfer, "stalled"))
	eventually(t, "it has stalled", func() bool { return toPostgres.Hits() > 0 })
	require.NoError(t, v.super().insist(keyed(transfer, "other")).Err())
	refusal(t, core.OutcomeUnknown, receive(t, stalled))
	assert.Equal(t, "2/0", v.usdt(v.Subs[0].ID))
}

func TestShuttingDownFailsReadinessAnswersCallsInFlightAndSaysSo(t *testing.T) {
	v := newVenue(t, 1)
	n := v.addNode(func(c *node.Config) { c.DrainDelay = time.Second })
	desk, bot := v.ws(n, v.Super.DemoKey), v.plainSocket(n, wire.Basic(v.Super.DemoKey))
	mirror, at := desk.watch(nil)
	unlock := v.lockFamily(v.Super.ID)
	bot.say(`[{"id":1,"method":"transfer","params":` + cleanTransfer + `},{"id":2,"method":"getTime"},{"id":3,"method":"getTime"}]`)
	v.awaitLockWaiter()

	stopped := make(chan struct{})
	go func() { v.nodes[n].stop(); close(stopped) }()
	eventually(t, "it is not ready", func() bool { return v.request(n, "GET", "/readyz", "").Status == http.StatusServiceUnavailable })
	assert.Equal(t, at.Seq, desk.expect("shutdown")[0].Params.Seq)
	assert.Equal(t, websocket.StatusGoingAway, desk.closed().Code)

	unlock()
	assert.Equal(t, "[1: 2:503 3:503]", gist(bot.hear()))
	assert.Contains(t, bot.hear(), `"method":"shutdown"`)
	_, err := bot.read()
	assert.Equal(t, websocket.StatusGoingAway, websocket.CloseStatus(err))
	receive(t, stopped)

	desk = v.ws(0, v.Super.DemoKey)
	desk.must("subscribe", params{"since": at.Seq, "epoch": at.Epoch})
	desk.follow(mirror, at.Seq+1)
}

// restore does what restoring a dump does: it makes the schema anew, and copies the rows back in.
// pg_restore itself is not part of every Postgres that the tests run on.
func (v *venue) restore(dump map[string]string) {
	v.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
	ledger, err := store.Open(v.t.Context(), store.Config{URL: v.url(), Vault: v.config().API.Vault, Log: v.config().API.Log})
	require.NoError(v.t, err)
	ledger.Close()
	conn := v.connect()
	_, err = conn.Exec(v.t.Context(), `BEGIN; SET LOCAL session_replication_role = replica;
		DELETE FROM installation; DELETE FROM families; DELETE FROM schema_versions`)
	require.NoError(v.t, err)
	for table, rows := range dump {
		_, err := conn.PgConn().CopyFrom(v.t.Context(), strings.NewReader(rows), "COPY "+table+" FROM STDIN")
		require.NoError(v.t, err)
	}
	_, err = conn.Exec(v.t.Context(), "COMMIT")
	require.NoError(v.t, err)
}

func TestARestoredDumpGivesResyncRequired(t *testing.T) {
	v := newVenue(t, 1)
	dump := v.dump()
	v.fund(v.Subs[0].ID, "1")
	desk := v.ws(0, v.Super.DemoKey)
	_, at := desk.watch(nil)

	// The node runs on, and the new history grows past the old one's seq.
	v.restore(dump)
	for range 3 {
		require.NoError(t, v.super().insist(pay(v.Super.ID, v.Subs[1].ID, "2")).Err())
	}
	assert.Equal(t, websocket.CloseError{Code: 4003, Reason: "resync_required"}, desk.closed())
	assert.Empty(t, desk.pushes, "it saw nothing of the other history")
	resume := params{"since": at.Seq, "epoch": at.Epoch}
	v.ws(0, v.Super.DemoKey).refused(core.ResyncRequired, "subscribe", resume)
	v.super().refused(core.ResyncRequired, "getEvents", resume)
}

func TestAWipedDatabaseGivesResyncRequired(t *testing.T) {
	v := newVenue(t, 1)
	v.operator().must("operator.setCurrency", params{"currency": "OLD", "precision": 0})
	desk := v.ws(0, v.Super.DemoKey)
	_, at := desk.watch(nil)
	old := v.DemoFamily

	v.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
	refusal(t, core.Unavailable, v.super().send("getBalances", nil))
	fresh := v.addNode()
	var err error
	v.DemoFamily, err = node.Demo(t.Context(), v.nodes[fresh].Store, 3)
	require.NoError(t, err)
	require.Equal(t, old.Super.ID, v.Super.ID)
	assert.EqualValues(t, 4003, desk.closed().Code)
	v.ws(0, v.Super.DemoKey).refused(core.ResyncRequired, "subscribe", params{"since": at.Seq, "epoch": at.Epoch})
	v.rest(0, old.Super.DemoKey).refused(core.BadCredentials, "transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))
	assert.NotContains(t, string(v.anonymous().must("getCurrencies", nil)), "OLD")
}

func TestTwoInstallationsShareOneRedis(t *testing.T) {
	v, other := newVenue(t, 2), emptyVenue(t)
	other.addNode()
	other.DemoFamily = other.addFamily(3)
	require.Equal(t, []int64{int64(v.Super.ID), v.head()}, []int64{int64(other.Super.ID), other.head()}, "their numbers collide")

	desk := v.ws(1, v.Super.DemoKey)
	_, at := desk.watch(nil)
	v.awaitListeners(at.Epoch, 1)
	other.fund(other.Subs[0].ID, "666")
	v.fund(v.Subs[0].ID, "1")
	assert.Equal(t, "1", desk.next().Params.Amount)
}
