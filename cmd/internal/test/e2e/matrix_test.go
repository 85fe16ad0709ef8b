package e2e_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
	"example.com/subledger/rpc"
)

// kind is one kind of caller.
type kind struct {
	name          string
	authorization string
	scopes        []string

	operator, sub, signedIn, unverified, frozen, sibling, outsider, limited, staff, holder bool
}

func (s *scene) kinds() []*kind {
	all, ofOperator := []string{"read", "transfer", "withdraw", "manage", "keys"}, []string{"crm", "custody", "engine", "finance", "keys"}
	kinds := []*kind{
		{name: "anonymous"},
		{name: "the operator", authorization: wire.Basic(s.Operator), scopes: ofOperator, operator: true},
		{name: "the super account", authorization: wire.Basic(s.Super.DemoKey), scopes: all},
		{name: "the super account, signed in", authorization: s.superToken, scopes: all, signedIn: true},
		{name: "the super account, unverified", authorization: wire.Basic(s.Super.DemoKey), scopes: all, unverified: true},
		{name: "the sub-account itself", authorization: wire.Basic(s.Subs[0].DemoKey), scopes: all, sub: true},
		{name: "its sibling", authorization: wire.Basic(s.Subs[1].DemoKey), scopes: all, sub: true, sibling: true},
		{name: "a frozen sub-account", authorization: wire.Basic(s.Subs[2].DemoKey), scopes: all, sub: true, frozen: true},
		{name: "another family", authorization: wire.Basic(s.addFamily(1).Super.DemoKey), scopes: all, outsider: true},
		{name: "a limited key", authorization: wire.Basic(s.super().newKey(params{"accountIds": s.Subs[1].ID})), scopes: all, outsider: true, limited: true},
	}
	ofStaff := []string{"read", "transfer", "withdraw", "manage", "approve"}
	for name, scopes := range map[string][]string{"staff who only approve": ofStaff[4:], "staff who do not approve": ofStaff[:4], "staff": ofStaff} {
		kinds = append(kinds, &kind{name: name, authorization: s.staffToken(scopes), scopes: scopes, staff: true})
	}
	kinds = append(kinds, &kind{
		name: "the holder of a staff key, signed in", authorization: s.signIn(s.Subs[4]), scopes: all, signedIn: true, sub: true, sibling: true, holder: true,
	})
	for i, missing := range all {
		rest := slices.Delete(slices.Clone(all), i, i+1)
		kinds = append(kinds, &kind{name: "a key without " + missing, authorization: wire.Basic(s.super().newKey(params{"scopes": rest})), scopes: rest})
	}
	for i, only := range ofOperator {
		for name, scopes := range map[string][]string{"with only ": {only}, "without ": slices.Delete(slices.Clone(ofOperator), i, i+1)} {
			key := get[core.DemoKey](s.operator(), "operator.createKey", params{"label": "x", "scopes": scopes})
			kinds = append(kinds, &kind{name: "an operator " + name + only, authorization: wire.Basic(key), scopes: scopes, operator: true})
		}
	}
	return kinds
}

// verdict is the reason that a kind of caller must be given, or none.
func (r *row) verdict(k *kind) core.Reason {
	scopes := r.scopes
	if r.audience == observers && k.operator {
		scopes = systems
	}
	hasScope := scopes == "" || slices.ContainsFunc(strings.Fields(scopes), func(enough string) bool {
		return !slices.ContainsFunc(strings.Split(enough, "+"), func(s string) bool { return !slices.Contains(k.scopes, s) })
	})
	switch {
	case r.audience == public:
		return ""
	case k.authorization == "":
		return core.Unauthenticated
	case k.frozen:
		return core.AccountFrozen
	case r.audience == anyLogin:
		return ""
	case r.audience != observers && k.operator != (r.audience == operators), (r.audience == passwordSignIns || r.audience == owners) && !k.signedIn:
		return core.MissingScope
	case r.audience == guardians && !slices.Contains(k.scopes, "approve") && (!k.signedIn || k.sub):
		return core.MissingScope
	case (r.audience == superAccounts || r.audience == owners) && k.sub:
		return core.NotSuperAccount
	case r.others != "" && !k.holder:
		return r.others
	case !hasScope:
		return core.MissingScope
	case k.unverified && r.manages:
		return core.NotVerified
	case k.limited:
		return cmp.Or(r.limited, r.outsider)
	case k.outsider:
		return r.outsider
	case k.sibling:
		return r.sibling
	case r.makers && !k.sub && !k.signedIn:
		return core.MissingScope
	}
	return ""
}

func TestEveryOperationHasARowInTheMatrix(t *testing.T) {
	t.Parallel()
	assert.ElementsMatch(t, slices.Collect(maps.Keys(operations)), slices.Collect(maps.Keys(matrix)))
}

// These two are the longest tests here. As parallel subtests they would start after all the others, and run alone.
func TestTheAuthorisationMatrixOverREST(t *testing.T)    { tryTheMatrix(t, "REST") }
func TestTheAuthorisationMatrixOverJSONRPC(t *testing.T) { tryTheMatrix(t, "JSON-RPC") }

func tryTheMatrix(t *testing.T, transport string) {
	s := newScene(newVenue(t, 1, webhooksToLoopback, noMail))
	kinds := s.kinds()
	count := func() (n int64) {
		require.NoError(t, s.conn.QueryRow(t.Context(), "SELECT sum(seq) FROM families").Scan(&n))
		return n
	}
	for _, op := range rpc.Operations() {
		if transport == "REST" && op.Path == "" {
			continue
		}
		for _, k := range kinds {
			s.try(transport, op.Method, k, count)
		}
	}
}

