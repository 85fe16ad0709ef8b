package v3

import (
	"slices"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/store"
)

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

// addresses lists those on a currency's default network first, since ccxt takes the first.
var addresses = ops.Query("getDepositAddresses", func(r *store.Reader, p *addressFilter) ([]address, error) {
	list, err := ops.GetDepositAddresses(r, &ops.AddressesQuery{Currency: p.Currency})
	defaults := make(map[core.Code]string)
	for _, c := range r.Catalog.ListedCurrencies() {
		if len(c.Networks) > 0 {
			defaults[c.Code] = c.Networks[0].Name
		}
	}
	var first, rest []core.DepositAddress
	for _, a := range list {
		if network, has := defaults[a.Currency]; has && sameNetwork(network, a.Network) {
			first = append(first, a)
		} else {
			rest = append(rest, a)
		}
	}
	return showAddresses(slices.Concat(first, rest), p.network()), err
})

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
