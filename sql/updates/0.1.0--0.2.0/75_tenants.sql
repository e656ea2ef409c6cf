-- The registry of tenants. A tenant needs an entry only for a role, a level, a limit or a status.

CREATE TABLE ruvector.stored_tenants (
  -- The library reads the first six columns by position.
  id text COLLATE "C" PRIMARY KEY,
  status text NOT NULL DEFAULT 'active' CHECK (status IN ('active', 'suspended', 'deleted')),
  role regrole UNIQUE,
  max_vectors bigint,
  max_qps float8,
  max_concurrent int,
  isolation_level text NOT NULL DEFAULT 'shared',
  display_name text,
  is_purged bool NOT NULL DEFAULT false,  -- deleted with its rows, so that its id is free again
  created_at timestamptz NOT NULL DEFAULT now(),
  updated_at timestamptz NOT NULL DEFAULT now()
);

CREATE FUNCTION ruvector.note_tenant_change() RETURNS trigger
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_note_tenant_change';
CALL ruvector.make_private('note_tenant_change', 'has every session read the tenants'' entries again');
CREATE TRIGGER note_tenant_change AFTER INSERT OR UPDATE OR DELETE ON ruvector.stored_tenants
  FOR EACH STATEMENT EXECUTE FUNCTION ruvector.note_tenant_change();
ALTER TABLE ruvector.stored_tenants ENABLE ALWAYS TRIGGER note_tenant_change;

CREATE FUNCTION ruvector_current_tenant() RETURNS text
  LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'ruvector_current_tenant';
COMMENT ON FUNCTION ruvector_current_tenant IS 'the session''s tenant, by its role or ruvector.tenant_id, or NULL';

CREATE VIEW ruvector.tenant_entries WITH (security_barrier) AS
SELECT id, status, (SELECT rolname FROM pg_roles WHERE oid = role::oid) AS role, max_vectors, max_qps,
       max_concurrent, isolation_level, display_name, is_purged, created_at, updated_at
FROM ruvector.stored_tenants
WHERE pg_has_role('pg_database_owner', 'USAGE') OR pg_has_role('pg_read_all_data', 'USAGE')
   OR id = ruvector_current_tenant();
COMMENT ON VIEW ruvector.tenant_entries IS 'what was set for each tenant, or only for the session''s own';
GRANT SELECT ON ruvector.tenant_entries TO PUBLIC;

