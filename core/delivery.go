package core

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Delivery is how far a webhook has got. The node that delivers it saves this with no event.
type Delivery struct {
	DeliveredSeq int64 // The receiver has taken every event for it up to here.
	// SendingSeq ends the events that may have been sent. It is saved before they are, so any node cuts them into
	// the same calls.
	SendingSeq int64

	Failures      int // In a row.
	FailingSince  Time
	NextAttemptAt Time
	LastError     string
}

const (
	firstRetry   = time.Second
	longestRetry = time.Hour
	longestAsked = 24 * time.Hour // The most of a Retry-After that is honoured.
	pauseAfter   = 72 * time.Hour // Of failures in a row.
)

func (d Delivery) cleared() Delivery {
	return Delivery{DeliveredSeq: d.DeliveredSeq, SendingSeq: d.SendingSeq}
}

// Delivered returns the state after the receiver has taken the events up to seq.
func (d Delivery) Delivered(seq int64) Delivery {
	return Delivery{DeliveredSeq: seq, SendingSeq: max(d.SendingSeq, seq)}
}

// Failed returns the state after an attempt has failed, and whether it is time to give up. asked is the receiver's Retry-After.
func (d Delivery) Failed(now time.Time, why string, asked time.Duration) (after Delivery, exhausted bool) {
	const enoughDoublings = 12
	wait := max(min(firstRetry<<min(d.Failures, enoughDoublings), longestRetry), min(asked, longestAsked))
	if d.Failures == 0 {
		d.FailingSince = Time{now}
	}
	d.Failures, d.LastError, d.NextAttemptAt = d.Failures+1, why, Time{now.Add(wait)}
	return d, now.Sub(d.FailingSince.Time) >= pauseAfter
}

// Wait returns how long it is until the next attempt. There is no wait if the times were set while the clock was ahead.
func (d Delivery) Wait(now time.Time) time.Duration {
	const skew = time.Minute
	wait := d.NextAttemptAt.Sub(now)
	if wait > longestAsked+skew || d.FailingSince.After(now.Add(skew)) {
		return 0
	}
	return max(wait, 0)
}

// Reach returns the members whose events the webhook may be sent now, or why it may be sent none. owner has the
// webhook's key, if it has one. The addresses that a key may call from do not matter, since no one calls.
func (w *Webhook) Reach(owner *Caller, now time.Time) (View, error) {
	if err := owner.Account.checkEnabled(&owner.Family); err != nil || w.Key == 0 {
		return w.AccountIDs, err
	}
	switch key := &owner.Key; {
	case key.ID != w.Key || key.Revoked:
		return nil, ErrBadCredentials()
	case !key.ExpiresAt.IsZero() && !now.Before(key.ExpiresAt.Time):
		return nil, Refuse(KeyExpired, "the webhook's key expired at %s", key.ExpiresAt)
	case !key.has(ScopeRead):
		return nil, Refuse(MissingScope, "the webhook's key no longer has the scope read")
	case w.AccountIDs == nil:
		return owner.View(), nil
	}
	mine := owner.View()
	view := slices.DeleteFunc(slices.Clone(w.AccountIDs), func(id AccountID) bool { return !mine.Has(id) })
	if len(view) == 0 {
		return nil, Refuse(AccountNotFound, "the webhook's key no longer sees any of its accountIds")
	}
	return view, nil
}

// SigningKeys decrypts the keys that sign a call now: the secret's, and for a day after a rotation the old one's.
func (w *Webhook) SigningKeys(v *Vault, now time.Time) ([][]byte, error) {
	sealed := [][]byte{w.Secret}
	if now.Before(w.OldSecretTo.Time) {
		sealed = append(sealed, w.OldSecret)
	}
	keys := make([][]byte, len(sealed))
	for i := range sealed {
		secret, err := v.Open(webhookPurpose(w.Account), sealed[i])
		if err == nil {
			keys[i], err = base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, webhookSecretPrefix))
		}
		if err != nil {
			return nil, err
		}
	}
	return keys, nil
}

// pauseMethod is the action that the audit trail shows for a PauseWebhook.
const pauseMethod = "pauseWebhook"

// PauseWebhook is the service giving up on a webhook. Its account and the super account get a mail.
type PauseWebhook struct {
	Seen      Webhook // If its owner has changed it since, nothing happens.
	Reason    PauseReason
	LastError string
}

// Call returns the call that runs the command.
func (c *PauseWebhook) Call() *Call {
	call := &Call{Command: c}
	call.Family, call.Method, call.Access.Role = c.Seen.ID.Family, pauseMethod, ForCommandLine
	return call
}

func (c *PauseWebhook) needs(n *Needs, call *Call) {
	n.Webhooks.add(c.Seen.ID)
	n.members(call, []AccountID{call.Family, c.Seen.Account})
}

func (c *PauseWebhook) apply(t *turn) (any, error) {
	w, found := t.Webhooks.Get(c.Seen.ID)
	changed := w.URL != c.Seen.URL || w.Run != c.Seen.Run || w.Epoch != c.Seen.Epoch || w.Failures != c.Seen.Failures
	isNews := w.Paused == "" || w.Paused != PausedNewEpoch && c.Reason == PausedNewEpoch
	if !found || !t.isLive(&w) || changed || !isNews {
		return Done(false), nil
	}
	w.Paused, w.LastError, w.NextAttemptAt = c.Reason, c.LastError, Time{}
	t.announceWebhook(w)

	why := map[PauseReason]string{
		PausedFailing: "Its calls have failed for three days. The last time, " + c.LastError + ".",
		PausedGone:    "Its receiver answered 410 Gone.",
		PausedNewEpoch: "The venue's database was restored or replaced, so the ledger has a new epoch. Events that you were sent may no\n" +
			"longer be in it, and their seqs may be used again. Compare your records with the ledger first.",
	}[c.Reason]
	text := fmt.Sprintf("The webhook %s of account %d, which posts to %s, has been paused.\n\n%s\n\n"+
		"No event is skipped. To go on after seq %d, resume it in the console, or call updateWebhook with paused: false.\n",
		w.ID, w.Account, w.URL.origin(), why, w.DeliveredSeq)
	for _, id := range NewView([]AccountID{w.ID.Family, w.Account}) {
		a, _ := t.Accounts.Get(id)
		t.notify(&a, "A webhook has been paused", text)
	}
	return Done(true), nil
}
