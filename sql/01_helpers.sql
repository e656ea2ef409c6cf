-- Shorthands for the install script and for every update script. 99_end.sql drops them.

-- Makes the view <name> of stored_<name>, for those who can read all rows of each collection, and has
-- the table dumped through it.
CREATE PROCEDURE ruvector.show_and_dump(name text, description text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE VIEW ruvector.%1$s WITH (security_barrier) AS SELECT * FROM ruvector.stored_%1$s '
                 'WHERE collection_id IN (SELECT id FROM ruvector.collections '
                 'WHERE NOT row_security_active(table_oid))', name);
  EXECUTE format('COMMENT ON VIEW ruvector.%s IS %L', name, description);
  EXECUTE format('GRANT SELECT ON ruvector.%s TO PUBLIC', name);
  INSERT INTO ruvector.dumped_tables (stored_in, read_from)
  VALUES (('ruvector.stored_' || name)::regclass, ('ruvector.' || name)::regclass);
END
$$;

-- For a function that only the library calls, as the extension's owner and with a safe search_path.
CREATE PROCEDURE ruvector.make_private(name text, description text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('COMMENT ON FUNCTION ruvector.%s IS %L', name, 'internal: ' || description);
  EXECUTE format('REVOKE ALL ON FUNCTION ruvector.%s FROM PUBLIC', name);
END
$$;
