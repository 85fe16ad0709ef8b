package core

import (
	"slices"

	"github.com/shopspring/decimal"
)

// Inherited is what every member of a family takes from its super account.
type Inherited struct {
	VerificationLevel int      `json:"verificationLevel"`
	UserGroup         string   `json:"userGroup"`
	MaxSubAccounts    int      `json:"maxSubAccounts"`
	Security          Security `json:"security"`
}

func (f *Family) inherited() Inherited {
	return Inherited{VerificationLevel: f.VerificationLevel, UserGroup: f.UserGroup, MaxSubAccounts: f.MaxSubAccounts, Security: f.Security}
}

// change says what a profile event is about.
type change string

const (
	changeInherited      change = "inherited"
	changeSecurity       change = "security"
	changeFees           change = "fees"
	changeInvitation     change = "invitation"
	changePassword       change = "password"
	changeTwoFactorBegun change = "twoFactorBegun"
	changeTwoFactor      change = "twoFactor"
	changeDepositAddress change = "depositAddress"
)

// Values lists the changes.
func (change) Values() []change {
	return []change{
		changeInherited, changeSecurity, changeFees, changeInvitation, changePassword,
		changeTwoFactorBegun, changeTwoFactor, changeDepositAddress,
	}
}

// profileRecord is a profile event. It never holds a secret.
type profileRecord struct {
	AccountID AccountID `json:"accountId"`
	Change    change    `json:"change"`
	Inherited
	TwoFactorEnabled *bool           `json:"twoFactorEnabled,omitempty"`
	DepositAddress   *DepositAddress `json:"depositAddress,omitempty"`
	Fees             *FeeSchedule    `json:"fees,omitempty"`
}

// announceAccount stores a change that is the account's own.
func (t *turn) announceAccount(a Account, what change) {
	t.Accounts.put(t, a.ID, a)
	t.announceProfile(&a, profileRecord{Change: what, TwoFactorEnabled: new(a.TwoFactor.enabled())})
}

func (t *turn) announceProfile(a *Account, record profileRecord) {
	record.AccountID, record.Inherited = a.ID, t.family(a.Family).inherited()
	t.emit(Event{Family: a.Family, Method: "profile", Account: a.ID}, record)
}

// announceFamily stores a change that every member inherits.
func (t *turn) announceFamily(f *Family, record profileRecord) {
	t.Families.put(t, f.ID, *f)
	record.AccountID, record.Inherited = f.ID, f.inherited()
	t.emit(Event{Family: f.ID, Method: "profile", Account: f.ID, Shared: true, Revokes: record.Change == changeSecurity}, record)
}

// Dossier is an account with what it inherits.
type Dossier struct {
	AccountSummary
	SuperAccountID   AccountID `json:"superAccountId"`
	TwoFactorEnabled bool      `json:"twoFactorEnabled"`
	Inherited
	CreatedAt Time `json:"createdAt"`
}

// Dossier describes the account, which must be a member of f.
func (a *Account) Dossier(f *Family) Dossier {
	return Dossier{a.Summary(f), f.ID, a.TwoFactor.enabled(), f.inherited(), a.CreatedAt}
}

// Profile is a dossier with the family's limits and fees as they stand.
type Profile struct {
	Dossier
	ReferenceCurrency Code             `json:"referenceCurrency"`
	WithdrawalLimit   WithdrawalUse    `json:"withdrawalLimit"`
	WithdrawalVolume  decimal.Decimal  `json:"withdrawalVolume"` // Of 30 days.
	WithdrawalFees    []WithdrawalTier `json:"withdrawalFees"`
	TradingVolume     decimal.Decimal  `json:"tradingVolume"` // Of 30 days.
	TradingFee        TradingTier      `json:"tradingFee"`
	Epoch             string           `json:"epoch"`
	Seq               int64            `json:"seq"`
}

// Profile describes the account. Nothing inherited is stored with it, so nothing can drift.
func (a *Account) Profile(f *Family, tally *Tally, catalog *Catalog, at Position) Profile {
	profile := Profile{
		Dossier: a.Dossier(f), ReferenceCurrency: catalog.Reference,
		WithdrawalLimit:  catalog.withdrawalUse(f, tally),
		WithdrawalVolume: tally.withdrawnInMonth(), WithdrawalFees: []WithdrawalTier{},
		TradingVolume: tally.tradedInMonth(), TradingFee: tradingTier(catalog.tradingTiers(f), tally.tradedInMonth()),
		Epoch: at.Epoch, Seq: at.Seq,
	}
	for _, currency := range catalog.Currencies() {
		profile.WithdrawalFees = append(profile.WithdrawalFees, catalog.withdrawalTier(f, currency.Code, tally.withdrawnInMonth()))
	}
	return profile
}

// SetSecurity changes the security settings of the caller's family.
type SetSecurity struct {
	targetOnly
	IPs                   []Network `param:"ips,max=100,empty" doc:"Addresses or CIDR ranges that may call. An empty list allows all."`
	SignInLifetimeSeconds int       `param:"signInLifetimeSeconds,min=1,max=2592000" doc:"How long a password sign-in lasts."`
}

func (c *SetSecurity) apply(t *turn) (any, error) {
	if !t.caller.Account.isSuper() {
		return nil, Refuse(NotSuperAccount, "a sub-account inherits its security settings from its super account")
	}
	security := t.caller.Family.Security
	if c.IPs != nil {
		security.IPs = c.IPs
	}
	if c.SignInLifetimeSeconds != 0 {
		security.SignInLifetimeSeconds = c.SignInLifetimeSeconds
	}
	if !security.IPs.Allows(t.call.Address) {
		return nil, Invalid("ips", "leaves out your own address, %s, and would lock you out; add it", t.call.Address)
	}
	t.setSecurity(&t.caller.Family, security)
	return security, nil
}

func (t *turn) setSecurity(f *Family, to Security) {
	if !slices.Equal(f.Security.IPs, to.IPs) || f.Security.SignInLifetimeSeconds != to.SignInLifetimeSeconds {
		f.Security = to
		t.announceFamily(f, profileRecord{Change: changeSecurity})
	}
}

// ResetSecurity is the operator's way to let in a family that its own allow-list shuts out.
type ResetSecurity struct {
	targetOnly
	OnAccount
}

func (c *ResetSecurity) apply(t *turn) (any, error) {
	f, err := t.targetFamily(c.AccountID)
	if err != nil {
		return nil, err
	}
	t.setSecurity(f, defaultSecurity())
	return f.Security, nil
}

// targetFamily returns the family that the targeted account heads.
func (t *turn) targetFamily(id AccountID) (*Family, error) {
	a, err := t.target(id)
	if err != nil {
		return nil, err
	}
	if !a.isSuper() {
		return nil, Invalid("accountId", "%d is a sub-account and inherits this; set it on its super account, %d", a.ID, a.Family)
	}
	return t.family(a.Family), nil
}
