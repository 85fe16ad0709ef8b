-- +goose NO TRANSACTION
-- +goose Up
-- Each statement locks one table, for a moment, and can be run again.

-- review_at is when something next happens under the policy with no call.
ALTER TABLE families ADD COLUMN IF NOT EXISTS policy jsonb, ADD COLUMN IF NOT EXISTS review_at timestamptz;

-- holder_id is 0 unless it is a staff key. limits has the daily limits that the key spends, by the key that sets each.
ALTER TABLE keys ADD COLUMN IF NOT EXISTS holder_id bigint NOT NULL DEFAULT 0, ADD COLUMN IF NOT EXISTS limits jsonb;

ALTER TABLE withdrawals ADD COLUMN IF NOT EXISTS approval jsonb, ADD COLUMN IF NOT EXISTS origin jsonb;

-- Removing an address deletes its row.
CREATE TABLE IF NOT EXISTS trusted_addresses (
    family_id  bigint      NOT NULL,
    seq        bigint      NOT NULL,
    currency   text        NOT NULL,
    address    text        NOT NULL,
    network    text        NOT NULL,
    payment_id text        NOT NULL,
    label      text        NOT NULL,
    automatic  boolean     NOT NULL,
    created_at timestamptz NOT NULL,
    active_at  timestamptz NOT NULL,
    PRIMARY KEY (family_id, seq)
);
CREATE INDEX IF NOT EXISTS trusted_addresses_by_address ON trusted_addresses (family_id, address);

-- What a key that has a limit spent in the minute up to a time. The row at infinity has its withdrawals that are
-- under way. Key 0 stands for the fees of the family's withdrawals.
CREATE TABLE IF NOT EXISTS spendings (
    family_id bigint      NOT NULL,
    key_id    bigint      NOT NULL,
    time      timestamptz NOT NULL,
    amount    numeric     NOT NULL,
    PRIMARY KEY (family_id, key_id, time)
) WITH (fillfactor = 50);

-- As in 0002, building these blocks no node.
SET lock_timeout = 0;

DROP INDEX CONCURRENTLY IF EXISTS families_to_review;
CREATE INDEX CONCURRENTLY families_to_review ON families (review_at) WHERE review_at IS NOT NULL;

DROP INDEX CONCURRENTLY IF EXISTS staff_keys;
CREATE INDEX CONCURRENTLY staff_keys ON keys (family_id, holder_id) WHERE holder_id <> 0;

DROP INDEX CONCURRENTLY IF EXISTS withdrawals_awaiting_approval;
CREATE INDEX CONCURRENTLY withdrawals_awaiting_approval ON withdrawals (family_id) WHERE status = 'pending' AND approval IS NOT NULL;

-- The record of a key's event begins with {"key":" and the key. So the log has a key's label after its row has gone.
DROP INDEX CONCURRENTLY IF EXISTS events_by_key;
CREATE INDEX CONCURRENTLY events_by_key ON events ((substr(record::text, 9, 16) COLLATE "C"), seq) WHERE type = 'key';

RESET lock_timeout;
