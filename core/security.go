package core

import (
	"slices"
	"time"
)

// SetSecurity changes the security settings of the caller's family.
type SetSecurity struct {
	IPs                   []Network `param:"ips,max=100,empty" doc:"Addresses or CIDR ranges that may call. An empty list allows all."`
	SignInLifetimeSeconds int       `param:"signInLifetimeSeconds,min=1,max=2592000" doc:"How long a password sign-in lasts."`
	OTP                   OTP       `param:"otp" doc:"Under a policy with a delay: a fresh code of the super account."`
}

func (*SetSecurity) weight() int { return searchWeight }

func (c *SetSecurity) needs(n *Needs, call *Call) {
	if c.SignInLifetimeSeconds != 0 {
		n.searchAll(call, call.Family, nil, ShortenSignIns)
	}
}

func (c *SetSecurity) apply(t *turn) (any, error) {
	if !t.caller.Account.isSuper() {
		return nil, Refuse(NotSuperAccount, "a sub-account inherits its security settings from its super account")
	}
	if t.policy(t.call.Family).DelaySeconds > 0 {
		if err := t.checkOwner("under a delay, setSecurity", c.OTP); err != nil {
			return nil, err
		}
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
	return security, t.setSecurity(&t.caller.Family, security)
}

// setSecurity keeps the family's sign-ins to the shorter of the two lifetimes, so a longer one revives none.
func (t *turn) setSecurity(f *Family, to Security) error {
	from := f.Security
	if slices.Equal(from.IPs, to.IPs) && from.SignInLifetimeSeconds == to.SignInLifetimeSeconds {
		return nil
	}
	shortening := slices.ContainsFunc(f.Cleanups, func(c Cleanup) bool { return c.Seconds > 0 })
	if shortening && to.SignInLifetimeSeconds > from.SignInLifetimeSeconds { // Or the cleanups could pile up.
		return Refuse(RateLimited, "the last change of the lifetime is still being applied; try again shortly").After(time.Second)
	}
	f.Security = to
	t.announceFamily(f, profileRecord{Change: changeSecurity})
	if from.SignInLifetimeSeconds == to.SignInLifetimeSeconds {
		return nil
	}
	seconds := min(from.SignInLifetimeSeconds, to.SignInLifetimeSeconds)
	return t.begin(f.ID, Cleanup{Kind: ShortenSignIns, Seconds: seconds}, newOpenItems())
}

// ResetSecurity is the operator's way to let in a family that its own allow-list shuts out.
type ResetSecurity struct {
	OnAccount
}

func (*ResetSecurity) weight() int { return searchWeight }

func (*ResetSecurity) needs(n *Needs, call *Call) {
	for _, target := range call.Targets {
		n.searchAll(call, target.Family, nil, ShortenSignIns)
	}
}

func (c *ResetSecurity) apply(t *turn) (any, error) {
	f, err := t.targetFamily(c.AccountID)
	if err != nil {
		return nil, err
	}
	return defaultSecurity(), t.setSecurity(f, defaultSecurity())
}
