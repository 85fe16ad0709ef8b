package e2e_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// script is a file of testdata, to be run by Node.js.
func (v *venue) script(name string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), 3*patience)
	v.t.Cleanup(cancel)
	return exec.CommandContext(ctx, "node", append([]string{"testdata/" + name}, args...)...)
}

func TestCCXTWorksWithOnlyItsURLsChanged(t *testing.T) {
	v := newVenue(t, 1)
	v.operator().must("operator.setDepositAddress", params{"accountId": v.Super.ID, "currency": "BTC", "address": "bc1-deposit-address", "paymentId": "memo-1"})
	v.operator().must("operator.setDepositAddress", params{"accountId": v.Subs[0].ID, "currency": "BTC", "address": "bc1-sub-address"})
	for network, address := range map[string]string{"ETH": "0xEtherAddress", "TRX": "TTronAddress"} {
		v.operator().must("operator.setDepositAddress", params{"accountId": v.Super.ID, "currency": "USDT", "network": network, "address": address})
	}
	v.code(v.Super.TOTPSecret) // The code after this one lasts however slowly Node.js starts.
	given := mustHave(json.Marshal(params{"family": v.DemoFamily, "otp": v.code(v.Super.TOTPSecret)}))
	v.finish(true, v.script("ccxt.js", v.nodes[0].URL, string(given)))
	assert.Equal(t, "27/0", v.usdt(v.Subs[0].ID))
	assert.Equal(t, "999707/13.5", v.usdt(v.Super.ID))
	assert.Equal(t, "TRX", get[[]core.Withdrawal](v.super(), "getWithdrawals", nil)[0].Network)
}

func TestCCXTSeesNetworksFeesAndHowAWithdrawalEnded(t *testing.T) {
	v := newVenue(t, 1)
	for _, network := range []params{
		{"currency": "USDT", "network": "TRC20", "withdrawalFee": "0.5", "addressPattern": "T.+"},
		{"currency": "USDT", "network": "ERC20", "withdrawalFee": "4"},
		{"currency": "USDT", "network": "BASE", "withdrawalsEnabled": false},
		{"currency": "ETH", "network": "ETH"},
		{"currency": "BTC", "network": "BTC", "withdrawalsEnabled": false},
	} {
		v.operator().must("operator.setNetwork", network)
	}
	for network, address := range map[string]string{"ERC20": "0xEtherAddress", "TRC20": "TTronAddress"} {
		v.operator().must("operator.setDepositAddress", params{"accountId": v.Super.ID, "currency": "USDT", "network": network, "address": address})
	}
	codes := make([]string, len(v.Subs))
	for i, sub := range v.Subs {
		v.allowWithdrawals(true, sub.ID)
		v.fund(sub.ID, "100")
		v.code(sub.TOTPSecret) // The code after this one lasts however slowly Node.js starts.
		codes[i] = v.code(sub.TOTPSecret)
	}
	v.super().must("transfer", with(pay(v.Super.ID, v.Subs[2].ID, "2"), params{"currency": "ETH"}))
	given := mustHave(json.Marshal(params{"family": v.DemoFamily, "codes": codes}))
	v.finish(true, v.script("ccxt_networks.js", v.nodes[0].URL, string(given)))
	assert.Equal(t, []string{"78.5/0", "100/0"}, []string{v.usdt(v.Subs[0].ID), v.usdt(v.Subs[1].ID)})
}

// v3 calls a route such as "GET /wallet/balance". SUPER and SUB0 stand for ids.
func (v *venue) v3(by core.DemoKey, route, body string, headers ...string) reply {
	verb, path, _ := strings.Cut(v.fill(route), " ")
	return v.request(0, verb, "/api/3"+path, v.fill(body), append(headers, "Authorization", wire.Basic(by))...)
}

var varying = regexp.MustCompile(`"\d{4}-[\dT:.-]+Z"|("(?:operation_id|tx_id)"):"\d+"|("(?:id|index)"):\d+`)

// steady puts 0 for the ids and times in JSON.
func steady(text []byte) string {
	return varying.ReplaceAllStringFunc(string(text), func(match string) string {
		if name, _, isMember := strings.Cut(match, `":`); isMember {
			return name + `":0`
		}
		return "0"
	})
}

