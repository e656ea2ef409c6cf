"""Who waits for the linking, and what the views say about it."""

from tests.integration.harness import insert_items, wait_until
from tests.integration.safety.oracle import QUERY, ROWS, SPARE, check_agreement, load_items, nearest

STATUS = "SELECT pending_changes, last_index_lsn >= last_heap_lsn FROM ruvector.consistency_status"


def test_sync_commits_with_nothing_pending(items, method):
    items.execute("SET ruvector.consistency_mode = sync")
    insert_items(items, SPARE[:3000], ROWS)
    assert items.rows(STATUS) == [(0, True)]


def test_hybrid_waits_for_a_backlog_that_is_older_than_the_lag_allowed(items):
    items.execute("SET ruvector.max_lag_ms = 0")
    insert_items(items, SPARE[:200], ROWS)
    assert items.rows("SELECT pending_changes, lag_ms FROM ruvector.consistency_status") == [(0, 0)]


def test_async_is_linked_with_no_further_statement(items):
    items.execute("SET ruvector.consistency_mode = async")
    insert_items(items, SPARE[:3000], ROWS)
    wait_until(lambda: items.rows(STATUS) == [(0, True)], "the backlog to be linked")
    assert check_agreement(items) == ROWS + 3000


def test_every_mode_writes_with_the_engine_stopped(cluster):
    db = cluster.connect()
    load_items(db)
    db.execute("SELECT ruvector_worker_stop()")
    for number, mode in enumerate(("sync", "hybrid", "async")):
        db.execute(f"SET ruvector.consistency_mode = {mode}")
        insert_items(db, SPARE[number * 300 :][:300], ROWS + number * 300)
    assert db.rows(STATUS) == [(ROWS + 900, None)]
    db.execute("SELECT ruvector_worker_start()")
    assert db.value("SELECT ruvector_prewarm('items_index')") == ROWS + 900
    assert db.rows(STATUS) == [(0, True)]
    assert check_agreement(db) == ROWS + 900


def test_views_follow_a_collection(items):
    items.execute("SELECT ruvector_register_collection('items', 'public', 'items', 'embedding')")
    before = items.value("SELECT pg_current_wal_insert_lsn()")
    items.execute("INSERT INTO items SELECT -n, %s FROM generate_series(1, 3) n", [QUERY])
    items.execute("DELETE FROM items WHERE id IN (-1, -2)")
    assert nearest(items, QUERY) == -3
    assert items.value(
        "SELECT last_applied_lsn > %s AND last_applied_lsn <= ruvector_last_applied_lsn() "
        "FROM ruvector.collection_state",
        [before],
    )
    counts = """SELECT collection_name, total_searches > 0, visibility_rechecks > 2,
                invisible_filtered FROM ruvector.visibility_stats"""
    assert items.rows(counts) == [("items", True, True, 2)]
