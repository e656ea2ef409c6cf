CREATE VIEW ruvector.vector_methods (amname, index_type) AS
VALUES ('hnsw'::name, 'hnsw'), ('ruhnsw', 'hnsw'), ('ivfflat', 'ivfflat');
COMMENT ON VIEW ruvector.vector_methods IS 'internal: the access methods that index vectors';

CREATE OR REPLACE VIEW ruvector.vector_indexes AS
SELECT i.indexrelid AS index_oid, i.indrelid AS table_oid, a.attname AS column_name, m.index_type,
       split_part(c.opcname, '_', 2) AS distance_metric,
       i.indisvalid AND i.indpred IS NULL AS is_whole
FROM pg_index i
JOIN pg_opclass c ON c.oid = i.indclass[0]
JOIN pg_am am ON am.oid = c.opcmethod
JOIN ruvector.vector_methods m USING (amname)
JOIN pg_class r ON r.oid = i.indexrelid AND r.relkind = 'i'
LEFT JOIN pg_attribute a ON (a.attrelid, a.attnum) = (i.indrelid, i.indkey[0]);
