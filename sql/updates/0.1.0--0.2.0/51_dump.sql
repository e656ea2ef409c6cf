-- Rows are dumped in order.
CREATE OR REPLACE FUNCTION ruvector.rows_to_dump() RETURNS SETOF ruvector.dump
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

-- A restore with triggers disabled used to leave its rows here, where everybody can read them.
DO $$
BEGIN
  IF EXISTS (SELECT FROM ruvector.dump) THEN
    RAISE WARNING 'removing the rows that a restore with disabled triggers left in ruvector.dump'
      USING HINT = 'To get their collections, restore the data of ruvector.dump again with triggers enabled.';
    TRUNCATE ruvector.dump;
  END IF;
END
$$;
ALTER TABLE ruvector.dump ADD CONSTRAINT cannot_be_restored_with_triggers_disabled CHECK (false);
