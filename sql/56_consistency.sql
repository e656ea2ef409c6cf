-- How far the engine has got with each index.

CREATE FUNCTION ruvector.index_states()
  RETURNS TABLE (index_oid oid, vector_count bigint, free_slots bigint, built_at timestamptz,
                 build_time_ms float8, last_heap_lsn pg_lsn, last_index_lsn pg_lsn,
                 pending_changes bigint, lag_ms float8, loaded bool, memory_bytes bigint,
                 fragmentation float8, searches bigint, avg_search_ms float8)
  LANGUAGE c ROWS 20 AS 'MODULE_PATHNAME', 'ruvector_index_states';
COMMENT ON FUNCTION ruvector.index_states IS
  'what the pages and the engine say of each index whose rows you can all read and that DDL has not locked';

CREATE VIEW ruvector.consistency_status AS
SELECT c.id AS collection_id, s.index_oid, s.last_heap_lsn, s.last_index_lsn, s.lag_ms,
       s.pending_changes
FROM ruvector.index_states() s LEFT JOIN ruvector.collections c USING (index_oid);
COMMENT ON VIEW ruvector.consistency_status IS
  'for each index, the changes that the engine has yet to take in or link';

CREATE VIEW ruvector.collection_state AS
SELECT c.id AS collection_id, s.last_index_lsn AS last_applied_lsn
FROM ruvector.collections c LEFT JOIN ruvector.index_states() s USING (index_oid);
COMMENT ON VIEW ruvector.collection_state IS
  'for each collection, the last change that the engine has taken in';

-- PostgreSQL already counts what an index returns and what of that the heap lets through. To its
-- totals are added this session's counts that it has not reported yet. The subquery stands
-- for FROM coalesce(...), on which Apache AGE crashes the server.
CREATE VIEW ruvector.visibility_stats AS
SELECT c.name AS collection_name, total_searches, visibility_rechecks,
       greatest(visibility_rechecks - visible, 0) AS invisible_filtered
FROM ruvector.collections c,
LATERAL (SELECT pg_stat_get_numscans(i) + pg_stat_get_xact_numscans(i),
                pg_stat_get_tuples_returned(i) + pg_stat_get_xact_tuples_returned(i),
                pg_stat_get_tuples_fetched(i) + pg_stat_get_xact_tuples_fetched(i)
         FROM (SELECT coalesce(c.index_oid, 0::oid)) AS index (i)
        ) AS s (total_searches, visibility_rechecks, visible)
WHERE ruvector.sees_all_rows(c.id);
COMMENT ON VIEW ruvector.visibility_stats IS
  'for each collection, the rows that its index returned and how many of them were not visible';

GRANT SELECT ON ruvector.consistency_status, ruvector.collection_state, ruvector.visibility_stats
  TO PUBLIC;

-- A search brings the engine up to date before it is answered, so this does not depend on the engine.
CREATE FUNCTION ruvector_last_applied_lsn() RETURNS pg_lsn LANGUAGE sql
  RETURN CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn()
              ELSE pg_current_wal_insert_lsn() END;
COMMENT ON FUNCTION ruvector_last_applied_lsn IS
  'the WAL position up to which searches on this server see every change';
