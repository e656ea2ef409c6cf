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
