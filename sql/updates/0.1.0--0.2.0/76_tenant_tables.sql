-- Scoping a table to the session's tenant. Users' policies, defaults and triggers name these
-- functions, so their dumps do too.

CREATE FUNCTION ruvector.session_tenant(as_type anyelement) RETURNS anyelement
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_session_tenant';
COMMENT ON FUNCTION ruvector.session_tenant IS
  'the session''s tenant as a value of the argument''s type, or NULL unless it has an active one';

CREATE FUNCTION ruvector.writing_tenant(as_type anyelement) RETURNS anyelement
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_writing_tenant';
COMMENT ON FUNCTION ruvector.writing_tenant IS 'as session_tenant, but an error that says why in place of NULL';

CREATE FUNCTION ruvector.limit_tenant_rows() RETURNS trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_limit_tenant_rows';
COMMENT ON FUNCTION ruvector.limit_tenant_rows IS 'holds each tenant to its max_vectors';

CREATE FUNCTION ruvector.recount_tenants(changed regclass) RETURNS void
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'ruvector_recount_tenants';
COMMENT ON FUNCTION ruvector.recount_tenants IS
  'has tenants'' rows counted again, after a table of yours has gained rows that no trigger saw';

CREATE FUNCTION ruvector.tenant_id_type(column_type oid) RETURNS regtype LANGUAGE sql STABLE STRICT
  RETURN (SELECT CASE base WHEN 'varchar'::regtype THEN 'text'::regtype ELSE base END
          FROM (SELECT coalesce(nullif(typbasetype, 0::oid), oid)::regtype FROM pg_type WHERE oid = column_type) AS t (base)
          WHERE base = ANY ('{text, varchar, uuid, int2, int4, int8}'::regtype[]));
COMMENT ON FUNCTION ruvector.tenant_id_type IS 'internal: the type as which a column holds tenants, or NULL if it cannot';

CREATE FUNCTION ruvector.table_tree(root oid) RETURNS SETOF oid LANGUAGE sql STABLE STRICT ROWS 10
BEGIN ATOMIC
  WITH RECURSIVE tree (part) AS (SELECT root UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = part)
  SELECT part FROM tree;
END;
COMMENT ON FUNCTION ruvector.table_tree IS 'internal: a table, and then its partitions or inheritance children at any depth';

CREATE VIEW ruvector.tenant_indexes AS
SELECT i.indexrelid AS index_oid, i.indrelid AS table_oid, a.attname AS column_name
FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid JOIN pg_am m ON m.oid = c.relam
JOIN pg_attribute a ON a.attrelid = i.indrelid AND ('tenant_column='::text || a.attname::text) = ANY (c.reloptions)
WHERE i.indisvalid AND m.amname = ANY ('{hnsw, ruhnsw, ivfflat, rubm25}'::name[]);
COMMENT ON VIEW ruvector.tenant_indexes IS 'the indexes that have a tenant column';

CREATE VIEW ruvector.tenant_tables AS
WITH RECURSIVE columns (table_oid, column_name, is_scoped) AS (
  SELECT p.polrelid, a.attname, true FROM pg_policy p
  JOIN pg_depend d ON (d.classid, d.objid, d.refobjid) = (p.tableoid, p.oid, p.polrelid)
  JOIN pg_attribute a ON (a.attrelid, a.attnum::int) = (p.polrelid, d.refobjsubid)
  WHERE p.polname = 'ruvector_tenant'::name
  UNION SELECT table_oid, column_name, false FROM ruvector.tenant_indexes
), covered (table_oid, is_scoped) AS (
  SELECT inhrelid, is_scoped FROM columns JOIN pg_inherits ON inhparent = table_oid
  UNION SELECT inhrelid, is_scoped FROM covered JOIN pg_inherits ON inhparent = table_oid)
SELECT DISTINCT ON (c.table_oid) c.table_oid::regclass AS table_name, c.column_name,
       ruvector.tenant_id_type(a.atttypid) AS id_type, c.is_scoped
