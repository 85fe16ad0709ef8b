package e2e_test

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestAStolenSignInEndsForGood(t *testing.T) {
	v := newVenue(t, 1)
	sub := v.Subs[0].ID
	disableAndEnable := func(id core.AccountID) func() {
		return func() {
			v.setAccount(id, params{"status": "disable"})
			v.setAccount(id, params{"status": "active"})
		}
	}
	for _, c := range []struct {
		name string
		end  func()
	}{
		{"a freeze", func() {
			v.super().must("freezeSubAccounts", ids(sub))
			v.super().must("activateSubAccounts", ids(sub))
		}},
		{"a freeze by the first release", func() {
			v.sql("UPDATE accounts SET frozen = true WHERE id = %d", sub)
			v.super().must("activateSubAccounts", ids(sub))
		}},
		{"a disabling", disableAndEnable(sub)},
		{"a disabling of its family", disableAndEnable(v.Super.ID)},
		{"its super account", func() { v.super().must("signOutSubAccounts", ids(sub)) }},
		{"a reset of 2FA", func() { v.operator().must("operator.resetTwoFactor", params{"accountId": sub}) }},
	} {
		token := v.signIn(v.Subs[0])
		connection := v.wsAs(0, token)
		v.super().must("activateSubAccounts", ids(sub))
		v.setAccount(v.Super.ID, params{"status": "active"})
		v.restAs(0, token).must("getBalances", nil) // Asking for the state that it has ends nothing.

		c.end()
		assert.Equal(t, core.BadCredentials, v.restAs(0, token).send("getBalances", nil).Refusal.Reason, c.name)
		v.restAs(0, token).refused(core.BadCredentials, "createApiKey", params{"label": "thief", "scopes": "read"})
		if c.name != "a freeze by the first release" { // That made no event here.
			assert.NotEmpty(t, connection.closed().Reason, c.name)
		}
		v.sub(0).must("getBalances", nil)
	}
}

func TestALongerLifetimeRevivesNoSignIn(t *testing.T) {
	v := newVenue(t, 1)
	lengthen := map[string]func(owner *caller){
		"the owner":    func(owner *caller) { owner.must("setSecurity", params{"signInLifetimeSeconds": 86400}) },
		"the operator": func(*caller) { v.operator().must("operator.resetSecurity", params{"accountId": v.Super.ID}) },
	}
	for _, by := range lengthen {
		stolen := v.restAs(0, v.signIn(v.Subs[0]))
		v.faulty = true // The log has the true time.
		v.sql("UPDATE keys SET created_at = created_at - interval '1 hour' WHERE kind = 'signIn'")
		owner := v.restAs(0, v.signIn(v.Super))
		owner.must("setSecurity", params{"signInLifetimeSeconds": 1800})
		stolen.refused(core.KeyExpired, "getBalances", nil)
		by(owner)
		stolen.refused(core.KeyExpired, "getBalances", nil)
		owner.must("getBalances", nil)
	}
}

func TestTheOperatorRevokesAStolenKeyOfADisabledAccount(t *testing.T) {
	v := newVenue(t, 1)
	stolen := v.super().newKey(params{"label": "stolen"})
	spare := v.rest(0, stolen).newKey(params{"accountId": v.Subs[0].ID})
	v.signIn(v.Super)
	v.setAccount(v.Super.ID, params{"status": "disable"})

	listed := get[[]core.KeyRecord](v.operator(), "operator.getAccountKeys", params{"accountId": v.Super.ID})
	require.Len(t, listed, 2)
	assert.Equal(t, stolen.Key, listed[1].Key)
	v.operator().refused(core.KeyNotFound, "operator.revokeAccountKey", params{"accountId": v.Subs[1].ID, "key": stolen.Key})
	v.operator().refused(core.KeyNotFound, "operator.revokeAccountKey", params{"accountId": v.Super.ID, "key": v.Operator.Key})
	v.operator().refused(core.AccountNotFound, "operator.getAccountKeys", params{"accountId": 999})
	v.operator().must("operator.revokeAccountKey", params{"accountId": v.Super.ID, "key": stolen.Key})

	v.setAccount(v.Super.ID, params{"status": "active"})
	v.rest(0, stolen).refused(core.BadCredentials, "getBalances", nil)
	v.rest(0, spare).refused(core.BadCredentials, "getBalances", nil)
	revocations := 0
	for _, record := range get[[]core.AuditRecord](v.super(), "getAuditLog", nil) {
		if record.Action == "operator.revokeAccountKey" && record.Actor == "operator" {
			revocations++
		}
	}
	assert.Equal(t, 2, revocations)
}

