"""A search never waits for a load."""

import signal

import pytest

from scripts.sandbox import wait_until
from tests.integration.harness import (
    check_search,
    create_items,
    engine_pid,
    insert_items,
    random_vectors,
    worker_stats,
)
from tests.integration.loading.residence import (
    INDEXES,
    QUERIES,
    VECTORS,
    is_loaded,
    reading_at_most,
)

PROGRESS = "SELECT load_progress FROM ruvector.indexes"
LOADERS = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'ruvector loader'"


def search(db, **options):
    return check_search(db, QUERIES[0], recall=0.7, **{"engine": None, **options})


def restart_engine(db):
    db.execute("SELECT ruvector_worker_stop(); SELECT ruvector_worker_start()")


def keep_from_preloading(db):
    db.execute(
        "INSERT INTO ruvector.stored_index_stats"
        " VALUES ('items_index'::regclass, NULL, false, now())"
    )


@pytest.mark.parametrize("preload", [False, True])
@pytest.mark.parametrize("method", INDEXES)
def test_the_first_search_walks_the_pages_and_a_worker_loads(new_cluster, method, preload):
    cluster = new_cluster(preload=preload)
    db = cluster.connect()
    create_items(db, VECTORS, INDEXES[method])
    keep_from_preloading(db)
    cluster.restart()
    db = cluster.connect()
    assert db.value(PROGRESS) == 0
    with reading_at_most(db, len(VECTORS) / 2):
        assert search(db)[0] == 0
    wait_until(lambda: is_loaded(db), "the loader to finish")
    assert db.value(PROGRESS) == 1
    assert db.value("SELECT backlog FROM ruvector.indexes") == 0
    search(db, engine=True)
    stats = worker_stats(db)
    assert (stats["loading_scans"], stats["fallback_scans"]) == (1, 0)


def test_a_load_outlives_the_session_that_caused_it(cluster):
    db = cluster.connect()
    create_items(db, VECTORS, INDEXES["hnsw"])
    keep_from_preloading(db)
    restart_engine(db)
    with cluster.connect() as other:
        search(other)
    wait_until(lambda: is_loaded(db), "the loader to finish")


@pytest.mark.parametrize("hidden_by", ["a temporary table", "a transaction", "no worker slot"])
def test_searches_load_in_slices_what_no_worker_can(new_cluster, hidden_by):
    db = new_cluster({"max_worker_processes": 4 if hidden_by == "no worker slot" else 8}).connect()
    if hidden_by == "a temporary table":
        db.execute("SET search_path = pg_temp, public")
    db.execute("BEGIN" if hidden_by == "a transaction" else "")
    create_items(db, VECTORS, INDEXES["hnsw"])
    restart_engine(db)
    workers = "SELECT count(*) FROM pg_stat_activity WHERE backend_type LIKE 'ruvector%'"
    wait_until(
        lambda: db.execute("SELECT pg_stat_clear_snapshot()") and db.value(workers) >= 3, "all"
    )
    progress = [0]
    while progress[-1] < 1:
        assert len(progress) < 200
        search(db)
        progress.append(db.value(PROGRESS))
        # Each change comes behind the load's position or ahead of it, and must be there afterwards.
        moved = len(progress) * 29
        db.execute("UPDATE items SET embedding = %s WHERE id = %s", [-VECTORS[moved], moved])
    assert progress == sorted(progress)
    assert any(0 < part < 1 for part in progress)
    assert worker_stats(db)["fallback_scans"] == 0
    search(db, engine=True)
    db.execute("SELECT ruvector_check_index('items_index', true)")


def test_a_loader_that_is_ended_is_followed_by_another(cluster):
    db = cluster.connect()
    create_items(db, VECTORS, INDEXES["hnsw"])
    keep_from_preloading(db)
    cluster.restart()
    db = cluster.connect()
    engine = engine_pid(db)
    # With the engine about to be restarted, the loader waits for it.
    db.execute("SELECT pg_terminate_backend(%s, 60000)", [engine])
    search(db)
    (loader,) = wait_until(lambda: db.column(LOADERS), "a loader")
    cluster.signal_child(loader, signal.SIGTERM)
    wait_until(lambda: search(db) and is_loaded(db), "the load to be taken up")
    assert worker_stats(db)["fallback_scans"] == 0
    db.execute("SELECT ruvector_check_index('items_index', true)")


def test_a_large_backlog_is_left_to_a_worker_too(cluster, adopt):
    db = cluster.connect()
    create_items(db, random_vectors(100, 1024), "ivfflat (embedding) WITH (lists = 1)")
    standby = adopt(cluster.backup(standby=True)).start()
    reader = standby.connect()
    reader.execute("SELECT ruvector_prewarm('items_index')")
    rows = random_vectors(2500, 1024, seed=1)
    insert_items(db, rows, first_id=100)
    standby.catch_up(cluster)
    assert check_search(reader, rows[-1], engine=None)[0] == 2599
    assert worker_stats(reader)["loading_scans"] == 1
    wait_until(lambda: reader.value("SELECT backlog FROM ruvector.indexes") == 0, "the loader")
    check_search(reader, rows[-1])
