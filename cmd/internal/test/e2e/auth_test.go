package e2e_test

import (
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

func hs256(secret, message string) string {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(message))
	return hex.EncodeToString(mac.Sum(nil))
}

func header(scheme string, parts ...string) string {
	return scheme + " " + base64.StdEncoding.EncodeToString([]byte(strings.Join(parts, ":")))
}

func millis(offset time.Duration) string { return fmt.Sprint(time.Now().Add(offset).UnixMilli()) }

// signed is the HS256 header of a request, with the widest window.
func signed(key core.DemoKey, request string) string {
	now := millis(0)
	return header("HS256", key.Key.String(), hs256(key.Secret, request+now+"60000"), now, "60000")
}

func trustLoopback(c *node.Config) {
	c.API.TrustedProxies = core.AllowList{{Prefix: netip.MustParsePrefix("127.0.0.0/8")}}
}

// from calls as if through a proxy, for a client at an address.
func (v *venue) from(address string, key core.DemoKey) *caller {
	return v.restAs(0, wire.Basic(key), "X-Forwarded-For", address)
}

func TestEachFormOfAuthentication(t *testing.T) {
	v := newVenue(t, 1)
	key, secret, path := v.Super.Key.String(), v.Super.Secret, "/api/2/sub-acc/acl?subAccountIds="+v.fill("SUB0%2CSUB1")
	try := func(authorization string) reply { return v.request(0, "GET", path, "", "Authorization", authorization) }
	sign := func(timestamp string, window ...string) string {
		return header("HS256", append([]string{key, hs256(secret, "GET"+path+timestamp+strings.Join(window, "")), timestamp}, window...)...)
	}
	for _, good := range []string{header("basic", key, secret), sign(millis(0)), sign(millis(-20*time.Second), "60000"), v.signIn(v.Super)} {
		require.NoError(t, try(good).Err())
	}

	unknown, wrong := try(header("Basic", "0123456789abcdef", secret)), try(header("Basic", key, "wrong"))
	assert.Equal(t, refusal(t, core.BadCredentials, unknown), refusal(t, core.BadCredentials, wrong))
	assert.Equal(t, http.StatusUnauthorized, wrong.Status)
	for _, bad := range []string{
		"Digest x", "Basic !", header("Basic", key), header("Basic", key, ""), "Bearer " + key + "." + secret,
		signed(v.Super.DemoKey, "GET/api/2/sub-acc"), sign("0" + millis(0)), header("HS256", key, "", millis(0)),
	} {
		refusal(t, core.BadCredentials, try(bad))
	}
	for _, offset := range []time.Duration{-time.Minute, time.Minute} {
		skew := refusal(t, core.ClockSkew, try(sign(millis(offset))))
		assert.True(t, skew.Retryable)
		assert.Regexp(t, `our time, which is \d{13}`, skew.Description)
	}
	refusal(t, core.InvalidParameter, try(sign(millis(0), "60001")))

	c, now := v.wsAs(0, ""), time.Now().UnixMilli()
	c.refused(core.Unauthenticated, "getBalances", nil)
	c.refused(core.InvalidParameter, "login", params{"key": key})
	for _, login := range []params{
		{"key": key, "secret": secret},
		{"key": key, "timestamp": now, "window": 60000, "signature": hs256(secret, fmt.Sprint(now)+"60000")},
		{"token": strings.TrimPrefix(v.signIn(v.Super), "Bearer ")},
	} {
		v.answers(`{"accountId":SUPER,"superAccountId":SUPER,"scopes":["read","transfer","withdraw","manage","keys"]}`, c.send("login", login))
	}
	c.refused(core.BadCredentials, "login", params{"key": key, "secret": "wrong"})
	c.refused(core.Unauthenticated, "getBalances", nil) // Or calls behind a failed switch would run as the account before.

	c = v.wsAs(0, signed(v.Super.DemoKey, "GET/api/2/ws"))
	c.must("getBalances", nil)
	c.refused(core.InvalidParameter, "login", params{"key": key, "secret": ""})
	c.refused(core.Unauthenticated, "getBalances", nil)
}

func TestAnEd25519KeySigns(t *testing.T) {
	v := newVenue(t, 1)
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	der, err := x509.MarshalPKIXPublicKey(public)
	require.NoError(t, err)
	sign := func(message string) string { return hex.EncodeToString(ed25519.Sign(private, []byte(message))) }

	for _, encoded := range []string{hex.EncodeToString(public), string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der}))} {
		made, now := v.super().newKey(params{"publicKey": encoded}), millis(0)
		key := made.Key.String()
		assert.Empty(t, made.Secret)
		v.restAs(0, header("Ed25519", key, sign("GET/api/2/sub-acc"+now+"60000"), now, "60000")).must("getSubAccounts", nil)
		v.wsAs(0, "").must("login", params{"key": key, "timestamp": now, "window": "60000", "signature": sign(now + "60000")})

		// The public key is no secret, so it must not work as one.
		v.restAs(0, signed(core.DemoKey{Key: made.Key, Secret: string(public)}, "GET/api/2/sub-acc")).refused(core.BadCredentials, "getSubAccounts", nil)
		v.restAs(0, header("Basic", key, string(public))).refused(core.BadCredentials, "getSubAccounts", nil)
	}
}

