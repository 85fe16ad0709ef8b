package store

import (
	"context"
	"maps"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// Each webhook belongs to one sender, which is a node for as long as it renews its lease. So an idle webhook costs no write.

var webhookSenderRecord = record{
	table:    "webhook_senders",
	expired:  `alive_until < now() - interval '1 hour' AND NOT EXISTS (SELECT FROM webhooks WHERE sender_id = webhook_senders.id)`,
	notInLog: "it says which nodes are running",
}

// deliverySettings plan as a writer does, since these are lookups by key too.
func deliverySettings() map[string]string {
	settings := maps.Clone(writerSettings)
	settings["application_name"], settings["lock_timeout"] = "subledger webhooks", "2s"
	settings["default_transaction_isolation"] = "read committed"
	return settings
}

// Deliveries is what a sender of webhooks needs of the ledger. It is safe for concurrent use.
type Deliveries struct {
	store   *Store
	syncs   batcher[deliverySync, WebhookState]
	readers readLimiter
}

// webhookReaders is how many of a family's webhooks may read its log at once. The rest of its share is for its own queries.
const webhookReaders = 2

// Deliveries returns the store's side of delivering webhooks.
func (s *Store) Deliveries() *Deliveries {
	d := &Deliveries{store: s, readers: readLimiter{most: webhookReaders}}
	d.syncs.run = d.syncAll
	return d
}

// EventsAfter is Store.EventsAfter for a webhook.
func (d *Deliveries) EventsAfter(ctx context.Context, at core.Position, view core.View, limit int) ([]core.Event, int64, error) {
	leave, err := d.readers.enter(ctx, core.Credential{Member: core.Member{Family: at.Family}})
	if err != nil {
		return nil, 0, err
	}
	defer leave()
	return d.store.EventsAfter(ctx, at, view, limit)
}

// unheld is a condition on the webhooks that no live sender has. No lease is as long as a minute, so one that lasts
// longer was renewed while the clock was ahead.
const unheld = `sender_id = ANY(ARRAY(
	SELECT 0 UNION ALL SELECT id FROM webhook_senders WHERE alive_until NOT BETWEEN now() AND now() + interval '1 minute'))`

// AnyUnheld reports whether some webhook has no sender. It writes nothing.
func (d *Deliveries) AnyUnheld(ctx context.Context) (bool, error) {
	return one(ctx, d.store, pgx.RowTo[bool], `SELECT EXISTS (SELECT FROM webhooks WHERE `+unheld+`)`)
}

// Renew extends a sender's lease, and gives it some of the webhooks that have none. It returns all that the sender then
// has, or nil if it has taken none and holds the number that it knows of.
func (d *Deliveries) Renew(ctx context.Context, sender int64, lease time.Duration, known, take int) (held []core.RecordID, err error) {
	err = d.store.changeOn(ctx, d.store.webhooks, func(ctx context.Context, conn *pgx.Conn) error {
		var stmts pgx.Batch
		held = nil
		stmts.Queue(`
			INSERT INTO webhook_senders (id, alive_until) VALUES ($1, now() + $2::interval)
			ON CONFLICT (id) DO UPDATE SET alive_until = excluded.alive_until`, sender, lease)
		queueQuery(&stmts, pgx.RowToStructByPos[core.RecordID], func(id core.RecordID) { held = append(held, id) }, `
			WITH taken AS (
				UPDATE webhooks SET sender_id = $1
				WHERE id = ANY(ARRAY(SELECT id FROM webhooks WHERE `+unheld+` LIMIT $2 FOR NO KEY UPDATE SKIP LOCKED))
				RETURNING family_id, seq
			), had AS (SELECT family_id, seq FROM webhooks WHERE sender_id = $1)
			SELECT * FROM taken
			UNION ALL
			SELECT * FROM had WHERE EXISTS (SELECT FROM taken) OR (SELECT count(*) FROM had) <> $3`, sender, take, known)
		return conn.SendBatch(ctx, &stmts).Close()
	})
	return held, err
}

// Release ends a sender's lease, so that the others need not wait for it.
func (d *Deliveries) Release(ctx context.Context, sender int64) error {
	return d.store.changeOn(ctx, d.store.webhooks, func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, `UPDATE webhook_senders SET alive_until = '-infinity' WHERE id = $1`, sender)
		return err
	})
}

// WebhookState is a webhook with all that decides what it may be sent.
type WebhookState struct {
	Webhook core.Webhook // It has no ID if it is gone, or is another sender's.
	Owner   core.Caller
	At      core.Position // The family's head, or a seq before it. Owner is at least as new.
	Now     time.Time
	Vault   *core.Vault

	locked bool // Another transaction had its row, so nothing was saved.
}

type deliverySync struct {
	sender int64
	seen   *core.Webhook
	next   core.Delivery
}

// Sync saves a webhook's next Delivery, unless its cursor has been moved since it was seen. Either way, it returns the
// webhook as it is now. For a first look, seen needs only its ID.
func (d *Deliveries) Sync(ctx context.Context, sender int64, seen core.Webhook, next core.Delivery) (WebhookState, error) {
	state, err := d.syncs.ask(ctx, deliverySync{sender: sender, seen: &seen, next: next})
	if state.locked {
		return WebhookState{}, errUnavailable("the webhook is being changed")
	}
	return state, err
}

