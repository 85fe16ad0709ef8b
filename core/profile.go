package core

import (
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
	changeSignedOut      change = "signedOut"
	changeEmail          change = "email"
	changeHeldKeys       change = "heldKeys"
	// Too many wrong 2FA codes were given, by API keys or with the password.
	changeAPIKeysLockedOut change = "apiKeysLockedOut"
	changeSignInsLockedOut change = "signInsLockedOut"
)

// Values lists the changes.
func (change) Values() []change {
	return []change{
		changeInherited, changeSecurity, changeFees, changeInvitation, changePassword,
		changeTwoFactorBegun, changeTwoFactor, changeDepositAddress,
		changeSignedOut, changeAPIKeysLockedOut, changeSignInsLockedOut, changeEmail, changeHeldKeys,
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
	revokes := record.Change == changeSignedOut || record.Change == changeHeldKeys
	t.emit(Event{Family: a.Family, Method: "profile", Account: a.ID, Revokes: revokes}, record)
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

	// KeyLimit is the daily limit that leaves the calling key the least: its own, or that of a key above it.
	KeyLimit *WithdrawalUse `json:"keyLimit,omitempty"`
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
