package e2e_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

var onlyBalances = params{"methods": "balance"}

func TestAWebhookGetsTheLogInOrderAndSigned(t *testing.T) {
	v := newVenue(t, 2, webhooksToLoopback)
	before := v.profile(v.Super.ID)
	v.super().must("transferBatch", batchOf(1000, pay(v.Super.ID, v.Subs[0].ID, "1")))
	v.super().must("transferBatch", batchOf(150, pay(v.Super.ID, v.Subs[1].ID, "2")))
	all, own := newReceiver(v.super(), params{"since": before.Seq}), newReceiver(v.sub(1), params{"since": before.Seq})
	v.rest(1, v.Super.DemoKey).must("transfer", with(pay(v.Super.ID, v.Subs[1].ID, "3"), params{"memo": awkward}))

	first := all.next()
	assert.Equal(t, []any{"events", v.Super.ID, before.Epoch, 100}, []any{first.Type, first.Data.SuperAccountID, first.Data.Epoch, len(first.Data.Events)})
	assert.WithinDuration(t, time.Now(), first.Timestamp, time.Hour)
	require.Error(t, first.verify(own.Secret))
	logOf := func(c *caller, since int64) []json.RawMessage {
		return get[[]json.RawMessage](c, "getEvents", params{"since": since, "epoch": before.Epoch, "limit": 1000})
	}
	assert.Equal(t, append(logOf(v.super(), before.Seq), logOf(v.super(), before.Seq+1000)...), append(all.accept(first), all.take(1053)...))
	assert.Equal(t, logOf(v.sub(1), before.Seq), own.take(152), "a sub-account sees only its own side")

	head := v.head()
	record := all.await("the cursor is saved", func(w core.WebhookRecord) bool { return w.DeliveredSeq == head })
	assert.Equal(t, []any{(*string)(nil), core.Time{}}, []any{record.LastError, record.NextAttemptAt})
	assert.Len(t, get[[]core.WebhookRecord](v.super(), "getWebhooks", nil), 2)
	assert.Len(t, get[[]core.WebhookRecord](v.sub(1), "getWebhooks", nil), 1)
	assert.NotContains(t, string(v.super().must("getWebhooks", nil)), "whsec_")
}

func TestARetryIsTheSameCallFromAnyNode(t *testing.T) {
	v := newVenue(t, 1, webhooksToLoopback)
	r := newReceiver(v.super(), onlyBalances)
	v.fund(v.Subs[0].ID, "1")
	first := r.next().reply(http.StatusServiceUnavailable, "Retry-After", "7200")
	failing := r.await("the failure shows", func(w core.WebhookRecord) bool { return w.LastError != nil })
	assert.Equal(t, "the receiver answered 503 Service Unavailable", *failing.LastError)
	assert.Equal(t, 2*time.Hour, failing.NextAttemptAt.Sub(failing.FailingSince.Time))

	v.fund(v.Subs[0].ID, "2")
	r.update(params{"paused": false})
	second := r.next().reply(http.StatusInternalServerError)
	third := r.next() // After a second, with no one asking. Its node leaves before it is answered.
	r.owner = v.rest(v.addNode(webhooksToLoopback), v.Super.DemoKey)
	v.nodes[0].stop()
	fourth := r.next()
	for _, retry := range []*delivery{second, third, fourth} {
		assert.Equal(t, []string{first.id(), first.body}, []string{retry.id(), retry.body})
	}
	assert.Len(t, r.accept(fourth), 1)
	assert.Equal(t, []string{"2"}, r.amounts(1))
	r.await("the failure is forgotten", func(w core.WebhookRecord) bool { return w.LastError == nil })
}

