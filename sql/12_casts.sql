-- The casts. Those of the type ruvector are in 23_additions.sql.

-- A cast from a type to itself checks the number of dimensions.

CREATE FUNCTION vector(vector, integer, boolean) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_vector';
COMMENT ON FUNCTION vector(vector, integer, boolean) IS 'cast from vector to vector';
CREATE CAST (vector AS vector) WITH FUNCTION vector(vector, integer, boolean) AS IMPLICIT;

CREATE FUNCTION halfvec(halfvec, integer, boolean) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_from_halfvec';
COMMENT ON FUNCTION halfvec(halfvec, integer, boolean) IS 'cast from halfvec to halfvec';
CREATE CAST (halfvec AS halfvec) WITH FUNCTION halfvec(halfvec, integer, boolean) AS IMPLICIT;

CREATE FUNCTION sparsevec(sparsevec, integer, boolean) RETURNS sparsevec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
  AS 'MODULE_PATHNAME', 'ruvector_sparsevec_from_sparsevec';
COMMENT ON FUNCTION sparsevec(sparsevec, integer, boolean) IS 'cast from sparsevec to sparsevec';
CREATE CAST (sparsevec AS sparsevec)
  WITH FUNCTION sparsevec(sparsevec, integer, boolean) AS IMPLICIT;

-- Casts are implicit in the direction vector, halfvec, sparsevec, so that an operator can take two
-- different types.

CREATE FUNCTION vector_to_halfvec(vector, integer, boolean) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_from_vector';
COMMENT ON FUNCTION vector_to_halfvec(vector, integer, boolean) IS 'cast from vector to halfvec';
CREATE CAST (vector AS halfvec)
  WITH FUNCTION vector_to_halfvec(vector, integer, boolean) AS IMPLICIT;

CREATE FUNCTION vector_to_sparsevec(vector, integer, boolean) RETURNS sparsevec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_sparsevec_from_vector';
COMMENT ON FUNCTION vector_to_sparsevec(vector, integer, boolean)
  IS 'cast from vector to sparsevec';
CREATE CAST (vector AS sparsevec)
  WITH FUNCTION vector_to_sparsevec(vector, integer, boolean) AS IMPLICIT;

CREATE FUNCTION halfvec_to_sparsevec(halfvec, integer, boolean) RETURNS sparsevec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_sparsevec_from_halfvec';
COMMENT ON FUNCTION halfvec_to_sparsevec(halfvec, integer, boolean)
  IS 'cast from halfvec to sparsevec';
CREATE CAST (halfvec AS sparsevec)
  WITH FUNCTION halfvec_to_sparsevec(halfvec, integer, boolean) AS IMPLICIT;

-- In the other direction they apply only on assignment.

