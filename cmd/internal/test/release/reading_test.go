package release_test

import (
	"crypto/ed25519"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// answers holds decoded results, by the route that gave each.
type answers map[string]any

// checkAnswers checks that the current build says all that a release said.
func checkAnswers(t *testing.T, release *build, was, is answers) {
	t.Helper()
	var found breaks
	for route := range was {
		found.compareValues(route, was[route], is[route])
	}
	found = slices.DeleteFunc(found, func(line string) bool {
		at, _, _ := strings.Cut(line, ": ")
		return slices.Contains(corrected[release.String()], at)
	})
	found.report(t)
}

// read returns what a node answers to each of the queries among some routes, and its stream of the family.
func (r *records) read(n *node, routes map[string]operation) answers {
	values := map[string]string{
		"subAccountIds": fmt.Sprint(r.maker.ID, ",", r.frozen.ID), "accountId": fmt.Sprint(r.Super.ID),
		"since": "0", "clientTransferIds": "batch&clientTransferIds=refused",
	}
	got := answers{}
	for route, op := range routes {
		path, isQuery := strings.CutPrefix(route, "GET ")
		if !isQuery || strings.HasSuffix(path, "/public/time") {
			continue
		}
		var query []string
		if op.Params.Properties["limit"] != nil {
			query = append(query, "limit=1000")
		}
		for _, name := range op.Params.Required {
			require.Contains(r.t, values, name, "%s needs a value here for this parameter", route)
			query = append(query, name+"="+values[name])
		}
		reply := n.rest(r.authFor(path), http.MethodGet, path+"?"+strings.Join(query, "&"), "")
		require.NoError(r.t, reply.Err(), "%s on the %s node", route, n.build)
		got[route] = decode(r.t, reply.Result)
	}
	require.Contains(r.t, got, "GET /api/2/sub-acc/audit")

	var events []any
	for _, event := range n.subscribe(r.super, params{"since": 0}).between(0, n.head(r.super).Seq) {
		events = append(events, decode(r.t, event))
	}
	got["the stream"] = events
	return got
}

// use has a node go on with records that another build wrote. The node must send its mail to box.
func (r *records) use(n *node, box *mailbox) {
	r.repeatCalls(n)
	r.useCredentials(n)
	r.followLinks(n, box)
	r.settle(n)
}

func (r *records) repeatCalls(n *node) {
	before := n.head(r.super)
	var found breaks
	for _, call := range r.repeatable {
		if first := call.first.Refusal; first != nil {
			again := n.refused(first.Reason, call.auth, call.method, call.params)
			assert.True(r.t, again.Replayed, "the refused %s is not replayed", call.method)
			assert.Equal(r.t, []string{first.Field, first.Available}, []string{again.Field, again.Available})
			continue
		}
		first := decode(r.t, []byte(strings.ReplaceAll(string(call.first.Result), `"replayed":false`, `"replayed":true`)))
		again := decode(r.t, n.must(call.auth, call.method, call.params))
		if n.build != current { // Then the first reply is the newer, and may have more fields.
			first, again = again, first
		}
		found.compareValues("a repeated "+call.method, first, again)

		if call.params["amount"] != nil {
			n.refused(core.IdempotencyConflict, call.auth, call.method, with(call.params, "amount", "0.01"))
		}
	}
	found.report(r.t)

	var refusal *wire.Refusal
	require.ErrorAs(r.t, n.rest(r.signedAuth, http.MethodPost, transferPath, r.signed).Err(), &refusal, "a signed transfer ran twice")
	assert.Equal(r.t, core.ReplayedSignature, refusal.Reason)
	require.Equal(r.t, before, n.head(r.super), "a repeated call changed the ledger")
}

func (r *records) useCredentials(n *node) {
	n.must(r.token, "getAccount", params{})
	n.refused(core.BadOTP, "", "signIn", r.spentCode)
	signIn(n, r.signInParams(r.withTwoFactor))
	n.must(r.pendingToken, "confirmTwoFactor", params{"otp": r.code(r.pendingSecret)})

	n.must(r.readOnly, "getBalances", params{"accountIds": r.maker.ID})
	n.refused(core.AccountNotFound, r.readOnly, "getBalances", params{"accountIds": r.frozen.ID})
	n.refused(core.MissingScope, r.readOnly, "transfer", pay(r.maker.ID, r.Super.ID, "1", "not allowed"))
	n.refused(core.BadCredentials, r.revoked, "getAccount", params{})
	n.refused(core.AccountFrozen, wire.Basic(r.frozen.DemoKey), "getAccount", params{})
	n.refused(core.RateLimited, "", "requestPasswordReset", params{"email": guessedEmail})

	const path = "/api/2/account"
	auth := signature("Ed25519", r.signingKey, http.MethodGet+path, time.Now(), func(text []byte) []byte { return ed25519.Sign(r.privateKey, text) })
	require.NoError(r.t, n.rest(auth, http.MethodGet, path, "").Err())
}

func (r *records) followLinks(n *node, box *mailbox) {
	n.must("", "confirmEmail", params{"token": box.token(invitedEmail), "password": newPassword})
	n.must("", "resetPassword", params{"token": box.token(string(r.resetting.Email)), "password": newPassword})
}

// settle ends the orders and withdrawals that were left open, after which nothing may stay reserved.
func (r *records) settle(n *node) {
	require.Equal(r.t, []record{{r.pending}}, get[[]record](n, r.operator, "operator.claimWithdrawals", params{}))
	n.must(r.operator, "operator.settleWithdrawal", params{"id": r.processing, "status": "success"})
	n.must(r.operator, "operator.settleWithdrawal", params{"id": r.pending, "status": "failed"})
	n.must(r.operator, "operator.reportFills", params{"fills": []params{fill("second buy", "buy", "0.2"), fill("second sell", "sell", "0.2")}})
	n.must(r.operator, "operator.cancelOrder", params{"reference": "sell"})
	n.must(r.super, "activateSubAccounts", params{"ids": r.frozen.ID})

	assert.Empty(r.t, get[[]record](n, r.super, "getOrders", params{"status": "open"}))
	for _, row := range get[[]core.BalanceRow](n, r.super, "getBalances", params{}) {
		assert.Equal(r.t, "0", row.Reserved, "%+v", row)
	}
	bought := get[[]core.BalanceRow](n, r.super, "getBalances", params{"accountIds": r.maker.ID, "currency": "ETH"})
	require.Len(r.t, bought, 1)
	assert.Equal(r.t, "0.3", bought[0].Available)
	// Two withdrawals of 10 have succeeded, one before the change of build and one after it.
	profile := get[struct{ WithdrawalLimit struct{ Used string } }](n, r.super, "getAccount", params{})
	assert.Equal(r.t, "20", profile.WithdrawalLimit.Used)
}
