package cli

import (
	"cmp"
	"context"
	"slices"

	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

func (c *precheck) newKey(ctx context.Context, command *core.CreateKey) error {
	staff := command.HolderAccountID != 0
	if staff {
		if err := c.holder(ctx, command.HolderAccountID); err != nil {
			return err
		}
	}
	if err := c.scopes(ctx, command.Scopes, staff); err != nil || c.isOperator() {
		return err
	}
	var errOwner error
	if command.AccountID != 0 && int64(command.AccountID) != c.Identity().AccountID {
		_, errOwner = c.accounts(ctx, "accountId", command.AccountID)
	}
	_, errLimit := c.accounts(ctx, "accountIds", command.AccountIDs...)
	return cmp.Or(errOwner, errLimit)
}

func (c *precheck) holder(ctx context.Context, id core.AccountID) error {
	const field = "holderAccountId"
	if err := c.owner("making a staff key"); err != nil {
		return err
	}
	if err := c.subAccounts(ctx, field, []core.AccountID{id}); err != nil {
		return err
	}
	holder, err := c.Account(ctx, int64(id))
	switch {
	case err != nil:
		return err
	case isFrozen(holder.Account):
		return core.Refuse(core.AccountFrozen, "account %d is frozen; activate it first", id)
	case !holder.TwoFactorEnabled:
		return core.Invalid(field, "account %d has no 2FA; it must sign in and set that up first", id)
	}
	return nil
}

// scopes checks those that a key is to get.
func (c *precheck) scopes(ctx context.Context, scopes []core.Scope, staff bool) error {
	possible := []core.Scope{core.ScopeRead, core.ScopeTransfer, core.ScopeWithdraw, core.ScopeManage, core.ScopeKeys}
	switch {
	case c.isOperator():
		possible = []core.Scope{core.ScopeCRM, core.ScopeCustody, core.ScopeEngine, core.ScopeFinance, core.ScopeKeys}
	case staff:
		possible = []core.Scope{core.ScopeRead, core.ScopeTransfer, core.ScopeWithdraw, core.ScopeManage, core.ScopeApprove}
	}
	for _, scope := range scopes {
		if !slices.Contains(possible, scope) {
			return core.Invalid("scopes", "%q is not a scope of this kind of key", scope)
		}
		if !c.login.isSignIn() && !c.may(scope) {
			return core.Refuse(core.MissingScope, "a key cannot give a scope beyond its own, and this one lacks %s", scope).At("scopes")
		}
	}
	if !slices.Contains(scopes, core.ScopeApprove) {
		return nil
	}
	return c.noteDelay(ctx, "A new approver")
}

func (c *precheck) changedKey(ctx context.Context, command *core.UpdateKey) error {
	key, err := c.existingKey(ctx, command.Key)
	if err != nil {
		return err
	}
	staff := key.HolderAccountID != 0
	if staff {
		if err := c.owner("changing a staff key"); err != nil {
			return err
		}
	}
	c.note("Whether this key may widen that one was not checked.")
	added := slices.DeleteFunc(slices.Clone(command.Scopes), func(scope core.Scope) bool { return slices.Contains(key.Scopes, string(scope)) })
	if err := c.scopes(ctx, added, staff); err != nil || command.AccountIDs == nil {
		return err
	}
	_, err = c.accounts(ctx, "accountIds", command.AccountIDs...)
	return err
}

func (c *precheck) revokedKey(ctx context.Context, id core.KeyID) error {
	key, err := c.existingKey(ctx, id)
	if err != nil || !approves(key) {
		return err
	}
	return c.ownerUnderDelay(ctx, "revoking an approver's key")
}

func (c *precheck) existingKey(ctx context.Context, id core.KeyID) (client.Key, error) {
	method := "getApiKeys"
	if c.isOperator() {
		method = "operator.getKeys"
	}
	var keys []client.Key
	if err := c.Call(ctx, method, nil, &keys); err != nil {
		return client.Key{}, err
	}
	key := indexKeys(keys)[id.String()]
	if key == nil {
		return client.Key{}, core.Refuse(core.KeyNotFound, "%s is not among the keys that this key can see; it may have been revoked", id).At("key")
	}
	return *key, nil
}