func TestANodeThatIsCutOffHandsItsWebhooksOver(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	link := v.link(v.server.Socket())
	v.addNode(webhooksToLoopback, func(c *node.Config) { c.DatabaseURL = v.urlThrough(link) })
	v.DemoFamily, v.faulty = v.addFamily(1), true
	r := newReceiver(v.super(), onlyBalances)
	v.fund(v.Subs[0].ID, "1")
	first := r.next()
	other := v.rest(v.addNode(webhooksToLoopback), v.Super.DemoKey)
	link.Close()

	other.must("transfer", pay(v.Super.ID, v.Subs[0].ID, "2"))
	retry := r.next()
	assert.Equal(t, []string{first.id(), first.body}, []string{retry.id(), retry.body})
	r.accept(retry)
	assert.Equal(t, []string{"2"}, r.amounts(1))
}

func TestAWebhookIsPausedWithAMailAndSkipsNothing(t *testing.T) {
	v := newVenue(t, 1, webhooksToLoopback)
	r := newReceiver(v.super(), onlyBalances)
	resumeAfter := func(reason core.PauseReason, says string) {
		t.Helper()
		paused := r.awaitPause(reason)
		assert.Zero(t, paused.NextAttemptAt)
		assert.NotContains(t, *paused.LastError, privateText)
		mail := receive(t, v.mail)
		assert.EqualValues(t, v.Super.Email, mail.To)
		assert.Contains(t, mail.Body, says)
		v.fund(v.Subs[0].ID, "2")
		r.update(params{"paused": false})
	}

	v.fund(v.Subs[0].ID, "1")
	r.next().reply(http.StatusGone)
	resumeAfter(core.PausedGone, "410 Gone")

	r.next().reply(http.StatusBadGateway, "Retry-After", "7200")
	r.await("the failure shows", func(w core.WebhookRecord) bool { return w.LastError != nil })
	v.sql("UPDATE webhooks SET failing_since = now() - interval '3 days', next_attempt_at = now()")
	// The node does not see that edit until it reads the webhook again, as a revocation has it do.
	v.super().must("revokeApiKey", params{"key": v.super().newKey(nil).Key})
	r.next().reply(http.StatusBadGateway)
	resumeAfter(core.PausedFailing, "three days")
	assert.Equal(t, []string{"1", "2", "2"}, r.amounts(3))

	head := v.head()
	r.await("the cursor is saved", func(w core.WebhookRecord) bool { return w.DeliveredSeq == head })
	v.sql("UPDATE installation SET history = gen_random_uuid()")
	resumeAfter(core.PausedNewEpoch, "new epoch")
	call := r.next()
	assert.Equal(t, []any{v.profile(v.Super.ID).Epoch, 1}, []any{call.Data.Epoch, len(call.Data.Events)})
	assert.NotEqual(t, r.Epoch, call.Data.Epoch)
	assert.Contains(t, string(v.super().must("getAuditLog", params{"sort": "desc", "limit": 3})), `"action":"pauseWebhook","actor":"service"`)
}

func TestAWebhookFollowsItsKeyAndItsAccount(t *testing.T) {
	v := newVenue(t, 2, webhooksToLoopback)
	first, second := v.Subs[0].ID, v.Subs[1].ID
	key, owner := v.super().newKey(nil), v.restAs(1, v.signIn(v.Super))
	ofKey, ofSignIn, ofSub := newReceiver(v.rest(0, key), onlyBalances), newReceiver(owner, onlyBalances), newReceiver(v.sub(0), onlyBalances)
	ofSub.owner = v.super()
	owner.must("signOut", nil)

	v.super().must("updateApiKey", params{"key": key.Key, "accountIds": second})
	v.super().must("freezeSubAccounts", ids(first))
	v.fund(first, "1")
	v.fund(second, "2")
	assert.Equal(t, []string{"2"}, ofKey.amounts(1))
	assert.Equal(t, []string{"1", "2"}, ofSignIn.amounts(2), "a receiver that has not answered holds up no other")
	held := ofSub.await("the freeze shows", func(w core.WebhookRecord) bool { return w.LastError != nil })
	assert.Contains(t, *held.LastError, "frozen")
	assert.Empty(t, ofSub.calls)
	v.super().must("activateSubAccounts", ids(first))
	assert.Equal(t, []string{"1"}, ofSub.amounts(1))

	v.super().must("revokeApiKey", params{"key": key.Key})
	v.super().refused(core.WebhookNotFound, "deleteWebhook", params{"id": ofKey.ID})
	v.super().must("deleteWebhook", params{"id": ofSub.ID})
	v.fund(first, "3")
	v.fund(second, "4")
	assert.Equal(t, []string{"3", "4"}, ofSignIn.amounts(2))
	v.nodes[0].stop()
	v.nodes[1].stop()
	for _, ended := range []*receiver{ofKey, ofSub} {
		for len(ended.calls) > 0 {
			assert.True(t, ended.taken[(<-ended.calls).id()], "only a repeat may have come")
		}
	}
}

