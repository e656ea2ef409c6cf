"""The maintenance worker, tiers and the memory budget."""

import numpy as np
import pytest

from tests.integration.harness import (
    check_search,
    create_items,
    insert_items,
    raises,
    random_vectors,
    reconfigure,
    register,
    wait_until,
    worker_stats,
)

BUSY = {"ruvector.maintenance_interval_secs": 1, "autovacuum": "off"}


def index_row(db, column, name="items_index"):
    return db.value(
        f"SELECT {column} FROM ruvector.indexes WHERE index_name = %s::regclass", [name]
    )


def tiers(db):
    return dict(db.rows("SELECT tier, vector_count FROM ruvector_tier_report('items')"))


def memory(db):
    return db.value("SELECT ruvector_memory_detailed()")


def embeddings(count, dimensions, seed=0):
    """With few degrees of freedom, as real ones have."""
    return random_vectors(count, 12, seed) @ random_vectors(12, dimensions, seed=99)


def test_a_cycle_measures_and_compacts(new_cluster):
    db = new_cluster(BUSY).connect()
    create_items(db, random_vectors(8000, 8))
    collection = register(db)
    wait_until(lambda: index_row(db, "recall_estimate"), "a measured recall")
    [stats] = db.rows(
        "SELECT collection_id, vector_count, index_size_bytes > 0, recall_estimate > 0.95,"
        " last_build <= now(), build_time_ms > 0,"
        " stats_json -> 'fragmentation' FROM ruvector.index_stats"
    )
    assert stats == (collection, 8000, True, True, True, True, 0)

    db.execute("DELETE FROM items WHERE id % 10 < 3")
    db.vacuum("items")
    wait_until(lambda: worker_stats(db)["compactions"] > 0, "a compaction")
    wait_until(lambda: index_row(db, "fragmentation") == 0, "the compaction's end")
    check_search(db, random_vectors(1, 8, seed=1)[0], recall=0.9)
    assert db.value(
        "SELECT last_vacuum > last_build AND avg_search_ms > 0 FROM ruvector.index_stats"
    )


def test_a_cycle_measures_no_recall_with_stats_off(new_cluster):
    db = new_cluster({**BUSY, "ruvector.enable_stats": "off"}).connect()
    create_items(db, random_vectors(100, 8))
    wait_until(lambda: db.value("SELECT updated_at FROM ruvector.index_stats"), "a cycle")
    assert index_row(db, "recall_estimate") is None


@pytest.mark.parametrize(
    "setting",
    [{"ruvector.enable_compaction": "off"}, {"ruvector.compaction_threshold": 0.3}],
    ids=["off", "threshold"],
)
def test_compaction_can_be_held_back_and_asked_for(new_cluster, setting):
    db = new_cluster(BUSY | setting).connect()
    create_items(db, random_vectors(8000, 8))
    register(db)
    db.execute("DELETE FROM items WHERE id % 4 = 0")
    db.vacuum("items")
    since = db.value("SELECT now() + '1 s'")
    cycled = "SELECT updated_at > %s FROM ruvector.index_stats"
    wait_until(lambda: db.value(cycled, [since]), "a cycle")

    done = db.value("SELECT ruvector_compact('items')")
    assert done == {"fragmentation_before": 0.25, "fragmentation": 0, "retrained": False}
    check_search(db, random_vectors(1, 8, seed=1)[0], recall=0.9)


def test_the_worker_s_work_on_an_index_does_not_hold_back_vacuum(new_cluster):
    db = new_cluster(BUSY).connect()
    create_items(db, random_vectors(12000, 128), "ivfflat (embedding)")
    without_snapshot = (
        "SELECT FROM pg_stat_activity a JOIN pg_locks USING (pid)"
        " WHERE backend_type = 'ruvector maintenance visit' AND backend_xmin IS NULL"
        " AND relation = 'items_index'::regclass AND state = 'active'"
    )
    wait_until(lambda: db.rows(without_snapshot), "a calibration that holds no snapshot")