FROM columns c JOIN pg_attribute a ON (a.attrelid, a.attname) = (c.table_oid, c.column_name)
WHERE ruvector.tenant_id_type(a.atttypid) IS NOT NULL
  AND NOT EXISTS (SELECT FROM covered WHERE covered.table_oid = c.table_oid AND covered.is_scoped >= c.is_scoped)
ORDER BY c.table_oid, c.is_scoped DESC, c.column_name;
COMMENT ON VIEW ruvector.tenant_tables IS
  'the tables that are scoped by tenant or have such an index, without their partitions and children';
GRANT SELECT ON ruvector.tenant_indexes, ruvector.tenant_tables TO PUBLIC;

-- NULL if it has no default. The search_path must be pg_catalog alone.
CREATE FUNCTION ruvector.default_apart_from_tenant(part oid, tenant_column name) RETURNS text LANGUAGE sql STABLE
  RETURN (SELECT CASE WHEN printed !~ '^ruvector[.]session_tenant[(]NULL::[a-z]+[)]$'::text THEN
                   pg_catalog.regexp_replace(printed, '^COALESCE[(]ruvector[.]session_tenant[(]NULL::[a-z]+[)], (.*)[)]$'::text,
                                             E'\\1'::text) END
          FROM pg_attribute JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum),
               pg_catalog.pg_get_expr(adbin, adrelid) AS printed
          WHERE (attrelid, attname) = (part, tenant_column));
COMMENT ON FUNCTION ruvector.default_apart_from_tenant IS 'internal: the default that a column had before it was scoped';

-- The policy is restrictive, so that no other can widen it. Rows also need a permissive one, which a
-- table gets unless it has its own. That has the same condition, which PostgreSQL then applies once,
-- because Citus makes every policy of a shard permissive. Partitions and children get both too, since
-- they can be read by name.
--
-- What ruvector_disable_tenant_rls needs is kept where a dump has it. A column's earlier default stays
-- behind the session's tenant, and the policy's comment says if row-level security was on already.
CREATE FUNCTION ruvector_enable_tenant_rls("table" regclass, tenant_column name DEFAULT 'tenant_id') RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS $$
DECLARE
  type regtype;
  collation_oid oid;
  part record;
  earlier_default text;
  pooling_index regclass;
  condition text;
  is_distributed bool := false;
