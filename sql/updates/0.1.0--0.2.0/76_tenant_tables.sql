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

CREATE VIEW ruvector.tenant_indexes AS
SELECT i.indexrelid AS index_oid, i.indrelid AS table_oid, a.attname AS column_name
FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid JOIN pg_am m ON m.oid = c.relam
JOIN pg_attribute a ON a.attrelid = i.indrelid AND ('tenant_column='::text || a.attname::text) = ANY (c.reloptions)
WHERE i.indisvalid AND m.amname = ANY ('{hnsw, ruhnsw, ivfflat, rubm25}'::name[]);
COMMENT ON VIEW ruvector.tenant_indexes IS 'the indexes that have a tenant column';

CREATE VIEW ruvector.tenant_tables AS
WITH columns (table_oid, column_name, is_scoped) AS (
  SELECT p.polrelid, a.attname, true FROM pg_policy p
  JOIN pg_depend d ON (d.classid, d.objid, d.refobjid) = (p.tableoid, p.oid, p.polrelid)
  JOIN pg_attribute a ON (a.attrelid, a.attnum::int) = (p.polrelid, d.refobjsubid)
  WHERE p.polname = 'ruvector_tenant'::name
  UNION SELECT table_oid, column_name, false FROM ruvector.tenant_indexes)
SELECT DISTINCT ON (c.table_oid) c.table_oid::regclass AS table_name, c.column_name,
       ruvector.tenant_id_type(a.atttypid) AS id_type, c.is_scoped
FROM columns c JOIN pg_attribute a ON (a.attrelid, a.attname) = (c.table_oid, c.column_name)
WHERE ruvector.tenant_id_type(a.atttypid) IS NOT NULL
  AND NOT EXISTS (SELECT FROM pg_catalog.pg_partition_ancestors(c.table_oid::regclass) JOIN columns above ON above.table_oid = relid::oid
                  WHERE above.table_oid <> c.table_oid AND above.is_scoped >= c.is_scoped)
ORDER BY c.table_oid, c.is_scoped DESC, c.column_name;
COMMENT ON VIEW ruvector.tenant_tables IS
  'the tables that are scoped by tenant or have such an index, without their partitions';
GRANT SELECT ON ruvector.tenant_indexes, ruvector.tenant_tables TO PUBLIC;

-- The policy is restrictive, so that no other can widen it. Rows also need a permissive one, which a
-- table gets unless it has its own. That has the same condition, which PostgreSQL then applies once,
-- because Citus makes every policy of a shard permissive. Partitions get both too, since they can be
-- read by name.
CREATE FUNCTION ruvector_enable_tenant_rls("table" regclass, tenant_column name DEFAULT 'tenant_id') RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS $$
DECLARE
  type regtype;
  collation_oid oid;
  part regclass;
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
                WHERE table_name = "table" AND is_scoped AND column_name <> tenant_column) THEN
    RAISE EXCEPTION 'table % is scoped by another column', "table" USING ERRCODE = 'duplicate_object',
      HINT = 'Call ruvector_disable_tenant_rls() first.';
  ELSIF is_distributed AND EXISTS (SELECT FROM pg_policy WHERE polrelid = "table"
                                   AND polname NOT IN ('ruvector_tenant', 'ruvector_tenant_access')) THEN
    RAISE EXCEPTION 'Citus table % has other policies', "table" USING ERRCODE = 'feature_not_supported',
      DETAIL = 'In its shards they would show a tenant the rows of others.';
  END IF;

  condition := format('USING (%1$I = ruvector.session_tenant(NULL::%2$s)) '
                      'WITH CHECK (%1$I = ruvector.writing_tenant(NULL::%2$s))', tenant_column, type);
  FOR part IN SELECT "table" UNION ALL
              SELECT relid FROM pg_partition_tree("table") JOIN pg_class c ON c.oid = relid
              WHERE relid <> "table" AND relkind <> 'f' LOOP
    EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', part);
    EXECUTE format('ALTER TABLE %s FORCE ROW LEVEL SECURITY', part);
    EXECUTE format('DROP POLICY IF EXISTS ruvector_tenant ON %s', part);
    EXECUTE format('CREATE POLICY ruvector_tenant ON %s AS RESTRICTIVE %s', part, condition);
    IF EXISTS (SELECT FROM pg_policy WHERE (polrelid, polname) = (part, 'ruvector_tenant_access')) THEN
      EXECUTE format('ALTER POLICY ruvector_tenant_access ON %s %s', part, condition);
    ELSIF NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = part AND polpermissive) THEN
      EXECUTE format('CREATE POLICY ruvector_tenant_access ON %s %s', part, condition);
    END IF;
  END LOOP;

  -- Citus allows no trigger on its tables, and no change to the column that they are distributed by.
  IF NOT is_distributed THEN
    EXECUTE format('ALTER TABLE %s ALTER COLUMN %I SET DEFAULT ruvector.session_tenant(NULL::%s)',
                   "table", tenant_column, type);
    EXECUTE format('CREATE OR REPLACE TRIGGER ruvector_tenant_rows AFTER INSERT OR DELETE OR UPDATE OF %I ON %s '
                   'FOR EACH ROW EXECUTE FUNCTION ruvector.limit_tenant_rows()', tenant_column, "table");
    PERFORM ruvector.recount_tenants("table");
  END IF;
END
$$;
COMMENT ON FUNCTION ruvector_enable_tenant_rls IS
  'confines a table''s readers and writers to the session''s tenant, and makes that the column''s default';

CREATE FUNCTION ruvector_disable_tenant_rls("table" regclass) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS $$
DECLARE
  tenant_column name := (SELECT column_name FROM ruvector.tenant_tables WHERE table_name = "table" AND is_scoped);
  part regclass;
BEGIN
  IF tenant_column IS NULL THEN
    RAISE EXCEPTION 'table % is not scoped by tenant', "table" USING ERRCODE = 'object_not_in_prerequisite_state',
      DETAIL = 'A partition is scoped with the table that it is part of.';
  END IF;
  IF EXISTS (SELECT FROM pg_trigger WHERE (tgrelid, tgname) = ("table", 'ruvector_tenant_rows')) THEN
    EXECUTE format('ALTER TABLE %s ALTER COLUMN %I DROP DEFAULT', "table", tenant_column);
    EXECUTE format('DROP TRIGGER ruvector_tenant_rows ON %s', "table");
  END IF;
  FOR part IN SELECT polrelid FROM pg_policy WHERE polname = 'ruvector_tenant'
              AND (polrelid = "table" OR polrelid IN (SELECT relid FROM pg_partition_tree("table"))) LOOP
    EXECUTE format('DROP POLICY ruvector_tenant ON %s', part);
    IF NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = part AND polname <> 'ruvector_tenant_access') THEN
      EXECUTE format('DROP POLICY IF EXISTS ruvector_tenant_access ON %s', part);
      EXECUTE format('ALTER TABLE %s NO FORCE ROW LEVEL SECURITY', part);
      EXECUTE format('ALTER TABLE %s DISABLE ROW LEVEL SECURITY', part);
    ELSIF EXISTS (SELECT FROM pg_policy WHERE (polrelid, polname) = (part, 'ruvector_tenant_access')) THEN
      EXECUTE format('ALTER POLICY ruvector_tenant_access ON %s USING (true) WITH CHECK (true)', part);
    END IF;
  END LOOP;
END
$$;
COMMENT ON FUNCTION ruvector_disable_tenant_rls IS
  'undoes ruvector_enable_tenant_rls; row-level security stays on if the table has other policies';
