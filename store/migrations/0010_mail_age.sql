-- +goose Up

-- For the age of the oldest unsent mail. The default rewrites no row, and serves the first release's inserts too.
ALTER TABLE outbox ADD COLUMN created_at timestamptz NOT NULL DEFAULT now();
