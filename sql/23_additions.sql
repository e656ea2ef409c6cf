-- What pgvector does not have.

-- ruvector is to vector as varchar is to text: it borrows the operators, functions and operator
-- classes through one implicit cast. Any other implicit cast, from it or to it, would make calls
-- ambiguous.
CREATE CAST (ruvector AS vector) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (vector AS ruvector) WITHOUT FUNCTION AS ASSIGNMENT;

CREATE FUNCTION ruvector(ruvector, integer, boolean) RETURNS ruvector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_vector';
COMMENT ON FUNCTION ruvector(ruvector, integer, boolean) IS 'cast from ruvector to ruvector';
CREATE CAST (ruvector AS ruvector) WITH FUNCTION ruvector(ruvector, integer, boolean) AS IMPLICIT;

CREATE FUNCTION array_to_ruvector(integer[], integer, boolean) RETURNS ruvector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_array';
COMMENT ON FUNCTION array_to_ruvector(integer[], integer, boolean)
  IS 'cast from integer[] to ruvector';
CREATE CAST (integer[] AS ruvector)
  WITH FUNCTION array_to_ruvector(integer[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_ruvector(real[], integer, boolean) RETURNS ruvector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_array';
COMMENT ON FUNCTION array_to_ruvector(real[], integer, boolean) IS 'cast from real[] to ruvector';
CREATE CAST (real[] AS ruvector)
  WITH FUNCTION array_to_ruvector(real[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_ruvector(float8[], integer, boolean) RETURNS ruvector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_array';
COMMENT ON FUNCTION array_to_ruvector(float8[], integer, boolean)
  IS 'cast from float8[] to ruvector';
CREATE CAST (float8[] AS ruvector)
  WITH FUNCTION array_to_ruvector(float8[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_ruvector(numeric[], integer, boolean) RETURNS ruvector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_array';
COMMENT ON FUNCTION array_to_ruvector(numeric[], integer, boolean)
  IS 'cast from numeric[] to ruvector';
CREATE CAST (numeric[] AS ruvector)
  WITH FUNCTION array_to_ruvector(numeric[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION halfvec_to_ruvector(halfvec, integer, boolean) RETURNS ruvector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_halfvec';
COMMENT ON FUNCTION halfvec_to_ruvector(halfvec, integer, boolean)
  IS 'cast from halfvec to ruvector';
CREATE CAST (halfvec AS ruvector)
  WITH FUNCTION halfvec_to_ruvector(halfvec, integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION sparsevec_to_ruvector(sparsevec, integer, boolean) RETURNS ruvector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_sparsevec';
COMMENT ON FUNCTION sparsevec_to_ruvector(sparsevec, integer, boolean)
  IS 'cast from sparsevec to ruvector';
CREATE CAST (sparsevec AS ruvector)
  WITH FUNCTION sparsevec_to_ruvector(sparsevec, integer, boolean) AS ASSIGNMENT;

-- The next three casts cannot borrow vector's functions, because pg_upgrade may restore them before
-- the cast from ruvector to vector.

CREATE FUNCTION ruvector_to_halfvec(ruvector, integer, boolean) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_from_vector';
COMMENT ON FUNCTION ruvector_to_halfvec(ruvector, integer, boolean)
  IS 'cast from ruvector to halfvec';
CREATE CAST (ruvector AS halfvec)
  WITH FUNCTION ruvector_to_halfvec(ruvector, integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION ruvector_to_sparsevec(ruvector, integer, boolean) RETURNS sparsevec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_sparsevec_from_vector';
COMMENT ON FUNCTION ruvector_to_sparsevec(ruvector, integer, boolean)
  IS 'cast from ruvector to sparsevec';
CREATE CAST (ruvector AS sparsevec)
  WITH FUNCTION ruvector_to_sparsevec(ruvector, integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION ruvector_to_float4(ruvector, integer, boolean) RETURNS real[]
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_to_array';
COMMENT ON FUNCTION ruvector_to_float4(ruvector, integer, boolean)
  IS 'cast from ruvector to real[]';
CREATE CAST (ruvector AS real[])
  WITH FUNCTION ruvector_to_float4(ruvector, integer, boolean) AS ASSIGNMENT;

-- Without this operator, `embedding || '[1]'` would concatenate text.
CREATE FUNCTION ruvector_concat(ruvector, ruvector) RETURNS ruvector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_concat';
COMMENT ON FUNCTION ruvector_concat(ruvector, ruvector) IS 'concatenate';
CREATE OPERATOR || (LEFTARG = ruvector, RIGHTARG = ruvector, FUNCTION = ruvector_concat);
COMMENT ON OPERATOR || (ruvector, ruvector) IS 'concatenate';

-- Functions

CREATE FUNCTION cosine_similarity(vector, vector) RETURNS float8
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
  AS 'MODULE_PATHNAME', 'ruvector_vector_cosine_similarity';
COMMENT ON FUNCTION cosine_similarity(vector, vector) IS 'cosine of the angle between two vectors';

CREATE FUNCTION vector_l2_distance(vector, vector) RETURNS float8
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_l2';
COMMENT ON FUNCTION vector_l2_distance(vector, vector) IS 'Euclidean distance';

CREATE FUNCTION vector_cosine_distance(vector, vector) RETURNS float8
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_cosine';
COMMENT ON FUNCTION vector_cosine_distance(vector, vector) IS 'cosine distance';

CREATE FUNCTION ruvector_dims(vector) RETURNS integer
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_dims';
COMMENT ON FUNCTION ruvector_dims(vector) IS 'number of dimensions';

CREATE FUNCTION ruvector_norm(vector) RETURNS float8
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_norm';
COMMENT ON FUNCTION ruvector_norm(vector) IS 'Euclidean length';

CREATE FUNCTION ruvector_version() RETURNS text
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION ruvector_simd_info() RETURNS text
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION ruvector_version() IS 'version of the RuVector library';
COMMENT ON FUNCTION ruvector_simd_info() IS 'instruction set with which distances are computed';
