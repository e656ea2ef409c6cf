-- Functions of one vector, element-wise operators, and aggregates.

-- Functions of one vector

CREATE FUNCTION vector_dims(vector) RETURNS integer
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_dims';
COMMENT ON FUNCTION vector_dims(vector) IS 'number of dimensions';

CREATE FUNCTION vector_dims(halfvec) RETURNS integer
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_dims';
COMMENT ON FUNCTION vector_dims(halfvec) IS 'number of dimensions';

CREATE FUNCTION vector_norm(vector) RETURNS float8
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_norm';
COMMENT ON FUNCTION vector_norm(vector) IS 'Euclidean length';

CREATE FUNCTION l2_norm(halfvec) RETURNS float8
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_norm';
COMMENT ON FUNCTION l2_norm(halfvec) IS 'Euclidean length';

CREATE FUNCTION l2_norm(sparsevec) RETURNS float8
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_sparsevec_norm';
COMMENT ON FUNCTION l2_norm(sparsevec) IS 'Euclidean length';

CREATE FUNCTION l2_normalize(vector) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_normalize';
COMMENT ON FUNCTION l2_normalize(vector) IS 'scale to length 1';

CREATE FUNCTION l2_normalize(halfvec) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_normalize';
COMMENT ON FUNCTION l2_normalize(halfvec) IS 'scale to length 1';

CREATE FUNCTION l2_normalize(sparsevec) RETURNS sparsevec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_sparsevec_normalize';
COMMENT ON FUNCTION l2_normalize(sparsevec) IS 'scale to length 1';

CREATE FUNCTION binary_quantize(vector) RETURNS bit
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_binary_quantize';
COMMENT ON FUNCTION binary_quantize(vector) IS 'a bit for each element, set if it is positive';

CREATE FUNCTION binary_quantize(halfvec) RETURNS bit
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
  AS 'MODULE_PATHNAME', 'ruvector_halfvec_binary_quantize';
COMMENT ON FUNCTION binary_quantize(halfvec) IS 'a bit for each element, set if it is positive';

CREATE FUNCTION subvector(vector, integer, integer) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_subvector';
COMMENT ON FUNCTION subvector(vector, integer, integer)
  IS 'the elements from a position, up to a count';

CREATE FUNCTION subvector(halfvec, integer, integer) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_subvector';
COMMENT ON FUNCTION subvector(halfvec, integer, integer)
  IS 'the elements from a position, up to a count';

-- Operators

CREATE FUNCTION vector_add(vector, vector) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_add';
COMMENT ON FUNCTION vector_add(vector, vector) IS 'element-wise sum';
CREATE OPERATOR + (LEFTARG = vector, RIGHTARG = vector, FUNCTION = vector_add, COMMUTATOR = +);
COMMENT ON OPERATOR + (vector, vector) IS 'element-wise sum';

CREATE FUNCTION halfvec_add(halfvec, halfvec) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_add';
COMMENT ON FUNCTION halfvec_add(halfvec, halfvec) IS 'element-wise sum';
CREATE OPERATOR + (LEFTARG = halfvec, RIGHTARG = halfvec, FUNCTION = halfvec_add, COMMUTATOR = +);
COMMENT ON OPERATOR + (halfvec, halfvec) IS 'element-wise sum';

CREATE FUNCTION vector_sub(vector, vector) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_sub';
COMMENT ON FUNCTION vector_sub(vector, vector) IS 'element-wise difference';
CREATE OPERATOR - (LEFTARG = vector, RIGHTARG = vector, FUNCTION = vector_sub);
COMMENT ON OPERATOR - (vector, vector) IS 'element-wise difference';

CREATE FUNCTION halfvec_sub(halfvec, halfvec) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_sub';
COMMENT ON FUNCTION halfvec_sub(halfvec, halfvec) IS 'element-wise difference';
CREATE OPERATOR - (LEFTARG = halfvec, RIGHTARG = halfvec, FUNCTION = halfvec_sub);
COMMENT ON OPERATOR - (halfvec, halfvec) IS 'element-wise difference';

