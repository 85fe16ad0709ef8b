// Package node builds one Subledger server from the store, the hub and the API, and shuts them down in order.
// It must hold no business rule, and must not know about flags or the environment.
package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	stdlog "log"
	"net"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/net/netutil"

	"example.com/subledger/cmd/internal/mail"
	"example.com/subledger/core"
	"example.com/subledger/hub"
	"example.com/subledger/rpc"
	"example.com/subledger/store"
)

// Config is a node's settings. Start from Defaults.
type Config struct {
	DatabaseURL string
	RedisURL    string
	Listen      string
	PublicURL   string      // For links in mail, and its origin may call. The listening address unless set.
	Mail        mail.Sender // If nil, mail waits in the outbox for a node that has a sender.
	Heartbeat   time.Duration
	DrainDelay  time.Duration // How long to go on serving after /readyz fails, for a load balancer to notice.

	TLSCert, TLSKey string // PEM files. If empty, the node serves plain HTTP.
	MetricsListen   string // Where to serve /metrics. If empty, it is not served.
	ProfileListen   string // The same for /debug/pprof.
	Version         string // Of the build, for the metrics.

	// Starting, if set, runs once the API serves. /readyz fails until it has returned, and its error stops the node.
	Starting func(*Node) error

	API rpc.Config // Start fills in its store, hub and metrics.
}

// Defaults returns the settings that have a default.
func Defaults() Config {
	return Config{Listen: "127.0.0.1:8083", API: rpc.Config{
		RateLimit: 5000, MaxConnections: 50_000, MaxBacklogBytes: 16 << 20, LoginTimeout: 20 * time.Second,
	}}
}

const (
	// spareConnections is allowed on top of the limit on WebSockets. It is for REST, and for telling further
	// WebSocket clients why they are refused.
	spareConnections = 5000
	stopTimeout      = 20 * time.Second
)

// Node is a running server.
type Node struct {
	URL        string // Such as http://127.0.0.1:8083.
	MetricsURL string // If it serves them.
	Store      *store.Store

	config         Config
	api            *rpc.Server
	http           *http.Server
	adminServers   []*http.Server
	failed         chan error
	committed      atomic.Uint64
	started        atomic.Bool
	stopBackground context.CancelFunc
	background     sync.WaitGroup
}

// Start migrates the database and starts serving. The caller must Stop the node.
func Start(ctx context.Context, config Config) (*Node, error) {
	log := config.API.Log
	var cert *certificate
	if config.TLSCert != "" {
		cert = &certificate{certPath: config.TLSCert, keyPath: config.TLSKey, log: log}
		if err := cert.load(); err != nil {
			return nil, err
		}
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", config.Listen)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --listen", err)
	}
	n := &Node{config: config, failed: make(chan error, 1)}
	registry := newRegistry(&config)
	n.MetricsURL, err = n.serveAdmin(ctx, "--metrics-listen", config.MetricsListen, metricsHandler(registry))
	if err == nil {
		_, err = n.serveAdmin(ctx, "--profile-listen", config.ProfileListen, profileHandler())
	}
	if err == nil {
		err = n.assemble(ctx, registry)
	}
	if err != nil {
		n.closeAdminServers()
		return nil, errors.Join(err, listener.Close())
	}
	ctx, n.stopBackground = context.WithCancel(context.WithoutCancel(ctx))
	n.URL = URL(listener.Addr().String(), cert != nil)
	listener = netutil.LimitListener(listener, config.API.MaxConnections+spareConnections)
	if cert != nil {
		listener = cert.secure(listener)
		n.background.Go(func() { cert.watch(ctx) })
	}

	n.http = &http.Server{
		Handler: n.handler(), ErrorLog: stdlog.New(httpLog{log}, "", 0),
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		WriteTimeout:   2 * time.Minute, // Longer than the longest long poll.
		MaxHeaderBytes: 256 << 10,       // A query string may list 10,000 ids.
	}
	n.background.Go(func() { n.failed <- n.http.Serve(listener) })

	mailOutcomes := mail.NewOutcomes(registry)
	if config.Mail != nil {
		courier := &mail.Courier{
			Outbox:    n.Store,
			Vault:     config.API.Vault,
			Send:      config.Mail,
			PublicURL: cmp.Or(config.PublicURL, n.URL),
			Log:       log,
			Outcomes:  mailOutcomes,
		}
		n.background.Go(func() { courier.Run(ctx) })
	}
	if config.Starting != nil {
		if err := config.Starting(n); err != nil {
			n.Stop()
			return nil, err
		}
	}
	n.started.Store(true)
	return n, nil
}

