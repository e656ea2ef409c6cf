-- Loading, checking and measuring one index.

CREATE FUNCTION ruvector_prewarm(index regclass) RETURNS bigint
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'ruvector_prewarm';
COMMENT ON FUNCTION ruvector_prewarm IS
  'loads an index into the engine, waits until its rows are linked, and returns their number';

CREATE FUNCTION ruvector_check_index(index regclass, heapallindexed bool DEFAULT false) RETURNS void
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'ruvector_check_index';
COMMENT ON FUNCTION ruvector_check_index IS
  'raises an error if an index''s pages or the engine''s copy are wrong, or if asked, if it lacks a row';

CREATE FUNCTION ruvector_measure_recall(index regclass, k int DEFAULT 10) RETURNS float8
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'ruvector_measure_recall';
COMMENT ON FUNCTION ruvector_measure_recall IS
  'the share of the k nearest rows that searches find with this session''s settings, on a sample';
