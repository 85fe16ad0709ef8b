-- +goose NO TRANSACTION
-- +goose Up
-- Each statement can be run again.

-- Whether the engine alone may cancel the order, and whether a freeze or a disabling has asked it to.
ALTER TABLE orders
    ADD COLUMN IF NOT EXISTS confirm_cancel boolean NOT NULL DEFAULT false,
    ADD COLUMN IF NOT EXISTS cancel_requested boolean NOT NULL DEFAULT false;

-- The engine's list is read off one of these three indexes, in order. As in 0002, building them blocks no node.
SET lock_timeout = 0;

DROP INDEX CONCURRENTLY IF EXISTS cancel_requests;
CREATE INDEX CONCURRENTLY cancel_requests ON orders (status, family_id, account_id, seq) WHERE cancel_requested;

DROP INDEX CONCURRENTLY IF EXISTS closed_orders;
CREATE INDEX CONCURRENTLY closed_orders ON orders (status, family_id, account_id, seq) WHERE status <> 'open';

-- It takes the place of open_orders, so opening an order writes no more indexes than it did. It begins with the
-- same columns, so it serves the first release's queries too. The last column lets a cleanup pass over the orders
-- that it has marked without reading their rows.
DROP INDEX CONCURRENTLY IF EXISTS open_orders_by_age;
CREATE INDEX CONCURRENTLY open_orders_by_age ON orders (family_id, account_id, seq, cancel_requested) WHERE status = 'open';
DROP INDEX CONCURRENTLY IF EXISTS open_orders;

RESET lock_timeout;
