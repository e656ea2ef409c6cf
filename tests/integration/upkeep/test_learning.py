"""From simulated clicks to a model that re-ranks."""

import numpy as np
import pytest

from tests.integration.harness import (
    create_items,
    insert_items,
    raises,
    random_vectors,
    reconfigure,
    register,
    served_by_engine,
    wait_until,
)

QUICK = '{"learning_rate": 0.01, "hidden_size": 8, "candidates": 20, "networks": 2}'
ENDLESS = '{"learning_rate": 1e-6, "patience": 100000}'
# Users like the rows whose first element is positive, and it hardly affects distance.
LIKED = "(embedding::real[])[1] > 0"


def vectors(count, seed=0):
    return random_vectors(count, 6, seed) * np.array([0.3, 1, 1, 1, 1, 1], dtype=np.float32)


def click(db, count, preference=f"({LIKED})::int + random()", feedback=1):
    db.execute("SELECT setseed(0.5)")
    db.execute(
        f"""SELECT ruvector_record_interaction('items', q.embedding, shown,
              (SELECT ctid FROM items WHERE ctid = ANY (shown) ORDER BY {preference} DESC LIMIT 1),
              feedback_score => {feedback})
            FROM (SELECT embedding FROM items LIMIT {count}) AS q,
            LATERAL (SELECT ARRAY(SELECT ruvector_search('items', q.embedding, 10))) AS s (shown)"""
    )


def clicked(db, count=800, **options):
    create_items(db, vectors(1500))
    register(db)
    click(db, count, **options)
    return db


def start(db, model_type="graphsage", epochs=30, config=QUICK):
    return db.value("SELECT ruvector_gnn_train('items', %s, %s, %s)", [model_type, epochs, config])


def model(db, number):
    return db.value(
        "SELECT to_jsonb(m) - 'model_data' FROM ruvector.gnn_models m WHERE id = %s", [number]
    )


def wait_for(db, number, *statuses):
    return wait_until(lambda: (m := model(db, number))["status"] in statuses and m, str(statuses))


def train(db, *arguments, **options):
    return wait_for(db, start(db, *arguments, **options), "trained", "failed")


def liked_share(db, use_gnn=True):
    found = "SELECT ruvector_search('items', %s, 5, use_gnn => %s)"
    share = f"SELECT avg(({LIKED})::int)::float8 FROM items WHERE ctid = ANY (ARRAY({found}))"
    with served_by_engine(db):
        return np.mean([db.value(share, [query, use_gnn]) for query in vectors(40, seed=5)])


@pytest.mark.parametrize("model_type", ["gcn", "graphsage", "gat"])
def test_a_model_learns_what_users_like_and_ranks_new_rows(db, model_type):
    assert liked_share(clicked(db)) == liked_share(db, use_gnn=False) < 0.65
    trained = train(db, model_type)
    assert (trained["status"], trained["is_active"]) == ("trained", True)
    assert db.value("SELECT ruvector_gnn_model_active('items')")["id"] == trained["id"]
    assert liked_share(db) > 0.85

    db.execute("TRUNCATE items")
    insert_items(db, vectors(1500, seed=9))
    assert liked_share(db) > 0.85
    scores = db.column(
        "SELECT score FROM ruvector_search_scores('items', %s, 30, NULL, true)", [np.zeros(6)]
    )
    assert len(scores) == 30
    assert scores == sorted(scores, reverse=True)


def test_a_model_learns_to_avoid_choices_that_were_bad(db):
    trained = train(clicked(db, 1500, feedback=-1))
    assert trained["is_active"]
    assert trained["validation_loss"] < trained["metrics"]["baseline_loss"]
    assert liked_share(db) < 0.15


def test_random_clicks_activate_no_model(db):
    trained = train(clicked(db, preference="random()"))
    assert (trained["status"], trained["is_active"]) == ("trained", False)
    assert db.value("SELECT ruvector_gnn_model_active('items')") is None


@pytest.mark.parametrize("has_key", [True, False])
def test_interactions_outlive_their_tids(db, has_key):
    create_items(db, vectors(1500))
    if not has_key:
        db.execute("ALTER TABLE items DROP CONSTRAINT items_pkey")
    register(db)
    click(db, 800)
    db.execute("UPDATE items SET id = id WHERE id % 2 = 0")
    db.execute("DELETE FROM items WHERE id % 10 = 0")
    db.execute("VACUUM FULL items")
    trained = train(db)
    assert trained["is_active"]
    assert 650 < trained["training_samples"] < 780


def test_everything_survives_a_parallel_dump_and_restore(cluster):
    db = clicked(cluster.connect())
    train(db)
    db.execute("SELECT ruvector_set_tiers('items', '1 h', '2 h', '3 h')")
    db.execute("SELECT ruvector_integrity_policy_set('items', 'p', '{\"defer_secs\": 5}')")
    db.execute("SELECT ruvector_integrity_sample('items')")
    db.execute("SELECT ruvector_integrity_override('items', 'normal', 'why not')")
    db.execute("CREATE DATABASE restored")
    dump = cluster.make_folder("dump")
    cluster.run("pg_dump", "--format=directory", "--jobs=2", "--file", dump)
    cluster.run("pg_restore", "--jobs=2", "--exit-on-error", dump, dbname="restored")

    copy = cluster.connect("restored")
    for view in (
        "gnn_models",
        "training_interactions",
        "tier_policies",
        "integrity_policies",
        "integrity_events",
    ):
        rows = f"SELECT v::text FROM ruvector.{view} v ORDER BY 1"
        assert copy.column(rows) == db.column(rows) != []
    assert copy.value("SELECT ruvector_verify_event_chain('items')")
    assert liked_share(copy) > 0.85
    assert train(copy)["training_samples"] == 800
    create_items(copy, vectors(1), table="more")
    assert register(copy, "more") == 2


