// Package rpc is Subledger's API: one operation table, served as JSON-RPC on a WebSocket and as REST.
//
// It turns requests into calls of core and hands them to the store, and it connects subscribers to the
// hub. It must hold no business rule and no SQL.
package rpc

import (
	"context"
	"embed"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"example.com/subledger/core"
	"example.com/subledger/hub"
	"example.com/subledger/rpc/internal/auth"
	"example.com/subledger/rpc/internal/console"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/rpc/internal/rest"
	"example.com/subledger/rpc/internal/session"
	"example.com/subledger/rpc/internal/spec"
	v3 "example.com/subledger/rpc/internal/v3"
	"example.com/subledger/rpc/internal/webhook"
	"example.com/subledger/store"
)

// javaScriptClient is for the console. It is embedded here, because a package can embed only what is below its own folder.
//
//go:embed sdk/js/client/*.js
var javaScriptClient embed.FS

// Config is what a Server needs.
type Config struct {
	Store *store.Store
	Hub   *hub.Hub
	Vault *core.Vault
	Log   *slog.Logger
	// Metrics is where calls and connections are counted. It may be nil.
	Metrics prometheus.Registerer

	RateLimit       int            // Calls a second for each key, on this node. 0 lifts the limit.
	MaxConnections  int            // WebSockets.
	MaxBacklogBytes int            // How far a subscriber may fall behind before it is told to resume.
	LoginTimeout    time.Duration  // How long a WebSocket may go without a login.
	TrustedProxies  core.AllowList // Whose X-Forwarded-For is believed.
	AllowedOrigins  []string       // Web origins, besides our own, whose pages may call.
	WebhookNetworks []core.Network // What webhooks may reach besides public addresses, even over plain HTTP.
	V3WrapLists     bool           // /api/3 wraps its lists of sub-accounts and ACLs in {"result": …}.
}

// Server is the API as an http.Handler. It is safe for concurrent use.
type Server struct {
	mux        *http.ServeMux
	native, v3 *rest.Router
	sessions   *session.Server
	webhooks   *webhook.Sender
	origins    *origins
	stop       context.CancelFunc
}

// New makes a server. The caller must Shutdown it before closing its store and hub.
func New(config Config) *Server {
	stopping, stop := context.WithCancel(context.Background())
	service := ops.NewService(stopping, config.Store, config.Hub, config.Log, config.Metrics)
	service.Webhooks = webhook.Start(webhook.Config{
		Store: config.Store, Hub: config.Hub, Networks: config.WebhookNetworks, Log: config.Log, Metrics: config.Metrics,
	})
	gate := auth.NewGate(config.Store, config.Vault, config.RateLimit, config.TrustedProxies)
	v3Routes := v3.REST
	if config.V3WrapLists {
		v3Routes = v3.WrappedREST
	}
	s := &Server{
		mux: http.NewServeMux(), origins: newOrigins(&config), stop: stop, webhooks: service.Webhooks,
		native: &rest.Router{Service: service, Gate: gate, Dialect: ops.Native},
		v3:     &rest.Router{Service: service, Gate: gate, Dialect: v3Routes},
		sessions: &session.Server{
			Service: service, Gate: gate,
			MaxSessions: config.MaxConnections, MaxBacklogBytes: config.MaxBacklogBytes, LoginTimeout: config.LoginTimeout,
		},
	}
	promauto.With(config.Metrics).NewGaugeFunc(prometheus.GaugeOpts{Name: "subledger_connections", Help: "Open WebSockets."},
		func() float64 { return float64(s.sessions.Count()) })

	s.native.Register(s.mux)
	s.v3.Register(s.mux)
	spec.Register(s.mux)
	console.Register(s.mux, javaScriptClient)
	for path, dialect := range map[string]*ops.Dialect{"/ws": ops.Native, "/ws/wallet": v3.WalletSocket, "/ws/trading": v3.TradingSocket} {
		s.handle("GET "+dialect.Prefix+path, func(w http.ResponseWriter, r *http.Request) error { return s.sessions.Upgrade(w, r, dialect) })
	}
	s.handle("GET /healthz", func(w http.ResponseWriter, r *http.Request) error {
		// A browser does not tell a page why its WebSocket was refused, so the page can ask here.
		if origin := r.URL.Query().Get("origin"); origin != "" {
			if err := s.origins.check(origin, r); err != nil {
				return err
			}
		}
		return ok(w)
	})
	s.handle("GET /readyz", func(w http.ResponseWriter, r *http.Request) error {
		if stopping.Err() != nil {
			return core.Refuse(core.Unavailable, "this node is shutting down").After(time.Second)
		}
		if err := config.Store.Ping(r.Context()); err != nil {
			return err
		}
		return ok(w)
	})
	s.handle("/", func(_ http.ResponseWriter, r *http.Request) error {
		return core.Refuse(core.UnknownRoute, "there is no route %s; routes look like %s/sub-acc", core.Quote(r.URL.Path), ops.Native.Prefix)
	})
	s.handle(s.v3.Dialect.Prefix+"/", func(_ http.ResponseWriter, r *http.Request) error {
		return core.Refuse(core.UnknownRoute, "%s is not supported here: this service keeps sub-accounts, balances and funding, and does not trade",
			core.Quote(r.URL.Path))
	})
	return s
}

func (s *Server) handle(pattern string, serve func(http.ResponseWriter, *http.Request) error) {
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		if err := serve(w, r); err != nil {
			s.fail(w, r, err)
		}
	})
}

// fail answers in the dialect that the path belongs to.
func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error) {
	router := s.native
	if strings.HasPrefix(r.URL.Path, s.v3.Dialect.Prefix+"/") {
		router = s.v3
	}
	router.Fail(w, err)
}

func ok(w http.ResponseWriter) error {
	_, _ = w.Write([]byte("ok\n")) // It fails only if the client has gone.
	return nil
}

// ServeHTTP refuses a page on a foreign origin, and routes everything else.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// The browser's own word counts too, for a proxy that rewrites Host.
	if origin := r.Header.Get("Origin"); origin != "" && !isHostOf(origin, r) && r.Header.Get("Sec-Fetch-Site") != "same-origin" {
		if err := s.origins.check(origin, r); err != nil {
			s.fail(w, r, err)
			return
		}
		// No credentials are allowed, so such a page can use only a key that it holds itself.
		h := w.Header()
		h.Set("Access-Control-Allow-Origin", origin)
		h.Set("Access-Control-Expose-Headers", "Ledger-Epoch, Ledger-Seq, Idempotent-Replayed, Retry-After, Request-Id, End-Marker")
		if r.Method == http.MethodOptions {
			h.Set("Access-Control-Allow-Methods", "GET, POST, PUT, PATCH, DELETE")
			h.Set("Access-Control-Allow-Headers", "Authorization, Content-Type, Idempotency-Key, X-Idempotency-Key, Prefer")
			w.WriteHeader(http.StatusNoContent)
			return
		}
	}
	s.mux.ServeHTTP(w, r)
}

// Drain fails /readyz and ends long polls, while everything else goes on.
func (s *Server) Drain() { s.stop() }

// Shutdown answers the WebSocket calls in flight, sends shutdown, and closes the connections, which
// http.Server.Shutdown knows nothing of. It cuts those that are left when ctx ends.
func (s *Server) Shutdown(ctx context.Context) {
	s.Drain()
	s.sessions.Shutdown(ctx)
	s.webhooks.Close()
}
