-- Begins each update under the name vector. A database that pinned.sql.in marked has had its changes.
DO $unless_pinned$
DECLARE
  mark text := (SELECT conname::text FROM pg_catalog.pg_constraint
                WHERE conrelid = 'ruvector.dumped_tables'::regclass::oid
                  AND pg_catalog.starts_with(conname::text, 'pinned at '));
BEGIN
  IF mark IS NULL THEN
    EXECUTE $update$
