"""Each problem, caused for real: it is seen, named, and healed where there is a remedy."""

import json
import signal
import threading
from contextlib import contextmanager, suppress

import numpy as np
import psycopg
import pytest

from tests.integration.harness import (
    check_search,
    create_items,
    engine_pid,
    insert_items,
    random_vectors,
    reconfigure,
    register,
    wait_until,
    worker_stats,
)

QUIET = {"autovacuum": "off", "ruvector.engine_threads": 2, "ruvector.integrity_sample_size": 400}
QUICK = {"cooldown_secs": 0, "restore_hold_secs": 0, "stress_samples": 1}


def sample(db):
    return db.value("SELECT ruvector_integrity_sample('items')")


def watched(cluster, vectors, index="hnsw (embedding vector_l2_ops)"):
    db = cluster.connect()
    create_items(db, vectors, index)
    register(db)
    db.execute("SELECT ruvector_integrity_policy_set('items', 'quick', %s)", [json.dumps(QUICK)])
    return db


def expect_problem(db, problem, witness):
    def seen():
        status = sample(db)
        return status if status["lambda_cut"] < 0.8 and status["problem"] == problem else None

    status = wait_until(seen, problem)
    assert witness in status["witness_edges"][0]["target"]
    assert status["state"] != "normal"
    return status


def expect_healing(cluster, db, remedy):
    """With nobody but the worker at it."""
    reconfigure(cluster, {"integrity_sample_interval_secs": 1})
    outcome = "SELECT array_agg(remedy) FROM ruvector_healing_history('items') WHERE success"
    assert wait_until(lambda: db.value(outcome), "a remedy that worked") == [remedy]
    assert db.value(
        "SELECT bool_and(lambda_after > lambda_before) FROM ruvector.healing_outcomes WHERE success"
    )
    state = "SELECT ruvector_integrity_status('items') ->> 'state'"
    wait_until(lambda: db.value(state) == "normal", "the normal state")


@contextmanager
def in_background(cluster, statements, count):
    sessions = [cluster.connect() for _ in range(count)]
    stop = threading.Event()

    def repeat(session, number):
        with suppress(psycopg.errors.QueryCanceled):
            while not stop.is_set():
                session.execute(statements(number))

    threads = [threading.Thread(target=repeat, args=(s, n)) for n, s in enumerate(sessions)]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for session, thread in zip(sessions, threads, strict=True):
            session.cancel()
            thread.join()


