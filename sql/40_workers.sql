-- Watching and controlling the background workers, which serve all of the server's databases.

CREATE FUNCTION ruvector_worker_start() RETURNS bool
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_worker_start';
COMMENT ON FUNCTION ruvector_worker_start IS
  'starts the engine and waits for it; true if it was not running';

CREATE FUNCTION ruvector_worker_stop() RETURNS bool
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_worker_stop';
COMMENT ON FUNCTION ruvector_worker_stop IS
  'stops the engine until it is started or the server restarts; true if it was not stopped';

CREATE FUNCTION ruvector_worker_config(engine_memory_mb int DEFAULT NULL,
                                       maintenance_interval_secs int DEFAULT NULL,
                                       integrity_sample_interval_secs int DEFAULT NULL)
  RETURNS jsonb LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_worker_config';
COMMENT ON FUNCTION ruvector_worker_config IS
  'changes the settings given, at once and across restarts, and returns all three';

CREATE FUNCTION ruvector_worker_status() RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_worker_status';
COMMENT ON FUNCTION ruvector_worker_status IS 'for each worker, whether it is running, and its pid';

CREATE FUNCTION ruvector_worker_stats() RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_worker_stats';
COMMENT ON FUNCTION ruvector_worker_stats IS
  'the engine''s searches, latency, queue and failures since the server started';

CREATE FUNCTION ruvector_memory_detailed() RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_memory_detailed';
COMMENT ON FUNCTION ruvector_memory_detailed IS 'the memory that the engine uses';

CREATE FUNCTION ruvector_reset_peak_memory() RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_reset_peak_memory';
COMMENT ON FUNCTION ruvector_reset_peak_memory IS
  'sets the peak in ruvector_memory_detailed() to the present use';

REVOKE EXECUTE ON FUNCTION
  ruvector_worker_start, ruvector_worker_stop, ruvector_worker_config, ruvector_reset_peak_memory,
  ruvector_worker_stats, ruvector_memory_detailed
  FROM PUBLIC;
-- These two count other roles' rows and searches.
GRANT EXECUTE ON FUNCTION ruvector_worker_stats, ruvector_memory_detailed TO pg_read_all_stats;
