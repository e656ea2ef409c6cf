-- The health of every index, whether or not it is a collection's.

CREATE FUNCTION ruvector.index_findings()
  RETURNS TABLE (index_oid oid, table_oid oid, lambda_cut float8, problem text, explanation text, fix text)
  LANGUAGE c ROWS 10 AS 'MODULE_PATHNAME', 'ruvector_index_findings';
COMMENT ON FUNCTION ruvector.index_findings IS 'a sample of each index whose rows you can all read';

CREATE VIEW ruvector.index_health WITH (security_barrier) AS
SELECT index_oid, index_oid::regclass AS index_name, table_oid::regclass AS table_name,
       problem IS NULL AS healthy, lambda_cut, problem, explanation, fix
FROM ruvector.index_findings();
COMMENT ON VIEW ruvector.index_health IS 'whether each index is healthy now, why not, and what mends it';
GRANT SELECT ON ruvector.index_health TO PUBLIC;