func TestV3RepliesHaveTheirOwnShapes(t *testing.T) {
	v := newVenue(t, 1)
	v.fundTrading(v.Subs[0].ID, "5", "USDT")
	v.operator().must("operator.setCurrency", params{"currency": "EUR", "name": "Euro", "precision": 0})
	super, sub := v.Super.DemoKey, v.Subs[0].DemoKey
	for _, each := range []struct {
		by                core.DemoKey
		route, body, want string
	}{
		{sub, "GET /public/currency/eur", "", `{"full_name":"Euro","crypto":true,"payin_enabled":true,"payout_enabled":false,
			"transfer_enabled":true,"precision_transfer":"1","networks":[]}`},
		{sub, "GET /wallet/balance?anything=1", "", `[]`},
		{sub, "GET /wallet/balance/btc", "", `{"currency":"BTC","available":"0","reserved":"0"}`},
		{sub, "GET /spot/balance", "", `[{"currency":"USDT","available":"5","reserved":"0"}]`},
		{sub, "GET /spot/balance/USDT", "", `{"currency":"USDT","available":"5","reserved":"0"}`},
		{sub, "GET /wallet/crypto/address", "", `[]`},
		{super, "POST /sub-account/acl", "sub_account_ids[0]=SUB0&description=kept&deposit_address_generation_enabled=true",
			`[{"sub_account_id":"SUB0","withdraw_enabled":false,"description":"kept","created_at":0,"updated_at":0}]`},
		{super, "POST /sub-account/acl", "sub_account_ids=SUB0&withdraw_enabled=true",
			`[{"sub_account_id":"SUB0","withdraw_enabled":true,"description":"kept","created_at":0,"updated_at":0}]`},
		{super, "POST /sub-account/freeze", "sub_account_ids[0]=SUB1&sub_account_ids[1]=SUB2", `{"result":true}`},
		{sub, "GET /wallet/transactions?limit=1", "", `[{"id":0,"operation_id":0,"status":"SUCCESS","type":"TRANSFER","subtype":"WALLET_TO_SPOT",
			"created_at":0,"updated_at":0,"native":{"tx_id":0,"index":0,"currency":"USDT","amount":"5"}}]`},
	} {
		got := v.v3(each.by, each.route, each.body)
		require.NoError(t, got.Err(), each.route)
		assert.JSONEq(t, v.fill(each.want), steady(got.Result), each.route)
	}

	const move = "currency=USDT&amount=1&source=spot&destination=wallet"
	first, again := v.v3(sub, "POST /wallet/transfer", move, "Idempotency-Key", "k"), v.v3(sub, "POST /wallet/transfer", move+"&client_transfer_id=k")
	assert.Regexp(t, `^\["\d+"\]$`, string(first.Result))
	assert.Equal(t, first.Result, again.Result)
	assert.Equal(t, "1/0", v.usdt(v.Subs[0].ID))
	assert.Equal(t, "moveFunds", get[[]core.AuditRecord](v.super(), "getAuditLog", params{"sort": "desc", "limit": 1})[0].Action)
}

