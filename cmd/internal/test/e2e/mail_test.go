package e2e_test

import (
	"cmp"
	"fmt"
	"io"
	"net"
	"net/textproto"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/mail"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/rig"
)

// quirkyMailServer speaks just enough SMTP to misbehave at one step, which a library's server would not do.
type quirkyMailServer struct {
	url     string
	quirk   atomic.Pointer[quirk]
	arrived atomic.Int64
}

// quirk replaces the reply to a command, or to "." at the end of the text. With no reply, the server says 250 to
// that and then hangs up, or goes silent.
type quirk struct {
	at, reply string
	silent    bool
}

func (v *venue) quirkyMailServer(q quirk) *quirkyMailServer {
	listener := mustHave(new(net.ListenConfig).Listen(v.t.Context(), "tcp", "127.0.0.1:0"))
	s := &quirkyMailServer{url: "smtp://" + listener.Addr().String()}
	s.quirk.Store(&q)
	var running sync.WaitGroup
	running.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			running.Go(func() { s.serve(textproto.NewConn(conn)) })
		}
	})
	v.t.Cleanup(func() {
		_ = listener.Close()
		running.Wait()
	})
	return s
}

func (s *quirkyMailServer) serve(conn *textproto.Conn) {
	defer conn.Close()
	q, step := s.quirk.Load(), "greeting"
	for {
		reply := cmp.Or(map[string]string{"greeting": "220 here", "DATA": "354 go on", "QUIT": "221 bye"}[step], "250 ok")
		if step == q.at && q.reply != "" {
			reply = q.reply
		} else if step == "." {
			s.arrived.Add(1)
		}
		_ = conn.PrintfLine("%s", reply)
		if step == q.at && q.silent {
			_, _ = io.Copy(io.Discard, conn.R)
		}
		if step == q.at && (q.reply == "" || step == "greeting") {
			return
		}
		line, err := ".", error(nil)
		if reply == "354 go on" {
			_, err = conn.ReadDotBytes()
		} else {
			line, err = conn.ReadLine()
		}
		if err != nil {
			return
		}
		step, _, _ = strings.Cut(line, " ")
	}
}

func (v *venue) addCourier(server *quirkyMailServer) int {
	return v.addNode(servingMetrics, func(c *node.Config) { c.Mail = mustHave(mail.SMTP(server.url, "accounts@venue.example")) })
}

func (v *venue) awaitEmptyOutbox() {
	v.awaitCount("the outbox is empty", "outbox", func(n int) bool { return n == 0 })
}

func TestAMailThatIsRejectedIsDroppedAndOneThatWasAcceptedIsSentOnce(t *testing.T) {
	v := newVenue(t, 1, noMail)
	server := v.quirkyMailServer(quirk{})
	n, counts := v.addCourier(server), map[string]int{"sent": 0, "rejected": 0}
	for i, c := range []struct {
		quirk
		outcome string
	}{
		{quirk{at: "RCPT", reply: "550 5.1.1 no such user"}, "rejected"},
		{quirk{at: "MAIL", reply: "550 5.7.1 not from you"}, "rejected"},
		{quirk{at: ".", reply: "554 5.7.1 looks like spam"}, "rejected"},
		{quirk{at: "."}, "sent"},
		{quirk{at: ".", silent: true}, "sent"},
		{quirk{at: "QUIT", reply: "500 what?"}, "sent"},
	} {
		server.quirk.Store(&c.quirk)
		id := v.invite(fmt.Sprint(i, "@example.com"))
		v.awaitEmptyOutbox()
		counts[c.outcome]++
		for outcome, want := range counts {
			assert.Equal(t, want, int(v.series(n, `mail_total{outcome="`+outcome+`"}`)), "%+v", c)
		}
		assert.Equal(t, counts["sent"], int(server.arrived.Load()), "%+v", c)
		if c.outcome == "rejected" {
			logged := v.linesWith(c.reply[len("550 "):])
			require.Len(t, logged, 1)
			assert.Contains(t, logged[0], fmt.Sprintf(`is dropped" account=%d`, id))
		}
	}
}

func TestAFaultOfTheMailServerLosesNoMailAndIsLoggedOnce(t *testing.T) {
	t.Parallel()
	for _, q := range []quirk{
		{at: "greeting", reply: "554 no service here"}, {at: "MAIL", reply: "530 sign in first"}, {at: "RCPT", reply: "450 greylisted"},
	} {
		t.Run(q.reply, func(t *testing.T) {
			v := newVenue(t, 1, noMail)
			server := v.quirkyMailServer(q)
			n := v.addCourier(server)
			v.invite("one@example.com")
			v.invite("two@example.com")
			eventually(t, "both were tried again", func() bool {
				return mustHave(rig.QueryValue[bool](t.Context(), v.url(), `SELECT min(attempts) > 1 FROM outbox`))
			})
			assert.GreaterOrEqual(t, v.series(n, `mail_total{outcome="deferred"}`), 2.0)
			want := 1
			if q.at == "RCPT" {
				want = 2 // It is about the recipient, so once for each mail.
			}
			assert.Len(t, v.linesWith(q.reply[len("550 "):]), want)

			server.quirk.Store(&quirk{})
			v.sql("UPDATE outbox SET due_at = now() WHERE due_at < now() + interval '10 s'")
			v.awaitEmptyOutbox()
			assert.EqualValues(t, 2, server.arrived.Load())
		})
	}
}
