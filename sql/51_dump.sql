-- How the private tables get into pg_dump. 85_restore.sql has the way back.
--
-- pg_dump must be able to read an extension's configuration tables, and refuses those with row-level
-- security. Listing the private tables would therefore either show them to everybody, or break every
-- dump that a superuser does not make. So pg_dump sees one table that is always empty. Its filter adds
-- the rows that the dumping role may read, parents first, and on restore a trigger puts each in its
-- place. As they come in one stream, a parallel restore cannot reorder them.

CREATE TABLE ruvector.dump (
  stored_in text NOT NULL,
  content jsonb NOT NULL,
  -- The triggers let no row get this far. One that stayed here would be lost, and shown to everybody.
  CONSTRAINT cannot_be_restored_with_triggers_disabled CHECK (false)
);
COMMENT ON TABLE ruvector.dump IS 'the way of RuVector''s tables into a dump and back; always empty';

-- A table that is to be dumped is listed here by the script that makes it, with a view of the rows
-- that the current user may read. Rows are dumped in order of their first column.
CREATE TABLE ruvector.dumped_tables (
  position int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  stored_in regclass NOT NULL UNIQUE,
  read_from regclass NOT NULL
);
COMMENT ON TABLE ruvector.dumped_tables IS 'the tables that go through ruvector.dump, in order';
GRANT SELECT ON ruvector.dump, ruvector.dumped_tables TO PUBLIC;

CREATE FUNCTION ruvector.rows_to_dump() RETURNS SETOF ruvector.dump
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET extra_float_digits = 3 AS $$
DECLARE
  source ruvector.dumped_tables;
  -- NULL on minor versions that do not have the setting.
  restricted text := current_setting('restrict_nonsystem_relation_kind', true);
BEGIN
  -- pg_dump forbids views, lest a user swap one in for a table. Only our own are read here.
  IF restricted IS NOT NULL THEN
    PERFORM set_config('restrict_nonsystem_relation_kind', '', true);
  END IF;
  FOR source IN SELECT * FROM ruvector.dumped_tables ORDER BY position LOOP
    RETURN QUERY EXECUTE format('SELECT %L::text, to_jsonb(r) FROM (SELECT * FROM %s ORDER BY 1) AS r',
                                source.stored_in, source.read_from);
  END LOOP;
  IF restricted IS NOT NULL THEN
    PERFORM set_config('restrict_nonsystem_relation_kind', restricted, true);
  END IF;
END
$$;
COMMENT ON FUNCTION ruvector.rows_to_dump IS 'what pg_dump writes for ruvector.dump';

SELECT pg_catalog.pg_extension_config_dump('ruvector.dump',
                                           'WHERE false UNION ALL SELECT * FROM ruvector.rows_to_dump()');
INSERT INTO ruvector.dumped_tables (stored_in, read_from)
VALUES ('ruvector.stored_collections', 'ruvector.collections');