-- Another spelling of an integer or a uuid, such as 007, stands for no row of such a column. So it gets
-- a new entry only if some table has text.
CREATE FUNCTION ruvector.check_tenant_id(id text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  type regtype;
  has_text bool;
  printed text;
BEGIN
  IF octet_length(id) NOT BETWEEN 1 AND 256 THEN
    RAISE EXCEPTION 'a tenant''s id must have 1 to 256 bytes' USING ERRCODE = 'invalid_parameter_value';
  END IF;
  printed := CASE WHEN id ~ '^\s*[-+]?[0-9]+\s*$' AND length(id) < 32 THEN id::numeric::text
                  WHEN id ~* '^\{?([0-9a-f]{4}-?){7}[0-9a-f]{4}\}?$' THEN btrim(id, '{}')::uuid::text END;
  IF printed IS NULL OR printed = id THEN
    RETURN;
  END IF;
  SELECT min(id_type) FILTER (WHERE id_type <> 'text'::regtype AND (id_type = 'uuid'::regtype) = (length(printed) = 36)),
         bool_or(id_type = 'text'::regtype)
  INTO type, has_text
  FROM ruvector.tenant_tables JOIN pg_class c ON c.oid = table_name WHERE relpersistence <> 't';
  IF type IS NULL THEN
    RETURN;
  ELSIF has_text OR EXISTS (SELECT FROM ruvector.stored_tenants t WHERE t.id = check_tenant_id.id) THEN
    RAISE WARNING 'tenant "%" has no rows in a tenant column of type %', id, type
      USING HINT = format('The rows with that value belong to tenant "%s".', printed);
  ELSE
    RAISE EXCEPTION 'tenant "%" is not a value of type % as PostgreSQL prints it', id, type
      USING ERRCODE = 'invalid_text_representation', HINT = format('Write it as "%s".', printed);
  END IF;
END
$$;
CALL ruvector.make_private('check_tenant_id', 'raises an error unless an id can have an entry');

CREATE FUNCTION ruvector.check_tenant_config(tenant text, config jsonb) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  key text;
  value jsonb;
  expected text;
  bound pg_roles;
BEGIN
  IF jsonb_typeof(config) <> 'object' THEN
    RAISE EXCEPTION 'a tenant''s config must be a JSON object' USING ERRCODE = 'invalid_parameter_value';
  END IF;
  FOR key, value IN SELECT * FROM jsonb_each(config) LOOP
    IF key NOT IN ('display_name', 'role', 'isolation_level', 'max_vectors', 'max_qps', 'max_concurrent') THEN
      RAISE EXCEPTION 'unknown key "%" in a tenant''s config', key USING ERRCODE = 'invalid_parameter_value',
        HINT = 'The keys are display_name, role, isolation_level, max_vectors, max_qps and max_concurrent.';
    END IF;
    expected := CASE
      WHEN value = 'null' THEN NULL
      WHEN key IN ('display_name', 'role') AND jsonb_typeof(value) <> 'string' THEN 'a string'
      WHEN key = 'isolation_level' AND lower(value::text) NOT IN ('"shared"', '"partition"', '"dedicated"')
        THEN 'shared, partition or dedicated'
      WHEN key = 'max_vectors' AND value @@ 'strict $ >= 0 && $ <= 1e15 && $ == $.floor()' IS NOT TRUE
        THEN 'a whole number from 0 to 1e15'
      WHEN key = 'max_qps' AND value @@ 'strict $ == 0 || $ >= 0.001 && $ <= 1e9' IS NOT TRUE
        THEN '0, or a number from 0.001 to 1e9'
      WHEN key = 'max_concurrent' AND value @@ 'strict $ >= 0 && $ <= 1e9 && $ == $.floor()' IS NOT TRUE
        THEN 'a whole number from 0 to 1e9' END;
    IF expected IS NOT NULL THEN
      RAISE EXCEPTION '% must be %', key, expected USING ERRCODE = 'invalid_parameter_value';
    END IF;
  END LOOP;

  IF config ->> 'role' IS NULL THEN
    RETURN;
  END IF;
  SELECT * INTO bound FROM pg_roles WHERE rolname::text = config ->> 'role';
  IF NOT FOUND THEN
    RAISE EXCEPTION 'role "%" does not exist', config ->> 'role' USING ERRCODE = 'undefined_object';
  ELSIF bound.rolbypassrls OR pg_has_role(bound.oid, 'pg_database_owner', 'USAGE') THEN
    RAISE EXCEPTION 'role "%" cannot be bound to a tenant', bound.rolname USING ERRCODE = 'invalid_parameter_value',
      DETAIL = 'It bypasses row-level security, or manages tenants.';
  ELSIF EXISTS (SELECT FROM ruvector.tenant_tables JOIN pg_class c ON c.oid = table_name
                WHERE is_scoped AND relpersistence <> 't' AND relowner = bound.oid) THEN
    RAISE EXCEPTION 'role "%" cannot be bound to a tenant', bound.rolname USING ERRCODE = 'invalid_parameter_value',
      DETAIL = 'It owns a table that is scoped by tenant.';
  ELSIF EXISTS (SELECT FROM ruvector.stored_tenants WHERE role = bound.oid AND id <> tenant) THEN
    RAISE EXCEPTION 'role "%" is bound to another tenant', bound.rolname USING ERRCODE = 'duplicate_object';
  END IF;
END
$$;
CALL ruvector.make_private('check_tenant_config', 'raises an error unless a tenant can have this config');

-- Keys that the config lacks stay as they are, and a null gives the default.
CREATE FUNCTION ruvector.set_tenant(tenant text, config jsonb, is_new bool) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
  PERFORM ruvector.check_tenant_id(tenant), ruvector.check_tenant_config(tenant, config);
  IF is_new THEN
    DELETE FROM ruvector.stored_tenants WHERE id = tenant AND is_purged;
  END IF;
  INSERT INTO ruvector.stored_tenants (id) VALUES (tenant) ON CONFLICT DO NOTHING;
  IF is_new AND NOT FOUND THEN
    RAISE EXCEPTION 'tenant "%" already exists', tenant USING ERRCODE = 'duplicate_object',
      HINT = 'Change it with ruvector_tenant_configure(). A deleted tenant keeps its id until it is deleted with its rows.';
  END IF;
  UPDATE ruvector.stored_tenants t
  SET (role, max_vectors, max_qps, max_concurrent, isolation_level, display_name, updated_at) = (
    SELECT CASE WHEN config ? 'role' THEN quote_ident(config ->> 'role')::regrole ELSE t.role END,
           (c ->> 'max_vectors')::numeric, (c ->> 'max_qps')::float8, (c ->> 'max_concurrent')::numeric,
           coalesce(lower(c ->> 'isolation_level'), 'shared'), c ->> 'display_name', now()
    FROM (SELECT to_jsonb(t) || config) AS merged (c))
  WHERE id = tenant;
  RETURN (SELECT to_jsonb(e) - 'is_purged' FROM ruvector.tenant_entries e WHERE id = tenant);
END
$$;
CALL ruvector.make_private('set_tenant', 'see ruvector_tenant_create and ruvector_tenant_configure');

CREATE FUNCTION ruvector.set_tenant_status(tenant text, new_status text, purges bool) RETURNS void
  LANGUAGE plpgsql AS $$
BEGIN
  PERFORM ruvector.check_tenant_id(tenant);
  INSERT INTO ruvector.stored_tenants AS t (id, status, is_purged) VALUES (tenant, new_status, purges)
  ON CONFLICT (id) DO UPDATE
  SET status = new_status, is_purged = purges OR (t.is_purged AND new_status = 'deleted'), updated_at = now()
  WHERE NOT (t.status = 'deleted' AND new_status = 'suspended');
END
$$;
CALL ruvector.make_private('set_tenant_status', 'suspends, resumes or deletes a tenant');

-- `restorer` is NULL for a superuser.
CREATE FUNCTION ruvector.restore_tenant(content jsonb, restorer name) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  tenant text := content ->> 'id';
  config jsonb := content - '{id, status, is_purged, created_at, updated_at}'::text[];
BEGIN
  IF NOT pg_has_role(restorer, 'pg_database_owner', 'USAGE') THEN
    RAISE WARNING 'tenant "%" is not restored, because you do not own the database', tenant;
    RETURN;
  ELSIF EXISTS (SELECT FROM ruvector.stored_tenants WHERE id = tenant) THEN
    RAISE WARNING 'tenant "%" is not restored, because it already exists', tenant;
    RETURN;
  END IF;
  BEGIN
    PERFORM ruvector.check_tenant_config(tenant, jsonb_build_object('role', config -> 'role'));
  EXCEPTION WHEN undefined_object OR duplicate_object OR invalid_parameter_value THEN
    RAISE WARNING 'tenant "%" is restored without its role, because %', tenant, SQLERRM
      USING HINT = 'Bind the role with ruvector_tenant_configure() before you grant it anything.';
    config := config - 'role';
  END;
  -- Its id is kept, whichever tables have been restored so far.
  INSERT INTO ruvector.stored_tenants (id) VALUES (tenant);
  PERFORM ruvector.set_tenant(tenant, config, false);
  UPDATE ruvector.stored_tenants t SET (status, is_purged, created_at, updated_at) = (
    SELECT status, is_purged, created_at, updated_at FROM jsonb_populate_record(t, content - 'role'))
  WHERE id = tenant;
END
$$;
CALL ruvector.make_private('restore_tenant', 'restores a tenant''s entry, if the restorer manages tenants');

CREATE FUNCTION ruvector_tenant_create(id text, config jsonb DEFAULT '{}') RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_tenant_create';
COMMENT ON FUNCTION ruvector_tenant_create IS 'gives a tenant an entry, and returns it';

CREATE FUNCTION ruvector_tenant_configure(id text, config jsonb) RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_tenant_configure';
COMMENT ON FUNCTION ruvector_tenant_configure IS 'changes the given keys of a tenant''s entry, and returns it';

CREATE FUNCTION ruvector_tenant_suspend(id text) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_tenant_suspend';
COMMENT ON FUNCTION ruvector_tenant_suspend IS 'keeps a tenant from reading and writing';

CREATE FUNCTION ruvector_tenant_resume(id text) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_tenant_resume';
COMMENT ON FUNCTION ruvector_tenant_resume IS 'lets a suspended or deleted tenant read and write again';

CREATE FUNCTION ruvector_tenant_delete(id text, hard boolean DEFAULT false) RETURNS bigint
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_tenant_delete';
COMMENT ON FUNCTION ruvector_tenant_delete IS
  'marks a tenant as deleted; if hard, also deletes its rows, and returns their number';

CREATE TRIGGER ignore_if_replicated BEFORE INSERT OR UPDATE OR DELETE ON ruvector.stored_tenants
  FOR EACH ROW EXECUTE FUNCTION ruvector.ignore_if_replicated();
ALTER TABLE ruvector.stored_tenants ENABLE REPLICA TRIGGER ignore_if_replicated;
