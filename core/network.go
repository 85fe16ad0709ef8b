package core

import (
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"
)

// CurrencyNetwork is one way in which a currency leaves the venue, such as a blockchain.
type CurrencyNetwork struct {
	Name               string          `json:"network"`
	WithdrawalFee      decimal.Decimal `json:"withdrawalFee"` // On top of the schedule's.
	MinWithdrawal      decimal.Decimal `json:"minWithdrawal"`
	AddressPattern     string          `json:"addressPattern"` // Empty if any address will do.
	WithdrawalsEnabled bool            `json:"withdrawalsEnabled"`
}

// ListedCurrency is a currency with its networks.
type ListedCurrency struct {
	Currency
	Networks []CurrencyNetwork `json:"networks"`
}

// networkList is the setting that holds one currency's networks, in the order in which they were defined.
type networkList struct {
	Currency Code              `json:"currency"`
	Networks []CurrencyNetwork `json:"networks"`
}

const maxNetworks = 100

// ListedCurrencies is Currencies with their networks.
func (c *Catalog) ListedCurrencies() []ListedCurrency {
	listed := make([]ListedCurrency, 0, len(c.currencies))
	for _, currency := range c.Currencies() {
		listed = append(listed, ListedCurrency{currency, append([]CurrencyNetwork{}, c.networks[currency.Code].Networks...)})
	}
	return listed
}

func (l *networkList) find(name string) int {
	return slices.IndexFunc(l.Networks, func(n CurrencyNetwork) bool { return strings.EqualFold(n.Name, name) })
}

func (l *networkList) names() string {
	names := make([]string, len(l.Networks))
	for i := range l.Networks {
		names[i] = Quote(l.Networks[i].Name)
	}
	return strings.Join(names, ", ")
}

// WithdrawalNetwork looks up the network that a withdrawal names, in any letter case. With no name, it is the only one.
// The synonyms are tried if no network has the name. A currency that has no networks takes any name, with no rules.
func (c *Catalog) WithdrawalNetwork(currency Code, name string, synonyms ...string) (CurrencyNetwork, error) {
	list := networkList{currency, c.networks[currency].Networks}
	return list.choose(name, synonyms...)
}

func (l *networkList) choose(name string, synonyms ...string) (CurrencyNetwork, error) {
	at := l.find(name)
	for _, synonym := range synonyms {
		if at < 0 {
			at = l.find(synonym)
		}
	}
	switch {
	case len(l.Networks) == 0:
		return CurrencyNetwork{Name: name, WithdrawalsEnabled: true}, nil
	case at >= 0:
		return l.Networks[at], nil
	case name != "":
		return CurrencyNetwork{}, Invalid("network", "%s is not a network of %s; choose from %s", Quote(name), l.Currency, l.names())
	case len(l.Networks) > 1:
		return CurrencyNetwork{}, Invalid("network", "is required, since %s has several; choose from %s", l.Currency, l.names())
	default:
		return l.Networks[0], nil
	}
}

// checkNetworkName refuses a name that no currency's network has, once the venue has defined any.
func (c *Catalog) checkNetworkName(name string) error {
	if name == "" || len(c.networks) == 0 {
		return nil
	}
	for _, list := range c.networks {
		if list.find(name) >= 0 {
			return nil
		}
	}
	return Invalid("network", "%s is not a network of any currency; getCurrencies lists them. For a currency that has none, also give currency",
		Quote(name))
}

// checkWithdrawal refuses a withdrawal that does not fit the network. amount is what the address would get.
func (n *CurrencyNetwork) checkWithdrawal(currency Code, address string, amount decimal.Decimal) error {
	if !n.WithdrawalsEnabled {
		return Invalid("network", "withdrawals of %s on %s are switched off; getCurrencies shows which networks are on", currency, Quote(n.Name))
	}
	if err := n.checkAddress(address); err != nil {
		return err
	}
	if amount.LessThan(n.MinWithdrawal) {
		return Invalid("amount", "the address would get %s %s, and the least on the network %s is %s", amount, currency, Quote(n.Name), n.MinWithdrawal)
	}
	return nil
}

