-- ALTER EXTENSION ... SET SCHEMA. extension/catalog/set_schema.cpp says why it takes a trigger.

CREATE FUNCTION ruvector.set_schema() RETURNS event_trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_set_schema';
CALL ruvector.make_private('set_schema', 'moves the types, operators and functions to another schema');

CREATE EVENT TRIGGER ruvector_set_schema ON ddl_command_start WHEN TAG IN ('ALTER EXTENSION')
  EXECUTE FUNCTION ruvector.set_schema();
ALTER EVENT TRIGGER ruvector_set_schema ENABLE ALWAYS;
