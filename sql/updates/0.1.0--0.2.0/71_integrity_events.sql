-- An event's message has a version, and outlasts a restore that changes its ids.

ALTER TABLE ruvector.stored_integrity_events
  ADD message_version smallint NOT NULL DEFAULT 1, ADD original_ids jsonb, ADD restored_by name;
CREATE INDEX ON ruvector.stored_integrity_events (signature) WHERE signature IS NOT NULL;
CREATE OR REPLACE VIEW ruvector.integrity_events WITH (security_barrier) AS
SELECT * FROM ruvector.stored_integrity_events
WHERE collection_id IN (SELECT id FROM ruvector.collections WHERE NOT row_security_active(table_oid));

CREATE OR REPLACE FUNCTION ruvector.event_message(event anyelement) RETURNS bytea LANGUAGE sql STABLE
  SET search_path = pg_catalog, pg_temp SET timezone = 'UTC' SET extra_float_digits = 1
  SET bytea_output = 'hex' AS $$
  SELECT convert_to((jsonb_build_object(
    'id', coalesce(event.original_ids -> 'id', to_jsonb(event.id)),
    'collection_id', coalesce(event.original_ids -> 'collection_id', to_jsonb(event.collection_id)),
    'key_id', coalesce(event.original_ids -> 'key_id', to_jsonb(event.key_id)),
    'sequence', event.sequence, 'event_type', event.event_type, 'previous_state', event.previous_state,
    'new_state', event.new_state, 'lambda_cut', event.lambda_cut, 'witness_edges', event.witness_edges,
    'metadata', event.metadata, 'created_at', event.created_at, 'previous_hash', event.previous_hash)
    || CASE event.message_version
         WHEN 1 THEN '{}'
         WHEN 2 THEN jsonb_build_object(
           'message_version', 2,
           'collection', (SELECT name FROM ruvector.collections WHERE id = event.collection_id))
       END)::text, 'UTF8')
$$;
COMMENT ON FUNCTION ruvector.event_message IS 'the JSON that an event''s message should be, by its columns';

CREATE OR REPLACE FUNCTION ruvector.add_event(collection int, kind text, from_state text, to_state text, details jsonb)
  RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  event ruvector.stored_integrity_events;
  key bytea;
BEGIN
  IF NOT current_setting('ruvector.enable_audit')::bool THEN
    RETURN;
  END IF;
  key := ruvector.signing_public_key();
  IF key IS NOT NULL THEN
    INSERT INTO ruvector.stored_signing_keys (public_key)
    SELECT key WHERE NOT EXISTS (SELECT FROM ruvector.stored_signing_keys WHERE public_key = key)
    ON CONFLICT DO NOTHING;
  END IF;
  SELECT nextval('ruvector.stored_integrity_events_id_seq'), collection, events + 1, kind, from_state,
         to_state, lambda_cut, witness_edges, details, clock_timestamp(), last_event_hash,
         (SELECT id FROM ruvector.stored_signing_keys WHERE public_key = key)
  INTO STRICT event FROM ruvector.stored_integrity_state WHERE collection_id = collection;
  event.message_version := 2;
  event.message := ruvector.event_message(event);
  event.signature := ruvector.sign(event.message);
  IF NOT ruvector.signature_is_valid(event.message, event.signature, key) THEN
    RAISE EXCEPTION 'the signing key changed while an event was signed' USING ERRCODE = 'serialization_failure';
  END IF;
  INSERT INTO ruvector.stored_integrity_events SELECT event.*;
  UPDATE ruvector.stored_integrity_state SET events = event.sequence, last_event_hash = sha256(event.message)
  WHERE collection_id = collection;
END
$$;

CREATE OR REPLACE FUNCTION ruvector_verify_event_signature(id bigint) RETURNS bool LANGUAGE sql STABLE STRICT
  RETURN EXISTS (SELECT FROM ruvector.integrity_events e
                 JOIN ruvector.signing_keys k ON k.id = coalesce(e.key_id, k.id)
                 WHERE e.id = $1 AND e.message = ruvector.event_message(e)
                   AND ruvector.signature_is_valid(e.message, e.signature, k.public_key));

CREATE OR REPLACE FUNCTION ruvector_verify_event_chain(collection text) RETURNS bool LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT coalesce(chain.sound, true) AND chain.events = coalesce(s.events, 0)
         AND chain.last_hash IS NOT DISTINCT FROM s.last_event_hash
  FROM ruvector.watched_collection(collection) AS wanted
  LEFT JOIN ruvector.integrity_state s ON s.collection_id = wanted,
  LATERAL (SELECT bool_and(sound IS TRUE), count(*), (array_agg(hash ORDER BY sequence DESC))[1]
           FROM (SELECT e.sequence, sha256(e.message) AS hash,
                        e.message = ruvector.event_message(e) AND e.sequence = row_number() OVER chain
                        AND e.previous_hash IS NOT DISTINCT FROM lag(sha256(e.message)) OVER chain
                        AND (e.signature IS NULL AND e.key_id IS NULL AND e.original_ids ->> 'key_id' IS NULL
                             OR ruvector_verify_event_signature(e.id)) AS sound
                 FROM ruvector.integrity_events e WHERE e.collection_id = wanted
                 WINDOW chain AS (ORDER BY e.sequence)) AS events) AS chain (sound, events, last_hash);
END;

CREATE OR REPLACE FUNCTION ruvector_integrity_history(collection text) RETURNS SETOF ruvector.integrity_events
  LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT e.* FROM ruvector.watched_collection(collection) AS wanted
  JOIN ruvector.integrity_events e ON e.collection_id = wanted ORDER BY e.sequence;
END;
