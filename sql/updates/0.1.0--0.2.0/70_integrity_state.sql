DROP VIEW ruvector.standby_lags;

-- The worker does not store a sample that is like the last.
CREATE OR REPLACE VIEW ruvector.integrity_state WITH (security_barrier) AS
SELECT collection_id, graph,
       CASE WHEN sampled_at IS NOT NULL
            THEN greatest(sampled_at, ruvector.confirmed_at(2, collection_id::oid)) END AS sampled_at,
       requests, errors, lambda_cut, lambda2, witness_edges, problem, explanation, graph_dot, computed_at,
       state, changed_at, low_samples, high_since, controlled_at, override_state, override_reason,
       overridden_at, override_until, events, last_event_hash, healing
FROM ruvector.stored_integrity_state
WHERE collection_id IN (SELECT id FROM ruvector.collections WHERE NOT row_security_active(table_oid));

CREATE FUNCTION ruvector.watching_since() RETURNS timestamptz
  LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'ruvector_watching_since';
COMMENT ON FUNCTION ruvector.watching_since IS 'internal: from when on samples can be overdue';

CREATE FUNCTION ruvector.table_health(collection text)
  RETURNS TABLE (status jsonb, graph jsonb, outcomes jsonb, graph_dot text)
  LANGUAGE c ROWS 1 AS 'MODULE_PATHNAME', 'ruvector_table_health';
COMMENT ON FUNCTION ruvector.table_health IS
  'internal: a sample of a table''s weakest index, or no row for a collection';

CREATE OR REPLACE FUNCTION ruvector.status_of(collection int) RETURNS jsonb LANGUAGE sql
BEGIN ATOMIC
  SELECT jsonb_build_object(
    'collection', c.name,
    'state', CASE WHEN overridden THEN s.override_state
                  WHEN stale AND coalesce(s.state, 'normal') = 'normal' THEN 'stale'
                  ELSE coalesce(s.state, 'normal') END,
    'measured_state', coalesce(s.state, 'normal'),
    'lambda_cut', s.lambda_cut, 'lambda2', s.lambda2,
    'witness_edges', coalesce(s.witness_edges, '[]'), 'problem', s.problem,
    'explanation', CASE WHEN stale THEN 'Sampling has stalled. See ruvector_worker_status() and the server''s log.'
                        ELSE coalesce(s.explanation, 'No sample has been taken yet.') END,
    'fix', (SELECT pg_catalog.format(
                          nullif(edge ->> 'fix', ''),
                          (pg_catalog.pg_identify_object('pg_class'::regclass, c.index_oid, 0)).identity,
                          (pg_catalog.pg_identify_object('pg_class'::regclass, c.table_oid, 0)).identity)
            FROM jsonb_array_elements(s.graph) AS edge
            WHERE edge ->> 'problem' = s.problem AND edge @> ((s.witness_edges -> 0) - 'capacity'::text) LIMIT 1),
    'sampled_at', s.sampled_at, 'stale', stale,
    'override', CASE WHEN overridden THEN jsonb_build_object(
      'state', s.override_state, 'reason', s.override_reason, 'until', s.override_until) END)
  FROM ruvector.collections c
  LEFT JOIN ruvector.integrity_state s ON s.collection_id = c.id,
  LATERAL (SELECT s.override_state IS NOT NULL AND clock_timestamp() < coalesce(s.override_until, 'infinity'),
                  NOT pg_is_in_recovery() AND
                  clock_timestamp() > greatest(coalesce(s.computed_at, c.created_at), ruvector.watching_since(),
                                               ruvector.confirmed_at(2, c.id::oid)) + make_interval(secs =>
                    2 + 3 * current_setting('ruvector.integrity_sample_interval_secs')::float8
                      + current_setting('ruvector.integrity_compute_interval_secs')::float8)
          ) AS flags (overridden, stale)
  WHERE c.id = collection;
END;
