"""What a role does reaches only what is its own."""

import json
import signal

import pytest

from tests.integration.harness import (
    create_items,
    engine_pid,
    raises,
    random_vectors,
    reconfigure,
    register,
    wait_until,
    worker_stats,
)

ENDLESS = """epochs => 100000, config => '{"learning_rate": 1e-6, "patience": 100000}'"""
TRAINERS = "SELECT count(*) FROM pg_stat_activity WHERE backend_type = 'ruvector gnn trainer'"
SEARCH = "SELECT ruvector_search('items', '[0,0,0,0]', 1)"


def owned(cluster, role, *tables, database="postgres"):
    """A session of a new role, which has these collections. Everybody can read them."""
    admin = cluster.connect(database)
    admin.execute(f"CREATE ROLE {role} LOGIN; GRANT CREATE ON SCHEMA public TO {role}")
    db = cluster.connect(database, role)
    for table in tables:
        create_items(db, random_vectors(100, 4), table=table)
        db.execute(f"GRANT SELECT ON {table} TO PUBLIC")
        register(db, table)
    return db


def set_policy(db, table, **policy):
    db.execute("SELECT ruvector_integrity_policy_set(%s, 'p', %s)", [table, json.dumps(policy)])


def test_a_reader_s_sample_is_not_stored_and_holds_no_lock(cluster):
    owner, reader = owned(cluster, "owner", "items"), owned(cluster, "reader")
    set_policy(owner, "items", threshold_high=2, stress_samples=1)
    owner.execute("SET lock_timeout = '1s'")
    with reader.transaction():
        status = reader.value("SELECT ruvector_integrity_sample('items')")
        owner.execute("SELECT ruvector_integrity_override('items', 'normal', 'why')")
    assert status["lambda_cut"] > 0
    assert status["sampled_at"]
    stored = "SELECT state, sampled_at IS NOT NULL FROM ruvector.integrity_state"
    assert owner.rows(stored) == [("normal", False)]
    owner.execute("SELECT ruvector_integrity_sample('items')")
    assert owner.rows(stored) == [("stress", True)]


def test_the_worker_does_not_wait_for_an_owner_s_transaction(cluster):
    other, owner = owned(cluster, "other", "held"), owned(cluster, "owner", "items")
    set_policy(other, "held")
    with other.transaction():
        set_policy(other, "held")
        reconfigure(cluster, {"integrity_sample_interval_secs": 1})
        status = "SELECT ruvector_integrity_status('items')"
        wait_until(lambda: owner.value(status)["sampled_at"], "the next collection's sample")
    assert "lock timeout" not in cluster.log()


def test_only_timeouts_as_long_as_the_server_s_count_against_health(new_cluster):
    cluster = new_cluster({"ruvector.request_timeout": "300ms"})
    owner, reader = owned(cluster, "owner", "items"), owned(cluster, "reader")
    admin = cluster.connect()
    owner.execute("SET ruvector.request_timeout = '30s'")

    def errors_after_timeouts(count):
        owner.execute("SELECT ruvector_integrity_sample('items')")
        errors = "SELECT errors FROM ruvector.integrity_state"
        before, timeouts = owner.value(errors), worker_stats(admin)["timeouts"]
        engine = engine_pid(admin)
        cluster.signal_child(engine, signal.SIGSTOP)
        try:
            for _ in range(count):
                reader.execute(SEARCH)
        finally:
            cluster.signal_child(engine, signal.SIGCONT)
        assert worker_stats(admin)["timeouts"] >= timeouts + count
        owner.execute("SELECT ruvector_integrity_sample('items')")
        return owner.value(errors) - before

    assert errors_after_timeouts(1) >= 1
    reader.execute("SET ruvector.request_timeout = 1")
    assert errors_after_timeouts(50) < 5  # a worker's own request may have met the pause


def test_the_workers_keep_to_the_server_s_timeout(cluster):
    admin = cluster.connect()
    owned(cluster, "owner", "items")
    admin.execute("ALTER DATABASE postgres SET ruvector.request_timeout = 1")
    engine = engine_pid(admin)
    cluster.signal_child(engine, signal.SIGSTOP)
    try:
        reconfigure(cluster, {"integrity_sample_interval_secs": 1})
        waiting = (
            "SELECT FROM pg_stat_activity WHERE backend_type = 'ruvector integrity visit'"
            " AND wait_event_type = 'Extension' AND clock_timestamp() - xact_start > '200 ms'"
        )
        wait_until(lambda: admin.rows(waiting), "a sample to wait for the engine")
    finally:
        cluster.signal_child(engine, signal.SIGCONT)


def test_another_role_s_idle_builds_are_no_contention(new_cluster):
    cluster = new_cluster({"ruvector.engine_threads": 2})
    owner, other = owned(cluster, "owner", "items"), owned(cluster, "other")
    other.execute(
        """CREATE TABLE t AS SELECT 1 AS n;
           CREATE FUNCTION slowly(n int) RETURNS int IMMUTABLE LANGUAGE sql
           AS 'SELECT n FROM pg_sleep(600)'"""
    )
    builders = [cluster.connect(user="other") for _ in range(3)]
    for number, builder in enumerate(builders):
        builder.pgconn.send_query(f"CREATE INDEX i{number} ON t (slowly(n))".encode())
    building = "SELECT count(*) FROM pg_stat_progress_create_index"
    wait_until(lambda: other.value(building) == 3, "the builds to start")
    owner.execute("SELECT ruvector_integrity_sample('items')")
    edge = "SELECT capacity FROM ruvector_contracted_graph('items') WHERE target = 'maintenance'"
    assert owner.value(edge) == 1


