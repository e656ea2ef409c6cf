-- Changes of state, overrides, policies and the gate.

CREATE VIEW ruvector.standings AS
SELECT c.id AS collection_id, c.table_oid, coalesce(p.policy, '{}') AS policy,
       coalesce(s.state, 'normal') AS state, greatest(s.changed_at, p.updated_at) AS changed_at,
       s.override_state, s.overridden_at, s.override_until,
       'throttle_ingestion' = ANY (in_force) AS throttles_ingestion,
       'pause_maintenance' = ANY (in_force) AS pauses_maintenance
FROM ruvector.stored_collections c
LEFT JOIN ruvector.stored_integrity_state s ON s.collection_id = c.id
LEFT JOIN ruvector.stored_integrity_policies p ON p.collection_id = c.id AND p.is_active,
LATERAL (SELECT ARRAY(SELECT remedy FROM ruvector.stored_healing_outcomes o
                      WHERE o.collection_id = c.id AND o.in_force)) AS remedies (in_force);
COMMENT ON VIEW ruvector.standings IS 'internal: all that decides each collection''s gate';

CREATE FUNCTION ruvector.announce(collection int, kind text, from_state text, to_state text, details jsonb)
  RETURNS void LANGUAGE sql
BEGIN ATOMIC
  SELECT ruvector.add_event(collection, kind, from_state, to_state, details);
  SELECT pg_notify('ruvector_integrity', jsonb_build_object(
           'collection', c.name, 'collection_id', c.id, 'event_type', kind, 'previous_state', from_state,
           'state', to_state, 'problem', s.problem)::text)
  FROM ruvector.stored_collections c JOIN ruvector.stored_integrity_state s ON s.collection_id = c.id
  WHERE c.id = collection AND from_state <> to_state;
END;
CALL ruvector.make_private('announce', 'records an event, and notifies listeners if the state changed');

CREATE FUNCTION ruvector.change_state(collection int, to_state text) RETURNS void LANGUAGE sql
BEGIN ATOMIC
  SELECT ruvector.announce(collection, 'state_change', state, to_state,
                           jsonb_build_object('problem', problem, 'explanation', explanation))
  FROM ruvector.stored_integrity_state WHERE collection_id = collection;
  UPDATE ruvector.stored_integrity_state SET state = to_state, changed_at = computed_at
  WHERE collection_id = collection;
END;
CALL ruvector.make_private('change_state', 'carries out what the controller decided');

CREATE FUNCTION ruvector.set_override(collection int, to_state text, reason text, seconds int, by_role text)
  RETURNS void LANGUAGE sql
BEGIN ATOMIC
  SELECT ruvector.lock_state(collection);
  SELECT ruvector.announce(collection, CASE WHEN to_state IS NULL THEN 'override_ended' ELSE 'override' END,
                           coalesce(override_state, state), coalesce(to_state, state),
                           jsonb_strip_nulls(jsonb_build_object('reason', reason, 'duration_secs', seconds,
                                                                'role', by_role)))
  FROM ruvector.stored_integrity_state WHERE collection_id = collection;
  UPDATE ruvector.stored_integrity_state
  SET override_state = to_state, override_reason = reason, overridden_at = clock_timestamp(),
      override_until = clock_timestamp() + make_interval(secs => seconds)
  WHERE collection_id = collection;
END;
CALL ruvector.make_private('set_override', 'see ruvector_integrity_override');

CREATE FUNCTION ruvector.end_expired_override(collection int) RETURNS void LANGUAGE sql
BEGIN ATOMIC
  SELECT ruvector.set_override(collection, NULL, 'its time is up', NULL, NULL)
  FROM (SELECT FROM ruvector.stored_integrity_state
        WHERE collection_id = collection AND override_state IS NOT NULL
          AND override_until <= clock_timestamp() FOR UPDATE) AS expired;
END;
CALL ruvector.make_private('end_expired_override', 'records the end of an override that has run out');

CREATE FUNCTION ruvector.set_policy(collection int, policy_name text, given jsonb) RETURNS void LANGUAGE sql
BEGIN ATOMIC
  SELECT ruvector.lock_state(collection);
  UPDATE ruvector.stored_integrity_policies SET is_active = false WHERE collection_id = collection AND is_active;
  INSERT INTO ruvector.stored_integrity_policies VALUES (collection, policy_name, given, true)
  ON CONFLICT (collection_id, name) DO UPDATE SET policy = given, is_active = true, updated_at = now();
  SELECT ruvector.add_event(collection, 'policy_change', NULL, NULL,
                            jsonb_build_object('name', policy_name, 'policy', given));
END;
CALL ruvector.make_private('set_policy', 'see ruvector_integrity_policy_set');

CREATE FUNCTION ruvector_integrity_status(collection text) RETURNS jsonb LANGUAGE sql
  RETURN coalesce((SELECT status FROM ruvector.table_health(collection)),
                  ruvector.status_of(ruvector.watched_collection(collection)));
COMMENT ON FUNCTION ruvector_integrity_status IS 'a collection''s state, its weakest point, and what to do';

CREATE FUNCTION ruvector_integrity_sample(collection text) RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_integrity_sample';
COMMENT ON FUNCTION ruvector_integrity_sample IS 'takes a sample now, and returns the status';

CREATE FUNCTION ruvector_contracted_graph(collection text)
  RETURNS TABLE (source text, target text, capacity float8) LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT edge.* FROM ruvector.watched_collection(collection) AS wanted
  LEFT JOIN ruvector.integrity_state s ON s.collection_id = wanted
  LEFT JOIN ruvector.table_health(collection) h ON true,
  jsonb_to_recordset(coalesce(s.graph, h.graph)) AS edge (source text, target text, capacity float8);
END;
COMMENT ON FUNCTION ruvector_contracted_graph IS 'the edges of the last sample';

CREATE FUNCTION ruvector_contracted_graph_dot(collection text) RETURNS text LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT coalesce(s.graph_dot, h.graph_dot) FROM ruvector.watched_collection(collection) AS wanted
  LEFT JOIN ruvector.integrity_state s ON s.collection_id = wanted
  LEFT JOIN ruvector.table_health(collection) h ON true;
END;
COMMENT ON FUNCTION ruvector_contracted_graph_dot IS 'the last sample for Graphviz, with its cut marked';

CREATE FUNCTION ruvector_integrity_policy_set(collection text, name text, policy jsonb) RETURNS void
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_integrity_policy_set';
COMMENT ON FUNCTION ruvector_integrity_policy_set IS 'stores a policy and makes it the active one';

CREATE FUNCTION ruvector_integrity_gate(collection text, operation text) RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_integrity_gate';
COMMENT ON FUNCTION ruvector_integrity_gate IS 'what the gate does with an operation now, and why';

CREATE FUNCTION ruvector_integrity_override(collection text, state text, reason text,
                                            duration_secs int DEFAULT NULL) RETURNS jsonb
  LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_integrity_override';
COMMENT ON FUNCTION ruvector_integrity_override IS
  'holds a collection in a state, or with a NULL state stops doing so; returns the status';
