-- +goose Up

CREATE TABLE installation (
    one             boolean PRIMARY KEY DEFAULT true CHECK (one),
    history         uuid    NOT NULL DEFAULT gen_random_uuid(), -- Changing it starts a new epoch.
    master_key_id   text,                                       -- Of the key that seals every new secret.
    retiring_key_id text,                                       -- Of the key before, until no secret is under it.
    demo            boolean NOT NULL DEFAULT false,
    CONSTRAINT a_rotation_changes_the_key CHECK (retiring_key_id <> master_key_id)
);
INSERT INTO installation DEFAULT VALUES;

-- Transaction ids spell out a family's id and its length in one digit, hence nine digits at most.
CREATE SEQUENCE account_ids START 1001 MAXVALUE 999999999;

-- A family's row is its lock. Family 0 is the venue.
CREATE TABLE families (
    id                       bigint      PRIMARY KEY,
    seq                      bigint      NOT NULL DEFAULT 0,
    changed_at               timestamptz NOT NULL DEFAULT 'epoch',
    disabled                 boolean     NOT NULL DEFAULT false,
    verification_level       integer     NOT NULL DEFAULT 0,
    user_group               text        NOT NULL DEFAULT '',
    max_sub_accounts         integer     NOT NULL DEFAULT 0,
    sub_accounts             integer     NOT NULL DEFAULT 0,
    ips                      cidr[],
    sign_in_lifetime_seconds integer     NOT NULL DEFAULT 0,
    fees                     jsonb
) WITH (fillfactor = 50);
INSERT INTO families (id) VALUES (0);

CREATE TABLE accounts (
    family_id        bigint      NOT NULL REFERENCES families,
    id               bigint      NOT NULL UNIQUE,
    email            text        NOT NULL,
    folded_email     text        COLLATE "C" NOT NULL UNIQUE,
    confirmed        boolean     NOT NULL,
    frozen           boolean     NOT NULL,
    disabled         boolean     NOT NULL,
    withdraw_enabled boolean     NOT NULL,
    description      text        NOT NULL,
    created_at       timestamptz NOT NULL,
    acl_changed_at   timestamptz NOT NULL,
    password_hash    text        NOT NULL,
    otp_secret       bytea,
    otp_pending      bytea,
    otp_used_steps   bigint[],
    otp_guesses      integer     NOT NULL,
    otp_first_guess  timestamptz,
    link_digest      bytea,
    link_expires_at  timestamptz,
    PRIMARY KEY (family_id, id),
    CONSTRAINT super_accounts_do_not_freeze CHECK (id <> family_id OR NOT (frozen OR disabled))
);

-- API keys and sign-ins. The operator's have family 0 and account 0. Revoking deletes the row.
CREATE TABLE keys (
    id          bigint      PRIMARY KEY,
    family_id   bigint      NOT NULL REFERENCES families,
    account_id  bigint      NOT NULL,
    kind        text        NOT NULL,
    label       text        NOT NULL,
    scopes      text[]      NOT NULL,
    account_ids bigint[],
    ips         cidr[],
    expires_at  timestamptz,
    material    bytea       NOT NULL,
    made_by     bigint      NOT NULL,
    created_at  timestamptz NOT NULL,
    narrowed    integer     NOT NULL
);
CREATE INDEX keys_by_account ON keys (family_id, account_id);
CREATE INDEX keys_by_maker ON keys (made_by);
CREATE INDEX sign_ins_by_expiry ON keys (expires_at) WHERE kind = 'signIn';

-- Account 0 is the venue's side of the family's books, and may go below zero. Amounts are numeric
-- with no scale, since a scale would round silently. NaN sorts above Infinity, so both are refused.
CREATE TABLE balances (
    family_id  bigint  NOT NULL,
    account_id bigint  NOT NULL,
    currency   text    COLLATE "C" NOT NULL,
    wallet     text    COLLATE "C" NOT NULL,
    available  numeric NOT NULL,
    reserved   numeric NOT NULL,
    PRIMARY KEY (family_id, account_id, currency, wallet),
    CONSTRAINT never_below_zero
        CHECK ((available >= 0 OR account_id = 0) AND reserved >= 0 AND available + reserved < 'Infinity')
) WITH (fillfactor = 50);

