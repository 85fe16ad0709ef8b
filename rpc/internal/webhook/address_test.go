package webhook

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func networks(prefixes ...string) (list Networks) {
	for _, prefix := range prefixes {
		list = append(list, core.Network{Prefix: netip.MustParsePrefix(prefix)})
	}
	return list
}

// These tests dial nothing.

func TestOnlyHTTPSToAPublicAddressIsAllowed(t *testing.T) {
	for _, text := range []string{"93.184.216.34", "::ffff:93.184.216.34", "2606:2800:220:1::1", "172.32.0.1", "100.128.0.1"} {
		assert.True(t, Networks{}.allows(netip.MustParseAddr(text), true), text)
		assert.False(t, networks("10.0.0.0/8").allows(netip.MustParseAddr(text), false), text)
	}
	for _, text := range []string{
		"0.0.0.0", "0.1.2.3", "127.0.0.1", "127.255.0.1", "10.0.0.1", "172.16.0.1", "172.31.255.255", "192.168.1.1", "100.64.0.1", "100.100.100.200",
		"169.254.169.254", "168.63.129.16", "192.0.0.192", "198.18.0.1", "224.0.0.1", "240.0.0.1", "255.255.255.255",
		"::", "::1", "::127.0.0.1", "::ffff:127.0.0.1", "::ffff:10.0.0.1", "::ffff:0:10.0.0.1", "fe80::1", "fe80::1%eth0", "fec0::1", "fc00::1", "fd00:ec2::254",
		"ff02::1", "64:ff9b::10.0.0.1", "64:ff9b:1::1", "2002:a00:1::", "2001::1", "2001:db8::1", "2606:2800:220:1::1%eth0",
	} {
		assert.False(t, Networks{}.allows(netip.MustParseAddr(text), true), text)
	}
}

func TestAListedRangeIsAllowedOverPlainHTTPToo(t *testing.T) {
	listed := networks("10.1.0.0/16", "fd00::/64")
	for text, want := range map[string]bool{"10.1.2.3": true, "::ffff:10.1.2.3": true, "fd00::1": true, "10.2.0.1": false, "127.0.0.1": false} {
		address := netip.MustParseAddr(text)
		assert.Equal(t, []bool{want, want}, []bool{listed.allows(address, true), listed.allows(address, false)}, text)
	}
}

func TestAURLThatPlainlyBreaksTheRuleIsRefusedAtOnce(t *testing.T) {
	const private, plain = "is not a public address", "must start with https://"
	for url, says := range map[core.WebhookURL][2]string{ // With no range listed, and with loopback.
		"https://example.com":       {"", ""},
		"http://example.com":        {plain, ""},
		"http://93.184.216.34":      {plain, plain},
		"https://127.0.0.1:8443":    {private, ""},
		"http://LocalHost.:80":      {private, ""},
		"https://app.localhost":     {private, ""},
		"https://[::ffff:10.0.0.1]": {private, private},
	} {
		for i, listed := range []Networks{nil, networks("127.0.0.0/8")} {
			if err := listed.Check(url); says[i] == "" {
				assert.NoError(t, err, url)
			} else {
				assert.ErrorContains(t, err, says[i], url)
			}
		}
	}
}