func TestAKeyWidensOnlyWhatEndsWithIt(t *testing.T) {
	v := newVenue(t, 1)
	owners := v.super().newKey(params{"scopes": "read"})
	employeeKey := v.super().newKey(nil)
	employee := v.rest(0, employeeKey)
	assert.Equal(t, "scopes", employee.refused(core.MissingScope, "updateApiKey", params{"key": owners.Key, "scopes": "read,transfer"}).Field)

	child := employee.newKey(params{"scopes": "read,keys"})
	grandchild := v.rest(0, child).newKey(params{"scopes": "read"})
	employee.must("updateApiKey", params{"key": grandchild.Key, "scopes": "read,transfer"})
	v.rest(0, grandchild).must("transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))
	v.super().must("updateApiKey", params{"key": employeeKey.Key, "scopes": "read,keys"})
	v.rest(0, grandchild).refused(core.MissingScope, "transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))
}

func TestWrongCodesOfAPIKeysDoNotLockTheOwnerOut(t *testing.T) {
	v := newVenue(t, 2)
	employees := []*caller{v.rest(0, v.super().newKey(nil)), v.rest(1, v.super().newKey(nil))}
	guess := with(v.payout(v.Super, "1"), params{"otp": wrongCode(v.Super.TOTPSecret)})
	assert.Equal(t, map[core.Reason]int{core.BadOTP: 10, core.RateLimited: 10},
		reasons(together(20, func(i int) reply { return employees[i%2].send("withdraw", guess) })))
	v.super().refused(core.RateLimited, "withdraw", v.payout(v.Super, "1"))

	v.restAs(0, v.signIn(v.Super)).must("withdraw", v.payout(v.Super, "1"))
	assert.Equal(t, 1, v.countRows("events WHERE record ->> 'change' = 'apiKeysLockedOut' AND action = 'withdraw' AND actor_key <> 0"))
}

func TestExpiredKeysGiveWayInAFullAccount(t *testing.T) {
	v := newVenue(t, 1)
	soon := time.Now().Add(time.Hour)
	parent := v.super().newKey(params{"expiresAt": soon})
	v.rest(0, parent).newKey(params{"accountId": v.Subs[0].ID, "expiresAt": soon})
	owner := core.Request{
		Credential: core.Credential{Key: v.Super.Key, Member: core.Member{Family: v.Super.ID, Account: v.Super.ID}},
		Method:     "createApiKey", Access: core.Access{Role: core.ForAccount},
	}
	v.submitMany(998, owner, v.Super.ID, func(int) core.Command { return &core.CreateKey{Label: "filler", Scopes: []core.Scope{core.ScopeRead}} })
	one := params{"label": "one more", "scopes": "read"}
	v.super().refused(core.LimitReached, "createApiKey", one)

	v.faulty = true // The log has the true time.
	v.sql("UPDATE keys SET expires_at = now() WHERE expires_at IS NOT NULL")
	v.super().must("createApiKey", one)
	assert.Zero(t, v.countRows("keys WHERE expires_at IS NOT NULL"), "the key that it made goes with it")
	v.super().refused(core.LimitReached, "createApiKey", one)
}

func TestOneDepositAddressGoesToOneAccountEvenInARace(t *testing.T) {
	v := newVenue(t, 2)
	accounts := []core.AccountID{v.Subs[0].ID, v.addFamily(1).Super.ID}
	gateways := []*caller{v.rest(0, v.Operator), v.rest(1, v.Operator)}
	for round := range 20 {
		address := params{"currency": "USDT", "address": fmt.Sprint("T", round)}
		assert.Equal(t, map[core.Reason]int{"": 1, core.AddressTaken: 1}, reasons(together(2, func(i int) reply {
			return gateways[i].send("operator.setDepositAddress", with(address, params{"accountId": accounts[i]}))
		})))
	}
}

func TestARefusedBatchIsStoredSmallAndStillReplays(t *testing.T) {
	v := newVenue(t, 1)
	batch := keyed(batchOf(1000, pay(v.Super.ID, v.Subs[0].ID, "2000")), "payroll")
	first := v.super().refused(core.InsufficientFunds, "transferBatch", batch)
	assert.Equal(t, 1, v.countRows("outcomes WHERE length(terms) + length(detail) < 500"))

	again := v.super().refused(core.InsufficientFunds, "transferBatch", batch)
	assert.True(t, again.Replayed)
	assert.Equal(t, first.Field, again.Field)
	other := keyed(batchOf(1000, pay(v.Super.ID, v.Subs[0].ID, "1")), "payroll")
	assert.Equal(t, "transfers", v.super().refused(core.IdempotencyConflict, "transferBatch", other).Field)
}

func TestNoSecretReachesALogAnEventTheAuditTrailOrADump(t *testing.T) {
	v := newVenue(t, 1)
	v.invite("a@example.com")
	a := v.join("a@example.com")
	owner := v.restAs(0, v.signIn(a))
	setup := get[core.TwoFactorSetup](owner, "beginTwoFactor", nil)
	uri, err := url.Parse(setup.URI)
	require.NoError(t, err)
	assert.Equal(t, []string{"otpauth", "totp", setup.Secret, "SHA1", "6", "30"}, []string{
		uri.Scheme, uri.Host, uri.Query().Get("secret"), uri.Query().Get("algorithm"), uri.Query().Get("digits"), uri.Query().Get("period"),
	}, "what every authenticator app takes")
	owner.must("changePassword", params{"password": password, "newPassword": "the second password"})
	payout, bearer := keyed(v.payout(v.Super, "1"), "w"), v.signIn(v.Super)
	v.restAs(0, bearer).must("withdraw", payout)
	v.anonymous().send("signIn", params{"email": a.Email, "password": "a mistyped password"})

	// This mail is still in the outbox when the dump is taken.
	v.nodes[0].stop()
	v.nodes = v.nodes[:0]
	v.addNode(noMail)
	v.anonymous().must("requestPasswordReset", params{"email": a.Email})
	dump := fmt.Sprint(v.dump())
	v.addNode()

	all := params{"limit": 1000}
	places := map[string]string{
		"the dump": dump, "the log": v.log.String(), "the keys": string(v.super().must("getApiKeys", nil)),
		"the events": string(v.super().must("getEvents", with(all, params{"since": 0}))), "the audit trail": string(v.super().must("getAuditLog", all)),
	}
	assert.Contains(t, dump, "$argon2id$v=19$m=19456,t=2")
	_, bearerSecret := core.SplitToken(bearer)
	for _, secret := range []string{
		masterKey, v.Operator.Secret, v.Super.Secret, v.Super.Password, v.Super.TOTPSecret, a.Secret, setup.Secret, bearerSecret,
		password, "the second password", "a mistyped password", v.token("a@example.com"),
	} {
		for place, text := range places {
			for _, form := range []string{secret, hex.EncodeToString([]byte(secret)), base64.RawStdEncoding.EncodeToString([]byte(secret))} {
				assert.Zero(t, strings.Count(text, form), "%s holds %s", place, secret)
			}
		}
	}
	for place, text := range places {
		assert.NotRegexp(t, `(^|[\s"=n])`+payout["otp"].(string)+`($|[\s"\\])`, text, place)
	}
}
