-- Shorthands for the install script and for every update script. 99_end.sql drops them.

-- Most objects exist once for each vector type. This makes them from a template, in which <T>
-- stands for each of the space-separated `types`.
CREATE PROCEDURE ruvector.for_types(types text, statements text) LANGUAGE plpgsql AS $$
DECLARE
  type text;
BEGIN
  FOREACH type IN ARRAY string_to_array(types, ' '::text) LOOP
    EXECUTE replace(statements, '<T>'::text, type);
  END LOOP;
END
$$;

-- A pure function, whose symbol in the library is ruvector_<symbol>.
CREATE PROCEDURE ruvector.define(types text, signature text, result text, symbol text,
                                 description text) LANGUAGE plpgsql AS $$
BEGIN
  CALL ruvector.for_types(types, pg_catalog.format(
    'CREATE FUNCTION %1$s RETURNS %2$s LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS %3$L, %4$L;
     COMMENT ON FUNCTION %1$s IS %5$L',
    signature, result, 'MODULE_PATHNAME', 'ruvector_'::text || symbol, description));
END
$$;

-- The same for a function of two values of one type, together with its operator.
CREATE PROCEDURE ruvector.define_operator(types text, operator text, name text, result text,
                                          symbol text, description text, properties text)
LANGUAGE plpgsql AS $$
BEGIN
  CALL ruvector.define(types, name || '(<T>, <T>)'::text, result, symbol, description);
  CALL ruvector.for_types(types, pg_catalog.format(
    'CREATE OPERATOR %1$s (%2$s);
     COMMENT ON OPERATOR %1$s (<T>, <T>) IS %3$L',
    operator,
    pg_catalog.concat_ws(', ', 'LEFTARG = <T>, RIGHTARG = <T>', 'FUNCTION = '::text || name,
                         properties),
    description));
END
$$;

-- The same for a cast's function, together with the cast.
CREATE PROCEDURE ruvector.define_cast(types text, source text, target text, context text,
                                      name text, symbol text) LANGUAGE plpgsql AS $$
DECLARE
  signature text := pg_catalog.format('%s(%s, integer, boolean)', name, source);
BEGIN
  CALL ruvector.define(types, signature, target, symbol,
                       pg_catalog.format('cast from %s to %s', source, target));
  CALL ruvector.for_types(types, pg_catalog.format('CREATE CAST (%s AS %s) WITH FUNCTION %s AS %s',
                                                   source, target, signature, context));
END
$$;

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
