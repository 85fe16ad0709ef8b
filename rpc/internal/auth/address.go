package auth

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Address returns the IP address of a request's client. It reads X-Forwarded-For from the right, and stops at
// the first address that is not a trusted proxy, because the client could have written anything further left.
// If a proxy's entry cannot be parsed, the result is the invalid address, which no allow-list contains.
func (g *Gate) Address(r *http.Request) netip.Addr {
	address := parseAddress(r.RemoteAddr)
	if len(g.proxies) == 0 {
		return address
	}
	for _, line := range slices.Backward(r.Header.Values("X-Forwarded-For")) {
		for _, hop := range slices.Backward(strings.Split(line, ",")) {
			if !g.proxies.Allows(address) {
				return address
			}
			address = parseAddress(strings.TrimSpace(hop))
		}
	}
	return address
}

func parseAddress(text string) netip.Addr {
	withPort, err := netip.ParseAddrPort(text)
	address := withPort.Addr()
	if err != nil {
		address, _ = netip.ParseAddr(text)
	}
	return address.Unmap().WithZone("")
}

// Site returns the network that rate limits treat as one client: an IPv4 address, or an IPv6 /64.
func Site(address netip.Addr) netip.Prefix {
	site, _ := address.Prefix(min(address.BitLen(), 64)) // An invalid address has the zero site.
	return site
}
