CREATE FUNCTION ruvector.loads() RETURNS TABLE (index_oid oid, progress float8)
  LANGUAGE c ROWS 1 AS 'MODULE_PATHNAME', 'ruvector_loads';
COMMENT ON FUNCTION ruvector.loads IS 'how far each load of an index has got, from 0 to 1';

-- The topics are those of extension/control/notebook.h.
CREATE FUNCTION ruvector.confirmed_at(topic int, id oid) RETURNS timestamptz
  LANGUAGE c STABLE STRICT AS 'MODULE_PATHNAME', 'ruvector_confirmed_at';
COMMENT ON FUNCTION ruvector.confirmed_at IS
  'internal: when a worker last found that what it had stored still holds';

CREATE OR REPLACE VIEW ruvector.index_stats WITH (security_barrier) AS
SELECT s.index_oid, c.id AS collection_id, s.vector_count,
       pg_relation_size(s.index_oid) AS index_size_bytes, s.built_at AS last_build,
       greatest(pg_stat_get_last_vacuum_time(i.indrelid), pg_stat_get_last_autovacuum_time(i.indrelid))
         AS last_vacuum,
       s.build_time_ms, s.avg_search_ms, m.recall_estimate,
       jsonb_build_object('fragmentation', coalesce(s.fragmentation, 0), 'free_slots', s.free_slots,
                          'loaded', s.loaded, 'memory_bytes', s.memory_bytes,
                          'pending_changes', s.pending_changes, 'searches', s.searches) AS stats_json,
       greatest(m.updated_at, ruvector.confirmed_at(3, m.index_oid)) AS updated_at
FROM ruvector.index_states() s
JOIN pg_index i ON i.indexrelid = s.index_oid
LEFT JOIN ruvector.stored_index_stats m USING (index_oid)
LEFT JOIN LATERAL (SELECT min(id) AS id FROM ruvector.collections WHERE index_oid = s.index_oid) c ON true;

CREATE FUNCTION ruvector.efforts() RETURNS TABLE (index_oid oid, effort int, target_recall float8)
  LANGUAGE c ROWS 10 AS 'MODULE_PATHNAME', 'ruvector_efforts';
COMMENT ON FUNCTION ruvector.efforts IS 'the ef_search or probes that this session''s searches of each index take';

CREATE OR REPLACE VIEW ruvector.indexes WITH (security_barrier) AS
SELECT s.index_oid, s.index_oid::regclass AS index_name, i.indrelid::regclass AS table_name,
       coalesce(v.index_type, 'rubm25') AS index_type,
       s.loaded, s.vector_count, s.memory_bytes, s.pending_changes AS backlog,
       s.fragmentation, m.recall_estimate, s.searches, s.avg_search_ms,
       CASE WHEN s.loaded THEN 1 ELSE coalesce(l.progress, 0) END AS load_progress,
       e.effort, e.target_recall
FROM ruvector.index_states() s
JOIN pg_index i ON i.indexrelid = s.index_oid
LEFT JOIN ruvector.vector_indexes v USING (index_oid)
LEFT JOIN ruvector.loads() l USING (index_oid)
LEFT JOIN ruvector.efforts() e USING (index_oid)
LEFT JOIN ruvector.stored_index_stats m USING (index_oid);