// try makes one call of the matrix, and checks its verdict, what it changed and what it showed.
func (s *scene) try(transport, method string, k *kind, countEvents func() int64) {
	r, authorization := matrix[method], k.authorization
	want, label := r.verdict(k), method+" by "+k.name
	s.actor = k
	if r.audience == passwordSignIns && r.others == "" && (k.signedIn || s.ownerToken == "") {
		// These change or end the sign-in itself, so each gets its own.
		s.owner = s.addFamily(0).Super
		if s.ownerToken = s.signIn(s.owner); k.signedIn {
			authorization = s.ownerToken
			defer func() { s.ownerToken = "" }()
		}
	}
	p := r.params(s)
	if k.unverified {
		s.exec("UPDATE accounts SET otp_secret = NULL WHERE id = $1", s.Super.ID) // A reset would end its sign-in too.
		defer s.restoreTwoFactor()
		// That took no seq, so change the family's head another way, or the node would trust its cache.
		s.exec("UPDATE families SET changed_at = changed_at - interval '1 ms' WHERE id = $1", s.Super.ID)
		defer s.exec("UPDATE families SET changed_at = (SELECT time FROM events WHERE (family_id, seq) = (id, families.seq)) WHERE id = $1", s.Super.ID)
	}

	c := s.restAs(0, authorization)
	if transport != "REST" {
		var err error
		unread := 1 // Each of these thousands of callers is kept until the test ends.
		if method == "subscribe" {
			unread = 10_000
		}
		if c, err = s.dialWithRoomFor(unread, 0, authorization); k.frozen {
			var denial *wire.Refusal
			require.ErrorAs(s.t, err, &denial, label)
			assert.Equal(s.t, core.AccountFrozen, denial.Reason, label)
			return
		}
		require.NoError(s.t, err, label)
		defer c.conn.Close()
	}

	before := countEvents()
	got := c.send(method, p)
	if strings.Contains(fmt.Sprint(p["token"]), "guess") {
		want = core.BadToken // Anyone may try.
	}
	assert.Equal(s.t, map[core.Reason]int{want: 1}, reasons([]reply{got}), "%s: %v", label, got.Err())
	if want != "" {
		assert.Equal(s.t, before, countEvents(), "%s was refused, yet changed something", label)
	}
	if (k.outsider || k.sibling) && r.audience != public {
		s.checkDiscretion(c, method, p, got, label)
	}
}

// checkDiscretion looks for the first sub-account's affairs in all that a stranger to it can get.
func (s *scene) checkDiscretion(c *caller, method string, p params, got reply, label string) {
	shown := fmt.Sprint(string(got.Result), got.Refusal)
	if got.Refusal != nil {
		// The same call about an account that does not exist gets the same words.
		id, nobody := fmt.Sprint(s.Subs[0].ID), "9999"
		encoded, err := json.Marshal(p)
		require.NoError(s.t, err)
		var about params
		if strings.Contains(string(encoded), ":"+id) && json.Unmarshal([]byte(strings.ReplaceAll(string(encoded), ":"+id, ":"+nobody)), &about) == nil {
			assert.Equal(s.t, strings.ReplaceAll(got.Refusal.Error(), id, nobody), c.send(method, about).Err().Error(), label)
		}
	}
	if method == "subscribe" || strings.HasPrefix(method, "get") {
		unfiltered := map[string]params{"getEvents": {"since": 0, "limit": 1000}, "getAuditLog": {"limit": 1000}, "getStatement": always}[method]
		shown += string(c.send(method, unfiltered).Result)
	}
	if method == "subscribe" {
		c.readUntil("the snapshot is whole", func(page []byte) bool {
			shown += string(page)
			return strings.Contains(string(page), `"last":true`)
		})
	}
	for _, private := range []string{privateText, privateAmount[4:], string(s.Subs[0].Email)} {
		assert.NotContains(s.t, shown, private, label)
	}
}

func TestNoOperationShowsOrTouchesAnotherFamily(t *testing.T) {
	v := newVenue(t, 1)
	theirs, head := v.DemoFamily, v.head()
	mine := v.addFamily(1)
	me := v.ws(0, mine.Super.DemoKey)
	me.watch(nil)

	for _, p := range []params{pay(mine.Super.ID, theirs.Subs[0].ID, "1"), pay(theirs.Super.ID, mine.Subs[0].ID, "1")} {
		me.refused(core.AccountNotFound, "transfer", p)
		v.rest(0, mine.Subs[0].DemoKey).refused(core.AccountNotFound, "transfer", with(p, params{"fromAccountId": mine.Subs[0].ID, "toAccountId": theirs.Super.ID}))
	}
	me.refused(core.AccountNotFound, "freezeSubAccounts", ids(mine.Subs[0].ID, theirs.Subs[0].ID))
	me.refused(core.AccountNotFound, "createApiKey", params{"label": "x", "scopes": "read", "accountIds": theirs.Subs[0].ID})
	me.refused(core.InvalidParameter, "getTransactions", params{"after": core.RecordID{Family: theirs.Super.ID, Seq: 1}})
	assert.Equal(t, head, v.head())

	// One key means nothing in another family, and its events stay in its own.
	v.super().must("transfer", keyed(pay(theirs.Super.ID, theirs.Subs[0].ID, "1"), "k"))
	v.answers(`[]`, me.send("getTransactions", params{"clientTransferId": "k"}))
	assert.False(t, get[receipt](me, "transfer", keyed(pay(mine.Super.ID, mine.Subs[0].ID, "2"), "k")).Replayed)
	assert.Equal(t, "2", me.next().Params.Amount)
}