def test_pausing_maintenance_pauses_it_for_that_table_only(cluster):
    admin = cluster.connect()
    owner = owned(cluster, "owner", "paused", "beside")
    admin.execute("CREATE DATABASE second")
    cluster.connect("second").execute("CREATE EXTENSION ruvector")
    other = owned(cluster, "other", "items", database="second")
    admin.execute(
        "INSERT INTO ruvector.stored_healing_outcomes"
        " (collection_id, problem, remedy, lambda_before, in_force)"
        " VALUES (1, 'queue_congestion', 'pause_maintenance', 1, true)"
    )
    set_policy(owner, "paused")  # publishes the gate
    admin.execute("DELETE FROM ruvector.stored_index_stats")

    reconfigure(cluster, {"maintenance_interval_secs": 1})
    visited = (
        "SELECT index_oid::regclass::text, recall_estimate IS NOT NULL FROM ruvector.index_stats"
        " WHERE updated_at IS NOT NULL ORDER BY 1"
    )
    wait_until(lambda: other.rows(visited) == [("items_index", True)], "the other database's turn")
    expected = [("beside_index", True), ("paused_index", False)]
    wait_until(lambda: owner.rows(visited) == expected, "this database's turn")


def test_one_role_cannot_use_up_the_gates(new_cluster):
    cluster = new_cluster({"max_locks_per_transaction": 256})
    owner, other = owned(cluster, "owner", "items"), owned(cluster, "other")
    warnings = []
    other.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
    other.execute(
        """DO $$ BEGIN FOR n IN 1..2049 LOOP
             EXECUTE format('CREATE TABLE t%s (v vector(1))', n);
             PERFORM ruvector_register_collection('t' || n, 'public', 't' || n, 'v');
             PERFORM ruvector_integrity_policy_set('t' || n, 'p',
                                                   '{"normal_actions": {"insert": "reject"}}');
           END LOOP; END $$"""
    )
    assert warnings == ['too many collections of role "other" have a closed integrity gate']
    set_policy(owner, "items", normal_actions={"search": "reject"})
    with raises("55000", "search is rejected"):
        owner.execute(SEARCH)


@pytest.fixture
def trainees(new_cluster):
    """Three roles with enough interactions: `many` has four collections, and the others one."""
    cluster = new_cluster({"max_worker_processes": 8})
    tables = {"many": "abcd", "second": "e", "third": "f"}
    sessions = [owned(cluster, role, *names) for role, names in tables.items()]
    for db, names in zip(sessions, tables.values(), strict=True):
        for name in names:
            db.execute(
                f"""SELECT ruvector_record_interaction('{name}', embedding,
                      '{{"(0,1)","(0,2)"}}', '(0,1)') FROM {name}"""
            )
    return cluster.connect(), *sessions


def expect_models(db, expected):
    """By the first letter of each model's status, oldest first."""
    letters = "SELECT string_agg(CASE status WHEN 'trained' THEN '+' ELSE left(status, 1) END, ''"
    letters += " ORDER BY id) FROM ruvector.gnn_models"
    wait_until(lambda: db.value(letters) == expected, f"the models to be {expected}")


def test_trainers_take_turns_and_none_starts_before_the_commit(trainees):
    admin, many, second, third = trainees
    with many.transaction():
        many.execute(f"SELECT ruvector_gnn_train('a', {ENDLESS})")
        for name in "bcd":
            many.execute("SELECT ruvector_gnn_train(%s, epochs => 1)", [name])
        second.execute("SELECT ruvector_gnn_train('e', epochs => 1)")
        expect_models(admin, "+")
        wait_until(lambda: admin.value(TRAINERS) == 0, "no trainer to be left")
    expect_models(admin, "tqqq+")

    second.execute(f"SELECT ruvector_gnn_train('e', {ENDLESS})")
    expect_models(admin, "tqqq+t")
    third.execute("SELECT ruvector_gnn_train('f', epochs => 1)")
    wait_until(lambda: admin.value(TRAINERS) == 2, "two trainers to be left")
    expect_models(admin, "tqqq+tq")

    admin.execute("SELECT pg_cancel_backend(trainer_pid) FROM ruvector.gnn_models WHERE id = 1")
    expect_models(admin, "f++++t+")


def test_a_model_that_no_commit_started_is_taken_up_by_maintenance(trainees):
    admin, many, _, _ = trainees
    many.execute("BEGIN; SELECT ruvector_gnn_train('a', epochs => 1); PREPARE TRANSACTION 'later'")
    assert admin.value(TRAINERS) == 0
    many.execute("COMMIT PREPARED 'later'")
    admin.execute("SELECT ruvector_worker_config(maintenance_interval_secs => 1)")
    expect_models(admin, "+")
