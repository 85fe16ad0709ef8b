package core

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"
)

// UpdateKey changes a key. What it leaves out stays as it is, and Unset lifts a limit.
type UpdateKey struct {
	onKey
	Label      string      `param:"label,max=200,verbatim" doc:"What the key is for."`
	Scopes     []Scope     `param:"scopes,max=20" doc:"What the key may do."`
	AccountIDs []AccountID `param:"accountIds,max=1000" doc:"Limits a super account's key to these members."`
	IPs        []Network   `param:"ips,max=100,empty" doc:"Addresses or CIDR ranges that may call. An empty list allows all."`
	ExpiresAt  Time        `param:"expiresAt" doc:"When the key stops working."`
	Unset      []string    `param:"unset,max=4,oneof=accountIds|ips|expiresAt|dailyLimit" doc:"The limits to lift from the key."`

	DailyLimit *decimal.Decimal `param:"dailyLimit,zero"`
	OTP        OTP              `param:"otp" doc:"For a staff key: a fresh code of the super account."`
}

// Validate refuses to both set and lift one limit.
func (c *UpdateKey) Validate() error {
	given := map[string]bool{
		"accountIds": c.AccountIDs != nil, "ips": c.IPs != nil, "expiresAt": !c.ExpiresAt.IsZero(), "dailyLimit": c.DailyLimit != nil,
	}
	for _, name := range c.Unset {
		if given[name] {
			return Invalid("unset", "names %s, which is given too; do one or the other", name)
		}
	}
	return nil
}

func (c *UpdateKey) needs(n *Needs, call *Call) {
	c.onKey.needs(n, call)
	n.Nodes = n.Nodes || slices.Contains(c.Scopes, ScopeFinance)
	n.members(call, c.AccountIDs)
	if c.DailyLimit != nil { // A later call of the batch may spend it.
		n.Spendings.add(Spender{call.Family, c.Key})
	}
}

func (c *UpdateKey) apply(t *turn) (any, error) {
	before, err := c.find(t)
	if err == nil && before.Kind == KindStaff {
		err = t.checkOwner("changing a staff key", c.OTP)
	}
	if err != nil {
		return nil, err
	}
	k := before
	if err := c.change(t, &k); err != nil {
		return nil, err
	}
	if k.Account != k.Family && k.AccountIDs == nil && before.excess(&k.Grant) != "" {
		k.AccountIDs = t.caller.Key.AccountIDs // As when it creates one: what it adds stops at its own accounts.
	}
	if err := cmp.Or(t.checkGrant(&k, c.ExpiresAt), t.checkWidening(&before, &k), t.checkApproverChange(&before, &k)); err != nil {
		return nil, err
	}
	t.changeKey(&before, k, t.keysByMaker())
	if k.has(ScopeApprove) && !before.has(ScopeApprove) {
		err = t.admitApprover(&k)
	}
	return k.Record(), err
}

// change applies the parameters to a copy of the key.
func (c *UpdateKey) change(t *turn, k *Key) error {
	k.Label = cmp.Or(c.Label, k.Label)
	if c.Scopes != nil {
		k.Scopes = c.Scopes
	}
	if c.IPs != nil || slices.Contains(c.Unset, "ips") {
		k.IPs = c.IPs
	}
	if !c.ExpiresAt.IsZero() || slices.Contains(c.Unset, "expiresAt") {
		k.ExpiresAt = c.ExpiresAt
	}
	if slices.Contains(c.Unset, "accountIds") {
		if !t.caller.Account.isSuper() {
			return errNotSuper().At("unset")
		}
		k.AccountIDs = nil
		if k.Account != k.Family {
			k.AccountIDs = t.caller.Key.AccountIDs
		}
	}
	if c.DailyLimit != nil || slices.Contains(c.Unset, "dailyLimit") {
		if err := cmp.Or(t.setLimit(k, k.ID, c.DailyLimit), t.setLimitBelow(k.ID, k.ID, c.DailyLimit, t.keysByMaker())); err != nil {
			return err
		}
	}
	return t.limitAccounts(k, c.AccountIDs)
}

func (t *turn) checkWidening(before, k *Key) error {
	field := before.excess(&k.Grant)
	if field == "" && isAbove(k.dailyLimit(), before.dailyLimit()) {
		field = "dailyLimit"
	}
	if field != "" && !t.mayWiden(k) {
		return Refuse(MissingScope, "an API key can widen only the keys that it made, since nothing else ends with it; "+
			"create a new key, or sign in with the password").At(field)
	}
	return nil
}
