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