func (n *Node) assemble(ctx context.Context, metrics prometheus.Registerer) error {
	config, api := &n.config, &n.config.API
	ledger, err := store.Open(ctx, store.Config{URL: config.DatabaseURL, Vault: api.Vault, Log: api.Log, Metrics: metrics})
	if err != nil {
		return err
	}
	events, err := hub.New(hub.Config{
		RedisURL: config.RedisURL, Events: ledger, Log: api.Log, Metrics: metrics, Heartbeat: config.Heartbeat,
	})
	if err != nil {
		ledger.Close()
		return err
	}
	api.Store, api.Hub, api.Metrics = ledger, events, metrics
	if config.PublicURL != "" { // A proxy may pass on another Host than the browser asked for.
		api.AllowedOrigins = append(slices.Clone(api.AllowedOrigins), config.PublicURL)
	}
	n.Store, n.api = ledger, rpc.New(*api)
	ledger.OnCommit(func(epoch string, committed []core.Event) {
		n.committed.Add(uint64(len(committed)))
		events.Publish(epoch, committed)
	})
	return nil
}

// handler is the API. Until Config.Starting has returned, it fails /readyz.
func (n *Node) handler() http.Handler {
	if n.config.Starting == nil {
		return n.api
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/readyz" && !n.started.Load() {
			w.Header().Set("Retry-After", "1")
			http.Error(w, "this node is starting", http.StatusServiceUnavailable)
			return
		}
		n.api.ServeHTTP(w, r)
	})
}

// Committed is how many events this node has written.
func (n *Node) Committed() uint64 { return n.committed.Load() }

// URL returns the URL at which a node that listens on address can be reached from the same machine.
func URL(address string, secure bool) string {
	host, port, _ := net.SplitHostPort(address)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	if secure {
		return "https://" + net.JoinHostPort(host, port)
	}
	return "http://" + net.JoinHostPort(host, port)
}

// Failed delivers the error if the node stops serving by itself.
func (n *Node) Failed() <-chan error { return n.failed }

// Stop fails /readyz, answers the calls in flight, tells subscribers to resume elsewhere, and closes.
func (n *Node) Stop() {
	n.api.Drain()
	n.stopBackground()
	time.Sleep(n.config.DrainDelay)

	ctx, cancel := context.WithTimeout(context.Background(), stopTimeout)
	defer cancel()
	n.background.Go(func() {
		if n.http.Shutdown(ctx) != nil {
			_ = n.http.Close()
		}
	})
	n.api.Shutdown(ctx)
	n.background.Wait()
	n.Store.Close()
	n.config.API.Hub.Close()
	n.closeAdminServers()
}

// Run runs a command with no API key, as an administrator who holds the database and the master key.
func Run[R any](ctx context.Context, ledger *store.Store, name string, command core.Command) (R, error) {
	request := core.Request{Method: name, Access: core.Access{Role: core.ForCommandLine}}
	result := ledger.Do(ctx, &core.Call{Request: request, Command: command})
	value, _ := result.Value.(R)
	return value, result.Err
}

// Demo adds a demo family, if the database is not in real use.
func Demo(ctx context.Context, ledger *store.Store, subs int) (core.DemoFamily, error) {
	if err := ledger.ClaimForDemo(ctx); err != nil {
		return core.DemoFamily{}, err
	}
	return Run[core.DemoFamily](ctx, ledger, "demo", &core.Demo{Subs: subs})
}
