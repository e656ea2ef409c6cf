"""A scan that stays open keeps its snapshot's rows, whatever happens around it."""

import pytest

from tests.integration.harness import (
    engine_pid,
    insert_items,
    served_by_engine,
    wait_until,
    worker_stats,
)
from tests.integration.safety.oracle import QUERY, ROWS, SPARE, load_items


class Cursor:
    """An ordered index scan, with the exact answer under the same snapshot."""

    def __init__(self, db, name, query):
        self.db, self.name, self.fetched = db, name, []
        select = "SELECT embedding <-> %(query)s, id FROM items"
        self.exact = sorted(db.rows(select, {"query": query}))
        declare = f"DECLARE {name} CURSOR FOR {select} ORDER BY 1"
        assert "Index Scan using items_index" in db.plan(declare, {"query": query})
        db.execute(declare, {"query": query})

    def fetch(self, count):
        self.fetched += self.db.rows(f"FETCH {count} FROM {self.name}")

    def check(self, count):
        assert len(self.fetched) >= count
        assert self.fetched == sorted(set(self.fetched))
        assert set(self.fetched) <= set(self.exact)
        assert len(set(self.fetched) & set(self.exact[: len(self.fetched)])) >= 0.98 * count


def begin(db):
    db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SET LOCAL enable_sort = off")


def test_cursor_across_writes_and_vacuum(items, connect, method):
    writer = connect()
    # Dead before the snapshot, so VACUUM hands their TIDs and slots on while the scan holds them.
    writer.execute("DELETE FROM items WHERE id % 3 = 0")
    begin(items)
    cursor = Cursor(items, "scan", QUERY)
    with served_by_engine(items):
        cursor.fetch(10)
        writer.execute("VACUUM items")
        insert_items(writer, QUERY + SPARE[:2000] / 2, ROWS)
        cursor.fetch(500)
        writer.execute("UPDATE items SET embedding = embedding + %s WHERE id %% 3 = 1", [QUERY])
        writer.execute("DELETE FROM items WHERE id % 3 = 2")
        writer.execute("VACUUM items")
        cursor.fetch("ALL")
    cursor.check(int(0.995 * len(cursor.exact)))


@pytest.mark.parametrize("fault", ["terminated", "restarted", "stopped"])
def test_cursor_across_the_loss_of_the_engine(cluster, method, fault):
    db, admin = cluster.connect(), cluster.connect()
    load_items(db, method)
    begin(db)
    cursor = Cursor(db, "scan", QUERY)
    cursor.fetch(10)

    old = engine_pid(admin)
    if fault == "terminated":
        admin.execute("SELECT pg_terminate_backend(%s)", [old])
        wait_until(lambda: engine_pid(admin) != old, "a new engine")
    else:
        assert admin.value("SELECT ruvector_worker_stop()")
    if fault == "restarted":
        assert admin.value("SELECT ruvector_worker_start()")

    cursor.fetch("ALL")
    cursor.check(int(0.995 * ROWS))
    assert (worker_stats(admin)["fallback_scans"] > 0) == (fault == "stopped")


def test_many_open_scans_in_one_session(items):
    items.execute("DELETE FROM items WHERE id >= 400")
    begin(items)
    cursors = [Cursor(items, f"scan_{n}", query) for n, query in enumerate(SPARE[:300])]
    with served_by_engine(items):
        for count in (1, 9, 30):
            for cursor in cursors:
                cursor.fetch(count)
    for cursor in cursors:
        cursor.check(40)


def test_cursor_outlives_a_rolled_back_savepoint_and_its_transaction(items):
    begin(items)
    cursor = Cursor(items, "scan", QUERY)
    items.execute("SAVEPOINT inner_work")
    cursor.fetch(5)
    insert_items(items, SPARE[:500], ROWS)
    items.execute("ROLLBACK TO inner_work")
    with served_by_engine(items):
        cursor.fetch(1000)
    cursor.check(1005)

    held = (
        "DECLARE held CURSOR WITH HOLD FOR SELECT id FROM items ORDER BY embedding <-> %s LIMIT 3"
    )
    items.execute(held, [QUERY])
    items.execute("COMMIT")
    items.execute("TRUNCATE items")
    assert items.column("FETCH ALL FROM held") == [key for _, key in cursor.exact[:3]]
