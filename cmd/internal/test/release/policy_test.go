package release_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestNoFamilyIsLockedDownWhileAReleasedNodeWouldIgnoreIt(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c, released, upgraded := sideBySide(t, release)
		code := func() string { // Only two are valid at once, so the spent ones are forgotten.
			_, err := c.connect().Exec(t.Context(), "UPDATE accounts SET otp_used_steps = NULL")
			require.NoError(t, err)
			clear(c.lastStep)
			return c.code(c.Super.TOTPSecret)
		}
		owner := "Bearer " + get[core.Session](released, "", "signIn", params{"email": c.Super.Email, "password": c.Super.Password, "otp": code()}).Token
		bot := get[core.DemoKey](released, c.super, "createApiKey", params{"label": "bot", "scopes": "transfer"})
		features := []struct {
			method string
			params params
		}{
			{"createApiKey", params{"label": "limited", "scopes": "transfer", "dailyLimit": "1"}},
			{"updateApiKey", params{"key": bot.Key, "dailyLimit": "1"}},
			{"createApiKey", params{"label": "staff", "scopes": "approve", "holderAccountId": c.Subs[0].ID}},
			{"addTrustedAddress", params{"currency": "USDT", "address": "0xabc", "label": "cold"}},
			{"setPolicy", params{"trustedAddressesOnly": true, "delaySeconds": 60}},
		}
		before := upgraded.head(c.super)
		for _, f := range features {
			refusal := upgraded.refused(core.WrongState, owner, f.method, with(f.params, "otp", code()))
			assert.Contains(t, refusal.Description, "a node of the first release is connected", f.method)
		}

		// What asks for nothing new works, and stores nothing.
		for _, method := range []string{"getPolicy", "cancelPolicyChange"} {
			assert.Equal(t, core.Policy{Pending: []core.PendingChange{}}, get[core.Policy](upgraded, owner, method, nil))
		}
		for _, method := range []string{"getTrustedAddresses", "getHeldKeys"} {
			assert.JSONEq(t, "[]", string(upgraded.must(owner, method, nil)))
		}
		upgraded.must(owner, "updateApiKey", params{"key": bot.Key, "unset": "dailyLimit"})
		require.Equal(t, before, upgraded.head(c.super))

		// The released node ends a withdrawal that the new one accepted, and verify finds nothing left counted.
		upgraded.must(owner, "setSecurity", params{"signInLifetimeSeconds": 7200})
		asked := get[record](upgraded, owner, "withdraw", params{"amount": "10", "currency": "USDT", "address": "0xdef", "otp": code()})
		released.must(c.super, "cancelWithdrawal", params{"id": asked.ID})

		released.stop()
		c.awaitAlone(upgraded)
		for _, f := range features {
			upgraded.must(owner, f.method, with(f.params, "otp", code()))
		}
	})
}

func TestTheReleasesAuditRecordsGetTheirKeysLabels(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *build) {
		c := newCluster(t, release)
		released := c.start(release)
		bot := get[core.DemoKey](released, c.super, "createApiKey", params{"label": "payroll", "scopes": "transfer"})
		released.must(wire.Basic(bot), "transfer", pay(c.Super.ID, c.Subs[0].ID, "1", "first"))
		released.must(c.super, "updateApiKey", params{"key": bot.Key, "label": "renamed"})
		released.must(wire.Basic(bot), "transfer", pay(c.Super.ID, c.Subs[0].ID, "1", "second"))
		released.must(c.super, "revokeApiKey", params{"key": bot.Key})
		released.stop()

		var authors []string
		for _, r := range get[[]core.AuditRecord](c.start(current), c.super, "getAuditLog", params{"sort": "asc"}) {
			if r.KeyLabel != nil {
				authors = append(authors, r.Action+" by "+*r.KeyLabel)
			}
			assert.Nil(t, r.HolderAccountID)
		}
		assert.Equal(t, []string{
			"createApiKey by demo", "transfer by payroll", "updateApiKey by demo", "transfer by renamed", "revokeApiKey by demo",
		}, authors)
	})
}
