package e2e_test

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/mail"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/core"
	"example.com/subledger/store"
)

const (
	masterKey = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"
	// patience is how long a test waits for what must happen. It is no measure of speed.
	patience = 45 * time.Second
	password = "correct horse battery"
)

// venue is one installation: a database of its own, its nodes, and usually a demo family.
type venue struct {
	t        *testing.T
	server   *launch.Postgres
	database string
	nodes    []*testNode
	http     *http.Client
	log      lockedBuffer
	mail     chan mail.Message
	core.DemoFamily

	mu        sync.Mutex
	usedSteps map[string]int64
	faulty    bool // The test breaks the ledger, or expects internal errors.
}

type testNode struct {
	*node.Node
	stop func()
}

var databases atomic.Int64

// emptyVenue has a database with nothing in it, and no node.
func emptyVenue(t *testing.T) *venue {
	t.Helper()
	return emptyVenueOn(t, postgres)
}

// emptyVenueOn is emptyVenue on a server that the test may have to itself.
func emptyVenueOn(t *testing.T, server *launch.Postgres) *venue {
	t.Helper()
	return copyOf(t, server, "template1")
}

// migrated is a database that has the schema and no row. Copying it is quicker than migrating.
const migrated = "migrated"

func copyOf(t *testing.T, server *launch.Postgres, template string) *venue {
	t.Helper()
	v := &venue{
		t: t, server: server, database: fmt.Sprint("test", databases.Add(1)), mail: make(chan mail.Message, 1000),
		http: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}, usedSteps: map[string]int64{},
	}
	require.NoError(t, server.Exec(t.Context(), "postgres", "CREATE DATABASE "+v.database+" TEMPLATE "+template))
	t.Cleanup(func() {
		v.http.CloseIdleConnections()
		for _, n := range v.nodes {
			n.stop()
		}
		if !v.faulty {
			report, err := store.Verify(context.Background(), v.url())
			assert.NoError(t, err)
			assert.Empty(t, report.Faults, "verify")
			assert.NotContains(t, v.log.String(), "level=ERROR")
		}
		if t.Failed() {
			t.Logf("the nodes' log:\n%.4000s", regexp.MustCompile(`.*level=DEBUG.*\n`).ReplaceAllString(v.log.String(), ""))
		}
		if server == postgres {
			assert.NoError(t, postgres.Exec(context.Background(), "postgres", "DROP DATABASE "+v.database+" WITH (FORCE)"))
		}
	})
	return v
}

// newVenue has so many nodes, and a demo family with three sub-accounts. It makes the test parallel.
func newVenue(t *testing.T, nodes int, tune ...func(*node.Config)) *venue {
	t.Helper()
	t.Parallel()
	v := copyOf(t, postgres, migrated)
	for range nodes {
		v.addNode(tune...)
	}
	v.DemoFamily = v.addFamily(3)
	return v
}

func (v *venue) url() string { return v.server.URL(v.database) }

func (v *venue) config() node.Config {
	config := node.Defaults()
	config.DatabaseURL, config.RedisURL, config.Listen = v.url(), redis.URL(), "127.0.0.1:0"
	config.API.RateLimit, config.API.Log = 0, slog.New(slog.NewTextHandler(&v.log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	config.Mail = func(_ context.Context, m mail.Message) error {
		v.mail <- m
		return nil
	}
	var err error
	config.API.Vault, err = core.NewVault(masterKey)
	require.NoError(v.t, err)
	return config
}

// addNode starts a node and returns its number.
func (v *venue) addNode(tune ...func(*node.Config)) int {
	v.t.Helper()
	config := v.config()
	for _, change := range tune {
		change(&config)
	}
	n, err := node.Start(v.t.Context(), config)
	require.NoError(v.t, err)
	v.nodes = append(v.nodes, &testNode{n, sync.OnceFunc(n.Stop)})
	return len(v.nodes) - 1
}

func (v *venue) addFamily(subs int) core.DemoFamily {
	v.t.Helper()
	family, err := node.Demo(v.t.Context(), v.nodes[0].Store, subs)
	require.NoError(v.t, err)
	return family
}

// link puts a proxy in front of a Unix socket.
func (v *venue) link(socket string) *proxy.Proxy {
	p, err := proxy.Start(v.t.Context(), "unix", socket)
	require.NoError(v.t, err)
	v.t.Cleanup(p.Close)
	return p
}

// urlThrough is the URL of the database behind a link to its server.
func (v *venue) urlThrough(link *proxy.Proxy) string {
	return "postgres://subledger@" + link.Address() + "/" + v.database + "?sslmode=disable"
}

// addLinkedNode starts a node whose links to Postgres and Redis the test can break.
func (v *venue) addLinkedNode() (n int, toPostgres, toRedis *proxy.Proxy) {
	toPostgres, toRedis = v.link(v.server.Socket()), v.link(redis.Socket())
	return v.addNode(func(c *node.Config) {
		c.DatabaseURL = v.urlThrough(toPostgres)
		c.RedisURL = "redis://" + toRedis.Address()
	}), toPostgres, toRedis
}

// code returns a TOTP code that has not been used. A secret has two at any moment, so after those the
// venue is made to forget that they were spent, as it would half a minute later.
func (v *venue) code(secret string) string {
	v.mu.Lock()
	defer v.mu.Unlock()
	now := time.Now().Unix() / 30
	step := max(now, v.usedSteps[secret]+1)
	if step > now+1 {
		v.sql("UPDATE accounts SET otp_used_steps = NULL WHERE otp_used_steps IS NOT NULL")
		step = now
	}
	v.usedSteps[secret] = step
	code, err := totp.GenerateCode(secret, time.Unix(step*30, 0))
	require.NoError(v.t, err)
	return code
}

// wrongCode returns a code that is not valid for the secret around now.
func wrongCode(secret string) string {
	for guess := 0; ; guess++ {
		code := fmt.Sprintf("%06d", guess)
		if valid, _ := totp.ValidateCustom(code, secret, time.Now(), totp.ValidateOpts{Period: 30, Skew: 3, Digits: 6}); !valid {
			return code
		}
	}
}

var tokenInLink = regexp.MustCompile(`#token=(\S+)`)

// token waits for the next mail to an address, and returns the token in its link.
func (v *venue) token(to string) string {
	v.t.Helper()
	for {
		if m := receive(v.t, v.mail); strings.EqualFold(m.To, to) {
			return tokenInLink.FindStringSubmatch(m.Body)[1]
		}
	}
}

// unopenedVenue is for a test that runs the binary, and sets up no ledger.
func unopenedVenue(t *testing.T) *venue {
	t.Parallel()
	return &venue{t: t}
}

func noMail(c *node.Config) { c.Mail = nil }

// startInBackground starts a node, and stops it at once if it comes up.
func (v *venue) startInBackground(config node.Config) <-chan error {
	return later(func() error {
		n, err := node.Start(v.t.Context(), config)
		if err == nil {
			n.Stop()
		}
		return err
	})
}

func (v *venue) address(n int) string { return strings.TrimPrefix(v.nodes[n].URL, "http://") }

func (v *venue) freeAddress() string {
	return fmt.Sprint("127.0.0.1:", mustHave(rig.FreePort(v.t.Context())))
}

// front puts a proxy in front of the first node, and returns its URL too.
func (v *venue) front() (*proxy.Proxy, string) {
	p, err := proxy.Start(v.t.Context(), "tcp", v.address(0))
	require.NoError(v.t, err)
	v.t.Cleanup(p.Close)
	return p, "http://" + p.Address()
}

func mustHave[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
