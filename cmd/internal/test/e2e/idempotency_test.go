package e2e_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
	"example.com/subledger/rpc"
)

func TestNoRouteRunsTwiceForOneIdempotencyKey(t *testing.T) {
	s := newScene(newVenue(t, 1, webhooksToLoopback, noMail))
	s.actor = &kind{}
	changes := func() (n int64) {
		const sql = `SELECT (SELECT sum(seq) FROM families) + (SELECT count(*) FROM outbox) + (SELECT count(*) FROM keys)`
		require.NoError(t, s.conn.QueryRow(t.Context(), sql).Scan(&n))
		return n
	}
	exempt := []string{
		"getInvitation", "confirmEmail", "resetPassword", // A mailed link works once, and the scene has none.
		"signOutSubAccounts", // A repeat signs them out again, and says so in the stream.
	}
	var refusing []string
	for _, op := range rpc.Operations() {
		if op.Path == "" || op.Verb == http.MethodGet || slices.Contains(exempt, op.Method) {
			continue
		}
		row, authorization := matrix[op.Method], wire.Basic(s.Super.DemoKey)
		switch row.audience {
		case operators:
			authorization = wire.Basic(s.Operator)
		case passwordSignIns:
			s.owner = s.addFamily(0).Super
			s.ownerToken = s.signIn(s.owner)
			authorization = s.ownerToken
		case owners, guardians:
			authorization = s.superToken
		default:
		}
		if row.makers {
			authorization = s.superToken
		}
		if row.scopes == "approve" {
			authorization = s.staffToken([]string{"approve"})
		}
		p := row.params(s)
		delete(p, "clientTransferId")
		first := s.restAs(0, authorization, "Idempotency-Key", op.Method).send(op.Method, p)
		if first.Refusal != nil && first.Refusal.Field == "Idempotency-Key" {
			refusing = append(refusing, op.Method)
			continue
		}
		require.NoError(t, first.Err(), op.Method)

		before := changes()
		again := s.restAs(0, authorization, "X-Idempotency-Key", op.Method).send(op.Method, p)
		assert.Equal(t, before, changes(), op.Method)
		if again.Header.Get("Idempotent-Replayed") == "true" {
			unmarked := strings.NewReplacer(`"replayed":true`, `"replayed":false`).Replace
			assert.Equal(t, unmarked(string(first.Result)), unmarked(string(again.Result)), op.Method)
		}
	}
	assert.ElementsMatch(t, []string{"signIn", "requestPasswordReset", "beginTwoFactor", "useKey"}, refusing)
}

func TestRepeatsThatRaceOnTwoNodesMakeOneKeyAndOneAccount(t *testing.T) {
	v := newVenue(t, 2)
	for method, p := range map[string]params{
		"createApiKey": {"label": "bot", "scopes": "read"}, "createSubAccount": {"email": "new@example.com"},
	} {
		head := v.head()
		replies := together(6, func(i int) wire.Reply {
			return v.restAs(i%2, wire.Basic(v.Super.DemoKey), "Idempotency-Key", method).send(method, p)
		})
		for _, reply := range replies {
			require.NoError(t, reply.Err())
			assert.Equal(t, string(replies[0].Result), string(reply.Result))
		}
		assert.Equal(t, head+1, v.head())
		assert.Empty(t, get[[]core.KeyOutcome](v.super(), "getOutcomes", params{"clientTransferIds": method}))
	}

	var repeated []core.DemoKey
	require.NoError(t, v.raw("POST", "/keys", "SCOPES[]=READ&label=bot", "X-Idempotency-Key", "createApiKey").Into(&repeated))
	v.rest(1, repeated[0]).must("getBalances", nil)
	conflict := v.raw("POST", "/keys", "scopes=read,transfer&label=bot", "Idempotency-Key", "createApiKey")
	assert.Equal(t, "scopes", refusal(t, core.IdempotencyConflict, conflict).Field)
}

func TestBothIdempotencyHeadersMustAgree(t *testing.T) {
	v := newVenue(t, 1)
	const transfer = "fromAccountId=SUPER&toAccountId=SUB0&amount=1&currency=USDT"
	for path, body := range map[string]string{"/sub-acc/transfer": transfer, "/keys": "label=bot&scopes=read"} {
		head := v.head()
		differing := v.raw("POST", path, body, "Idempotency-Key", "a", "X-Idempotency-Key", "b")
		assert.Equal(t, "X-Idempotency-Key", refusal(t, core.InvalidParameter, differing).Field)
		assert.Equal(t, head, v.head())
		require.NoError(t, v.raw("POST", path, body, "Idempotency-Key", "a", "X-Idempotency-Key", "a").Err())
	}
	refusal(t, core.InvalidParameter, v.raw("POST", "/sub-acc/transfer", transfer+"&clientTransferId=a", "X-Idempotency-Key", "b"))
}

func TestV3HonoursTheIdempotencyHeaders(t *testing.T) {
	v := newVenue(t, 1)
	super := v.Super.DemoKey
	const transfer = "POST /sub-account/transfer?sub_account_id=SUB0&amount=1&currency=USDT&type=to_sub_account"
	routes := []string{transfer, "POST /sub-account/acl?sub_account_ids=SUB0&withdraw_enabled=true", "POST /sub-account/activate?sub_account_ids=SUB0"}
	var firsts []string
	for _, route := range routes {
		first := v.v3(super, route, "", "X-Idempotency-Key", route)
		require.NoError(t, first.Err())
		firsts = append(firsts, string(first.Result))
	}
	// A freeze always runs, whatever its header was used for.
	require.NoError(t, v.v3(super, "POST /sub-account/freeze?sub_account_ids=SUB0", "", "Idempotency-Key", routes[2]).Err())
	head := v.head()
	for i, route := range routes {
		assert.Equal(t, firsts[i], string(v.v3(super, route, "", "Idempotency-Key", route).Result))
	}
	assert.Equal(t, head, v.head())
	assert.Equal(t, "disable/frozen", v.state(v.Subs[0].ID))
	assert.Equal(t, "X-Idempotency-Key", v.v3(super, transfer, "", "X-Idempotency-Key", strings.Repeat("k", 129)).Refusal.Field)
}

func TestAPageOnAnAllowedOriginMaySendEitherHeader(t *testing.T) {
	v := newVenue(t, 1, func(c *node.Config) { c.API.AllowedOrigins = []string{"https://desk.example"} })
	allowed := v.request(0, http.MethodOptions, "/api/2/keys", "", "Origin", "https://desk.example").Header.Get("Access-Control-Allow-Headers")
	assert.Subset(t, strings.Split(allowed, ", "), []string{"Idempotency-Key", "X-Idempotency-Key"})
}