func TestV3ErrorsHaveTheirOwnCodes(t *testing.T) {
	v := newVenue(t, 1)
	v.fund(v.Subs[0].ID, "5")
	v.super().must("freezeSubAccounts", ids(v.Subs[2].ID))
	invited := v.super().newKey(params{"accountId": v.invite("new@example.com")})
	unverified := v.addFamily(0).Super
	v.setAccount(unverified.ID, params{"verificationLevel": 0})
	super, sub, head := v.Super.DemoKey, v.Subs[0].DemoKey, v.head()
	const transfer, withdraw, one = "POST /sub-account/transfer", "POST /wallet/crypto/withdraw", "amount=1&currency=USDT"
	for _, each := range []struct {
		by           core.DemoKey
		route, body  string
		code, status int
		says         string
	}{
		{core.DemoKey{Key: super.Key, Secret: "wrong"}, "GET /sub-account", "", 1002, 401, "secret"},
		{sub, "GET /sub-account", "", 1003, 403, "super account"},
		{sub, transfer, one + "&sub_account_id=SUB0&type=to_sub_account", 1003, 403, "super account"},
		{super, transfer + "/sub-to-super", one, 1003, 403, "sub-account's own key"},
		{super, "GET /wallet/balance/XXX", "", 2002, 400, "XXX"},
		{super, "GET /wallet/transactions?currencies=BTC,XXX", "", 2002, 400, "XXX"},
		{super, transfer, one + "&sub_account_id=SUB0&type=to_sub_account&client_transfer=k", 10001, 400, "client_transfer: is not a parameter"},
		{super, transfer, one + "&sub_account_id=SUPER&type=to_sub_account", 10001, 400, "sub_account_id"},
		{super, withdraw, one + "&address=A&auto_commit=false", 10001, 400, "auto_commit"},
		{super, withdraw, one + "&address=A&include_fee=true", 10001, 400, "which include_fee takes out"},
		{super, withdraw, one + "&address=A", 1003, 403, "otp"},
		{super, "GET /wallet/transactions?from=yesterday", "", 10001, 400, "from: "},
		{v.Subs[2].DemoKey, "GET /wallet/balance", "", 10021, 404, "frozen"},
		{sub, transfer + "/sub-to-super", "amount=6&currency=USDT", 20001, 400, "has 5 USDT"},
		{super, withdraw, "amount=200000&currency=USDT&address=A&otp=" + v.code(v.Super.TOTPSecret), 20003, 400, "limit"},
		{sub, transfer + "/sub-to-sub", one + "&sub_account_id=SUB1", 20018, 400, "sibling"},
		{super, "POST /sub-account/freeze", "sub_account_ids=9999", 21001, 404, "sub_account_ids: no such account"},
		{invited, transfer + "/sub-to-super", one, 21009, 403, "confirmed"},
		{unverified.DemoKey, "GET /wallet/crypto/address", "", 22011, 403, "KYC"},
		{super, "POST /spot/order", "", 800, 404, "not supported here"},
		{super, "GET /ws/public", "", 800, 404, "not supported here"},
	} {
		got := v.v3(each.by, each.route, each.body)
		require.NotNil(t, got.Refusal, "%s %s", each.route, each.body)
		assert.Equal(t, [2]int{each.code, each.status}, [2]int{got.Refusal.Code, got.Status}, got.Refusal.Description)
		assert.Contains(t, got.Refusal.Description, each.says)
	}
	assert.Equal(t, 1002, v.request(0, http.MethodGet, "/api/3/sub-account", "").Refusal.Code)
	assert.Equal(t, 1004, v.request(0, http.MethodGet, "/api/3/sub-account", "", "Authorization", "HS256 ???").Refusal.Code)
	assert.Equal(t, head, v.head())
}

func TestV3TransactionsPageThroughEntriesAndWithdrawalsTogether(t *testing.T) {
	v := newVenue(t, 1)
	sub := v.Subs[0]
	v.allowWithdrawals(true, sub.ID)
	v.fund(v.Subs[1].ID, "99") // Not its own.
	v.fund(sub.ID, "50")
	v.settle(v.withdraw(sub, "2").ID, "success")
	v.operator().must("operator.deposit", params{"accountId": sub.ID, "amount": "3", "currency": "BTC", "reference": "d"})
	v.settle(v.withdraw(sub, "4").ID, "failed")
	v.fundTrading(sub.ID, "5", "ETH")
	v.operator().must("operator.openOrder", order(sub.ID, "o", "sell", "1", "2000")) // Not a transaction.
	v.sub(0).must("cancelWithdrawal", params{"id": v.withdraw(sub, "6").ID})

	for query, want := range map[string]string{
		"":                          "6 ROLLED_BACK, 5 SUCCESS, 5 SUCCESS, 4 FAILED, 3 SUCCESS, 2 SUCCESS, 50 SUCCESS",
		"sort=ASC&offset=1&limit=3": "2 SUCCESS, 3 SUCCESS, 4 FAILED",
		"types=WITHDRAW,deposit":    "6 ROLLED_BACK, 4 FAILED, 3 SUCCESS, 2 SUCCESS",
		"currencies=USDT&offset=2":  "2 SUCCESS, 50 SUCCESS",
		"till=2020-01-01":           "",
	} {
		var page []struct {
			Status string `json:"status"`
			Native struct {
				Amount string `json:"amount"`
			} `json:"native"`
		}
		require.NoError(t, v.v3(sub.DemoKey, "GET /wallet/transactions?"+query, "").Into(&page))
		var got []string
		for _, tx := range page {
			got = append(got, tx.Native.Amount+" "+tx.Status)
		}
		assert.Equal(t, want, strings.Join(got, ", "), query)
	}
	assert.Equal(t, 21001, v.v3(v.super().newKey(params{"accountIds": sub.ID}), "GET /wallet/transactions", "").Refusal.Code)
}

// v3Socket is a socket of /api/3, on which every message must be the one that the test expects next.
type v3Socket struct{ plainSocket }

func (v *venue) v3Socket(name string) v3Socket {
	return v3Socket{v.openSocket(0, "/api/3/ws/"+name, nil)}
}