def test_going_back_and_a_damaged_model(db):
    first, second = train(clicked(db))["id"], train(db, "gcn")["id"]
    active = "SELECT ruvector_gnn_model_active('items') -> 'id'"
    assert db.value(active) == second
    db.execute("SELECT ruvector_gnn_activate('items', %s)", [first])
    assert db.value(active) == first
    liked_share(db)

    db.execute(
        "UPDATE ruvector.gnn_models SET model_data ="
        " set_bit(model_data, 999, 1 - get_bit(model_data, 999))"
    )
    with raises("XX001", "is damaged"):
        liked_share(db)
    with raises("XX001", "is damaged"):
        db.execute("SELECT ruvector_gnn_activate('items', %s)", [second])
    db.execute("SELECT ruvector_gnn_activate('items', NULL)")
    assert liked_share(db) < 0.65


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        ("cancel", "canceling"),
        ("terminate", "terminated"),
        ("kill", "crash"),
        ("shutdown", "shut down"),
    ],
)
def test_a_trainer_that_ends_early_leaves_its_cause(cluster, ending, cause):
    db = clicked(cluster.connect(), 200)
    number = start(db, epochs=100000, config=ENDLESS)
    wait_until(lambda: model(db, number)["epochs"], "progress")
    pid = db.value("SELECT pid FROM pg_stat_activity WHERE backend_type = 'ruvector gnn trainer'")
    assert db.value("SELECT ruvector_worker_status()")["gnn"] == {"running": True, "pid": pid}
    with raises("55006", "already being trained"):
        start(db)
    if ending == "kill":
        cluster.kill_child(pid)
    elif ending == "shutdown":
        cluster.restart()
    else:
        db.execute(f"SELECT pg_{ending}_backend({pid})")

    db = cluster.connect()
    assert cause in wait_for(db, number, "failed")["error"]
    assert train(db, epochs=1)["status"] == "trained"


def test_the_time_limit_and_the_gate(db):
    clicked(db, 200)
    db.execute("SELECT ruvector_integrity_override('items', 'critical', 'test')")
    number = start(db, epochs=100000, config=ENDLESS[:-1] + ', "max_training_secs": 0.5}')
    waiting = "SELECT wait_event_type = 'Extension' FROM pg_stat_activity WHERE pid = %s"
    wait_until(lambda: db.column(waiting, [model(db, number)["trainer_pid"]]) == [True], "the wait")
    assert model(db, number)["status"] == "queued"
    db.execute("SELECT ruvector_integrity_override('items', NULL, 'test')")
    assert wait_for(db, number, "trained")["metrics"]["reached_time_limit"]


def test_training_starts_by_itself_and_old_interactions_go(cluster):
    db = clicked(cluster.connect(), 1100)
    reconfigure(cluster, {"maintenance_interval_secs": 1, "max_interactions": 1050})
    assert wait_until(lambda: db.value("SELECT ruvector_gnn_model_active('items')"), "a model")
    assert db.rows("SELECT min(id), count(*) FROM ruvector.training_interactions") == [(51, 1050)]
    assert db.value("SELECT count(*) FROM ruvector.gnn_models") == 1


def test_errors(new_cluster):
    cluster = new_cluster({"max_worker_processes": 1, "max_logical_replication_workers": 0})
    db = clicked(cluster.connect(), 99)
    with raises("55000", "too few interactions"):
        start(db)
    click(db, 1)
    with raises("53400", "max_worker_processes"):
        start(db)
    with raises("22023", "unknown model type"):
        start(db, "transformer")
    with raises("22023", "epochs"):
        start(db, epochs=0)
    for config in ("[]", '{"learning_rate": "fast"}', '{"batchsize": 3}'):
        with raises("22023", "config"):
            start(db, config=config)
    assert db.value("SELECT count(*) FROM ruvector.gnn_models") == 0

    record = "SELECT ruvector_record_interaction('items', %s, %s::tid[], %s::tid, %s::real)"
    for sqlstate, arguments in [
        ("22023", [np.zeros(6), '{"(0,1)"}', "(0,2)", 1]),
        ("22023", [np.zeros(6), '{"(999,1)"}', "(999,1)", 1]),
        ("22023", [np.zeros(6), '{"(0,1)"}', "(0,1)", 1.5]),
        ("22023", [np.zeros(6), "{}", "(0,1)", 1]),
        ("22000", [np.zeros(5), '{"(0,1)"}', "(0,1)", 1]),
        ("22004", [np.zeros(6), None, "(0,1)", 1]),
    ]:
        with raises(sqlstate):
            db.execute(record, arguments)
