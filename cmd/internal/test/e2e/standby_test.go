package e2e_test

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

var lostByCut, lostByStall = proxy.Fault{Down: true}, proxy.Fault{Stalled: true}

func TestWhileTheStandbyIsLostACommitStaysHiddenAndWritesAreRefused(t *testing.T) {
	r := newReplicated(t, 1)
	desk := r.ws(0, r.Super.DemoKey)
	mirror, at := desk.watch(nil)
	inDoubt, refused := keyed(pay(r.Super.ID, r.Subs[0].ID, "1"), "in-doubt"), keyed(pay(r.Super.ID, r.Subs[1].ID, "1"), "refused")

	refusal(t, core.OutcomeUnknown, receive(t, r.sendIntoLoss(lostByCut, r.Super.DemoKey, "transfer", inDoubt)))
	r.awaitLoss(0)
	losses, waiting := len(r.linesWith(standbyLost)), r.countRows(waitingCommits)
	assert.Positive(t, losses)
	for range 20 {
		assert.Contains(t, r.super().refused(core.Unavailable, "transfer", refused).Description, "synchronous standby")
	}
	r.super().refused(core.Unavailable, "transfer", inDoubt)
	r.anonymous().refused(core.Unavailable, "signIn", params{"email": r.Super.Email, "password": password})
	r.operator().refused(core.Unavailable, "operator.getWithdrawals", nil)
	assert.Len(t, r.linesWith(standbyLost), losses, "it is said once")

	// What the standby is known to have can still be read.
	assert.Equal(t, mirror.Balances, r.super().balances())
	r.anonymous().must("getCurrencies", nil)

	fresh := r.addPlainNode()
	r.rest(fresh, r.Super.DemoKey).refused(core.Unavailable, "transfer", refused)
	r.wsAs(fresh, "").must("login", params{"key": r.Super.Key, "secret": r.Super.Secret})
	assert.Equal(t, http.StatusOK, r.request(fresh, "GET", "/readyz", "").Status)
	_, err := node.Demo(t.Context(), r.nodes[fresh].Store, 1)
	require.ErrorContains(t, err, "synchronous standby")
	r.nodes[fresh].stop()
	assert.Equal(t, waiting, r.countRows(waitingCommits), "no wait was ended, and none was added")
	assert.False(t, r.visible("in-doubt"))
	assert.Empty(t, desk.pushes)

	r.regain(0)
	assert.True(t, get[receipt](r.super(), "transfer", inDoubt).Replayed)
	assert.False(t, get[receipt](r.super(), "transfer", refused).Replayed)
	desk.follow(mirror, at.Seq+2)
	assert.NotEmpty(t, r.linesWith(standbyBack))
}

func TestAClaimThatARestartExposesIsShownToNoOneAndIsHandedOutOnce(t *testing.T) {
	r := newReplicated(t, 2)
	r.addPlainNode() // Which no one calls until the end.
	id := r.withdraw(r.Super, "100").ID
	desk := r.ws(1, r.Super.DemoKey)
	_, at := desk.watch(nil)

	claim := r.sendIntoLoss(lostByCut, r.Operator, "operator.claimWithdrawals", nil)
	require.NoError(t, r.server.Stop())
	refusal(t, core.OutcomeUnknown, receive(t, claim))
	require.NoError(t, r.server.Start(t.Context()))
	require.Equal(t, 1, r.countRows(`withdrawals WHERE status = 'processing'`), "Postgres shows it now")

	resume := params{"since": at.Seq, "epoch": at.Epoch}
	eventually(t, "a caller can log in", func() bool { _, err := r.dialAs(1, wire.Basic(r.Super.DemoKey)); return err == nil })
	v3 := func(path string) func() reply {
		return func() reply {
			return r.request(1, "GET", "/api/3"+path, "", "Authorization", wire.Basic(r.Super.DemoKey))
		}
	}
	call := func(c *caller, method string, p params) func() reply {
		return func() reply { return c.send(method, p) }
	}
	socket := func() *caller { return r.ws(1, r.Super.DemoKey) }
	reads := []func() reply{
		call(r.rest(1, r.Operator), "operator.getWithdrawals", params{"status": "processing"}),
		call(socket(), "getWithdrawals", nil), call(socket(), "getOutcomes", params{"clientTransferIds": "any"}),
		call(socket(), "getEvents", resume), call(socket(), "subscribe", resume), call(socket(), "subscribe", nil),
		call(socket(), "getBalances", nil), call(socket(), "getTransactions", nil),
		v3("/wallet/transactions"), v3("/wallet/balance"),
	}
	// The first round may come before the node knows of the loss.
	for range 2 {
		for i, answer := range together(len(reads), func(i int) reply { return reads[i]() }) {
			assert.Error(t, answer.Err(), "read %d showed %s", i, answer.Result)
			assert.True(t, answer.Status == http.StatusServiceUnavailable || reasons([]reply{answer})[core.Unavailable] == 1, "read %d", i)
		}
		r.awaitLoss(1)
	}

	r.failOver()
	assert.Equal(t, "resync_required", desk.closed().Reason)
	assert.Empty(t, desk.pushes)
	var claimed []core.Withdrawal
	eventually(t, "it is claimed", func() bool { return r.rest(2, r.Operator).send("operator.claimWithdrawals", nil).Into(&claimed) == nil })
	require.Len(t, claimed, 1)
	assert.Equal(t, id, claimed[0].ID)
}