def test_no_index_starves_or_stops_the_others(new_cluster):
    cluster = new_cluster({**BUSY, "ruvector.max_indexes_per_cycle": 2})
    db = cluster.connect()
    for number in range(5):
        create_items(db, random_vectors(50, 4), table=f"t{number}")
    blocker = cluster.connect()
    with blocker.transaction():
        blocker.execute("LOCK t0")
        measured = "SELECT count(recall_estimate) FROM ruvector.index_stats"
        wait_until(lambda: db.value(measured) == 4, "the other four to be measured")


def test_an_ivfflat_index_is_retrained_when_the_data_drifts(new_cluster):
    db = new_cluster(BUSY).connect()
    create_items(db, random_vectors(2000, 8), "ivfflat (embedding) WITH (lists = 20)")
    insert_items(db, random_vectors(6000, 8, seed=1) + 30, first_id=2000)
    wait_until(lambda: worker_stats(db)["compactions"] > 0, "a retraining")
    db.execute("SELECT ruvector_prewarm('items_index')")

    db.execute("SET ruvector.pgvector_limits = on; SET enable_seqscan = off")
    one_list = "SELECT count(*) FROM (SELECT FROM items ORDER BY embedding <-> %s) AS scan"
    assert db.value(one_list, [np.full(8, 30)]) < 1500


def test_links_are_saved_and_the_index_is_loaded_after_a_restart(new_cluster):
    cluster = new_cluster({"ruvector.checkpoint_interval": 1}, preload=True)
    db = cluster.connect()
    create_items(db, random_vectors(0, 8))
    insert_items(db, random_vectors(6000, 8))
    db.execute("SELECT ruvector_prewarm('items_index')")
    rows, links = 6000 * (40 + 32), 6000 * 32 * 13 // 8  # a link takes 13 bits
    size = "SELECT pg_relation_size('items_index')"
    wait_until(lambda: db.value(size) > rows + links, "the links to be saved")

    cluster.restart()
    db = cluster.connect()
    wait_until(lambda: index_row(db, "loaded"), "the index to be loaded with no query")
    check_search(db, random_vectors(1, 8, seed=1)[0], recall=0.9)


@pytest.mark.parametrize("command", ["TRUNCATE items", "DROP INDEX items_index", "DROP DATABASE"])
def test_ddl_does_not_wait_for_a_visit(new_cluster, command):
    cluster = new_cluster({**BUSY, "ruvector.request_timeout": "100s"})
    admin = cluster.connect()
    admin.execute("CREATE DATABASE busy")
    db = cluster.connect("busy")
    db.execute("CREATE EXTENSION ruvector")
    create_items(
        db,
        random_vectors(20000, 200),
        "hnsw (embedding vector_l1_ops) WITH (m = 2, ef_construction = 4)",
    )
    holding = (
        "SELECT count(*) FROM pg_locks l JOIN pg_stat_activity a USING (pid)"
        " WHERE backend_type = 'ruvector maintenance visit' AND relation = 'items_index'::regclass"
    )
    wait_until(lambda: db.value(holding), "a visit to be at work")
    if command == "DROP DATABASE":
        db.close()
        admin.execute("DROP DATABASE busy")
    else:
        db.execute("SET lock_timeout = '10s'")
        db.execute(command)
    assert admin.value("SELECT ruvector_worker_status()")["maintenance"]["running"]