func TestAWebhookGetsWhatItsKeyHasGotBack(t *testing.T) {
	v := newVenue(t, 1, webhooksToLoopback)
	first, second := v.Subs[0].ID, v.Subs[1].ID
	key := v.super().newKey(params{"accountIds": []core.AccountID{first, second}})
	r := newReceiver(v.rest(0, key), onlyBalances)
	v.super().must("updateApiKey", params{"key": key.Key, "accountIds": second})
	v.fund(first, "1")
	v.fund(second, "2")
	assert.Equal(t, []string{"2"}, r.amounts(1))
	head := v.head()
	r.await("the narrowed key sees its own webhook's cursor", func(w core.WebhookRecord) bool { return w.DeliveredSeq == head })

	v.super().must("updateApiKey", params{"key": key.Key, "accountIds": []core.AccountID{first, second}})
	v.fund(first, "3")
	v.fund(second, "4")
	assert.Equal(t, []string{"3"}, r.amounts(1)[:1])
}

func TestTheFailureOfAWebhooksOldURLDoesNotDelayItsNewOne(t *testing.T) {
	v := newVenue(t, 1, webhooksToLoopback)
	r, spare := newReceiver(v.super(), onlyBalances), newReceiver(v.super(), params{"methods": "trade"})
	v.fund(v.Subs[0].ID, "1")
	underWay := r.next()
	r.update(params{"url": spare.URL})
	underWay.reply(http.StatusServiceUnavailable, "Retry-After", "7200")
	spare.Secret = r.Secret
	assert.Equal(t, underWay.id(), spare.next().id())
}

// blockedBy counts the sessions that wait for a lock that the connection holds.
func blockedBy(t *testing.T, conn *pgx.Conn) (count int) {
	const query = "SELECT count(*) FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
	require.NoError(t, conn.QueryRow(t.Context(), query).Scan(&count))
	return count
}

func TestAWebhookWhoseRowIsLockedHoldsUpNoOther(t *testing.T) {
	v := newVenue(t, 1, webhooksToLoopback)
	stuck, other := newReceiver(v.super(), onlyBalances), newReceiver(v.super(), onlyBalances)
	v.fund(v.Subs[0].ID, "1")
	underWay, conn := stuck.next(), v.connect()
	_, err := conn.Exec(t.Context(), fmt.Sprintf("BEGIN; SELECT FROM webhooks WHERE seq = %d FOR UPDATE", stuck.ID.Seq))
	require.NoError(t, err)
	stuck.accept(underWay)
	v.fund(v.Subs[0].ID, "2")
	assert.Equal(t, []string{"1", "2"}, other.amounts(2))
	assert.Zero(t, blockedBy(t, conn))
	require.NoError(t, conn.Close(t.Context()))
	assert.Equal(t, []string{"2"}, stuck.amounts(1))
}

