-- The access method ivfflat, and its operator classes. 30_hnsw.sql explains their members.

CREATE FUNCTION ivfflathandler(internal) RETURNS index_am_handler
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_ivfflathandler';
COMMENT ON FUNCTION ivfflathandler IS 'handler of the ivfflat access method';

CREATE ACCESS METHOD ivfflat TYPE INDEX HANDLER ivfflathandler;
COMMENT ON ACCESS METHOD ivfflat IS 'ivfflat index access method';

-- An operator class for any type but vector names its type through one of these functions.

CREATE FUNCTION ivfflat_halfvec_support(internal) RETURNS internal
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_halfvec_element';
COMMENT ON FUNCTION ivfflat_halfvec_support
  IS 'tells ivfflat that an operator class is for halfvec';

CREATE FUNCTION ivfflat_bit_support(internal) RETURNS internal
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_bit_element';
COMMENT ON FUNCTION ivfflat_bit_support IS 'tells ivfflat that an operator class is for bit';

-- The operator classes of an index's first column

CREATE OPERATOR CLASS vector_l2_ops DEFAULT FOR TYPE vector USING ivfflat AS
  OPERATOR 1 <-> (vector, vector) FOR ORDER BY float_ops,
  FUNCTION 1 vector_l2_squared_distance(vector, vector),
  FUNCTION 3 l2_distance(vector, vector);

CREATE OPERATOR CLASS vector_ip_ops FOR TYPE vector USING ivfflat AS
  OPERATOR 1 <#> (vector, vector) FOR ORDER BY float_ops,
  FUNCTION 1 vector_negative_inner_product(vector, vector),
  FUNCTION 3 vector_spherical_distance(vector, vector),
  FUNCTION 4 vector_norm(vector);

CREATE OPERATOR CLASS vector_cosine_ops FOR TYPE vector USING ivfflat AS
  OPERATOR 1 <=> (vector, vector) FOR ORDER BY float_ops,
  FUNCTION 1 vector_negative_inner_product(vector, vector),
  FUNCTION 2 vector_norm(vector),
  FUNCTION 3 vector_spherical_distance(vector, vector),
  FUNCTION 4 vector_norm(vector);

CREATE OPERATOR CLASS halfvec_l2_ops FOR TYPE halfvec USING ivfflat AS
  OPERATOR 1 <-> (halfvec, halfvec) FOR ORDER BY float_ops,
  FUNCTION 1 halfvec_l2_squared_distance(halfvec, halfvec),
  FUNCTION 3 l2_distance(halfvec, halfvec),
  FUNCTION 5 ivfflat_halfvec_support(internal);

CREATE OPERATOR CLASS halfvec_ip_ops FOR TYPE halfvec USING ivfflat AS
  OPERATOR 1 <#> (halfvec, halfvec) FOR ORDER BY float_ops,
  FUNCTION 1 halfvec_negative_inner_product(halfvec, halfvec),
  FUNCTION 3 halfvec_spherical_distance(halfvec, halfvec),
  FUNCTION 4 l2_norm(halfvec),
  FUNCTION 5 ivfflat_halfvec_support(internal);

CREATE OPERATOR CLASS halfvec_cosine_ops FOR TYPE halfvec USING ivfflat AS
  OPERATOR 1 <=> (halfvec, halfvec) FOR ORDER BY float_ops,
  FUNCTION 1 halfvec_negative_inner_product(halfvec, halfvec),
  FUNCTION 2 l2_norm(halfvec),
  FUNCTION 3 halfvec_spherical_distance(halfvec, halfvec),
  FUNCTION 4 l2_norm(halfvec),
  FUNCTION 5 ivfflat_halfvec_support(internal);

CREATE OPERATOR CLASS bit_hamming_ops FOR TYPE bit USING ivfflat AS
  OPERATOR 1 <~> (bit, bit) FOR ORDER BY float_ops,
  FUNCTION 1 hamming_distance(bit, bit),
  FUNCTION 3 hamming_distance(bit, bit),
  FUNCTION 5 ivfflat_bit_support(internal);

-- The operator classes of filter columns

CREATE OPERATOR FAMILY integer_filter_ops USING ivfflat;

CREATE OPERATOR CLASS int2_filter_ops DEFAULT FOR TYPE int2 USING ivfflat
  FAMILY integer_filter_ops AS
  OPERATOR 1 < (int2, int2), OPERATOR 2 <= (int2, int2), OPERATOR 3 = (int2, int2),
  OPERATOR 4 >= (int2, int2), OPERATOR 5 > (int2, int2),
  OPERATOR 1 < (int2, int4), OPERATOR 2 <= (int2, int4), OPERATOR 3 = (int2, int4),
  OPERATOR 4 >= (int2, int4), OPERATOR 5 > (int2, int4),
  OPERATOR 1 < (int2, int8), OPERATOR 2 <= (int2, int8), OPERATOR 3 = (int2, int8),
  OPERATOR 4 >= (int2, int8), OPERATOR 5 > (int2, int8);

CREATE OPERATOR CLASS int4_filter_ops DEFAULT FOR TYPE int4 USING ivfflat
  FAMILY integer_filter_ops AS
  OPERATOR 1 < (int4, int2), OPERATOR 2 <= (int4, int2), OPERATOR 3 = (int4, int2),
  OPERATOR 4 >= (int4, int2), OPERATOR 5 > (int4, int2),
  OPERATOR 1 < (int4, int4), OPERATOR 2 <= (int4, int4), OPERATOR 3 = (int4, int4),
  OPERATOR 4 >= (int4, int4), OPERATOR 5 > (int4, int4),
  OPERATOR 1 < (int4, int8), OPERATOR 2 <= (int4, int8), OPERATOR 3 = (int4, int8),
  OPERATOR 4 >= (int4, int8), OPERATOR 5 > (int4, int8);

CREATE OPERATOR CLASS int8_filter_ops DEFAULT FOR TYPE int8 USING ivfflat
  FAMILY integer_filter_ops AS
  OPERATOR 1 < (int8, int2), OPERATOR 2 <= (int8, int2), OPERATOR 3 = (int8, int2),
  OPERATOR 4 >= (int8, int2), OPERATOR 5 > (int8, int2),
  OPERATOR 1 < (int8, int4), OPERATOR 2 <= (int8, int4), OPERATOR 3 = (int8, int4),
  OPERATOR 4 >= (int8, int4), OPERATOR 5 > (int8, int4),
  OPERATOR 1 < (int8, int8), OPERATOR 2 <= (int8, int8), OPERATOR 3 = (int8, int8),
  OPERATOR 4 >= (int8, int8), OPERATOR 5 > (int8, int8);

CREATE OPERATOR CLASS date_filter_ops DEFAULT FOR TYPE date USING ivfflat AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;

CREATE OPERATOR CLASS timestamp_filter_ops DEFAULT FOR TYPE timestamp USING ivfflat AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;

CREATE OPERATOR CLASS timestamptz_filter_ops DEFAULT FOR TYPE timestamptz USING ivfflat AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;

CREATE OPERATOR CLASS bool_filter_ops DEFAULT FOR TYPE bool USING ivfflat AS OPERATOR 3 =;
CREATE OPERATOR CLASS uuid_filter_ops DEFAULT FOR TYPE uuid USING ivfflat AS OPERATOR 3 =;
CREATE OPERATOR CLASS text_filter_ops DEFAULT FOR TYPE text USING ivfflat AS OPERATOR 3 =;