@pytest.mark.parametrize("index", ["hnsw (embedding vector_l2_ops)", "ivfflat (embedding)", None])
@pytest.mark.parametrize("rows", [0, 3, 7000])
def test_a_healthy_collection_is_normal(cluster, rows, index):
    clusters = 50 * random_vectors(7, 16, seed=1)[np.arange(rows) // 1000]
    db = watched(cluster, random_vectors(rows, 16) + clusters, index)
    db.execute("UPDATE items SET embedding = embedding + embedding WHERE id % 10 = 0")
    db.vacuum("items")
    # On a busy machine a single sample can meet a slow engine.
    status = wait_until(lambda: (s := sample(db))["lambda_cut"] >= 0.95 and s, "health", timeout=10)
    assert (status["state"], status["problem"]) == ("normal", None)
    assert sum(edge["capacity"] for edge in status["witness_edges"]) == pytest.approx(
        status["lambda_cut"]
    )


def test_searches_reach_regions_by_way_of_their_neighbours(cluster):
    db = watched(cluster, random_vectors(8000, 8))
    assert sample(db)["problem"] is None
    edges = db.rows("SELECT * FROM ruvector_contracted_graph('items')")
    assert any(source.startswith("region") for source, _, _ in edges)
    for region in {target for _, target, _ in edges if target.startswith("region")}:
        assert sum(edge[2] for edge in edges if region in edge) == pytest.approx(1, abs=0.01)


def test_mass_deletes(new_cluster):
    cluster = new_cluster(QUIET)
    db = watched(cluster, random_vectors(12000, 8))
    db.execute("DELETE FROM items WHERE id % 2 = 0")
    db.vacuum("items")
    expect_problem(db, "fragmentation", "region")
    assert "color=red" in db.value("SELECT ruvector_contracted_graph_dot('items')")
    expect_healing(cluster, db, "compact")
    assert db.value("SELECT ruvector_measure_recall('items_index')") >= 0.99


def test_dead_rows_need_a_vacuum(new_cluster):
    db = watched(new_cluster(QUIET), random_vectors(6000, 8))
    db.execute("DELETE FROM items WHERE id % 10 > 0")
    assert "VACUUM" in expect_problem(db, "fragmentation", "region")["explanation"]


def test_damaged_links(new_cluster):
    cluster = new_cluster(QUIET)
    vectors = random_vectors(20000, 8)
    db = watched(cluster, vectors)
    create_items(db, random_vectors(20000, 8, seed=1), table="other")
    ours, other = (
        cluster.data / db.value("SELECT pg_relation_filepath(%s)", [name])
        for name in ("items_index", "other_index")
    )
    # Links that are well formed and wrong, which no checksum shows: those of other rows.
    cluster.stop()
    pages = np.fromfile(ours, np.uint8).reshape(-1, 8192)
    is_links = pages[:, 8188] == 4
    pages[is_links] = np.fromfile(other, np.uint8).reshape(-1, 8192)[is_links]
    pages.tofile(ours)
    db = cluster.start().connect()
    db.execute("SELECT ruvector_prewarm('items_index')")

    expect_problem(db, "disconnected_region", "region")
    expect_healing(cluster, db, "relink_region")
    assert db.value("SELECT ruvector_measure_recall('items_index')") >= 0.99


def test_skewed_loading(new_cluster):
    cluster = new_cluster(QUIET)
    db = watched(cluster, random_vectors(2000, 8), "ivfflat (embedding) WITH (lists = 20)")
    insert_items(db, random_vectors(4000, 8, seed=1) + 30, first_id=2000)
    expect_problem(db, "centroid_skew", "centroids")
    expect_healing(cluster, db, "retrain_centroids")


def test_a_write_burst(new_cluster):
    slow_to_link = "hnsw (embedding vector_l2_ops) WITH (m = 48, ef_construction = 600)"
    db = watched(new_cluster(QUIET), random_vectors(10, 64), slow_to_link)
    db.execute("SET ruvector.consistency_mode = async")
    insert_items(db, random_vectors(12000, 64, seed=1), first_id=10)
    expect_problem(db, "link_backlog", "linker")
    assert db.value("SELECT ruvector_healing_trigger('items')")["remedy"] == "throttle_ingestion"
    gate = "SELECT ruvector_integrity_gate('items', 'insert') ->> 'action'"
    assert db.value(gate) == "throttle"

    db.execute("SELECT ruvector_prewarm('items_index')")
    trigger = "SELECT ruvector_healing_trigger('items')"
    wait_until(lambda: db.value(trigger) and db.value(gate) == "allow", "the throttle's end")
    assert sample(db)["state"] == "normal"


def test_a_flooded_queue(new_cluster):
    cluster = new_cluster({**QUIET, "ruvector.engine_threads": 1})
    db = watched(cluster, random_vectors(8000, 512))
    slow_to_scan = "hnsw (embedding vector_l1_ops) WITH (m = 2, ef_construction = 4)"
    db.execute(f"CREATE INDEX ON items USING {slow_to_scan}")
    flood = (
        "SET ruvector.search_exactness = exact; SELECT count(*) FROM items q,"
        " LATERAL (SELECT FROM items ORDER BY embedding <+> q.embedding LIMIT 1) AS nearest"
    )
    with in_background(cluster, lambda _: flood, 80):
        wait_until(lambda: worker_stats(db)["mailboxes_in_use"] > 70, "a long queue")
        expect_problem(db, "queue_congestion", "engine")
    wait_until(lambda: sample(db)["state"] == "normal", "the normal state")


def test_a_small_budget(new_cluster):
    cluster = new_cluster(QUIET)
    db = watched(cluster, random_vectors(8000, 12) @ random_vectors(12, 256, seed=1))
    db.execute("SELECT ruvector_worker_config(engine_memory_mb => 8)")
    expect_problem(db, "memory_pressure", "memory")
    trigger = "SELECT ruvector_healing_trigger('items')"
    assert db.value("SELECT ruvector_measure_recall('items_index')") >= 0.98

    # Demoting more makes these searches slower, so it is undone.
    hot = "SELECT vector_count FROM ruvector_tier_report('items') WHERE tier = 'hot'"
    before = db.value(hot)
    db.execute("""SELECT ruvector_healing_configure('items', '{"remedies": ["demote_tiers"]}')""")
    assert db.value(trigger)["remedy"] == "demote_tiers"
    assert db.value(hot) < 0.8 * before
    undone = "SELECT undone FROM ruvector_healing_history('items')"
    wait_until(lambda: db.value(trigger) and db.value(undone), "the remedy to be undone")
    assert db.value(hot) > 0.9 * before


def test_paused_replay(new_cluster, adopt):
    cluster = new_cluster({**QUIET, "wal_receiver_status_interval": "1s"})
    db = watched(cluster, random_vectors(100, 8))
    standby = adopt(cluster.backup(standby=True)).start()
    standby.catch_up(cluster)
    reader = standby.connect()
    assert sample(reader)["lambda_cut"] > 0
    reader.execute("SELECT pg_wal_replay_pause()")
    status = expect_problem(db, "replication_lag", "standby")
    assert "pg_wal_replay_resume" in status["explanation"]
    assert not db.value("SELECT ruvector_healing_trigger('items')")["applied"]
    reader.execute("SELECT pg_wal_replay_resume()")
    wait_until(lambda: sample(db)["state"] == "normal", "the normal state")


def test_competing_maintenance_and_the_limits_of_healing(new_cluster):
    cluster = new_cluster(QUIET)
    db = watched(cluster, random_vectors(100, 8))
    db.execute("CREATE TABLE other AS SELECT generate_series(1, 100000) AS n")
    db.execute(
        "CREATE FUNCTION slowly(n int) RETURNS int IMMUTABLE LANGUAGE sql"
        " AS 'SELECT n FROM pg_sleep(0.01)'"
    )
    trigger = "SELECT ruvector_healing_trigger('items')"
    history = "SELECT remedy, success, undone, in_force FROM ruvector_healing_history('items')"
    with in_background(cluster, lambda n: f"CREATE INDEX i{n} ON other (slowly(n))", 3):
        building = "SELECT count(*) FROM pg_stat_progress_create_index"
        wait_until(lambda: db.value(building) == 3, "the builds to start")
        expect_problem(db, "maintenance_contention", "maintenance")
        assert db.value(trigger)["remedy"] == "pause_maintenance"
        assert db.rows(history) == [("pause_maintenance", None, False, True)]

        # It cannot stop other people's builds, so it is undone, and not tried again at once.
        db.execute(trigger)
        assert "cooldown_secs" in db.value(trigger)["reason"]
        assert db.rows(history) == [("pause_maintenance", False, True, False)]

        db.execute("""SELECT ruvector_healing_configure('items', '{"cooldown_secs": 0}')""")
        reasons = [db.value(trigger).get("reason", "") for _ in range(8)]
        assert "max_attempts_per_hour" in reasons[-1]
        assert db.value("SELECT ruvector_healing_status()")["items"]["attempts_last_hour"] == 3
    wait_until(lambda: sample(db)["state"] == "normal", "the normal state")


def test_a_stalled_sampler_and_a_stopped_engine_do_not_look_healthy(new_cluster):
    cluster = new_cluster({"ruvector.integrity_sample_interval_secs": 1})
    db = cluster.connect()
    create_items(db, random_vectors(100, 8))
    register(db)
    status = "SELECT ruvector_integrity_status('items')"
    wait_until(lambda: db.value(status)["lambda_cut"], "a sample by the worker")
    worker = db.value("SELECT ruvector_worker_status()")["integrity"]["pid"]
    cluster.signal_child(worker, signal.SIGSTOP)
    try:
        wait_until(lambda: db.value(status)["state"] == "stale", "the status to go stale")
    finally:
        cluster.signal_child(worker, signal.SIGCONT)
    wait_until(lambda: not db.value(status)["stale"], "a new sample")

    engine_pid(db)
    db.execute("SELECT ruvector_worker_stop()")
    assert sample(db)["lambda_cut"] == 0.01
    check_search(db, np.zeros(8), engine=False)
