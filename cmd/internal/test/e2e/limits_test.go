package e2e_test

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// capNode replaces the first node with the real binary, which the kernel ends if it takes more than
// 400 MB of memory or 20 seconds of processor time.
func (v *venue) capNode() {
	script := "ulimit -d 400000; ulimit -t 20; export SUBLEDGER_MASTER_KEY=" + masterKey + `; exec "$0" "$@"`
	server, err := rig.Start(v.t.Context(), v.t.TempDir(), "sh", "-c", script, binary(v.t), "serve", "--database-url", v.url(), "--redis-url", redis.URL())
	require.NoError(v.t, err)
	v.nodes[0].stop()
	v.nodes[0] = &testNode{&node.Node{URL: server.URL()}, func() { assert.NoError(v.t, server.Stop(), "it was still running, and left cleanly") }}
}

func TestPastALimitOnInputTheRefusalNamesIt(t *testing.T) {
	v := newVenue(t, 1)
	v.capNode()
	s := v.plainSocket(0, wire.Basic(v.Super.DemoKey))
	list := func(n int, element string) string { return "[" + strings.Repeat(element+",", n-1) + element + "]" }
	for _, each := range []struct{ method, body, limit string }{
		{"setAcl", `{"description":"` + strings.Repeat("x", 3<<20) + `"}`, "limit of 2097152 bytes"},
		{"setAcl", strings.Repeat("[", 500_000), "limit of 16 levels"},
		{"freezeSubAccounts", `{"ids":` + list(200_000, "1") + `}`, "limit of 100000 values"},
		{"freezeSubAccounts", `{"ids":` + list(10_001, "1") + `}`, "limit of 10000 elements"},
		{"freezeSubAccounts", `{"ids":"` + strings.Repeat("1,", 500_000) + `"}`, "limit of 10000 elements"},
		{"transferBatch", `{"transfers":` + list(1001, cleanTransfer) + `}`, "limit of 1000 elements"},
		{"transfer", strings.Replace(cleanTransfer, "0.00009", strings.Repeat("9", 1<<20), 1), "limit of 80 characters"},
		{"setAcl", `{"subAccountIds":SUB0,"description":"` + strings.Repeat("😀", 1001) + `"}`, "limit of 1000"},
	} {
		op := operations[each.method]
		overREST := v.raw(op.Verb, op.Path, each.body)
		require.NotNil(t, overREST.Refusal, "%s: %v", each.limit, overREST.Broken)
		assert.Contains(t, overREST.Refusal.Description, each.limit)
		assert.Less(t, len(overREST.Refusal.Description), 300, "it does not echo the input")

		s.say(`{"id":1,"method":"` + each.method + `","params":` + each.body + `}`)
		assert.Contains(t, s.hear(), each.limit)
	}
	assert.Contains(t, v.raw("POST", "/sub-acc/freeze", "ids"+strings.Repeat("[0]", 100_000)+"=1").Refusal.Description, "limit of 16 levels")
	s.say(list(1001, `{"id":1,"method":"getTime"}`))
	assert.Contains(t, s.hear(), "limit of 1000 calls")

	stranger := v.plainSocket(0, "")
	stranger.say(strings.Repeat(" ", 100<<10))
	assert.Contains(t, stranger.hear(), "limit of 65536 bytes before login")

	// At the limits, it works.
	v.super().must("setAcl", params{"subAccountIds": strings.Repeat(v.fill("SUB0,"), 10_000), "description": strings.Repeat("😀", 1000)})
	s.say(list(1000, `{"id":1,"method":"getTime"}`))
	assert.Equal(t, 1000, strings.Count(s.hear(), `"result"`))
}

// useWordyFamily switches to a family whose sub-accounts each have 4 KB of description.
func (v *venue) useWordyFamily(subs int) {
	v.DemoFamily = v.addFamily(subs)
	var all []core.AccountID
	for _, a := range v.Subs {
		all = append(all, a.ID)
	}
	v.super().must("setAcl", params{"subAccountIds": all, "description": strings.Repeat("😀", 1000)})
}

func TestABatchCannotHoldUnboundedRepliesOrSnapshots(t *testing.T) {
	v := newVenue(t, 1)
	v.useWordyFamily(500)
	v.capNode()
	for _, method := range []string{"getSubAccounts", "subscribe"} {
		s := v.plainSocket(0, wire.Basic(v.Super.DemoKey))
		s.say("[" + strings.Repeat(`{"id":1,"method":"`+method+`"},`, 999) + `{"id":1,"method":"getTime"}]`)
		answer, err := s.read()
		require.NoError(t, err)
		assert.Equal(t, 991, strings.Count(string(answer), "limit of 16777216 bytes"), method)
	}
}

