package core

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"
)

// CreateKey issues an API key to the caller, to one of its sub-accounts, or to the operator.
type CreateKey struct {
	AccountID  AccountID   `param:"accountId" doc:"The key's owner. Left out, it is the caller."`
	Label      string      `param:"label,required,max=200,verbatim" doc:"What the key is for."`
	Scopes     []Scope     `param:"scopes,required,max=20" doc:"What the key may do."`
	AccountIDs []AccountID `param:"accountIds,max=1000" doc:"Limits a super account's key to these members."`
	IPs        []Network   `param:"ips,max=100,empty" doc:"Addresses or CIDR ranges that may call. An empty list allows all."`
	ExpiresAt  Time        `param:"expiresAt" doc:"When the key stops working."`
	PublicKey  PublicKey   `param:"publicKey" doc:"An Ed25519 public key in hex, base64 or PEM, in place of a secret."`

	DailyLimit      *decimal.Decimal `param:"dailyLimit,zero"`
	HolderAccountID AccountID        `param:"holderAccountId" doc:"Makes a staff key, which this sub-account uses from its own sign-in."`
	OTP             OTP              `param:"otp" doc:"For a staff key: a fresh code of the super account."`
}

// NewKey is the result of CreateKey, and the only reply that shows the secret.
type NewKey struct {
	KeyRecord
	Secret string `json:"secret,omitempty"`
}

// weight allows for going through an account's keys.
func (*CreateKey) weight() int { return 50 }

func (c *CreateKey) needs(n *Needs, call *Call) {
	n.Accounts.add(call.member(c.AccountID))
	n.roomForKey(call.member(c.AccountID))
	n.Nodes = n.Nodes || slices.Contains(c.Scopes, ScopeFinance)
	n.members(call, append(slices.Clip(c.AccountIDs), c.HolderAccountID))
	n.guard(call)
}

func (c *CreateKey) apply(t *turn) (any, error) {
	k := Key{
		ID: newKeyID(), Member: t.call.member(c.AccountID), Kind: KindSecret, Label: c.Label,
		Grant: Grant{Scopes: c.Scopes, IPs: c.IPs, ExpiresAt: c.ExpiresAt},
	}
	if c.PublicKey != "" {
		k.Kind, k.Material = KindEd25519, []byte(c.PublicKey)
	}
	if t.caller.Key.Kind != KindSignIn {
		k.MadeBy, k.Limits = t.caller.Key.ID, t.caller.Key.Limits
	}
	if c.HolderAccountID != 0 {
		if err := c.makeStaffKey(t, &k); err != nil {
			return nil, err
		}
	}
	if k.Account != t.call.Account {
		if err := t.caller.checkReach("accountId", k.Account); err != nil {
			return nil, err
		}
		if _, err := t.managed("accountId", k.Account); err != nil {
			return nil, err
		}
	}
	if k.Account != k.Family {
		// An employee must not pay members outside its accountIds through a sub-account's key.
		k.AccountIDs = t.caller.Key.AccountIDs
	}
	if err := t.limitAccounts(&k, c.AccountIDs); err != nil {
		return nil, err
	}
	if err := cmp.Or(t.setLimit(&k, k.ID, c.DailyLimit), t.checkGrant(&k, c.ExpiresAt)); err != nil {
		return nil, err
	}
	if err := t.makeRoomFor(&k); err != nil {
		return nil, err
	}
	secret := t.issue(&k)
	if k.has(ScopeApprove) {
		return NewKey{KeyRecord: k.Record()}, t.admitApprover(&k)
	}
	return NewKey{k.Record(), secret}, nil
}

// keysOf returns an account's live sign-ins or API keys, oldest first.
func (t *turn) keysOf(m Member, signIns bool) []Key {
	return t.liveKeys(func(k *Key) bool { return k.Member == m && (k.Kind == KindSignIn) == signIns })
}

func (t *turn) liveKeys(match func(*Key) bool) []Key {
	keys := t.Keys.where(func(k *Key) bool { return !k.Revoked && match(k) })
	slices.SortFunc(keys, func(a, b Key) int { return cmp.Or(a.CreatedAt.Compare(b.CreatedAt.Time), cmp.Compare(a.ID, b.ID)) })
	return keys
}

