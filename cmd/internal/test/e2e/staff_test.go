package e2e_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func TestAStaffTokenHasExactlyItsKeysAuthority(t *testing.T) {
	l := newLockdown(t, 2)
	holder, other := l.Subs[0], l.Subs[1]
	e := l.hire(holder, params{"scopes": "read,transfer,withdraw", "accountIds": []core.AccountID{l.Super.ID, other.ID}, "dailyLimit": "100"})
	token := strings.TrimPrefix(e.session, "Bearer ")

	loggedIn := l.wsAs(1, "")
	l.answers(`{"accountId":SUPER,"superAccountId":SUPER,"scopes":["read","transfer","withdraw"]}`, loggedIn.send("login", params{"token": token}))
	for _, c := range []*caller{l.restAs(1, e.session), l.wsAs(0, e.session), loggedIn} {
		c.must("transfer", pay(l.Super.ID, other.ID, "10"))
		c.refused(core.AccountNotFound, "transfer", pay(l.Super.ID, holder.ID, "1"))
		c.refused(core.MissingScope, "freezeSubAccounts", ids(other.ID))
		c.refused(core.MissingScope, "createApiKey", params{"label": "mine", "scopes": "read"})
		for method, p := range map[string]params{"getHeldKeys": nil, "useKey": {"key": e.key}, "signOut": nil, "beginTwoFactor": nil} {
			c.refused(core.MissingScope, method, p)
		}
		c.refused(core.BadOTP, "withdraw", with(l.payout(holder, "4"), params{"otp": wrongCode(holder.TOTPSecret)}))
		c.must("withdraw", l.payout(holder, "4"))
	}
	held := get[[]core.KeyRecord](l.restAs(0, e.signIn), "getHeldKeys", nil)
	require.Len(t, held, 1)
	assert.Equal(t, []any{e.key, holder.ID, "45"}, []any{held[0].Key, held[0].HolderAccountID, held[0].DailyUsed.String()})

	// Only the holder's password sign-in opens a session.
	for _, stranger := range []*caller{l.owner, l.restAs(0, l.signIn(other))} {
		assert.Empty(t, get[[]core.KeyRecord](stranger, "getHeldKeys", nil))
		stranger.refused(core.KeyNotFound, "useKey", params{"key": e.key})
	}
	l.sub(0).refused(core.MissingScope, "getHeldKeys", nil)
	l.sub(0).refused(core.MissingScope, "useKey", params{"key": e.key})
}

func TestAStaffTokenIsGoodOnlyAsItIs(t *testing.T) {
	l := newLockdown(t, 1)
	e, colleague := l.hire(l.Subs[0], params{"scopes": "read"}), l.hire(l.Subs[1], params{"scopes": "read,transfer"})
	_, secret := core.SplitToken(strings.TrimPrefix(e.session, "Bearer "))
	signInID, proof := core.SplitToken(secret)
	_, signInSecret := core.SplitToken(strings.TrimPrefix(e.signIn, "Bearer "))
	require.NotContains(t, e.session, signInSecret)
	signIn, asKey := mustHave(core.SignInOf(secret)), core.DemoKey{Key: e.key, Secret: secret}

	const path = "/api/2/account"
	require.NoError(t, l.request(0, http.MethodGet, path, "", "Authorization", e.session).Err())
	for name, authorization := range map[string]string{
		"as Basic":                     wire.Basic(asKey),
		"as a signature":               signed(asKey, http.MethodGet+path),
		"as the holder's sign-in":      "Bearer " + secret,
		"with no sign-in":              fmt.Sprint("Bearer ", e.key, ".", proof),
		"with the sign-in's own":       fmt.Sprint("Bearer ", e.key, ".", signInID, ".", signInSecret),
		"for another key":              fmt.Sprint("Bearer ", colleague.key, ".", secret),
		"made for a key of another":    fmt.Sprint("Bearer ", colleague.key, ".", core.StaffSecret(colleague.key, signIn, signInSecret)),
		"made from the holder's key":   fmt.Sprint("Bearer ", e.key, ".", core.StaffSecret(e.key, e.account.Key, e.account.Secret)),
		"made for a key with a secret": fmt.Sprint("Bearer ", l.Super.Key, ".", core.StaffSecret(l.Super.Key, signIn, signInSecret)),
	} {
		got := l.request(0, http.MethodGet, path, "", "Authorization", authorization)
		assert.Equal(t, map[core.Reason]int{core.BadCredentials: 1}, reasons([]reply{got}), name)
	}
	now := millis(0)
	l.wsAs(0, "").refused(core.BadCredentials, "login", params{"key": e.key, "secret": secret})
	l.wsAs(0, "").refused(core.BadCredentials, "login", params{"key": e.key, "timestamp": now, "window": "60000", "signature": hs256(secret, now+"60000")})
}