func (s v3Socket) says(message string, replies ...string) {
	s.v.t.Helper()
	s.say(message)
	s.hears(replies...)
}

func (s v3Socket) hears(members ...string) {
	s.v.t.Helper()
	for _, want := range members {
		require.JSONEq(s.v.t, s.v.fill(`{"jsonrpc":"2.0",`+want+`}`), steady([]byte(s.hear())))
	}
}

func basicLogin(key core.DemoKey) string {
	return fmt.Sprintf(`{"method":"login","params":{"type":"BASIC","api_key":"%s","secret_key":"%s"}}`, key.Key, key.Secret)
}

func TestV3SocketsPushOnlyWhatWasSubscribedTo(t *testing.T) {
	v := newVenue(t, 1, func(c *node.Config) { c.Heartbeat = time.Millisecond })
	sub := v.Subs[0]
	v.fund(sub.ID, "10")
	usdt := func(available, reserved string) string {
		return `{"currency":"USDT","available":"` + available + `","reserved":"` + reserved + `"}`
	}
	transaction := func(kind, native string) string {
		return `"method":"transaction_update","params":{"id":0,"operation_id":0,"created_at":0,"updated_at":0,` + kind +
			`,"native":{"tx_id":0,"index":0,"currency":"USDT",` + native + `}}`
	}
	wallet, trading, ledger := v.v3Socket("wallet"), v.v3Socket("trading"), v.v3Socket("wallet")
	for _, s := range []v3Socket{wallet, trading, ledger} {
		s.says(basicLogin(sub.DemoKey), `"result":true`)
	}
	wallet.says(`{"id":"a","method":"subscribe_wallet_balances"}`, `"id":"a","result":true`, `"method":"wallet_balances","params":[`+usdt("10", "0")+`]`)
	trading.says(`{"id":"a","method":"spot_balance_subscribe","params":{"mode":"updates"}}`, `"id":"a","result":true`, `"method":"spot_balance","params":[]`)
	ledger.says(`{"id":"a","method":"subscribe_transactions"}`, `"id":"a","result":true`)
	ledger.says(`{"id":"b","method":"unsubscribe_wallet_balances"}`, `"id":"b","result":true`)

	v.fund(v.Subs[1].ID, "7")
	v.allowWithdrawals(true, sub.ID)
	v.sub(0).must("moveFunds", params{"from": "main", "to": "trading", "amount": "10", "currency": "USDT"})
	v.sub(0).must("moveFunds", params{"from": "trading", "to": "main", "amount": "10", "currency": "USDT"})
	v.sub(0).must("transfer", pay(sub.ID, v.Super.ID, "4"))
	v.withdraw(sub, "2")
	const update, done = `"method":"wallet_balance_update","params":`, `"status":"SUCCESS","type":"TRANSFER","subtype":`
	wallet.hears(update+usdt("0", "0"), update+usdt("10", "0"), update+usdt("6", "0"), update+usdt("3", "3"))
	trading.hears(`"method":"spot_balance","params":[`+usdt("10", "0")+`]`, `"method":"spot_balance","params":[`+usdt("0", "0")+`]`)
	ledger.hears(transaction(done+`"WALLET_TO_SPOT"`, `"amount":"10"`), transaction(done+`"SPOT_TO_WALLET"`, `"amount":"10"`),
		transaction(done+`"SUB_ACCOUNT"`, `"amount":"4","from_account_id":"SUB0","to_account_id":"SUPER"`),
		transaction(`"status":"CREATED","type":"WITHDRAW","subtype":"BLOCKCHAIN"`, `"amount":"2","fee":"1","address":"TAddress1"`))

	wallet.says(`{"id":"b","method":"unsubscribe_wallet_balances"}`, `"id":"b","result":true`)
	v.fund(sub.ID, "1")
	wallet.says(`{"id":"c","method":"wallet_balance","params":{"currency":"usdt"}}`, `"id":"c","result":`+usdt("4", "3"))
	wallet.says(`{"id":"d","method":"get_transactions","params":{"types":"DEPOSIT"}}`, `"id":"d","result":[]`)
	wallet.says(`{"id":"e","method":"spot_balances"}`, `"id":"e","error":{"code":800,"message":"Not supported here","reason":"unknown_method",
		"retryable":false,"description":"the method \"spot_balances\" is not supported on this socket"}`)

	v.super().must("freezeSubAccounts", ids(sub.ID))
	_, err := trading.read()
	assert.Equal(t, websocket.StatusCode(4001), websocket.CloseStatus(err))
}
