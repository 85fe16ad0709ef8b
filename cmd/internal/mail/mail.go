// Package mail sends the mails that wait in the outbox. Each is sent at least once, unless the server rejects it:
// if a crash interrupts a mail, it is sent again. The package must not know how the outbox is stored.
package mail

import (
	"context"
	"fmt"
	"log/slog"
	"strings"

	"example.com/subledger/core"
)

// Message is a mail ready to go.
type Message struct {
	To, Subject, Body string
	Link              string // It is in the body too. A notice has none.
}

// Sender hands a message to whatever delivers it.
type Sender func(ctx context.Context, m Message) error

// ToLog is the sender of subledger dev, which has no mail server: it logs the link, or the notice.
func ToLog(log *slog.Logger) Sender {
	return func(_ context.Context, m Message) error {
		if m.Link == "" {
			log.Info("mail is not sent in dev", "to", m.To, "subject", m.Subject, "text", m.Body)
			return nil
		}
		log.Info("mail is not sent in dev; open this link instead", "to", m.To, "link", m.Link)
		return nil
	}
}

// compose writes a mail. An invitation includes no text from a user, so nobody can use one to send a message.
func (c *Courier) compose(m *core.Mail, token string) Message {
	if m.Kind == core.MailNotice {
		subject, text, _ := strings.Cut(token, "\n")
		return Message{To: string(m.To), Subject: subject, Body: text}
	}
	page, method := "confirm", "confirmEmail"
	subject := "Confirm your account"
	opening := "An account has been created for this address."
	if m.Kind == core.MailReset {
		page, method = "reset", "resetPassword"
		subject = "Reset your password"
		opening = "Someone asked to reset the password of your account."
	}
	link := strings.TrimSuffix(c.PublicURL, "/") + "/" + page + "#token=" + token
	return Message{To: string(m.To), Subject: subject, Link: link, Body: fmt.Sprintf(
		"%s\nOpen this link to choose a password:\n\n%s\n\nIt works once, until %s.\n"+
			"A program can pass this token to %s instead:\n\n%s\n\nIf you did not expect this mail, ignore it.\n",
		opening, link, m.ExpiresAt.UTC().Format("2 January 2006, 15:04 UTC"), method, token)}
}
