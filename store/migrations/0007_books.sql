-- +goose NO TRANSACTION
-- +goose Up
-- Each statement locks one table, for a moment, and can be run again.

ALTER TABLE events ADD COLUMN IF NOT EXISTS memo text;

ALTER TABLE withdrawals
    ADD COLUMN IF NOT EXISTS memo text NOT NULL DEFAULT '',
    ADD COLUMN IF NOT EXISTS tx_hash text NOT NULL DEFAULT '',
    ADD COLUMN IF NOT EXISTS failure_reason text NOT NULL DEFAULT '';
