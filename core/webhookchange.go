package core

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"
)

const (
	maxWebhooksOfSuper = 1000
	maxWebhooksOfSub   = 10
	// oldSecretLifetime is how long a receiver has to take up a new secret.
	oldSecretLifetime = 24 * time.Hour
)

// CreateWebhook adds a webhook for the caller. Its result is a NewWebhook.
type CreateWebhook struct {
	URL        WebhookURL    `param:"url,required" doc:"Where to post the events: HTTPS, at a public address."`
	AccountIDs []AccountID   `param:"accountIds,max=1000" doc:"Only these members' events. Left out, it is all that the key sees."`
	Methods    []EventMethod `param:"methods,max=20" doc:"Only these kinds of event. Left out, it is all."`
	Since      *int64        `param:"since" doc:"The last seq already seen. Left out, it starts now."`
}

// weight allows for going through an account's webhooks.
func (*CreateWebhook) weight() int { return 50 }

func (c *CreateWebhook) needs(n *Needs, call *Call) {
	n.members(call, c.AccountIDs)
	n.WebhookOwners.add(call.Member)
	n.Nodes = true
}

func (c *CreateWebhook) apply(t *turn) (any, error) {
	existing := slices.DeleteFunc(exactly(c.AccountIDs), func(id AccountID) bool {
		_, err := t.member("accountIds", id)
		return err != nil
	})
	view, err := t.caller.Narrow("accountIds", c.AccountIDs, existing)
	if err != nil {
		return nil, err
	}
	w := Webhook{ID: t.nextID(t.call.Family), Account: t.call.Account, URL: c.URL, AccountIDs: view, CreatedAt: Time{t.Now}}
	w.Methods = slices.Compact(slices.Sorted(slices.Values(c.Methods)))
	if t.caller.Key.Kind != KindSignIn {
		w.Key = t.caller.Key.ID
	}
	w.start(t, w.ID.Seq)
	if err := cmp.Or(w.rewind(t, c.Since), t.makeRoomForWebhook(), t.requireNewNodes("", true)); err != nil {
		return nil, err
	}
	secret := w.renewSecret(t.Vault)
	t.announceWebhook(w)
	return NewWebhook{w.Record(), secret}, nil
}

func (t *turn) makeRoomForWebhook() error {
	most := maxWebhooksOfSub
	if t.caller.Account.isSuper() {
		most = maxWebhooksOfSuper
	}
	own := t.Webhooks.where(func(w *Webhook) bool { return w.Account == t.call.Account && t.isLive(w) })
	if len(own) >= most {
		return Refuse(LimitReached, "this account has reached its limit of %d webhooks; delete one first", most)
	}
	return nil
}

// isLive is false if an earlier call of the batch has ended the webhook. The store deletes one with its key.
func (t *turn) isLive(w *Webhook) bool {
	key, _ := t.Keys.Get(w.Key)
	return !w.Deleted && !key.Revoked
}

// start begins a run after a seq.
func (w *Webhook) start(t *turn, after int64) {
	w.Epoch, w.Run, w.Delivery = t.Epoch, t.nextID(w.ID.Family).Seq, Delivery{DeliveredSeq: after, SendingSeq: after}
}

// rewind is start for a seq that the caller may have given.
func (w *Webhook) rewind(t *turn, since *int64) error {
	if since == nil {
		return nil
	}
	if head := t.head(w.ID.Family); *since > head {
		return Invalid("since", "is beyond the family's last seq, which is %d; it may be from another epoch", head)
	}
	w.start(t, *since)
	return nil
}

// onWebhook is embedded by the commands about one existing webhook.
type onWebhook struct {
	ID RecordID `param:"id,required" doc:"The webhook's id."`
}

func (c *onWebhook) needs(n *Needs, call *Call) {
	if c.ID.Family == call.Family {
		n.Webhooks.add(c.ID)
	}
}

func (c *onWebhook) find(t *turn) (Webhook, error) {
	w, found := t.Webhooks.Get(c.ID)
	if !found || !t.isLive(&w) || !t.caller.seesWebhook(&w) {
		return w, Refuse(WebhookNotFound, "no such webhook for this key: %s; it may have been deleted, or have ended with its key", c.ID).At("id")
	}
	if w.Account != t.call.Account {
		return w, t.caller.checkManager()
	}
	return w, nil
}

