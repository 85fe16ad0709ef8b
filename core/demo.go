package core

import (
	"crypto/rand"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"
)

// Demo adds a family that is ready to use, with money that no one deposited. Its result is a DemoFamily.
type Demo struct {
	Subs int
	// Showcase gives the family no money, and what only its owner could add, with a 2FA code for each: a policy, a trusted
	// address, and staff keys for its last two sub-accounts.
	Showcase bool
}

// DemoKey is a key with its secret.
type DemoKey struct {
	Key    KeyID  `json:"key"`
	Secret string `json:"secret"`
}

// DemoAccount is an account with all its credentials.
type DemoAccount struct {
	ID         AccountID `json:"id"`
	Email      Email     `json:"email"`
	Password   string    `json:"password"`
	TOTPSecret string    `json:"totpSecret"`
	DemoKey
}

// DemoFamily is what Demo made.
type DemoFamily struct {
	Operator DemoKey       `json:"operator"`
	Super    DemoAccount   `json:"super"`
	Subs     []DemoAccount `json:"subs"`
}

// Each account's secrets are made under the lock. A greater weight gives the transaction more time.
func (c *Demo) weight() int { return 40 * c.Subs }

func (c *Demo) needs(n *Needs, _ *Call) {
	n.NewAccounts += 1 + c.Subs
	n.Nodes = true
}

func (c *Demo) apply(t *turn) (any, error) {
	if c.Showcase && (c.Subs < 2 || t.OldNodes) {
		return nil, Refuse(WrongState, "a showcase needs two sub-accounts for its staff, and no node of the first release")
	}
	if len(t.Catalog.currencies) == 0 {
		if err := t.defineDemoVenue(); err != nil {
			return nil, err
		}
	}
	id := t.FreshIDs[0]
	f := t.newFamily(id, 1, "")
	f.SubAccounts, f.MaxSubAccounts = c.Subs, max(f.MaxSubAccounts, c.Subs)
	t.Families.put(t, id, *f)
	t.Needs.settlement(Member{id, id}) // Being new, it has no row to load.

	members := make([]DemoAccount, 1+c.Subs)
	for i := range members {
		var err error
		if members[i], err = c.addAccount(t, id); err != nil {
			return nil, err
		}
	}
	super, _ := t.Accounts.Get(id)
	if c.Showcase {
		t.guardShowcase(&super, members[c.Subs-1].ID, members[c.Subs].ID)
	} else if err := t.mintDemoFunds(&super); err != nil {
		return nil, err
	}
	return DemoFamily{t.issueDemoKey(Member{}), members[0], members[1:]}, nil
}

func (t *turn) mintDemoFunds(super *Account) error {
	for _, currency := range []Code{"BTC", "ETH", "USDT"} {
		if err := t.deposit(super, currency, decimal.New(1_000_000, 0), "demo"); err != nil {
			return err
		}
	}
	return nil
}

func (t *turn) guardShowcase(super *Account, riskOfficer, treasurer AccountID) {
	staffKey := func(holder AccountID, label string, scopes ...Scope) {
		t.issue(&Key{Member: super.member(), Kind: KindStaff, Holder: holder, Label: label, Grant: Grant{Scopes: scopes}})
	}
	staffKey(riskOfficer, "Risk", ScopeRead, ScopeManage, ScopeApprove)
	staffKey(treasurer, "Treasury", ScopeRead, ScopeTransfer, ScopeWithdraw, ScopeApprove)
	t.announceTrusted(TrustedAddress{
		ID: t.nextID(super.ID), Destination: Destination{Currency: "USDT", Address: "simulated-cold-wallet"},
		Label: "Simulated cold wallet", Automatic: true, CreatedAt: Time{t.Now}, ActiveAt: Time{t.Now},
	})
	t.announcePolicy(super.ID, Policy{DelaySeconds: 600, ApprovalAbove: new(decimal.New(25_000, 0)), ApprovalsNeeded: 1})
}

func (c *Demo) addAccount(t *turn, family AccountID) (DemoAccount, error) {
	name := "sub"
	if t.FreshIDs[0] == family {
		name = "super"
	}
	a, err := t.newAccount(family, Email(fmt.Sprintf("%s%d@demo.example", name, t.FreshIDs[0])))
	if err != nil {
		return DemoAccount{}, err
	}
	setup, err := newTwoFactor(a.Email)
	if err != nil {
		return DemoAccount{}, err
	}
	if c.Showcase && a.isSuper() {
		a.Description = "Simulated fund"
	}
	password := rand.Text()
	a.Confirmed, a.PasswordHash = true, randomCost.hash(password, rand.Text())
	a.TwoFactor.Secret = t.Vault.Seal(twoFactorPurpose(a.ID), setup.Secret)
	t.announceStatus(a)
	return DemoAccount{ID: a.ID, Email: a.Email, Password: password, TOTPSecret: setup.Secret, DemoKey: t.issueDemoKey(a.member())}, nil
}

func (t *turn) issueDemoKey(owner Member) DemoKey {
	k := Key{Member: owner, Kind: KindSecret, Label: "demo", Grant: Grant{Scopes: scopesOf(owner.Family)}}
	if t.OldNodes {
		k.Scopes = slices.DeleteFunc(k.Scopes, func(s Scope) bool { return s == ScopeFinance })
	}
	secret := t.issue(&k)
	return DemoKey{k.ID, secret}
}

func (t *turn) defineDemoVenue() error {
	d := decimal.RequireFromString
	for _, command := range []Command{
		&SetCurrency{Currency: "BTC", Name: "Bitcoin", Precision: 8, Rate: new(d("50000"))},
		&SetCurrency{Currency: "ETH", Name: "Ethereum", Precision: 18, Rate: new(d("2000"))},
		&SetCurrency{Currency: "USDT", Name: "Tether", Precision: 6, Rate: new(d("1"))},
		&SetSymbol{Symbol: "ETHUSDT", Base: "ETH", Quote: "USDT"},
		&SetLevel{Level: 1, WithdrawalLimit: d("100000")},
		&SetFees{
			UserGroup: defaultUserGroup,
			Trading: []TradingTier{
				{Maker: d("0.001"), Taker: d("0.002")},
				{Volume: d("1000000"), Maker: d("0.0005"), Taker: d("0.001")},
			},
			Withdrawal: []WithdrawalTier{
				{Currency: "BTC", Fixed: d("0.0001")},
				{Currency: "ETH", Fixed: d("0.001")},
				{Currency: "USDT", Fixed: d("1")},
			},
		},
	} {
		if _, err := command.apply(t); err != nil {
			return err
		}
	}
	return nil
}
