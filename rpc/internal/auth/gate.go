package auth

import (
	"context"
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/sha256"
	"net/http"
	"net/netip"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"

	"example.com/subledger/core"
)

const cacheSize = 100_000

// Keys is where the gate looks keys up. For an unknown key, it returns a Key whose ID is zero.
type Keys interface {
	Key(ctx context.Context, id core.KeyID) (core.Key, error)
}

// Gate authenticates requests, and applies rate limits. It is safe for concurrent use.
//
// It caches only what never changes about a key: its owner and its secret. So a call costs no query
// here, and a revoked key is still stopped at once, by the check inside the transaction.
type Gate struct {
	keys      Keys
	vault     *core.Vault
	perSecond int
	proxies   core.AllowList
	holders   *lru.Cache[core.KeyID, *Holder]
	anonymous *lru.Cache[netip.Prefix, *rate.Limiter]
}

// Holder is an authenticated API key or sign-in token.
type Holder struct {
	core.Credential
	kind     core.KeyKind
	material []byte // The secret, or the public key.
	limiter  *rate.Limiter
}

// NewGate makes a gate that allows each key perSecond calls a second. 0 means no limit.
// It trusts X-Forwarded-For only from the proxies.
func NewGate(keys Keys, vault *core.Vault, perSecond int, proxies core.AllowList) *Gate {
	g := &Gate{keys: keys, vault: vault, perSecond: perSecond, proxies: proxies}
	g.holders, _ = lru.New[core.KeyID, *Holder](cacheSize) // It fails only for a size below 1.
	g.anonymous, _ = lru.New[netip.Prefix, *rate.Limiter](cacheSize)
	return g
}

// Check verifies a proof. It returns the key's holder, and the proof's signature if it has one.
func (g *Gate) Check(ctx context.Context, p *Proof, from netip.Addr) (*Holder, *core.Signature, error) {
	var id core.KeyID
	if id.UnmarshalText([]byte(p.key)) != nil {
		return nil, nil, core.ErrBadCredentials()
	}
	holder, err := g.lookUp(ctx, id, from)
	if err != nil {
		return nil, nil, err
	}
	if holder.kind == core.KindStaff {
		holder, err = g.checkStaff(ctx, holder, p, from)
		return holder, nil, err
	}
	if !holder.verify(p) {
		return nil, nil, core.ErrBadCredentials()
	}
	if p.signature == nil {
		return holder, nil, nil
	}
	if now := time.Now(); now.Sub(p.timestamp).Abs() > p.window {
		return nil, nil, core.Refuse(core.ClockSkew,
			"the timestamp is more than %d ms from our time, which is %d (%s); sign it afresh",
			p.window.Milliseconds(), now.UnixMilli(), core.Time{Time: now})
	}
	return holder, &core.Signature{Digest: core.DigestOf(string(p.signature)), ExpiresAt: p.timestamp.Add(p.window)}, nil
}

// checkStaff verifies the token of a staff key, which proves a sign-in. Whether that is the holder's, core decides.
func (g *Gate) checkStaff(ctx context.Context, key *Holder, p *Proof, from netip.Addr) (*Holder, error) {
	id, err := core.SignInOf(p.secret)
	if err != nil || p.kind != core.KindSignIn {
		return nil, core.ErrBadCredentials()
	}
	signIn, err := g.lookUp(ctx, id, from)
	if err != nil {
		return nil, err
	}
	secret := core.StaffSecret(key.Key, id, string(signIn.material))
	if signIn.kind != core.KindSignIn || signIn.Family != key.Family || !hmac.Equal([]byte(p.secret), []byte(secret)) {
		return nil, core.ErrBadCredentials()
	}
	session := *key
	session.HolderID, session.SignIn = signIn.Account, id
	return &session, nil
}

// CheckRequest is Check for the Authorization header of an HTTP request. With no header, it returns no holder.
func (g *Gate) CheckRequest(r *http.Request, body []byte, from netip.Addr) (*Holder, *core.Signature, error) {
	header := r.Header.Get("Authorization")
	if header == "" {
		return nil, nil, nil
	}
	proof, err := ParseHeader(header, func() []byte {
		message := r.Method + r.URL.EscapedPath()
		if r.URL.RawQuery != "" {
			message += "?" + r.URL.RawQuery
		}
		return append([]byte(message), body...)
	})
	if err != nil {
		return nil, nil, err
	}
	return g.Check(r.Context(), &proof, from)
}

func (g *Gate) lookUp(ctx context.Context, id core.KeyID, from netip.Addr) (*Holder, error) {
	if holder, found := g.holders.Get(id); found {
		return holder, nil
	}
	if err := g.Admit(nil, from); err != nil {
		return nil, err
	}
	key, err := g.keys.Key(ctx, id)
	if err != nil {
		return nil, err
	}
	if key.ID == 0 {
		return nil, core.ErrBadCredentials()
	}
	holder := &Holder{
		Credential: core.Credential{Key: id, Member: key.Member},
		kind:       key.Kind,
		material:   key.Material,
		limiter:    g.newLimiter(),
	}
	if key.Kind != core.KindEd25519 {
		secret, err := key.Secret(g.vault)
		if err != nil {
			return nil, err
		}
		holder.material = []byte(secret)
	}
	first, raced, _ := g.holders.PeekOrAdd(id, holder)
	if raced {
		return first, nil // So that all its connections share one limiter.
	}
	return holder, nil
}

func (h *Holder) verify(p *Proof) bool {
	switch {
	case p.kind != h.kind && (p.kind != "" || h.kind == core.KindSignIn):
		return false
	case p.signature == nil:
		return hmac.Equal([]byte(p.secret), h.material)
	case h.kind == core.KindEd25519:
		return ed25519.Verify(h.material, p.signed, p.signature)
	default:
		mac := hmac.New(sha256.New, h.material)
		mac.Write(p.signed)
		return hmac.Equal(mac.Sum(nil), p.signature)
	}
}

func (g *Gate) newLimiter() *rate.Limiter {
	return rate.NewLimiter(rate.Limit(g.perSecond), g.perSecond)
}

// Admit counts one call against the holder's rate limit, or against the IP address's if holder is nil.
func (g *Gate) Admit(holder *Holder, from netip.Addr) error {
	if g.perSecond == 0 {
		return nil
	}
	var limiter *rate.Limiter
	whose := "key"
	if holder != nil {
		limiter = holder.limiter
	} else {
		var found bool
		limiter, found = g.anonymous.Get(Site(from))
		if !found {
			limiter = g.newLimiter()
			g.anonymous.Add(Site(from), limiter)
		}
		whose = "address"
	}
	if limiter.Allow() {
		return nil
	}
	return core.Refuse(core.RateLimited,
		"this %s has reached the limit of %d calls a second; slow down", whose, g.perSecond).After(time.Second)
}
