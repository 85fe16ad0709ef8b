package e2e_test

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// nginx runs a real nginx with this in its http block, until the test ends.
func (v *venue) nginx(address, site string) (logPath string) {
	program, err := rig.Tool("nginx")
	require.NoError(v.t, err)
	dir := v.t.TempDir()
	// As one process it keeps its user, and so can write to the test's folder.
	config := "daemon off; master_process off; pid nginx.pid; error_log stderr; events {} http { access_log off;\n"
	if os.Geteuid() == 0 {
		config = "user root; " + config
	}
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		config += kind + "_temp_path " + kind + ";\n"
	}
	path := putFile(v.t, filepath.Join(dir, "nginx.conf"), []byte(config+site+"}"))
	cmd := exec.CommandContext(context.Background(), program, "-e", "stderr", "-p", dir, "-c", path)
	process := mustHave(launch.Start(cmd, filepath.Join(dir, "log"), syscall.SIGTERM))
	v.t.Cleanup(process.Kill)
	require.NoError(v.t, process.Await(v.t.Context(), func(ctx context.Context) error {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		if err != nil {
			return err
		}
		return conn.Close()
	}))
	return filepath.Join(dir, "log")
}

func TestLongPollsEndBeforeNginxWithItsDefaultsGivesUp(t *testing.T) {
	v := emptyVenue(t)
	v.addNode()
	v.DemoFamily = v.addFamily(0)
	address := v.freeAddress()
	v.nginx(address, fmt.Sprintf("upstream nodes { server %[1]s; server %[1]s; } server { listen %[2]s; location / { proxy_pass http://nodes; } }",
		v.address(0), address))
	at := v.super().send("getBalances", nil).Header
	poll := fmt.Sprintf("http://%s/api/2/sub-acc/events?wait=60&since=%s&epoch=%s", address, at.Get("Ledger-Seq"), at.Get("Ledger-Epoch"))
	pollAll := func() []int {
		return together(2, func(int) int {
			// After its 60 s nginx would try the other server, and that poll is not waited for.
			ctx, cancel := context.WithTimeout(t.Context(), 70*time.Second)
			defer cancel()
			return wire.REST(ctx, v.http, http.MethodGet, poll, http.Header{"Authorization": {wire.Basic(v.Super.DemoKey)}}, nil).Status
		})
	}

	// The polls take their 55 s while this test waits for its turn, so they keep no other from running.
	first := make(chan []int, 1)
	go func() { first <- pollAll() }()
	t.Parallel()
	statuses, answered := <-first, []int{http.StatusOK, http.StatusOK}
	if !slices.Equal(answered, statuses) {
		statuses = pollAll() // The machine may have stalled for the 5 s that are left. A poll of 60 s fails every time.
	}
	assert.Equal(t, answered, statuses)
}

func TestBehindNginxOnAnotherPortThePublicURLsOriginIsAllowedAndAnyOtherIsNamed(t *testing.T) {
	v := newVenue(t, 1, servingMetrics)
	unset, set := v.freeAddress(), v.freeAddress()
	n := v.addNode(func(c *node.Config) { c.PublicURL = "HTTP://" + set + "/ledger/" })
	const site = `server { listen %s; location / { proxy_pass http://%s; proxy_http_version 1.1;
		proxy_set_header Host $host; proxy_set_header Upgrade $http_upgrade; proxy_set_header Connection upgrade; } }`
	v.nginx(set, fmt.Sprintf(site+site, unset, v.address(0), set, v.address(n)))
	openConsole := func(address string) (*websocket.Conn, *reply) {
		conn, refused, _ := wire.Open(t.Context(), "http://"+address, "/api/2/ws", http.Header{"Origin": {"http://" + address}})
		return conn, refused
	}
	askWhy := func(address string) reply {
		return wire.REST(t.Context(), v.http, http.MethodGet, "http://"+address+"/healthz?origin=http://"+address, nil, nil)
	}

	conn, _ := openConsole(set)
	require.NotNil(t, conn)
	require.NoError(t, conn.CloseNow())
	assert.Equal(t, http.StatusOK, askWhy(set).Status)

	assert.Zero(t, v.series(0, "refused_origins_total"))
	for range 2 {
		_, refused := openConsole(unset)
		require.NotNil(t, refused)
		assert.Contains(t, refusal(t, core.OriginNotAllowed, *refused).Description, unset)
	}
	assert.Contains(t, refusal(t, core.OriginNotAllowed, askWhy(unset)).Description, "--public-url")
	assert.Equal(t, 3, int(v.series(0, "refused_origins_total")))
	if logged := v.linesWith("refused for its origin"); assert.Len(t, logged, 1) {
		assert.Contains(t, logged[0], "origin=http://"+unset+" host=127.0.0.1\n")
	}

	for i := range 100 {
		v.request(0, http.MethodGet, "/healthz", "", "Origin", fmt.Sprintf("https://%d.example", i))
	}
	assert.Less(t, len(v.linesWith("refused for its origin")), 50, "a stranger cannot fill the log")
}

