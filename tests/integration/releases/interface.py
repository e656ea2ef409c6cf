"""The names that a program can rely on: functions, arguments, columns, JSON keys and settings."""

from collections.abc import Iterator
from typing import Any

from scripts.sandbox import Session
from tests.integration.releases.contents import QUERY

_ITEMS = "collection => 'items'"
_INDEX = "index => 'items_index'"
_SEARCH = f"{_ITEMS}, query => '{QUERY}', k => 3, ef_search => 9, use_gnn => true, filter => '{{}}'"
# Each of 0.1.0's functions with all its arguments by name, for a database of fill_collections().
CALLS = {
    "dims": "'[1]'",
    "norm": "'[1]'",
    "version": "",
    "simd_info": "",
    "worker_stop": "",
    "worker_start": "",
    "worker_config": "engine_memory_mb => 512, maintenance_interval_secs => 300,"
    " integrity_sample_interval_secs => 60",
    "prewarm": _INDEX,
    "worker_status": "",
    "worker_stats": "",
    "memory_detailed": "",
    "reset_peak_memory": "",
    "register_collection": "name => 'again', schema => 'public', \"table\" => 'others',"
    " \"column\" => 'embedding', dimensions => 6, metric => 'ip'",
    "unregister_collection": "name => 'again'",
    "search": _SEARCH,
    "search_scores": _SEARCH,
    "check_index": f"{_INDEX}, heapallindexed => true",
    "measure_recall": f"{_INDEX}, k => 3",
    "last_applied_lsn": "",
    "compact": _ITEMS,
    "set_tiers": f"{_ITEMS}, warm_after => '1 d', cool_after => '2 d', cold_after => '3 d',"
    " enabled => true",
    "tier_report": _ITEMS,
    "storage_advice": "\"table\" => 'items', \"column\" => 'embedding'",
    "integrity_policy_set": f"{_ITEMS}, name => 'plain', policy => '{{}}'",
    "integrity_sample": _ITEMS,
    "integrity_override": f"{_ITEMS}, state => 'stress', reason => 'a drill', duration_secs => 600",
    "integrity_status": _ITEMS,
    "integrity_gate": f"{_ITEMS}, operation => 'bulk_insert'",
    "integrity_history": _ITEMS,
    "contracted_graph": _ITEMS,
    "contracted_graph_dot": _ITEMS,
    "verify_event_signature": "id => 4",
    "verify_event_chain": _ITEMS,
    "healing_configure": f"{_ITEMS}, config => '{{\"enabled\": false}}'",
    "healing_trigger": _ITEMS,
    "healing_status": "",
    "healing_history": _ITEMS,
    "record_interaction": f"{_ITEMS}, query => '{QUERY}', result_ids => '{{\"(0,1)\",\"(0,2)\"}}',"
    " selected_id => '(0,2)', feedback_score => 0.5",
    "gnn_model_active": _ITEMS,
    "gnn_activate": f"{_ITEMS}, model_id => 2",
    "gnn_train": f"{_ITEMS}, model_type => 'gat', epochs => 1, config => '{{}}'",
}

_FUNCTIONS = """
    SELECT pronamespace::regnamespace || '.' || proname
           || '(' || pg_get_function_arguments(oid) || ') ' || pg_get_function_result(oid)
    FROM pg_proc WHERE prorettype <> 'trigger'::regtype
      AND (pronamespace = 'public'::regnamespace
           OR pronamespace = 'ruvector'::regnamespace
              AND has_function_privilege('public', oid, 'EXECUTE'))"""
_VIEWS = """
    SELECT c.oid::regclass::text,
           array_agg(attname || ' ' || format_type(atttypid, atttypmod) ORDER BY attnum)
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
    WHERE relnamespace = 'ruvector'::regnamespace AND relkind = 'v'
      AND has_table_privilege('public', c.oid, 'SELECT')
    GROUP BY c.oid"""
_SETTINGS = r"""
    SELECT name, coalesce(enumvals, ARRAY[boot_val || coalesce(unit, '')])
    FROM pg_settings WHERE name ~ '^(ruvector|hnsw|ivfflat)\.'"""


def _paths(value: object, path: str) -> Iterator[str]:
    yield path
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, path)


def interface(db: Session) -> dict[str, Any]:
    """Calls every function, and so changes the database."""
    views: dict[str, list[str]] = dict(sorted(db.rows(_VIEWS)))
    sources = {f"ruvector_{name}": f"ruvector_{name}({given})" for name, given in CALLS.items()}
    keys = {
        path
        for name, source in (sources | {view: view for view in views}).items()
        for row in db.column(f"SELECT to_jsonb(answer) FROM {source} AS answer")
        for path in _paths(row, name)
    }
    return {
        "functions": sorted(db.column(_FUNCTIONS)),
        "views": views,
        "keys": sorted(keys),
        "settings": dict(sorted(db.rows(_SETTINGS))),
    }
