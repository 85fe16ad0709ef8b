-- +goose Up

-- A node that delivers webhooks renews its row each second. Once that lapses, the others take its webhooks.
CREATE TABLE webhook_senders (
    id          bigint      PRIMARY KEY,
    alive_until timestamptz NOT NULL
);

-- Deleting a webhook deletes its row, and so does revoking its key. sender_id is 0 until a node has taken it.
CREATE TABLE webhooks (
    family_id       bigint      NOT NULL,
    seq             bigint      NOT NULL,
    id              bigint      GENERATED ALWAYS AS IDENTITY UNIQUE,
    account_id      bigint      NOT NULL,
    key_id          bigint      REFERENCES keys ON DELETE CASCADE,
    url             text        NOT NULL,
    account_ids     bigint[],
    methods         text[],
    created_at      timestamptz NOT NULL,
    secret          bytea       NOT NULL,
    old_secret      bytea,
    old_secret_to   timestamptz,
    epoch           text        NOT NULL,
    run             bigint      NOT NULL,
    paused          text        NOT NULL,
    delivered_seq   bigint      NOT NULL,
    sending_seq     bigint      NOT NULL,
    failures        bigint      NOT NULL,
    failing_since   timestamptz,
    next_attempt_at timestamptz,
    last_error      text        NOT NULL,
    sender_id       bigint      NOT NULL DEFAULT 0,
    PRIMARY KEY (family_id, seq)
) WITH (fillfactor = 50);
CREATE INDEX webhooks_by_account ON webhooks (family_id, account_id);
CREATE INDEX webhooks_by_key ON webhooks (key_id) WHERE key_id IS NOT NULL;
CREATE INDEX webhooks_by_sender ON webhooks (sender_id);