func TestTheNginxExampleWorksAsWritten(t *testing.T) {
	v := newVenue(t, 2, func(c *node.Config) {
		c.API.TrustedProxies = make(core.AllowList, 1)
		require.NoError(t, c.API.TrustedProxies[0].UnmarshalText([]byte("127.0.0.1")))
	})
	own, dir := newSelfSigned(t), t.TempDir()
	var links []*proxy.Proxy
	for n := range v.nodes {
		links = append(links, mustHave(proxy.Start(t.Context(), "tcp", v.address(n))))
		t.Cleanup(links[n].Close)
	}
	runExample := func(first, second string) (base, logPath string) {
		address := v.freeAddress()
		return "https://" + address, v.nginx(address, strings.NewReplacer(
			"10.0.0.11:8083", first, "10.0.0.12:8083", second, "listen 443", "listen "+address,
			"/etc/ssl/ledger/fullchain.pem", putFile(t, filepath.Join(dir, "cert"), own.cert),
			"/etc/ssl/ledger/privkey.pem", putFile(t, filepath.Join(dir, "key"), own.key),
		).Replace(fileOf(t, repository, "cmd/subledger/deploy/nginx.conf")))
	}
	base, _ := runExample(links[0].Address(), links[1].Address())
	client := own.client()
	t.Cleanup(client.CloseIdleConnections)
	send := func(verb, path, body string) reply {
		header := http.Header{"Authorization": {wire.Basic(v.Super.DemoKey)}, "X-Forwarded-For": {"203.0.113.9"}}
		return wire.REST(t.Context(), client, verb, base+path, header, []byte(v.fill(body)))
	}

	assert.Contains(t, string(send(http.MethodGet, "/", "").Result), "<title>")
	socket, _, err := websocket.Dial(t.Context(), base+"/api/2/ws", //nolint:bodyclose // The library closes it.
		&websocket.DialOptions{HTTPClient: client, HTTPHeader: http.Header{"Origin": {base}}})
	require.NoError(t, err, "the console needs no --public-url")
	require.NoError(t, socket.Write(t.Context(), websocket.MessageText, []byte(`{"id":1,"method":"getTime"}`)))
	_, answer, err := socket.Read(t.Context())
	require.NoError(t, err)
	assert.Contains(t, string(answer), `"result"`)
	require.NoError(t, socket.CloseNow())

	require.NoError(t, send(http.MethodPost, "/api/2/sub-acc/transfer", cleanTransfer+strings.Repeat(" ", 1<<20)).Err(), "a large body")
	refusal(t, core.AccountNotFound, send(http.MethodGet, "/api/2/sub-acc/acl?subAccountIds="+strings.Repeat("999999999,", 5000)+"9", ""))
	assert.Zero(t, mustHave(rig.QueryValue[int](t.Context(), v.url(), `SELECT count(*) FROM events WHERE actor_address <> '127.0.0.1'`)))

	// A write whose answer is lost has reached a node, and must not reach another.
	describe := func(text string) reply {
		return send(http.MethodPut, "/api/2/sub-acc/acl", `{"subAccountIds":[SUB0],"isWithdrawEnabled":false,"description":"`+text+`"}`)
	}
	for _, link := range links {
		link.Set(proxy.Fault{LoseReplyTo: []byte("in doubt")})
	}
	assert.Equal(t, http.StatusBadGateway, describe("in doubt").Status)
	require.Equal(t, 1, links[0].Hits()+links[1].Hits())

	// A write that nginx sends to a stopped node goes on to the other, with its body.
	base, log := runExample(v.freeAddress(), v.address(1))
	for _, text := range []string{"one", "two"} {
		require.NoError(t, describe(text).Err())
		assert.Contains(t, string(v.super().must("getAcl", params{"subAccountIds": v.Subs[0].ID})), text)
	}
	assert.Contains(t, fileOf(t, log), "Connection refused")
}
