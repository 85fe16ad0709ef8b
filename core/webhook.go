package core

import (
	"crypto/rand"
	"encoding/base64"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Webhook is a cursor on a family's log, whose events are posted to a URL.
type Webhook struct {
	ID         RecordID
	Account    AccountID
	Key        KeyID // The API key that it ends with, or 0 if a password sign-in made it.
	URL        WebhookURL
	AccountIDs View
	Methods    []EventMethod // Nil means all.
	CreatedAt  Time

	Secret      []byte // Encrypted, like OldSecret.
	OldSecret   []byte // It signs too, until OldSecretTo.
	OldSecretTo Time

	Epoch   string
	Run     int64       // The seq of the event that last set the cursor. A replay is a new run.
	Paused  PauseReason // Empty unless it is paused.
	Deleted bool
	Delivery
}

// WebhookURL is where a webhook posts.
type WebhookURL string

// UnmarshalText reads an absolute URL. Which addresses it may reach is decided when it is dialled.
func (u *WebhookURL) UnmarshalText(text []byte) error {
	const most = 2000
	if len(text) > most {
		return errors.New("is longer than 2000 characters")
	}
	if slices.ContainsFunc(text, func(c byte) bool { return c <= ' ' || c > '~' }) {
		return errors.New("has a space or a character beyond ASCII; percent-encode it, and write the host in Punycode")
	}
	parsed, err := url.Parse(string(text))
	if err != nil || parsed.Scheme != "https" && parsed.Scheme != "http" || parsed.Hostname() == "" {
		return errors.New("is not a URL that starts with https://")
	}
	if port, err := strconv.ParseUint(parsed.Port(), 10, 16); parsed.Port() != "" && (err != nil || port == 0) {
		return errors.New("has a port that is not from 1 to 65535")
	}
	if parsed.User != nil {
		return errors.New("has a user name or password, which is not sent; check the signature of each call instead")
	}
	if strings.Contains(string(text), "#") {
		return errors.New("has a #, and what follows it would not be sent; write it as %23")
	}
	*u = WebhookURL(text)
	return nil
}

// Example is a valid value, for error messages.
func (WebhookURL) Example() string { return `"https://example.com/hooks/subledger"` }

// origin leaves out the path and the query, which often hold a token.
func (u WebhookURL) origin() string {
	parsed, err := url.Parse(string(u))
	if err != nil {
		return ""
	}
	return parsed.Scheme + "://" + parsed.Host
}

// PauseReason says why a webhook delivers nothing.
type PauseReason string

// The reasons for a pause.
const (
	pausedByRequest PauseReason = "request"
	PausedFailing   PauseReason = "failing"
	PausedGone      PauseReason = "gone"
	PausedNewEpoch  PauseReason = "newEpoch"
)

// Values lists the reasons for a pause.
func (PauseReason) Values() []PauseReason {
	return []PauseReason{pausedByRequest, PausedFailing, PausedGone, PausedNewEpoch}
}

// webhookSettings is what both a webhook's record and its events show.
type webhookSettings struct {
	ID           RecordID      `json:"id"`
	AccountID    AccountID     `json:"accountId"`
	CreatedByKey *KeyID        `json:"createdByKey"`
	AccountIDs   View          `json:"accountIds" form:"nullable"`
	Methods      []EventMethod `json:"methods" form:"nullable"`
	Paused       bool          `json:"paused"`
	PauseReason  *PauseReason  `json:"pauseReason"`
	CreatedAt    Time          `json:"createdAt"`
}

func (w *Webhook) settings() webhookSettings {
	return webhookSettings{
		ID: w.ID, AccountID: w.Account, CreatedByKey: orNull(w.Key), AccountIDs: w.AccountIDs, Methods: w.Methods,
		Paused: w.Paused != "", PauseReason: orNull(w.Paused), CreatedAt: w.CreatedAt,
	}
}

// WebhookRecord is a webhook as it is shown, without its secret.
type WebhookRecord struct {
	webhookSettings
	URL           string  `json:"url"`
	Epoch         string  `json:"epoch"`
	DeliveredSeq  int64   `json:"deliveredSeq"`
	LastError     *string `json:"lastError"`
	FailingSince  Time    `json:"failingSince" form:"nullable"`
	NextAttemptAt Time    `json:"nextAttemptAt" form:"nullable"`
}

// Record describes the webhook.
func (w *Webhook) Record() WebhookRecord {
	record := WebhookRecord{
		webhookSettings: w.settings(), URL: string(w.URL), Epoch: w.Epoch, DeliveredSeq: w.DeliveredSeq,
		LastError: orNull(w.LastError), FailingSince: w.FailingSince,
	}
	if w.Paused == "" {
		record.NextAttemptAt = w.NextAttemptAt
	}
	return record
}

// NewWebhook is a webhook with the secret that it has just been given.
type NewWebhook struct {
	WebhookRecord
	Secret string `json:"secret"`
}

// webhookEvent is what any key that may read is told of a change.
type webhookEvent struct {
	webhookSettings
	Origin  string `json:"origin"`
	Deleted bool   `json:"deleted"`
}

// announceWebhook counts as a revocation, so that the node that delivers the webhook reads it again at once.
func (t *turn) announceWebhook(w Webhook) {
	t.Webhooks.put(t, w.ID, w)
	t.emit(Event{Family: w.ID.Family, Method: "webhook", Account: w.Account, Revokes: true},
		webhookEvent{webhookSettings: w.settings(), Origin: w.URL.origin(), Deleted: w.Deleted})
}

// seesWebhook reports whether the caller may know of a webhook, which is only if its key made it, or sees all that it does.
// The store's Reader.Webhooks says the same in SQL, and an end-to-end test compares the two.
func (c *Caller) seesWebhook(w *Webhook) bool {
	isOwner := w.ID.Family == c.Account.Family && (w.Account == c.Account.ID || c.Account.isSuper())
	return isOwner && (w.Key == c.Key.ID || c.View().covers(w.AccountIDs))
}

// webhookSecretPrefix, and the base64 after it, are the form that Standard Webhooks gives a secret.
const webhookSecretPrefix = "whsec_"

func webhookPurpose(owner AccountID) string { return "webhook secret of account " + owner.text() }

// renewSecret gives the webhook a new secret, and returns it.
func (w *Webhook) renewSecret(v *Vault) string {
	var random [32]byte
	_, _ = rand.Read(random[:]) // It never fails.
	secret := webhookSecretPrefix + base64.StdEncoding.EncodeToString(random[:])
	w.Secret = v.Seal(webhookPurpose(w.Account), secret)
	return secret
}
