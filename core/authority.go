package core

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
	"time"
)

// Role says what kind of caller an operation is for.
type Role int

// The roles. The zero role admits no one.
const (
	ForAnyone            Role = iota + 1 // Needs no credentials.
	ForAnyKey                            // An account or the operator.
	ForAccount                           // Any account.
	ForSuperAccount                      // A super account.
	ForSignedIn                          // An account, by a password sign-in.
	ForOperator                          // The operator.
	ForAccountOrOperator                 // An account with the scopes, or any of the operator's systems.
	ForCommandLine                       // This binary itself, holding the database and the master key.
)

// Access is what an operation asks of its caller.
type Access struct {
	Role   Role
	Scopes []Scope // Any one of them. None means that every key will do.
	// AllScopes asks for every one of Scopes instead.
	AllScopes bool
}

// Credential is a key whose secret the caller has proved. Whether it may act is decided later,
// inside the transaction.
type Credential struct {
	Key KeyID
	Member

	// A staff key comes with a sign-in of its holder.
	HolderID AccountID
	SignIn   KeyID
}

// IsOperator reports whether the credential is one of the operator's.
func (c Credential) IsOperator() bool { return c.Key != 0 && c.Family == Venue }

// Request is who asks for what, from where.
type Request struct {
	Credential
	Address    netip.Addr
	Method     string
	Access     Access
	Signature  *Signature // Of a signed REST write.
	RequestKey *RequestKey
}

// Caller is the current state behind a credential. The operator has no Account or Family.
type Caller struct {
	Key     Key
	Account Account
	Family  Family
	Staff   *Staff // Only with a staff key.
}

// ErrBadCredentials is the one answer to an unknown key, a revoked key and a wrong secret.
func ErrBadCredentials() *Error {
	return Refuse(BadCredentials, "the key is unknown or revoked, or the secret or signature is wrong")
}

// IsOperator reports whether the caller is one of the operator's systems.
func (c *Caller) IsOperator() bool { return c.Key.ID != 0 && c.Key.Family == Venue }

// ExpiresAt is when the caller's key stops working, or the zero time for never.
func (c *Caller) ExpiresAt() time.Time {
	if c.Staff != nil {
		return sooner(c.Key.ExpiresAt, Time{c.holder().ExpiresAt()}).Time
	}
	if c.Key.Kind != KindSignIn {
		return c.Key.ExpiresAt.Time
	}
	k := c.Key
	if end := k.CreatedAt.Add(c.Family.Security.signInLifetime()); end.Before(k.ExpiresAt.Time) {
		k.ExpiresAt = Time{end}
	}
	for i := range c.Family.Cleanups {
		if end, sooner := c.Family.Cleanups[i].signInEnd(&k); sooner {
			k.ExpiresAt = Time{end}
		}
	}
	return k.ExpiresAt.Time
}

// Authorize decides whether the caller may make the request now.
func (c *Caller) Authorize(r *Request, now time.Time) error {
	if c.Key.ID == 0 || c.Key.Revoked {
		return ErrBadCredentials()
	}
	if c.Key.Kind == KindStaff {
		if err := c.checkHolder(r, now); err != nil {
			return err
		}
	}
	end := c.ExpiresAt()
	if c.Key.Kind == KindSignIn && !end.After(c.Key.CreatedAt.Time) {
		// It was ended, whatever the time is now. While its account is stopped, that is the reason to give.
		return cmp.Or(c.Account.checkEnabled(&c.Family), error(Refuse(BadCredentials, "this sign-in has been ended; sign in again")))
	}
	if !end.IsZero() && !now.Before(end) {
		return Refuse(KeyExpired, "the key or sign-in expired at %s; get a new one", Time{end})
	}
	if !c.Key.IPs.Allows(r.Address) || !c.Family.Security.IPs.Allows(r.Address) {
		return errAddress(r.Address)
	}
	if err := c.Account.checkEnabled(&c.Family); err != nil {
		return err
	}
	return c.checkAccess(r.Method, r.Access)
}

func errAddress(addr netip.Addr) error {
	return Refuse(IPNotAllowed, "your address, %s, is not on the allow-list of the key or of its family", addr)
}

