package store

import (
	"context"
	"net"
	"slices"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgconn"
)

// hostOrder makes each new connection try the server that took the last one first. Otherwise every
// connection after a failover would wait for the dead host before it found the live one.
type hostOrder struct{ lastGood atomic.Pointer[server] }

// server is a host of the URL, and one of the addresses that its name has.
type server struct {
	host string
	port uint16
	ip   string // For a Unix socket, the host again.
}

// preferLastGood reorders the hosts in the config of one connection. Call connected once that has succeeded.
func (h *hostOrder) preferLastGood(config *pgconn.Config) (connected func()) {
	last := h.lastGood.Load()
	first := &pgconn.FallbackConfig{Host: config.Host, Port: config.Port, TLSConfig: config.TLSConfig}
	hosts := append([]*pgconn.FallbackConfig{first}, config.Fallbacks...)
	if last != nil {
		hosts = moveToFront(hosts, func(c *pgconn.FallbackConfig) bool { return c.Host == last.host && c.Port == last.port })
	}
	config.Host, config.Port, config.TLSConfig, config.Fallbacks = hosts[0].Host, hosts[0].Port, hosts[0].TLSConfig, hosts[1:]

	lookUp, resolved := config.LookupFunc, map[string][]string{}
	config.LookupFunc = func(ctx context.Context, host string) ([]string, error) {
		ips, err := lookUp(ctx, host)
		if last != nil {
			ips = moveToFront(ips, func(ip string) bool { return ip == last.ip })
		}
		resolved[host] = ips
		return ips, err
	}
	dial := config.DialFunc
	var dialed atomic.Value // pgx also dials, from another goroutine, to cancel what a failed attempt was doing.
	config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		dialed.Store(address)
		return dial(ctx, network, address)
	}

	return func() {
		for _, c := range hosts {
			for _, ip := range append(resolved[c.Host], c.Host) {
				if _, address := pgconn.NetworkAddress(ip, c.Port); address == dialed.Load() {
					h.lastGood.Store(&server{host: c.Host, port: c.Port, ip: ip})
					return
				}
			}
		}
	}
}

// moveToFront returns the items that match and then the others, each in their old order.
func moveToFront[T any](items []T, match func(T) bool) []T {
	var front, back []T
	for _, item := range items {
		if match(item) {
			front = append(front, item)
		} else {
			back = append(back, item)
		}
	}
	return slices.Concat(front, back)
}
