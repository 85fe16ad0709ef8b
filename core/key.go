package core

import (
	"cmp"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"slices"

	"github.com/shopspring/decimal"
)

// Scope is one thing that a key may do.
type Scope string

// The first five are an account's, and ScopeApprove is a staff key's. The operator has ScopeKeys and the last four.
const (
	ScopeRead     Scope = "read"
	ScopeTransfer Scope = "transfer"
	ScopeWithdraw Scope = "withdraw"
	ScopeManage   Scope = "manage"
	ScopeKeys     Scope = "keys"
	ScopeApprove  Scope = "approve"

	ScopeCRM     Scope = "crm"
	ScopeCustody Scope = "custody"
	ScopeEngine  Scope = "engine"
	ScopeFinance Scope = "finance"
)

// Values lists the scopes of accounts and of the operator.
func (Scope) Values() []Scope {
	return []Scope{
		ScopeRead, ScopeTransfer, ScopeWithdraw, ScopeManage, ScopeKeys, ScopeApprove, ScopeCRM, ScopeCustody, ScopeEngine, ScopeFinance,
	}
}

// scopesOf returns every scope that a key of the family can have, unless it is a staff key.
func scopesOf(family AccountID) []Scope {
	if family == Venue {
		return []Scope{ScopeCRM, ScopeCustody, ScopeEngine, ScopeFinance, ScopeKeys}
	}
	return []Scope{ScopeRead, ScopeTransfer, ScopeWithdraw, ScopeManage, ScopeKeys}
}

// KeyKind says how a key is proved.
type KeyKind string

// The kinds of key.
const (
	KindSecret  KeyKind = "secret"
	KindEd25519 KeyKind = "ed25519"
	KindSignIn  KeyKind = "signIn" // A bearer token from a password sign-in.
	KindStaff   KeyKind = "staff"  // By its holder's sign-in.
)

// Values lists the kinds of key.
func (KeyKind) Values() []KeyKind { return []KeyKind{KindSecret, KindEd25519, KindSignIn, KindStaff} }

// Grant is how far a key's authority goes.
type Grant struct {
	Scopes     []Scope   `json:"scopes"`
	AccountIDs View      `json:"accountIds" form:"nullable"`
	IPs        AllowList `json:"ips"`
	ExpiresAt  Time      `json:"expiresAt" form:"nullable"`
}

func (g *Grant) has(scope Scope) bool { return slices.Contains(g.Scopes, scope) }

// excess names the first way in which other goes beyond g, or returns "".
func (g *Grant) excess(other *Grant) string {
	switch {
	case slices.ContainsFunc(other.Scopes, func(s Scope) bool { return !g.has(s) }):
		return "scopes"
	case !g.AccountIDs.covers(other.AccountIDs):
		return "accountIds"
	case !g.IPs.covers(other.IPs):
		return "ips"
	case !g.ExpiresAt.IsZero() && (other.ExpiresAt.IsZero() || other.ExpiresAt.After(g.ExpiresAt.Time)):
		return "expiresAt"
	}
	return ""
}

// clip cuts a key down to what the key that made it may still do. It reports whether anything is left.
func (k *Key) clip(to *Grant) bool {
	k.Scopes = slices.DeleteFunc(slices.Clone(k.Scopes), func(s Scope) bool { return !to.has(s) })
	if k.AccountIDs == nil {
		k.AccountIDs = to.AccountIDs
	} else {
		k.AccountIDs = slices.DeleteFunc(slices.Clone(k.AccountIDs), func(id AccountID) bool { return !to.AccountIDs.Has(id) })
	}
	if !to.ExpiresAt.IsZero() && (k.ExpiresAt.IsZero() || k.ExpiresAt.After(to.ExpiresAt.Time)) {
		k.ExpiresAt = to.ExpiresAt
	}
	var someAddress bool
	k.IPs, someAddress = to.IPs.intersect(k.IPs)

	someAccount := k.AccountIDs == nil || len(k.AccountIDs) > 0
	if k.Account != k.Family {
		someAccount = k.AccountIDs.Has(k.Account)
	}
	return len(k.Scopes) > 0 && someAccount && someAddress
}

// Key is an API key or a sign-in.
type Key struct {
	ID KeyID
	Member
	Kind  KeyKind
	Label string
	Grant
	Material  []byte // An encrypted secret, or a public key.
	MadeBy    KeyID  // Revoking or narrowing that key does the same to this one.
	CreatedAt Time
	Seq       int64 // Of the event that made it, or 0 if the first release did.
	Narrowed  int   // How many times. An open connection ends when this changes.
	Revoked   bool
	Holder    AccountID // Of a staff key.
	Limits    keyLimits
}