-- The journal, the event log and the audit trail in one: a row for each seq of each family.
-- A row with an amount is a journal entry, debiting from_* and crediting to_*; its *_available and
-- *_reserved are the two wallets afterwards. Any other row is a changed record of to_account.
CREATE TABLE events (
    family_id          bigint      NOT NULL,
    seq                bigint      NOT NULL,
    time               timestamptz NOT NULL,
    from_account       bigint      NOT NULL,
    to_account         bigint      NOT NULL,
    actor_account      bigint      NOT NULL,
    actor_key          bigint      NOT NULL,
    actor_address      inet,
    action             text        NOT NULL,
    type               text        COLLATE "C" NOT NULL, -- Of the entry, or the record's notification.
    currency           text,
    amount             numeric,
    from_wallet        text,
    from_held          boolean,
    from_available     numeric,
    from_reserved      numeric,
    to_wallet          text,
    to_held            boolean,
    to_available       numeric,
    to_reserved        numeric,
    client_transfer_id text,
    reference          text,
    record             json,
    shared             boolean,
    revokes            boolean,
    PRIMARY KEY (family_id, seq),
    CONSTRAINT amount_is_positive CHECK (amount > 0 AND amount < 'Infinity')
);
-- The super account is party to nearly every row, so the primary key serves it. Leaving it out of
-- these indexes leaves a typical transfer one of the three to write.
CREATE INDEX events_by_payer ON events (from_account, seq) WHERE from_account <> family_id AND from_account <> 0;
CREATE INDEX events_by_payee ON events (to_account, seq) WHERE to_account <> family_id AND to_account <> 0;
CREATE INDEX events_by_type ON events (family_id, type, seq) WHERE type <> 'transfer';

-- The one outcome of each idempotency key. The operator's references have family 0 and account 0.
CREATE TABLE outcomes (
    family_id  bigint NOT NULL,
    digest     uuid   NOT NULL,
    account_id bigint NOT NULL,
    first_seq  bigint NOT NULL,
    last_seq   bigint NOT NULL,
    terms      text   NOT NULL,
    detail     text   NOT NULL,
    PRIMARY KEY (family_id, digest, account_id)
);

-- +goose StatementBegin
CREATE FUNCTION refuse_rewrite() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only', TG_TABLE_NAME;
END $$;
-- +goose StatementEnd
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events EXECUTE FUNCTION refuse_rewrite();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON outcomes EXECUTE FUNCTION refuse_rewrite();

-- Signed writes that have run, kept until their window is well past.
CREATE TABLE signatures (
    family_id       bigint      NOT NULL,
    digest          uuid        NOT NULL,
    idempotency_key text        NOT NULL,
    refusal         text        NOT NULL,
    expires_at      timestamptz NOT NULL,
    PRIMARY KEY (family_id, digest)
);
CREATE INDEX signatures_by_expiry ON signatures (expires_at);

-- Currencies, symbols, verification levels and fee schedules. seq is the venue's.
CREATE TABLE catalog (
    kind  text   NOT NULL,
    name  text   NOT NULL,
    value jsonb  NOT NULL,
    seq   bigint NOT NULL UNIQUE,
    PRIMARY KEY (kind, name)
);

CREATE TABLE deposit_addresses (
    family_id  bigint NOT NULL,
    account_id bigint NOT NULL,
    currency   text   COLLATE "C" NOT NULL,
    network    text   COLLATE "C" NOT NULL,
    address    text   NOT NULL,
    payment_id text   NOT NULL,
    PRIMARY KEY (family_id, account_id, currency, network)
);

-- In withdrawals, orders and trades, seq is that of the event that made the row.
CREATE TABLE withdrawals (
    family_id          bigint      NOT NULL,
    seq                bigint      NOT NULL,
    account_id         bigint      NOT NULL,
    requested_by       bigint      NOT NULL,
    status             text        NOT NULL,
    amount             numeric     NOT NULL CHECK (amount > 0),
    fee                numeric     NOT NULL CHECK (fee >= 0),
    currency           text        NOT NULL,
    value              numeric     NOT NULL,
    address            text        NOT NULL,
    payment_id         text        NOT NULL,
    network            text        NOT NULL,
    client_transfer_id text,
    created_at         timestamptz NOT NULL,
    updated_at         timestamptz NOT NULL,
    PRIMARY KEY (family_id, seq)
);
CREATE INDEX withdrawals_by_account ON withdrawals (account_id, seq);
CREATE INDEX withdrawals_by_status ON withdrawals (status, created_at, family_id, seq);
CREATE INDEX unsettled_withdrawals ON withdrawals (family_id, account_id) WHERE status IN ('pending', 'processing');