@pytest.mark.parametrize(
    ("tier", "policy", "recall"),
    [
        ("warm", "'0', '1 day', '2 days'", 0.96),
        ("cool", "'0', '0', '2 days'", 0.94),
        ("cold", "'0', '0', '0'", 0.90),
    ],
)
def test_idle_vectors_are_demoted_and_searches_promote_them(new_cluster, tier, policy, recall):
    cluster = new_cluster({"ruvector.tier_check_interval_secs": 1})
    db = cluster.connect()
    create_items(db, embeddings(8000, 128))
    register(db)
    assert tiers(db) == {"hot": 8000, "warm": 0, "cool": 0, "cold": 0}
    hot_bytes = memory(db)["current_bytes"]

    db.execute(f"SELECT ruvector_set_tiers('items', {policy})")
    wait_until(lambda: tiers(db)[tier] == 8000, f"all to be {tier}")
    reconfigure(cluster, {"enable_tiering": "off"})
    assert memory(db)["current_bytes"] < hot_bytes / 2
    db.execute("SELECT ruvector_check_index('items_index', true)")

    for exactness, least in (("fast", recall), ("balanced", 0.97), ("exact", 1)):
        with db.settings({"ruvector.search_exactness": exactness}):
            assert db.value("SELECT ruvector_measure_recall('items_index')") >= least
    assert tiers(db)["hot"] == 0

    db.execute("SET ruvector.search_exactness = balanced")
    check_search(db, embeddings(1, 128, seed=1)[0], recall=0.9)
    assert tiers(db)["hot"] >= 10
    db.execute("SET ruvector.search_exactness = exact")
    check_search(db, embeddings(1, 128, seed=2)[0], 200)


def test_an_index_builds_in_a_quarter_of_its_size_and_the_budget_can_be_lowered(new_cluster):
    db = new_cluster({"ruvector.engine_memory_mb": 8}).connect()
    create_items(db, embeddings(11000, 768))
    register(db)
    assert memory(db)["current_bytes"] <= 8 << 20
    assert tiers(db)["hot"] < 1000
    for query in embeddings(5, 768, seed=1):
        check_search(db, query, recall=0.9)

    db.execute("SELECT ruvector_worker_config(engine_memory_mb => 5)")
    wait_until(lambda: memory(db)["current_bytes"] <= 5 << 20, "the budget to hold")
    check_search(db, embeddings(1, 768, seed=2)[0], recall=0.9)
    assert worker_stats(db)["fallback_scans"] == 0


def test_a_bad_tier_policy_is_refused(db):
    create_items(db, random_vectors(5, 3))
    register(db)
    db.execute(
        "SELECT ruvector_set_tiers('items', cold_after => '3 h',"
        " cool_after => '2 h', warm_after => '1 h')"
    )
    with raises("22023", "must not decrease"):
        db.execute("SELECT ruvector_set_tiers('items', '2 days', '1 day', '3 days')")
    with raises("42704", "does not exist"):
        db.execute("SELECT ruvector_set_tiers('nothing', '1 day', '2 days', '3 days')")
    kept = "SELECT concat_ws(' ', warm_after, cool_after, cold_after) FROM ruvector.tier_policies"
    assert db.value(kept) == "01:00:00 02:00:00 03:00:00"


@pytest.mark.parametrize(
    ("dimensions", "zero_share", "strategy"),
    [
        (100, 0.9, "inline"),
        (300, 0.1, "inline"),
        (300, 0.5, "compressed"),
        (768, 0.1, "external"),
        (768, 0.25, "compressed"),
        (3000, 0.17, "compressed"),
    ],
)
def test_storage_advice(db, dimensions, zero_share, strategy):
    vectors = random_vectors(20, dimensions)
    vectors[:, : int(zero_share * dimensions)] = 0
    create_items(db, vectors, index=None)
    advice = db.value("SELECT ruvector_storage_advice('items', 'embedding')")
    assert advice["strategy"] == strategy
    assert advice["compressibility"] == pytest.approx(zero_share, abs=0.01)
    assert ("inline" in advice["note"]) == (strategy == "external")
    db.execute(advice["sql"])
    with raises("42804", "not of a vector type"):
        db.execute("SELECT ruvector_storage_advice('items', 'id')")


def test_an_index_that_fits_is_built_hot_before_any_analyze(new_cluster):
    db = new_cluster({"ruvector.engine_memory_mb": 24, "autovacuum": "off"}).connect()
    create_items(db, embeddings(5000, 384))
    register(db)
    assert tiers(db)["hot"] == 5000
