# Queries for Prometheus's postgres_exporter. docs/monitoring.md says how to use them.

ruvector_worker:
  master: true
  query: |
    SELECT key AS worker, (value ->> 'running')::bool::int AS running
    FROM jsonb_each(ruvector_worker_status())
  metrics:
    - worker: { usage: LABEL, description: The worker }
    - running: { usage: GAUGE, description: 1 if it is running }

ruvector_engine:
  master: true
  query: |
    SELECT searches AS searches_total, fallback_scans AS fallback_scans_total,
           timeouts AS timeouts_total, shed AS shed_total, queue_full AS queue_full_total,
           indexes_evicted AS evictions_total, indexes_refused AS refusals_total,
           queue_depth, pending_links, latency_p99_us / 1e6::float8 AS latency_p99_seconds
    FROM jsonb_to_record(ruvector_worker_stats())
      AS (searches bigint, fallback_scans bigint, timeouts bigint, shed bigint, queue_full bigint,
          indexes_evicted bigint, indexes_refused bigint, queue_depth bigint, pending_links bigint,
          latency_p99_us bigint)
  metrics:
    - searches_total: { usage: COUNTER, description: Searches that the engine answered }
    - fallback_scans_total: { usage: COUNTER, description: Scans that read the pages instead }
    - timeouts_total: { usage: COUNTER, description: Requests that passed their deadline }
    - shed_total: { usage: COUNTER, description: Requests of low priority that were refused }
    - queue_full_total: { usage: COUNTER, description: Requests that found the queue full }
    - evictions_total: { usage: COUNTER, description: Indexes dropped from memory to make room }
    - refusals_total: { usage: COUNTER, description: Indexes that did not fit in memory }
    - queue_depth: { usage: GAUGE, description: Requests that are waiting }
    - pending_links: { usage: GAUGE, description: Rows that are searchable but not yet linked }
    - latency_p99_seconds: { usage: GAUGE, description: Of searches since the server started }

ruvector_memory:
  master: true
  query: |
    SELECT * FROM jsonb_to_record(ruvector_memory_detailed())
      AS (current_bytes bigint, limit_bytes bigint)
  metrics:
    - current_bytes: { usage: GAUGE, description: The memory of the loaded indexes }
    - limit_bytes: { usage: GAUGE, description: ruvector.engine_memory_mb }

ruvector_index:
  query: |
    SELECT current_database() AS datname, index_name::text AS index, loaded::int, vector_count AS rows,
           memory_bytes, backlog, fragmentation, recall_estimate AS recall
    FROM ruvector.indexes
  metrics:
    - datname: { usage: LABEL, description: The database }
    - index: { usage: LABEL, description: The index }
    - loaded: { usage: GAUGE, description: 1 if the engine holds it }
    - rows: { usage: GAUGE, description: Its rows }
    - memory_bytes: { usage: GAUGE, description: Its memory in the engine }
    - backlog: { usage: GAUGE, description: Changes that are not yet linked }
    - fragmentation: { usage: GAUGE, description: The share of it that removed rows take up }
    - recall: { usage: GAUGE, description: As maintenance last measured it }

ruvector_health:
  query: |
    SELECT current_database() AS datname, index_name::text AS index, healthy::int, lambda_cut
    FROM ruvector.index_health
  metrics:
    - datname: { usage: LABEL, description: The database }
    - index: { usage: LABEL, description: The index }
    - healthy: { usage: GAUGE, description: 0 if something harms its searches }
    - lambda_cut: { usage: GAUGE, description: Its weakest cut. 1 is healthy. }

ruvector_integrity:
  query: |
    SELECT current_database() AS datname, name AS collection,
           (status ->> 'lambda_cut')::float8 AS lambda_cut,
           (status ->> 'state' = 'normal')::int AS normal
    FROM ruvector.collections, ruvector_integrity_status(name) AS status
  metrics:
    - datname: { usage: LABEL, description: The database }
    - collection: { usage: LABEL, description: The collection }
    - lambda_cut: { usage: GAUGE, description: Its weakest cut. 1 is healthy. }
    - normal: { usage: GAUGE, description: 0 if it is stressed or critical or its sample is stale }
