"""Starting, stopping and configuring the engine, and the memory that it holds."""

import os
import signal
import struct
from concurrent.futures import ThreadPoolExecutor

import psutil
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

VECTORS = random_vectors(2000, 16)
NEAREST = "SELECT id FROM {} ORDER BY embedding <-> %s LIMIT 1"
ENGINES = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'ruvector engine'"


@pytest.fixture(params=[False, True], ids=["on demand", "preloaded"])
def either(request, new_cluster):
    """A server with an indexed table, once without preloading and once with."""
    cluster = new_cluster({"enable_seqscan": "off"}, preload=request.param)
    create_items(cluster.connect(), VECTORS)
    return cluster


def search(db, table="items", vectors=VECTORS):
    assert db.value(NEAREST.format(table), [vectors[7]]) == 7


def served(db, table="items", vectors=VECTORS):
    with served_by_engine(db):
        search(db, table, vectors)


def falls_back(db, table="items", vectors=VECTORS):
    before = worker_stats(db)["fallback_scans"]
    search(db, table, vectors)
    assert worker_stats(db)["fallback_scans"] == before + 1


def memory(db):
    return db.value("SELECT ruvector_memory_detailed()")


def test_status_shows_the_one_engine(either):
    db = either.connect()
    status = db.value("SELECT ruvector_worker_status()")
    assert set(status) == {"engine", "maintenance", "integrity", "gnn"}
    assert status["gnn"] == {"running": False, "pid": None}
    assert status["engine"] == {"running": True, "pid": db.value(ENGINES)}
    served(db)


def test_a_stopped_engine_stays_stopped_until_started(either):
    db = either.connect()
    first = engine_pid(db)
    assert db.value("SELECT ruvector_worker_start()") is False
    assert db.value("SELECT ruvector_worker_stop()") is True
    assert db.value("SELECT ruvector_worker_stop()") is False
    assert not psutil.pid_exists(first)

    insert_items(db, random_vectors(300, 16, seed=1), first_id=len(VECTORS))
    for _ in range(3):
        falls_back(either.connect())
    assert either.log().count("is searched from its pages: the RuVector engine is not") == 1
    assert db.value("SELECT ruvector_worker_status()")["engine"] == {"running": False, "pid": None}
    assert db.column(ENGINES) == []
    assert memory(db)["current_bytes"] == memory(db)["vector_count"] == 0

    assert db.value("SELECT ruvector_worker_start()") is True
    assert db.value(ENGINES) != first
    served(db)
    assert memory(db)["vector_count"] == len(VECTORS) + 300


def test_a_restart_of_the_server_ends_a_stop(either):
    either.connect().execute("SELECT ruvector_worker_stop()")
    either.restart()
    served(either.connect())


def test_a_terminated_engine_comes_back_by_itself(either):
    db = either.connect()
    first = engine_pid(db)
    assert db.value("SELECT pg_terminate_backend(%s, 10000)", [first])
    wait_until(lambda: db.column(ENGINES), "the engine to restart")
    served(db)


def test_one_engine_serves_after_each_crash(either):
    for _ in range(2):
        either.kill_child(engine_pid(either.connect()))
        db = either.connect()
        served(db)
        assert db.column(ENGINES) == [engine_pid(db)]
    either.kill()
    served(either.start().connect())


def test_a_standby_has_its_own_engine(either, adopt):
    standby = adopt(either.backup(standby=True)).start()
    db = standby.connect()
    served(db)
    assert (
        db.value("SELECT ruvector_worker_config(engine_memory_mb => 99)")["engine_memory_mb"] == 99
    )
    before = engine_pid(db)
    standby.promote()
    served(db)
    assert engine_pid(db) == before


def test_preloading_starts_the_engine_with_the_server(new_cluster):
    db = new_cluster(extension=False, preload=True).connect()
    wait_until(lambda: db.column(ENGINES), "the engine to start")