func TestAWaitThatSomeoneEndsIsNoSuccess(t *testing.T) {
	r := newPrimary(t)
	r.sql("ALTER ROLE plain SET client_min_messages = error") // Which would hide the warning.
	r.addStandby("one")
	r.waitFor("one")
	r.addPlainNode()
	r.DemoFamily = r.addFamily(3)

	for i, end := range []string{"pg_cancel_backend", "pg_terminate_backend"} {
		desk, frozen := r.ws(0, r.Super.DemoKey), r.ws(0, r.Subs[i].DemoKey)
		desk.watch(nil)
		freeze := r.sendIntoLoss(lostByStall, r.Super.DemoKey, "freezeSubAccounts", ids(r.Subs[i].ID))
		r.sql("SELECT %s(pid) FROM %s", end, waitingWriters)
		refusal(t, core.OutcomeUnknown, receive(t, freeze))

		// The freeze is in force on the primary, though no subscriber may be told yet.
		assert.Equal(t, "account_frozen", frozen.closed().Reason, end)
		assert.Empty(t, desk.pushes, end)
		r.sub(i).refused(core.Unavailable, "getBalances", nil) // A failover would undo an account_frozen.
		r.regain(0)
		desk.expect("status")
		r.sub(i).refused(core.AccountFrozen, "getBalances", nil)
	}
}

func TestAReplayAndAStoredRefusalWaitForTheStandby(t *testing.T) {
	r := newReplicated(t, 1)
	for want, transfer := range map[core.Reason]params{
		"":                     keyed(pay(r.Super.ID, r.Subs[0].ID, "1"), "paid"),
		core.InsufficientFunds: keyed(pay(r.Subs[1].ID, r.Super.ID, "1"), "refused"),
	} {
		first := r.super().send("transfer", transfer)
		again := r.sendIntoLoss(lostByStall, r.Super.DemoKey, "transfer", transfer) // It fails unless the commit waits.
		r.regain(0)
		receive(t, again)
		assert.Equal(t, map[core.Reason]int{want: 2}, reasons([]reply{first, r.super().send("transfer", transfer)}))
	}
}

func TestCommandsThatWouldHangOnALostStandbyRefuseByName(t *testing.T) {
	r := newReplicated(t, 1)
	r.sql("CREATE DATABASE unmigrated")
	require.NoError(t, r.standbys[0].Stop())
	r.awaitLoss(0)
	waiting := r.countRows(waitingCommits + ` AND datname = current_database()`)

	commands := [][]string{
		{"operator-key", "--database-url", r.plainURL()},
		{"demo", "--database-url", r.plainURL()},
		{"rotate-key", "--database-url", r.plainURL()},
		{"operator-key", "--database-url", r.server.URL("unmigrated")},
	}
	binary(t)
	for i, output := range together(len(commands), func(i int) string {
		cmd := r.command(commands[i]...)
		cmd.Env = append(cmd.Env, "SUBLEDGER_MASTER_KEY="+masterKey, "SUBLEDGER_NEW_MASTER_KEY="+strings.Repeat("ab", 32))
		output, err := cmd.CombinedOutput()
		assert.Error(t, err, commands[i])
		return string(output)
	}) {
		assert.Regexp(t, `subledger: .*synchronous standby`, output, commands[i])
	}
	assert.Equal(t, waiting, r.countRows(waitingCommits+` AND datname = current_database()`))

	require.NoError(t, r.standbys[0].Start(t.Context()))
	r.regain(0)
	r.fund(r.Subs[0].ID, "1")
}

