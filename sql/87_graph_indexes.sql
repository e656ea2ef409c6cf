-- What the indexes of a graph are made of. extension/graphs/property_index.cpp says why it is not @>.

CREATE FUNCTION ruvector.has_properties(properties jsonb, wanted jsonb) RETURNS bool
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'MODULE_PATHNAME', 'ruvector_has_properties';
COMMENT ON FUNCTION ruvector.has_properties IS 'implementation of the @= operator';

CREATE FUNCTION ruvector.property_share(internal, oid, internal, int) RETURNS float8
  LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_property_share';
COMMENT ON FUNCTION ruvector.property_share IS 'internal: the selectivity of @=';
CREATE FUNCTION ruvector.property_join_share(internal, oid, internal, int2, internal) RETURNS float8
  LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_property_share';
COMMENT ON FUNCTION ruvector.property_join_share IS 'internal: the selectivity of @= in a join';

CREATE OPERATOR ruvector.@= (LEFTARG = jsonb, RIGHTARG = jsonb, FUNCTION = ruvector.has_properties,
                             RESTRICT = ruvector.property_share, JOIN = ruvector.property_join_share);
COMMENT ON OPERATOR ruvector.@= (jsonb, jsonb) IS 'has each of these properties, by Cypher''s equality';

CREATE FUNCTION ruvector.property_entries(jsonb, internal, internal) RETURNS internal
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_property_entries';
COMMENT ON FUNCTION ruvector.property_entries IS 'internal: GIN support';
CREATE FUNCTION ruvector.property_query_entries(jsonb, internal, int2, internal, internal, internal, internal)
  RETURNS internal LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_property_query_entries';
COMMENT ON FUNCTION ruvector.property_query_entries IS 'internal: GIN support';
CREATE FUNCTION ruvector.property_consistent(internal, int2, jsonb, int, internal, internal, internal, internal)
  RETURNS bool LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_property_consistent';
COMMENT ON FUNCTION ruvector.property_consistent IS 'internal: GIN support';

CREATE OPERATOR CLASS ruvector.property_ops FOR TYPE jsonb USING gin AS
  OPERATOR 1 ruvector.@=,
  OPERATOR 2 pg_catalog.@>,
  FUNCTION 1 pg_catalog.btint4cmp(int, int),
  FUNCTION 2 ruvector.property_entries,
  FUNCTION 3 ruvector.property_query_entries,
  FUNCTION 4 ruvector.property_consistent,
  STORAGE int;

-- The key of the linked table that an external id spells, or NULL.
CREATE FUNCTION ruvector.graph_integer_key(external_id text) RETURNS bigint
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'MODULE_PATHNAME', 'ruvector_graph_integer_key';
COMMENT ON FUNCTION ruvector.graph_integer_key IS 'the integer that an external id spells, or NULL';
CREATE FUNCTION ruvector.graph_uuid_key(external_id text) RETURNS uuid
  LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF AS 'MODULE_PATHNAME', 'ruvector_graph_uuid_key';
COMMENT ON FUNCTION ruvector.graph_uuid_key IS 'the uuid that an external id spells, or NULL';