func TestOneSignedWriteRunsAtMostOnce(t *testing.T) {
	v := newVenue(t, 2)
	const path = "/api/2/sub-acc/transfer"
	sender := func(from, to core.AccountID, amount int) func(n int, key string) reply {
		body := fmt.Sprintf("fromAccountId=%d&toAccountId=%d&currency=USDT&amount=%d", from, to, amount)
		authorization := signed(v.Super.DemoKey, "POST"+path+body)
		return func(n int, key string) reply {
			return v.request(n, "POST", path, body, "Authorization", authorization, "Idempotency-Key", key)
		}
	}
	send := sender(v.Super.ID, v.Subs[0].ID, 1)
	assert.Equal(t, map[core.Reason]int{"": 1, core.ReplayedSignature: 9}, reasons(together(10, func(i int) reply { return send(i%2, fmt.Sprint(i)) })))

	send = sender(v.Super.ID, v.Subs[0].ID, 2)
	first := send(0, "k")
	v.answers(string(first.Result), send(1, "k"))
	refusal(t, core.ReplayedSignature, send(1, ""))
	assert.Equal(t, "3/0", v.usdt(v.Subs[0].ID))

	// One that was refused cannot be played again when it would succeed.
	send = sender(v.Subs[1].ID, v.Super.ID, 1)
	refusal(t, core.InsufficientFunds, send(0, ""))
	v.fund(v.Subs[1].ID, "1")
	refusal(t, core.ReplayedSignature, send(1, ""))

	// A repeat with its key gets the first outcome, even one that the key itself does not keep.
	send = sender(v.Super.ID, 7, 1)
	refusal(t, core.AccountNotFound, send(0, "lost"))
	assert.True(t, refusal(t, core.AccountNotFound, send(1, "lost")).Replayed)

	// A reference is the operator's idempotency key.
	deposit := v.fill("/api/2/operator/deposits?accountId=SUB2&amount=1&currency=USDT&reference=r")
	authorization := signed(v.Operator, "POST"+deposit)
	for n, replayed := range []string{"", "true"} {
		credited := v.request(n, "POST", deposit, "", "Authorization", authorization)
		require.NoError(t, credited.Err())
		assert.Equal(t, replayed, credited.Header.Get("Idempotent-Replayed"))
	}

	// A refusal is replayed even once its cause has gone.
	const route, late = "/api/2/operator/fills", `{"fills":[{"reference":"f","orderReference":"late","quantity":"1","price":"10","maker":true}]}`
	authorization = signed(v.Operator, "POST"+route+late)
	report := func() {
		refusal(t, core.OrderNotFound, v.request(0, "POST", route, late, "Authorization", authorization, "Content-Type", "application/json"))
	}
	report()
	v.fundTrading(v.Subs[0].ID, "1", "ETH")
	v.operator().must("operator.openOrder", order(v.Subs[0].ID, "late", "sell", "1", "10"))
	report()
}

func TestAForwardingHeaderIsBelievedOnlyFromAProxy(t *testing.T) {
	v := newVenue(t, 1, trustLoopback)
	direct := v.addNode()
	key := v.super().newKey(params{"ips": []string{"203.0.113.7", "2001:db8::/32"}})
	for _, allowed := range []string{"203.0.113.7", "::ffff:203.0.113.7", "[2001:db8::1]:443", "192.0.2.1, 203.0.113.7, 127.0.0.2"} {
		v.from(allowed, key).must("getBalances", nil)
	}
	for _, refused := range []string{"", "203.0.113.8", "203.0.113.7, 192.0.2.1", "203.0.113.7, unknown"} {
		v.from(refused, key).refused(core.IPNotAllowed, "getBalances", nil)
	}
	v.restAs(direct, wire.Basic(key), "X-Forwarded-For", "203.0.113.7").refused(core.IPNotAllowed, "getBalances", nil)

	v.from("203.0.113.7", key).must("transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))
	last := get[[]core.AuditRecord](v.super(), "getAuditLog", params{"sort": "desc", "limit": 1})[0]
	assert.Equal(t, []any{"transfer", v.Super.ID, key.Key, "203.0.113.7"}, []any{last.Action, *last.ActorAccountID, *last.Key, last.IP.String()})
}

func TestAPageOnAnotherOriginIsRefused(t *testing.T) {
	v := newVenue(t, 1, func(c *node.Config) { c.API.AllowedOrigins = []string{"https://desk.example"} })
	for origin, allowed := range map[string]bool{
		v.nodes[0].URL: true, "https://desk.example": true, "https://other.example": false, "null": false, "http://127.0.0.1:1": false,
	} {
		head := v.head()
		sent := v.raw("POST", "/sub-acc/transfer", cleanTransfer, "Origin", origin, "Content-Type", "text/plain")
		ws, refused, _ := wire.Open(t.Context(), v.nodes[0].URL, "/api/2/ws", http.Header{"Origin": {origin}, "Authorization": {wire.Basic(v.Super.DemoKey)}})
		assert.Empty(t, sent.Header.Get("Access-Control-Allow-Credentials"))
		if allowed {
			require.NoError(t, sent.Err())
			require.NoError(t, ws.CloseNow())
			continue
		}
		refusal(t, core.OriginNotAllowed, sent)
		refusal(t, core.OriginNotAllowed, *refused)
		assert.Equal(t, head, v.head())
	}
	// A browser holds no authority by itself: there is no cookie, and no prompt for Basic.
	assert.NotContains(t, v.anonymous().send("getBalances", nil).Header.Get("WWW-Authenticate"), "Basic")
	credentials := params{"email": v.Super.Email, "password": v.Super.Password, "otp": v.code(v.Super.TOTPSecret)}
	assert.Empty(t, v.anonymous().send("signIn", credentials).Header.Get("Set-Cookie"))
}
