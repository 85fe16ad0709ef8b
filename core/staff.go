package core

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"strings"
	"time"
)

// A staff key is a key of the super account that one person, its holder, uses from their own sign-in. Its session is
// stored nowhere. Each call is checked against both the key and that sign-in, so it ends with either.

// Staff is the person behind a call with a staff key.
type Staff struct {
	Holder Account
	SignIn Key
}

// Person returns the account whose events can end the credential's sessions.
func (c Credential) Person() AccountID { return cmp.Or(c.HolderID, c.Account) }

// holder returns the staff key's holder, as the caller that they are with their own sign-in.
func (c *Caller) holder() *Caller {
	return &Caller{Key: c.Staff.SignIn, Account: c.Staff.Holder, Family: c.Family}
}

// checkHolder refuses a staff key unless it comes with a live sign-in of its holder.
func (c *Caller) checkHolder(r *Request, now time.Time) error {
	if c.Staff == nil || c.Staff.SignIn.Kind != KindSignIn || c.Staff.SignIn.Account != c.Key.Holder {
		return ErrBadCredentials()
	}
	return c.holder().Authorize(&Request{Address: r.Address, Access: Access{Role: ForAnyKey}}, now)
}

// person returns the account whose 2FA code the caller gives.
func (c *Caller) person() *Account {
	if c.Staff != nil {
		return &c.Staff.Holder
	}
	return &c.Account
}

// checkOwner refuses all but the super account's password sign-in with a fresh code. what is the thing that needs it.
func (t *turn) checkOwner(what string, code OTP) error {
	switch {
	case t.caller.Key.Kind != KindSignIn:
		return Refuse(MissingScope, "%s needs the super account's password sign-in, and this is an API key; call signIn", what)
	case !t.caller.Account.isSuper():
		return Refuse(NotSuperAccount, "%s needs the super account's own sign-in", what)
	}
	if err := t.requireNewNodes("", true); err != nil {
		return err
	}
	return t.spendCode(&t.caller.Account, code)
}

// makeStaffKey turns a key that is about to be issued into one that a sub-account holds.
func (c *CreateKey) makeStaffKey(t *turn, k *Key) error {
	const field = "holderAccountId"
	if err := t.checkOwner("making a staff key", c.OTP); err != nil {
		return err
	}
	switch {
	case k.Account != k.Family:
		return Invalid("accountId", "a staff key is the super account's; to limit it to some members, use accountIds")
	case c.PublicKey != "":
		return Invalid("publicKey", "a staff key has none, since its holder uses it from their own sign-in")
	}
	holders, err := t.subAccounts(field, []AccountID{c.HolderAccountID})
	if err != nil {
		return err
	}
	if err := holders[0].checkActive(&t.caller.Family); err != nil {
		return err
	}
	if !holders[0].TwoFactor.enabled() {
		return Invalid(field, "account %d has no 2FA; it must sign in and call beginTwoFactor first", c.HolderAccountID)
	}
	k.Kind, k.Holder = KindStaff, c.HolderAccountID
	return nil
}

// staffScopes are those that a staff key can have. It makes no keys, since they would outlive its holder's sign-in.
func staffScopes() []Scope {
	return []Scope{ScopeRead, ScopeTransfer, ScopeWithdraw, ScopeManage, ScopeApprove}
}

// revokeHeldKeys is for when someone else may have become the holder: their 2FA or their email has changed.
func (t *turn) revokeHeldKeys(holder *Account) {
	for _, k := range t.liveKeys(func(k *Key) bool { return k.Holder == holder.ID }) {
		t.revoke(k, nil)
	}
}

// UseKey opens a session with a staff key that the caller holds. Its result is a Session.
type UseKey struct {
	Key KeyID `param:"key,required" doc:"A key that getHeldKeys lists."`
}

func (c *UseKey) needs(n *Needs, _ *Call) { n.Keys.add(c.Key) }

func (c *UseKey) apply(t *turn) (any, error) {
	k, _ := t.Keys.Get(c.Key)
	if k.Revoked || k.Holder != t.caller.Account.ID {
		return nil, errNoKey(c.Key)
	}
	staff := Caller{Key: k, Family: t.caller.Family, Staff: &Staff{Holder: t.caller.Account, SignIn: t.caller.Key}}
	if err := t.Authorize(&staff, &Request{Address: t.call.Address, Access: Access{Role: ForAnyKey}}); err != nil {
		return nil, err
	}
	secret, err := t.caller.Key.Secret(t.Vault)
	return Session{
		Token:     k.ID.String() + "." + StaffSecret(k.ID, t.caller.Key.ID, secret),
		AccountID: k.Account, SuperAccountID: k.Family, ExpiresAt: Time{staff.ExpiresAt()},
	}, err
}

// StaffSecret is the secret of a staff key's token. It proves a sign-in, and does not give that sign-in's own secret away.
func StaffSecret(key, signIn KeyID, signInSecret string) string {
	mac := hmac.New(sha256.New, []byte(signInSecret))
	mac.Write([]byte("staff key " + key.String()))
	return signIn.String() + "." + hex.EncodeToString(mac.Sum(nil))
}

// SignInOf returns the sign-in that a StaffSecret claims to prove.
func SignInOf(staffSecret string) (id KeyID, err error) {
	text, _, _ := strings.Cut(staffSecret, ".")
	err = id.UnmarshalText([]byte(text))
	return id, err
}

// holdersOf returns the people who hold some keys.
func holdersOf(keys []Key) View {
	var people []AccountID
	for i := range keys {
		people = append(people, keys[i].Holder)
	}
	return exactly(people)
}
