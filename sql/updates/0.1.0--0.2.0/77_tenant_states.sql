-- What each tenant uses, and its health.

CREATE FUNCTION ruvector.tenant_states(only_of text)
  RETURNS TABLE (id text, vector_count bigint, memory_bytes bigint, level int, searches bigint,
                 refusals bigint, health text)
  LANGUAGE c ROWS 100 AS 'MODULE_PATHNAME', 'ruvector_tenant_states';
COMMENT ON FUNCTION ruvector.tenant_states IS 'internal: the use of one tenant, or with NULL of all that you may see';

CREATE FUNCTION ruvector.tenant_reports(only_of text)
  RETURNS TABLE (id text, display_name text, status text, role name, isolation_level text,
                 vector_count bigint, memory_bytes bigint, searches bigint, refusals bigint, health text,
                 max_vectors bigint, max_qps float8, max_concurrent int, created_at timestamptz)
  LANGUAGE sql ROWS 100
BEGIN ATOMIC
  SELECT s.id, e.display_name, coalesce(e.status, 'active'), e.role,
         CASE WHEN s.level = 2 OR e.isolation_level = 'dedicated' THEN 'dedicated'
              WHEN s.level = 1 OR e.isolation_level = 'partition' THEN 'partition' ELSE 'shared' END,
         s.vector_count, s.memory_bytes, s.searches, s.refusals, s.health,
         e.max_vectors, e.max_qps, e.max_concurrent, e.created_at
  FROM ruvector.tenant_states(only_of) s LEFT JOIN ruvector.tenant_entries e ON e.id = s.id;
END;
COMMENT ON FUNCTION ruvector.tenant_reports IS 'internal: tenant_states with each tenant''s entry';

CREATE VIEW ruvector.tenants AS SELECT * FROM ruvector.tenant_reports(NULL);
COMMENT ON VIEW ruvector.tenants IS
  'each tenant that has an entry or rows; for all but the database''s owner, only the session''s own';
GRANT SELECT ON ruvector.tenants TO PUBLIC;

CREATE FUNCTION ruvector_tenant_stats(id text) RETURNS jsonb LANGUAGE sql STRICT
  RETURN (SELECT pg_catalog.to_jsonb(r) FROM ruvector.tenant_reports($1) AS r);
COMMENT ON FUNCTION ruvector_tenant_stats IS 'one tenant''s row of ruvector.tenants';

CREATE FUNCTION ruvector.tenant_health(collection text, tenant text, is_thorough bool)
  RETURNS TABLE (status jsonb, graph jsonb)
  LANGUAGE c STRICT ROWS 1 AS 'MODULE_PATHNAME', 'ruvector_tenant_health';
COMMENT ON FUNCTION ruvector.tenant_health IS 'internal: a sample of one tenant''s rows';

-- These three are overloads, since users' views may depend on the functions with one argument.
CREATE FUNCTION ruvector_integrity_status(collection text, tenant text) RETURNS jsonb LANGUAGE sql
  RETURN CASE WHEN tenant IS NULL THEN ruvector_integrity_status(collection)
              ELSE (SELECT status FROM ruvector.tenant_health(collection, tenant, false)) END;
COMMENT ON FUNCTION ruvector_integrity_status(text, text) IS 'one tenant''s state, its weakest point, and what to do';

CREATE FUNCTION ruvector_integrity_sample(collection text, tenant text) RETURNS jsonb LANGUAGE sql
  RETURN CASE WHEN tenant IS NULL THEN ruvector_integrity_sample(collection)
              ELSE (SELECT status FROM ruvector.tenant_health(collection, tenant, true)) END;
COMMENT ON FUNCTION ruvector_integrity_sample(text, text) IS 'takes a sample of one tenant now, and returns its status';

CREATE FUNCTION ruvector_contracted_graph(collection text, tenant text)
  RETURNS TABLE (source text, target text, capacity float8) LANGUAGE sql
BEGIN ATOMIC
  SELECT * FROM ruvector_contracted_graph(collection) WHERE tenant IS NULL
  UNION ALL
  SELECT edge.* FROM ruvector.tenant_health(collection, tenant, false) h,
  jsonb_to_recordset(h.graph) AS edge (source text, target text, capacity float8);
END;
COMMENT ON FUNCTION ruvector_contracted_graph(text, text) IS 'the edges of a sample of one tenant';
