package core_test

import (
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

const hookURL = "https://hooks.example.com/in?token=private"

func (l *ledger) newWebhook(by core.Request, accounts ...core.AccountID) core.NewWebhook {
	l.t.Helper()
	return l.do(by, &core.CreateWebhook{URL: hookURL, AccountIDs: accounts}).(core.NewWebhook)
}

func (l *ledger) webhook(id core.RecordID) core.Webhook { return get[core.Webhook](l, id) }

func updateWebhook(id core.RecordID, command core.UpdateWebhook) *core.UpdateWebhook {
	command.ID = id
	return &command
}

func rotateSecret(id core.RecordID) *core.RotateWebhookSecret {
	command := new(core.RotateWebhookSecret)
	command.ID = id
	return command
}

func deleteWebhook(id core.RecordID) *core.DeleteWebhook {
	command := new(core.DeleteWebhook)
	command.ID = id
	return command
}

func TestAWebhookURL(t *testing.T) {
	for text, says := range map[string]string{
		"https://example.com": "", "HTTPS://example.com:8443/a?b=c%20d": "", "http://[::1]:80/": "",
		"example.com/hook": "starts with https://", "ftp://example.com": "starts with https://", "https:///hook": "starts with https://",
		"https://example.com:0": "port", "https://example.com:65536": "port", "https://me:secret@example.com": "password",
		"https://example.com/#a": "%23", "https://example.com/a b": "percent-encode", "https://bücher.example": "Punycode",
		"https://example.com/\r\nHost: x": "percent-encode", "https://example.com/" + strings.Repeat("a", 2000): "longer",
	} {
		var url core.WebhookURL
		if err := url.UnmarshalText([]byte(text)); says == "" {
			assert.NoError(t, err, text)
		} else {
			assert.ErrorContains(t, err, says, text)
		}
	}
}

func TestCreateWebhookRefusals(t *testing.T) {
	l := newLedger(t)
	full := func(l *ledger) error {
		for seq := range int64(1000) {
			id := core.RecordID{Family: super, Seq: 5000 + seq}
			put(l, id, core.Webhook{ID: id, Account: super})
		}
		return nil
	}
	l.refuses(l.employee(alice), &core.CreateWebhook{URL: hookURL}, []refusal{
		{when: "an account is beyond the key", with: &core.CreateWebhook{AccountIDs: ids(bob)}, want: core.AccountNotFound, at: "accountIds"},
		{when: "since is in the future", with: &core.CreateWebhook{Since: new(l.head(super) + 1)}, want: core.InvalidParameter, at: "since"},
		{when: "the account has a thousand", given: full, want: core.LimitReached},
		{when: "an old node is connected", given: besideAnOldNode, want: core.WrongState},
	})
	l.fails(as(super), &core.CreateWebhook{URL: hookURL, AccountIDs: ids(stranger)}, core.AccountNotFound)
}

// hiddenWebhook lists those who may not know of a webhook that the super account's key made for its whole family.
func (l *ledger) hiddenWebhook(id core.RecordID) []refusal {
	return []refusal{
		{when: "the caller is a sub-account", by: as(alice), want: core.WebhookNotFound, at: "id"},
		{when: "the caller is of another family", by: as(stranger), want: core.WebhookNotFound, at: "id"},
		{when: "the key sees less than the webhook", by: l.employee(super, alice), want: core.WebhookNotFound, at: "id"},
		{when: "it is deleted", given: did(as(super), deleteWebhook(id)), want: core.WebhookNotFound, at: "id"},
	}
}

func TestUpdateWebhookRefusals(t *testing.T) {
	l := newLedger(t)
	id := l.newWebhook(as(super)).ID
	l.refuses(as(super), updateWebhook(id, core.UpdateWebhook{URL: "https://example.com/new"}), append(l.hiddenWebhook(id),
		refusal{when: "another key made it", by: l.employee(), want: core.MissingScope},
		refusal{when: "since is in the future", with: &core.UpdateWebhook{Since: new(int64(1e9))}, want: core.InvalidParameter, at: "since"},
	))
	l.fails(as(super), updateWebhook(id, core.UpdateWebhook{}), core.InvalidParameter)
}

func TestRotateWebhookSecretRefusals(t *testing.T) {
	l := newLedger(t)
	id := l.newWebhook(as(super)).ID
	l.refuses(as(super), rotateSecret(id), append(l.hiddenWebhook(id), refusal{when: "another key made it", by: l.employee(), want: core.MissingScope}))
}

func TestDeleteWebhookRefusals(t *testing.T) {
	l := newLedger(t)
	id := l.newWebhook(as(super)).ID
	l.refuses(l.employee(), deleteWebhook(id), l.hiddenWebhook(id))
}

func TestANarrowedKeyKeepsItsOwnWebhook(t *testing.T) {
	l := newLedger(t)
	key := l.employee()
	id := l.newWebhook(key).ID
	l.do(l.signIn(super), updateKey(key.Key, core.UpdateKey{AccountIDs: ids(super, bob)}))
	assert.Equal(t, core.Done(true), l.do(key, deleteWebhook(id)))
}

func TestPauseWebhookRefusals(t *testing.T) {
	l := newLedger(t)
	pause := &core.PauseWebhook{Seen: l.webhook(l.newWebhook(as(alice)).ID), Reason: core.PausedGone}
	l.refuses(pause.Call().Request, pause, nil)
}

func TestASubAccountHasTenWebhooksEvenInOneBatch(t *testing.T) {
	l := newLedger(t)
	calls := make([]*core.Call, 11)
	for i := range calls {
		calls[i] = call(as(alice), &core.CreateWebhook{URL: hookURL})
	}
	results := l.batch(calls...)
	require.NoError(t, results[9].Err)
	assert.Equal(t, core.LimitReached, core.ReasonOf(results[10].Err))
}

func TestTheLogHasNeitherAWebhooksSecretNorItsPath(t *testing.T) {
	l := newLedger(t)
	made := l.newWebhook(as(super))
	assert.Equal(t, l.head(super), made.DeliveredSeq, "it starts now")
	record := string(l.lastEvent().Record)
	assert.Contains(t, record, `"origin":"https://hooks.example.com"`)
	assert.NotContains(t, record, "private")
	assert.NotContains(t, record, made.Secret)
}

func TestWhatAWebhookReaches(t *testing.T) {
	reach := func(l *ledger, id core.RecordID) (core.View, core.Reason) {
		w := l.webhook(id)
		view, err := w.Reach(&core.Caller{Key: l.key(w.Key), Account: l.account(w.Account), Family: get[core.Family](l, super)}, l.now)
		if err != nil {
			return nil, core.ReasonOf(err)
		}
		return view, ""
	}
	l := newLedger(t)
	key, owner := l.employee(), l.signIn(super)
	whole, some := l.newWebhook(key).ID, l.newWebhook(key, alice, bob).ID
	signedIn, ofSub := l.newWebhook(owner).ID, l.newWebhook(as(alice)).ID
	narrowed := did(owner, updateKey(key.Key, core.UpdateKey{AccountIDs: ids(super, bob)}))
	for name, c := range map[string]struct {
		given  state
		of     core.RecordID
		view   core.View
		reason core.Reason
	}{
		"all that its key sees":        {of: whole},
		"some members":                 {of: some, view: ids(alice, bob)},
		"a sub-account's own":          {of: ofSub, view: ids(alice)},
		"a narrowed key":               {given: narrowed, of: whole, view: ids(super, bob)},
		"some members, a narrowed key": {given: narrowed, of: some, view: ids(bob)},
		"no member is left":            {given: did(owner, updateKey(key.Key, core.UpdateKey{AccountIDs: ids(super)})), of: some, reason: core.AccountNotFound},
		"the key may not read":         {given: did(owner, updateKey(key.Key, core.UpdateKey{Scopes: scopes(core.ScopeKeys)})), of: whole, reason: core.MissingScope},
		"the key is revoked":           {given: did(owner, revokeKey(key.Key)), of: whole, reason: core.BadCredentials},
		"the key has expired": {
			given: both(did(owner, updateKey(key.Key, core.UpdateKey{ExpiresAt: l.in(time.Hour)})), waited(time.Hour)), of: whole, reason: core.KeyExpired,
		},
		"the sign-in has ended":  {given: did(owner, &core.SignOut{}), of: signedIn},
		"its account is frozen":  {given: frozen(alice), of: ofSub, reason: core.AccountFrozen},
		"the family is disabled": {given: disabled(super), of: signedIn, reason: core.AccountDisabled},
	} {
		after := l.clone(t)
		require.NoError(t, c.given.reach(after), name)
		view, reason := reach(after, c.of)
		assert.Equal(t, []any{c.view, c.reason}, []any{view, reason}, name)
	}
}

func TestRetriesDoubleUpToAnHourAndEndAfterThreeDays(t *testing.T) {
	start := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	var (
		delivery  core.Delivery
		exhausted bool
		waits     []time.Duration
	)
	now := start
	for ; !exhausted; now = now.Add(delivery.Wait(now)) {
		delivery, exhausted = delivery.Failed(now, "down", 0)
		waits = append(waits, delivery.Wait(now))
	}
	assert.Equal(t, []time.Duration{time.Second, 2 * time.Second, 4 * time.Second}, waits[:3])
	assert.Equal(t, []time.Duration{2048 * time.Second, time.Hour, time.Hour}, []time.Duration{waits[11], waits[12], waits[len(waits)-1]})
	assert.WithinRange(t, now.Add(-time.Hour), start.Add(72*time.Hour), start.Add(73*time.Hour))
	assert.Equal(t, core.Delivery{DeliveredSeq: 7, SendingSeq: 7}, delivery.Delivered(7))

	for asked, want := range map[time.Duration]time.Duration{time.Millisecond: time.Second, 2 * time.Hour: 2 * time.Hour, 1000 * time.Hour: 24 * time.Hour} {
		after, _ := core.Delivery{}.Failed(start, "busy", asked)
		assert.Equal(t, want, after.Wait(start))
	}
	longest, _ := core.Delivery{}.Failed(start, "busy", 24*time.Hour)
	assert.Positive(t, longest.Wait(start.Add(-time.Second)), "a clock that is corrected a little does not end the wait")
	assert.Zero(t, core.Delivery{}.Wait(start))
	first, _ := core.Delivery{}.Failed(start, "down", 0)
	assert.Zero(t, first.Wait(start.Add(-20*time.Minute)), "the clock was put back after the failure")
	assert.Zero(t, delivery.Wait(start), "it was set while the clock was ahead")
}

func TestTheOldSecretSignsForADay(t *testing.T) {
	l := newLedger(t)
	first := l.newWebhook(as(super))
	second := l.do(as(super), rotateSecret(first.ID)).(core.NewWebhook)
	secrets := func() (all []string) {
		w := l.webhook(first.ID)
		keys, err := w.SigningKeys(l.vault, l.now)
		require.NoError(t, err)
		for _, key := range keys {
			all = append(all, "whsec_"+base64.StdEncoding.EncodeToString(key))
		}
		return all
	}
	assert.Equal(t, []string{second.Secret, first.Secret}, secrets())
	l.wait(24 * time.Hour)
	assert.Equal(t, []string{second.Secret}, secrets())
}

func TestAPauseMailsOnceAndYieldsToTheOwnersChange(t *testing.T) {
	l := newLedger(t)
	id, mails := l.newWebhook(as(alice)).ID, len(l.mail)
	pause := func(l *ledger, seen core.Webhook, reason core.PauseReason) any {
		command := &core.PauseWebhook{Seen: seen, Reason: reason, LastError: "it is down"}
		return l.do(command.Call().Request, command)
	}
	seen, moved := l.webhook(id), l.clone(t)
	moved.do(as(alice), updateWebhook(id, core.UpdateWebhook{URL: "https://example.com/new"}))
	assert.Equal(t, core.Done(false), pause(moved, seen, core.PausedGone))

	assert.Equal(t, []any{core.Done(true), core.Done(false)}, []any{pause(l, seen, core.PausedFailing), pause(l, seen, core.PausedGone)})
	require.Len(t, l.mail[mails:], 2)
	assert.Contains(t, l.token(super), "three days. The last time, it is down.")
	assert.NotContains(t, l.token(alice), "private")
	assert.Equal(t, core.Done(true), pause(l, seen, core.PausedNewEpoch), "a new epoch is news even then")

	resumed := l.do(as(super), updateWebhook(id, core.UpdateWebhook{Paused: new(false)})).(core.WebhookRecord)
	assert.Equal(t, []any{false, (*string)(nil), seen.DeliveredSeq}, []any{resumed.Paused, resumed.LastError, resumed.DeliveredSeq})
}
