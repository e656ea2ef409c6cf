-- A role is kept by name, which is what a dump has.
CREATE TABLE ruvector.stored_name_holders (
  name text COLLATE "C" PRIMARY KEY,
  holder name NOT NULL
);

CREATE FUNCTION ruvector.acts_for_holder(role oid, holder name) RETURNS bool LANGUAGE sql STABLE STRICT
  RETURN pg_has_role(role, coalesce((SELECT rolname FROM pg_roles WHERE rolname = holder),
                                    'pg_database_owner'), 'USAGE');
COMMENT ON FUNCTION ruvector.acts_for_holder IS
  'whether a role may use a name again; those of a role that is gone fall to the database''s owner';

CREATE VIEW ruvector.retired_names WITH (security_barrier) AS
SELECT name, holder FROM ruvector.stored_name_holders h
WHERE NOT EXISTS (SELECT FROM ruvector.stored_collections c WHERE c.name = h.name)
  AND (pg_has_role('pg_read_all_data', 'USAGE')
       OR ruvector.acts_for_holder((SELECT oid FROM pg_roles WHERE rolname = current_user), holder));
COMMENT ON VIEW ruvector.retired_names IS 'the names of your former collections, which no other role can take';
GRANT SELECT ON ruvector.retired_names TO PUBLIC;
INSERT INTO ruvector.dumped_tables (stored_in, read_from)
VALUES ('ruvector.stored_name_holders', 'ruvector.retired_names');

-- A trigger, so that it holds for a restore too.
CREATE FUNCTION ruvector.hold_name() RETURNS trigger
  LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  owner oid := (SELECT relowner FROM pg_class WHERE oid = NEW.table_oid);
BEGIN
  INSERT INTO ruvector.stored_name_holders AS h VALUES (NEW.name, pg_get_userbyid(owner))
  ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
  WHERE ruvector.acts_for_holder(owner, h.holder);
  IF NOT FOUND THEN
    RAISE EXCEPTION 'collection name "%" is reserved', NEW.name USING ERRCODE = 'reserved_name',
      DETAIL = 'It was the name of another role''s collection.',
      HINT = 'Choose another name, or have a superuser delete this one from ruvector.retired_names.';
  END IF;
  RETURN NULL;
END
$$;
CALL ruvector.make_private('hold_name', 'gives a new collection''s name to its owner, unless it is another''s');

CREATE TRIGGER hold_name AFTER INSERT ON ruvector.stored_collections
  FOR EACH ROW EXECUTE FUNCTION ruvector.hold_name();
ALTER TABLE ruvector.stored_collections ENABLE ALWAYS TRIGGER hold_name;

-- When a table is dropped, it is too late to ask whose it was.
CREATE FUNCTION ruvector.note_owner(relation oid) RETURNS void LANGUAGE sql
BEGIN ATOMIC
  UPDATE ruvector.stored_name_holders h SET holder = pg_get_userbyid(t.relowner)
  FROM ruvector.stored_collections c JOIN pg_class t ON t.oid = c.table_oid
  WHERE t.oid = relation AND h.name = c.name AND h.holder <> pg_get_userbyid(t.relowner);
END;
CALL ruvector.make_private('note_owner', 'hands the names of a table''s collections to its present owner');

CREATE TRIGGER ignore_if_replicated BEFORE INSERT OR UPDATE OR DELETE ON ruvector.stored_name_holders
  FOR EACH ROW EXECUTE FUNCTION ruvector.ignore_if_replicated();
ALTER TABLE ruvector.stored_name_holders ENABLE REPLICA TRIGGER ignore_if_replicated;

INSERT INTO ruvector.stored_name_holders
SELECT c.name, pg_get_userbyid(t.relowner)
FROM ruvector.stored_collections c JOIN pg_class t ON t.oid = c.table_oid::oid;

CREATE OR REPLACE FUNCTION ruvector.follow_ddl() RETURNS event_trigger
  LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  altered oid;
  renamed text;
BEGIN
  -- DROP EXTENSION takes the registry with it.
  IF to_regclass('ruvector.stored_collections') IS NULL THEN
    RETURN;
  END IF;
  IF tg_event = 'sql_drop' THEN
    DELETE FROM ruvector.stored_collections c USING pg_event_trigger_dropped_objects() d
    WHERE d.classid = 'pg_class'::regclass AND d.objid = c.table_oid
      AND (d.objsubid = 0 OR d.address_names[3] = c.column_name);
    RETURN;
  END IF;
  -- The command may have been OWNER TO.
  FOR altered IN SELECT c.table_oid FROM pg_event_trigger_ddl_commands() d
                 JOIN ruvector.stored_collections c ON c.table_oid = d.objid
                 WHERE d.classid = 'pg_class'::regclass LOOP
    PERFORM ruvector.note_owner(altered);
  END LOOP;
  SELECT a.attname INTO renamed FROM pg_event_trigger_ddl_commands() d
  JOIN pg_attribute a ON (a.attrelid, a.attnum) = (d.objid, d.objsubid)
  WHERE d.classid = 'pg_class'::regclass AND d.objsubid > 0;
  IF FOUND THEN
    UPDATE ruvector.stored_collections c SET column_name = renamed, updated_at = now()
    WHERE NOT EXISTS (SELECT FROM pg_attribute a
                      WHERE (a.attrelid, a.attname) = (c.table_oid, c.column_name::name));
  END IF;
END
$$;
