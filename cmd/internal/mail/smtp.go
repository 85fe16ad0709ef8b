package mail

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

// SMTP returns a sender for smtp://[user:password@]host[:port], or smtps:// for TLS from the start.
// smtp:// uses STARTTLS where it is offered, and insists on it if there is a password to protect.
// ?tls=none turns it off, for a local relay with a self-signed certificate. ?ca=FILE names the
// certificate authorities to trust in place of the system's.
func SMTP(address, from string) (Sender, error) {
	client, err := newClient(address, from)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, m Message) error {
		message := gomail.NewMsg()
		if err := errors.Join(message.From(from), message.To(m.To)); err != nil {
			return fmt.Errorf("%w: %w", errRejected, err)
		}
		message.Subject(m.Subject)
		message.SetBodyString(gomail.TypeTextPlain, m.Body)
		conn, err := client.DialToSMTPClientWithContext(ctx)
		if err != nil {
			return classify(err)
		}
		defer hangUp(conn)
		// Only the dial obeys ctx. After a slow greeting, the mail's lease could run out while it is being sent.
		if err = ctx.Err(); err == nil {
			err = client.SendWithSMTPClient(conn, message)
		}
		if err == nil || message.IsDelivered() {
			return nil
		}
		return classify(err)
	}, nil
}

// hangUp ends a session. The server has answered for the mail by now, so an error here does not matter.
func hangUp(conn *smtp.Client) {
	_ = conn.UpdateDeadline(time.Second)
	_ = conn.Quit()
	_ = conn.Close()
}

// Check connects, signs in and offers the sender, but sends no mail.
func Check(ctx context.Context, address, from string) (encrypted bool, err error) {
	client, err := newClient(address, from)
	if err != nil {
		return false, err
	}
	conn, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return false, err
	}
	defer hangUp(conn)
	_, encrypted = conn.TLSConnectionState()
	message := gomail.NewMsg()
	_ = message.From(from) // newClient has checked it.
	sender, err := message.GetSender(false)
	if err == nil {
		err = conn.Mail(sender)
	}
	if err != nil {
		return encrypted, fmt.Errorf("the server refuses the sender %s: %w", from, err)
	}
	return encrypted, nil
}

func newClient(address, from string) (*gomail.Client, error) {
	server, err := url.Parse(address)
	if err != nil || server.Hostname() == "" || server.Scheme != "smtp" && server.Scheme != "smtps" || strings.Contains(server.Path+server.Fragment, "@") {
		return nil, errors.New("the SMTP URL must look like smtp://user:password@host:587 or smtps://host, with the password percent-encoded")
	}
	if err := gomail.NewMsg().From(from); err != nil {
		return nil, fmt.Errorf("the sender of mail must be an address, such as accounts@example.com: %w", err)
	}

	port := 587
	options := []gomail.Option{gomail.WithTimeout(sendTimeout), gomail.WithoutRset(), gomail.WithoutNoop(), gomail.WithTLSPolicy(gomail.TLSOpportunistic)}
	if server.Scheme == "smtps" {
		port = 465
		options = append(options, gomail.WithSSL())
	}
	if server.Port() != "" {
		port, _ = strconv.Atoi(server.Port()) // The client refuses one out of range.
	}
	options = append(options, gomail.WithPort(port))
	if server.User != nil {
		password, _ := server.User.Password()
		options = append(options,
			gomail.WithTLSPolicy(gomail.TLSMandatory),
			gomail.WithSMTPAuth(gomail.SMTPAuthAutoDiscover),
			gomail.WithUsername(server.User.Username()),
			gomail.WithPassword(password),
		)
	}
	security, err := securityOptions(server)
	if err != nil {
		return nil, fmt.Errorf("read the SMTP URL: %w", err)
	}
	client, err := gomail.NewClient(server.Hostname(), append(options, security...)...)
	if err != nil {
		return nil, fmt.Errorf("read the SMTP URL: %w", err)
	}
	return client, nil
}

// securityOptions reads the URL's query.
func securityOptions(server *url.URL) ([]gomail.Option, error) {
	query, err := url.ParseQuery(server.RawQuery)
	switch {
	case err == nil && len(query) == 0:
		return nil, nil
	case err == nil && len(query) == 1 && query.Get("tls") == "none":
		if server.User != nil || server.Scheme == "smtps" {
			return nil, errors.New("?tls=none cannot go with a password or with smtps://; to trust the server's own certificate, use ?ca=FILE")
		}
		return []gomail.Option{gomail.WithTLSPolicy(gomail.NoTLS)}, nil
	case err == nil && len(query) == 1 && query.Has("ca"):
		certificates, err := os.ReadFile(query.Get("ca"))
		if err != nil {
			return nil, err
		}
		trusted := x509.NewCertPool()
		if !trusted.AppendCertsFromPEM(certificates) {
			return nil, fmt.Errorf("%s holds no certificate in PEM", query.Get("ca"))
		}
		config := &tls.Config{ServerName: server.Hostname(), RootCAs: trusted, MinVersion: tls.VersionTLS12}
		return []gomail.Option{gomail.WithTLSPolicy(gomail.TLSMandatory), gomail.WithTLSConfig(config)}, nil
	}
	return nil, errors.New("it can end in ?tls=none or ?ca=FILE, and in nothing else")
}
