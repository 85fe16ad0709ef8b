package core

import (
	"fmt"
	"slices"
)

// Destination is where a withdrawal goes. Two are the same only if all four parts are.
type Destination struct {
	Currency  Code   `json:"currency"`
	Address   string `json:"address"`
	Network   string `json:"network"`
	PaymentID string `json:"paymentId"`
}

func (w *Withdrawal) destination() Destination {
	return Destination{Currency: w.Currency, Address: w.Address, Network: w.Network, PaymentID: w.PaymentID}
}

func (d *Destination) describe() string {
	return fmt.Sprintf("%q for %s, with the network %q and the paymentId %q", d.Address, d.Currency, d.Network, d.PaymentID)
}

// TrustedAddress is a destination that a family's owner has vouched for.
type TrustedAddress struct {
	ID RecordID `json:"id"`
	Destination
	Label     string `json:"label"`
	Automatic bool   `json:"automatic"` // A withdrawal to it needs no code.
	CreatedAt Time   `json:"createdAt"`
	ActiveAt  Time   `json:"activeAt"`
	Removed   bool   `json:"removed"`
}

// FamilyAddress names a family's trusted addresses that have one address.
type FamilyAddress struct {
	Family  AccountID
	Address string
}

const maxTrustedAddresses = 1000

func (t *turn) announceTrusted(a TrustedAddress) {
	t.Trusted.put(t, a.ID, a)
	t.emit(Event{Family: a.ID.Family, Method: "trustedAddress", Account: a.ID.Family, Shared: true}, a)
}

// trusted returns the loaded addresses of the caller's family that match.
func (t *turn) trusted(match func(*TrustedAddress) bool) []TrustedAddress {
	return t.Trusted.where(func(a *TrustedAddress) bool { return a.ID.Family == t.call.Family && !a.Removed && match(a) })
}

// checkDestination applies the policy to where a withdrawal goes. It reports whether that needs no code.
func (t *turn) checkDestination(to Destination) (automatic bool, err error) {
	p := t.policy(t.call.Family)
	if !p.HeldUntil.IsZero() {
		return false, Refuse(WithdrawalsHeld, "the super account has been recovered, so its family's withdrawals are held until %s", p.HeldUntil).final()
	}
	found := t.trusted(func(a *TrustedAddress) bool { return a.Destination == to })
	switch {
	case len(found) > 0 && !found[0].ActiveAt.After(t.earlierNow()):
		return found[0].Automatic, nil
	case !p.TrustedAddressesOnly:
		return false, nil
	case len(found) > 0:
		return false, Refuse(AddressNotTrusted, "it is trusted only from %s, when the delay has passed", found[0].ActiveAt).At("address").final()
	}
	return false, Refuse(AddressNotTrusted, "the family does not trust %s; getTrustedAddresses lists what it does, and all four parts must match",
		to.describe()).At("address").final()
}

// AddTrustedAddress adds an address, which counts once the delay has passed. Its result is a TrustedAddress.
type AddTrustedAddress struct {
	Currency  Code   `param:"currency,required"`
	Address   string `param:"address,required,max=256" doc:"Exactly as withdrawals will give it."`
	Network   string `param:"network,max=64,empty"`
	PaymentID string `param:"paymentId,max=256,empty"`
	Label     string `param:"label,required,max=200,verbatim" doc:"Whose address it is."`
	Automatic bool   `param:"automatic" doc:"Lets a withdrawal to it go without a 2FA code."`
	OTP       OTP    `param:"otp"`
}

func (c *AddTrustedAddress) needs(n *Needs, call *Call) { n.guard(call) }

func (c *AddTrustedAddress) destination(catalog *Catalog) (Destination, error) {
	if _, err := catalog.Currency("currency", c.Currency); err != nil {
		return Destination{}, err
	}
	network, err := catalog.WithdrawalNetwork(c.Currency, c.Network)
	if err != nil {
		return Destination{}, err
	}
	return Destination{Currency: c.Currency, Address: c.Address, Network: network.Name, PaymentID: c.PaymentID}, network.checkAddress(c.Address)
}

func (c *AddTrustedAddress) apply(t *turn) (any, error) {
	if err := t.checkOwner("addTrustedAddress", c.OTP); err != nil {
		return nil, err
	}
	to, err := c.destination(t.Catalog)
	if err != nil {
		return nil, err
	}
	all := t.trusted(func(*TrustedAddress) bool { return true })
	if at := slices.IndexFunc(all, func(a TrustedAddress) bool { return a.Destination == to }); at >= 0 {
		return nil, Refuse(AddressTaken, "the family has it already, with the id %s; to change it, remove it first", all[at].ID).At("address")
	}
	if len(all) >= maxTrustedAddresses {
		return nil, Refuse(LimitReached, "a family has at most %d trusted addresses; remove one first", maxTrustedAddresses)
	}
	p := t.policy(t.call.Family)
	if err := p.checkRoom(); err != nil {
		return nil, err
	}
	a := TrustedAddress{
		ID: t.nextID(t.call.Family), Destination: to, Label: c.Label, Automatic: c.Automatic,
		CreatedAt: Time{t.Now}, ActiveAt: Time{t.Now.Add(p.delay())},
	}
	t.announceTrusted(a)
	t.await(&p, p.delay(), fieldAddress, a.ID.String())
	t.announcePolicy(t.call.Family, p)
	news := "the family trusts " + to.describe()
	if c.Automatic {
		news += ", and a withdrawal to it needs no 2FA code"
	}
	t.warn(p.delay(), news)
	return a, nil
}

// RemoveTrustedAddress removes an address at once, and cancels the withdrawals that are pending to it.
type RemoveTrustedAddress struct {
	ID  RecordID `param:"id,required" doc:"The trusted address's id."`
	OTP OTP      `param:"otp"`
}

func (*RemoveTrustedAddress) weight() int { return searchWeight }

// The address is not known yet, so the search is for the withdrawals to any.
func (c *RemoveTrustedAddress) needs(n *Needs, call *Call) {
	n.guard(call)
	n.searchAll(call, call.Family, nil, CancelWithdrawalsTo)
}

func (c *RemoveTrustedAddress) apply(t *turn) (any, error) {
	if err := t.checkOwner("removeTrustedAddress", c.OTP); err != nil {
		return nil, err
	}
	found := t.trusted(func(a *TrustedAddress) bool { return a.ID == c.ID })
	if len(found) == 0 {
		return nil, Refuse(AddressNotFound, "no such trusted address: %s; it may have been removed", c.ID).At("id")
	}
	a, open := found[0], newOpenItems()
	a.Removed = true
	t.announceTrusted(a)
	if err := t.begin(t.call.Family, Cleanup{Kind: CancelWithdrawalsTo, To: &a.Destination}, open); err != nil {
		return nil, err
	}
	return Done(true), open.cancelRest(t)
}
