CREATE OR REPLACE FUNCTION ruvector_integrity_status(collection text) RETURNS jsonb LANGUAGE sql
  RETURN coalesce((SELECT status FROM ruvector.table_health(collection)),
                  ruvector.status_of(ruvector.watched_collection(collection)));

CREATE OR REPLACE FUNCTION ruvector_contracted_graph(collection text)
  RETURNS TABLE (source text, target text, capacity float8) LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT edge.* FROM ruvector.watched_collection(collection) AS wanted
  LEFT JOIN ruvector.integrity_state s ON s.collection_id = wanted
  LEFT JOIN ruvector.table_health(collection) h ON true,
  jsonb_to_recordset(coalesce(s.graph, h.graph)) AS edge (source text, target text, capacity float8);
END;

CREATE OR REPLACE FUNCTION ruvector_contracted_graph_dot(collection text) RETURNS text LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT coalesce(s.graph_dot, h.graph_dot) FROM ruvector.watched_collection(collection) AS wanted
  LEFT JOIN ruvector.integrity_state s ON s.collection_id = wanted
  LEFT JOIN ruvector.table_health(collection) h ON true;
END;
