package core_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// withRequestKey adds a request key. The parameters are names and values in turn.
func withRequestKey(by core.Request, key string, params ...string) core.Request {
	by.RequestKey = &core.RequestKey{Key: key, Params: map[string]string{}}
	for pair := range slices.Chunk(params, 2) {
		by.RequestKey.Params[pair[0]] = pair[1]
	}
	return by
}

func keyForBob() *core.CreateKey {
	return &core.CreateKey{AccountID: bob, Label: "bot", Scopes: scopes(core.ScopeRead)}
}

func TestARepeatedRequestGetsTheFirstResultAndChangesNothing(t *testing.T) {
	for _, c := range []struct {
		by      core.Request
		command core.Command
	}{
		{as(super), keyForBob()},
		{as(super), &core.CreateKey{Scopes: scopes(core.ScopeRead), AccountIDs: ids(bob), IPs: networks("10.0.0.0/8", "::1/128")}},
		{as(super), &core.CreateKey{Scopes: scopes(core.ScopeRead), PublicKey: core.PublicKey(strings.Repeat("\x01", 32))}},
		{operator, &core.CreateKey{Scopes: scopes(core.ScopeCRM), ExpiresAt: core.Time{Time: time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)}}},
		{as(super), &core.CreateSubAccount{Email: "new@example.com"}},
		{as(super), &core.ResendInvitation{AccountID: invited}},
		{operator, &core.CreateAccount{Email: "new@example.com"}},
		{operator, &core.ClaimWithdrawals{Limit: 1}},
	} {
		l, by := newLedger(t), withRequestKey(c.by, "k")
		l.withdraw(alice, alice, "1")
		l.withdraw(alice, alice, "2")
		results := l.batch(call(by, c.command), call(by, c.command))
		events, mail := len(l.events), len(l.mail)
		results = append(results, l.try(by, c.command))
		for i, result := range results {
			require.NoError(t, result.Err)
			assert.Equal(t, i > 0, result.Replayed)
			assert.Equal(t, toJSON(t, results[0].Value), toJSON(t, result.Value))
		}
		assert.Equal(t, []int{events, mail}, []int{len(l.events), len(l.mail)})
	}
}

func TestALateRepeatDoesNotUndoWhatCameAfter(t *testing.T) {
	l := newLedger(t)
	by := withRequestKey(as(super), "k")
	first := l.do(by, switchWithdrawals(bob, true))
	l.wait(time.Minute)
	l.do(as(super), switchWithdrawals(bob, false))
	assert.Equal(t, first, l.emits(by, switchWithdrawals(bob, true)), "with its times")
	assert.False(t, l.account(bob).WithdrawEnabled)
}

func TestTheRepeatOfALongSetACLShowsTheACLsAsTheyAre(t *testing.T) {
	l := newLedger(t)
	many := switchWithdrawals(bob, true)
	for i := range 10 {
		l.do(as(super), &core.CreateSubAccount{Email: core.Email(fmt.Sprint(i, "@example.com"))})
		many.SubAccountIDs = append(many.SubAccountIDs, l.lastID)
	}
	by := withRequestKey(as(super), "k")
	l.do(by, many)
	l.do(as(super), switchWithdrawals(bob, false))
	acls := l.emits(by, many).([]core.ACL)
	require.Len(t, acls, 11)
	assert.Equal(t, []bool{false, true}, []bool{acls[0].IsWithdrawEnabled, acls[1].IsWithdrawEnabled})
}

func TestARequestKeyIsForOneCall(t *testing.T) {
	l := newLedger(t)
	l.do(withRequestKey(as(super), "k", "label", "bot", "scopes", "read"), keyForBob())
	for field, params := range map[string][]string{
		"label":  {"label", "other", "scopes", "read"},
		"scopes": {"label", "bot"},
		"ips":    {"label", "bot", "scopes", "read", "ips", "::1"},
	} {
		assert.Equal(t, field, l.fails(withRequestKey(as(super), "k", params...), keyForBob(), core.IdempotencyConflict).Field)
	}
	assert.Equal(t, "method", l.fails(withRequestKey(as(super), "k"), switchWithdrawals(bob, true), core.IdempotencyConflict).Field)
}

func TestARefusalDoesNotUseUpARequestKey(t *testing.T) {
	l := newLedger(t)
	by := withRequestKey(as(super), "k")
	l.fails(by, &core.CreateSubAccount{Email: "bob@example.com"}, core.EmailTaken)
	l.do(by, keyForBob())
}