func (c *Caller) checkAccess(method string, access Access) error {
	scopes := access.Scopes
	switch role := access.Role; {
	case role == ForAnyKey || role == ForAnyone:
	case role == ForAccountOrOperator:
		if c.IsOperator() {
			scopes = []Scope{ScopeCRM, ScopeCustody, ScopeEngine, ScopeFinance}
		}
	case role == ForOperator:
		if !c.IsOperator() {
			return Refuse(MissingScope, "%s needs an operator key", method)
		}
	case c.IsOperator():
		return Refuse(MissingScope, "%s needs an account's key, and this is an operator key", method)
	case role == ForAccount:
	case role == ForSuperAccount:
		if !c.Account.isSuper() {
			return errNotSuper()
		}
	case role == ForSignedIn:
		if c.Key.Kind != KindSignIn {
			return Refuse(MissingScope, "%s needs a password sign-in, and this is an API key; call signIn", method)
		}
	default:
		return Refuse(MissingScope, "%s is not open to any key", method)
	}
	return c.checkScopes(method, scopes, access.AllScopes)
}

func (c *Caller) checkScopes(method string, scopes []Scope, all bool) error {
	enough, wanted, between := slices.ContainsFunc(scopes, c.Key.has), "scope", " or "
	if all {
		enough, wanted, between = !slices.ContainsFunc(scopes, func(s Scope) bool { return !c.Key.has(s) }), "scopes", " and "
	}
	if enough || len(scopes) == 0 {
		return nil
	}
	names := make([]string, len(scopes))
	for i, scope := range scopes {
		names[i] = string(scope)
	}
	return Refuse(MissingScope, "%s needs a key with the %s %s", method, wanted, strings.Join(names, between))
}

func errNotSuper() *Error {
	return Refuse(NotSuperAccount, "a sub-account acts only on itself; use a key of the super account")
}

// checkManager refuses a caller that may not manage sub-accounts right now.
func (c *Caller) checkManager() error {
	if !c.Account.isSuper() {
		return errNotSuper()
	}
	if !c.Account.TwoFactor.enabled() {
		return Refuse(NotVerified, "super account %d has no 2FA; set it up before managing sub-accounts", c.Account.ID)
	}
	return c.Family.CheckKYC()
}

// ErrAccountsNotFound is the one answer for accounts that do not exist, are in another family, or
// are beyond the key's accountIds.
func ErrAccountsNotFound(field string, ids ...AccountID) *Error {
	return Refuse(AccountNotFound, "no such account for this key: %s", listIDs(ids)).At(field)
}

// checkReach refuses ids that the caller's key may not act on. It does not say that they exist.
func (c *Caller) checkReach(field string, ids ...AccountID) error {
	var beyond []AccountID
	for _, id := range ids {
		if !c.Account.isSuper() && id != c.Account.ID {
			return errNotSuper().At(field)
		}
		if !c.Key.AccountIDs.Has(id) {
			beyond = append(beyond, id)
		}
	}
	if len(beyond) > 0 {
		return ErrAccountsNotFound(field, beyond...)
	}
	return nil
}

// View is a set of a family's members, in rising order. A nil view is the whole family.
type View []AccountID

// NewView makes the view of exactly these accounts, or of the whole family for nil.
func NewView(ids []AccountID) View {
	view := slices.Clone(ids)
	slices.Sort(view)
	return slices.Compact(view)
}

// exactly is NewView for a list that means no account when it is nil.
func exactly(ids []AccountID) View { return NewView(append([]AccountID{}, ids...)) }

// Has reports whether the account is in view.
func (v View) Has(id AccountID) bool {
	_, found := slices.BinarySearch(v, id)
	return found || v == nil
}

func (v View) covers(other View) bool {
	return v == nil || other != nil && !slices.ContainsFunc(other, func(id AccountID) bool { return !v.Has(id) })
}

// View returns all that the caller may see.
func (c *Caller) View() View {
	if c.Account.isSuper() {
		return c.Key.AccountIDs
	}
	return View{c.Account.ID}
}

// Narrow returns the view that a query asks for, or the caller's whole view if it names no account.
// existing says which of the ids are in the family.
func (c *Caller) Narrow(field string, ids []AccountID, existing View) (View, error) {
	if ids == nil {
		return c.View(), nil
	}
	asked, mine := NewView(ids), c.View()
	missing := slices.DeleteFunc(slices.Clone(asked), func(id AccountID) bool { return mine.Has(id) && existing.Has(id) })
	if len(missing) > 0 {
		return nil, ErrAccountsNotFound(field, missing...)
	}
	return asked, nil
}
