-- For psql: creates the nodes' role, or gives it the password in NODE_PASSWORD. docker-compose.yml runs it at each start.
-- The role has no privilege until subledger migrate --node-role gives it some.
\set ON_ERROR_STOP on
\getenv password NODE_PASSWORD
SELECT 'CREATE ROLE subledger_node LOGIN' WHERE to_regrole('subledger_node') IS NULL \gexec
-- If the next statement failed, Postgres would log it with the password.
SET log_min_error_statement = panic;
ALTER ROLE subledger_node PASSWORD :'password';
