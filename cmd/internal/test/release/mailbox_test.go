package release_test

import (
	"io"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-smtp"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/rig"
)

// mailbox is a mail server that keeps the token of the last link that each address was sent.
type mailbox struct {
	t      *testing.T
	flags  []string // That make a node send its mail here.
	tokens sync.Map
}

func newMailbox(t *testing.T) *mailbox {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	box := &mailbox{t: t, flags: []string{"--smtp-url", "smtp://" + listener.Addr().String(), "--mail-from", "accounts@venue.example"}}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return box, nil }))
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return box
}

func (*mailbox) Reset()                               {}
func (*mailbox) Logout() error                        { return nil }
func (*mailbox) Mail(string, *smtp.MailOptions) error { return nil }
func (*mailbox) Rcpt(string, *smtp.RcptOptions) error { return nil }

var mailedToken = regexp.MustCompile(`#token=(\S+)`)

func (b *mailbox) Data(r io.Reader) error {
	message, err := mail.ReadMessage(r)
	if err != nil {
		return err
	}
	body, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	if match := mailedToken.FindSubmatch(body); match != nil {
		b.tokens.Store(strings.Trim(message.Header.Get("To"), "<>"), string(match[1]))
	}
	return err
}

// token waits for a link to be mailed to an address.
func (b *mailbox) token(email string) (token any) {
	b.t.Helper()
	require.NoError(b.t, rig.Await(b.t.Context(), "a link is mailed to "+email, 20*time.Millisecond, func() (found bool) {
		token, found = b.tokens.Load(email)
		return found
	}))
	return token
}
