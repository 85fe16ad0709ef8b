package v3

import (
	"cmp"
	"slices"
	"strings"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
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
var networkSynonyms = [][]string{{"ETH", "ERC20"}, {"TRX", "TRC20"}, {"BSC", "BEP20"}}

// networkNames returns every name of a network, in upper case.
func networkNames(network string) []string {
	network = strings.ToUpper(network)
	for _, names := range networkSynonyms {
		if slices.Contains(names, network) {
			return names
		}
	}
	return []string{network}
}

func sameNetwork(a, b string) bool { return slices.Contains(networkNames(a), strings.ToUpper(b)) }

type address struct {
	Currency  core.Code `json:"currency"`
	Address   string    `json:"address"`
	PaymentID string    `json:"payment_id,omitempty"`
	Network   string    `json:"network_code,omitempty"`
}

// showAddresses leaves out those that are not known to be on the network, if one is given.
func showAddresses(list []core.DepositAddress, network string) []address {
	shown := []address{}
	for _, a := range list {
		if network == "" || sameNetwork(network, a.Network) {
			shown = append(shown, address{Currency: a.Currency, Address: a.Address, PaymentID: a.PaymentID, Network: a.Network})
		}
	}
	return shown
}

type addressFilter struct {
	Currency core.Code `param:"currency"`
	networkParams
}

var addresses = ops.Translate("getDepositAddresses",
	func(_ *core.Request, p *addressFilter) (*ops.AddressesQuery, error) {
		return &ops.AddressesQuery{Currency: p.Currency}, nil
	},
	func(p *addressFilter, list []core.DepositAddress) []address { return showAddresses(list, p.network()) })

type subAccountAddressParams struct {
	oneSubAccount
	ofCurrency
	networkParams
}

// subAccountAddress has room for one address in its reply, and never picks one of several networks.
var subAccountAddress = ops.TranslateOrRefuse("getDepositAddresses",
	func(_ *core.Request, p *subAccountAddressParams) (*ops.AddressesQuery, error) {
		query := &ops.AddressesQuery{Currency: p.Currency}
		query.AccountID = p.ID
		return query, nil
	},
	func(p *subAccountAddressParams, list []core.DepositAddress) (result[address], error) {
		matching := showAddresses(list, p.network())
		networks := ops.Each(list, func(a *core.DepositAddress) string { return a.Network })
		var err error
		switch {
		case len(matching) == 1:
			return result[address]{matching[0]}, nil
		case len(list) == 0:
			err = core.Invalid("currency", "account %d has no deposit address for %s; the venue assigns them", p.ID, p.Currency)
		default:
			err = core.Invalid(p.networkParam(), "must choose one of the networks on which account %d has an address for %s: %q",
				p.ID, p.Currency, networks)
		}
		return result[address]{}, err
	})
