"""Backends and the engine under load, cancellation and an engine that does not answer."""

import resource
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import psycopg
import pytest

from tests.integration.harness import (
    check_search,
    create_items,
    engine_pid,
    insert_items,
    raises,
    random_vectors,
    served_by_engine,
    wait_until,
    worker_stats,
)

VECTORS = random_vectors(1000, 16)
NEAREST = "SELECT id FROM items ORDER BY embedding <-> %s LIMIT 1"

SETTINGS = {
    "enable_seqscan": "off",
    # Longer than a test may run, so a request that ends has ended for the reason under test.
    "ruvector.request_timeout": "1h",
    # Room for the engine alone, so that every request in the queue is the test's own.
    "max_worker_processes": 1,
    "max_logical_replication_workers": 0,
}


@pytest.fixture
def indexed(new_cluster):
    def start(settings=None, **options):
        cluster = new_cluster(SETTINGS | (settings or {}), **options)
        create_items(cluster.connect(), VECTORS)
        return cluster

    return start


@contextmanager
def frozen_engine(cluster):
    engine = psutil.Process(engine_pid(cluster.connect()))
    cluster.signal_child(engine.pid, signal.SIGSTOP)
    try:
        wait_until(lambda: engine.status() == psutil.STATUS_STOPPED, "the engine to freeze")
        yield engine.pid
    finally:
        if engine.is_running():
            cluster.signal_child(engine.pid, signal.SIGCONT)


def send_search(session, row):
    session.pgconn.send_query((NEAREST % f"'{VECTORS[row].tolist()}'").encode())


def answer_of(session):
    """The row's id, or the error's SQLSTATE."""
    result = session.pgconn.get_result()
    if result.status != psycopg.pq.ExecStatus.TUPLES_OK:
        return result.error_field(psycopg.pq.DiagnosticField.SQLSTATE).decode()
    assert session.pgconn.get_result() is None
    return int(result.get_value(0, 0))


def wait_for_stat(db, key, value):
    wait_until(lambda: worker_stats(db)[key] == value, f"{key} to be {value}")


def assert_nothing_held(db):
    for key in ("queue_depth", "mailboxes_in_use", "blocks_in_use"):
        wait_for_stat(db, key, 0)


def test_200_clients_each_get_their_own_answers(indexed):
    cluster = indexed({"max_connections": 220})
    sessions = [cluster.connect() for _ in range(200)]
    with served_by_engine(db := cluster.connect()):
        for round_number in range(5):
            for number, session in enumerate(sessions):
                send_search(session, round_number * 200 + number)
            answers = [answer_of(session) for session in sessions]
            assert answers == list(range(round_number * 200, round_number * 200 + 200))
    assert_nothing_held(db)


def test_a_full_queue_is_a_clear_error_and_fails_no_write(indexed):
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    cluster = indexed({"max_connections": 1040}, preload=True)
    db = cluster.connect()
    sessions = [cluster.connect() for _ in range(1024)]
    with frozen_engine(cluster):
        for number, session in enumerate(sessions):
            send_search(session, number % 1000)
        wait_for_stat(db, "queue_depth", 1024)
        with raises("53000", "queue is full"):
            db.execute(NEAREST, [VECTORS[0]])
        assert worker_stats(db)["queue_full"] == 1
        insert_items(db, random_vectors(1, 16, seed=1), first_id=1000)
    assert [answer_of(session) for session in sessions] == [n % 1000 for n in range(1024)]
    assert worker_stats(db)["fallback_scans"] == 0
    assert_nothing_held(db)


def test_requests_larger_than_the_segment(new_cluster):
    cluster = new_cluster(SETTINGS)
    db = cluster.connect()
    create_items(db, VECTORS, index=None)
    db.execute("CREATE INDEX ON items USING hnsw (embedding vector_l2_ops, id)")
    # The filter's values travel with the query, at 8 bytes each.
    search = (
        "SELECT id FROM items WHERE id = ANY (ARRAY(SELECT generate_series(1, {}, 2)::bigint))"
        " ORDER BY embedding <-> %s LIMIT 1"
    )
    db.execute("ALTER TABLE items DROP CONSTRAINT items_pkey")
    with served_by_engine(db), ThreadPoolExecutor() as pool:
        with frozen_engine(cluster):
            large = pool.submit(cluster.connect().value, search.format(4_400_000), [VECTORS[7]])
            wait_for_stat(db, "queue_depth", 1)
            assert worker_stats(db)["blocks_in_use"] == 256
            squeezed = pool.submit(cluster.connect().value, search.format(200_000), [VECTORS[9]])
            wait_for_stat(db, "queue_depth", 2)
        assert (large.result(), squeezed.result()) == (7, 9)
    assert_nothing_held(db)