// saveDeliveries returns the webhooks that it could lock. It waits for none, so a stuck family holds up only its own, and
// it cannot deadlock with a family's transaction. A failure of the URL before a change says nothing of the new one.
const saveDeliveries = `
	WITH locked AS (
		SELECT n.* FROM json_to_recordset($1) AS n (
			sender bigint, family bigint, seq bigint, epoch text, run bigint, url text, seen_delivered bigint, seen_sending bigint, seen_failures bigint,
			delivered bigint, sending bigint, failures bigint, failing_since timestamptz, next_attempt_at timestamptz, last_error text),
		LATERAL (SELECT FROM webhooks WHERE family_id = n.family AND seq = n.seq FOR NO KEY UPDATE SKIP LOCKED) AS free
	), saved AS (
		UPDATE webhooks AS w
		SET delivered_seq = n.delivered, sending_seq = n.sending, failures = n.failures, failing_since = n.failing_since,
		    next_attempt_at = n.next_attempt_at, last_error = n.last_error
		FROM locked AS n
		WHERE w.family_id = n.family AND w.seq = n.seq AND n.epoch = (SELECT epoch FROM epoch)
		  AND n.sending <= (SELECT seq FROM families WHERE id = n.family)
		  AND (w.sender_id, w.run, w.delivered_seq, w.sending_seq, w.failures) = (n.sender, n.run, n.seen_delivered, n.seen_sending, n.seen_failures)
		  AND (w.url = n.url OR n.failures = 0)
	)
	SELECT family, seq FROM locked`

func (s *deliverySync) hasChange() bool { return s.next != s.seen.Delivery }

func (s *deliverySync) change() map[string]any {
	seen, next := s.seen, &s.next
	return map[string]any{
		"sender": s.sender, "family": seen.ID.Family, "seq": seen.ID.Seq, "epoch": seen.Epoch, "run": seen.Run, "url": seen.URL,
		"seen_delivered": seen.DeliveredSeq, "seen_sending": seen.SendingSeq, "seen_failures": seen.Failures,
		"delivered": next.DeliveredSeq, "sending": next.SendingSeq, "failures": next.Failures,
		"failing_since": next.FailingSince, "next_attempt_at": next.NextAttemptAt, "last_error": next.LastError,
	}
}

const heldWebhooks = `FROM unnest($1::bigint[], $2::bigint[], $3::bigint[]) AS n (family, number, sender),
	LATERAL (SELECT * FROM webhooks WHERE family_id = n.family AND seq = n.number AND sender_id = n.sender OFFSET 0) AS webhooks`

// syncAll saves and reads many webhooks in one round trip.
func (d *Deliveries) syncAll(ctx context.Context, syncs []deliverySync) ([]WebhookState, error) {
	var changes []map[string]any
	for i := range syncs {
		if s := &syncs[i]; s.hasChange() {
			changes = append(changes, s.change())
		}
	}
	familyIDs := convert(syncs, func(s deliverySync) int64 { return int64(s.seen.ID.Family) })
	held := []any{
		familyIDs,
		convert(syncs, func(s deliverySync) int64 { return s.seen.ID.Seq }),
		convert(syncs, func(s deliverySync) int64 { return s.sender }),
	}
	states := make([]WebhookState, len(syncs))
	err := d.store.changeOn(ctx, d.store.webhooks, func(ctx context.Context, conn *pgx.Conn) error {
		var (
			stmts    pgx.Batch
			present  core.Book
			families = map[core.AccountID]familyRow{}
			accounts = map[core.AccountID]core.Account{}
			keys     = map[core.KeyID]core.Key{}
			webhooks = map[core.RecordID]core.Webhook{}
			free     = map[core.RecordID]bool{}
		)
		if changes != nil {
			queueQuery(&stmts, pgx.RowToStructByPos[core.RecordID], func(id core.RecordID) { free[id] = true }, saveDeliveries, changes)
		}
		// Each statement has its own snapshot. The heads come first, so whatever the later ones miss has a later seq.
		queueQuery(&stmts, familyTable.scanner(), func(f familyRow) { families[f.ID] = f }, familiesByID, familyIDs)
		queueQuery(&stmts, accountTable.scanner(), func(a core.Account) { accounts[a.ID] = a },
			accountTable.selectAll+`WHERE id = ANY(ARRAY(SELECT account_id `+heldWebhooks+`))`, held...)
		queueQuery(&stmts, keyTable.scanner(), func(k core.Key) { keys[k.ID] = k },
			keyTable.selectAll+`WHERE id = ANY(ARRAY(SELECT key_id `+heldWebhooks+`))`, held...)
		queueQuery(&stmts, webhookTable.scanner(), func(w core.Webhook) { webhooks[w.ID] = w },
			`SELECT `+webhookTable.selectList+` `+heldWebhooks, held...)
		d.store.queueClockAndCatalog(&stmts, &present)
		if err := conn.SendBatch(ctx, &stmts).Close(); err != nil {
			return err
		}
		for i := range syncs {
			w, found := webhooks[syncs[i].seen.ID]
			family := families[w.ID.Family]
			states[i] = WebhookState{
				Webhook: w, Owner: core.Caller{Key: keys[w.Key], Account: accounts[w.Account], Family: family.Family},
				At: core.Position{Epoch: present.Epoch, Family: family.ID, Seq: family.seq}, Now: present.Now, Vault: present.Vault,
				locked: found && syncs[i].hasChange() && !free[w.ID],
			}
		}
		return nil
	})
	return states, err
}