func (n *CurrencyNetwork) checkAddress(address string) error {
	if n.AddressPattern == "" {
		return nil
	}
	pattern, err := regexp.Compile(n.AddressPattern)
	if err != nil {
		return err
	}
	pattern.Longest()
	if pattern.FindString(address) != address {
		return Invalid("address", "%s is not an address on the network %s, where one must match %s", Quote(address), Quote(n.Name), n.AddressPattern)
	}
	return nil
}

// SetNetwork defines or changes one network of a currency. What it leaves out stays as it is. Its result is a CurrencyNetwork.
type SetNetwork struct {
	Currency           Code             `param:"currency,required"`
	Network            string           `param:"network,required,max=64" doc:"Its name, such as ERC20. It keeps the letter case that it was first given in."`
	WithdrawalFee      *decimal.Decimal `param:"withdrawalFee,zero" doc:"Added to the fee of the schedule."`
	MinWithdrawal      *decimal.Decimal `param:"minWithdrawal,zero" doc:"The least that an address may be sent."`
	AddressPattern     *string          `param:"addressPattern,max=500,empty" doc:"An RE2 expression that the whole address must match. An empty one allows any."`
	WithdrawalsEnabled *bool            `param:"withdrawalsEnabled" doc:"Whether new withdrawals are accepted. A network starts enabled."`
}

func (*SetNetwork) needs(n *Needs, _ *Call) { n.Nodes = true }

func (c *SetNetwork) apply(t *turn) (any, error) {
	if _, err := t.Catalog.Currency("currency", c.Currency); err != nil {
		return nil, err
	}
	old := t.Catalog.networks[c.Currency]
	list := networkList{c.Currency, slices.Clone(old.Networks)}
	at := list.find(c.Network)
	if at < 0 {
		at, list.Networks = len(list.Networks), append(list.Networks, CurrencyNetwork{Name: c.Network, WithdrawalsEnabled: true})
	}
	if at >= maxNetworks {
		return nil, Refuse(LimitReached, "%s has reached the limit of %d networks", c.Currency, maxNetworks)
	}
	if err := c.change(t.Catalog, &list.Networks[at]); err != nil {
		return nil, err
	}
	if err := t.requireNewNodes("", true); err != nil {
		return nil, err
	}
	return list.Networks[at], t.set(settingNetworks, string(c.Currency), old, list)
}

func (c *SetNetwork) change(catalog *Catalog, n *CurrencyNetwork) error {
	replace(&n.WithdrawalFee, c.WithdrawalFee)
	replace(&n.MinWithdrawal, c.MinWithdrawal)
	replace(&n.AddressPattern, c.AddressPattern)
	replace(&n.WithdrawalsEnabled, c.WithdrawalsEnabled)
	if _, err := catalog.checkAmount("withdrawalFee", n.WithdrawalFee, c.Currency); err != nil {
		return err
	}
	if _, err := catalog.checkAmount("minWithdrawal", n.MinWithdrawal, c.Currency); err != nil {
		return err
	}
	if _, err := regexp.Compile(n.AddressPattern); err != nil {
		return Invalid("addressPattern", `is not an RE2 regular expression: %v; for example, send "0x[0-9a-fA-F]{40}"`, err)
	}
	if len(n.AddressPattern) > 1 && strings.HasPrefix(n.AddressPattern, "/") && strings.Contains(n.AddressPattern[1:], "/") {
		return Invalid("addressPattern", `must have no slashes around it; for example, send "0x[0-9a-fA-F]{40}"`)
	}
	return nil
}

// replace sets a field if a value was given.
func replace[T any](field, given *T) {
	if given != nil {
		*field = *given
	}
}
