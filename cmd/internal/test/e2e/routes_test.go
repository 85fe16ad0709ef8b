package e2e_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

const twoACLs = `[{"subAccountId":SUB0,"isWithdrawEnabled":true,"description":"first"},
	{"subAccountId":SUB1,"isWithdrawEnabled":false,"description":"second"}]`

func TestTheSixRoutesOverREST(t *testing.T) {
	v := newVenue(t, 1)

	v.answers(`[{"id":SUB0,"email":"subSUB0@demo.example","status":"active","subAccountStatus":"active",
		"isWithdrawEnabled":false,"description":"","disabledByOperator":false}]`, v.raw("GET", "/sub-acc?limit=1", ""))
	assert.Len(t, get[[]core.AccountSummary](v.super(), "getSubAccounts", nil), 3)
	assert.Equal(t, v.Subs[2].ID, get[[]core.AccountSummary](v.super(), "getSubAccounts", params{"after": v.Subs[1].ID})[0].ID)

	v.answers(`[{"result":true}]`, v.raw("POST", "/sub-acc/freeze", `[{"ids":"SUB0,SUB1"}]`))
	assert.Equal(t, "disable/frozen", v.state(v.Subs[1].ID))
	v.answers(`[{"result":true}]`, v.raw("POST", "/sub-acc/activate", `["SUB0","SUB1"]`))
	assert.Equal(t, "active/active", v.state(v.Subs[1].ID))

	reply := v.raw("POST", "/sub-acc/transfer",
		`[   {   "fromAccountId": "SUPER",   "toAccountId": "SUB0",   "amount" : "100",   "currency": "ETH"   }]`)
	assert.Regexp(t, `^\[\{"result":"\d+"\}\]$`, string(reply.Result))
	assert.Equal(t, "100/0", v.held(v.Subs[0].ID, "main", "ETH"))
	assert.Equal(t, fmt.Sprint(v.head()), reply.Header.Get("Ledger-Seq"))
	assert.Equal(t, v.profile(v.Super.ID).Epoch, reply.Header.Get("Ledger-Epoch"))

	v.answers(twoACLs, v.raw("PUT", "/sub-acc/acl", `[{"subAccountId":"SUB0","isWithdrawEnabled":true,"description":"first"},
		{"subAccountId":"SUB1","isWithdrawEnabled":false,"description":"second"}]`))
	v.answers(twoACLs, v.raw("GET", "/sub-acc/acl", `[{"subAccountIds":"SUB0,SUB1"}]`))
	v.answers(twoACLs, v.raw("GET", "/sub-acc/acl?subAccountIds=SUB0,SUB1,SUB0", ""))
	v.answers(`[{"subAccountId":SUB0,"isWithdrawEnabled":true,"description":"kept on"}]`,
		v.raw("PUT", "/sub-acc/acl", `{"subAccountIds":"SUB0","description":"kept on"}`))
	v.answers(`[{"subAccountId":SUB2,"isWithdrawEnabled":true,"description":"alone"}]`,
		v.raw("PUT", "/sub-acc/acl", `[{"subAccountId":SUB2,"isWithdrawEnabled":true,"description":"alone"}]`))

	// The article's own example of a freeze is not JSON.
	bad := refusal(t, core.InvalidParameter, v.raw("POST", "/sub-acc/freeze", `[   {   "SUB0",   "SUB1"   }]`))
	assert.Contains(t, bad.Description, "not valid JSON")
}

func TestTheSixRoutesOverJSONRPC(t *testing.T) {
	v := newVenue(t, 1)
	c := v.ws(0, v.Super.DemoKey)

	assert.Len(t, get[[]core.AccountSummary](c, "getSubAccounts", nil), 3)
	v.answers(`true`, c.send("freezeSubAccounts", params{"ids": v.fill("SUB0,SUB1")}))
	assert.Equal(t, "disable/frozen", v.state(v.Subs[0].ID))
	v.answers(`true`, c.send("activateSubAccounts", ids(v.Subs[0].ID, v.Subs[1].ID)))
	assert.Equal(t, "active/active", v.state(v.Subs[0].ID))

	sent := get[receipt](c, "transfer", pay(v.Super.ID, v.Subs[0].ID, "1.50"))
	assert.Equal(t, receipt{sent.TransactionID, v.head(), false}, sent)
	assert.Equal(t, "1.5/0", v.usdt(v.Subs[0].ID))

	v.answers(twoACLs, c.send("setAcl", params{"acl": []params{
		{"subAccountId": v.Subs[0].ID, "isWithdrawEnabled": true, "description": "first"},
		{"subAccountId": v.Subs[1].ID, "description": "second"},
	}}))
	v.answers(twoACLs, c.send("getAcl", params{"subAccountIds": v.fill("SUB0,SUB1")}))
}

func TestErrorsHaveTheArticlesCodes(t *testing.T) {
	v := newVenue(t, 1)
	transfer := pay(v.Subs[0].ID, v.Super.ID, "1")
	for _, each := range []struct {
		key          core.DemoKey
		p            params
		reason       core.Reason
		code, status int
		message      string
	}{
		{v.Super.DemoKey, with(transfer, params{"currency": "DOGE"}), core.UnknownCurrency, 1001, 400, "Symbol not found"},
		{v.Super.DemoKey, transfer, core.InsufficientFunds, 10001, 400, "Insufficient Funds"},
		{v.Super.DemoKey, with(transfer, params{"amount": "x"}), core.InvalidParameter, 10001, 400, "Validation Error"},
		{v.Super.DemoKey, with(transfer, params{"toAccountId": 7}), core.AccountNotFound, 10001, 404, "Validation Error"},
		{v.Subs[1].DemoKey, transfer, core.NotSuperAccount, 2001, 403, "Authorisation failed"},
	} {
		for _, c := range []*caller{v.rest(0, each.key), v.ws(0, each.key)} {
			reply := c.send("transfer", each.p)
			got := refusal(t, each.reason, reply)
			assert.Equal(t, []any{each.code, each.message, false}, []any{got.Code, got.Message, got.Retryable})
			if c.conn == nil {
				assert.Equal(t, each.status, reply.Status)
			}
		}
	}
	reply := v.anonymous().send("transfer", transfer)
	assert.Equal(t, []int{1002, 401}, []int{refusal(t, core.Unauthenticated, reply).Code, reply.Status})

	refusal(t, core.UnknownRoute, v.raw("GET", "/sub-accounts", ""))
	reply = v.raw("DELETE", "/sub-acc", "")
	refusal(t, core.WrongHTTPMethod, reply)
	assert.Equal(t, "GET, POST", reply.Header.Get("Allow"))
	for _, path := range []string{"/healthz", "/readyz", "/confirm", "/console/main.js", "/api/2/public/time/"} {
		assert.Equal(t, http.StatusOK, v.request(0, "GET", path, "").Status, path)
	}
}