@pytest.mark.parametrize("preload", [False, True])
def test_a_waiting_backend_can_be_interrupted(indexed, preload):
    cluster = indexed(preload=preload)
    db = cluster.connect()
    waits_on = "SELECT wait_event_type FROM pg_stat_activity WHERE pid = %s"
    with frozen_engine(cluster):
        for interrupt, sqlstate in [("cancel", "57014"), ("terminate", "57P01")]:
            session = cluster.connect()
            send_search(session, 0)
            wait_for_stat(db, "queue_depth", 1)
            assert db.value(waits_on, [session.info.backend_pid]) == "Extension"
            db.execute(f"SELECT pg_{interrupt}_backend(%s)", [session.info.backend_pid])
            assert answer_of(session) == sqlstate
            assert_nothing_held(db)
        assert worker_stats(db)["cancelled"] == 2

        session = cluster.connect()
        session.execute("SET statement_timeout = 200")
        with raises("57014", "statement timeout"):
            session.execute(NEAREST, [VECTORS[0]])
        assert_nothing_held(db)
    check_search(db, VECTORS[0])


def test_a_role_holds_at_most_one_mailbox_for_each_connection(indexed):
    cluster = indexed()
    db = cluster.connect()
    db.execute("CREATE ROLE greedy LOGIN CONNECTION LIMIT 3; GRANT SELECT ON items TO greedy")
    sessions = [cluster.connect(user="greedy") for _ in range(3)]
    search = NEAREST % f"'{VECTORS[0].tolist()}'"
    for session in sessions:
        session.execute("BEGIN")
        cursor = search.removesuffix(" LIMIT 1")
        session.execute(
            ";".join(f"DECLARE c{n} CURSOR FOR {cursor}; FETCH c{n}" for n in range(400))
        )
    assert_nothing_held(db)

    with frozen_engine(cluster):
        for session in sessions:
            session.execute("SET ruvector.request_timeout = 1")
            session.execute(f"{search};" * 400)
            session.execute("RESET ruvector.request_timeout")
            send_search(session, 0)
        assert worker_stats(db)["timeouts"] >= 1200
        other = cluster.connect()
        send_search(other, 5)
        wait_for_stat(db, "queue_depth", 4)
        assert worker_stats(db)["mailboxes_in_use"] == 4
    assert answer_of(other) == 5


def test_a_cancelled_build_leaves_nothing(cluster):
    db = cluster.connect()
    create_items(db, random_vectors(10_000, 128), index=None)
    builder = cluster.connect()
    builder.pgconn.send_query(
        b"CREATE INDEX ON items USING ruhnsw (embedding) WITH (m = 100, ef_construction = 1000)"
    )
    wait_until(lambda: worker_stats(db)["pending_links"] > 0, "the build to begin")
    db.execute("SELECT pg_cancel_backend(%s)", [builder.info.backend_pid])
    assert answer_of(builder) == "57014"
    assert_nothing_held(db)
    wait_for_stat(db, "indexes_loaded", 0)
    wait_for_stat(db, "pending_links", 0)


@pytest.mark.parametrize("mode", ["sync", "hybrid", "async"])
def test_a_frozen_engine_fails_no_write_and_no_search(indexed, mode):
    cluster = indexed()
    db = cluster.connect()
    added = random_vectors(600, 16, seed=1)
    settings = {"ruvector.request_timeout": 100, "ruvector.consistency_mode": mode}
    with frozen_engine(cluster), db.settings(settings):
        insert_items(db, added, first_id=1000)
        check_search(db, added[0], engine=False)
        assert worker_stats(db)["timeouts"] >= 2
        assert_nothing_held(db)
    assert "did not answer in time" in cluster.log()
    assert check_search(db, added[0], k=1) == [1000]


