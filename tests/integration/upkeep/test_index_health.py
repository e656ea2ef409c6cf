"""Every index is watched, with or without a collection, and at no cost while nothing changes."""

import json

import pytest

from bench.health.faults import FAULTS
from bench.health.oddities import ODDITIES
from bench.health.patient import Patient
from tests.integration.harness import (
    create_items,
    raises,
    random_vectors,
    reconfigure,
    register,
    wait_until,
)

CASES = {case.name: case for case in FAULTS + ODDITIES}
HEALTH = "SELECT healthy, problem, fix FROM ruvector.index_health"
STATUS = "SELECT ruvector_integrity_status('items')"
GATED = ["bulk_insert", "gnn_train", "compaction", "rewire", "tier_demotion"]


@pytest.fixture
def patient(installation):
    with Patient.running(installation) as running:
        yield running


def held_back(db):
    action = "SELECT ruvector_integrity_gate('items', %s) ->> 'action'"
    return [operation for operation in GATED if db.value(action, [operation]) != "allow"]


@pytest.mark.parametrize(
    "name",
    [
        "all_hot_at_nine_tenths_of_the_budget",
        "a_delayed_standby",
        "a_paused_standby_that_the_policy_ignores",
        "many_duplicates",
        "unsaved_links",
        "a_short_eviction",
        "a_short_eviction_and_unsaved_links",
    ],
)
def test_only_harm_raises_an_alarm(patient, name):
    with CASES[name].situation(patient):
        status = patient.examine()
        assert (status["problem"] if status["state"] != "normal" else None) == CASES[name].problem


@pytest.mark.parametrize(
    ("name", "held"),
    [
        ("half_deleted_and_vacuumed", []),
        ("deleted_and_not_vacuumed", []),
        ("new_rows_far_from_all_centroids", []),
        ("a_damaged_metapage", []),
        ("a_stopped_engine", []),
        ("a_budget_of_a_third", ["rewire"]),
        ("a_budget_too_small_for_any_copy", []),
        ("ivfflat_on_random_vectors", ["tier_demotion"]),
        ("too_low_an_ef_search", ["tier_demotion"]),
    ],
)
def test_the_view_names_a_fault_and_its_statements_mend_it(patient, name, held):
    with CASES[name].situation(patient):
        db = patient.db
        status = patient.examine()
        assert held_back(db) == held
        assert db.rows(HEALTH) == [(False, CASES[name].problem, status["fix"])]

        def is_mended():
            [(healthy, _, fix)] = db.rows(HEALTH)
            if not healthy:
                db.execute(fix)
            return healthy

        wait_until(is_mended, "health")


def test_an_asynchronous_standby_holds_nothing_back_unless_a_policy_says_so(patient):
    with CASES["a_standby_whose_replay_is_paused"].situation(patient):
        db = patient.db
        assert patient.examine()["problem"] == "replication_lag"
        assert held_back(db) == []
        assert db.rows(HEALTH) == [(True, None, None)]
        policy = json.dumps({"stress_actions": {"compaction": "reject"}})
        db.execute("SELECT ruvector_integrity_policy_set('items', 'p', %s)", [policy])
        assert held_back(db) == ["compaction"]

        patient.cluster.configure({"synchronous_standby_names": "*"})
        patient.cluster.reload()
        wait_until(lambda: patient.examine() and "bulk_insert" in held_back(db), "a closed gate")


def test_the_worker_watches_and_heals_a_table_that_nobody_registered(new_cluster):
    cluster = new_cluster({"autovacuum": "off", "ruvector.integrity_sample_interval_secs": 1})
    db = cluster.connect()
    create_items(db, random_vectors(12000, 8))
    assert db.value(STATUS)["explanation"] == "Nothing is weak."
    db.execute("DELETE FROM items WHERE id % 2 = 0")
    db.vacuum("items")
    history = "SELECT problem, remedy FROM ruvector_healing_history('items') WHERE success"
    assert wait_until(lambda: db.rows(history), "a remedy") == [("fragmentation", "compact")]
    status = db.value(STATUS)
    assert (status["index"], status["problem"]) == ("public.items_index", None)
    assert held_back(db) == []
    assert db.value("SELECT count(*) FROM ruvector.collections") == 0


def test_the_worker_loads_a_refused_index_once_there_is_room(patient):
    with CASES["a_budget_too_small_for_any_copy"].situation(patient):
        assert patient.examine()["problem"] == "not_resident"
        patient.set_budget(64)
        reconfigure(patient.cluster, {"integrity_sample_interval_secs": 1})
        helped = "SELECT remedy FROM ruvector_healing_history('items') WHERE success"
        assert wait_until(lambda: patient.db.column(helped), "a remedy") == ["load"]
        assert patient.db.value("SELECT loaded FROM ruvector.indexes")


