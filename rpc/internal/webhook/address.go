package webhook

import (
	"errors"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"syscall"

	"code.dny.dev/ssrf"

	"example.com/subledger/core"
)

// public refuses IANA's special-purpose ranges, and Azure's host agent, whose address looks public.
var public = ssrf.New(ssrf.WithDeniedV4Prefixes(netip.MustParsePrefix("168.63.129.16/32")))

// Networks is the ranges that the venue allows besides public addresses. Plain HTTP may reach only these.
type Networks []core.Network

// allows is the rule that keeps a customer out of the venue's own network.
func (n Networks) allows(address netip.Addr, https bool) bool {
	if address.Zone() != "" {
		return false
	}
	address = address.Unmap()
	listed := slices.ContainsFunc(n, func(network core.Network) bool { return network.Contains(address) })
	return listed || https && public.SafeAddr(address) == nil
}

var errAddressNotAllowed = errors.New("the address is not allowed")

// control applies the rule to the very address that is about to be dialled, so no trick with DNS gets past it.
func (n Networks) control(https bool) func(network, address string, _ syscall.RawConn) error {
	return func(_, address string, _ syscall.RawConn) error {
		if to, err := netip.ParseAddrPort(address); err != nil || !n.allows(to.Addr(), https) {
			return errAddressNotAllowed
		}
		return nil
	}
}

// Check refuses a URL that can be seen to break the rule. It looks up no name.
func (n Networks) Check(target core.WebhookURL) error {
	parsed, err := url.Parse(string(target))
	if err != nil {
		return err
	}
	https, host := parsed.Scheme == "https", strings.ToLower(strings.TrimSuffix(parsed.Hostname(), "."))
	var addresses []netip.Addr
	if address, err := netip.ParseAddr(host); err == nil {
		addresses = append(addresses, address)
	} else if host == "localhost" || strings.HasSuffix(host, ".localhost") {
		addresses = append(addresses, netip.AddrFrom4([4]byte{127, 0, 0, 1}), netip.IPv6Loopback())
	}
	mayReach := func(https bool) bool {
		if addresses == nil {
			return https || len(n) > 0
		}
		return slices.ContainsFunc(addresses, func(address netip.Addr) bool { return n.allows(address, https) })
	}
	switch {
	case mayReach(https):
		return nil
	case mayReach(true):
		return core.Invalid("url", "must start with https://; plain HTTP is only for the ranges that the venue lists in --webhook-networks")
	default:
		return core.Invalid("url", "%s is not a public address; the venue can allow others with --webhook-networks", core.Quote(host))
	}
}