def test_a_waiting_search_outlives_the_engine(indexed):
    cluster = indexed()
    db, session = cluster.connect(), cluster.connect()
    with served_by_engine(db):
        with frozen_engine(cluster) as pid:
            send_search(session, 5)
            wait_for_stat(db, "queue_depth", 1)
            db.execute("SELECT pg_terminate_backend(%s)", [pid])
        assert answer_of(session) == 5
        wait_until(lambda: not psutil.pid_exists(pid), "the engine to exit")
        assert db.value(NEAREST, [VECTORS[6]]) == 6


def test_a_stop_releases_waiting_searches(indexed):
    cluster = indexed()
    db, session, stopper = cluster.connect(), cluster.connect(), cluster.connect()
    with ThreadPoolExecutor() as pool, frozen_engine(cluster):
        send_search(session, 5)
        wait_for_stat(db, "queue_depth", 1)
        stopped = pool.submit(stopper.value, "SELECT ruvector_worker_stop()")
        assert answer_of(session) == 5
        assert worker_stats(db)["fallback_scans"] == 1
    assert stopped.result() is True


def test_searches_go_on_through_stops_starts_and_reloads(indexed):
    cluster = indexed()
    db = cluster.connect()
    done = False

    def keep_searching(first):
        session = cluster.connect()
        row = first
        while not done:
            row = (row + 4) % 1000
            assert session.value(NEAREST, [VECTORS[row]]) == row

    with ThreadPoolExecutor(4) as pool:
        searchers = [pool.submit(keep_searching, first) for first in range(4)]
        try:
            for threads in (1, 4, 2, 3) * 3:
                before = worker_stats(db)["searches"]
                db.execute(f"ALTER SYSTEM SET ruvector.engine_threads = {threads}")
                db.execute("SELECT pg_reload_conf()")
                wait_until(lambda n=before: worker_stats(db)["searches"] > n + 20, "searches")
                db.execute("SELECT ruvector_worker_stop(), ruvector_worker_start()")
        finally:
            done = True
    for searcher in searchers:
        searcher.result()
    assert_nothing_held(db)


def test_a_worker_that_waits_for_the_engine_can_be_ended(indexed):
    """As at a shutdown, where the engine may have gone first."""
    cluster = indexed({"ruvector.checkpoint_interval": 1, "max_worker_processes": 8})
    db = cluster.connect()
    worker = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'ruvector maintenance'"
    (pid,) = wait_until(lambda: db.column(worker), "the maintenance worker")
    with frozen_engine(cluster):
        wait_until(lambda: worker_stats(db)["mailboxes_in_use"], "a request")
        assert db.value("SELECT pg_terminate_backend(%s, 20000)", [pid])


def test_shutdown_waits_for_no_linking(indexed):
    cluster = indexed()
    db = cluster.connect()
    create_items(db, random_vectors(10_000, 128), index=None, table="slow")
    builder = cluster.connect()
    builder.pgconn.send_query(
        b"CREATE INDEX ON slow USING ruhnsw (embedding) WITH (m = 100, ef_construction = 1000)"
    )
    wait_until(lambda: worker_stats(db)["pending_links"] > 0, "the build to begin")
    cluster.stop()
    assert "database system is shut down" in cluster.log()
    assert "abnormal" not in cluster.log()


def test_a_waiting_backend_ends_with_the_postmaster(indexed):
    cluster = indexed()
    session = cluster.connect()
    backend = psutil.Process(session.info.backend_pid)
    engine = psutil.Process(engine_pid(session))
    cluster.signal_child(engine.pid, signal.SIGSTOP)
    with ThreadPoolExecutor() as pool:
        try:
            send_search(session, 0)
            wait_for_stat(cluster.connect(), "queue_depth", 1)
            killed = pool.submit(cluster.kill)
            wait_until(
                lambda: not backend.is_running() or backend.status() == psutil.STATUS_ZOMBIE,
                "the backend to exit",
            )
        finally:
            engine.resume()
    killed.result()


def test_an_idle_engine_uses_no_cpu(indexed):
    db = indexed().connect()
    engine = psutil.Process(engine_pid(db))
    for vector in VECTORS[:100]:
        db.execute(NEAREST, [vector])
    before = sum(engine.cpu_times()[:2])
    time.sleep(1)
    assert sum(engine.cpu_times()[:2]) - before < 0.1