CREATE FUNCTION halfvec_to_vector(halfvec, integer, boolean) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_halfvec';
COMMENT ON FUNCTION halfvec_to_vector(halfvec, integer, boolean) IS 'cast from halfvec to vector';
CREATE CAST (halfvec AS vector)
  WITH FUNCTION halfvec_to_vector(halfvec, integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION sparsevec_to_vector(sparsevec, integer, boolean) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_sparsevec';
COMMENT ON FUNCTION sparsevec_to_vector(sparsevec, integer, boolean)
  IS 'cast from sparsevec to vector';
CREATE CAST (sparsevec AS vector)
  WITH FUNCTION sparsevec_to_vector(sparsevec, integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION sparsevec_to_halfvec(sparsevec, integer, boolean) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_from_sparsevec';
COMMENT ON FUNCTION sparsevec_to_halfvec(sparsevec, integer, boolean)
  IS 'cast from sparsevec to halfvec';
CREATE CAST (sparsevec AS halfvec)
  WITH FUNCTION sparsevec_to_halfvec(sparsevec, integer, boolean) AS ASSIGNMENT;

-- To arrays

CREATE FUNCTION vector_to_float4(vector, integer, boolean) RETURNS real[]
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_to_array';
COMMENT ON FUNCTION vector_to_float4(vector, integer, boolean) IS 'cast from vector to real[]';
CREATE CAST (vector AS real[]) WITH FUNCTION vector_to_float4(vector, integer, boolean) AS IMPLICIT;

CREATE FUNCTION halfvec_to_float4(halfvec, integer, boolean) RETURNS real[]
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_to_array';
COMMENT ON FUNCTION halfvec_to_float4(halfvec, integer, boolean) IS 'cast from halfvec to real[]';
CREATE CAST (halfvec AS real[])
  WITH FUNCTION halfvec_to_float4(halfvec, integer, boolean) AS ASSIGNMENT;

-- From arrays

CREATE FUNCTION array_to_vector(integer[], integer, boolean) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_array';
COMMENT ON FUNCTION array_to_vector(integer[], integer, boolean) IS 'cast from integer[] to vector';
CREATE CAST (integer[] AS vector)
  WITH FUNCTION array_to_vector(integer[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_vector(real[], integer, boolean) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_array';
COMMENT ON FUNCTION array_to_vector(real[], integer, boolean) IS 'cast from real[] to vector';
CREATE CAST (real[] AS vector)
  WITH FUNCTION array_to_vector(real[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_vector(float8[], integer, boolean) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_array';
COMMENT ON FUNCTION array_to_vector(float8[], integer, boolean) IS 'cast from float8[] to vector';
CREATE CAST (float8[] AS vector)
  WITH FUNCTION array_to_vector(float8[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_vector(numeric[], integer, boolean) RETURNS vector
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_vector_from_array';
COMMENT ON FUNCTION array_to_vector(numeric[], integer, boolean) IS 'cast from numeric[] to vector';
CREATE CAST (numeric[] AS vector)
  WITH FUNCTION array_to_vector(numeric[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_halfvec(integer[], integer, boolean) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_from_array';
COMMENT ON FUNCTION array_to_halfvec(integer[], integer, boolean)
  IS 'cast from integer[] to halfvec';
CREATE CAST (integer[] AS halfvec)
  WITH FUNCTION array_to_halfvec(integer[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_halfvec(real[], integer, boolean) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_from_array';
COMMENT ON FUNCTION array_to_halfvec(real[], integer, boolean) IS 'cast from real[] to halfvec';
CREATE CAST (real[] AS halfvec)
  WITH FUNCTION array_to_halfvec(real[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_halfvec(float8[], integer, boolean) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_from_array';
COMMENT ON FUNCTION array_to_halfvec(float8[], integer, boolean) IS 'cast from float8[] to halfvec';
CREATE CAST (float8[] AS halfvec)
  WITH FUNCTION array_to_halfvec(float8[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_halfvec(numeric[], integer, boolean) RETURNS halfvec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_halfvec_from_array';
COMMENT ON FUNCTION array_to_halfvec(numeric[], integer, boolean)
  IS 'cast from numeric[] to halfvec';
CREATE CAST (numeric[] AS halfvec)
  WITH FUNCTION array_to_halfvec(numeric[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_sparsevec(integer[], integer, boolean) RETURNS sparsevec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_sparsevec_from_array';
COMMENT ON FUNCTION array_to_sparsevec(integer[], integer, boolean)
  IS 'cast from integer[] to sparsevec';
CREATE CAST (integer[] AS sparsevec)
  WITH FUNCTION array_to_sparsevec(integer[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_sparsevec(real[], integer, boolean) RETURNS sparsevec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_sparsevec_from_array';
COMMENT ON FUNCTION array_to_sparsevec(real[], integer, boolean) IS 'cast from real[] to sparsevec';
CREATE CAST (real[] AS sparsevec)
  WITH FUNCTION array_to_sparsevec(real[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_sparsevec(float8[], integer, boolean) RETURNS sparsevec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_sparsevec_from_array';
COMMENT ON FUNCTION array_to_sparsevec(float8[], integer, boolean)
  IS 'cast from float8[] to sparsevec';
CREATE CAST (float8[] AS sparsevec)
  WITH FUNCTION array_to_sparsevec(float8[], integer, boolean) AS ASSIGNMENT;

CREATE FUNCTION array_to_sparsevec(numeric[], integer, boolean) RETURNS sparsevec
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_sparsevec_from_array';
COMMENT ON FUNCTION array_to_sparsevec(numeric[], integer, boolean)
  IS 'cast from numeric[] to sparsevec';
CREATE CAST (numeric[] AS sparsevec)
  WITH FUNCTION array_to_sparsevec(numeric[], integer, boolean) AS ASSIGNMENT;