// checkEndsWithCaller keeps an API key from getting, through another's webhook, what would outlive it.
func (t *turn) checkEndsWithCaller(w *Webhook, what string) error {
	if t.caller.Key.Kind == KindSignIn || t.caller.Key.ID == w.Key {
		return nil
	}
	return Refuse(MissingScope, "%s needs the API key that made the webhook, or a password sign-in; this key can delete it, and make its own", what)
}

// UpdateWebhook changes a webhook, and has one that is failing tried at once. Its result is a WebhookRecord.
type UpdateWebhook struct {
	onWebhook
	URL    WebhookURL `param:"url" doc:"Where to post from now on."`
	Since  *int64     `param:"since" doc:"Moves the cursor: the next event is the one after this seq."`
	Paused *bool      `param:"paused" doc:"False resumes it from where it stopped, or tries a failing one at once."`
}

// Validate refuses a call that asks for nothing.
func (c *UpdateWebhook) Validate() error {
	if c.URL == "" && c.Since == nil && c.Paused == nil {
		return Invalid("params", "give at least one of url, since and paused")
	}
	return nil
}

func (c *UpdateWebhook) apply(t *turn) (any, error) {
	w, err := c.find(t)
	if err == nil && c.URL != "" && c.URL != w.URL {
		err = t.checkEndsWithCaller(&w, "changing the url")
	}
	if err == nil {
		err = w.rewind(t, c.Since)
	}
	if err != nil {
		return nil, err
	}
	w.URL, w.NextAttemptAt = cmp.Or(c.URL, w.URL), Time{}
	if c.Paused != nil && *c.Paused {
		w.Paused = cmp.Or(w.Paused, pausedByRequest)
	} else if c.Paused != nil {
		// The cursor is stored with the log, so it is a position in whichever history the database now has.
		if w.Paused == PausedNewEpoch {
			w.Epoch = t.Epoch
		}
		w.Paused = ""
	}
	if w.Paused == "" {
		w.Delivery = w.cleared()
	}
	t.announceWebhook(w)
	return w.Record(), nil
}

// RotateWebhookSecret gives a webhook a new secret. For a day, calls are signed with the old one too. Its result is a NewWebhook.
type RotateWebhookSecret struct{ onWebhook }

func (c *RotateWebhookSecret) apply(t *turn) (any, error) {
	w, err := c.findWithSecret(t)
	if err != nil {
		return nil, err
	}
	w.OldSecret, w.OldSecretTo = w.Secret, Time{t.Now.Add(oldSecretLifetime)}
	secret := w.renewSecret(t.Vault)
	t.announceWebhook(w)
	return NewWebhook{w.Record(), secret}, nil
}

func (c *onWebhook) findWithSecret(t *turn) (Webhook, error) {
	w, err := c.find(t)
	if err != nil {
		return w, err
	}
	return w, t.checkEndsWithCaller(&w, "getting its secret")
}

// DeleteWebhook ends a webhook.
type DeleteWebhook struct{ onWebhook }

func (c *DeleteWebhook) apply(t *turn) (any, error) {
	w, err := c.find(t)
	if err != nil {
		return nil, err
	}
	w.Deleted = true
	t.announceWebhook(w)
	return Done(true), nil
}

// An outcome leaves out the secret, which only the webhook's own row holds.

func (*CreateWebhook) storedResult(result any) any       { return withoutSecret(result) }
func (*RotateWebhookSecret) storedResult(result any) any { return withoutSecret(result) }

func (*CreateWebhook) replaysSecret() bool       { return true }
func (*RotateWebhookSecret) replaysSecret() bool { return true }

func (*CreateWebhook) replayedResult(t *turn, stored []byte) (any, error) {
	return withSecret(t, stored)
}

func (*RotateWebhookSecret) replayedResult(t *turn, stored []byte) (any, error) {
	return withSecret(t, stored)
}

func withoutSecret(result any) WebhookRecord {
	made, _ := result.(NewWebhook)
	return made.WebhookRecord
}

// withSecret adds the webhook's present secret to a stored record, while the caller could still rotate it.
func withSecret(t *turn, stored []byte) (any, error) {
	var made NewWebhook
	if err := json.Unmarshal(stored, &made); err != nil {
		return nil, err
	}
	w, err := (&onWebhook{made.ID}).findWithSecret(t)
	if err != nil {
		return nil, Refuse(ReasonOf(err), "this Idempotency-Key was used for the webhook %s, which is now deleted or beyond the caller's reach; "+
			"use a new Idempotency-Key", made.ID)
	}
	made.Secret, err = t.Vault.Open(webhookPurpose(w.Account), w.Secret)
	return made, err
}
