package e2e_test

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"mime/quotedprintable"
	"net"
	netmail "net/mail"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-smtp"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/mail"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/core"
)

// mailbox is a real SMTP server that hands what it receives to the venue.
type mailbox struct {
	v        *venue
	down     atomic.Bool
	refusals atomic.Int64
	sender   mail.Sender
}

func (v *venue) mailbox() *mailbox {
	listener, err := new(net.ListenConfig).Listen(v.t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(v.t, err)
	box := &mailbox{v: v}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return box, nil }))
	go func() { _ = server.Serve(listener) }()
	v.t.Cleanup(func() { _ = server.Close() })
	box.sender, err = mail.SMTP("smtp://"+listener.Addr().String(), "Venue <accounts@venue.example>")
	require.NoError(v.t, err)
	return box
}

func (*mailbox) Reset()                               {}
func (*mailbox) Logout() error                        { return nil }
func (*mailbox) Rcpt(string, *smtp.RcptOptions) error { return nil }

func (b *mailbox) Mail(string, *smtp.MailOptions) error {
	if b.down.Load() {
		b.refusals.Add(1)
		return &smtp.SMTPError{Code: 451, Message: "try later"}
	}
	return nil
}

func (b *mailbox) Data(r io.Reader) error {
	message, err := netmail.ReadMessage(r)
	if err != nil {
		return err
	}
	body, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	b.v.mail <- mail.Message{To: strings.Trim(message.Header.Get("To"), "<>"), Body: string(body)}
	return err
}

func TestTheWholeStoryFromAnEmptyDatabase(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	require.NoError(t, json.Unmarshal([]byte(v.run(true, "operator-key", "--database-url", v.url())), &v.Operator))
	box := v.mailbox()
	v.addNode(func(c *node.Config) { c.Mail = box.sender })
	operator := v.operator()

	operator.must("operator.setCurrency", params{"currency": "USDT", "precision": 6})
	operator.must("operator.setCurrency", params{"currency": "ETH", "precision": 18, "rate": "2000"})
	operator.must("operator.setSymbol", params{"symbol": "ETHUSDT", "baseCurrency": "ETH", "quoteCurrency": "USDT"})
	operator.must("operator.setVerificationLevel", params{"level": 1, "withdrawalLimit": "10000"})
	operator.must("operator.setFeeSchedule", params{
		"userGroup": "default", "trading": []params{{"maker": "0.001", "taker": "0.002"}}, "withdrawal": []params{{"currency": "USDT", "fixed": "1"}},
	})

	operator.must("operator.createAccount", params{"email": "firm@example.com"})
	v.Super = v.join("firm@example.com")
	v.super().refused(core.NotVerified, "createSubAccount", params{"email": "desk@example.com"})
	v.enrol(&v.Super)
	v.setAccount(v.Super.ID, params{"verificationLevel": 1})

	v.invite("desk@example.com")
	desk := v.join("desk@example.com")
	v.enrol(&desk)
	employee := v.ws(0, v.super().newKey(params{"accountIds": desk.ID, "scopes": "read,transfer"}))
	employee.watch(nil)

	operator.must("operator.deposit", params{"accountId": v.Super.ID, "amount": "9000", "currency": "USDT", "reference": "chain-1"})
	v.fund(desk.ID, "5000")
	employee.must("moveFunds", params{"accountId": desk.ID, "from": "main", "to": "trading", "amount": "4500", "currency": "USDT"})
	operator.must("operator.openOrder", order(desk.ID, "order-1", "buy", "2", "2000"))
	operator.must("operator.reportFills", fills(fill("fill-1", "order-1", "1", "2000", true)))
	v.allowWithdrawals(true, desk.ID)
	v.settle(v.withdraw(desk, "100").ID, "success")
	v.super().must("freezeSubAccounts", ids(desk.ID))

	employee.expect("balance", "balance", "order", "balance", "trade", "order", "balance", "balance", "balance", "balance", "acl",
		"withdrawal", "balance", "withdrawal", "withdrawal", "balance", "balance", "status", "acl", "order", "balance")
	assert.Equal(t, []string{"399/0", "2498/0", "1/0", "4000/0"},
		[]string{v.usdt(desk.ID), v.held(desk.ID, "trading", "USDT"), v.held(desk.ID, "trading", "ETH"), v.usdt(v.Super.ID)})
	v.rest(0, desk.DemoKey).refused(core.AccountFrozen, "getBalances", nil)
	assert.Contains(t, v.run(false, "demo", "--database-url", v.url()), "in real use")
}

func TestNoInvitationIsLostToAMailOutageOrARestart(t *testing.T) {
	v := newVenue(t, 1, noMail)
	v.invite("patient@example.com")
	v.nodes[0].stop()

	box := v.mailbox()
	box.down.Store(true)
	n := v.addNode(func(c *node.Config) { c.Mail = box.sender })
	eventually(t, "the mail server has refused it", func() bool { return box.refusals.Load() > 0 })
	box.down.Store(false)
	v.restAs(n, "").must("confirmEmail", params{"token": v.token("patient@example.com"), "password": password})
}

// dump returns the rows of each table, as a dump holds them.
func (v *venue) dump() map[string]string {
	conn := v.connect()
	defer conn.Close(v.t.Context())
	rows, _ := conn.Query(v.t.Context(), `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`)
	tables, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(v.t, err)
	dump := map[string]string{}
	for _, table := range tables {
		var rows strings.Builder
		_, err := conn.PgConn().CopyTo(v.t.Context(), &rows, "COPY "+table+" TO STDOUT")
		require.NoError(v.t, err)
		dump[table] = rows.String()
	}
	return dump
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
