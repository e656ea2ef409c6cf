"""An index tunes its own effort. Each recall here is that of unseen queries, by NumPy."""

import numpy as np
import pytest

from tests.integration.harness import (
    check_search,
    create_items,
    insert_items,
    raises,
    random_vectors,
    reconfigure,
    served_by_engine,
    wait_until,
)

ROWS = random_vectors(12000, 32)
QUERIES = random_vectors(300, 32, seed=1)
INDEXES = {
    "hnsw": "hnsw (embedding vector_l2_ops) WITH (m = 8, ef_construction = 32{})",
    "ivfflat": "ivfflat (embedding vector_l2_ops) WITH (lists = 50{})",
}
SETTINGS = {"hnsw": "hnsw.ef_search", "ivfflat": "ivfflat.probes"}
# The product's 0.015, and twice the standard error of so few queries.
ALLOWED = 0.03
# The maintenance worker then looks for due calibrations every second.
BRISK = {"ruvector.checkpoint_interval": 1, "autovacuum": "off"}
SEARCH = "SELECT id FROM items ORDER BY embedding <-> %s LIMIT 10"


def aiming_at(method, target):
    return INDEXES[method].format(f", target_recall = {target}" if target else "")


def tuning(db):
    return db.rows("SELECT effort, target_recall FROM ruvector.indexes")[0]


def recall(db, rows=ROWS, queries=QUERIES, first_id=0):
    """At the index's own effort, but as a setting, so that the engine keeps none of the queries."""
    method = db.value("SELECT index_type FROM ruvector.indexes")
    with db.transaction():
        db.execute(f"SET LOCAL {SETTINGS[method]} = {tuning(db)[0]}")
        return tuned_recall(db, rows, queries, first_id)


def tuned_recall(db, rows, queries, first_id=0):
    distances = (rows**2).sum(axis=1) - 2 * queries @ rows.T
    exact = np.argpartition(distances, 10)[:, :10] + first_id
    with db.settings({"enable_seqscan": "off"}), served_by_engine(db):
        assert "Index Scan using items_index" in db.plan(SEARCH, [queries[0]])
        found = [db.column(SEARCH, [query]) for query in queries]
    return np.mean([len(set(a) & set(b)) for a, b in zip(found, exact, strict=True)]) / 10


@pytest.mark.parametrize("method", INDEXES)
def test_a_target_is_met_from_the_build_on_and_a_new_one_at_once(db, method):
    create_items(db, ROWS, aiming_at(method, 0.8))
    low, target = tuning(db)
    assert target == 0.8
    assert 0.8 - ALLOWED <= recall(db) < 0.99

    db.execute("ALTER INDEX items_index SET (target_recall = 0.99)")
    assert tuning(db)[0] > low
    assert tuned_recall(db, ROWS, QUERIES) >= 0.99 - ALLOWED


@pytest.mark.parametrize(
    ("method", "option", "usual", "quick"),
    [("hnsw", "ef_search", 40, 160), ("ivfflat", "probes", 1, 10)],
)
def test_an_effort_that_a_user_has_set_wins(cluster, method, option, usual, quick):
    db, setting = cluster.connect(), SETTINGS[method]
    create_items(db, random_vectors(12000, 64), aiming_at(method, None))
    effort, target = tuning(db)
    assert usual < effort <= quick
    assert target == 0.95
    with db.settings({"ruvector.pgvector_limits": "on"}):
        assert tuning(db) == (usual, None)
    db.execute(f"ALTER DATABASE postgres SET {setting} = 3")
    db = cluster.connect()
    assert tuning(db) == (3, None)

    db.execute("ALTER INDEX items_index SET (target_recall = 0.99)")
    assert tuning(db)[0] > effort
    db.execute(f"ALTER INDEX items_index SET ({option} = 2)")
    assert tuning(db) == (2, 0.99)
    db.execute(f"SET {setting} = {usual}")
    assert tuning(db) == (usual, 0.99)


def test_no_target_never_lowers_the_default_effort(db):
    create_items(db, random_vectors(6000, 4))
    assert tuning(db) == (40, 0.95)
    db.execute("ALTER INDEX items_index SET (target_recall = 0.9)")
    assert tuning(db) == (10, 0.9)


def test_a_calibrated_effort_lifts_no_cap(db):
    create_items(db, ROWS, aiming_at("ivfflat", 0.99))
    db.execute("SET ivfflat.iterative_scan = relaxed_order; SET ivfflat.max_probes = 1")
    assert tuned_recall(db, ROWS, QUERIES[:30]) < 0.5


