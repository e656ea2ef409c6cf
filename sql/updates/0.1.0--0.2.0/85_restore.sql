-- Owners can restore their own collections, and a dump may lack newer columns.

DROP TRIGGER restore_row ON ruvector.dump;
DROP FUNCTION ruvector.restore_row;

CREATE UNLOGGED TABLE ruvector.restored_collections (
  collection_id int PRIMARY KEY REFERENCES ruvector.stored_collections ON DELETE CASCADE,
  pid int NOT NULL,
  dumped_id int NOT NULL,
  keeps_ids bool NOT NULL,
  UNIQUE (pid, dumped_id)
);
COMMENT ON TABLE ruvector.restored_collections IS
  'internal: which collection an id in a dump stands for, to the session that restores it';

CREATE FUNCTION ruvector.insert_restored(target regclass, content jsonb, keep_id bool) RETURNS bigint
  LANGUAGE plpgsql AS $$
DECLARE
  columns text;
  counter regclass;
  statement text;
  dumped_id bigint;
  new_id bigint;
BEGIN
  SELECT string_agg(quote_ident(attname), ', ') FILTER (WHERE attname <> 'id' AND content ? attname),
         min(pg_get_serial_sequence(target::text, attname)) FILTER (WHERE attname = 'id')
  INTO columns, counter FROM pg_attribute WHERE attrelid = target AND attnum > 0 AND NOT attisdropped;
  statement := 'INSERT INTO %1$s (%2$s) SELECT %2$s FROM jsonb_populate_record(NULL::%1$s, $1) %3$s';
  IF counter IS NULL THEN
    EXECUTE format(statement, target, columns, '') USING content;
    RETURN NULL;
  END IF;

  -- Half of the ids are left, so that a made-up one cannot exhaust the sequence.
  dumped_id := content ->> 'id';
  IF keep_id AND dumped_id BETWEEN 1 AND (SELECT seqmax / 2 FROM pg_sequence WHERE seqrelid = counter) THEN
    IF dumped_id > coalesce(pg_sequence_last_value(counter), 0) THEN
      PERFORM setval(counter, dumped_id);
    END IF;
    EXECUTE format(statement, target, 'id, ' || columns, 'ON CONFLICT DO NOTHING RETURNING id')
    INTO new_id USING content;
  END IF;
  IF new_id IS NULL THEN
    EXECUTE format(statement, target, columns, 'RETURNING id') INTO new_id USING content;
  END IF;
  RETURN new_id;
END
$$;
CALL ruvector.make_private('insert_restored', 'inserts a row of a dump, matching its columns by name');

CREATE FUNCTION ruvector.restore_collection(content jsonb, restorer name, registered int, refusal text)
  RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  old_id int := content ->> 'id';
  alone bool;
BEGIN
  DELETE FROM ruvector.restored_collections WHERE (pid, dumped_id) = (pg_backend_pid(), old_id);
  IF registered IS NOT NULL THEN
    DELETE FROM ruvector.stored_collections c WHERE id = registered
    RETURNING to_jsonb(c) || jsonb_build_object('id', old_id, 'created_at', content -> 'created_at',
                                                'updated_at', content -> 'updated_at') INTO content;
  ELSIF refusal IS NULL THEN
    refusal := CASE
      WHEN to_regclass(content ->> 'table_oid') IS NULL
        THEN format('its table %s is missing', content ->> 'table_oid')
      WHEN restorer IS NOT NULL THEN format('you do not own its table %s', content ->> 'table_oid')
      WHEN EXISTS (SELECT FROM ruvector.stored_collections WHERE name = content ->> 'name')
        THEN format('collection "%s" already exists', content ->> 'name') END;
  END IF;
  IF refusal IS NULL THEN
    alone := NOT EXISTS (SELECT id FROM ruvector.stored_collections EXCEPT
                         SELECT collection_id FROM ruvector.restored_collections WHERE pid = pg_backend_pid());
    BEGIN
      INSERT INTO ruvector.restored_collections
      VALUES (ruvector.insert_restored('ruvector.stored_collections', content, alone), pg_backend_pid(),
              old_id, alone);
      RETURN;
    EXCEPTION WHEN reserved_name THEN
      refusal := SQLERRM;
    END;
  END IF;
  RAISE WARNING 'collection "%" is not restored, because %', content ->> 'name', refusal;
END
$$;
CALL ruvector.make_private('restore_collection', 'restores a collection, and notes its id for the rows that follow');

