-- +goose NO TRANSACTION
-- +goose Up
-- Each statement locks one table, for a moment, and can be run again.

-- Set from subledger restored until its withdrawals are released.
ALTER TABLE installation ADD COLUMN IF NOT EXISTS withdrawals_held_at timestamptz;

-- A node of the first release does not read that column, so Postgres itself refuses its claims.
-- +goose StatementBegin
CREATE OR REPLACE FUNCTION refuse_held_claim() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM installation WHERE withdrawals_held_at IS NOT NULL) THEN
        RAISE EXCEPTION 'withdrawals are held after a restore, until subledger restored --release-withdrawals'
            USING ERRCODE = 'SL001';
    END IF;
    RETURN NEW;
END $$;
-- +goose StatementEnd

CREATE OR REPLACE TRIGGER held_after_restore BEFORE UPDATE ON withdrawals FOR EACH ROW
    WHEN (OLD.status = 'pending' AND NEW.status = 'processing') EXECUTE FUNCTION refuse_held_claim();