func TestAQuorumThatAReloadSetsAndClearsIsFollowed(t *testing.T) {
	r := newPrimary(t)
	r.addStandby("one")
	second := r.addStandby("two")
	r.addPlainNode()
	r.DemoFamily = r.addFamily(3)
	transfer := pay(r.Super.ID, r.Subs[0].ID, "1")

	second.ToPrimary.Set(lostByCut)
	r.waitFor("ANY 1 (one, two)")
	require.NoError(t, r.super().insist(keyed(transfer, "one is enough")).Err())
	r.super().must("getOutcomes", params{"clientTransferIds": "one is enough"})

	r.waitFor("FIRST 2 (one, two)")
	r.awaitLoss(0)
	r.super().refused(core.Unavailable, "transfer", transfer)

	r.waitFor("")
	require.NoError(t, r.super().insist(keyed(transfer, "alone")).Err())
	assert.Equal(t, "2/0", r.usdt(r.Subs[0].ID))
}

func TestNoSettingLowersSynchronousCommit(t *testing.T) {
	r := newPrimary(t)
	r.addPlainNode()
	r.DemoFamily = r.addFamily(3)
	r.sql(`
		CREATE TABLE levels (level text);
		GRANT INSERT ON levels TO plain;
		CREATE FUNCTION note_level() RETURNS trigger LANGUAGE plpgsql AS
			$$ BEGIN INSERT INTO levels VALUES (current_setting('synchronous_commit')); RETURN NULL; END $$;
		CREATE TRIGGER note_level AFTER INSERT ON events EXECUTE FUNCTION note_level();
		CREATE TRIGGER note_level AFTER INSERT ON throttles EXECUTE FUNCTION note_level()`)
	// levels returns those of a writer's commit and of a control connection's.
	calls := 0
	levels := func(n int) string {
		calls++
		r.sql("DELETE FROM levels")
		require.NoError(t, r.rest(n, r.Super.DemoKey).insist(keyed(pay(r.Super.ID, r.Subs[0].ID, "1"), fmt.Sprint(calls))).Err())
		r.restAs(n, "").send("requestPasswordReset", params{"email": fmt.Sprint(calls, "@nowhere.example")})
		require.GreaterOrEqual(t, r.countRows("levels"), 2)
		used, err := rig.QueryValue[string](t.Context(), r.url(), `SELECT string_agg(DISTINCT level, ' ') FROM levels`)
		require.NoError(t, err)
		return used
	}
	onNewNode := func(query string) string {
		n := r.addNode(func(c *node.Config) { c.DatabaseURL = r.plainURL() + query })
		defer r.nodes[n].stop()
		return levels(n)
	}

	require.NoError(t, rig.Reload(t.Context(), r.server, "synchronous_commit", "local"))
	assert.Equal(t, "on", levels(0), "a reload")
	assert.Equal(t, "on", onNewNode(""), "the server's")
	require.NoError(t, rig.Reload(t.Context(), r.server, "synchronous_commit", "remote_apply"))
	eventually(t, "a reload raises it", func() bool { return levels(0) == "remote_apply" })
	r.sql("ALTER DATABASE %s SET synchronous_commit = off", r.database)
	assert.Equal(t, "on", onNewNode(""), "the database's")
	r.sql("ALTER ROLE plain SET synchronous_commit = remote_write")
	assert.Equal(t, "on", onNewNode(""), "the role's")
	assert.Equal(t, "on", onNewNode("&synchronous_commit=local"), "the URL's")
	assert.Equal(t, "remote_apply", onNewNode("&synchronous_commit=remote_apply"))
}

func TestOnlyTheFirstConnectionWaitsForADeadHost(t *testing.T) {
	v := newVenue(t, 1)
	dead, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer dead.Close()
	var tried atomic.Int64
	go func() {
		for {
			conn, err := dead.Accept()
			if err != nil {
				return
			}
			defer conn.Close() // It stays open, and silent, until the test ends.
			tried.Add(1)
		}
	}()

	live := v.link(v.server.Socket())
	n := v.addNode(func(c *node.Config) {
		c.DatabaseURL = fmt.Sprintf("postgres://subledger@%s,%s/%s?sslmode=disable", dead.Addr(), live.Address(), v.database)
	})
	c := v.rest(n, v.Super.DemoKey)
	c.must("transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))
	c.must("getBalances", nil)
	assert.EqualValues(t, 1, tried.Load())
}
