-- Shorthands for the install script and for every update script. 99_end.sql drops them.
--
-- A script runs as a superuser with the extension's schema on its path, where other roles may have
-- overloaded a built-in name. So a statement that it runs gives functions their schema, and operators
-- operands of the exact type.

-- Makes the view <name> of stored_<name>, for those who can read all rows of each collection, and has
-- the table dumped through it.
CREATE PROCEDURE ruvector.show_and_dump(name text, description text)
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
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
CREATE PROCEDURE ruvector.make_private(name text, description text)
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  EXECUTE format('COMMENT ON FUNCTION ruvector.%s IS %L', name, 'internal: ' || description);
  EXECUTE format('REVOKE ALL ON FUNCTION ruvector.%s FROM PUBLIC', name);
END
$$;

-- Views and BEGIN ATOMIC bodies are bound as they are made, and later run with a superuser's rights.
CREATE PROCEDURE ruvector.refuse_overloads() LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  overload text;
BEGIN
  WITH members AS (
    SELECT m.classid, m.objid FROM pg_depend s JOIN pg_depend m USING (refclassid, refobjid, deptype)
    WHERE (s.classid, s.objid, deptype) = ('pg_namespace'::regclass, 'ruvector'::regnamespace, 'e')
  ), callers AS (
    TABLE members UNION ALL
    SELECT r.tableoid, r.oid FROM pg_rewrite r WHERE ('pg_class'::regclass, r.ev_class) IN (TABLE members)
  ), called (refclassid, refobjid, owner) AS (
    SELECT tableoid, oid, proowner FROM pg_proc UNION ALL SELECT tableoid, oid, oprowner FROM pg_operator
  )
  SELECT pg_describe_object(refclassid, refobjid, 0) INTO overload
  FROM callers JOIN pg_depend USING (classid, objid) JOIN called USING (refclassid, refobjid)
  WHERE (refclassid, refobjid) NOT IN (TABLE members)
    AND owner NOT IN (SELECT oid FROM pg_roles WHERE rolsuper);
  IF FOUND THEN
    RAISE EXCEPTION 'RuVector would call %, which no superuser owns', overload
      USING ERRCODE = 'insufficient_privilege', HINT = 'Drop it, or move it to another schema.';
  END IF;
END
$$;