func TestARequestKeyBelongsToOneAPIKeyAndIsNoClientTransferID(t *testing.T) {
	l := newLedger(t)
	l.do(as(super), transfer(super, bob, "1", "before"))
	colleague := l.newKey(as(super), core.CreateKey{})
	for _, key := range []string{"before", "after"} {
		mine := l.do(withRequestKey(as(super), key), keyForBob()).(core.NewKey)
		theirs := l.do(withRequestKey(colleague, key), keyForBob()).(core.NewKey)
		assert.NotEqual(t, mine.Key, theirs.Key)
		assert.NotContains(t, fmt.Sprint(table[core.Outcome](l)), mine.Secret)
	}
	l.emits(as(super), transfer(super, bob, "1", "after"), "transfer 1 USDT: super main -> bob main")
}

func TestARepeatShowsASecretOnlyWhileTheCallerMayManageTheKey(t *testing.T) {
	base := newLedger(t)
	maker := base.newKey(as(super), core.CreateKey{Scopes: scopes(core.ScopeRead, core.ScopeKeys)})
	by := withRequestKey(maker, "k")
	made := base.do(by, keyForBob()).(core.NewKey)
	for name, c := range map[string]struct {
		since core.Command
		want  core.Reason
	}{
		"the key was renamed":              {updateKey(made.Key, core.UpdateKey{Label: "renamed"}), ""},
		"it was widened beyond its maker":  {updateKey(made.Key, core.UpdateKey{Scopes: scopes(core.ScopeWithdraw)}), core.MissingScope},
		"it was revoked":                   {revokeKey(made.Key), core.KeyNotFound},
		"its maker was limited to another": {updateKey(maker.Key, core.UpdateKey{AccountIDs: ids(alice)}), core.KeyNotFound},
		"its maker was revoked":            {revokeKey(maker.Key), core.BadCredentials},
	} {
		l := base.clone(t)
		l.do(as(super), c.since)
		events := len(l.events)
		result := l.try(by, keyForBob())
		assert.Equal(t, c.want, core.ReasonOf(result.Err), name)
		assert.Len(t, l.events, events, name)
		if c.want == "" {
			assert.Equal(t, toJSON(t, made), toJSON(t, result.Value))
		}
	}
}

func TestACopyOfASignedRequestGetsTheFirstResultButNoSecret(t *testing.T) {
	l := newLedger(t)
	signed := func(signature, key string) core.Request { return withRequestKey(l.signed(as(super), signature), key) }
	invite := &core.CreateSubAccount{Email: "new@example.com"}
	first := l.do(signed("invite", "a"), invite)
	assert.Equal(t, toJSON(t, first), toJSON(t, l.emits(signed("invite", "a"), invite)))
	l.fails(signed("invite", "other"), invite, core.ReplayedSignature)

	for name, command := range map[string]core.Command{
		"a key": keyForBob(), "a webhook": &core.CreateWebhook{URL: hookURL}, "a rotation": rotateSecret(l.newWebhook(as(super)).ID),
	} {
		t.Run(name, func(t *testing.T) {
			l := l.clone(t)
			made := toJSON(t, l.do(signed("first", "b"), command))
			require.Contains(t, made, `"secret":`)
			l.fails(signed("first", "b"), command, core.ReplayedSignature)
			l.fails(signed("first", "other"), command, core.ReplayedSignature)
			assert.Equal(t, made, toJSON(t, l.emits(signed("signed again", "b"), command)))
			l.fails(signed("signed again", "b"), command, core.ReplayedSignature)
		})
	}
}

// Outcomes are kept for good, so a change here would run an old request again, or refuse its repeat.
func TestTheStoredFormOfARequestKey(t *testing.T) {
	l := newLedger(t)
	l.do(withRequestKey(as(super), "k", "accountId", "1004"), &core.ResendInvitation{AccountID: invited})
	key := core.OutcomeKey{Member: as(super).Member, Digest: core.DigestOf("request\x0000000000000003e9\x00k")}
	terms := fmt.Sprintf(`{"":"%x","accountId":"%x"}`, core.DigestOf("ResendInvitation"), core.DigestOf("1004"))
	assert.Equal(t, core.Outcome{Terms: terms, Detail: "true"}, get[core.Outcome](l, key))
}
