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
