package release_test

import (
	"bufio"
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"maps"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const (
	demoSubs = 8
	// patience bounds a wait for something that must happen.
	patience = time.Minute
)

type params = wire.Params

// cluster is a database of a test's own, with a demo family, and the nodes that serve it.
type cluster struct {
	core.DemoFamily
	super, operator string // Their Authorization headers.

	t           *testing.T
	databaseURL string
	lastStep    map[string]int64 // Of the last 2FA code that was made from each secret.
}

// newCluster has a build create the database. The test ends with the current build verifying it.
func newCluster(t *testing.T, creator *build) *cluster {
	t.Helper()
	name := "test_" + strings.ToLower(rand.Text())
	require.NoError(t, postgres.Exec(t.Context(), "postgres", "CREATE DATABASE "+name))
	c := &cluster{t: t, databaseURL: postgres.URL(name), lastStep: map[string]int64{}}
	require.NoError(t, json.Unmarshal(c.run(creator, "demo", "--subs", strconv.Itoa(demoSubs)), &c.DemoFamily))
	c.super, c.operator = wire.Basic(c.Super.DemoKey), wire.Basic(c.Operator)
	t.Cleanup(func() {
		_, err := rig.Verify(context.WithoutCancel(t.Context()), current.binary, c.databaseURL)
		assert.NoError(t, err)
	})
	return c
}

// sideBySide is the middle of a rolling upgrade: a released node, and a current one that has migrated the
// database under it. A release does not start on a newer schema, so once stopped it stays stopped.
func sideBySide(t *testing.T, release *build) (c *cluster, released, upgraded *node) {
	t.Helper()
	c = newCluster(t, release)
	released = c.start(release)
	return c, released, c.start(current)
}

// run runs a command that takes --database-url, and returns what it prints.
func (c *cluster) run(b *build, args ...string) []byte {
	c.t.Helper()
	printed, err := outputOf(rig.Command(c.t.Context(), b.binary, append(args, "--database-url", c.databaseURL)...))
	require.NoError(c.t, err)
	return printed
}

// connect opens a connection to the database, until the test ends.
func (c *cluster) connect() *pgx.Conn {
	c.t.Helper()
	conn, err := pgx.Connect(c.t.Context(), c.databaseURL)
	require.NoError(c.t, err)
	c.t.Cleanup(func() { _ = conn.Close(context.WithoutCancel(c.t.Context())) })
	return conn
}

// node is a running subledger.
type node struct {
	*rig.Server
	t          *testing.T
	build      *build
	metricsURL string
}

// start runs a node until it is stopped or the test ends.
func (c *cluster) start(b *build, flags ...string) *node {
	c.t.Helper()
	port, err := rig.FreePort(c.t.Context())
	require.NoError(c.t, err)
	metrics := "127.0.0.1:" + strconv.Itoa(port)
	server, err := rig.StartNode(c.t.Context(), c.t.TempDir(), b.binary, c.databaseURL, redis.URL(), append(flags, "--metrics-listen", metrics)...)
	require.NoError(c.t, err, "the %s node does not start", b)
	c.t.Cleanup(func() { _ = server.Stop() })
	return &node{Server: server, t: c.t, build: b, metricsURL: "http://" + metrics + "/metrics"}
}

func (n *node) stop() {
	n.t.Helper()
	require.NoError(n.t, n.Stop())
}

// call makes one JSON-RPC call, on a connection of its own. auth is an Authorization header, or empty.
func (n *node) call(auth, method string, p params) wire.Reply {
	ctx, cancel := context.WithTimeout(n.t.Context(), patience)
	defer cancel()
	conn, err := wire.Dial(ctx, n.URL(), auth, nil)
	if err != nil {
		return wire.Reply{Broken: err}
	}
	defer conn.Close()
	return conn.Call(ctx, method, p)
}

// must makes a call that has to succeed.
func (n *node) must(auth, method string, p params) json.RawMessage {
	n.t.Helper()
	return get[json.RawMessage](n, auth, method, p)
}

// get makes a call that has to succeed, and decodes its result.
func get[R any](n *node, auth, method string, p params) (result R) {
	n.t.Helper()
	require.NoError(n.t, n.call(auth, method, p).Into(&result), "%s on the %s node", method, n.build)
	return result
}

// refused makes a call that has to be refused for a reason, at the login or after it.
func (n *node) refused(reason core.Reason, auth, method string, p params) wire.Refusal {
	n.t.Helper()
	var refusal *wire.Refusal
	require.ErrorAs(n.t, n.call(auth, method, p).Err(), &refusal, "%s on the %s node must get %s", method, n.build, reason)
	require.Equal(n.t, reason, refusal.Reason, "%s on the %s node: %s", method, n.build, refusal.Description)
	return *refusal
}

var httpClient = &http.Client{Timeout: patience}

func (n *node) rest(auth, verb, path, body string) wire.Reply {
	header := http.Header{}
	if auth != "" {
		header.Set("Authorization", auth)
	}
	return wire.REST(n.t.Context(), httpClient, verb, n.URL()+path, header, []byte(body))
}

// metric reads a metric that has no labels.
func (n *node) metric(name string) string {
	n.t.Helper()
	reply := wire.REST(n.t.Context(), httpClient, http.MethodGet, n.metricsURL, nil, nil)
	require.NoError(n.t, reply.Err())
	for lines := bufio.NewScanner(bytes.NewReader(reply.Result)); lines.Scan(); {
		if value, found := strings.CutPrefix(lines.Text(), name+" "); found {
			return value
		}
	}
	require.FailNow(n.t, "the "+n.build.String()+" node has no metric "+name)
	return ""
}

// pay is the parameters of a transfer of USDT.
func pay(from, to core.AccountID, amount, idempotencyKey string) params {
	return params{"fromAccountId": from, "toAccountId": to, "amount": amount, "currency": "USDT", "clientTransferId": idempotencyKey}
}

func with(p params, name string, value any) params {
	p = maps.Clone(p)
	p[name] = value
	return p
}

// awaitAlone waits until Postgres has noticed that the released node's connections have closed.
func (c *cluster) awaitAlone(n *node) {
	c.t.Helper()
	require.NoError(c.t, rig.Await(c.t.Context(), "the released node has gone", 20*time.Millisecond, func() bool {
		return n.call(c.operator, "operator.setNetwork", params{"currency": "BTC", "network": "BTC"}).Err() == nil
	}))
}
