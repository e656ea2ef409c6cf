-- Adds a shard to a partitioned table, as a foreign partition. docs/scaling.md has the whole story.
--
--   psql -f scripts/add-shard.sql -v parent=items -v shard=shard_0 \
--        -v host=db0 -v port=5432 -v dbname=app -v user=app \
--        -v bounds='WITH (MODULUS 3, REMAINDER 0)'
--
-- The shard has a table of the parent's name and schema. Its password, if it wants one, comes from
-- the environment variable SHARD_PASSWORD.
\set ON_ERROR_STOP on
\set password ''
\getenv password SHARD_PASSWORD

BEGIN;
CREATE EXTENSION IF NOT EXISTS postgres_fdw;

SELECT extname AS extension FROM pg_extension WHERE extname IN ('ruvector', 'vector') \gset
SELECT nspname AS schema, relname AS name, relname || '_' || :'shard' AS partition
FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
WHERE pg_class.oid = :'parent'::regclass \gset

-- With `extensions`, the distance operators are sent to the shard, and with them the ORDER BY.
CREATE SERVER :"shard" FOREIGN DATA WRAPPER postgres_fdw
  OPTIONS (host :'host', port :'port', dbname :'dbname', extensions :'extension',
           connect_timeout '5', fetch_size '20', batch_size '100');
CREATE USER MAPPING FOR CURRENT_USER SERVER :"shard" OPTIONS (user :'user', password :'password');
CREATE FOREIGN TABLE :"schema".:"partition" PARTITION OF :"schema".:"name" FOR VALUES :bounds
  SERVER :"shard" OPTIONS (schema_name :'schema', table_name :'name');

-- This also fails, and so adds nothing, if the shard cannot be reached.
ANALYZE :"schema".:"partition";
COMMIT;