CREATE TABLE orders (
    family_id         bigint      NOT NULL,
    seq               bigint      NOT NULL,
    account_id        bigint      NOT NULL,
    reference         text        COLLATE "C" NOT NULL UNIQUE,
    symbol            text        NOT NULL,
    side              text        NOT NULL,
    status            text        NOT NULL,
    quantity          numeric     NOT NULL,
    price             numeric     NOT NULL,
    filled            numeric     NOT NULL,
    reserved          numeric     NOT NULL,
    reserved_currency text        NOT NULL,
    max_fee_rate      numeric     NOT NULL,
    created_at        timestamptz NOT NULL,
    updated_at        timestamptz NOT NULL,
    PRIMARY KEY (family_id, seq),
    CONSTRAINT never_overfilled CHECK (filled BETWEEN 0 AND quantity),
    CONSTRAINT only_open_orders_hold_funds CHECK (reserved = 0 OR reserved > 0 AND status = 'open')
);
CREATE INDEX orders_by_account ON orders (account_id, seq);
CREATE INDEX open_orders ON orders (family_id, account_id) WHERE status = 'open';

CREATE TABLE trades (
    family_id       bigint      NOT NULL,
    seq             bigint      NOT NULL,
    account_id      bigint      NOT NULL,
    reference       text        NOT NULL,
    order_seq       bigint      NOT NULL,
    order_reference text        NOT NULL,
    symbol          text        NOT NULL,
    side            text        NOT NULL,
    quantity        numeric     NOT NULL,
    price           numeric     NOT NULL,
    cost            numeric     NOT NULL,
    fee             numeric     NOT NULL,
    fee_currency    text        NOT NULL,
    maker           boolean     NOT NULL,
    created_at      timestamptz NOT NULL,
    PRIMARY KEY (family_id, seq)
);
CREATE INDEX trades_by_account ON trades (account_id, seq);

-- A family's running totals at each moment that they changed. A rolling sum is the newest row less
-- the last row before the window.
CREATE TABLE tallies (
    family_id bigint      NOT NULL,
    time      timestamptz NOT NULL,
    withdrawn numeric     NOT NULL,
    traded    numeric     NOT NULL,
    unsettled numeric     NOT NULL CHECK (unsettled >= 0),
    PRIMARY KEY (family_id, time)
);

CREATE TABLE outbox (
    id           bigint      GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    family_id    bigint      NOT NULL,
    account_id   bigint      NOT NULL,
    kind         text        NOT NULL,
    recipient    text        NOT NULL,
    sealed_token bytea       NOT NULL,
    expires_at   timestamptz NOT NULL,
    attempts     integer     NOT NULL DEFAULT 0,
    due_at       timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX outbox_by_due ON outbox (due_at);

-- Guesses at a password and requests for mail, counted for all nodes.
CREATE TABLE throttles (
    digest   uuid        PRIMARY KEY,
    attempts integer     NOT NULL,
    ends_at  timestamptz NOT NULL
);
CREATE INDEX throttles_by_end ON throttles (ends_at);

-- The cluster, database and timeline, none of which can change under a connection to a primary.
-- Working them out costs more than the rest of a transfer's first trip, so a node does it as it connects,
-- and keeps the answer in the setting subledger.server.
-- +goose StatementBegin
CREATE FUNCTION server_identity() RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN concat_ws(':',
        (pg_control_system()).system_identifier,
        (SELECT oid FROM pg_database WHERE datname = current_database()),
        left(pg_walfile_name(pg_current_wal_lsn()), 8));
END $$;
-- +goose StatementEnd

-- The epoch names this history. It changes whenever a seq might come to mean another event: in
-- another cluster, database or table (a restored dump, a wipe), or on another timeline (a promoted
-- standby, a point-in-time recovery).
CREATE VIEW epoch AS
SELECT left(encode(sha256(textsend(concat_ws(':',
           history,
           coalesce(nullif(current_setting('subledger.server', true), ''), server_identity()),
           'events'::regclass::oid,
           pg_relation_filenode('events')
       ))), 'hex'), 16) AS epoch
FROM installation;

-- +goose StatementBegin
CREATE FUNCTION settings_after(known bigint) RETURNS json LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT json_agg(json_build_object('kind', kind, 'name', name, 'value', value)) FROM catalog WHERE seq > known);
END $$;
-- +goose StatementEnd

-- The first seq of a family at or after a moment, or one past its last. Time never falls as seq
-- rises, so a binary search on the primary key stands in for an index on time.
-- +goose StatementBegin
CREATE FUNCTION first_seq_at(family bigint, moment timestamptz) RETURNS bigint LANGUAGE plpgsql STABLE AS $$
DECLARE
    low    bigint := 1;
    high   bigint := (SELECT seq + 1 FROM families WHERE id = family);
    middle bigint;
BEGIN
    WHILE low < high LOOP
        middle := (low + high) / 2;
        IF (SELECT time FROM events WHERE family_id = family AND seq = middle) < moment THEN
            low := middle + 1;
        ELSE
            high := middle;
        END IF;
    END LOOP;
    RETURN low;
END $$;
-- +goose StatementEnd
