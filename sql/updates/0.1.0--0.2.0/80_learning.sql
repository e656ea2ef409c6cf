ALTER TABLE ruvector.stored_training_interactions ADD COLUMN query_text text;
ALTER TABLE ruvector.stored_gnn_models ADD COLUMN fusion_weights jsonb;

CREATE OR REPLACE VIEW ruvector.training_interactions WITH (security_barrier) AS
SELECT * FROM ruvector.stored_training_interactions
WHERE collection_id IN (
  SELECT c.id FROM ruvector.collections c JOIN pg_class t ON t.oid = c.table_oid
  WHERE NOT row_security_active(t.oid)
    AND (pg_has_role(t.relowner, 'USAGE') OR pg_has_role('pg_read_all_data', 'USAGE')));

CREATE OR REPLACE VIEW ruvector.gnn_models WITH (security_barrier) AS
SELECT id, collection_id, model_name, model_type,
       CASE WHEN status IN ('queued', 'training') AND ruvector.trainer_died(id) THEN 'failed'
            ELSE status END AS status,
       is_active, training_samples, epochs, validation_loss, metrics,
       CASE WHEN status IN ('queued', 'training') AND ruvector.trainer_died(id)
            THEN 'the trainer ended without a result, as in a crash' ELSE error END AS error,
       max_epochs, config, last_interaction_id, trainer_pid, server_started_at, created_at,
       finished_at, model_data, fusion_weights
FROM ruvector.stored_gnn_models WHERE ruvector.sees_all_rows(collection_id);

-- A function cannot gain an argument, and beside the new one the old would make every call
-- ambiguous. So it moves out of the way, and users' views follow it.
ALTER FUNCTION ruvector_record_interaction(text, vector, tid[], tid, real) SET SCHEMA ruvector;
ALTER FUNCTION ruvector.ruvector_record_interaction RENAME TO record_interaction;
COMMENT ON FUNCTION ruvector.record_interaction IS
  'ruvector_record_interaction as 0.1.0 had it, for the views and functions that are bound to that';

CREATE FUNCTION ruvector_record_interaction(collection text, query vector, result_ids tid[],
                                            selected_id tid, feedback_score real DEFAULT 1,
                                            query_text text DEFAULT NULL)
  RETURNS bigint LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_record_interaction';
COMMENT ON FUNCTION ruvector_record_interaction(text, vector, tid[], tid, real, text) IS
  'records which of the rows shown for a query was chosen, and returns the record''s id';

CREATE PROCEDURE ruvector.copy_grants(source regprocedure, target regprocedure)
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  granted aclitem[] := (SELECT proacl FROM pg_proc WHERE oid = source);
  item record;
BEGIN
  IF granted IS NULL THEN
    RETURN;
  END IF;
  EXECUTE format('REVOKE ALL ON FUNCTION %s FROM PUBLIC', target);
  FOR item IN SELECT * FROM aclexplode(granted) LOOP
    EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO %s %s', target,
                   CASE item.grantee WHEN 0 THEN 'PUBLIC' ELSE item.grantee::regrole::text END,
                   CASE WHEN item.is_grantable THEN 'WITH GRANT OPTION' END);
  END LOOP;
  -- Or pg_dump would take them for the extension's own, and leave them out.
  DELETE FROM pg_init_privs WHERE (classoid, objoid) = ('pg_proc'::regclass, target);
END
$$;
CALL ruvector.copy_grants('ruvector.record_interaction(text, vector, tid[], tid, real)',
                          'ruvector_record_interaction(text, vector, tid[], tid, real, text)');
DROP PROCEDURE ruvector.copy_grants;