@pytest.mark.parametrize("preload", [False, True])
def test_no_worker_slot_means_the_fallback_and_a_warning(new_cluster, preload):
    cluster = new_cluster({"max_worker_processes": 0, "enable_seqscan": "off"}, preload=preload)
    create_items(cluster.connect(), VECTORS)
    db = cluster.connect()
    warnings = []
    db.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
    falls_back(db)
    falls_back(db)
    assert len(warnings) == 1
    assert "max_worker_processes" in warnings[0]
    with raises("53400", "max_worker_processes"):
        db.execute("SELECT ruvector_worker_start()")


def test_one_slot_is_enough_to_stop_and_start(new_cluster):
    settings = {"max_worker_processes": 1, "max_logical_replication_workers": 0}
    db = new_cluster(settings).connect()
    engine_pid(db)
    for _ in range(5):
        assert db.rows("SELECT ruvector_worker_stop(), ruvector_worker_start()") == [(True, True)]


def test_stopping_a_frozen_engine_times_out(cluster):
    db = cluster.connect()
    pid = engine_pid(db)
    cluster.signal_child(pid, signal.SIGSTOP)
    try:
        with db.settings({"ruvector.shutdown_timeout": 50}), raises("55006", "shutdown_timeout"):
            db.execute("SELECT ruvector_worker_stop()")
    finally:
        cluster.signal_child(pid, signal.SIGCONT)
    assert db.value("SELECT ruvector_worker_start()") is True
    assert engine_pid(db) != pid


def test_another_build_of_the_library_is_noticed(new_cluster):
    cluster = new_cluster({"enable_seqscan": "off"})
    db = cluster.connect()
    create_items(db, VECTORS)

    # The same library under another build id stands in for an upgrade.
    folder = cluster.make_folder("lib")
    library = db.value("SELECT setting FROM pg_config WHERE name = 'PKGLIBDIR'") + "/ruvector.so"
    with open(library, "rb") as original:
        contents = bytearray(original.read())
    contents[contents.index(struct.pack("I4s", 3, b"GNU")) + 8] ^= 1
    (folder / "ruvector.so").write_bytes(contents)
    db.execute(
        "UPDATE pg_proc SET probin = %s WHERE probin = '$libdir/ruvector'",
        [str(folder / "ruvector")],
    )

    upgraded = cluster.connect()
    warnings = []
    upgraded.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
    insert_items(upgraded, random_vectors(1, 16, seed=1), first_id=len(VECTORS))
    search(upgraded)
    assert "library has changed" in warnings[0]
    with raises("55000", "Restart the server"):
        upgraded.execute("SELECT ruvector_worker_status()")

    # Now a backend makes the shared memory, and it is the engine that differs.
    cluster.restart()
    db = cluster.connect()
    falls_back(db)
    assert worker_stats(db)["timeouts"] == 0
    with raises("55000", "library has changed"):
        db.execute("SELECT ruvector_worker_start()")


def test_config_applies_at_once_and_lasts(either):
    db = either.connect()
    config = "SELECT ruvector_worker_config({})"
    expected = {
        "engine_memory_mb": 4096,
        "maintenance_interval_secs": 300,
        "integrity_sample_interval_secs": 60,
    }
    assert db.value(config.format("")) == expected
    expected |= {"engine_memory_mb": 64, "integrity_sample_interval_secs": 7}
    assert db.value(config.format("64, NULL, 7")) == expected
    assert db.value("SHOW ruvector.engine_memory_mb") == "64"
    wait_until(lambda: memory(db)["limit_mb"] == 64, "the engine to take the budget")

    with raises("22023", "maintenance_interval_secs"):
        db.execute(config.format("128, 0"))
    either.restart()
    assert either.connect().value(config.format("")) == expected


def test_the_number_of_threads_follows_a_reload(either):
    db = either.connect()
    engine = psutil.Process(engine_pid(db))
    for threads in (1, 40, 2):
        either.configure({"ruvector.engine_threads": threads})
        either.reload()
        wait_until(lambda wanted=threads: engine.num_threads() > wanted, "the threads to start")
        served(db)
    assert engine_pid(db) == engine.pid


