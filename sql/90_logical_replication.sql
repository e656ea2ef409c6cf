-- A publication FOR ALL TABLES includes RuVector's. A subscriber has collections and workers of its
-- own, whose rows would collide with the publisher's and halt the subscription, so it ignores them.

CREATE FUNCTION ruvector.ignore_if_replicated() RETURNS trigger
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  -- Sessions set session_replication_role too, to load data without triggers.
  IF EXISTS (SELECT FROM pg_stat_get_subscription(NULL) WHERE pid = pg_backend_pid()) THEN
    RETURN NULL;
  END IF;
  RETURN CASE tg_op WHEN 'DELETE' THEN OLD ELSE NEW END;
END
$$;
CALL ruvector.make_private('ignore_if_replicated', 'keeps a publisher''s rows out of RuVector''s tables');

DO $$
DECLARE
  own regclass;
BEGIN
  FOR own IN SELECT oid FROM pg_class WHERE relnamespace = 'ruvector'::regnamespace::oid AND relkind = 'r' LOOP
    EXECUTE pg_catalog.format('CREATE TRIGGER ignore_if_replicated BEFORE INSERT OR UPDATE OR DELETE ON %s '
                              'FOR EACH ROW EXECUTE FUNCTION ruvector.ignore_if_replicated()', own);
    EXECUTE pg_catalog.format('ALTER TABLE %s ENABLE REPLICA TRIGGER ignore_if_replicated', own);
  END LOOP;
END
$$;
