-- Keyword search: the access method rubm25 and the operator <&>.
--
-- The functions are PARALLEL RESTRICTED, since a statement's statistics are fixed in its leader.

CREATE FUNCTION ruvector.rubm25_handler(internal) RETURNS index_am_handler
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_rubm25_handler';
COMMENT ON FUNCTION ruvector.rubm25_handler IS 'internal: the handler of rubm25';

CREATE ACCESS METHOD rubm25 TYPE INDEX HANDLER ruvector.rubm25_handler;
COMMENT ON ACCESS METHOD rubm25 IS 'keyword search, ranked by BM25';

CREATE FUNCTION ruvector.bind_bm25(internal) RETURNS internal
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'ruvector_bind_bm25';
COMMENT ON FUNCTION ruvector.bind_bm25 IS 'internal: binds a score to its index as a statement is planned';

-- It only raises an error. Its cost keeps a generic plan that would call it from being chosen.
CREATE FUNCTION ruvector.unbound_bm25(text, text) RETURNS float8
  LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1e10 SUPPORT ruvector.bind_bm25
  AS 'MODULE_PATHNAME', 'ruvector_unbound_bm25';
COMMENT ON FUNCTION ruvector.unbound_bm25 IS 'internal: what <&> calls if it has no index';

CREATE OPERATOR <&> (LEFTARG = text, RIGHTARG = text, FUNCTION = ruvector.unbound_bm25);
COMMENT ON OPERATOR <&> (text, text) IS 'the negative BM25 score, by the rubm25 index on the left side';

CREATE FUNCTION ruvector_bm25(document text, query text, index regclass) RETURNS float8
  LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100 SUPPORT ruvector.bind_bm25
  AS 'MODULE_PATHNAME', 'ruvector_bm25';
COMMENT ON FUNCTION ruvector_bm25 IS 'the negative BM25 score of a document, by the statistics of an index';

-- What the planner turns those two into. extension/scoring/binding.h has the rest.

CREATE FUNCTION ruvector.keyword_query(text, regclass) RETURNS bytea
  LANGUAGE c STABLE STRICT PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'ruvector_keyword_query';
COMMENT ON FUNCTION ruvector.keyword_query IS 'internal: a query with the index that scores it';

CREATE FUNCTION ruvector.keyword_distance(text, bytea) RETURNS float8
  LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100
  AS 'MODULE_PATHNAME', 'ruvector_keyword_distance';
COMMENT ON FUNCTION ruvector.keyword_distance IS 'internal: the negative BM25 score';

CREATE OPERATOR ruvector.<&> (LEFTARG = text, RIGHTARG = bytea, FUNCTION = ruvector.keyword_distance);

-- A type has one default class, so this one serves the document and a filter column alike.
CREATE OPERATOR CLASS text_bm25_ops DEFAULT FOR TYPE text USING rubm25 AS
  OPERATOR 1 ruvector.<&> (text, bytea) FOR ORDER BY float_ops,
  OPERATOR 3 =;

-- The other filter columns, as in 30_hnsw.sql.

CREATE OPERATOR FAMILY integer_filter_ops USING rubm25;

CREATE OPERATOR CLASS int2_filter_ops DEFAULT FOR TYPE int2 USING rubm25
  FAMILY integer_filter_ops AS
  OPERATOR 1 < (int2, int2), OPERATOR 2 <= (int2, int2), OPERATOR 3 = (int2, int2),
  OPERATOR 4 >= (int2, int2), OPERATOR 5 > (int2, int2),
  OPERATOR 1 < (int2, int4), OPERATOR 2 <= (int2, int4), OPERATOR 3 = (int2, int4),
  OPERATOR 4 >= (int2, int4), OPERATOR 5 > (int2, int4),
  OPERATOR 1 < (int2, int8), OPERATOR 2 <= (int2, int8), OPERATOR 3 = (int2, int8),
  OPERATOR 4 >= (int2, int8), OPERATOR 5 > (int2, int8);

CREATE OPERATOR CLASS int4_filter_ops DEFAULT FOR TYPE int4 USING rubm25
  FAMILY integer_filter_ops AS
  OPERATOR 1 < (int4, int2), OPERATOR 2 <= (int4, int2), OPERATOR 3 = (int4, int2),
  OPERATOR 4 >= (int4, int2), OPERATOR 5 > (int4, int2),
  OPERATOR 1 < (int4, int4), OPERATOR 2 <= (int4, int4), OPERATOR 3 = (int4, int4),
  OPERATOR 4 >= (int4, int4), OPERATOR 5 > (int4, int4),
  OPERATOR 1 < (int4, int8), OPERATOR 2 <= (int4, int8), OPERATOR 3 = (int4, int8),
  OPERATOR 4 >= (int4, int8), OPERATOR 5 > (int4, int8);

CREATE OPERATOR CLASS int8_filter_ops DEFAULT FOR TYPE int8 USING rubm25
  FAMILY integer_filter_ops AS
  OPERATOR 1 < (int8, int2), OPERATOR 2 <= (int8, int2), OPERATOR 3 = (int8, int2),
  OPERATOR 4 >= (int8, int2), OPERATOR 5 > (int8, int2),
  OPERATOR 1 < (int8, int4), OPERATOR 2 <= (int8, int4), OPERATOR 3 = (int8, int4),
  OPERATOR 4 >= (int8, int4), OPERATOR 5 > (int8, int4),
  OPERATOR 1 < (int8, int8), OPERATOR 2 <= (int8, int8), OPERATOR 3 = (int8, int8),
  OPERATOR 4 >= (int8, int8), OPERATOR 5 > (int8, int8);

CREATE OPERATOR CLASS date_filter_ops DEFAULT FOR TYPE date USING rubm25 AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;

CREATE OPERATOR CLASS timestamp_filter_ops DEFAULT FOR TYPE timestamp USING rubm25 AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;

CREATE OPERATOR CLASS timestamptz_filter_ops DEFAULT FOR TYPE timestamptz USING rubm25 AS
  OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;

CREATE OPERATOR CLASS bool_filter_ops DEFAULT FOR TYPE bool USING rubm25 AS OPERATOR 3 =;
CREATE OPERATOR CLASS uuid_filter_ops DEFAULT FOR TYPE uuid USING rubm25 AS OPERATOR 3 =;
