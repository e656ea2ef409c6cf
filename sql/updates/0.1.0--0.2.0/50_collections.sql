CREATE OR REPLACE VIEW ruvector.vector_indexes AS
SELECT i.indexrelid AS index_oid, i.indrelid AS table_oid, a.attname AS column_name, m.index_type,
       split_part(c.opcname, '_', 2) AS distance_metric,
       i.indisvalid AND i.indpred IS NULL AS is_whole
FROM pg_index i
JOIN pg_opclass c ON c.oid = i.indclass[0]
JOIN pg_am am ON am.oid = c.opcmethod
-- A row for each access method that indexes vectors.
JOIN (VALUES ('hnsw'::name, 'hnsw'),
             ('ruhnsw', 'hnsw'),
             ('ivfflat', 'ivfflat')) AS m (amname, index_type) USING (amname)
JOIN pg_class r ON r.oid = i.indexrelid AND r.relkind = 'i'
LEFT JOIN pg_attribute a ON (a.attrelid, a.attnum) = (i.indrelid, i.indkey[0]);

CREATE FUNCTION ruvector.watched_collection(collection text) RETURNS int
  LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'ruvector_watched_collection';
COMMENT ON FUNCTION ruvector.watched_collection IS
  'as readable_collection, but NULL for a table that has a vector index and is no collection';