@pytest.mark.parametrize("distance", [0, 16])
def test_searches_take_turns_and_prefetching_changes_no_answer(new_cluster, distance):
    cluster = new_cluster(
        {"ruvector.max_concurrent_searches": 1, "ruvector.prefetch_distance": distance}
    )
    vectors = random_vectors(6000, 8)
    create_items(cluster.connect(), vectors)

    def search(row):
        with cluster.connect() as db:
            db.execute(f"SET effective_io_concurrency = {distance}")
            return check_search(db, vectors[row], recall=0.9)[0]

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(search, range(32))) == list(range(32))


def test_the_memory_figures_add_up(cluster):
    db = cluster.connect()
    create_items(db, VECTORS)
    figures = memory(db)
    total = figures["current_bytes"] + figures["cache_bytes"]
    assert figures["total_mb"] == pytest.approx(total / 2**20, abs=0.01)
    assert figures["peak_bytes"] >= figures["current_bytes"] > VECTORS.nbytes


def test_threads_keep_to_a_core_each_only_when_they_are_as_many(cluster):
    engine = psutil.Process(engine_pid(cluster.connect()))
    cores = engine.cpu_affinity()

    def cores_kept_to():
        allowed = [os.sched_getaffinity(thread.id) for thread in engine.threads()]
        return sorted(core for own in allowed if own != set(cores) for core in own)

    for threads, expected in ((len(cores), cores if len(cores) > 1 else []), (len(cores) + 1, [])):
        cluster.configure({"ruvector.engine_threads": threads})
        cluster.reload()
        wait_until(lambda wanted=expected: cores_kept_to() == wanted, "the threads to move")


def test_control_is_for_superusers_and_those_granted_it(cluster):
    admin = cluster.connect()
    admin.execute("CREATE ROLE plain LOGIN")
    plain = cluster.connect(user="plain")
    watching = ["ruvector_worker_stats()", "ruvector_memory_detailed()"]
    control = ["ruvector_worker_stop()", "ruvector_worker_start()", "ruvector_reset_peak_memory()"]
    assert "engine" in plain.value("SELECT ruvector_worker_status()")
    for call in [*watching, *control, "ruvector_worker_config(77)"]:
        with raises("42501"):
            plain.execute(f"SELECT {call}")

    admin.execute("GRANT pg_monitor TO plain")
    admin.execute("GRANT EXECUTE ON FUNCTION ruvector_worker_config TO plain")
    for call in watching:
        assert plain.value(f"SELECT {call}")
    assert plain.value("SELECT ruvector_worker_config(77)")["engine_memory_mb"] == 77
    assert plain.value("SELECT current_user") == "plain"


def test_statistics_count_searches(cluster):
    db = cluster.connect()
    assert worker_stats(db)["latency_p99_us"] == 0
    create_items(db, VECTORS)
    db.execute("SET enable_seqscan = off")
    for _ in range(10):
        search(db)
    stats = worker_stats(db)
    assert stats["searches"] == 10
    assert 0 < stats["latency_p50_us"] <= stats["latency_p95_us"] <= stats["latency_p99_us"]
    assert stats["indexes_loaded"] == 1
    for key in ("fallback_scans", "pending_links", "queue_depth", "timeouts", "cancelled", "shed"):
        assert stats[key] == 0


