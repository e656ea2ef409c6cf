-- Function search.

CREATE FUNCTION ruvector_search(collection text, query vector, k int, ef_search int DEFAULT NULL,
                                use_gnn bool DEFAULT false, filter jsonb DEFAULT NULL)
  RETURNS SETOF tid LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 10
  AS 'MODULE_PATHNAME', 'ruvector_search';
COMMENT ON FUNCTION ruvector_search IS 'the ctids of the k nearest rows, nearest first';

CREATE FUNCTION ruvector_search_scores(collection text, query vector, k int,
                                       ef_search int DEFAULT NULL, use_gnn bool DEFAULT false,
                                       filter jsonb DEFAULT NULL)
  RETURNS TABLE (row_tid tid, distance float8, score float8)
  LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 10
  AS 'MODULE_PATHNAME', 'ruvector_search_scores';
COMMENT ON FUNCTION ruvector_search_scores IS 'ruvector_search with each row''s distance and score';
