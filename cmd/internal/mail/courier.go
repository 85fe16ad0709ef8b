package mail

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

const (
	pollEvery = 500 * time.Millisecond
	// sendTimeout bounds connecting to the mail server, and then the sending.
	sendTimeout = 15 * time.Second
	lease       = 2*sendTimeout + 5*time.Second
	maxBackoff  = time.Minute
)

// What can come of one attempt at a mail.
const (
	sent     = "sent"
	deferred = "deferred"
	rejected = "rejected"
)

// NewOutcomes makes the metric that a Courier counts in.
func NewOutcomes(registry prometheus.Registerer) *prometheus.CounterVec {
	outcomes := promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
		Name: "subledger_mail_total", Help: "Attempts at a mail: sent, deferred for another try, or rejected and dropped.",
	}, []string{"outcome"})
	for _, outcome := range []string{sent, deferred, rejected} {
		outcomes.WithLabelValues(outcome)
	}
	return outcomes
}

// Courier takes each mail from the outbox, and passes it to a Sender.
type Courier struct {
	Outbox    *store.Store
	Vault     *core.Vault
	Send      Sender
	PublicURL string // The base URL of the links.
	Log       *slog.Logger
	Outcomes  *prometheus.CounterVec

	outage *serverError // The last one that was logged, until a mail is sent.
}

// Run delivers mail until ctx ends. Any number of nodes may run it.
func (c *Courier) Run(ctx context.Context) {
	for ctx.Err() == nil {
		more := c.deliverOne(ctx)
		if more {
			continue
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pollEvery):
		}
	}
}

// deliverOne tries to send one mail. It returns false if there was none, or if the outbox failed.
func (c *Courier) deliverOne(ctx context.Context) bool {
	letter, err := c.Outbox.TakeLetter(ctx, lease)
	if err != nil || letter.ID == 0 {
		return false
	}
	token, err := letter.Token(c.Vault)
	if err == nil {
		sending, cancel := context.WithTimeout(ctx, sendTimeout)
		err = c.Send(sending, c.compose(&letter.Mail, token))
		cancel()
	}

	stopping := ctx.Err() != nil
	ctx = context.WithoutCancel(ctx)
	switch {
	case err == nil:
		c.Outcomes.WithLabelValues(sent).Inc()
		if c.outage != nil {
			c.outage = nil
			c.Log.Info("the mail server takes mail again")
		}
		return c.Outbox.LetterSent(ctx, letter.ID) == nil
	case errors.Is(err, errRejected):
		c.Outcomes.WithLabelValues(rejected).Inc()
		c.Log.Warn("a mail was rejected for good, and is dropped", "account", letter.Account, "kind", letter.Kind, "error", err)
		return c.Outbox.LetterSent(ctx, letter.ID) == nil
	case !stopping:
		c.Outcomes.WithLabelValues(deferred).Inc()
		c.logDeferral(&letter, err)
	}
	wait := min(time.Second<<min(letter.Attempts-1, 10), maxBackoff)
	return c.Outbox.LetterFailed(ctx, letter.ID, wait) == nil
}

// logDeferral logs a fault of the server once for all mails, and any other once for its mail.
func (c *Courier) logDeferral(letter *store.Letter, err error) {
	outage, ofServer := errors.AsType[*serverError](err)
	switch {
	case ofServer && (c.outage == nil || c.outage.code != outage.code):
		c.outage = outage
		c.Log.Warn("the mail server takes no mail; mails wait in the outbox until their links expire", "error", err)
	case !ofServer && (letter.Attempts == 1 || c.outage != nil):
		c.outage = nil
		c.Log.Warn("a mail was not sent, and will be tried again", "account", letter.Account, "kind", letter.Kind, "error", err)
	}
}
