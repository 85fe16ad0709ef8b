package auth

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Address returns where a request comes from. X-Forwarded-For is read from the right, and only for as
// long as the hop that wrote it is a configured proxy: anything further left is the client's own word.
// If a proxy's entry cannot be read, the address is invalid, and so on no allow-list.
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

// Site is what one stranger controls, for throttling: an IPv4 address, or an IPv6 /64.
func Site(address netip.Addr) netip.Prefix {
	site, _ := address.Prefix(min(address.BitLen(), 64)) // An invalid address has the zero site.
	return site
}