CREATE FUNCTION vector_mul(vector, vector) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_mul';
COMMENT ON FUNCTION vector_mul(vector, vector) IS 'element-wise product';
CREATE OPERATOR * (LEFTARG = vector, RIGHTARG = vector, FUNCTION = vector_mul, COMMUTATOR = *);
COMMENT ON OPERATOR * (vector, vector) IS 'element-wise product';

CREATE FUNCTION halfvec_mul(halfvec, halfvec) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_mul';
COMMENT ON FUNCTION halfvec_mul(halfvec, halfvec) IS 'element-wise product';
CREATE OPERATOR * (LEFTARG = halfvec, RIGHTARG = halfvec, FUNCTION = halfvec_mul, COMMUTATOR = *);
COMMENT ON OPERATOR * (halfvec, halfvec) IS 'element-wise product';

CREATE FUNCTION vector_concat(vector, vector) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_concat';
COMMENT ON FUNCTION vector_concat(vector, vector) IS 'concatenate';
CREATE OPERATOR || (LEFTARG = vector, RIGHTARG = vector, FUNCTION = vector_concat);
COMMENT ON OPERATOR || (vector, vector) IS 'concatenate';

CREATE FUNCTION halfvec_concat(halfvec, halfvec) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_concat';
COMMENT ON FUNCTION halfvec_concat(halfvec, halfvec) IS 'concatenate';
CREATE OPERATOR || (LEFTARG = halfvec, RIGHTARG = halfvec, FUNCTION = halfvec_concat);
COMMENT ON OPERATOR || (halfvec, halfvec) IS 'concatenate';

-- Aggregates. The state of avg is a float8[] for both types, so they share one C function to
-- combine two states.

CREATE FUNCTION vector_accum(float8[], vector) RETURNS float8[]
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_accum';
COMMENT ON FUNCTION vector_accum(float8[], vector) IS 'aggregate transition function';

CREATE FUNCTION vector_combine(float8[], float8[]) RETURNS float8[]
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_combine';
COMMENT ON FUNCTION vector_combine(float8[], float8[]) IS 'aggregate combine function';

CREATE FUNCTION vector_avg(float8[]) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_avg';
COMMENT ON FUNCTION vector_avg(float8[]) IS 'aggregate final function';

CREATE AGGREGATE avg(vector) (
  STYPE = float8[], INITCOND = '{0}', SFUNC = vector_accum, COMBINEFUNC = vector_combine,
  FINALFUNC = vector_avg, PARALLEL = SAFE);
COMMENT ON AGGREGATE avg(vector) IS 'element-wise mean';

CREATE AGGREGATE sum(vector) (
  STYPE = vector, SFUNC = vector_add, COMBINEFUNC = vector_add, PARALLEL = SAFE);
COMMENT ON AGGREGATE sum(vector) IS 'element-wise sum';

CREATE FUNCTION halfvec_accum(float8[], halfvec) RETURNS float8[]
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_accum';
COMMENT ON FUNCTION halfvec_accum(float8[], halfvec) IS 'aggregate transition function';

CREATE FUNCTION halfvec_combine(float8[], float8[]) RETURNS float8[]
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_combine';
COMMENT ON FUNCTION halfvec_combine(float8[], float8[]) IS 'aggregate combine function';

CREATE FUNCTION halfvec_avg(float8[]) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_avg';
COMMENT ON FUNCTION halfvec_avg(float8[]) IS 'aggregate final function';

CREATE AGGREGATE avg(halfvec) (
  STYPE = float8[], INITCOND = '{0}', SFUNC = halfvec_accum, COMBINEFUNC = halfvec_combine,
  FINALFUNC = halfvec_avg, PARALLEL = SAFE);
COMMENT ON AGGREGATE avg(halfvec) IS 'element-wise mean';

CREATE AGGREGATE sum(halfvec) (
  STYPE = halfvec, SFUNC = halfvec_add, COMBINEFUNC = halfvec_add, PARALLEL = SAFE);
COMMENT ON AGGREGATE sum(halfvec) IS 'element-wise sum';