func TestEachKeyHasARateLimit(t *testing.T) {
	v := newVenue(t, 1, func(c *node.Config) { c.API.RateLimit = 5 })
	bot := v.ws(0, v.Super.DemoKey)
	var pending []<-chan reply
	for range 500 {
		pending = append(pending, bot.conn.Start("transfer", pay(v.Super.ID, v.Subs[0].ID, "1")))
	}
	var replies []reply
	for _, each := range pending {
		replies = append(replies, receive(t, each))
	}
	count := reasons(replies)
	assert.Positive(t, count[core.RateLimited])
	assert.Equal(t, 500, count[core.RateLimited]+count[""])
	assert.Equal(t, wire.Balances{v.fill("SUB0 main USDT"): fmt.Sprint(count[""], "/0")}, v.sub(0).balances(), "another key has its own")

	var limited reply
	eventually(t, "REST shares the limit", func() bool {
		limited = together(20, func(int) reply { return v.super().send("transfer", nil) })[0]
		return limited.Status == http.StatusTooManyRequests
	})
	assert.Equal(t, []any{"1", true}, []any{limited.Header.Get("Retry-After"), limited.Refusal.Retryable})
	assert.Contains(t, limited.Refusal.Description, "limit of 5 calls a second")
}

func TestConnectionsAndTheTimeToLogInAreLimited(t *testing.T) {
	v := newVenue(t, 1, func(c *node.Config) { c.API.MaxConnections, c.API.LoginTimeout = 2, time.Second })
	member, leaver := v.ws(0, v.Super.DemoKey), v.ws(0, v.Super.DemoKey)
	_, err := v.dialAs(0, "")
	require.ErrorContains(t, err, "limit of 2 connections")
	v.super().must("getBalances", nil)

	var stranger *caller
	takeFreePlace := func() bool {
		stranger, err = v.dialAs(0, "")
		return err == nil
	}
	leaver.conn.Close()
	eventually(t, "the place of one who left is free", takeFreePlace)
	assert.Equal(t, websocket.CloseError{Code: 4002, Reason: "no login within the limit of 1s"}, stranger.closed())
	member.must("getBalances", nil)
	eventually(t, "the stranger's place is free", takeFreePlace)
}

func TestCallsInFlightAndLongPollsAreLimited(t *testing.T) {
	v := newVenue(t, 1)
	poller := v.ws(0, v.Super.DemoKey)
	at := v.profile(v.Super.ID)
	poll := params{"since": at.Seq, "epoch": at.Epoch, "wait": 60}
	for range 16 {
		poller.conn.Start("getEvents", poll)
	}
	assert.Contains(t, poller.refused(core.RateLimited, "getEvents", poll).Description, "limit of 16 long polls")

	bot, transfer := v.ws(0, v.Super.DemoKey), []byte(v.fill(cleanTransfer))
	defer v.lockFamily(v.Super.ID)()
	var last reply
	eventually(t, "one more call comes before the first has stopped waiting", func() bool {
		for range 4096 {
			bot.conn.Go("transfer", transfer, func(reply) {})
		}
		last = bot.send("transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))
		return last.Refusal == nil || last.Refusal.Reason != core.Unavailable
	})
	assert.Contains(t, refusal(t, core.RateLimited, last).Description, "limit of 4096 calls in flight")
}

func TestSubscriptionsAreLimited(t *testing.T) {
	v := newVenue(t, 1)
	v.faulty = true
	v.sql("INSERT INTO families (id) SELECT generate_series(1, 1000)")
	engine := v.ws(0, v.Operator)
	for family := range 1000 {
		engine.conn.Start("subscribe", params{"superAccountId": family + 1, "since": 0})
	}
	assert.Contains(t, engine.refused(core.LimitReached, "subscribe", params{"superAccountId": v.Super.ID}).Description, "limit of 1000 subscriptions")
}

func TestACallerThatNeverReadsIsNoLongerRead(t *testing.T) {
	v := newVenue(t, 1)
	v.useWordyFamily(250)
	v.capNode()

	// Each pair of calls is answered with a megabyte, and leaves a mark on the ledger.
	const pairs = 40
	s, start := v.plainSocket(0, wire.Basic(v.Super.DemoKey)), v.head()
	for range pairs {
		s.say(`{"id":1,"method":"getSubAccounts"}`)
		s.say(`{"id":2,"method":"transfer","params":` + cleanTransfer + `}`)
	}
	eventually(t, "the node has stopped reading", func() bool {
		before := v.head()
		time.Sleep(time.Second)
		return before > start && v.head() == before
	})
	assert.Less(t, v.head()-start, int64(pairs/2))

	for range 2 * pairs {
		_, err := s.read()
		require.NoError(t, err)
	}
	assert.Equal(t, start+pairs, v.head(), "nothing was lost")
}

func TestAPeerThatStallsInsideAFrameHoldsNothingUp(t *testing.T) {
	v := newVenue(t, 1)
	host := v.address(0)
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", host)
	require.NoError(t, err)
	defer conn.Close()
	_, err = fmt.Fprintf(conn, "GET /api/2/ws HTTP/1.1\r\nHost: %s\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"+
		"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nAuthorization: %s\r\n\r\n\x81\xfe\x10\x00\x00\x00\x00\x00{\"id\":", host, wire.Basic(v.Subs[0].DemoKey))
	require.NoError(t, err)
	reader := bufio.NewReader(conn)
	response, err := http.ReadResponse(reader, nil)
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	require.Equal(t, http.StatusSwitchingProtocols, response.StatusCode)

	v.super().must("freezeSubAccounts", ids(v.Subs[0].ID))
	require.NoError(t, conn.SetReadDeadline(time.Now().Add(patience)))
	var rest strings.Builder
	_, err = reader.WriteTo(&rest)
	require.NoError(t, err, "the node hangs up, though the frame never ends")
	assert.Contains(t, rest.String(), "account_frozen")
}
