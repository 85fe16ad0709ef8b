package store

import (
	"slices"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

var webhookRecord = record{
	table: "webhooks", load: loadWebhooks, save: saveWebhooks,
	encrypted: []encryptedColumn{
		{name: "secret", kind: core.SealedWebhook, owner: "account_id"},
		{name: "old_secret", kind: core.SealedWebhook, owner: "account_id", only: "old_secret IS NOT NULL"},
	},
	notInLog: "a delivery moves its cursor with no event, and the log has neither its URL nor its secret",
}

var webhookTable = newTable("webhooks", "family_id, seq", func(w *core.Webhook) []column {
	key := intColumn("key_id", &w.Key).immutable()
	key.read, key.text = `coalesce(key_id, 0) AS key_id`, nullIfZero(&w.Key, key.text)
	return []column{
		intColumn("family_id", &w.ID.Family),
		intColumn("seq", &w.ID.Seq),
		intColumn("account_id", &w.Account).immutable(),
		key,
		textColumn("url", &w.URL),
		intsColumn("account_ids", &w.AccountIDs).immutable(),
		wordsColumn("methods", &w.Methods).immutable(),
		timeColumn("created_at", &w.CreatedAt).immutable(),
		bytesColumn("secret", &w.Secret),
		bytesColumn("old_secret", &w.OldSecret),
		timeColumn("old_secret_to", &w.OldSecretTo),
		textColumn("epoch", &w.Epoch),
		intColumn("run", &w.Run),
		textColumn("paused", &w.Paused),
		intColumn("delivered_seq", &w.DeliveredSeq),
		intColumn("sending_seq", &w.SendingSeq),
		intColumn("failures", &w.Failures),
		timeColumn("failing_since", &w.FailingSince),
		timeColumn("next_attempt_at", &w.NextAttemptAt),
		textColumn("last_error", &w.LastError),
	}
})

func nullIfZero(key *core.KeyID, text func() (string, bool)) func() (string, bool) {
	return func() (string, bool) {
		value, _ := text()
		return value, *key != 0
	}
}

var (
	webhooksByOwner = byMember(webhookTable.selectAll + ofMember)
	// A delivery is saved without the family's lock, so the row itself is locked.
	lockWebhook = webhookTable.selectAll + `WHERE family_id = $1 AND seq = $2 FOR NO KEY UPDATE`
)

func loadWebhooks(stmts *pgx.Batch, book *core.Book) {
	needs, use := &book.Needs, func(w core.Webhook) { book.Webhooks.Load(w.ID, w) }
	if len(needs.WebhookOwners) > 0 {
		queueQuery(stmts, webhookTable.scanner(), use, webhooksByOwner, memberArrays(needs.WebhookOwners)...)
	}
	for id := range needs.Webhooks {
		queueQuery(stmts, webhookTable.scanner(), use, lockWebhook, id.Family, id.Seq)
	}
}

func saveWebhooks(stmts *pgx.Batch, book *core.Book) {
	var kept []core.Webhook
	for id, w := range book.Webhooks.Changed() {
		if key, _ := book.Keys.Get(w.Key); w.Deleted || key.Revoked {
			stmts.Queue(`DELETE FROM webhooks WHERE family_id = $1 AND seq = $2`, id.Family, id.Seq)
		} else {
			kept = append(kept, w)
		}
	}
	webhookTable.save(stmts, slices.Values(kept))
}

// Webhooks returns a page of those that the caller may see, oldest first. Its conditions repeat seesWebhook of core,
// since Postgres must apply them before the limit.
func (r *Reader) Webhooks(after core.RecordID, limit int) ([]core.Webhook, error) {
	r.beyondLog = true // A delivery takes no seq.
	where := r.inFamily("", nil)
	where.and(`seq > ?`, after.Seq)
	if own := r.Caller.Account.ID; own != r.At.Family {
		where.and(`account_id = ?`, own)
	}
	if view := r.Caller.View(); view != nil {
		where.and(`(key_id = `+where.param(r.Caller.Key.ID)+` OR account_ids <@ ?)`, int64s(view))
	}
	return list(r, webhookTable.scanner(), webhookTable.selectAll+where.String()+` ORDER BY seq LIMIT `+where.param(limit), where.args...)
}
