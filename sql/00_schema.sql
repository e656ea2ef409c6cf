\echo Use "CREATE EXTENSION ruvector" to load this file. \quit

CREATE SCHEMA ruvector;
COMMENT ON SCHEMA ruvector IS 'RuVector''s own tables and views';
GRANT USAGE ON SCHEMA ruvector TO PUBLIC;
