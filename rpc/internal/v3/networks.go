package v3

import (
	"cmp"
	"slices"
	"strings"

	"example.com/subledger/core"
)

// networkParams is a network under BEQUANT's name for the parameter, or under ccxt's.
type networkParams struct {
	NetworkCode string `param:"network_code,max=64,empty"`
	Network     string `param:"network,max=64,empty"`
}

func (p *networkParams) network() string { return cmp.Or(p.NetworkCode, p.Network) }

// networkParam is the name that the caller used.
func (p *networkParams) networkParam() string {
	if p.NetworkCode == "" && p.Network != "" {
		return "network"
	}
	return "network_code"
}

// Validate refuses two different networks.
func (p *networkParams) Validate() error {
	if p.NetworkCode != "" && p.Network != "" && !sameNetwork(p.NetworkCode, p.Network) {
		return core.Invalid("network", "is %s, but network_code is %s; give only one", core.Quote(p.Network), core.Quote(p.NetworkCode))
	}
	return nil
}

// networkSynonyms are the chains that BEQUANT and ccxt name differently. A venue may use either name.
var networkSynonyms = [][2]string{
	{"ETH", "ERC20"}, {"TRX", "TRC20"}, {"BSC", "BEP20"}, {"POLYGON", "MATIC"}, {"OP", "OPTIMISM"}, {"ARB", "ARBITRUM"}, {"AVAC", "AVAXC"},
}

// synonymOf returns a network's other name, or "" if it has only one.
func synonymOf(network string) string {
	for _, names := range networkSynonyms {
		if at := slices.Index(names[:], strings.ToUpper(network)); at >= 0 {
			return names[1-at]
		}
	}
	return ""
}

// networkNames returns every name of a network, in upper case.
func networkNames(network string) []string {
	if synonym := synonymOf(network); synonym != "" {
		return []string{strings.ToUpper(network), synonym}
	}
	return []string{strings.ToUpper(network)}
}

func sameNetwork(a, b string) bool { return slices.Contains(networkNames(a), strings.ToUpper(b)) }
