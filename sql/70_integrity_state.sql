-- Each collection's integrity state and policies.

CREATE TABLE ruvector.stored_integrity_state (
  collection_id int PRIMARY KEY REFERENCES ruvector.stored_collections ON DELETE CASCADE,
  -- The sampler's.
  graph jsonb,
  sampled_at timestamptz,
  requests bigint,
  errors bigint,
  -- The computer's. computed_at is that of the sample.
  lambda_cut float8,
  lambda2 float8,
  witness_edges jsonb NOT NULL DEFAULT '[]',
  problem text,
  explanation text NOT NULL DEFAULT 'No sample has been taken yet.',
  graph_dot text,
  computed_at timestamptz,
  -- The controller's.
  state text NOT NULL DEFAULT 'normal' CHECK (state IN ('normal', 'stress', 'critical')),
  changed_at timestamptz,
  low_samples int NOT NULL DEFAULT 0,
  high_since timestamptz,
  controlled_at timestamptz,
  override_state text,
  override_reason text,
  overridden_at timestamptz,
  override_until timestamptz,
  -- The end of the event chain, so that events removed from there are missed.
  events bigint NOT NULL DEFAULT 0,
  last_event_hash bytea,
  healing jsonb NOT NULL DEFAULT '{}'
);

CREATE TABLE ruvector.stored_integrity_policies (
  collection_id int NOT NULL REFERENCES ruvector.stored_collections ON DELETE CASCADE,
  name text NOT NULL,
  policy jsonb NOT NULL,
  is_active bool NOT NULL,
  updated_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (collection_id, name)
);

CALL ruvector.show_and_dump('integrity_state', 'the last sample, the state and any override');
CALL ruvector.show_and_dump('integrity_policies', 'the policies, of which the last one set is active');

CREATE FUNCTION ruvector.lock_state(collection int) RETURNS void LANGUAGE sql
BEGIN ATOMIC
  INSERT INTO ruvector.stored_integrity_state (collection_id) VALUES (collection)
  ON CONFLICT (collection_id) DO UPDATE SET collection_id = collection WHERE false;
END;
CALL ruvector.make_private('lock_state', 'makes a collection''s state row if need be, and locks it');

-- A standby that has nothing left to replay is not behind, however old its last report is.
CREATE VIEW ruvector.standby_lags AS
SELECT application_name || coalesce(' ' || nullif(row_number() OVER (
         PARTITION BY application_name ORDER BY backend_start), 1), '') AS name,
       CASE WHEN replay_lsn < flush_lsn
            THEN extract(epoch FROM coalesce(replay_lag, '0') + greatest(clock_timestamp() - reply_time, '0'))
            ELSE 0 END::float8 AS lag_seconds,
       greatest(CASE WHEN pg_is_in_recovery() THEN sent_lsn ELSE pg_current_wal_flush_lsn() END
                - replay_lsn, 0)::float8 AS lag_bytes
FROM pg_stat_replication r
WHERE replay_lsn IS NOT NULL
  AND NOT EXISTS (SELECT FROM pg_replication_slots s WHERE s.active_pid = r.pid AND s.slot_type = 'logical');
COMMENT ON VIEW ruvector.standby_lags IS 'internal: how far each physical standby is behind';

-- A sample that is three intervals overdue says nothing about now, and so is not shown as normal.
CREATE FUNCTION ruvector.status_of(collection int) RETURNS jsonb LANGUAGE sql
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
    'sampled_at', s.sampled_at, 'stale', stale,
    'override', CASE WHEN overridden THEN jsonb_build_object(
      'state', s.override_state, 'reason', s.override_reason, 'until', s.override_until) END)
  FROM ruvector.collections c
  LEFT JOIN ruvector.integrity_state s ON s.collection_id = c.id,
  LATERAL (SELECT s.override_state IS NOT NULL AND clock_timestamp() < coalesce(s.override_until, 'infinity'),
                  clock_timestamp() > coalesce(s.computed_at, c.created_at) + make_interval(secs =>
                    2 + 3 * current_setting('ruvector.integrity_sample_interval_secs')::float8
                      + current_setting('ruvector.integrity_compute_interval_secs')::float8)
          ) AS flags (overridden, stale)
  WHERE c.id = collection;
END;
COMMENT ON FUNCTION ruvector.status_of IS 'internal: ruvector_integrity_status by id';
