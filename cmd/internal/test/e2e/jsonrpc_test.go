package e2e_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// plainSocket is a WebSocket with nothing on top.
type plainSocket struct {
	v *venue
	*websocket.Conn
}

func (v *venue) plainSocket(n int, authorization string) plainSocket {
	header := http.Header{}
	if authorization != "" {
		header.Set("Authorization", authorization)
	}
	return v.openSocket(n, "/api/2/ws", header)
}

func (v *venue) openSocket(n int, path string, header http.Header) plainSocket {
	ws, _, err := wire.Open(v.t.Context(), v.nodes[n].URL, path, header)
	require.NoError(v.t, err)
	v.t.Cleanup(func() { _ = ws.CloseNow() })
	return plainSocket{v, ws}
}

func (s plainSocket) say(message string) {
	require.NoError(s.v.t, s.Write(s.v.t.Context(), websocket.MessageText, []byte(s.v.fill(message))))
}

func (s plainSocket) read() ([]byte, error) {
	ctx, cancel := context.WithTimeout(s.v.t.Context(), patience)
	defer cancel()
	_, message, err := s.Read(ctx)
	return message, err
}

func (s plainSocket) hear() string {
	s.v.t.Helper()
	message, err := s.read()
	require.NoError(s.v.t, err)
	require.True(s.v.t, json.Valid(message), "%s", message)
	return string(message)
}

var replyGist = regexp.MustCompile(`"jsonrpc":"2.0","id":(.+?),"(?:result"|error":\{"code":(-?\d+))`)

// gist reduces a reply to its ids and error codes, such as `["1": 2:-32601]`.
func gist(reply string) string {
	var parts []string
	for _, match := range replyGist.FindAllStringSubmatch(reply, -1) {
		parts = append(parts, match[1]+":"+match[2])
	}
	if reply[0] == '[' {
		return "[" + strings.Join(parts, " ") + "]"
	}
	return strings.Join(parts, " ")
}

func TestTheExamplesOfTheJSONRPCSpecification(t *testing.T) {
	v := newVenue(t, 1)
	s, head := v.plainSocket(0, wire.Basic(v.Super.DemoKey)), v.head()
	for _, each := range [][2]string{
		{`{"jsonrpc": "2.0", "method": "getBalances", "params": {"currency": "BTC"}, "id": 3}`, `3:`},
		{`{"jsonrpc": "2.0", "method": "freezeSubAccounts", "params": [SUB0, SUB1], "id": 1}`, `1:-32602`},
		{`{"jsonrpc": "2.0", "method": "update", "params": [1,2,3,4,5]}`, ``},
		{`{"jsonrpc": "2.0", "method": "foobar"}`, ``},
		{`{"jsonrpc": "2.0", "method": "foobar", "id": "1"}`, `"1":-32601`},
		{`{"jsonrpc": "2.0", "method": "foobar, "params": "bar", "baz]`, `null:-32700`},
		{`{"jsonrpc": "2.0", "method": 1, "params": "bar"}`, `null:-32600`},
		{`[{"jsonrpc": "2.0", "method": "sum", "params": [1,2,4], "id": "1"}, {"jsonrpc": "2.0", "method"]`, `null:-32700`},
		{`[]`, `null:-32600`},
		{`[1]`, `[null:-32600]`},
		{`[1,2,3]`, `[null:-32600 null:-32600 null:-32600]`},
		{`[{"jsonrpc": "2.0", "method": "getTime", "id": "1"}, {"jsonrpc": "2.0", "method": "notify_hello", "params": [7]},
		   {"foo": "boo"}, {"jsonrpc": "2.0", "method": "foo.get", "params": {"name": "myself"}, "id": "5"},
		   {"jsonrpc": "2.0", "method": "getBalances", "id": "9"}]`, `["1": null:-32600 "5":-32601 "9":]`},
		{`[{"jsonrpc": "2.0", "method": "notify_sum", "params": [1,2,4]}, {"jsonrpc": "2.0", "method": "notify_hello", "params": [7]}]`, ``},

		// Ids come back digit for digit.
		{`{"method":"getTime","id":-1}`, `-1:`},
		{`{"method":"getTime","id":1.50}`, `1.50:`},
		{`{"method":"getTime","id":123456789012345678901234567890}`, `123456789012345678901234567890:`},
		{`{"method":"getTime","id":"a\"é"}`, `"a\"é":`},
		{`{"method":"getTime","id":""}`, `"":`},
		{`{"method":"getTime","id":null,"params":null}`, `null:`},
		{`[{"method":"getTime","id":7},{"method":"nope","id":7}]`, `[7: 7:-32601]`},
		{`{"method":"getTime","id":{}}`, `null:-32600`},
		{`{"jsonrpc":"1.0","method":"getTime","id":4}`, `4:-32600`},
		{`{"jsonrpc":"2.0","result":1,"id":4}`, `4:-32600`},
		{"\xef\xbb\xbf" + `{"method":"getTime","id":5}`, `5:`},
		{``, `null:-32700`},

		// What changes anything does not run without an id, or with a parameter in the wrong place.
		{`{"method":"transfer","params":` + cleanTransfer + `}`, ``},
		{`{"method":"transfer","id":null,"params":` + cleanTransfer + `}`, `null:-32600`},
		{`{"method":"transfer","id":6,"clientTransferId":"k","params":` + cleanTransfer + `}`, `6:-32600`},
	} {
		s.say(each[0])
		if each[1] != "" {
			assert.Equal(t, each[1], gist(s.hear()), each[0])
		}
		s.say(`{"id":"after","method":"getTime"}`)
		require.Equal(t, `"after":`, gist(s.hear()), each[0])
	}
	assert.Equal(t, head, v.head())
}

