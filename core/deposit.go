package core

import "github.com/shopspring/decimal"

// Deposit is the custody gateway reporting funds that arrived. Its result is a Receipt.
//
// A frozen or disabled account is credited too: the coins are there, and the books must say so.
type Deposit struct {
	OnAccount
	Amount    decimal.Decimal `param:"amount,required"`
	Currency  Code            `param:"currency,required"`
	Reference string          `param:"reference,required,max=256" doc:"The gateway's own id for the deposit. A repeat gets the first result."`
}

func (c *Deposit) needs(n *Needs, call *Call) {
	n.Outcomes = append(n.Outcomes, referenceKey("deposit", c.Reference))
	for _, target := range call.Targets {
		n.holding(target, c.Currency)
		n.Holdings.add(Holding{Member{target.Family, Venue}, c.Currency})
	}
}

func (c *Deposit) apply(t *turn) (any, error) {
	receipt, replayed, err := onceByReference(t, c.Reference, fingerprint{
		[]string{"deposit", c.AccountID.text(), c.Amount.String(), string(c.Currency)},
		named("accountId", "amount", "currency"),
	}, func() (Receipt, error) {
		a, err := t.target(c.AccountID)
		if err != nil {
			return Receipt{}, err
		}
		if _, err := t.Catalog.checkAmount("amount", c.Amount, c.Currency); err != nil {
			return Receipt{}, err
		}
		if err := t.family(a.Family).CheckKYC(); err != nil {
			return Receipt{}, err
		}
		id := t.nextID(a.Family)
		return Receipt{TransactionID: id, Seq: id.Seq}, t.deposit(&a, c.Currency, c.Amount, c.Reference)
	})
	receipt.Replayed, t.replayed = replayed, replayed
	return receipt, err
}

func (t *turn) deposit(a *Account, currency Code, amount decimal.Decimal, reference string) error {
	return t.post(movement{
		kind: EntryDeposit, family: a.Family, currency: currency, amount: amount, reference: reference,
		from: available(Venue, custody), to: available(a.ID, Main),
	})
}

// AddressKey names where an account receives one currency over one network.
type AddressKey struct {
	Holding
	Network string
}

// DepositAddress is an address that the custody gateway assigned.
type DepositAddress struct {
	AccountID AccountID `json:"accountId"`
	Currency  Code      `json:"currency"`
	Address   string    `json:"address"`
	PaymentID string    `json:"paymentId"`
	Network   string    `json:"network"`
}

// SetDepositAddress assigns an address, in place of any for the same currency and network.
type SetDepositAddress struct {
	OnAccount
	Currency  Code   `param:"currency,required"`
	Address   string `param:"address,required,max=256" doc:"Where the account receives the currency."`
	PaymentID string `param:"paymentId,max=256,empty"`
	Network   string `param:"network,max=64,empty"`
}

func (c *SetDepositAddress) needs(n *Needs, call *Call) {
	for _, target := range call.Targets {
		n.Addresses.add(target)
		n.AddressOwners = append(n.AddressOwners, c.assignedTo(target.Account))
	}
}

func (c *SetDepositAddress) assignedTo(id AccountID) DepositAddress {
	return DepositAddress{AccountID: id, Currency: c.Currency, Address: c.Address, PaymentID: c.PaymentID, Network: c.Network}
}

func (c *SetDepositAddress) apply(t *turn) (any, error) {
	a, err := t.target(c.AccountID)
	if err != nil {
		return nil, err
	}
	if _, err := t.Catalog.Currency("currency", c.Currency); err != nil {
		return nil, err
	}
	if err := t.family(a.Family).CheckKYC(); err != nil {
		return nil, err
	}
	key := AddressKey{Holding{a.member(), c.Currency}, c.Network}
	address := c.assignedTo(a.ID)
	if old, _ := t.Addresses.Get(key); old == address {
		return address, nil
	}
	if others := t.Addresses.where(func(other *DepositAddress) bool { return *other == c.assignedTo(other.AccountID) }); len(others) > 0 {
		return nil, Refuse(AddressTaken, "account %d has this address for the same currency, network and paymentId, "+
			"so a deposit could not be told apart; give another address or paymentId", others[0].AccountID).At("address")
	}
	t.Addresses.put(t, key, address)
	t.announceProfile(&a, profileRecord{Change: changeDepositAddress, DepositAddress: &address})
	return address, nil
}