CREATE FUNCTION ruvector.restore_key(content jsonb, restorer name) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  key bytea := content ->> 'public_key';
BEGIN
  IF EXISTS (SELECT FROM ruvector.stored_signing_keys WHERE public_key = key) THEN
    RETURN;
  ELSIF restorer IS NULL THEN
    PERFORM ruvector.insert_restored('ruvector.stored_signing_keys', content, true);
  ELSIF key = ruvector.signing_public_key() THEN
    INSERT INTO ruvector.stored_signing_keys (public_key) VALUES (key) ON CONFLICT DO NOTHING;
  ELSE
    RAISE WARNING 'signing key % is not restored, because it is not this server''s', encode(key, 'hex')
      USING DETAIL = 'The events that it signed are restored, but do not verify.',
            HINT = 'A superuser who trusts the key can insert it into ruvector.signing_keys.';
  END IF;
END
$$;
CALL ruvector.make_private('restore_key', 'restores a signing key, if the restorer may vouch for it');

CREATE FUNCTION ruvector.may_hold_name(role oid, name text) RETURNS bool
  LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'ruvector_may_hold_name';
CALL ruvector.make_private('may_hold_name', 'false if a name could be that of another role''s table');

CREATE FUNCTION ruvector.restore_name(content jsonb, restorer name) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  role oid := (SELECT oid FROM pg_roles WHERE rolname = restorer);
  retired text := content ->> 'name';
BEGIN
  IF EXISTS (SELECT FROM ruvector.stored_name_holders WHERE name = retired) THEN
    RETURN;
  ELSIF restorer IS NULL OR ruvector.acts_for_holder(role, (content ->> 'holder')::name)
                            AND ruvector.may_hold_name(role, retired) THEN
    PERFORM ruvector.insert_restored('ruvector.stored_name_holders', content, true);
  ELSE
    RAISE WARNING 'retired name "%" is not restored, because it is another role''s', retired;
  END IF;
END
$$;
CALL ruvector.make_private('restore_name', 'reserves the name of a former collection, unless it is taken');

CREATE FUNCTION ruvector.restore_event(content jsonb, restorer name, place ruvector.restored_collections)
  RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  event ruvector.stored_integrity_events := jsonb_populate_record(NULL::ruvector.stored_integrity_events, content);
  signer int := (SELECT min(id) FROM ruvector.stored_signing_keys
                 WHERE ruvector.signature_is_valid(event.message, event.signature, public_key));
  new_id bigint;
BEGIN
  IF restorer IS NOT NULL AND EXISTS (SELECT FROM ruvector.stored_integrity_events
                                      WHERE signature = event.signature) THEN
    RAISE EXCEPTION 'permission denied to restore a signed event that a collection already has'
      USING ERRCODE = 'insufficient_privilege';
  END IF;
  new_id := ruvector.insert_restored('ruvector.stored_integrity_events', content || jsonb_build_object(
    'collection_id', place.collection_id, 'key_id', signer,
    'restored_by', coalesce(restorer, event.restored_by)), place.keeps_ids);
  UPDATE ruvector.stored_integrity_events e
  SET original_ids = jsonb_build_object('id', event.id, 'collection_id', event.collection_id,
                                        'key_id', event.key_id)
  WHERE e.id = new_id AND e.original_ids IS NULL
    AND (e.id, e.collection_id, e.key_id) IS DISTINCT FROM (event.id, event.collection_id, event.key_id);
END
$$;
CALL ruvector.make_private('restore_event', 'restores an event so that it still verifies');

CREATE FUNCTION ruvector.check_policy(policy jsonb) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_check_policy';
CALL ruvector.make_private('check_policy', 'raises an error unless an integrity policy is valid');

CREATE FUNCTION ruvector.healing_is_valid(healing jsonb) RETURNS bool LANGUAGE plpgsql AS $$
BEGIN
  RETURN jsonb_typeof(healing) = 'object' AND NOT EXISTS (
    SELECT FROM jsonb_each(healing) WHERE CASE key
      WHEN 'enabled' THEN jsonb_typeof(value) = 'boolean'
      WHEN 'cooldown_secs' THEN value @@ 'strict $ >= 0 && $ <= 100000000'
      WHEN 'max_attempts_per_hour' THEN value @@ 'strict $ >= 0 && $ <= 1000000 && $ == $.floor()'
      WHEN 'min_improvement' THEN value @@ 'strict $ >= 0 && $ <= 100'
      WHEN 'remedies' THEN jsonb_typeof(value) = 'array' AND value <@ '["compact", "relink_region",
        "retrain_centroids", "pause_maintenance", "throttle_ingestion", "demote_tiers"]'
    END IS NOT TRUE);
END
$$;
CALL ruvector.make_private('healing_is_valid', 'whether ruvector_healing_configure would accept these settings');

