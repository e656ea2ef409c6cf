"""Long work in the engine lets short searches pass."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.integration.harness import (
    FORCE_INDEX,
    check_search,
    create_items,
    insert_items,
    literal,
    raises,
    random_vectors,
    served_by_engine,
    worker_stats,
)

SMALL = random_vectors(100, 4)
SHORT = f"SELECT id FROM small ORDER BY embedding <-> '{literal(SMALL[0])}' LIMIT 1"
# Bits have no codes, so each search reads all 32 MB.
LONG = "SELECT id FROM large ORDER BY embedding <~> repeat('1', 64000)::bit(64000) LIMIT 1"


@pytest.fixture
def cluster(new_cluster):
    cluster = new_cluster({"ruvector.engine_threads": 1, **FORCE_INDEX})
    with cluster.connect() as db:
        create_items(db, SMALL, table="small")
        db.execute(
            "CREATE TABLE large AS SELECT n AS id,"
            " rpad(n::bit(16)::text, 64000, '0')::bit(64000) AS embedding"
            " FROM generate_series(1, 4000) n;"
            "CREATE INDEX large_index ON large USING ivfflat (embedding bit_hamming_ops)"
            " WITH (lists = 1)"
        )
    return cluster


def repeat_until(done, db, step):
    count = 0
    while not done.is_set():
        step(db)
        count += 1
    return count


def test_short_searches_pass_the_long_ones(cluster):
    """In order of arrival, the one short search would be served once for every eight long ones."""
    done = threading.Event()
    db = cluster.connect()
    with ThreadPoolExecutor(8) as pool, served_by_engine(db):
        scans = [
            pool.submit(repeat_until, done, cluster.connect(), lambda s: s.execute(LONG))
            for _ in range(8)
        ]
        try:
            before = worker_stats(db)["searches"]
            short = 0
            while worker_stats(db)["searches"] - before - short < 200:
                assert db.value(SHORT) == 0
                short += 1
        finally:
            done.set()
        assert all(scan.result() > 0 for scan in scans)
    assert short > 75


def test_long_searches_stay_right_beside_a_writer_and_cancels(cluster):
    done = threading.Event()
    ones = "1" * 64000

    def write(db):
        db.execute("INSERT INTO large SELECT id + 4000, embedding FROM large LIMIT 1")

    def cancel(db):
        db.execute("SET statement_timeout = 3")
        with raises("57014"):
            db.execute(f"SELECT ({LONG}), pg_sleep(1)")

    def search(db):
        check_search(db, ones, 5, table="large", operator="<~>", key="ctid::text")

    with ThreadPoolExecutor(2) as pool:
        others = [
            pool.submit(repeat_until, done, cluster.connect(), step) for step in (write, search)
        ]
        try:
            for _ in range(20):
                with cluster.connect() as db:
                    cancel(db)
            search(cluster.connect())
        finally:
            done.set()
        assert all(other.result() > 0 for other in others)


def test_writers_and_searches_count_their_waits_for_an_index(db):
    create_items(db, SMALL)
    before = worker_stats(db)
    insert_items(db, SMALL, first_id=100)
    after = worker_stats(db)
    assert after["exclusive_locks"] > before["exclusive_locks"]
    assert after["lock_wait_us"] >= before["lock_wait_us"]
    assert after["lock_waits"] >= before["lock_waits"]