@pytest.mark.parametrize("removal", ["DROP TABLE items", "ROLLBACK", "DROP DATABASE other (FORCE)"])
def test_memory_goes_back_when_an_index_goes(cluster, removal):
    admin = cluster.connect()
    admin.execute("CREATE DATABASE other")
    db = cluster.connect("other")
    db.execute("CREATE EXTENSION ruvector")
    if removal == "ROLLBACK":
        db.execute("BEGIN")
    vectors = random_vectors(3000, 1536)
    create_items(db, vectors, "hnsw (embedding vector_l2_ops) WITH (m = 4, ef_construction = 8)")
    engine = psutil.Process(engine_pid(admin))

    def private_bytes():
        return engine.memory_info().rss - engine.memory_info().shared

    loaded = private_bytes()
    assert memory(admin)["current_bytes"] > vectors.nbytes
    (admin if "DATABASE" in removal else db).execute(removal)
    wait_until(lambda: memory(admin)["current_bytes"] == 0, "the copy to be freed")
    wait_until(lambda: private_bytes() < loaded - vectors.nbytes, "the kernel to have it back")
    assert memory(admin)["peak_bytes"] > vectors.nbytes
    admin.execute("SELECT ruvector_reset_peak_memory()")
    assert memory(admin)["peak_bytes"] == memory(admin)["vector_count"] == 0


def test_a_lowered_budget_demotes_before_it_evicts(new_cluster):
    db = new_cluster({"enable_seqscan": "off"}).connect()
    vectors = random_vectors(3000, 512)
    create_items(db, vectors)
    db.execute("SELECT ruvector_worker_config(engine_memory_mb => 3)")
    wait_until(lambda: memory(db)["current_mb"] <= 3, "the engine to shrink")
    assert memory(db)["vector_count"] == len(vectors)
    served(db, vectors=vectors)


def test_the_least_recently_used_index_is_evicted(new_cluster):
    cluster = new_cluster({"enable_seqscan": "off", "ruvector.engine_memory_mb": 2})
    db = cluster.connect()
    tables = [f"items_{number}" for number in range(8)]
    for table in tables:
        create_items(db, VECTORS, index=None, table=table)
        # From PostgreSQL 16, COPY leaves empty pages, so a build would plan for too many rows.
        db.execute(f"ANALYZE {table}")
        db.execute(f"CREATE INDEX {table}_index ON {table} USING hnsw (embedding vector_l2_ops)")
        served(db, tables[0])
    assert worker_stats(db)["indexes_evicted"] > 0
    loaded = "SELECT index_oid::regclass::text FROM ruvector.index_states() WHERE loaded"
    assert {"items_0_index", "items_7_index"} <= set(db.column(loaded))
    assert "items_1_index" not in db.column(loaded)
    cluster.wait_for_log("was evicted to stay within ruvector.engine_memory_mb")
    for table in tables:
        search(db, table)


def test_an_index_that_cannot_fit_is_refused_once(new_cluster):
    cluster = new_cluster({"enable_seqscan": "off", "ruvector.engine_memory_mb": 1})
    db = cluster.connect()
    vectors = random_vectors(20_000, 4)
    create_items(db, vectors)
    for _ in range(3):
        falls_back(db, vectors=vectors)
    assert worker_stats(db)["indexes_refused"] == 1
    assert "Raise ruvector.engine_memory_mb" in cluster.log()

    db.execute("SELECT ruvector_worker_config(engine_memory_mb => 64)")
    wait_until(lambda: memory(db)["limit_mb"] == 64, "the engine to take the budget")
    search(db, vectors=vectors)
    wait_until(lambda: db.value("SELECT loaded FROM ruvector.indexes"), "the load")
    served(db, vectors=vectors)


def test_two_thousand_indexes(new_cluster):
    db = new_cluster({"enable_seqscan": "off"}).connect()
    vectors = VECTORS[:10]
    create_items(db, vectors, index=None)
    for first in range(0, 2000, 200):
        db.execute(
            ";".join(
                f"CREATE TABLE t{n} AS TABLE items; CREATE INDEX ON t{n} USING ruhnsw (embedding)"
                for n in range(first, first + 200)
            )
        )
    assert worker_stats(db)["indexes_loaded"] == 2000
    assert db.value("SELECT count(*) FROM ruvector.index_states() WHERE loaded") == 2000
    with served_by_engine(db):
        for n in range(0, 2000, 10):
            search(db, f"t{n}", vectors)