func TestAStaffSessionEndsOnEveryNodeWithItsSignInOrItsKey(t *testing.T) {
	l := newLockdown(t, 2)
	holder, watched := l.Subs[0], l.Subs[1].ID
	for _, c := range []struct {
		name string
		end  func(e *employee)
		want core.Reason
	}{
		{"signing out", func(e *employee) { l.restAs(0, e.signIn).must("signOut", nil) }, core.BadCredentials},
		{"being signed out", func(*employee) { l.super().must("signOutSubAccounts", ids(holder.ID)) }, core.BadCredentials},
		{"a revocation", func(e *employee) { l.owner.must("revokeApiKey", params{"key": e.key}) }, core.BadCredentials},
		{"a freeze", func(*employee) { l.super().must("freezeSubAccounts", ids(holder.ID)) }, core.AccountFrozen},
	} {
		// The key sees neither its holder nor the super account, so no event of theirs is pushed to it.
		e := l.hire(holder, params{"scopes": "read,transfer", "accountIds": []core.AccountID{watched, l.Subs[2].ID}})
		l.fund(watched, "3")
		payment := pay(watched, l.Subs[2].ID, "1")
		idle, subscriber := l.wsAs(1, e.session), l.wsAs(1, e.session)
		for range 3 { // So that the node has cached the key and the sign-in.
			idle.must("transfer", payment)
		}
		_, at := subscriber.watch(nil)
		waiting, poll := params{"since": at.Seq, "epoch": at.Epoch, "wait": 60}, make(chan reply, 1)
		go func() { poll <- l.restAs(1, e.session).send("getEvents", waiting) }()
		l.answers(`[]`, idle.send("getEvents", with(waiting, params{"wait": 1})))
		require.Empty(t, poll, c.name)

		c.end(e)
		l.restAs(1, e.session).refused(c.want, "transfer", pay(l.Subs[2].ID, watched, "1"))
		refusal(t, c.want, receive(t, poll))
		for _, socket := range []*caller{idle, subscriber} {
			assert.Equal(t, websocket.CloseError{Code: 4001, Reason: string(c.want)}, socket.closed(), c.name)
		}
	}
}

func TestTheAuditTrailKeepsAKeysLabelAndHolder(t *testing.T) {
	l := newLockdown(t, 1)
	holder := l.Subs[0].ID
	e := l.hire(l.Subs[0], params{"scopes": "transfer", "label": "=desk"})
	payment := pay(l.Super.ID, l.Subs[1].ID, "1")
	l.as(e).must("transfer", payment)
	l.owner.must("updateApiKey", l.proved(params{"key": e.key, "label": "treasury"}))
	l.as(e).must("transfer", payment)
	l.super().must("transfer", payment)
	l.owner.must("revokeApiKey", params{"key": e.key})
	l.owner.must("transfer", payment)

	for _, records := range [][]core.AuditRecord{
		get[[]core.AuditRecord](l.super(), "getAuditLog", params{"sort": "asc"}),
		get[[]core.AuditRecord](l.operator(), "operator.getAuditLog", params{"sort": "asc", "superAccountId": l.Super.ID}),
	} {
		var authors [][]any
		for _, r := range records {
			if r.Action == "transfer" {
				authors = append(authors, []any{*r.KeyLabel, r.HolderAccountID})
			}
		}
		var none *core.AccountID
		assert.Equal(t, [][]any{{"=desk", &holder}, {"treasury", &holder}, {"demo", none}, {"sign-in", none}}, authors)
	}

	export := l.request(0, http.MethodGet, "/api/2"+operations["getAuditLog"].Path+"?format=csv&sort=asc", "", "Authorization", wire.Basic(l.Super.DemoKey))
	require.NoError(t, export.Err())
	var ends []string
	for i, row := range mustHave(csv.NewReader(bytes.NewReader(bytes.TrimPrefix(export.Result, []byte("\ufeff")))).ReadAll()) {
		if i == 0 || row[3] == "transfer" {
			ends = append(ends, strings.Join(row[len(row)-2:], " "))
		}
	}
	assert.Equal(t, []string{"keyLabel holderAccountId", fmt.Sprint("'=desk ", holder), fmt.Sprint("treasury ", holder), "demo ", "sign-in "}, ends)
}
