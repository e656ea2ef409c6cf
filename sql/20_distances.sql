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