func keyPurpose(id KeyID) string { return "secret of key " + id.String() }

// Secret decrypts the secret of a key that has one.
func (k *Key) Secret(v *Vault) (string, error) { return v.Open(keyPurpose(k.ID), k.Material) }

// KeyRecord is a key as it is shown, without its secret.
type KeyRecord struct {
	Key       KeyID     `json:"key"`
	AccountID AccountID `json:"accountId,omitempty"`
	Kind      KeyKind   `json:"kind"`
	Label     string    `json:"label"`
	Grant
	PublicKey string `json:"publicKey,omitempty"`
	MadeBy    *KeyID `json:"createdByKey"`
	CreatedAt Time   `json:"createdAt"`
	Revoked   bool   `json:"revoked"`

	HolderAccountID AccountID        `json:"holderAccountId,omitempty"`
	DailyLimit      *decimal.Decimal `json:"dailyLimit,omitempty"`
	DailyUsed       *decimal.Decimal `json:"dailyUsed,omitempty"` // Only in a list of keys.
}

// Record describes the key.
func (k *Key) Record() KeyRecord {
	record := KeyRecord{
		Key: k.ID, AccountID: k.Account, Kind: k.Kind, Label: k.Label, Grant: k.Grant,
		MadeBy: orNull(k.MadeBy), CreatedAt: k.CreatedAt, Revoked: k.Revoked, HolderAccountID: k.Holder, DailyLimit: k.dailyLimit(),
	}
	if record.IPs == nil {
		record.IPs = AllowList{}
	}
	if k.Kind == KindEd25519 {
		record.PublicKey = hex.EncodeToString(k.Material)
	}
	return record
}

// Sees reports whether the caller may know of a key.
func (c *Caller) Sees(k *Key) bool {
	switch {
	case k.Family != c.Key.Family || k.Revoked:
		return false
	case k.Account == c.Key.Account:
		return !c.Account.isSuper() || c.Key.AccountIDs.Has(k.Account) || c.Key.AccountIDs.covers(k.AccountIDs)
	default:
		return c.View().Has(k.Account)
	}
}

func (t *turn) announceKey(k Key, revokes bool) {
	t.Keys.put(t, k.ID, k)
	t.emit(Event{Family: k.Family, Method: "key", Account: k.Account, Revokes: revokes}, k.Record())
	if k.Holder != 0 { // The key's sessions watch their holder's events.
		t.announceProfile(&Account{Family: k.Family, ID: k.Holder}, profileRecord{Change: changeHeldKeys})
	}
}

// issue stores a new key, and returns its secret if it has one.
func (t *turn) issue(k *Key) (secret string) {
	k.ID, k.CreatedAt, k.Seq = cmp.Or(k.ID, newKeyID()), Time{t.Now}, t.nextID(k.Family).Seq
	if k.Kind != KindEd25519 {
		secret = newSecret()
		k.Material = t.Vault.Seal(keyPurpose(k.ID), secret)
	}
	t.announceKey(*k, false)
	if k.Kind == KindStaff {
		return "" // It is stored like any other, but nothing accepts it.
	}
	return secret
}

// newSecret returns 256 random bits, in characters that are safe in a URL, a header and a shell.
func newSecret() string {
	var random [32]byte
	_, _ = rand.Read(random[:]) // It never fails.
	return hex.EncodeToString(random[:])
}

// PublicKey is an Ed25519 public key.
type PublicKey string

// UnmarshalText reads hex, base64 or the PEM that openssl writes.
func (p *PublicKey) UnmarshalText(text []byte) error {
	raw, err := hex.DecodeString(string(text))
	if err != nil {
		raw, _ = base64.StdEncoding.DecodeString(string(text))
	}
	if block, _ := pem.Decode(text); block != nil {
		raw = block.Bytes
	}
	if parsed, err := x509.ParsePKIXPublicKey(raw); err == nil {
		raw, _ = parsed.(ed25519.PublicKey)
	}
	if len(raw) != ed25519.PublicKeySize {
		return errors.New("is not an Ed25519 public key in hex, base64 or PEM")
	}
	*p = PublicKey(raw)
	return nil
}

// Example is a valid value, for error messages.
func (PublicKey) Example() string { return "the output of: openssl pkey -in private.pem -pubout" }