BEGIN
  IF "table" IS NULL OR tenant_column IS NULL THEN
    RAISE EXCEPTION 'table and tenant_column must not be null' USING ERRCODE = 'null_value_not_allowed';
  END IF;
  IF to_regclass('pg_catalog.pg_dist_partition') IS NOT NULL THEN
    is_distributed := EXISTS (SELECT FROM pg_dist_partition WHERE logicalrelid = "table");
  END IF;
  SELECT ruvector.tenant_id_type(atttypid), attcollation INTO type, collation_oid FROM pg_attribute
  WHERE (attrelid, attname) = ("table", tenant_column) AND attnum > 0;
  IF NOT FOUND THEN
    RAISE EXCEPTION 'column "%" of relation % does not exist', tenant_column, "table"
      USING ERRCODE = 'undefined_column';
  ELSIF type IS NULL THEN
    RAISE EXCEPTION 'tenant column "%" must be of type text, uuid or an integer', tenant_column
      USING ERRCODE = 'datatype_mismatch';
  ELSIF EXISTS (SELECT FROM pg_collation WHERE oid = collation_oid AND NOT collisdeterministic) THEN
    RAISE EXCEPTION 'tenant column "%" must have a deterministic collation', tenant_column
      USING ERRCODE = 'datatype_mismatch';
  ELSIF EXISTS (SELECT FROM ruvector.tenant_tables
                WHERE is_scoped AND column_name <> tenant_column
                  AND "table" IN (SELECT ruvector.table_tree(table_name))) THEN
    RAISE EXCEPTION 'table % is scoped by another column', "table" USING ERRCODE = 'duplicate_object',
      HINT = 'Call ruvector_disable_tenant_rls() first.';
  ELSIF is_distributed AND EXISTS (SELECT FROM pg_policy WHERE polrelid = "table"
                                   AND polname NOT IN ('ruvector_tenant', 'ruvector_tenant_access')) THEN
    RAISE EXCEPTION 'Citus table % has other policies', "table" USING ERRCODE = 'feature_not_supported',
      DETAIL = 'In its shards they would show a tenant the rows of others.';
  END IF;

  condition := format('USING (%1$I = ruvector.session_tenant(NULL::%2$s)) '
                      'WITH CHECK (%1$I = ruvector.writing_tenant(NULL::%2$s))', tenant_column, type);
  FOR part IN
    SELECT c.oid::regclass AS name, c.relkind = 'f' AND c.oid <> "table" AS is_foreign,
           attgenerated <> '' OR attidentity <> '' AS is_generated,
           CASE WHEN p.oid IS NOT NULL THEN obj_description(p.oid, 'pg_policy')
                ELSE 'Row-level security was already '
                     || CASE WHEN relrowsecurity AND relforcerowsecurity THEN 'enabled and forced.'
                             WHEN relrowsecurity THEN 'enabled.' WHEN relforcerowsecurity THEN 'forced.' END END AS note
    FROM ruvector.table_tree("table") WITH ORDINALITY AS tree (oid, place) JOIN pg_class c USING (oid)
    JOIN pg_attribute ON (attrelid, attname) = (c.oid, tenant_column)
    LEFT JOIN pg_policy p ON (polrelid, polname) = (c.oid, 'ruvector_tenant')
    WHERE c.oid = "table" OR NOT pg_is_other_temp_schema(relnamespace) ORDER BY place
  LOOP
    IF NOT part.is_foreign THEN
      EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', part.name);
      EXECUTE format('ALTER TABLE %s FORCE ROW LEVEL SECURITY', part.name);
      EXECUTE format('DROP POLICY IF EXISTS ruvector_tenant ON %s', part.name);
      EXECUTE format('CREATE POLICY ruvector_tenant ON %s AS RESTRICTIVE %s', part.name, condition);
      IF part.note IS NOT NULL THEN
        EXECUTE format('COMMENT ON POLICY ruvector_tenant ON %s IS %L', part.name, part.note);
      END IF;
      IF EXISTS (SELECT FROM pg_policy WHERE (polrelid, polname) = (part.name, 'ruvector_tenant_access')) THEN
        EXECUTE format('ALTER POLICY ruvector_tenant_access ON %s %s', part.name, condition);
      ELSIF NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = part.name AND polpermissive) THEN
        EXECUTE format('CREATE POLICY ruvector_tenant_access ON %s %s', part.name, condition);
      END IF;
    END IF;

    -- Citus allows no trigger on its tables, and no change to the column that they are distributed by.
    CONTINUE WHEN is_distributed;
    IF NOT part.is_generated THEN
      earlier_default := ruvector.default_apart_from_tenant(part.name, tenant_column);
      EXECUTE format('ALTER TABLE ONLY %s ALTER COLUMN %I SET DEFAULT ', part.name, tenant_column)
              || format(CASE WHEN earlier_default IS NULL THEN 'ruvector.session_tenant(NULL::%1$s)'
                             ELSE 'COALESCE(ruvector.session_tenant(NULL::%1$s), (%2$s)::%1$s)' END, type, earlier_default);
    END IF;
    -- A partition gets its parent's trigger.
    IF NOT EXISTS (SELECT FROM pg_trigger
                   WHERE (tgrelid, tgname) = (part.name, 'ruvector_tenant_rows') AND tgparentid <> 0) THEN
      EXECUTE format('CREATE OR REPLACE TRIGGER ruvector_tenant_rows AFTER INSERT OR DELETE OR UPDATE OF %I ON %s '
                     'FOR EACH ROW EXECUTE FUNCTION ruvector.limit_tenant_rows()', tenant_column, part.name);
    END IF;
  END LOOP;
  PERFORM ruvector.recount_tenants("table");

  FOR pooling_index IN
    SELECT indexrelid FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am m ON m.oid = relam
    WHERE indrelid = "table" AND amname = 'rubm25'
      AND ('tenant_column=' || tenant_column = ANY (c.reloptions)) IS NOT TRUE
  LOOP
    RAISE WARNING 'index % scores each tenant''s rows by the statistics of all tenants', pooling_index
      USING HINT = format('Create it with the column %I, and name that as its tenant_column.', tenant_column);
  END LOOP;
