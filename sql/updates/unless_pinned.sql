-- Begins each update under the name vector. A database with ruvector.pinned has had its changes.
DO $unless_pinned$
BEGIN
  IF pg_catalog.to_regclass('ruvector.pinned') IS NULL THEN
    EXECUTE $update$
