package node

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/pprof"
	"runtime"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"
)

func newRegistry(config *Config) *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	metrics := promauto.With(registry)
	metrics.NewGauge(prometheus.GaugeOpts{
		Name: "subledger_build_info", Help: "Always 1. The labels say which build this node runs.",
		ConstLabels: prometheus.Labels{"version": config.Version, "goversion": runtime.Version()},
	}).Set(1)
	metrics.NewGauge(prometheus.GaugeOpts{
		Name: "subledger_max_connections", Help: "The most WebSockets that this node takes.",
	}).Set(float64(config.API.MaxConnections))
	return registry
}

func metricsHandler(registry *prometheus.Registry) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	return mux
}

// serveAdmin starts a private HTTP server, for metrics or profiles, and returns its URL. It does nothing if
// the address is empty. flag names the address in errors.
func (n *Node) serveAdmin(ctx context.Context, flag, address string, handler http.Handler) (string, error) {
	if address == "" {
		return "", nil
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	const maxConnections = 64
	server := &http.Server{
		Handler: handler, ReadTimeout: 10 * time.Second, WriteTimeout: 5 * time.Minute, IdleTimeout: 2 * time.Minute,
	}
	n.adminServers = append(n.adminServers, server)
	go server.Serve(netutil.LimitListener(listener, maxConnections)) //nolint:errcheck // It ends when the node closes it.
	return URL(listener.Addr().String(), false), nil
}

func (n *Node) closeAdminServers() {
	for _, server := range n.adminServers {
		_ = server.Close()
	}
}

func profileHandler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("/debug/pprof/", pprof.Index)
	mux.HandleFunc("/debug/pprof/profile", pprof.Profile)
	return mux
}
