package mail

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strconv"

	gomail "github.com/wneessen/go-mail"
)

// SMTP returns a sender for smtp://[user:password@]host[:port], or smtps:// for TLS from the start.
// smtp:// uses STARTTLS where it is offered, and insists on it if there is a password to protect.
// ?tls=none turns it off, for a local relay whose certificate is its own.
func SMTP(address, from string) (Sender, error) {
	server, err := url.Parse(address)
	if err != nil || server.Hostname() == "" || server.Scheme != "smtp" && server.Scheme != "smtps" {
		return nil, errors.New("the SMTP URL must look like smtp://user:password@host:587 or smtps://host")
	}
	if err := gomail.NewMsg().From(from); err != nil {
		return nil, fmt.Errorf("the sender of mail must be an address, such as accounts@example.com: %w", err)
	}

	port, options := 587, []gomail.Option{gomail.WithTimeout(sendTimeout), gomail.WithTLSPolicy(gomail.TLSOpportunistic)}
	if server.Scheme == "smtps" {
		port, options = 465, append(options, gomail.WithSSL())
	}
	if server.Port() != "" {
		port, _ = strconv.Atoi(server.Port()) // The client refuses one out of range.
	}
	options = append(options, gomail.WithPort(port))
	if server.User != nil {
		password, _ := server.User.Password()
		options = append(options, gomail.WithTLSPolicy(gomail.TLSMandatory), gomail.WithSMTPAuth(gomail.SMTPAuthAutoDiscover),
			gomail.WithUsername(server.User.Username()), gomail.WithPassword(password))
	}
	if server.Query().Get("tls") == "none" {
		options = append(options, gomail.WithTLSPolicy(gomail.NoTLS))
	}
	client, err := gomail.NewClient(server.Hostname(), options...)
	if err != nil {
		return nil, fmt.Errorf("read the SMTP URL: %w", err)
	}

	return func(ctx context.Context, m Message) error {
		message := gomail.NewMsg()
		if err := errors.Join(message.From(from), message.To(m.To)); err != nil {
			return err
		}
		message.Subject(m.Subject)
		message.SetBodyString(gomail.TypeTextPlain, m.Body)
		return client.DialAndSendWithContext(ctx, message)
	}, nil
}
