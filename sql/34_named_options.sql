-- Keeps the index options text_config and tenant_column true.

CREATE FUNCTION ruvector.follow_named_options() RETURNS event_trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_follow_named_options';
CALL ruvector.make_private('follow_named_options', 'has index options follow a rename, and refuses to alter them');

CREATE EVENT TRIGGER ruvector_follow_named_options ON ddl_command_end
  WHEN TAG IN ('ALTER TABLE', 'ALTER INDEX', 'ALTER MATERIALIZED VIEW', 'ALTER TYPE', 'ALTER SCHEMA',
               'ALTER TEXT SEARCH CONFIGURATION', 'ALTER EXTENSION')
  EXECUTE FUNCTION ruvector.follow_named_options();
ALTER EVENT TRIGGER ruvector_follow_named_options ENABLE ALWAYS;
