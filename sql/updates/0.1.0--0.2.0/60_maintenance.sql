CREATE FUNCTION ruvector.loads() RETURNS TABLE (index_oid oid, progress float8)
  LANGUAGE c ROWS 1 AS 'MODULE_PATHNAME', 'ruvector_loads';
COMMENT ON FUNCTION ruvector.loads IS 'how far each load of an index has got, from 0 to 1';

CREATE OR REPLACE VIEW ruvector.indexes WITH (security_barrier) AS
SELECT s.index_oid, s.index_oid::regclass AS index_name, v.table_oid::regclass AS table_name,
       v.index_type, s.loaded, s.vector_count, s.memory_bytes, s.pending_changes AS backlog,
       s.fragmentation, m.recall_estimate, s.searches, s.avg_search_ms,
       CASE WHEN s.loaded THEN 1 ELSE coalesce(l.progress, 0) END AS load_progress
FROM ruvector.index_states() s
JOIN ruvector.vector_indexes v USING (index_oid)
LEFT JOIN ruvector.loads() l USING (index_oid)
LEFT JOIN ruvector.stored_index_stats m USING (index_oid);
