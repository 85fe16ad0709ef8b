package e2e_test

import (
	"crypto/tls"
	"io"
	"mime/quotedprintable"
	"net"
	netmail "net/mail"
	"net/url"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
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

// guardedMailbox takes mail only after a password, which go-smtp accepts only over TLS.
type guardedMailbox struct {
	*mailbox
	signedIn bool
}

const mailPassword = "p@ss/word"

func (*guardedMailbox) AuthMechanisms() []string { return []string{sasl.Plain} }

func (g *guardedMailbox) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if g.signedIn = user == "venue" && password == mailPassword; !g.signedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (g *guardedMailbox) Mail(string, *smtp.MailOptions) error {
	if !g.signedIn {
		return smtp.ErrAuthRequired
	}
	return nil
}

func TestMailGoesOverTLSWithAPasswordAndNeverWithout(t *testing.T) {
	v, own := newVenue(t, 1, noMail), newSelfSigned(t)
	pair, err := tls.X509KeyPair(own.cert, own.key)
	require.NoError(t, err)
	config := &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	listen := func(startTLS *tls.Config, wrap func(net.Listener) net.Listener) string {
		listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
		require.NoError(t, err)
		server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &guardedMailbox{mailbox: &mailbox{v: v}}, nil }))
		server.TLSConfig, server.AllowInsecureAuth = startTLS, startTLS == nil
		go func() { _ = server.Serve(wrap(listener)) }()
		t.Cleanup(func() { _ = server.Close() })
		return listener.Addr().String()
	}
	bare := func(l net.Listener) net.Listener { return l }
	upgrading, plain := listen(config, bare), listen(nil, bare)
	implicit := listen(nil, func(l net.Listener) net.Listener { return tls.NewListener(l, config) })
	user := url.UserPassword("venue", mailPassword).String() + "@"
	trust := "?ca=" + url.QueryEscape(putFile(t, filepath.Join(t.TempDir(), "ca.pem"), own.cert))

	for address, complaint := range map[string]string{
		"smtp://" + user + upgrading:                 "certificate",
		"smtp://venue:wrong@" + upgrading + trust:    "535",
		"smtp://" + user + plain:                     "STARTTLS",
		"smtp://" + user + plain + "?tls=none":       "cannot go with a password",
		"smtp://" + user + upgrading + "?tsl=none":   "in nothing else",
		"smtp://" + user + upgrading + "?ca=missing": "no such file",
	} {
		send, err := mail.SMTP(address, "accounts@venue.example")
		if err == nil {
			err = send(t.Context(), mail.Message{To: "someone@example.com"})
		}
		require.ErrorContains(t, err, complaint, address)
		assert.NotContains(t, err.Error(), "p@ss")
	}
	require.Empty(t, v.mail)

	for email, address := range map[string]string{"one@example.com": "smtp://" + user + upgrading, "two@example.com": "smtps://" + user + implicit} {
		send, err := mail.SMTP(address+trust, "accounts@venue.example")
		require.NoError(t, err)
		id := v.invite(email)
		courier := v.addNode(func(c *node.Config) { c.Mail = send })
		assert.Equal(t, id, get[core.AccountSummary](v.anonymous(), "confirmEmail", params{"token": v.token(email), "password": password}).ID)
		v.nodes[courier].stop()
	}
}
