-- What compiled Cypher calls. Users' views hold such calls, so these stay as they are.
-- engine/cypher/value.h says how a value is held as jsonb.

-- It is stable, so that the planner does not run it, and fail, for a CASE that no row takes.
CREATE FUNCTION ruvector.cypher_apply(operation text, a jsonb = NULL, b jsonb = NULL, c jsonb = NULL) RETURNS jsonb
  LANGUAGE c STABLE PARALLEL SAFE COST 5 AS 'MODULE_PATHNAME', 'ruvector_cypher_apply';
COMMENT ON FUNCTION ruvector.cypher_apply IS 'internal: one of Cypher''s operators or functions';

CREATE FUNCTION ruvector.cypher_elements(list jsonb) RETURNS SETOF jsonb
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE ROWS 10 AS 'MODULE_PATHNAME', 'ruvector_cypher_elements';
COMMENT ON FUNCTION ruvector.cypher_elements IS 'internal: the rows that UNWIND makes of a value';

CREATE FUNCTION ruvector.cypher_sort_key(value jsonb) RETURNS bytea
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_cypher_sort_key';
COMMENT ON FUNCTION ruvector.cypher_sort_key IS 'internal: bytes that sort as Cypher sorts the value';

CREATE FUNCTION ruvector.cypher_number(value jsonb) RETURNS numeric
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_cypher_number';
COMMENT ON FUNCTION ruvector.cypher_number IS 'internal: a Cypher number, to be summed';

CREATE FUNCTION ruvector.cypher_least(a jsonb, b jsonb) RETURNS jsonb
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_cypher_least';
COMMENT ON FUNCTION ruvector.cypher_least IS 'internal: the value that Cypher sorts first';
CREATE AGGREGATE ruvector.cypher_min(jsonb)
  (SFUNC = ruvector.cypher_least, STYPE = jsonb, COMBINEFUNC = ruvector.cypher_least, PARALLEL = SAFE);
COMMENT ON AGGREGATE ruvector.cypher_min(jsonb) IS 'internal: Cypher''s min';

CREATE FUNCTION ruvector.cypher_greatest(a jsonb, b jsonb) RETURNS jsonb
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_cypher_greatest';
COMMENT ON FUNCTION ruvector.cypher_greatest IS 'internal: the value that Cypher sorts last';
CREATE AGGREGATE ruvector.cypher_max(jsonb)
  (SFUNC = ruvector.cypher_greatest, STYPE = jsonb, COMBINEFUNC = ruvector.cypher_greatest, PARALLEL = SAFE);
COMMENT ON AGGREGATE ruvector.cypher_max(jsonb) IS 'internal: Cypher''s max';

CREATE FUNCTION ruvector.cypher_vector_list(vector) RETURNS jsonb LANGUAGE sql STABLE PARALLEL SAFE
  RETURN ruvector.cypher_apply('floats', pg_catalog.to_jsonb($1::real[]));
COMMENT ON FUNCTION ruvector.cypher_vector_list(vector) IS 'internal: a vector as a Cypher list';
CREATE FUNCTION ruvector.cypher_vector_list(halfvec) RETURNS jsonb LANGUAGE sql STABLE PARALLEL SAFE
  RETURN ruvector.cypher_vector_list($1::vector);
COMMENT ON FUNCTION ruvector.cypher_vector_list(halfvec) IS 'internal: a vector as a Cypher list';
CREATE FUNCTION ruvector.cypher_vector_list(sparsevec) RETURNS jsonb LANGUAGE sql STABLE PARALLEL SAFE
  RETURN ruvector.cypher_vector_list($1::vector);
COMMENT ON FUNCTION ruvector.cypher_vector_list(sparsevec) IS 'internal: a vector as a Cypher list';

-- Reading a graph

CREATE FUNCTION ruvector.cypher_expand(graph text, value jsonb) RETURNS jsonb
  LANGUAGE c STABLE STRICT COST 500 AS 'MODULE_PATHNAME', 'ruvector_cypher_expand';
COMMENT ON FUNCTION ruvector.cypher_expand IS 'internal: a value with the rows of its nodes and relationships';

CREATE FUNCTION ruvector.cypher_shortest_paths(graph text, source bigint, target bigint, direction text, types text[],
                                               properties jsonb, shortest bigint, longest bigint, wants_all bool)
  RETURNS TABLE (nodes bigint[], edges bigint[])
  LANGUAGE c STABLE COST 100000 ROWS 1 AS 'MODULE_PATHNAME', 'ruvector_cypher_shortest_paths';
COMMENT ON FUNCTION ruvector.cypher_shortest_paths IS 'internal: one or all shortest paths between two nodes';

-- Writing to a graph

CREATE FUNCTION ruvector.cypher_new_ids("table" regclass, count int) RETURNS bigint[]
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'ruvector_cypher_new_ids';
COMMENT ON FUNCTION ruvector.cypher_new_ids IS 'internal: ids for rows that the caller may insert';

CREATE FUNCTION ruvector.cypher_patch(properties jsonb, patches jsonb[], is_node bool) RETURNS jsonb
  LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_cypher_patch';
COMMENT ON FUNCTION ruvector.cypher_patch IS 'internal: properties after a SET';

CREATE FUNCTION ruvector.cypher_patch_id(external_id text, patches jsonb[]) RETURNS text
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_cypher_patch_id';
COMMENT ON FUNCTION ruvector.cypher_patch_id IS 'internal: an external id after a SET';

CREATE UNLOGGED TABLE ruvector.merge_locks (key bigint PRIMARY KEY);
COMMENT ON TABLE ruvector.merge_locks IS 'internal: the keys that a MERGE holds; no row is ever visible';
