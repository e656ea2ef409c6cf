-- Search by keywords and by vector in one call.

CREATE FUNCTION ruvector_hybrid_search(collection text, query_text text, query_vector vector, k int,
                                       fusion text DEFAULT NULL, alpha real DEFAULT NULL,
                                       rrf_k int DEFAULT NULL, filter jsonb DEFAULT NULL,
                                       text_column name DEFAULT NULL)
  RETURNS TABLE (table_oid oid, row_tid tid, vector_score float8, keyword_score float8, hybrid_score float8)
  LANGUAGE c STABLE PARALLEL RESTRICTED COST 2000 ROWS 10
  AS 'MODULE_PATHNAME', 'ruvector_hybrid_search';
COMMENT ON FUNCTION ruvector_hybrid_search IS 'the k best rows by keywords and by vector together, best first';

CREATE FUNCTION ruvector_hybrid_stats(collection text) RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_hybrid_stats';
COMMENT ON FUNCTION ruvector_hybrid_stats IS 'a table''s hybrid searches so far, and the size of its corpus';
