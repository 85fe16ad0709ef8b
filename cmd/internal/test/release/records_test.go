package release_test

import (
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

const (
	invitedEmail = "invited@desk.example"
	guessedEmail = "nobody@desk.example"
	newPassword  = "a password of some length"
	transferPath = "/api/2/sub-acc/transfer"
)

// records is one of every kind of record, with what a later node needs in order to use them.
type records struct {
	*cluster
	repeatable []repeatable

	token         string // Of the super account's sign-in.
	readOnly      string // The Authorization header of a key with narrow rights.
	revoked       string
	signingKey    string // The id of an Ed25519 key.
	privateKey    ed25519.PrivateKey
	pendingSecret string // Of a 2FA set-up that is half done, and the sign-in that began it.
	pendingToken  string
	spentCode     params // A sign-in whose 2FA code has been used.

	processing, pending  string // Withdrawals.
	signedAuth, signed   string // A signed transfer that has run, and its body.
	frozen, resetting    core.DemoAccount
	withTwoFactor, maker core.DemoAccount
}

// repeatable is a call with an idempotency key or a reference, and its first reply.
type repeatable struct {
	auth, method string
	params       params
	first        wire.Reply
}

// record is the id of something that was made.
type record struct {
	ID string `json:"id"`
}

// writeRecords has a node write every kind of record. The node must have no mail server, so that its
// mail stays in the outbox.
func writeRecords(c *cluster, n *node) *records {
	r := &records{cluster: c, frozen: c.Subs[5], resetting: c.Subs[6], withTwoFactor: c.Subs[7], maker: c.Subs[0]}
	r.writeSettings(n)
	r.writeTransfers(n)
	r.writeWithdrawals(n)
	r.writeTrades(n)
	r.writeAccounts(n)
	r.writeCredentials(n)
	return r
}

// once makes a call that must succeed, and keeps it to be repeated.
func (r *records) once(n *node, auth, method string, p params) wire.Reply {
	r.t.Helper()
	reply := wire.Reply{Result: n.must(auth, method, p)}
	r.repeatable = append(r.repeatable, repeatable{auth: auth, method: method, params: p, first: reply})
	return reply
}

func (r *records) writeSettings(n *node) {
	n.must(r.operator, "operator.setCurrency", params{"currency": "XRP", "name": "Ripple", "precision": 6})
	n.must(r.operator, "operator.setRate", params{"currency": "ETH", "rate": "2000.5"})
	n.must(r.operator, "operator.setSymbol", params{"symbol": "BTCUSDT", "baseCurrency": "BTC", "quoteCurrency": "USDT"})
	n.must(r.operator, "operator.setVerificationLevel", params{"level": 2, "withdrawalLimit": "5000"})
	n.must(r.operator, "operator.setFeeSchedule", params{"userGroup": "vip", "withdrawal": []params{{"currency": "USDT", "fixed": "0.5", "rate": "0.001"}}})
	n.must(r.operator, "operator.setFeeSchedule", params{"accountId": r.Super.ID, "trading": []params{{"maker": "0.0007", "taker": "0.0015"}}})
	n.must(r.operator, "operator.setAccount", params{"accountId": r.Super.ID, "verificationLevel": 2, "userGroup": "vip", "maxSubAccounts": 50})
	n.must(r.operator, "operator.setDepositAddress",
		params{"accountId": r.Super.ID, "currency": "XRP", "address": "rAddress", "paymentId": "7", "network": "XRP"})
}

func (r *records) writeTransfers(n *node) {
	var batch []params
	for _, sub := range r.Subs {
		batch = append(batch, params{"fromAccountId": r.Super.ID, "toAccountId": sub.ID, "amount": "1000.25", "currency": "USDT"})
	}
	r.once(n, r.super, "transferBatch", params{"transfers": batch, "clientTransferId": "batch"})
	r.once(n, r.super, "transfer", pay(r.Super.ID, r.maker.ID, "1.50", "cafe\u0301 1"))
	r.once(n, wire.Basic(r.maker.DemoKey), "transfer", pay(r.maker.ID, r.Super.ID, "2", "batch")) // Keys belong to the caller.
	r.once(n, r.super, "moveFunds", params{"from": "main", "to": "trading", "amount": "10.000000000000000001", "currency": "ETH", "clientTransferId": "move"})
	r.once(n, r.super, "moveFunds",
		params{"accountId": r.maker.ID, "from": "main", "to": "trading", "amount": "900", "currency": "USDT", "clientTransferId": "margin"})

	// The deposit would let both refused calls succeed, if their keys were forgotten.
	payment := params{"fromAccountId": r.Super.ID, "toAccountId": r.maker.ID, "amount": "5", "currency": "XRP"}
	single := with(payment, "clientTransferId", "refused")
	for method, p := range map[string]params{
		"transfer": single, "transferBatch": {"transfers": []params{batch[0], payment}, "clientTransferId": "refused batch"},
	} {
		refusal := n.refused(core.InsufficientFunds, r.super, method, p)
		r.repeatable = append(r.repeatable, repeatable{auth: r.super, method: method, params: p, first: wire.Reply{Refusal: &refusal}})
	}
	r.once(n, r.operator, "operator.deposit", params{"accountId": r.Super.ID, "amount": "100", "currency": "XRP", "reference": "deposit"})
}

// writeWithdrawals leaves a withdrawal in each status. Each has its own account, since a 2FA code works once.
func (r *records) writeWithdrawals(n *node) {
	withdraw := func(sub core.DemoAccount) string {
		n.must(r.super, "setAcl", params{"subAccountIds": sub.ID, "isWithdrawEnabled": true, "description": "Désk \"one\""})
		var made record
		require.NoError(r.t, r.once(n, wire.Basic(sub.DemoKey), "withdraw", params{
			"amount": "10", "currency": "USDT", "address": "0xabc", "paymentId": "memo", "network": "ETH",
			"otp": r.code(sub.TOTPSecret), "clientTransferId": "withdrawal",
		}).Into(&made))
		return made.ID
	}
	succeeded, failed := withdraw(r.Subs[0]), withdraw(r.Subs[1])
	r.processing = withdraw(r.Subs[2])
	require.Len(r.t, get[[]record](n, r.operator, "operator.claimWithdrawals", params{}), 3)
	n.must(r.operator, "operator.settleWithdrawal", params{"id": succeeded, "status": "success"})
	n.must(r.operator, "operator.settleWithdrawal", params{"id": failed, "status": "failed"})
	n.must(r.super, "cancelWithdrawal", params{"id": withdraw(r.Subs[3])})
	r.pending = withdraw(r.Subs[4])
}

func fill(reference, order, quantity string) params {
	return params{"reference": reference, "orderReference": order, "quantity": quantity, "price": "2000", "maker": order == "buy"}
}

// writeTrades leaves orders that are filled, cancelled and partly filled.
func (r *records) writeTrades(n *node) {
	open := func(reference string, account core.AccountID, side, quantity string) {
		r.once(n, r.operator, "operator.openOrder",
			params{"accountId": account, "reference": reference, "symbol": "ETHUSDT", "side": side, "quantity": quantity, "price": "2000"})
	}
	open("buy", r.maker.ID, "buy", "0.3")
	open("filled", r.Super.ID, "sell", "0.1")
	open("cancelled", r.Super.ID, "sell", "1")
	open("sell", r.Super.ID, "sell", "1")
	r.once(n, r.operator, "operator.reportFills", params{"fills": []params{fill("first buy", "buy", "0.1"), fill("first sell", "filled", "0.1")}})
	n.must(r.operator, "operator.cancelOrder", params{"reference": "cancelled"})
}

func (r *records) writeAccounts(n *node) {
	n.must(r.super, "createSubAccount", params{"email": invitedEmail, "description": "Invited"})
	other := get[struct{ ID int64 }](n, r.operator, "operator.createAccount", params{"email": "other@desk.example"})
	n.must(r.operator, "operator.setAccount", params{"accountId": other.ID, "status": "disable"})
	n.must(r.super, "freezeSubAccounts", params{"ids": r.frozen.ID})
	n.must("", "requestPasswordReset", params{"email": r.resetting.Email})
	const resetsAnHour = 5
	for range resetsAnHour {
		n.must("", "requestPasswordReset", params{"email": guessedEmail})
	}
}

func (r *records) writeCredentials(n *node) {
	r.spentCode = r.signInParams(r.Super)
	r.token = signIn(n, r.spentCode)
	n.must(r.token, "setSecurity", params{"ips": []string{"127.0.0.0/8"}, "signInLifetimeSeconds": 3600})

	n.must(r.operator, "operator.resetTwoFactor", params{"accountId": r.Subs[1].ID})
	r.pendingToken = signIn(n, params{"email": r.Subs[1].Email, "password": r.Subs[1].Password})
	r.pendingSecret = get[struct{ Secret string }](n, r.pendingToken, "beginTwoFactor", params{}).Secret

	r.readOnly = wire.Basic(get[core.DemoKey](n, r.super, "createApiKey", params{
		"label": "narrow", "scopes": "read", "accountIds": r.maker.ID, "ips": "127.0.0.1", "expiresAt": time.Now().Add(time.Hour).UnixMilli(),
	}))
	revoked := get[core.DemoKey](n, r.super, "createApiKey", params{"label": "revoked", "scopes": "read"})
	n.must(r.super, "revokeApiKey", params{"key": revoked.Key})
	r.revoked = wire.Basic(revoked)
	n.must(r.operator, "operator.createKey", params{"label": "gateway", "scopes": "custody"})

	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(r.t, err)
	r.privateKey = private
	r.signingKey = get[struct{ Key string }](n, r.super, "createApiKey", params{"label": "signer", "scopes": "read", "publicKey": hex.EncodeToString(public)}).Key

	// Its time is ahead of the clock, so that its window lasts until it is repeated.
	r.signed = fmt.Sprintf("fromAccountId=%d&toAccountId=%d&amount=3&currency=USDT", r.Super.ID, r.maker.ID)
	r.signedAuth = signature("HS256", r.Super.Key.String(), http.MethodPost+transferPath+r.signed, time.Now().Add(50*time.Second), func(text []byte) []byte {
		mac := hmac.New(sha256.New, []byte(r.Super.Secret))
		mac.Write(text)
		return mac.Sum(nil)
	})
	require.NoError(r.t, n.rest(r.signedAuth, http.MethodPost, transferPath, r.signed).Err())
}

// signature is the Authorization header of a signed request, with the longest window.
func signature(scheme, key, request string, at time.Time, sign func([]byte) []byte) string {
	const window = "60000"
	timestamp := strconv.FormatInt(at.UnixMilli(), 10)
	proof := fmt.Appendf(nil, "%s:%x:%s:%s", key, sign([]byte(request+timestamp+window)), timestamp, window)
	return scheme + " " + base64.StdEncoding.EncodeToString(proof)
}

// signIn returns the Authorization header of a new sign-in.
func signIn(n *node, p params) string {
	n.t.Helper()
	return "Bearer " + get[struct{ Token string }](n, "", "signIn", p).Token
}

func (c *cluster) signInParams(account core.DemoAccount) params {
	return params{"email": account.Email, "password": account.Password, "otp": c.code(account.TOTPSecret)}
}

// code returns a 2FA code that has not been used. A node takes the next half minute's too, so two need no wait.
func (c *cluster) code(secret string) string {
	const stepSeconds = 30
	step := max(time.Now().Unix()/stepSeconds, c.lastStep[secret]+1)
	c.lastStep[secret] = step
	time.Sleep(time.Until(time.Unix((step-1)*stepSeconds, 0)))
	code, err := totp.GenerateCode(secret, time.Unix(step*stepSeconds, 0))
	require.NoError(c.t, err)
	return code
}