END
$$;
COMMENT ON FUNCTION ruvector_enable_tenant_rls IS
  'confines a table''s readers and writers to the session''s tenant, and makes that the column''s default';

CREATE FUNCTION ruvector_disable_tenant_rls("table" regclass) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS $$
DECLARE
  tenant_column name := (SELECT column_name FROM ruvector.tenant_tables WHERE table_name = "table" AND is_scoped);
  part record;
BEGIN
  IF tenant_column IS NULL THEN
    RAISE EXCEPTION 'table % is not scoped by tenant', "table" USING ERRCODE = 'object_not_in_prerequisite_state',
      DETAIL = 'A partition or a child is scoped with its parent.';
  END IF;
  FOR part IN
    SELECT c.oid::regclass AS name, p.oid IS NOT NULL AS has_policy,
           coalesce(obj_description(p.oid, 'pg_policy'), '') AS note,
           attgenerated = '' AND pg_get_expr(adbin, adrelid) ~ '^(COALESCE[(])?ruvector[.]session_tenant[(]' AS has_default,
           EXISTS (SELECT FROM pg_trigger
                   WHERE (tgrelid, tgname, tgparentid) = (c.oid, 'ruvector_tenant_rows', 0)) AS has_trigger
    FROM ruvector.table_tree("table") WITH ORDINALITY AS tree (oid, place) JOIN pg_class c USING (oid)
    JOIN pg_attribute ON (attrelid, attname) = (c.oid, tenant_column)
    LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
    LEFT JOIN pg_policy p ON (polrelid, polname) = (c.oid, 'ruvector_tenant')
    WHERE NOT pg_is_other_temp_schema(relnamespace) ORDER BY place
  LOOP
    IF part.has_default THEN
      EXECUTE format('ALTER TABLE ONLY %s ALTER COLUMN %I %s', part.name, tenant_column,
                     coalesce('SET DEFAULT ' || ruvector.default_apart_from_tenant(part.name, tenant_column), 'DROP DEFAULT'));
    END IF;
    IF part.has_trigger THEN
      EXECUTE format('DROP TRIGGER ruvector_tenant_rows ON %s', part.name);
    END IF;

    CONTINUE WHEN NOT part.has_policy;
    EXECUTE format('DROP POLICY ruvector_tenant ON %s', part.name);
    IF part.note LIKE '%enabled%'
       OR NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = part.name AND polname <> 'ruvector_tenant_access') THEN
      EXECUTE format('DROP POLICY IF EXISTS ruvector_tenant_access ON %s', part.name);
      IF part.note NOT LIKE '%forced%' THEN
        EXECUTE format('ALTER TABLE %s NO FORCE ROW LEVEL SECURITY', part.name);
      END IF;
      IF part.note NOT LIKE '%enabled%' THEN
        EXECUTE format('ALTER TABLE %s DISABLE ROW LEVEL SECURITY', part.name);
      END IF;
    ELSIF EXISTS (SELECT FROM pg_policy WHERE (polrelid, polname) = (part.name, 'ruvector_tenant_access')) THEN
      EXECUTE format('ALTER POLICY ruvector_tenant_access ON %s USING (true) WITH CHECK (true)', part.name);
    END IF;
  END LOOP;
END
$$;
COMMENT ON FUNCTION ruvector_disable_tenant_rls IS
  'undoes ruvector_enable_tenant_rls; row-level security stays on if it was before, or the table has other policies';