func TestBadTextFailsNoNeighbourInABatch(t *testing.T) {
	v := newVenue(t, 1)
	s := v.plainSocket(0, wire.Basic(v.Super.DemoKey))
	var calls []string
	for i, key := range []string{`a`, `\u0000`, "\xff", `\ud800`, `b`} {
		calls = append(calls, fmt.Sprintf(`{"id":%d,"method":"transfer","params":%s,"clientTransferId":"%s"}}`, i, strings.TrimSuffix(cleanTransfer, "}"), key))
	}
	s.say("[" + strings.Join(calls, ",") + "]")
	assert.Equal(t, "[0: 1:10001 2:10001 3:10001 4:]", gist(s.hear()))
}

func TestCallsTakeEffectInTheOrderSent(t *testing.T) {
	v := newVenue(t, 1)
	c, a := v.wsAs(0, ""), v.Subs[0]
	login := func(key core.DemoKey) <-chan wire.Reply {
		return c.conn.Start("login", params{"key": key.Key, "secret": key.Secret})
	}
	var writes, reads []<-chan wire.Reply
	for range 20 {
		// Each step can succeed only after the one before it.
		writes = append(writes, login(v.Operator),
			c.conn.Start("operator.deposit", params{"accountId": a.ID, "amount": 1, "currency": "USDT", "reference": len(writes)}),
			login(a.DemoKey), c.conn.Start("transfer", pay(a.ID, v.Super.ID, "1")), login(v.Super.DemoKey),
			c.conn.Start("transfer", pay(v.Super.ID, a.ID, "5")))
		reads = append(reads, c.conn.Start("getBalances", params{"accountIds": a.ID}))
		writes = append(writes, c.conn.Start("transfer", pay(a.ID, v.Super.ID, "5")))
	}
	for _, reply := range writes {
		require.NoError(t, receive(t, reply).Err())
	}
	for _, reply := range reads {
		v.answers(`[{"accountId":SUB0,"wallet":"main","currency":"USDT","available":"5","reserved":"0"}]`, receive(t, reply))
	}
}

func TestASnapshotFollowsTheReplyOfItsBatch(t *testing.T) {
	v := newVenue(t, 1)
	s := v.plainSocket(0, wire.Basic(v.Super.DemoKey))
	s.say(`[{"id":1,"method":"subscribe"},{"id":2,"method":"transfer","params":` + cleanTransfer + `}]`)
	assert.Equal(t, "[1: 2:]", gist(s.hear()))
	assert.Contains(t, s.hear(), `"method":"snapshot"`)
	assert.Contains(t, s.hear(), `"method":"balance"`)
}
