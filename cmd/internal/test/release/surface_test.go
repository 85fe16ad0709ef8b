package release_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// Each test here also names a few things that the release is known to have. That proves only that the
// release's side was read, so that no comparison passes because it is empty.

func TestCommandsReasonsAndV3OperationsAreKept(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		was, is := release.describe(t), current.describe(t)
		require.Equal(t, "SUBLEDGER_YES", was.Commands["subledger transfer"].Flags["yes"].Variable)
		require.Contains(t, was.Reasons, "insufficient_funds")
		require.Contains(t, was.V3, "/api/3/ws/wallet login")

		var found breaks
		found.compareCommands(was.Commands, is.Commands)
		found.compareOperations(was.V3, is.V3)
		for reason, class := range was.Reasons {
			now, kept := is.Reasons[reason]
			if slices.Contains(corrected[release.String()], reason+" in /api/3") {
				class.V3Code = now.V3Code
			}
			if !kept {
				found.add("reason "+reason, "is gone")
			} else if now != class {
				found.add("reason "+reason, "was %+v, and is %+v", class, now)
			}
		}
		found.report(t)
	})
}

func TestWhatANodeServesIsKept(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c, released, upgraded := sideBySide(t, release)
		methods, routes := released.methods(), released.routes()
		require.Contains(t, methods, "notification balance")
		require.Contains(t, routes, "POST /api/2/sub-acc/transfer")

		var found breaks
		defer found.report(t)
		found.compareOperations(methods, upgraded.methods())
		found.compareOperations(routes, upgraded.routes())
		found.comparePaths(released, upgraded)
		found.compareColumns(c, released, upgraded)
		found.compareV3Pushes(c, released, upgraded)
	})
}

var pathLike = regexp.MustCompile(`^(?:[A-Z]+ )?((?:/[\w-]+)+|[\w-]+\.json)$`)

// comparePaths covers the paths that no specification lists, such as sockets, health checks and pages. It
// asks the released node for each text in its source that looks like a path, to learn which it serves.
func (b *breaks) comparePaths(released, upgraded *node) {
	paths := []string{"/"}
	for _, text := range released.build.texts(released.t, "rpc") {
		if match := pathLike.FindStringSubmatch(text); match != nil {
			path := "/" + strings.TrimPrefix(match[1], "/")
			paths = append(paths, path, "/api/2"+path, "/api/3"+path)
		}
	}
	slices.Sort(paths)
	var served []string
	for _, path := range slices.Compact(paths) {
		was := released.rest("", http.MethodGet, path, "").Status
		if was == http.StatusNotFound {
			continue
		}
		served = append(served, path)
		is := upgraded.rest("", http.MethodGet, path, "").Status
		gainedGET := was == http.StatusMethodNotAllowed && is != http.StatusNotFound
		if is != was && !gainedGET {
			b.add("GET "+path, "gets the status %d from the release, and %d now", was, is)
		}
	}
	require.Subset(released.t, served, []string{"/healthz", "/readyz", "/confirm", "/api/2/ws", "/api/3/ws/wallet", "/api/3/wallet/balance"})
}

// compareColumns lets a CSV export gain columns only at its end.
func (b *breaks) compareColumns(c *cluster, released, upgraded *node) {
	var exports []string
	for route, op := range released.routes() {
		if op.Result.Properties["(200 text/csv)"] == nil {
			continue
		}
		exports = append(exports, route)
		path := strings.TrimPrefix(route, "GET ")
		columns := func(n *node) []string {
			reply := n.rest(c.authFor(path), http.MethodGet, path+"?format=csv", "")
			require.NoError(c.t, reply.Err(), "%s as CSV on the %s node", route, n.build)
			header, err := csv.NewReader(bytes.NewReader(reply.Result)).Read()
			require.NoError(c.t, err, "%s as CSV on the %s node", route, n.build)
			return header
		}
		was, is := columns(released), columns(upgraded)
		if len(is) < len(was) || !slices.Equal(was, is[:len(was)]) {
			b.add(route, "the CSV columns were %v, and are %v", was, is)
		}
	}
	require.Contains(c.t, exports, "GET /api/2/sub-acc/transactions")
}

func (c *cluster) authFor(path string) string {
	if strings.Contains(path, "/operator/") {
		return c.operator
	}
	return c.super
}

// compareV3Pushes subscribes to each topic of /api/3 on both nodes, and moves funds that every topic reports.
func (b *breaks) compareV3Pushes(c *cluster, released, upgraded *node) {
	for _, topic := range []struct {
		socket, method string
		pushes         int // The opening one, if it has one, and that of the move.
	}{{"wallet", "subscribe_wallet_balances", 2}, {"wallet", "subscribe_transactions", 1}, {"trading", "spot_balance_subscribe", 2}} {
		was := released.subscribeV3(c.Super.DemoKey, topic.socket, topic.method)
		is := upgraded.subscribeV3(c.Super.DemoKey, topic.socket, topic.method)
		released.must(c.super, "moveFunds", params{"from": "main", "to": "trading", "amount": "1", "currency": "ETH"})
		const replies = 2
		releasedMessages, messages := was(replies+topic.pushes), is(replies+topic.pushes)
		for _, name := range slices.Sorted(maps.Keys(releasedMessages)) {
			if messages[name] == nil {
				b.add(topic.method, "no longer sends %s", name)
			} else {
				b.compareValues(topic.method+": "+name, releasedMessages[name], messages[name])
			}
		}
	}
}

// subscribeV3 returns a function that waits until so many messages have come, replies included. It gives
// the last one of each method or id.
func (n *node) subscribeV3(key core.DemoKey, socket, method string) func(count int) map[string]any {
	ctx, cancel := context.WithTimeout(n.t.Context(), patience)
	n.t.Cleanup(cancel)
	ws, _, err := wire.Open(ctx, n.URL(), "/api/3/ws/"+socket, nil)
	require.NoError(n.t, err, "/api/3/ws/%s on the %s node", socket, n.build)
	n.t.Cleanup(func() { _ = ws.CloseNow() })

	messages, received := map[string]any{}, 0
	receive := func() {
		_, frame, err := ws.Read(ctx)
		require.NoError(n.t, err, "%s on the %s node, after %v", method, n.build, messages)
		var message struct{ Method, ID string }
		require.NoError(n.t, json.Unmarshal(frame, &message))
		messages[message.Method+message.ID] = decode(n.t, frame)
		received++
	}
	login := fmt.Sprintf(`{"id":"login","method":"login","params":{"type":"BASIC","api_key":"%s","secret_key":%q}}`, key.Key, key.Secret)
	for _, call := range []string{login, fmt.Sprintf(`{"id":"subscribe","method":%q,"params":{}}`, method)} {
		require.NoError(n.t, ws.Write(ctx, websocket.MessageText, []byte(call)))
	}
	for messages["subscribe"] == nil {
		receive()
	}
	return func(count int) map[string]any {
		for received < count {
			receive()
		}
		return messages
	}
}