func TestWebhooksThatReadTheLogLeaveRoomForTheirFamilysQueries(t *testing.T) {
	v := newVenue(t, 1, webhooksToLoopback)
	receivers, ids := make([]*receiver, 8), make([]string, 8)
	for i := range receivers {
		receivers[i] = newReceiver(v.super(), params{"since": 0})
		ids[i] = receivers[i].next().id()
	}
	heir, conn := v.rest(v.addNode(webhooksToLoopback), v.Super.DemoKey), v.connect()
	_, err := conn.Exec(t.Context(), "BEGIN; LOCK events")
	require.NoError(t, err)
	v.nodes[0].stop()
	eventually(t, "the other node's reads of the log are stuck", func() bool { return blockedBy(t, conn) >= 2 })
	heir.must("getBalances", nil)
	require.NoError(t, conn.Close(t.Context()))
	for i, r := range receivers {
		assert.Equal(t, ids[i], r.next().id())
	}
}

func TestASlowReceiverGetsFullCalls(t *testing.T) {
	v := newVenue(t, 1, webhooksToLoopback)
	before := v.head()
	v.super().must("transferBatch", batchOf(250, pay(v.Super.ID, v.Subs[0].ID, "1")))
	r := newReceiver(v.super(), params{"since": before})
	for _, size := range []int{100, 100, 51} {
		call := r.next()
		time.Sleep(300 * time.Millisecond) // The node drops what it has read ahead.
		assert.Len(t, r.accept(call), size)
	}
}

func TestAWebhookIsRewoundMovedAndGivenANewSecret(t *testing.T) {
	v := newVenue(t, 1, webhooksToLoopback)
	r, spare := newReceiver(v.super(), onlyBalances), newReceiver(v.super(), params{"methods": "trade"})
	v.fund(v.Subs[0].ID, "1")
	first := r.next()
	r.accept(first)

	once := v.restAs(0, wire.Basic(v.Super.DemoKey), "Idempotency-Key", "rotation")
	renewed := get[core.NewWebhook](once, "rotateWebhookSecret", params{"id": r.ID})
	assert.Equal(t, renewed, get[core.NewWebhook](once, "rotateWebhookSecret", params{"id": r.ID}))
	r.update(params{"since": r.DeliveredSeq, "url": spare.URL})
	spare.Secret, spare.taken = renewed.Secret, r.taken
	replay := spare.next()
	assert.Equal(t, first.body, replay.body)
	assert.NotEqual(t, first.id(), replay.id(), "or the receiver would drop the replay that was asked for")
	assert.NoError(t, replay.verify(r.Secret), "the old secret signs too")
}

func TestNoStoredOutcomeHoldsAWebhooksSecret(t *testing.T) {
	v := newVenue(t, 1, webhooksToLoopback)
	once := func(key string) *caller { return v.restAs(0, wire.Basic(v.Super.DemoKey), "Idempotency-Key", key) }
	r := newReceiver(once("creation"), onlyBalances)
	renewed := get[core.NewWebhook](once("rotation"), "rotateWebhookSecret", params{"id": r.ID})

	rows, _ := v.connect().Query(t.Context(), "SELECT * FROM outcomes")
	stored, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (string, error) {
		values, err := row.Values()
		return fmt.Sprintf("%s", values), err
	})
	require.NoError(t, err)
	all := strings.Join(stored, " ")
	assert.Equal(t, 2, strings.Count(all, "deliveredSeq"), "both results are stored as text")
	assert.NotContains(t, all, r.Secret)
	assert.NotContains(t, all, renewed.Secret)
}

func TestAWebhookCannotNameAPrivateAddress(t *testing.T) {
	v := newVenue(t, 1)
	byName := strings.Replace(v.address(0), "127.0.0.1", "localhost", 1)
	for _, url := range []string{v.nodes[0].URL, "https://" + byName, "gopher://" + byName} {
		assert.Equal(t, "url", v.super().refused(core.InvalidParameter, "createWebhook", params{"url": url}).Field)
	}
	v.rest(0, v.super().newKey(params{"scopes": "read"})).refused(core.MissingScope, "createWebhook", params{"url": v.nodes[0].URL})
}
