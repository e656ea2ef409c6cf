"""kill -9 at random moments. Every acknowledged row is there afterwards."""

import itertools
import random
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.integration.harness import (
    check_search,
    create_items,
    engine_pid,
    insert_items,
    random_vectors,
    wait_until,
)
from tests.integration.safety.index_file import IndexFile, Kind
from tests.integration.safety.oracle import (
    DIMENSIONS,
    EVERY_ROW,
    INDEXES,
    QUERY,
    ROWS,
    SPARE,
    VECTORS,
    check_agreement,
    load_items,
    nearest,
)

VICTIMS = ["postmaster", "backend", "engine"]


def crash_during(cluster, victim, delay, step):
    """Repeats `step(db)`, and kills the victim `delay` seconds after the first has returned."""
    db = cluster.connect()
    pid = engine_pid(db) if victim == "engine" else db.info.backend_pid
    step(db)

    def repeat():
        while True:
            step(db)

    with ThreadPoolExecutor() as pool:
        work = pool.submit(repeat)
        time.sleep(delay)
        if victim == "postmaster":
            cluster.kill()
            cluster.start()
        else:
            cluster.kill_child(pid)
        with pytest.raises(psycopg.OperationalError):
            work.result()
    return cluster.connect()


@pytest.mark.parametrize("preload", [False, True])
def test_crash_under_writes_vacuum_and_link_saves(new_cluster, method, preload):
    cluster = new_cluster({"ruvector.checkpoint_interval": "1s"}, preload=preload)
    load_items(cluster.connect(), method)
    present, absent = set(range(ROWS)), set()
    batches = itertools.count()

    def write(db):
        batch = next(batches)
        old = range(batch * 50, batch * 50 + 50)
        present.difference_update(old)  # unknown until the commit is acknowledged
        with db.transaction():
            insert_items(db, random_vectors(50, DIMENSIONS, seed=batch + 10), old.start + ROWS)
            db.execute("DELETE FROM items WHERE id >= %s AND id < %s", [old.start, old.stop])
        present.update(key + ROWS for key in old)
        absent.update(old)
        if batch % 3 == 0:
            db.execute("VACUUM (INDEX_CLEANUP on) items")

    delays = random.Random(f"{method} {preload}")
    for victim in VICTIMS:
        db = crash_during(cluster, victim, delays.uniform(0.05, 1.2), write)
        found = set(check_search(db, QUERY, EVERY_ROW))
        assert present <= found
        assert absent.isdisjoint(found)
        check_agreement(db)


def test_crash_under_builds(cluster, method):
    load_items(cluster.connect(), method)

    def build(db):
        db.execute("REINDEX INDEX items_index")
        db.execute(f"BEGIN; CREATE INDEX ON items USING {INDEXES[method]}; ROLLBACK")

    delays = random.Random(method)
    for victim in VICTIMS:
        assert check_agreement(crash_during(cluster, victim, delays.uniform(0, 0.4), build)) == ROWS


def test_crash_under_writes_of_vectors_that_span_wal_records(new_cluster):
    # With so few WAL buffers, the log that reaches the file can end in the middle of a row.
    cluster = new_cluster({"wal_buffers": "32kB"})
    vectors = random_vectors(20, 16000)
    create_items(cluster.connect(), vectors)

    def write(db):
        db.execute("UPDATE items SET embedding = l2_normalize(embedding + %s)", [vectors[0]])
        db.execute("VACUUM items")

    delays = random.Random(0)
    for victim in VICTIMS:
        db = crash_during(cluster, victim, delays.uniform(0, 0.2), write)
        assert check_agreement(db, query=vectors[1]) == 20


def test_prepared_transaction_survives_a_crash(cluster):
    db = cluster.connect()
    load_items(db)
    db.execute("BEGIN")
    insert_items(db, SPARE[:300], ROWS)
    db.execute("PREPARE TRANSACTION 'pending'")
    cluster.kill(children=True)
    db = cluster.start().connect()
    assert check_agreement(db) == ROWS
    db.execute("COMMIT PREPARED 'pending'")
    assert check_agreement(db) == ROWS + 300


def test_build_survives_a_crash_with_minimal_wal(new_cluster):
    """PostgreSQL then logs nothing for a new relation, and syncs its file at the commit."""
    cluster = new_cluster({"wal_level": "minimal", "max_wal_senders": 0, "wal_skip_threshold": 0})
    db = cluster.connect()
    with db.transaction():
        load_items(db)
        insert_items(db, SPARE[:300], ROWS)
    cluster.kill(children=True)
    assert check_agreement(cluster.start().connect()) == ROWS + 300


def test_saved_links_that_are_out_of_date(cluster, method):
    """The links saved by the build name slots that other rows have taken since."""
    db = cluster.connect()
    load_items(db, method)
    db.execute("DELETE FROM items WHERE id % 2 = 0")
    db.execute("VACUUM items")
    insert_items(db, SPARE[:3000] + 3, ROWS)
    cluster.kill(children=True)
    db = cluster.start().connect()
    db.execute("SELECT ruvector_prewarm('items_index')")
    assert [nearest(db, vector + 3) for vector in SPARE[:20]] == list(range(ROWS, ROWS + 20))
    assert [nearest(db, vector) for vector in VECTORS[1:40:2]] == list(range(1, 40, 2))
    assert check_agreement(db) == ROWS


def test_links_are_saved_at_the_checkpoint_interval(new_cluster):
    cluster = new_cluster({"ruvector.checkpoint_interval": "1s"})
    db = cluster.connect()
    create_items(db, VECTORS[:10])
    file = IndexFile(cluster, db)
    before = len(file.blocks(Kind.LINKS))
    insert_items(db, SPARE, 10)
    wait_until(lambda: len(file.blocks(Kind.LINKS)) > before + 10, "the links to be saved")
    cluster.kill(children=True)
    assert check_agreement(cluster.start().connect()) == ROWS + 10