// limitAccounts confines a super account's key to some members, if any are given.
func (t *turn) limitAccounts(k *Key, ids []AccountID) error {
	if ids == nil {
		return nil
	}
	if k.Account != k.Family {
		return Invalid("accountIds", "only a super account's own key can be limited to some accounts; leave it out")
	}
	missing := slices.DeleteFunc(NewView(ids), func(id AccountID) bool {
		_, err := t.member("accountIds", id)
		return err == nil && t.caller.Key.AccountIDs.Has(id)
	})
	if len(missing) > 0 {
		return ErrAccountsNotFound("accountIds", missing...)
	}
	k.AccountIDs = NewView(ids)
	return nil
}

// checkGrant puts the key's scopes in order, and refuses a grant that the caller cannot give.
func (t *turn) checkGrant(k *Key, newExpiry Time) error {
	possible := scopesOf(k.Family)
	if k.Kind == KindStaff {
		possible = staffScopes()
	}
	for _, scope := range k.Scopes {
		if !slices.Contains(possible, scope) {
			return Invalid("scopes", "%q is not a scope of this kind of key; choose from %q", scope, possible)
		}
	}
	k.Scopes = slices.DeleteFunc(possible, func(s Scope) bool { return !k.has(s) })
	if k.has(ScopeFinance) && t.OldNodes {
		return Refuse(WrongState, "a node of the first release is connected, and it does not know the scope finance; stop that node first").At("scopes")
	}
	if !newExpiry.IsZero() {
		if err := t.checkClock(); err != nil {
			return err
		}
		if !newExpiry.After(t.Now) {
			return Invalid("expiresAt", "is in the past; give a time after %s", Time{t.Now})
		}
	}
	return t.checkWithinCaller(k)
}

// checkWithinCaller stops a key from creating, changing or revoking one that can do more than it.
// A password sign-in is the account's owner, and has no such limit.
func (t *turn) checkWithinCaller(k *Key) error {
	if t.call.Access.Role == ForCommandLine || t.caller.Key.Kind == KindSignIn {
		return nil
	}
	grant := k.Grant
	if k.Account != k.Family && grant.AccountIDs == nil && t.caller.Account.isSuper() {
		grant.AccountIDs = View{k.Account}
	}
	field := t.caller.Key.excess(&grant)
	if field == "" && isAbove(k.Limits.tightest(), t.caller.Key.Limits.tightest()) {
		field = "dailyLimit"
	}
	if field != "" {
		return Refuse(MissingScope, "a key cannot create, change or revoke a key that goes beyond its own %s", field).At(field)
	}
	return nil
}

// onKey is embedded by the commands about one existing key.
type onKey struct {
	Key KeyID `param:"key,required" doc:"The API key's public half."`
}

func (c *onKey) needs(n *Needs, call *Call) {
	n.KeyTrees.add(c.Key)
	n.guard(call)
}

func errNoKey(id KeyID) error {
	return Refuse(KeyNotFound, "no such key: %s; it may have been revoked", id).At("key")
}

func (c *onKey) find(t *turn) (Key, error) {
	k, found := t.Keys.Get(c.Key)
	if !found || k.Kind == KindSignIn || !t.caller.Sees(&k) {
		return Key{}, errNoKey(c.Key)
	}
	if _, err := t.managed("key", k.Account); err != nil {
		return Key{}, err
	}
	return k, t.checkWithinCaller(&k)
}

// RevokeKey ends a key, and every key that it made.
type RevokeKey struct {
	onKey
	OTP OTP `param:"otp" doc:"For an approver's key, under a delay: a fresh code of the super account."`
}

func (c *RevokeKey) apply(t *turn) (any, error) {
	before, err := c.find(t)
	if err == nil && before.has(ScopeApprove) && t.policy(before.Family).DelaySeconds > 0 {
		err = t.checkOwner("under a delay, revoking an approver's key", c.OTP)
	}
	if err != nil {
		return nil, err
	}
	t.revoke(before, t.keysByMaker())
	return Done(true), nil
}
