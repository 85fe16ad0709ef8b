-- +goose Up
-- Nodes fill these tables from the log, in the background. The first release neither reads nor needs them.

-- Where in a family's log an account's entries of one currency, type and wallet are. A span is 65,536 seqs,
-- and has 256 blocks. Bit n, from the left, is set if block n holds such an entry. Account 0 stands for the whole
-- family, and its wallet is the venue's side of the entry, or empty. The events that are not entries have an
-- empty currency, type and wallet.
--
-- credited and debited are what other accounts and the venue paid the account, and what it paid them. They are 0
-- until the whole span is summarized, and for account 0.
CREATE TABLE summaries (
    family_id  bigint   NOT NULL,
    account_id bigint   NOT NULL,
    span       integer  NOT NULL,
    currency   text     COLLATE "C" NOT NULL,
    type       text     COLLATE "C" NOT NULL,
    wallet     text     COLLATE "C" NOT NULL,
    blocks     bit(256) NOT NULL,
    credited   numeric  NOT NULL,
    debited    numeric  NOT NULL,
    PRIMARY KEY (family_id, account_id, currency, span, type, wallet)
);
CREATE INDEX summaries_by_span ON summaries (family_id, account_id, span);

-- The summaries of the whole family and of its super account cover the log up to this seq. Those of its
-- sub-accounts cover the whole spans up to it.
CREATE TABLE summary_marks (
    family_id bigint PRIMARY KEY,
    seq       bigint NOT NULL
);
