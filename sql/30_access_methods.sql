-- The index access methods.

CREATE FUNCTION hnswhandler(internal) RETURNS index_am_handler
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_hnswhandler';
CREATE FUNCTION ivfflathandler(internal) RETURNS index_am_handler
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_ivfflathandler';
COMMENT ON FUNCTION hnswhandler IS 'handler of the hnsw and ruhnsw access methods';
COMMENT ON FUNCTION ivfflathandler IS 'handler of the ivfflat access method';

CREATE ACCESS METHOD hnsw TYPE INDEX HANDLER hnswhandler;
CREATE ACCESS METHOD ruhnsw TYPE INDEX HANDLER hnswhandler;
CREATE ACCESS METHOD ivfflat TYPE INDEX HANDLER ivfflathandler;
COMMENT ON ACCESS METHOD hnsw IS 'hnsw index access method';
COMMENT ON ACCESS METHOD ruhnsw IS 'hnsw, with vector_l2_ops as its default operator class';
COMMENT ON ACCESS METHOD ivfflat IS 'ivfflat index access method';

-- An operator class for another type than vector names that type through one of these.
DO $$
DECLARE
  method text;
  type text;
BEGIN
  FOR method, type IN
    VALUES ('hnsw', 'halfvec'), ('hnsw', 'bit'), ('hnsw', 'sparsevec'),
           ('ivfflat', 'halfvec'), ('ivfflat', 'bit')
  LOOP
    EXECUTE format('CREATE FUNCTION %s_%s_support(internal) RETURNS internal LANGUAGE c AS %L, %L',
                   method, type, 'MODULE_PATHNAME', format('ruvector_%s_element', type));
    EXECUTE format('COMMENT ON FUNCTION %s_%s_support IS %L',
                   method, type, format('tells %s that an operator class is for %s', method, type));
  END LOOP;
END
$$;