@pytest.mark.parametrize("method", INDEXES)
def test_a_target_holds_after_churn_demotion_and_a_restart(new_cluster, method):
    cluster = new_cluster(BRISK)
    db = cluster.connect()
    create_items(db, ROWS[:5000] * (np.arange(32) < 3), aiming_at(method, 0.9))
    easy = tuning(db)[0]
    db.execute("DELETE FROM items")
    db.vacuum("items")
    insert_items(db, ROWS, first_id=5000)
    db.execute("SELECT ruvector_prewarm('items_index')")
    assert tuning(db)[0] > easy
    assert recall(db, first_id=5000) >= 0.9 - ALLOWED

    reconfigure(cluster, {"engine_memory_mb": 3 if method == "hnsw" else 2})
    hot = "SELECT vector_count FROM ruvector_tier_report('items') WHERE tier = 'hot'"
    wait_until(lambda: db.value(hot) < len(ROWS) / 2, "a demotion")
    wait_until(lambda: recall(db, first_id=5000) >= 0.9 - ALLOWED, "the target")

    cluster.restart()
    db = cluster.connect()
    assert tuning(db)[0] > easy


def test_the_worker_calibrates_an_index_that_was_made_empty(new_cluster):
    db = new_cluster(BRISK).connect()
    create_items(db, ROWS[:0], aiming_at("ivfflat", None))
    assert tuning(db) == (10, 0.95)
    insert_items(db, ROWS * (np.arange(32) < 2))
    wait_until(lambda: tuning(db)[0] < 5, "a calibration")


def test_real_queries_take_the_place_of_rows(new_cluster):
    """The rows lie in clusters, where one list has a row's neighbours. The queries lie between."""
    db = new_cluster(BRISK).connect()
    rows = ROWS + np.repeat(8 * random_vectors(50, 32, seed=2), 240, axis=0)
    create_items(db, rows, "ivfflat (embedding) WITH (lists = 50, target_recall = 0.95)")
    assert recall(db, rows) < 0.9

    tuned_recall(db, rows, random_vectors(200, 32, seed=3))
    wait_until(lambda: recall(db, rows) >= 0.95 - ALLOWED, "a calibration on the queries")


def test_a_standby_has_the_primary_s_effort_and_raises_it_for_its_own_queries(new_cluster, adopt):
    cluster = new_cluster(BRISK)
    db = cluster.connect()
    rows = ROWS + np.repeat(8 * random_vectors(50, 32, seed=2), 240, axis=0)
    create_items(db, rows, "ivfflat (embedding) WITH (lists = 50, target_recall = 0.95)")
    db.execute("SELECT ruvector_compact('items')")
    standby = adopt(cluster.backup(standby=True)).start()
    standby.catch_up(cluster)
    reader = standby.connect()
    assert tuning(reader) == tuning(db)

    reader.execute("SELECT ruvector_prewarm('items_index')")
    tuned_recall(reader, rows, random_vectors(200, 32, seed=3))
    wait_until(lambda: tuning(reader)[0] > tuning(db)[0], "the standby's own calibration")
    assert tuned_recall(reader, rows, QUERIES) >= 0.95 - ALLOWED


def test_a_damaged_calibration_is_ignored(cluster):
    db = cluster.connect()
    create_items(db, ROWS, aiming_at("ivfflat", 0.99))
    assert tuning(db)[0] > 10
    path = cluster.data / db.value("SELECT pg_relation_filepath('items_index')")
    cluster.stop()
    contents = bytearray(path.read_bytes())
    contents[24 + 1520 + 30] ^= 1
    path.write_bytes(contents)
    db = cluster.start().connect()
    assert tuning(db)[0] == 10
    db.execute("SET ivfflat.probes = 50; SELECT ruvector_prewarm('items_index')")
    check_search(db, QUERIES[0])


def test_measuring_recall_leaves_each_row_out_of_its_search(db):
    create_items(db, ROWS, aiming_at("hnsw", None))
    db.execute("SET hnsw.ef_search = 10")
    unseen = tuned_recall(db, ROWS, QUERIES)
    assert unseen < 0.9
    assert db.value("SELECT ruvector_measure_recall('items_index')") == pytest.approx(
        unseen, abs=0.05
    )


@pytest.mark.parametrize("target", ["0.4", "1.01", "0", "'NaN'", "'high'"])
def test_a_bad_target_is_refused(db, target):
    create_items(db, ROWS[:1], None)
    for method in INDEXES:
        with raises("22023", "target_recall"):
            db.execute(f"CREATE INDEX ON items USING {aiming_at(method, target)}")
