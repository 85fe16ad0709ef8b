-- +goose NO TRANSACTION
-- +goose Up

-- events_by_type has an entry for each event of an order or a fill, and the summaries find those without it. The
-- first release needs it, so a node drops it later: see dropRetiredIndex. As in 0002, building this blocks no node.
SET lock_timeout = 0;

DROP INDEX CONCURRENTLY IF EXISTS events_by_rare_type;
CREATE INDEX CONCURRENTLY events_by_rare_type ON events (family_id, type, seq)
    WHERE type NOT IN ('transfer', 'order', 'reserve', 'release', 'trade', 'fee');

RESET lock_timeout;
