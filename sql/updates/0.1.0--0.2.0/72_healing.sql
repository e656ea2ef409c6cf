DROP FUNCTION ruvector.record_remedy, ruvector.judge_remedies;

CREATE OR REPLACE FUNCTION ruvector_healing_history(collection text) RETURNS SETOF ruvector.healing_outcomes
  LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT o.* FROM ruvector.watched_collection(collection) AS wanted
  JOIN ruvector.healing_outcomes o ON o.collection_id = wanted
  UNION ALL
  SELECT o.* FROM ruvector.table_health(collection) h,
  pg_catalog.jsonb_populate_recordset(NULL::ruvector.healing_outcomes, h.outcomes) o
  ORDER BY id;
END;
