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

CREATE FUNCTION ruvector_record_interaction(collection bpchar, query vector, result_ids tid[],
                                            selected_id tid, feedback_score real DEFAULT 1,
                                            query_text text DEFAULT NULL)
  RETURNS bigint LANGUAGE c AS 'MODULE_PATHNAME', 'ruvector_record_interaction_with_text';
COMMENT ON FUNCTION ruvector_record_interaction(bpchar, vector, tid[], tid, real, text) IS
  'also records the query''s text, and needs EXECUTE on the function that does not';
