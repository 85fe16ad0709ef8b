-- +goose Up

-- Ends the transaction of a node that saved a batch from its cache, when the cache turns out to be stale.
-- +goose StatementBegin
CREATE FUNCTION require_current(current boolean) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF current IS NOT TRUE THEN
        RAISE EXCEPTION 'the node''s cache is out of date, so it will load the rows and try again'
            USING ERRCODE = 'serialization_failure';
    END IF;
END $$;
-- +goose StatementEnd
