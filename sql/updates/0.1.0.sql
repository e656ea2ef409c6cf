\echo Use "CREATE EXTENSION ruvector" to load this file. \quit

CREATE SCHEMA ruvector;
COMMENT ON SCHEMA ruvector IS 'RuVector''s own tables and views';
GRANT USAGE ON SCHEMA ruvector TO PUBLIC;
-- Most objects exist once for each vector type. These procedures make them from a template, in
-- which <T> stands for each of the space-separated `types`. They are dropped in 29_templates_end.

CREATE PROCEDURE ruvector.for_types(types text, statements text) LANGUAGE plpgsql AS $$
DECLARE
  type text;
BEGIN
  FOREACH type IN ARRAY string_to_array(types, ' '::text) LOOP
    EXECUTE replace(statements, '<T>'::text, type);
  END LOOP;
END
$$;

-- A pure function, whose symbol in the library is ruvector_<symbol>.
CREATE PROCEDURE ruvector.define(types text, signature text, result text, symbol text,
                                 description text) LANGUAGE plpgsql AS $$
BEGIN
  CALL ruvector.for_types(types, pg_catalog.format(
    'CREATE FUNCTION %1$s RETURNS %2$s LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS %3$L, %4$L;
     COMMENT ON FUNCTION %1$s IS %5$L',
    signature, result, 'MODULE_PATHNAME', 'ruvector_'::text || symbol, description));
END
$$;

-- The same for a function of two values of one type, together with its operator.
CREATE PROCEDURE ruvector.define_operator(types text, operator text, name text, result text,
                                          symbol text, description text, properties text)
LANGUAGE plpgsql AS $$
BEGIN
  CALL ruvector.define(types, name || '(<T>, <T>)'::text, result, symbol, description);
  CALL ruvector.for_types(types, pg_catalog.format(
    'CREATE OPERATOR %1$s (%2$s);
     COMMENT ON OPERATOR %1$s (<T>, <T>) IS %3$L',
    operator,
    pg_catalog.concat_ws(', ', 'LEFTARG = <T>, RIGHTARG = <T>', 'FUNCTION = '::text || name,
                         properties),
    description));
END
$$;

-- The same for a cast's function, together with the cast.
CREATE PROCEDURE ruvector.define_cast(types text, source text, target text, context text,
                                      name text, symbol text) LANGUAGE plpgsql AS $$
DECLARE
  signature text := pg_catalog.format('%s(%s, integer, boolean)', name, source);
BEGIN
  CALL ruvector.define(types, signature, target, symbol,
                       pg_catalog.format('cast from %s to %s', source, target));
  CALL ruvector.for_types(types, pg_catalog.format('CREATE CAST (%s AS %s) WITH FUNCTION %s AS %s',
                                                   source, target, signature, context));
END
$$;
-- The types. ruvector shares all its code with vector.

DO $$
DECLARE
  type text;
  code text;
  description text;