CREATE FUNCTION ruvector.vetted(target regclass, content jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
  valid bool := true;
BEGIN
  CASE target::text
    WHEN 'ruvector.stored_tier_policies' THEN
      SELECT '0' <= warm_after AND warm_after <= cool_after AND cool_after <= cold_after INTO valid
      FROM jsonb_populate_record(NULL::ruvector.stored_tier_policies, content);
    WHEN 'ruvector.stored_integrity_policies' THEN
      PERFORM ruvector.check_policy(content -> 'policy');
    WHEN 'ruvector.stored_integrity_state' THEN
      valid := coalesce(content ->> 'override_state', 'normal') IN ('normal', 'stress', 'critical')
               AND ruvector.healing_is_valid(coalesce(content -> 'healing', '{}'));
      SELECT jsonb_object_agg(key, value) INTO content FROM jsonb_each(content)
      WHERE key IN ('collection_id', 'state', 'changed_at', 'override_state', 'override_reason',
                    'overridden_at', 'override_until', 'events', 'last_event_hash', 'healing');
    WHEN 'ruvector.stored_healing_outcomes' THEN
      content := content || '{"in_force": false}';
    WHEN 'ruvector.stored_training_interactions' THEN
      valid := (content ->> 'feedback_score')::real BETWEEN -1 AND 1
               AND jsonb_array_length(content -> 'result_keys') <= 1000
               AND NOT content @? 'strict $.result_keys[*] ? (@.type() == "array")'
               AND (content ->> 'selected_position')::int >= 1
               AND content -> 'result_keys' ->> ((content ->> 'selected_position')::int - 1)
                   = content ->> 'selected_key';
    WHEN 'ruvector.stored_gnn_models' THEN
      valid := content ->> 'model_type' IN ('gcn', 'graphsage', 'gat')
               AND (content ->> 'max_epochs')::int BETWEEN 1 AND 100000;
      IF content ->> 'status' IN ('trained', 'failed') IS NOT TRUE THEN
        content := content || '{"status": "failed", "error": "the model was dumped before it was trained"}';
      END IF;
      IF content ->> 'status' = 'failed' THEN
        content := content || '{"is_active": false}';
      END IF;
    ELSE
      RAISE EXCEPTION 'permission denied to restore %', target USING ERRCODE = 'insufficient_privilege';
  END CASE;
  IF valid IS NOT TRUE THEN
    RAISE EXCEPTION 'the dump has an invalid row for %', target USING ERRCODE = 'invalid_parameter_value';
  END IF;
  RETURN content;
END
$$;
CALL ruvector.make_private('vetted', 'what may be stored of a row that no superuser vouches for');

CREATE FUNCTION ruvector.register_dumped(content jsonb) RETURNS int LANGUAGE sql
BEGIN ATOMIC
  SELECT ruvector_register_collection(content ->> 'name', n.nspname::text, t.relname::text,
                                      content ->> 'column_name', (content ->> 'dimensions')::int,
                                      content ->> 'distance_metric')
  FROM pg_class t JOIN pg_namespace n ON n.oid = t.relnamespace
  WHERE (n.nspname, t.relname) = ((content ->> 'table_schema')::name, (content ->> 'table_name')::name)
    AND pg_has_role(t.relowner, 'USAGE');
END;
COMMENT ON FUNCTION ruvector.register_dumped IS 'internal: registers a dump''s collection if its table is yours';

CREATE FUNCTION ruvector.admit_row() RETURNS trigger
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  -- An old snapshot can lack the role, or have it under another name.
  restorer name := (SELECT current_user WHERE NOT EXISTS (
    SELECT FROM pg_roles WHERE oid = quote_ident(current_user)::regrole AND rolsuper));
  registered int;
  refusal text;
BEGIN
  IF jsonb_typeof(NEW.content) IS DISTINCT FROM 'object' THEN
    RAISE EXCEPTION 'a row of a dump must be a JSON object' USING ERRCODE = 'invalid_parameter_value';
  END IF;
  IF restorer IS NOT NULL AND NEW.stored_in = 'ruvector.stored_collections' THEN
    BEGIN
      registered := ruvector.register_dumped(NEW.content);
    -- These classes are the refusals. A deadlock or a full disk must still stop the restore.
    EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception OR feature_not_supported THEN
      refusal := SQLERRM;
    END;
  END IF;
  NEW.content := jsonb_build_object('row', NEW.content, 'restorer', restorer, 'registered', registered,
                                    'refusal', refusal);
  RETURN NEW;
END
$$;
CALL ruvector.make_private('admit_row', 'does the part of a restore that needs the restorer''s rights');

CREATE FUNCTION ruvector.restore_row() RETURNS trigger
  LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
  SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  content jsonb := NEW.content -> 'row';
  restorer name := NEW.content ->> 'restorer';
  target regclass := (SELECT stored_in FROM ruvector.dumped_tables WHERE stored_in::text = NEW.stored_in);
  place ruvector.restored_collections;
BEGIN
  IF target IS NULL THEN
    RAISE EXCEPTION 'the dump has a row for "%", which this version of RuVector does not have', NEW.stored_in
      USING ERRCODE = 'undefined_table', HINT = 'Restore it with the version that made it, or a later one.';
  ELSIF target = 'ruvector.stored_collections'::regclass THEN
    PERFORM ruvector.restore_collection(content, restorer, (NEW.content ->> 'registered')::int,
                                        NEW.content ->> 'refusal');
    RETURN NULL;
  ELSIF target = 'ruvector.stored_signing_keys'::regclass THEN
    PERFORM ruvector.restore_key(content, restorer);
    RETURN NULL;
  ELSIF target = 'ruvector.stored_name_holders'::regclass THEN
    PERFORM ruvector.restore_name(content, restorer);
    RETURN NULL;
  ELSIF target = 'ruvector.stored_tenants'::regclass THEN
    PERFORM ruvector.restore_tenant(content, restorer);
    RETURN NULL;
  ELSIF content ->> 'collection_id' IS NULL THEN
    RAISE EXCEPTION 'the dump has a row for % that belongs to no collection', target
      USING ERRCODE = 'invalid_parameter_value';
  END IF;

  -- The rows of a collection that was left out are too.
  SELECT r.* INTO place FROM ruvector.restored_collections r
  JOIN ruvector.stored_collections c ON c.id = r.collection_id JOIN pg_class t ON t.oid = c.table_oid
  WHERE (r.pid, r.dumped_id) = (pg_backend_pid(), (content ->> 'collection_id')::int)
    AND (restorer IS NULL OR pg_has_role(restorer, t.relowner, 'USAGE'));
  IF NOT FOUND THEN
    RETURN NULL;
  ELSIF target = 'ruvector.stored_integrity_events'::regclass THEN
    PERFORM ruvector.restore_event(content, restorer, place);
    RETURN NULL;
  END IF;

  IF restorer IS NOT NULL THEN
    content := ruvector.vetted(target, content);
  END IF;
  IF target = 'ruvector.stored_integrity_state'::regclass THEN
    -- Unless the dump comes in one transaction, a worker may have taken a sample by now.
    PERFORM ruvector.lock_state(place.collection_id);
    DELETE FROM ruvector.stored_integrity_state WHERE collection_id = place.collection_id AND events = 0;
  ELSIF target = 'ruvector.stored_integrity_policies'::regclass AND (content ->> 'is_active')::bool THEN
    -- As in set_policy, the last one is the active one.
    PERFORM ruvector.lock_state(place.collection_id);
    UPDATE ruvector.stored_integrity_policies SET is_active = false
    WHERE collection_id = place.collection_id AND is_active;
  ELSIF target = 'ruvector.stored_gnn_models'::regclass AND NOT place.keeps_ids THEN
    -- Its interactions have new ids, so the count towards the next training starts over.
    SELECT content || jsonb_build_object('last_interaction_id', max(id)) INTO content
    FROM ruvector.stored_training_interactions WHERE collection_id = place.collection_id;
  END IF;
  PERFORM ruvector.insert_restored(target, content || jsonb_build_object('collection_id', place.collection_id),
                                   place.keeps_ids);
  RETURN NULL;
END
$$;
CALL ruvector.make_private('restore_row', 'puts a row restored into ruvector.dump in its table');

CREATE TRIGGER admit_row BEFORE INSERT ON ruvector.dump
  FOR EACH ROW EXECUTE FUNCTION ruvector.admit_row();
CREATE TRIGGER restore_row BEFORE INSERT ON ruvector.dump
  FOR EACH ROW EXECUTE FUNCTION ruvector.restore_row();
ALTER TABLE ruvector.dump ENABLE ALWAYS TRIGGER admit_row, ENABLE ALWAYS TRIGGER restore_row;
GRANT INSERT ON ruvector.dump TO PUBLIC;

CREATE TRIGGER ignore_if_replicated BEFORE INSERT OR UPDATE OR DELETE ON ruvector.restored_collections
  FOR EACH ROW EXECUTE FUNCTION ruvector.ignore_if_replicated();
ALTER TABLE ruvector.restored_collections ENABLE REPLICA TRIGGER ignore_if_replicated;

INSERT INTO ruvector.dumped_tables (stored_in, read_from)
VALUES ('ruvector.stored_tenants', 'ruvector.tenant_entries');
