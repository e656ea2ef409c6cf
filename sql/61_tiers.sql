-- Tier policies, and advice on how a table stores its vectors.

CREATE TABLE ruvector.stored_tier_policies (
  collection_id int PRIMARY KEY REFERENCES ruvector.stored_collections ON DELETE CASCADE,
  warm_after interval NOT NULL,
  cool_after interval NOT NULL,
  cold_after interval NOT NULL,
  enabled bool NOT NULL DEFAULT true,
  updated_at timestamptz NOT NULL DEFAULT now()
);
CALL ruvector.show_and_dump('tier_policies', 'after how long unused a collection''s vectors are demoted');

CREATE FUNCTION ruvector_set_tiers(collection text, warm_after interval, cool_after interval,
                                   cold_after interval, enabled bool DEFAULT true) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_set_tiers';
COMMENT ON FUNCTION ruvector_set_tiers IS 'sets a collection''s tier policy';

CREATE FUNCTION ruvector_tier_report(collection text)
  RETURNS TABLE (tier text, vector_count bigint, bytes bigint)
  LANGUAGE c ROWS 4 AS 'MODULE_PATHNAME', 'ruvector_tier_report';
COMMENT ON FUNCTION ruvector_tier_report IS 'how many vectors the engine holds in each tier';

CREATE FUNCTION ruvector_storage_advice("table" regclass, "column" name) RETURNS jsonb
  LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  -- The schema's name is not pasted into this body, where a quote in it could end the string.
  schema regnamespace := (SELECT p.pronamespace FROM pg_am a JOIN pg_proc p ON p.oid = a.amhandler
                          WHERE a.amname = 'ruhnsw');
  type name;
  sampled bigint;
  bytes float8;
  compressibility float8;
  strategy text;
  storage text;
BEGIN
  SELECT CASE WHEN t.typnamespace = schema THEN t.typname END INTO type
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
  WHERE a.attrelid = "table" AND a.attname = "column";
  IF NOT FOUND THEN
    RAISE EXCEPTION 'column "%" of relation % does not exist', "column", "table" USING ERRCODE = 'undefined_column';
  ELSIF type IS NULL THEN
    RAISE EXCEPTION 'column "%" is not of a vector type', "column" USING ERRCODE = 'datatype_mismatch';
  END IF;

  -- A sparsevec stores no zeros, so only its values count.
  EXECUTE format($sql$
    SELECT count(*), coalesce(avg(bytes), 0), coalesce(avg(0.7 * zeros + 0.3 * repeats), 0)
    FROM (SELECT %1$I AS v FROM %2$s WHERE %1$I IS NOT NULL AND random() < %3$s LIMIT 1000) AS sample,
    LATERAL (SELECT length(%4$s.%5$I(v)) + 4 AS bytes, avg((x = 0)::int) AS zeros,
                    1 - count(DISTINCT x)::float8 / nullif(count(*), 0) AS repeats
             FROM unnest(%6$s) AS x) AS shares$sql$,
    "column", "table", (SELECT 1200 / greatest(reltuples, 1) FROM pg_class WHERE oid = "table"),
    schema, type || '_send',
    CASE type WHEN 'sparsevec' THEN 'ARRAY(SELECT (regexp_matches(v::text, '':([^,}]+)'', ''g''))[1]::real)'
         ELSE 'v::real[]' END)
  INTO sampled, bytes, compressibility;

  strategy := CASE WHEN compressibility > CASE WHEN bytes < 512 THEN 1 WHEN bytes < 2000 THEN 0.3
                                               WHEN bytes < 8192 THEN 0.2 ELSE 0.15 END THEN 'compressed'
                   WHEN bytes < 2000 AND sampled > 0 THEN 'inline' ELSE 'external' END;
  storage := CASE strategy WHEN 'compressed' THEN 'EXTENDED' WHEN 'inline' THEN 'PLAIN' ELSE 'EXTERNAL' END;
  RETURN jsonb_build_object(
    'strategy', strategy, 'storage', lower(storage), 'compressibility', compressibility,
    'vector_bytes', round(bytes), 'sampled_rows', sampled,
    'sql', format('ALTER TABLE %s ALTER COLUMN %I SET STORAGE %s', "table", "column", storage),
    'note', CASE WHEN sampled = 0 THEN 'There are no vectors to judge by.'
                 WHEN strategy = 'external' AND bytes + (
                   SELECT coalesce(sum(avg_width), 0) FROM pg_stats s JOIN pg_class c ON c.oid = "table"
                   WHERE (s.schemaname::text, s.tablename) = ((SELECT nspname::text FROM pg_namespace WHERE oid = c.relnamespace), c.relname)
                     AND s.attname <> "column") < 8000
                 THEN 'A row fits in a page, so inline (SET STORAGE PLAIN) would be faster for queries '
                      'that read the vectors, and slower for scans that do not.'
                 ELSE 'It applies to rows written from then on.' END);
END
$$;
COMMENT ON FUNCTION ruvector_storage_advice IS 'which TOAST strategy suits a vector column, from a sample';