BEGIN
  FOR type, code, description IN
    VALUES ('vector', 'vector', 'vector of single-precision numbers'),
           ('halfvec', 'halfvec', 'vector of half-precision numbers'),
           ('sparsevec', 'sparsevec', 'vector that stores only its non-zero elements'),
           ('ruvector', 'vector', 'twin of vector')
  LOOP
    CALL ruvector.for_types(type, 'CREATE TYPE <T>');
    CALL ruvector.define(type, '<T>_in(cstring, oid, integer)', '<T>', code || '_in', 'I/O');
    CALL ruvector.define(type, '<T>_out(<T>)', 'cstring', code || '_out', 'I/O');
    CALL ruvector.define(type, '<T>_recv(internal, oid, integer)', '<T>', code || '_recv', 'I/O');
    CALL ruvector.define(type, '<T>_send(<T>)', 'bytea', code || '_send', 'I/O');
    CALL ruvector.define(type, '<T>_typmod_in(cstring[])', 'integer', code || '_typmod_in',
                         'I/O typmod');
    CALL ruvector.for_types(type, pg_catalog.format(
      'CREATE TYPE <T> (INPUT = <T>_in, OUTPUT = <T>_out, RECEIVE = <T>_recv, SEND = <T>_send,
                        TYPMOD_IN = <T>_typmod_in, STORAGE = external);
       COMMENT ON TYPE <T> IS %L', description));
  END LOOP;
END
$$;
-- The casts. One from a type to itself checks the number of dimensions.

CALL ruvector.define_cast('vector halfvec sparsevec', '<T>', '<T>', 'IMPLICIT',
                          '<T>', '<T>_from_<T>');

-- Casts are implicit in the direction vector, halfvec, sparsevec, so that operators take a mixture.
CALL ruvector.define_cast('halfvec sparsevec', 'vector', '<T>', 'IMPLICIT',
                          'vector_to_<T>', '<T>_from_vector');
CALL ruvector.define_cast('sparsevec', 'halfvec', '<T>', 'IMPLICIT',
                          'halfvec_to_<T>', '<T>_from_halfvec');
CALL ruvector.define_cast('vector', 'halfvec', '<T>', 'ASSIGNMENT',
                          'halfvec_to_<T>', '<T>_from_halfvec');
CALL ruvector.define_cast('vector halfvec', 'sparsevec', '<T>', 'ASSIGNMENT',
                          'sparsevec_to_<T>', '<T>_from_sparsevec');

CALL ruvector.define_cast('vector', '<T>', 'real[]', 'IMPLICIT', '<T>_to_float4', '<T>_to_array');
CALL ruvector.define_cast('halfvec', '<T>', 'real[]', 'ASSIGNMENT', '<T>_to_float4', '<T>_to_array');

CALL ruvector.define_cast('integer real float8 numeric', '<T>[]', 'vector', 'ASSIGNMENT',
                          'array_to_vector', 'vector_from_array');
CALL ruvector.define_cast('integer real float8 numeric', '<T>[]', 'halfvec', 'ASSIGNMENT',
                          'array_to_halfvec', 'halfvec_from_array');
CALL ruvector.define_cast('integer real float8 numeric', '<T>[]', 'sparsevec', 'ASSIGNMENT',
                          'array_to_sparsevec', 'sparsevec_from_array');
-- The distances.

CALL ruvector.define_operator('vector halfvec sparsevec', '<->', 'l2_distance', 'float8',
  '<T>_l2', 'Euclidean distance', 'COMMUTATOR = <->');
CALL ruvector.define_operator('vector halfvec sparsevec', '<#>', '<T>_negative_inner_product',
  'float8', '<T>_negative_inner_product', 'negative inner product', 'COMMUTATOR = <#>');
CALL ruvector.define_operator('vector halfvec sparsevec', '<=>', 'cosine_distance', 'float8',
  '<T>_cosine', 'cosine distance', 'COMMUTATOR = <=>');
CALL ruvector.define_operator('vector halfvec sparsevec', '<+>', 'l1_distance', 'float8',
  '<T>_l1', 'taxicab distance', 'COMMUTATOR = <+>');
CALL ruvector.define_operator('bit', '<~>', 'hamming_distance', 'float8',
  '<T>_hamming', 'number of bits that differ', 'COMMUTATOR = <~>');
CALL ruvector.define_operator('bit', '<%>', 'jaccard_distance', 'float8',
  '<T>_jaccard', 'Jaccard distance', 'COMMUTATOR = <%>');

CALL ruvector.define('vector halfvec sparsevec', 'inner_product(<T>, <T>)', 'float8',
  '<T>_inner_product', 'inner product');
CALL ruvector.define('vector halfvec sparsevec', '<T>_l2_squared_distance(<T>, <T>)', 'float8',
  '<T>_l2_squared', 'square of the Euclidean distance');
CALL ruvector.define('vector halfvec', '<T>_spherical_distance(<T>, <T>)', 'float8',
  '<T>_spherical', 'angle between unit vectors, divided by pi');
-- Functions of one vector, element-wise operators, and aggregates.

CALL ruvector.define('vector halfvec', 'vector_dims(<T>)', 'integer',
  '<T>_dims', 'number of dimensions');
CALL ruvector.define('vector', 'vector_norm(<T>)', 'float8', '<T>_norm', 'Euclidean length');
CALL ruvector.define('halfvec sparsevec', 'l2_norm(<T>)', 'float8', '<T>_norm', 'Euclidean length');
CALL ruvector.define('vector halfvec sparsevec', 'l2_normalize(<T>)', '<T>',
  '<T>_normalize', 'scale to length 1');
CALL ruvector.define('vector halfvec', 'binary_quantize(<T>)', 'bit',
  '<T>_binary_quantize', 'a bit for each element, set if it is positive');
CALL ruvector.define('vector halfvec', 'subvector(<T>, integer, integer)', '<T>',
  '<T>_subvector', 'the elements from a position, up to a count');

CALL ruvector.define_operator('vector halfvec', '+', '<T>_add', '<T>',
  '<T>_add', 'element-wise sum', 'COMMUTATOR = +');
CALL ruvector.define_operator('vector halfvec', '-', '<T>_sub', '<T>',
  '<T>_sub', 'element-wise difference', NULL);
CALL ruvector.define_operator('vector halfvec', '*', '<T>_mul', '<T>',
  '<T>_mul', 'element-wise product', 'COMMUTATOR = *');
CALL ruvector.define_operator('vector halfvec', '||', '<T>_concat', '<T>',
  '<T>_concat', 'concatenate', NULL);

CALL ruvector.define('vector halfvec', '<T>_accum(float8[], <T>)', 'float8[]',
  '<T>_accum', 'aggregate transition function');
CALL ruvector.define('vector halfvec', '<T>_combine(float8[], float8[])', 'float8[]',
  'vector_combine', 'aggregate combine function');
CALL ruvector.define('vector halfvec', '<T>_avg(float8[])', '<T>',
  '<T>_avg', 'aggregate final function');
CALL ruvector.for_types('vector halfvec', $$
  CREATE AGGREGATE avg(<T>) (STYPE = float8[], INITCOND = '{0}', SFUNC = <T>_accum,
                             COMBINEFUNC = <T>_combine, FINALFUNC = <T>_avg, PARALLEL = SAFE);
  CREATE AGGREGATE sum(<T>) (STYPE = <T>, SFUNC = <T>_add, COMBINEFUNC = <T>_add, PARALLEL = SAFE);
  COMMENT ON AGGREGATE avg(<T>) IS 'element-wise mean';
  COMMENT ON AGGREGATE sum(<T>) IS 'element-wise sum';
$$);
-- Comparisons, and the B-tree operator classes.

DO $$
DECLARE
  op record;
BEGIN
  -- <> has the estimator of =, as in pgvector, so that plans stay the same.
  FOR op IN
    SELECT * FROM (VALUES ('<', 'lt', '>', '>=', 'scalarlt', 'less than'),
                          ('<=', 'le', '>=', '>', 'scalarle', 'less than or equal'),
                          ('=', 'eq', '=', '<>', 'eq', 'equal'),
                          ('<>', 'ne', '<>', '=', 'eq', 'not equal'),
                          ('>=', 'ge', '<=', '<', 'scalarge', 'greater than or equal'),
                          ('>', 'gt', '<', '<=', 'scalargt', 'greater than'))
      AS o (sign, name, commutator, negator, estimator, description)
  LOOP
    CALL ruvector.define_operator(
      'vector halfvec sparsevec', op.sign, '<T>_' || op.name, 'boolean', '<T>_' || op.name,
      op.description,
      pg_catalog.format('COMMUTATOR = %s, NEGATOR = %s, RESTRICT = %3$ssel, JOIN = %3$sjoinsel',
                        op.commutator, op.negator, op.estimator));
  END LOOP;
END
$$;

CALL ruvector.define('vector halfvec sparsevec', '<T>_cmp(<T>, <T>)', 'integer',
  '<T>_cmp', 'less-equal-greater');
CALL ruvector.for_types('vector halfvec sparsevec', $$
  CREATE OPERATOR CLASS <T>_ops DEFAULT FOR TYPE <T> USING btree AS
    FUNCTION 1 <T>_cmp(<T>, <T>),
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >
$$);
-- What pgvector does not have.

-- ruvector is to vector as varchar is to text: it borrows the operators, functions and operator
-- classes through one implicit cast. Any other implicit cast, from it or to it, would make calls
-- ambiguous.
CREATE CAST (ruvector AS vector) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (vector AS ruvector) WITHOUT FUNCTION AS ASSIGNMENT;
CALL ruvector.define_cast('ruvector', '<T>', '<T>', 'IMPLICIT', '<T>', 'vector_from_vector');
CALL ruvector.define_cast('integer real float8 numeric', '<T>[]', 'ruvector', 'ASSIGNMENT',
                          'array_to_ruvector', 'vector_from_array');
CALL ruvector.define_cast('halfvec sparsevec', '<T>', 'ruvector', 'ASSIGNMENT',
                          '<T>_to_ruvector', 'vector_from_<T>');
-- These cannot borrow vector's functions: pg_upgrade may restore them before the cast to vector.
CALL ruvector.define_cast('halfvec sparsevec', 'ruvector', '<T>', 'ASSIGNMENT',
                          'ruvector_to_<T>', '<T>_from_vector');
CALL ruvector.define_cast('ruvector', '<T>', 'real[]', 'ASSIGNMENT',
                          '<T>_to_float4', 'vector_to_array');

-- Without this, `embedding || '[1]'` would concatenate text.
CALL ruvector.define_operator('ruvector', '||', '<T>_concat', '<T>',
  'vector_concat', 'concatenate', NULL);

CALL ruvector.define('vector', 'cosine_similarity(<T>, <T>)', 'float8',
  '<T>_cosine_similarity', 'cosine of the angle between two vectors');
CALL ruvector.define('vector', 'vector_l2_distance(<T>, <T>)', 'float8',
  '<T>_l2', 'Euclidean distance');
CALL ruvector.define('vector', 'vector_cosine_distance(<T>, <T>)', 'float8',
  '<T>_cosine', 'cosine distance');
CALL ruvector.define('vector', 'ruvector_dims(<T>)', 'integer', '<T>_dims', 'number of dimensions');
CALL ruvector.define('vector', 'ruvector_norm(<T>)', 'float8', '<T>_norm', 'Euclidean length');

CREATE FUNCTION ruvector_version() RETURNS text
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION ruvector_simd_info() RETURNS text
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION ruvector_version() IS 'version of the RuVector library';
COMMENT ON FUNCTION ruvector_simd_info() IS 'instruction set with which distances are computed';
DROP PROCEDURE ruvector.for_types, ruvector.define, ruvector.define_operator, ruvector.define_cast;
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
-- The default operator classes of filter columns. Strategies are numbered as a B-tree's are.
-- The types of one family can be compared with each other; those not `ordered` only have equality.
DO $$
DECLARE
  am text;
  family record;
  type text;
BEGIN
  FOREACH am IN ARRAY ARRAY['hnsw', 'ruhnsw', 'ivfflat'] LOOP
    FOR family IN
      SELECT * FROM (VALUES ('integer', ARRAY['int2', 'int4', 'int8'], true),
                            ('date', ARRAY['date'], true),
                            ('timestamp', ARRAY['timestamp'], true),
                            ('timestamptz', ARRAY['timestamptz'], true),
                            ('bool', ARRAY['bool'], false),
                            ('uuid', ARRAY['uuid'], false),
                            ('text', ARRAY['text'], false)) AS f (name, types, ordered)
    LOOP
      EXECUTE format('CREATE OPERATOR FAMILY %s_filter_ops USING %s', family.name, am);
      FOREACH type IN ARRAY family.types LOOP
        EXECUTE format(
          'CREATE OPERATOR CLASS %1$s_filter_ops DEFAULT FOR TYPE %1$s USING %2$s '
          'FAMILY %3$s_filter_ops AS %4$s',
          type, am, family.name,
          (SELECT string_agg(format('OPERATOR %s %s (%s, %s)', strategy, operator, type, other), ', ')
           FROM unnest(ARRAY['<', '<=', '=', '>=', '>']) WITH ORDINALITY AS o (operator, strategy),
                unnest(family.types) AS other
           WHERE family.ordered OR operator = '='));
      END LOOP;
    END LOOP;
  END LOOP;
END
$$;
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
-- Collections: the registry, and what keeps it in step with DDL.
--
-- A table named stored_<x> is private, and the view <x> shows each role its part. Every one but this
-- has a collection_id that cascades from here, and 51_dump.sql dumps all of them.

CREATE TABLE ruvector.stored_collections (
  -- The library reads the first five columns by position.
  id int GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
  name text COLLATE "C" NOT NULL UNIQUE,
  table_oid regclass NOT NULL,
  column_name text NOT NULL,
  distance_metric text NOT NULL CHECK (distance_metric IN ('l2', 'cosine', 'ip')),
  dimensions int,
  created_at timestamptz NOT NULL DEFAULT now(),
  updated_at timestamptz NOT NULL DEFAULT now(),
  config jsonb NOT NULL DEFAULT '{}'
);

CREATE VIEW ruvector.vector_indexes AS
SELECT i.indexrelid AS index_oid, i.indrelid AS table_oid, a.attname AS column_name,
       CASE am.amname WHEN 'ivfflat' THEN 'ivfflat' ELSE 'hnsw' END AS index_type,
       split_part(c.opcname, '_', 2) AS distance_metric,
       i.indisvalid AND i.indpred IS NULL AS is_whole
FROM pg_index i
JOIN pg_opclass c ON c.oid = i.indclass[0]
JOIN pg_am am ON am.oid = c.opcmethod AND am.amname IN ('hnsw', 'ruhnsw', 'ivfflat')
JOIN pg_class r ON r.oid = i.indexrelid AND r.relkind = 'i'
LEFT JOIN pg_attribute a ON (a.attrelid, a.attnum) = (i.indrelid, i.indkey[0]);
COMMENT ON VIEW ruvector.vector_indexes IS 'the vector indexes of this database, from the catalogs';

CREATE VIEW ruvector.collections WITH (security_barrier) AS
SELECT c.id, c.name COLLATE "default" AS name, n.nspname::text AS table_schema,
       t.relname::text AS table_name, c.column_name,
       coalesce(nullif(a.atttypmod, -1), c.dimensions) AS dimensions, c.distance_metric,
       coalesce(i.index_type, 'flat') AS index_type, i.index_oid, c.created_at, c.updated_at,
       c.config, c.table_oid
FROM ruvector.stored_collections c
JOIN pg_class t ON t.oid = c.table_oid
JOIN pg_namespace n ON n.oid = t.relnamespace
JOIN pg_attribute a ON (a.attrelid, a.attname) = (t.oid, c.column_name::name)
LEFT JOIN LATERAL (SELECT * FROM ruvector.vector_indexes v
                   WHERE (v.table_oid, v.column_name, v.distance_metric) =
                         (t.oid, a.attname, c.distance_metric COLLATE "C") AND v.is_whole
                   ORDER BY v.index_oid LIMIT 1) i ON true
WHERE has_table_privilege(t.oid, 'SELECT');
COMMENT ON VIEW ruvector.collections IS 'registered collections on tables that you can read';

GRANT SELECT ON ruvector.vector_indexes, ruvector.collections TO PUBLIC;

CREATE FUNCTION ruvector.sees_all_rows(collection_id int) RETURNS boolean
  LANGUAGE sql STABLE STRICT
  RETURN EXISTS (SELECT FROM ruvector.collections c
                 WHERE c.id = collection_id AND NOT row_security_active(c.table_oid));
COMMENT ON FUNCTION ruvector.sees_all_rows IS
  'whether you can read every row of a collection, and so may see counts and events about it';

CREATE FUNCTION ruvector_register_collection(name text, schema text, "table" text, "column" text,
                                             dimensions int DEFAULT NULL, metric text DEFAULT 'l2')
  RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_register_collection';
COMMENT ON FUNCTION ruvector_register_collection IS 'names a vector column, and returns its id';

CREATE FUNCTION ruvector_unregister_collection(name text)
  RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_unregister_collection';
COMMENT ON FUNCTION ruvector_unregister_collection IS
  'forgets a collection with its policies, events and models, and leaves its table alone';

-- The registry names a column, since a restore can change its number, and so must follow renames.
-- A rename is reported only for the table that the command names, not for its children.
CREATE FUNCTION ruvector.follow_ddl() RETURNS event_trigger
  LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  renamed text;
BEGIN
  -- DROP EXTENSION takes the registry with it.
  IF to_regclass('ruvector.stored_collections') IS NULL THEN
    RETURN;
  END IF;
  IF tg_event = 'sql_drop' THEN
    DELETE FROM ruvector.stored_collections c USING pg_event_trigger_dropped_objects() d
    WHERE d.classid = 'pg_class'::regclass AND d.objid = c.table_oid
      AND (d.objsubid = 0 OR d.address_names[3] = c.column_name);
    RETURN;
  END IF;
  SELECT a.attname INTO renamed FROM pg_event_trigger_ddl_commands() d
  JOIN pg_attribute a ON (a.attrelid, a.attnum) = (d.objid, d.objsubid)
  WHERE d.classid = 'pg_class'::regclass AND d.objsubid > 0;
  IF FOUND THEN
    UPDATE ruvector.stored_collections c SET column_name = renamed, updated_at = now()
    WHERE NOT EXISTS (SELECT FROM pg_attribute a
                      WHERE (a.attrelid, a.attname) = (c.table_oid, c.column_name::name));
  END IF;
END
$$;
COMMENT ON FUNCTION ruvector.follow_ddl IS 'keeps collections in step with drops and renames';
REVOKE ALL ON FUNCTION ruvector.follow_ddl FROM PUBLIC;

CREATE EVENT TRIGGER ruvector_follow_drop ON sql_drop EXECUTE FUNCTION ruvector.follow_ddl();
CREATE EVENT TRIGGER ruvector_follow_rename ON ddl_command_end
  WHEN TAG IN ('ALTER TABLE', 'ALTER MATERIALIZED VIEW', 'ALTER TYPE')
  EXECUTE FUNCTION ruvector.follow_ddl();
ALTER EVENT TRIGGER ruvector_follow_drop ENABLE ALWAYS;
ALTER EVENT TRIGGER ruvector_follow_rename ENABLE ALWAYS;

CREATE FUNCTION ruvector.readable_collection(collection text) RETURNS int
  LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'ruvector_readable_collection';
COMMENT ON FUNCTION ruvector.readable_collection IS
  'a collection''s id, or an error unless it exists and you can read all its rows';
-- How the private tables get into pg_dump and back.
--
-- pg_dump must be able to read an extension's configuration tables, and refuses those with row-level
-- security. Listing the private tables would therefore either show them to everybody, or break every
-- dump that a superuser does not make. So pg_dump sees one table that is always empty. Its filter adds
-- the rows that the dumping role may read, parents first, and on restore a trigger puts each in its
-- place. As they come in one stream, a parallel restore cannot reorder them.

CREATE TABLE ruvector.dump (stored_in text NOT NULL, content jsonb NOT NULL);
COMMENT ON TABLE ruvector.dump IS 'the way of RuVector''s tables into a dump and back; always empty';

-- A table that is to be dumped is listed here by the script that makes it, with a view of the rows
-- that the current user may read. Rows are matched to columns by name.
CREATE TABLE ruvector.dumped_tables (
  position int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  stored_in regclass NOT NULL UNIQUE,
  read_from regclass NOT NULL
);
COMMENT ON TABLE ruvector.dumped_tables IS 'the tables that go through ruvector.dump, in order';
GRANT SELECT ON ruvector.dump, ruvector.dumped_tables TO PUBLIC;

CREATE FUNCTION ruvector.rows_to_dump() RETURNS SETOF ruvector.dump
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET extra_float_digits = 3 AS $$
DECLARE
  source ruvector.dumped_tables;
  -- NULL on minor versions that do not have the setting.
  restricted text := current_setting('restrict_nonsystem_relation_kind', true);
BEGIN
  -- pg_dump forbids views, lest a user swap one in for a table. Only our own are read here.
  IF restricted IS NOT NULL THEN
    PERFORM set_config('restrict_nonsystem_relation_kind', '', true);
  END IF;
  FOR source IN SELECT * FROM ruvector.dumped_tables ORDER BY position LOOP
    RETURN QUERY EXECUTE format('SELECT %L::text, to_jsonb(r) FROM %s AS r',
                                source.stored_in, source.read_from);
  END LOOP;
  IF restricted IS NOT NULL THEN
    PERFORM set_config('restrict_nonsystem_relation_kind', restricted, true);
  END IF;
END
$$;
COMMENT ON FUNCTION ruvector.rows_to_dump IS 'what pg_dump writes for ruvector.dump';

CREATE FUNCTION ruvector.restore_row() RETURNS trigger
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  target regclass;
  sequence text;
BEGIN
  SELECT stored_in INTO STRICT target FROM ruvector.dumped_tables
  WHERE stored_in = NEW.stored_in::regclass;
  -- A dump or a restore may have left out the collection's table.
  IF target = 'ruvector.stored_collections'::regclass THEN
    IF to_regclass(NEW.content ->> 'table_oid') IS NULL THEN
      RAISE WARNING 'collection "%" is not restored, because its table % is missing',
        NEW.content ->> 'name', NEW.content ->> 'table_oid';
      RETURN NULL;
    END IF;
  ELSIF NEW.content ->> 'collection_id' IS NOT NULL AND NOT EXISTS (
      SELECT FROM ruvector.stored_collections WHERE id = (NEW.content ->> 'collection_id')::int) THEN
    RETURN NULL;
  END IF;

  EXECUTE format('INSERT INTO %1$s OVERRIDING SYSTEM VALUE '
                 'SELECT * FROM jsonb_populate_record(NULL::%1$s, $1)', target) USING NEW.content;
  SELECT pg_get_serial_sequence(target::text, attname) INTO sequence FROM pg_attribute
  WHERE attrelid = target AND attname = 'id';
  IF sequence IS NOT NULL THEN
    PERFORM setval(sequence,
                   greatest((NEW.content ->> 'id')::bigint, pg_sequence_last_value(sequence)));
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION ruvector.restore_row IS 'puts a row restored into ruvector.dump in its table';

CREATE TRIGGER restore_row BEFORE INSERT ON ruvector.dump
  FOR EACH ROW EXECUTE FUNCTION ruvector.restore_row();
ALTER TABLE ruvector.dump ENABLE ALWAYS TRIGGER restore_row;

SELECT pg_extension_config_dump('ruvector.dump',
                                'WHERE false UNION ALL SELECT * FROM ruvector.rows_to_dump()');
INSERT INTO ruvector.dumped_tables (stored_in, read_from)
VALUES ('ruvector.stored_collections', 'ruvector.collections');

-- Shorthands for the scripts that follow. 99_end.sql drops them.

-- Makes the view <name> of stored_<name>, for those who can read all rows of each collection, and has
-- the table dumped through it.
CREATE PROCEDURE ruvector.show_and_dump(name text, description text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE VIEW ruvector.%1$s WITH (security_barrier) AS SELECT * FROM ruvector.stored_%1$s '
                 'WHERE collection_id IN (SELECT id FROM ruvector.collections '
                 'WHERE NOT row_security_active(table_oid))', name);
  EXECUTE format('COMMENT ON VIEW ruvector.%s IS %L', name, description);
  EXECUTE format('GRANT SELECT ON ruvector.%s TO PUBLIC', name);
  INSERT INTO ruvector.dumped_tables (stored_in, read_from)
  VALUES (('ruvector.stored_' || name)::regclass, ('ruvector.' || name)::regclass);
END
$$;

-- For a function that only the library calls, as the extension's owner and with a safe search_path.
CREATE PROCEDURE ruvector.make_private(name text, description text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('COMMENT ON FUNCTION ruvector.%s IS %L', name, 'internal: ' || description);
  EXECUTE format('REVOKE ALL ON FUNCTION ruvector.%s FROM PUBLIC', name);
END
$$;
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
-- totals are added this session's counts that it has not reported yet.
CREATE VIEW ruvector.visibility_stats AS
SELECT c.name AS collection_name, total_searches, visibility_rechecks,
       greatest(visibility_rechecks - visible, 0) AS invisible_filtered
FROM ruvector.collections c,
LATERAL (SELECT pg_stat_get_numscans(i) + pg_stat_get_xact_numscans(i),
                pg_stat_get_tuples_returned(i) + pg_stat_get_xact_tuples_returned(i),
                pg_stat_get_tuples_fetched(i) + pg_stat_get_xact_tuples_fetched(i)
         FROM coalesce(c.index_oid, 0::oid) AS i) AS s (total_searches, visibility_rechecks, visible)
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
-- What the maintenance worker measures, and what an operator sees of each index.

-- Not dumped: the worker measures it again.
CREATE TABLE ruvector.stored_index_stats (
  index_oid oid PRIMARY KEY,
  recall_estimate float8,
  in_use bool NOT NULL,  -- loaded when last seen, and so loaded again after a restart
  updated_at timestamptz NOT NULL
);

CREATE VIEW ruvector.index_stats WITH (security_barrier) AS
SELECT s.index_oid, c.id AS collection_id, s.vector_count,
       pg_relation_size(s.index_oid) AS index_size_bytes, s.built_at AS last_build,
       greatest(pg_stat_get_last_vacuum_time(i.indrelid), pg_stat_get_last_autovacuum_time(i.indrelid))
         AS last_vacuum,
       s.build_time_ms, s.avg_search_ms, m.recall_estimate,
       jsonb_build_object('fragmentation', coalesce(s.fragmentation, 0), 'free_slots', s.free_slots,
                          'loaded', s.loaded, 'memory_bytes', s.memory_bytes,
                          'pending_changes', s.pending_changes, 'searches', s.searches) AS stats_json,
       m.updated_at
FROM ruvector.index_states() s
JOIN pg_index i ON i.indexrelid = s.index_oid
LEFT JOIN ruvector.stored_index_stats m USING (index_oid)
LEFT JOIN LATERAL (SELECT min(id) AS id FROM ruvector.collections WHERE index_oid = s.index_oid) c ON true;
COMMENT ON VIEW ruvector.index_stats IS
  'for each index; recall_estimate is from the maintenance cycle at updated_at, and the rest is current';

CREATE VIEW ruvector.indexes WITH (security_barrier) AS
SELECT s.index_oid, s.index_oid::regclass AS index_name, v.table_oid::regclass AS table_name,
       v.index_type, s.loaded, s.vector_count, s.memory_bytes, s.pending_changes AS backlog,
       s.fragmentation, m.recall_estimate, s.searches, s.avg_search_ms
FROM ruvector.index_states() s
JOIN ruvector.vector_indexes v USING (index_oid)
LEFT JOIN ruvector.stored_index_stats m USING (index_oid);
COMMENT ON VIEW ruvector.indexes IS 'each index at a glance';

GRANT SELECT ON ruvector.index_stats, ruvector.indexes TO PUBLIC;

CREATE FUNCTION ruvector_compact(collection text) RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_compact';
COMMENT ON FUNCTION ruvector_compact IS
  'removes vacuumed rows from the index''s graph, mends it and saves it, and waits for that';
-- Tier policies, and advice on how a table stores its vectors.

CREATE TABLE ruvector.stored_tier_policies (
  collection_id int PRIMARY KEY REFERENCES ruvector.stored_collections ON DELETE CASCADE,
  warm_after interval NOT NULL,
  cool_after interval NOT NULL,
  cold_after interval NOT NULL,
  enabled bool NOT NULL DEFAULT true,
  updated_at timestamptz NOT NULL DEFAULT now()
);
CALL ruvector.show_and_dump('tier_policies', 'after how long unused a collection''s vectors are demoted');

CREATE FUNCTION ruvector_set_tiers(collection text, warm_after interval, cool_after interval,
                                   cold_after interval, enabled bool DEFAULT true) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_set_tiers';
COMMENT ON FUNCTION ruvector_set_tiers IS 'sets a collection''s tier policy';

CREATE FUNCTION ruvector_tier_report(collection text)
  RETURNS TABLE (tier text, vector_count bigint, bytes bigint)
  LANGUAGE c ROWS 4 AS 'MODULE_PATHNAME', 'ruvector_tier_report';
COMMENT ON FUNCTION ruvector_tier_report IS 'how many vectors the engine holds in each tier';

CREATE FUNCTION ruvector_storage_advice("table" regclass, "column" name) RETURNS jsonb
  LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  -- The schema's name is not pasted into this body, where a quote in it could end the string.
  schema regnamespace := (SELECT p.pronamespace FROM pg_am a JOIN pg_proc p ON p.oid = a.amhandler
                          WHERE a.amname = 'ruhnsw');
  type name;
  sampled bigint;
  bytes float8;
  compressibility float8;
  strategy text;
  storage text;
BEGIN
  SELECT CASE WHEN t.typnamespace = schema THEN t.typname END INTO type
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
  WHERE a.attrelid = "table" AND a.attname = "column";
  IF NOT FOUND THEN
    RAISE EXCEPTION 'column "%" of relation % does not exist', "column", "table" USING ERRCODE = 'undefined_column';
  ELSIF type IS NULL THEN
    RAISE EXCEPTION 'column "%" is not of a vector type', "column" USING ERRCODE = 'datatype_mismatch';
  END IF;

  -- A sparsevec stores no zeros, so only its values count.
  EXECUTE format($sql$
    SELECT count(*), coalesce(avg(bytes), 0), coalesce(avg(0.7 * zeros + 0.3 * repeats), 0)
    FROM (SELECT %1$I AS v FROM %2$s WHERE %1$I IS NOT NULL AND random() < %3$s LIMIT 1000) AS sample,
    LATERAL (SELECT length(%4$s.%5$I(v)) + 4 AS bytes, avg((x = 0)::int) AS zeros,
                    1 - count(DISTINCT x)::float8 / nullif(count(*), 0) AS repeats
             FROM unnest(%6$s) AS x) AS shares$sql$,
    "column", "table", (SELECT 1200 / greatest(reltuples, 1) FROM pg_class WHERE oid = "table"),
    schema, type || '_send',
    CASE type WHEN 'sparsevec' THEN 'ARRAY(SELECT (regexp_matches(v::text, '':([^,}]+)'', ''g''))[1]::real)'
         ELSE 'v::real[]' END)
  INTO sampled, bytes, compressibility;

  strategy := CASE WHEN compressibility > CASE WHEN bytes < 512 THEN 1 WHEN bytes < 2000 THEN 0.3
                                               WHEN bytes < 8192 THEN 0.2 ELSE 0.15 END THEN 'compressed'
                   WHEN bytes < 2000 AND sampled > 0 THEN 'inline' ELSE 'external' END;
  storage := CASE strategy WHEN 'compressed' THEN 'EXTENDED' WHEN 'inline' THEN 'PLAIN' ELSE 'EXTERNAL' END;
  RETURN jsonb_build_object(
    'strategy', strategy, 'storage', lower(storage), 'compressibility', compressibility,
    'vector_bytes', round(bytes), 'sampled_rows', sampled,
    'sql', format('ALTER TABLE %s ALTER COLUMN %I SET STORAGE %s', "table", "column", storage),
    'note', CASE WHEN sampled = 0 THEN 'There are no vectors to judge by.'
                 WHEN strategy = 'external' AND bytes + (
                   SELECT coalesce(sum(avg_width), 0) FROM pg_stats s JOIN pg_class c ON c.oid = "table"
                   WHERE (s.schemaname::text, s.tablename) = ((SELECT nspname::text FROM pg_namespace WHERE oid = c.relnamespace), c.relname)
                     AND s.attname <> "column") < 8000
                 THEN 'A row fits in a page, so inline (SET STORAGE PLAIN) would be faster for queries '
                      'that read the vectors, and slower for scans that do not.'
                 ELSE 'It applies to rows written from then on.' END);
END
$$;
COMMENT ON FUNCTION ruvector_storage_advice IS 'which TOAST strategy suits a vector column, from a sample';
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
-- The event log: a hash chain for each collection, signed when there is a key.

CREATE TABLE ruvector.stored_signing_keys (
  id int GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
  public_key bytea NOT NULL UNIQUE,
  created_at timestamptz NOT NULL DEFAULT now()
);
CREATE VIEW ruvector.signing_keys AS SELECT * FROM ruvector.stored_signing_keys;
COMMENT ON VIEW ruvector.signing_keys IS 'the public half of each key that has signed an event';
GRANT SELECT ON ruvector.signing_keys TO PUBLIC;
INSERT INTO ruvector.dumped_tables (stored_in, read_from)
VALUES ('ruvector.stored_signing_keys', 'ruvector.signing_keys');

CREATE TABLE ruvector.stored_integrity_events (
  id bigint GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
  collection_id int NOT NULL REFERENCES ruvector.stored_collections ON DELETE CASCADE,
  sequence bigint NOT NULL,
  event_type text NOT NULL,
  previous_state text,
  new_state text,
  lambda_cut float8,
  witness_edges jsonb NOT NULL,
  metadata jsonb NOT NULL,
  created_at timestamptz NOT NULL,
  previous_hash bytea,
  key_id int,
  message bytea NOT NULL,
  signature bytea
);
CREATE INDEX ON ruvector.stored_integrity_events (collection_id, id);
CALL ruvector.show_and_dump('integrity_events', 'changes of state, overrides, policies and remedies');

CREATE FUNCTION ruvector.signing_public_key() RETURNS bytea
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_signing_public_key';
CALL ruvector.make_private('signing_public_key', 'of the key in ruvector.signing_key_path, or NULL');
CREATE FUNCTION ruvector.sign(message bytea) RETURNS bytea
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'ruvector_sign';
CALL ruvector.make_private('sign', 'signs with that key');
CREATE FUNCTION ruvector.signature_is_valid(message bytea, signature bytea, public_key bytea) RETURNS bool
  LANGUAGE c IMMUTABLE STRICT AS 'MODULE_PATHNAME', 'ruvector_signature_is_valid';
COMMENT ON FUNCTION ruvector.signature_is_valid IS 'checks an Ed25519 signature';

-- Takes a row of the table or of the view.
CREATE FUNCTION ruvector.event_message(event anyelement) RETURNS bytea LANGUAGE sql STABLE
  SET search_path = pg_catalog, pg_temp SET timezone = 'UTC' SET extra_float_digits = 1
  SET bytea_output = 'hex'
  AS $$ SELECT convert_to((to_jsonb(event) - 'message' - 'signature')::text, 'UTF8') $$;
COMMENT ON FUNCTION ruvector.event_message IS 'an event''s canonical form: its other columns, as JSON';

-- The caller holds the collection's state row locked.
CREATE FUNCTION ruvector.add_event(collection int, kind text, from_state text, to_state text, details jsonb)
  RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  event ruvector.stored_integrity_events;
  key bytea;
BEGIN
  IF NOT current_setting('ruvector.enable_audit')::bool THEN
    RETURN;
  END IF;
  key := ruvector.signing_public_key();
  IF key IS NOT NULL THEN
    INSERT INTO ruvector.stored_signing_keys (public_key)
    SELECT key WHERE NOT EXISTS (SELECT FROM ruvector.stored_signing_keys WHERE public_key = key)
    ON CONFLICT DO NOTHING;
  END IF;
  SELECT nextval('ruvector.stored_integrity_events_id_seq'), collection, events + 1, kind, from_state,
         to_state, lambda_cut, witness_edges, details, clock_timestamp(), last_event_hash,
         (SELECT id FROM ruvector.stored_signing_keys WHERE public_key = key)
  INTO STRICT event FROM ruvector.stored_integrity_state WHERE collection_id = collection;
  event.message := ruvector.event_message(event);
  event.signature := ruvector.sign(event.message);
  IF NOT ruvector.signature_is_valid(event.message, event.signature, key) THEN
    RAISE EXCEPTION 'the signing key changed while an event was signed' USING ERRCODE = 'serialization_failure';
  END IF;
  INSERT INTO ruvector.stored_integrity_events SELECT event.*;
  UPDATE ruvector.stored_integrity_state SET events = event.sequence, last_event_hash = sha256(event.message)
  WHERE collection_id = collection;
END
$$;
CALL ruvector.make_private('add_event', 'appends to a collection''s chain');

CREATE FUNCTION ruvector_verify_event_signature(id bigint) RETURNS bool LANGUAGE sql STABLE STRICT
  RETURN EXISTS (SELECT FROM ruvector.integrity_events e JOIN ruvector.signing_keys k ON k.id = e.key_id
                 WHERE e.id = $1 AND e.message = ruvector.event_message(e)
                   AND ruvector.signature_is_valid(e.message, e.signature, k.public_key));
COMMENT ON FUNCTION ruvector_verify_event_signature IS 'whether an event is signed, and is as it was signed';

CREATE FUNCTION ruvector_verify_event_chain(collection text) RETURNS bool LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT coalesce(chain.sound, true) AND chain.events = coalesce(s.events, 0)
         AND chain.last_hash IS NOT DISTINCT FROM s.last_event_hash
  FROM ruvector.readable_collection(collection) AS wanted
  LEFT JOIN ruvector.integrity_state s ON s.collection_id = wanted,
  LATERAL (SELECT bool_and(sound), count(*), (array_agg(hash ORDER BY id DESC))[1]
           FROM (SELECT e.id, sha256(e.message) AS hash,
                        e.message = ruvector.event_message(e) AND e.sequence = row_number() OVER chain
                        AND e.previous_hash IS NOT DISTINCT FROM lag(sha256(e.message)) OVER chain
                        AND (e.key_id IS NULL OR ruvector_verify_event_signature(e.id)) AS sound
                 FROM ruvector.integrity_events e WHERE e.collection_id = wanted
                 WINDOW chain AS (ORDER BY e.id)) AS events) AS chain (sound, events, last_hash);
END;
COMMENT ON FUNCTION ruvector_verify_event_chain IS
  'whether no event of a collection was changed, removed or moved';

CREATE FUNCTION ruvector_integrity_history(collection text) RETURNS SETOF ruvector.integrity_events
  LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT e.* FROM ruvector.readable_collection(collection) AS wanted
  JOIN ruvector.integrity_events e ON e.collection_id = wanted ORDER BY e.id;
END;
COMMENT ON FUNCTION ruvector_integrity_history IS 'a collection''s events, oldest first';
-- The remedies that healing has tried, and how they did.

CREATE TABLE ruvector.stored_healing_outcomes (
  id bigint GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
  collection_id int NOT NULL REFERENCES ruvector.stored_collections ON DELETE CASCADE,
  problem text NOT NULL,
  remedy text NOT NULL,
  lambda_before float8 NOT NULL,
  lambda_after float8,
  success bool,  -- NULL until it is judged
  in_force bool NOT NULL,  -- a reversible remedy that has not been lifted
  undone bool NOT NULL DEFAULT false,
  started_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  finished_at timestamptz
);
CREATE INDEX ON ruvector.stored_healing_outcomes (collection_id, id);
CALL ruvector.show_and_dump('healing_outcomes', 'each remedy tried, with lambda_cut before and after');

CREATE FUNCTION ruvector.record_remedy(collection int, chosen text, reversible bool) RETURNS jsonb
  LANGUAGE plpgsql AS $$
DECLARE
  outcome jsonb;
BEGIN
  INSERT INTO ruvector.stored_healing_outcomes (collection_id, problem, remedy, lambda_before, in_force)
  SELECT collection, problem, chosen, lambda_cut, reversible FROM ruvector.stored_integrity_state
  WHERE collection_id = collection
  RETURNING jsonb_build_object('outcome_id', id, 'problem', problem, 'remedy', remedy) INTO outcome;
  PERFORM ruvector.add_event(collection, 'healing', NULL, NULL, outcome);
  RETURN outcome || '{"applied": true}';
END
$$;
CALL ruvector.make_private('record_remedy', 'notes a remedy for the present problem');

-- A remedy is judged by the first sample after the engine has finished with it. One that is reversible
-- is undone if it did not help, and lifted once the collection is normal again or healing is off.
CREATE FUNCTION ruvector.judge_remedies(collection int, least_gain float8, repairing bool, enabled bool)
  RETURNS void LANGUAGE sql
BEGIN ATOMIC
  UPDATE ruvector.stored_healing_outcomes SET finished_at = clock_timestamp()
  WHERE collection_id = collection AND finished_at IS NULL AND (in_force OR NOT repairing);

  UPDATE ruvector.stored_healing_outcomes o
  SET lambda_after = s.lambda_cut, success = helped, undone = o.in_force AND NOT helped,
      in_force = o.in_force AND helped
  FROM ruvector.stored_integrity_state s, ruvector.stored_healing_outcomes same,
       LATERAL (SELECT s.lambda_cut >= same.lambda_before * (1 + least_gain)) AS verdict (helped)
  WHERE s.collection_id = collection AND o.collection_id = collection AND same.id = o.id
    AND o.success IS NULL AND (s.computed_at > o.finished_at OR s.problem IS NULL AND s.computed_at > o.started_at);

  UPDATE ruvector.stored_healing_outcomes o SET in_force = false FROM ruvector.stored_integrity_state s
  WHERE s.collection_id = collection AND o.collection_id = collection AND o.in_force
    AND (NOT enabled OR o.success AND s.state = 'normal');
END;
CALL ruvector.make_private('judge_remedies', 'records outcomes, and ends reversible remedies');

CREATE FUNCTION ruvector_healing_history(collection text) RETURNS SETOF ruvector.healing_outcomes
  LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT o.* FROM ruvector.readable_collection(collection) AS wanted
  JOIN ruvector.healing_outcomes o ON o.collection_id = wanted ORDER BY o.id;
END;
COMMENT ON FUNCTION ruvector_healing_history IS 'a collection''s remedies, oldest first';

CREATE FUNCTION ruvector_healing_status() RETURNS jsonb LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT coalesce(jsonb_object_agg(c.name, jsonb_build_object(
           'enabled', coalesce(s.healing -> 'enabled', 'true'), 'config', coalesce(s.healing, '{}'),
           'problem', s.problem, 'attempts_last_hour', o.attempts, 'in_force', o.in_force,
           'last_outcome', o.last)), '{}')
  FROM ruvector.collections c LEFT JOIN ruvector.integrity_state s ON s.collection_id = c.id,
  LATERAL (SELECT count(*) FILTER (WHERE started_at > now() - interval '1 hour') AS attempts,
                  coalesce(jsonb_agg(remedy) FILTER (WHERE in_force), '[]') AS in_force,
                  (array_agg(to_jsonb(h) ORDER BY id DESC))[1] AS last
           FROM ruvector.healing_outcomes h WHERE collection_id = c.id) AS o
  WHERE ruvector.sees_all_rows(c.id);
END;
COMMENT ON FUNCTION ruvector_healing_status IS 'for each collection, its healing settings and latest remedy';

CREATE FUNCTION ruvector_healing_configure(collection text, config jsonb) RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_healing_configure';
COMMENT ON FUNCTION ruvector_healing_configure IS 'changes the given healing settings, and returns all that are set';

CREATE FUNCTION ruvector_healing_trigger(collection text) RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_healing_trigger';
COMMENT ON FUNCTION ruvector_healing_trigger IS 'takes a sample and tries a remedy now, within the limits';
-- Changes of state, overrides, policies and the gate.

CREATE VIEW ruvector.standings AS
SELECT c.id AS collection_id, c.table_oid, coalesce(p.policy, '{}') AS policy,
       coalesce(s.state, 'normal') AS state, greatest(s.changed_at, p.updated_at) AS changed_at,
       s.override_state, s.overridden_at, s.override_until,
       'throttle_ingestion' = ANY (in_force) AS throttles_ingestion,
       'pause_maintenance' = ANY (in_force) AS pauses_maintenance
FROM ruvector.stored_collections c
LEFT JOIN ruvector.stored_integrity_state s ON s.collection_id = c.id
LEFT JOIN ruvector.stored_integrity_policies p ON p.collection_id = c.id AND p.is_active,
LATERAL (SELECT ARRAY(SELECT remedy FROM ruvector.stored_healing_outcomes o
                      WHERE o.collection_id = c.id AND o.in_force)) AS remedies (in_force);
COMMENT ON VIEW ruvector.standings IS 'internal: all that decides each collection''s gate';

CREATE FUNCTION ruvector.announce(collection int, kind text, from_state text, to_state text, details jsonb)
  RETURNS void LANGUAGE sql
BEGIN ATOMIC
  SELECT ruvector.add_event(collection, kind, from_state, to_state, details);
  SELECT pg_notify('ruvector_integrity', jsonb_build_object(
           'collection', c.name, 'collection_id', c.id, 'event_type', kind, 'previous_state', from_state,
           'state', to_state, 'problem', s.problem)::text)
  FROM ruvector.stored_collections c JOIN ruvector.stored_integrity_state s ON s.collection_id = c.id
  WHERE c.id = collection AND from_state <> to_state;
END;
CALL ruvector.make_private('announce', 'records an event, and notifies listeners if the state changed');

CREATE FUNCTION ruvector.change_state(collection int, to_state text) RETURNS void LANGUAGE sql
BEGIN ATOMIC
  SELECT ruvector.announce(collection, 'state_change', state, to_state,
                           jsonb_build_object('problem', problem, 'explanation', explanation))
  FROM ruvector.stored_integrity_state WHERE collection_id = collection;
  UPDATE ruvector.stored_integrity_state SET state = to_state, changed_at = computed_at
  WHERE collection_id = collection;
END;
CALL ruvector.make_private('change_state', 'carries out what the controller decided');

CREATE FUNCTION ruvector.set_override(collection int, to_state text, reason text, seconds int, by_role text)
  RETURNS void LANGUAGE sql
BEGIN ATOMIC
  SELECT ruvector.lock_state(collection);
  SELECT ruvector.announce(collection, CASE WHEN to_state IS NULL THEN 'override_ended' ELSE 'override' END,
                           coalesce(override_state, state), coalesce(to_state, state),
                           jsonb_strip_nulls(jsonb_build_object('reason', reason, 'duration_secs', seconds,
                                                                'role', by_role)))
  FROM ruvector.stored_integrity_state WHERE collection_id = collection;
  UPDATE ruvector.stored_integrity_state
  SET override_state = to_state, override_reason = reason, overridden_at = clock_timestamp(),
      override_until = clock_timestamp() + make_interval(secs => seconds)
  WHERE collection_id = collection;
END;
CALL ruvector.make_private('set_override', 'see ruvector_integrity_override');

CREATE FUNCTION ruvector.end_expired_override(collection int) RETURNS void LANGUAGE sql
BEGIN ATOMIC
  SELECT ruvector.set_override(collection, NULL, 'its time is up', NULL, NULL)
  FROM (SELECT FROM ruvector.stored_integrity_state
        WHERE collection_id = collection AND override_state IS NOT NULL
          AND override_until <= clock_timestamp() FOR UPDATE) AS expired;
END;
CALL ruvector.make_private('end_expired_override', 'records the end of an override that has run out');

CREATE FUNCTION ruvector.set_policy(collection int, policy_name text, given jsonb) RETURNS void LANGUAGE sql
BEGIN ATOMIC
  SELECT ruvector.lock_state(collection);
  UPDATE ruvector.stored_integrity_policies SET is_active = false WHERE collection_id = collection AND is_active;
  INSERT INTO ruvector.stored_integrity_policies VALUES (collection, policy_name, given, true)
  ON CONFLICT (collection_id, name) DO UPDATE SET policy = given, is_active = true, updated_at = now();
  SELECT ruvector.add_event(collection, 'policy_change', NULL, NULL,
                            jsonb_build_object('name', policy_name, 'policy', given));
END;
CALL ruvector.make_private('set_policy', 'see ruvector_integrity_policy_set');

CREATE FUNCTION ruvector_integrity_status(collection text) RETURNS jsonb LANGUAGE sql
  RETURN ruvector.status_of(ruvector.readable_collection(collection));
COMMENT ON FUNCTION ruvector_integrity_status IS 'a collection''s state, its weakest point, and what to do';

CREATE FUNCTION ruvector_integrity_sample(collection text) RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_integrity_sample';
COMMENT ON FUNCTION ruvector_integrity_sample IS 'takes a sample now, and returns the status';

CREATE FUNCTION ruvector_contracted_graph(collection text)
  RETURNS TABLE (source text, target text, capacity float8) LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT edge.* FROM ruvector.readable_collection(collection) AS wanted
  JOIN ruvector.integrity_state s ON s.collection_id = wanted,
  jsonb_to_recordset(s.graph) AS edge (source text, target text, capacity float8);
END;
COMMENT ON FUNCTION ruvector_contracted_graph IS 'the edges of the last sample';

CREATE FUNCTION ruvector_contracted_graph_dot(collection text) RETURNS text LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT s.graph_dot FROM ruvector.readable_collection(collection) AS wanted
  LEFT JOIN ruvector.integrity_state s ON s.collection_id = wanted;
END;
COMMENT ON FUNCTION ruvector_contracted_graph_dot IS 'the last sample for Graphviz, with its cut marked';

CREATE FUNCTION ruvector_integrity_policy_set(collection text, name text, policy jsonb) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_integrity_policy_set';
COMMENT ON FUNCTION ruvector_integrity_policy_set IS 'stores a policy and makes it the active one';

CREATE FUNCTION ruvector_integrity_gate(collection text, operation text) RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_integrity_gate';
COMMENT ON FUNCTION ruvector_integrity_gate IS 'what the gate does with an operation now, and why';

CREATE FUNCTION ruvector_integrity_override(collection text, state text, reason text,
                                            duration_secs int DEFAULT NULL) RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_integrity_override';
COMMENT ON FUNCTION ruvector_integrity_override IS
  'holds a collection in a state, or with a NULL state stops doing so; returns the status';
-- Interactions, and the models trained on them.

CREATE TABLE ruvector.stored_training_interactions (
  id bigint GENERATED BY DEFAULT AS IDENTITY,
  collection_id int NOT NULL REFERENCES ruvector.stored_collections ON DELETE CASCADE,
  query_vector vector NOT NULL,
  result_keys text[] NOT NULL,
  selected_key text NOT NULL,
  selected_position int NOT NULL,
  feedback_score real NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (collection_id, id)
);

-- Other people's queries are not something that a reader of the table could read anyway.
CREATE VIEW ruvector.training_interactions WITH (security_barrier) AS
SELECT * FROM ruvector.stored_training_interactions
WHERE collection_id IN (
  SELECT c.id FROM ruvector.collections c JOIN pg_class t ON t.oid = c.table_oid
  WHERE NOT row_security_active(t.oid)
    AND (pg_has_role(t.relowner, 'USAGE') OR pg_has_role('pg_read_all_data', 'USAGE')));
COMMENT ON VIEW ruvector.training_interactions IS 'the choices recorded for collections that you own';

CREATE TABLE ruvector.stored_gnn_models (
  id int GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
  collection_id int NOT NULL REFERENCES ruvector.stored_collections ON DELETE CASCADE,
  model_name text NOT NULL,
  model_type text NOT NULL,
  status text NOT NULL DEFAULT 'queued' CHECK (status IN ('queued', 'training', 'trained', 'failed')),
  is_active bool NOT NULL DEFAULT false,
  training_samples bigint,
  epochs int NOT NULL DEFAULT 0,
  validation_loss float8,
  metrics jsonb,
  error text,
  max_epochs int NOT NULL,
  config jsonb NOT NULL,
  last_interaction_id bigint,
  trainer_pid int,
  server_started_at timestamptz NOT NULL DEFAULT pg_postmaster_start_time(),
  created_at timestamptz NOT NULL DEFAULT now(),
  finished_at timestamptz,
  model_data bytea
);
CREATE UNIQUE INDEX one_active_model ON ruvector.stored_gnn_models (collection_id) WHERE is_active;
CREATE UNIQUE INDEX one_unfinished_model ON ruvector.stored_gnn_models (collection_id)
  WHERE status IN ('queued', 'training');

CREATE FUNCTION ruvector.trainer_died(model_id int) RETURNS bool
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'ruvector_trainer_died';
COMMENT ON FUNCTION ruvector.trainer_died IS 'whether an unfinished model''s trainer is gone';

CREATE VIEW ruvector.gnn_models WITH (security_barrier) AS
SELECT id, collection_id, model_name, model_type,
       CASE WHEN status IN ('queued', 'training') AND ruvector.trainer_died(id) THEN 'failed'
            ELSE status END AS status,
       is_active, training_samples, epochs, validation_loss, metrics,
       CASE WHEN status IN ('queued', 'training') AND ruvector.trainer_died(id)
            THEN 'the trainer ended without a result, as in a crash' ELSE error END AS error,
       max_epochs, config, last_interaction_id, trainer_pid, server_started_at, created_at,
       finished_at, model_data
FROM ruvector.stored_gnn_models WHERE ruvector.sees_all_rows(collection_id);
COMMENT ON VIEW ruvector.gnn_models IS 'the models of collections whose rows you can all read';

GRANT SELECT ON ruvector.training_interactions, ruvector.gnn_models TO PUBLIC;
INSERT INTO ruvector.dumped_tables (stored_in, read_from)
VALUES ('ruvector.stored_training_interactions', 'ruvector.training_interactions'),
       ('ruvector.stored_gnn_models', 'ruvector.gnn_models');

CREATE FUNCTION ruvector.set_active_model(collection int, model int) RETURNS void LANGUAGE sql
BEGIN ATOMIC
  SELECT FROM ruvector.stored_collections WHERE id = collection FOR NO KEY UPDATE;
  UPDATE ruvector.stored_gnn_models SET is_active = false WHERE collection_id = collection AND is_active;
  UPDATE ruvector.stored_gnn_models SET is_active = true WHERE id = model;
END;
CALL ruvector.make_private('set_active_model', 'see ruvector_gnn_activate');

CREATE FUNCTION ruvector_record_interaction(collection text, query vector, result_ids tid[],
                                            selected_id tid, feedback_score real DEFAULT 1)
  RETURNS bigint LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_record_interaction';
COMMENT ON FUNCTION ruvector_record_interaction IS
  'records which of the rows shown for a query was chosen, and returns the record''s id';

CREATE FUNCTION ruvector_gnn_train(collection text, model_type text DEFAULT 'graphsage',
                                   epochs int DEFAULT 100, config jsonb DEFAULT '{}')
  RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_gnn_train';
COMMENT ON FUNCTION ruvector_gnn_train IS 'starts training a model, and returns its id at once';

CREATE FUNCTION ruvector_gnn_activate(collection text, model_id int)
  RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_gnn_activate';
COMMENT ON FUNCTION ruvector_gnn_activate IS 'makes a trained model the active one, or with NULL, none';

CREATE FUNCTION ruvector_gnn_model_active(collection text) RETURNS jsonb LANGUAGE sql
BEGIN ATOMIC
  SELECT (SELECT to_jsonb(m) FROM (
    SELECT id, model_name, model_type, status, training_samples, epochs, validation_loss, metrics,
           config, finished_at
    FROM ruvector.gnn_models WHERE collection_id = wanted AND is_active) AS m)
  FROM ruvector.readable_collection(collection) AS wanted;
END;
COMMENT ON FUNCTION ruvector_gnn_model_active IS 'describes the active model, or returns NULL';
-- A publication FOR ALL TABLES includes RuVector's. A subscriber has collections and workers of its
-- own, whose rows would collide with the publisher's and halt the subscription, so it ignores them.

CREATE FUNCTION ruvector.ignore_if_replicated() RETURNS trigger
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  -- Sessions set session_replication_role too, to load data without triggers.
  IF EXISTS (SELECT FROM pg_stat_get_subscription(NULL) WHERE pid = pg_backend_pid()) THEN
    RETURN NULL;
  END IF;
  RETURN CASE tg_op WHEN 'DELETE' THEN OLD ELSE NEW END;
END
$$;
CALL ruvector.make_private('ignore_if_replicated', 'keeps a publisher''s rows out of RuVector''s tables');

DO $$
DECLARE
  own regclass;
BEGIN
  FOR own IN SELECT oid FROM pg_class WHERE relnamespace = 'ruvector'::regnamespace AND relkind = 'r' LOOP
    EXECUTE format('CREATE TRIGGER ignore_if_replicated BEFORE INSERT OR UPDATE OR DELETE ON %s '
                   'FOR EACH ROW EXECUTE FUNCTION ruvector.ignore_if_replicated()', own);
    EXECUTE format('ALTER TABLE %s ENABLE REPLICA TRIGGER ignore_if_replicated', own);
  END LOOP;
END
$$;
DROP PROCEDURE ruvector.show_and_dump, ruvector.make_private;
