-- The operator classes of an index's first column, named <type>_<metric>_ops.
--
-- An index takes its metric from the operator, and computes distances with its own kernels. The
-- support functions other than <method>_<type>_support are listed so that the catalogs read as
-- pgvector's do.
DO $$
DECLARE
  class record;
  members text[];
  distance text;
  norm text;
BEGIN
  FOR class IN
    SELECT am, method, type, metric, operator
    FROM (VALUES ('hnsw', 'hnsw'), ('ruhnsw', 'hnsw'), ('ivfflat', 'ivfflat')) AS a (am, method),
         unnest(ARRAY['vector', 'halfvec', 'sparsevec', 'bit']) AS type,
         (VALUES ('l2', '<->'), ('ip', '<#>'), ('cosine', '<=>'), ('l1', '<+>'),
                 ('hamming', '<~>'), ('jaccard', '<%>')) AS m (metric, operator)
    WHERE (type = 'bit') = (metric IN ('hamming', 'jaccard'))
      AND (method = 'hnsw' OR (type <> 'sparsevec' AND metric NOT IN ('l1', 'jaccard')))
  LOOP
    distance := CASE WHEN class.metric = 'l2' THEN class.type || '_l2_squared_distance'
                     WHEN class.metric IN ('ip', 'cosine') THEN class.type || '_negative_inner_product'
                     ELSE class.metric || '_distance' END;
    norm := CASE class.type WHEN 'vector' THEN 'vector_norm' ELSE 'l2_norm' END;
    members := ARRAY[
      format('OPERATOR 1 %s (%2$s, %2$s) FOR ORDER BY float_ops', class.operator, class.type),
      format('FUNCTION 1 %s(%2$s, %2$s)', distance, class.type)];
    IF class.metric = 'cosine' THEN
      members := members || format('FUNCTION 2 %s(%s)', norm, class.type);
    END IF;
    IF class.method = 'ivfflat' AND class.metric IN ('ip', 'cosine') THEN
      members := members || format('FUNCTION 3 %1$s_spherical_distance(%1$s, %1$s)', class.type)
                         || format('FUNCTION 4 %s(%s)', norm, class.type);
    ELSIF class.method = 'ivfflat' THEN
      members := members || format('FUNCTION 3 %s_distance(%2$s, %2$s)', class.metric, class.type);
    END IF;
    IF class.type <> 'vector' THEN
      members := members || format('FUNCTION %s %s_%s_support(internal)',
                                   CASE class.method WHEN 'hnsw' THEN 3 ELSE 5 END,
                                   class.method, class.type);
    END IF;

    -- A dump leaves out a default class, and pgvector's hnsw has none to restore it with.
    EXECUTE format('CREATE OPERATOR CLASS %1$s_%2$s_ops %3$s FOR TYPE %1$s USING %4$s AS %5$s',
                   class.type, class.metric,
                   CASE WHEN class.am <> 'hnsw' AND (class.type, class.metric) = ('vector', 'l2')
                        THEN 'DEFAULT' END,
                   class.am, array_to_string(members, ', '));
  END LOOP;
END
$$;