def test_a_table_s_name_stands_for_its_indexes_or_its_collection(db, connect):
    db.execute(
        """CREATE SCHEMA "a's";
           CREATE TABLE "a's"."%s" (id int, v vector(4)) PARTITION BY HASH (id);
           CREATE TABLE p0 PARTITION OF "a's"."%s" FOR VALUES WITH (MODULUS 2, REMAINDER 0);
           CREATE TABLE p1 PARTITION OF "a's"."%s" FOR VALUES WITH (MODULUS 2, REMAINDER 1);
           INSERT INTO "a's"."%s" SELECT n, ARRAY[n, 1, 2, 3] FROM generate_series(1, 100) n;
           CREATE INDEX ON "a's"."%s" USING hnsw (v vector_l2_ops); CREATE TABLE plain (v vector)"""
    )
    name = '''"a's"."%s"'''
    assert db.value("SELECT sum(vector_count) FROM ruvector_tier_report(%s)", [name]) == 100
    assert db.value("SELECT ruvector_compact(%s)", [name])["fragmentation"] == 0
    assert db.value("SELECT ruvector_integrity_sample(%s)", [name])["collection"] == name
    assert ("engine", "index", 1) in db.rows("SELECT * FROM ruvector_contracted_graph(%s)", [name])
    assert "pages" in db.value("SELECT ruvector_contracted_graph_dot(%s)", [name])
    assert db.rows("SELECT * FROM ruvector_integrity_history(%s)", [name]) == []
    with raises("42704", "does not exist"):
        db.execute("SELECT ruvector_integrity_status('plain')")

    db.execute("SELECT ruvector_register_collection('first', 'public', 'p0', 'v')")
    assert db.value("SELECT ruvector_integrity_status('p0')")["collection"] == "first"

    reader = f"reader_{db.info.dbname}"
    db.execute(f"CREATE ROLE {reader} LOGIN")
    session = connect(user=reader)
    assert session.rows(HEALTH) == []
    with raises("42501"):
        session.execute("SELECT ruvector_integrity_status('p1')")
    db.execute(f"GRANT SELECT ON p1 TO {reader}")
    assert session.rows(HEALTH) == [(True, None, None)]
    with raises("42501"):
        session.execute("SELECT ruvector_compact('p1')")


def wait_for_quiet(db):
    """Until some rounds of the workers have taken no transaction id and read no index."""
    work = (
        "SELECT pg_snapshot_xmax(pg_current_snapshot()),"
        " sum(pg_stat_get_blocks_fetched(index_oid)) FROM ruvector.vector_indexes"
    )

    def is_quiet():
        before, later = db.rows(work), db.value("SELECT now() + '5 s'")
        sampled = "SELECT min(sampled_at) > %s FROM ruvector.integrity_state"
        wait_until(lambda: db.value(sampled, [later]), "five rounds")
        return db.rows(work) == before

    wait_until(is_quiet, "the workers to fall quiet")


def test_the_worker_s_own_commits_do_not_keep_a_delayed_standby_behind(patient):
    patient.watch(random_vectors(10, 8))
    reconfigure(patient.cluster, {"integrity_sample_interval_secs": 1})
    with patient.standby({"recovery_min_apply_delay": "4s"}) as standby:
        patient.db.execute("CREATE TABLE news ()")

        # One commit leaves it behind for only two seconds, in which no sample need fall.
        def is_behind():
            patient.db.execute("INSERT INTO news DEFAULT VALUES")
            return patient.db.value(STATUS)["problem"] == "replication_lag"

        wait_until(is_behind, "the lag")
        wait_for_quiet(patient.db)
        assert (patient.db.value(STATUS)["state"], standby.value(STATUS)["stale"]) == (
            "normal",
            False,
        )


def test_a_sample_under_a_session_s_settings_leaves_no_lasting_state(cluster):
    db = cluster.connect()
    create_items(db, random_vectors(3000, 8), "ivfflat (embedding) WITH (lists = 20)")
    reconfigure(cluster, {"integrity_sample_interval_secs": 1})
    confirmed = "SELECT ruvector.confirmed_at(1, 'items_index'::regclass)"
    wait_until(lambda: db.value(confirmed), "the worker's sample")
    for _ in range(3):
        with db.transaction():
            db.execute("SET LOCAL ivfflat.probes = 1")
            status = db.value("SELECT ruvector_integrity_sample('items')")
        assert (status["problem"], status["state"]) == ("low_recall", "normal")
        wait_until(lambda: db.value(confirmed), "the worker's next sample")


def test_an_idle_server_writes_nothing_and_is_still_watched(new_cluster):
    every_second = ("integrity_sample_interval_secs", "maintenance_interval_secs")
    cluster = new_cluster({"autovacuum": "off", **{f"ruvector.{name}": 1 for name in every_second}})
    db = cluster.connect()
    create_items(db, random_vectors(5000, 8))
    create_items(db, random_vectors(100, 8), table="unregistered")
    create_items(db, random_vectors(100, 8), None, table="flat")
    create_items(db, random_vectors(3000, 64), "ivfflat (embedding) WITH (probes = 1)", "sick")
    for table in ("items", "flat", "sick"):
        register(db, table)
    policy = "SELECT ruvector_integrity_policy_set('sick', 'p', %s)"
    db.execute(policy, [json.dumps({"cooldown_secs": 0})])
    sick = "SELECT ruvector_integrity_status('sick') ->> 'state'"
    wait_until(lambda: db.value(sick) == "critical", "the sick collection to be found out")
    wait_for_quiet(db)
    assert not db.value(STATUS)["stale"]
    db.execute("DELETE FROM items WHERE id % 10 > 0")
    wait_until(lambda: db.value(STATUS)["problem"] == "fragmentation", "the change to be seen")
