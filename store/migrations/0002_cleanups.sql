-- +goose NO TRANSACTION
-- +goose Up
-- Each statement locks one table, for a moment, and can be run again.

-- The work that freezes and the like have left to be done in steps, or null.
ALTER TABLE families ADD COLUMN IF NOT EXISTS cleanups jsonb;

-- Wrong 2FA codes given by the account's API keys. otp_guesses counts those given with its password.
ALTER TABLE accounts
    ADD COLUMN IF NOT EXISTS otp_key_guesses integer NOT NULL DEFAULT 0,
    ADD COLUMN IF NOT EXISTS otp_first_key_guess timestamptz;

-- Of the event that made the key, or 0 if the first release did.
ALTER TABLE keys ADD COLUMN IF NOT EXISTS seq bigint NOT NULL DEFAULT 0;

-- What rounding has left out of the costs and the fees of the order's fills so far.
ALTER TABLE orders
    ADD COLUMN IF NOT EXISTS cost_carry numeric NOT NULL DEFAULT 0,
    ADD COLUMN IF NOT EXISTS fee_carry numeric NOT NULL DEFAULT 0;

-- Building an index concurrently blocks no node, so it may wait as long as it must. One that was interrupted
-- is left invalid, so each is dropped first.
SET lock_timeout = 0;

DROP INDEX CONCURRENTLY IF EXISTS families_with_cleanups;
CREATE INDEX CONCURRENTLY families_with_cleanups ON families (id) WHERE cleanups IS NOT NULL;

-- It is not unique, since the first release could give one address to two accounts.
DROP INDEX CONCURRENTLY IF EXISTS deposit_addresses_by_address;
CREATE INDEX CONCURRENTLY deposit_addresses_by_address ON deposit_addresses (address, payment_id);

RESET lock_timeout;
