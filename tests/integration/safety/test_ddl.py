"""DDL, and its rollback, never leaves the engine answering from an old copy."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.integration.harness import check_search, insert_items, raises, wait_until
from tests.integration.safety.oracle import (
    DIMENSIONS,
    INDEXES,
    QUERY,
    ROWS,
    SPARE,
    VECTORS,
    check_agreement,
    engine_rows,
    load_items,
    nearest,
)

REWRITES = {
    "truncate": "TRUNCATE items",
    "reindex": "REINDEX INDEX items_index",
    "cluster": "CLUSTER items USING items_pkey",
    "alter type": f"ALTER TABLE items ALTER embedding TYPE vector({DIMENSIONS}) "
    "USING embedding + embedding",
    "set unlogged": "ALTER TABLE items SET UNLOGGED",
    "set logged": "ALTER TABLE items SET UNLOGGED; ALTER TABLE items SET LOGGED",
    "drop index": "DROP INDEX items_index; "
    f"CREATE INDEX items_index ON items USING {INDEXES['ivfflat']}",
}


def change_then_roll_back_then_commit(db, statement, rows_kept):
    """Both files of the index get the same number of changes, and so the same counter."""
    db.execute("DELETE FROM items WHERE id < 100")  # so that a rewrite moves every row
    for outcome, added in (("ROLLBACK", SPARE[:300]), ("COMMIT", SPARE[600:900])):
        before = check_agreement(db)
        db.execute("BEGIN")
        db.execute(statement)
        insert_items(db, added, 2 * ROWS)
        inside = (before if rows_kept else 0) + 300
        assert nearest(db, added[0]) == 2 * ROWS
        assert check_agreement(db) == inside
        db.execute(outcome)
        if outcome == "ROLLBACK":
            insert_items(db, SPARE[300:600], ROWS)
        assert check_agreement(db) == (before + 300 if outcome == "ROLLBACK" else inside)


@pytest.mark.parametrize("name", REWRITES)
def test_rewrite(items, name):
    change_then_roll_back_then_commit(items, REWRITES[name], rows_kept=name != "truncate")


@pytest.mark.parametrize("method", ["ivfflat"])
@pytest.mark.parametrize("name", ["truncate", "alter type"])
def test_rewrite_of_lists(items, method, name):
    change_then_roll_back_then_commit(items, REWRITES[name], rows_kept=name != "truncate")


def test_set_tablespace(cluster):
    db = cluster.connect()
    db.execute(f"CREATE TABLESPACE elsewhere LOCATION '{cluster.make_folder('space')}'")
    load_items(db)
    # PostgreSQL cannot roll back inserts into a moved table unless its indexes have moved too.
    moved = ("TABLE items", "INDEX items_index", "INDEX items_pkey")
    move = "; ".join(f"ALTER {relation} SET TABLESPACE elsewhere" for relation in moved)
    change_then_roll_back_then_commit(db, move, rows_kept=True)
    db.execute("DROP TABLE items")
    db.execute("DROP TABLESPACE elsewhere")


def test_vacuum_full(items, method):
    items.execute("DELETE FROM items WHERE id % 10 = 0")
    items.execute("VACUUM FULL items")
    assert check_agreement(items) == 0.9 * ROWS


def test_alter_column_to_other_dimensions(items):
    items.execute(
        "ALTER TABLE items ALTER embedding TYPE vector(4) USING subvector(embedding, 1, 4)"
    )
    assert check_agreement(items, query=QUERY[:4]) == ROWS


def test_truncate_of_a_table_made_in_the_same_transaction(db, method):
    """PostgreSQL then empties the files in place, and the index keeps its file node."""
    with db.transaction():
        load_items(db, method)
        assert nearest(db, VECTORS[0]) == 0
        db.execute("TRUNCATE items")
        assert check_agreement(db) == 0
        insert_items(db, SPARE)
        assert check_agreement(db) == ROWS
    assert nearest(db, SPARE[0]) == 0


@pytest.mark.parametrize("statement", ["DROP TABLE items", "DROP EXTENSION ruvector CASCADE"])
def test_rolled_back_drop(items, statement):
    with items.transaction(force_rollback=True):
        items.execute("INSERT INTO items VALUES (-1, %s)", [QUERY])
        items.execute(statement)
    assert check_agreement(items) == ROWS


def test_commit_of_writes_to_a_dropped_index(items):
    with items.transaction():
        items.execute("INSERT INTO items VALUES (-1, %s)", [QUERY])
        items.execute("DROP INDEX items_index")
    assert items.value("SELECT count(*) FROM items") == ROWS + 1


def test_concurrent_forms_under_writes(items, connect, method):
    def change_indexes(session):
        session.execute(f"CREATE INDEX CONCURRENTLY second ON items USING {INDEXES[method]}")
        session.execute("SELECT ruvector_check_index('second', true)")
        session.execute("DROP INDEX CONCURRENTLY items_index")
        session.execute("ALTER INDEX second RENAME TO items_index")
        session.execute("REINDEX INDEX CONCURRENTLY items_index")

    with ThreadPoolExecutor() as pool:
        changes = pool.submit(change_indexes, connect())
        for step in itertools.count():
            vector = SPARE[step % ROWS] + step // ROWS
            with items.transaction():
                items.execute("INSERT INTO items VALUES (%s, %s)", [ROWS + step, vector])
                items.execute("UPDATE items SET embedding = %s WHERE id = %s", [-vector, step + 1])
                items.execute("DELETE FROM items WHERE id = %s", [step])
            check_search(items, vector, recall=0.5)
            if changes.done():
                break
        changes.result()
    assert check_agreement(items) == ROWS


@pytest.mark.parametrize("concurrently", ["", "CONCURRENTLY"])
def test_cancelled_build(cluster, method, concurrently):
    db, blocker = cluster.connect(), cluster.connect()
    load_items(db, method)
    # The build stops at a late row for as long as the blocker holds this lock.
    blocker.execute("SELECT pg_advisory_lock(1)")
    db.execute("""CREATE FUNCTION gate(id bigint) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS
                  'BEGIN IF id = 5900 THEN PERFORM pg_advisory_xact_lock(1); END IF;
                         RETURN true; END'""")
    build = f"CREATE INDEX {concurrently} second ON items USING {INDEXES[method]} WHERE gate(id)"
    with ThreadPoolExecutor() as pool:
        building = pool.submit(db.execute, build)
        try:
            waits = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted"
            wait_until(lambda: blocker.value(waits), "the build to reach the gate")
        finally:
            db.cancel()
        with raises("57014"):
            building.result()
    blocker.close()
    db.execute("INSERT INTO items VALUES (-1, %s)", [QUERY])
    assert check_agreement(db) == ROWS + 1
    db.execute("DROP INDEX IF EXISTS second")
    wait_until(lambda: engine_rows(db) == ROWS + 1, "the engine to free the unfinished index")


def test_engine_memory_goes_back(cluster):
    db = cluster.connect()

    def current_bytes():
        return db.value("SELECT ruvector_memory_detailed()")["current_bytes"]

    idle = current_bytes()
    load_items(db)
    loaded = current_bytes()
    assert loaded > idle + VECTORS.nbytes

    for statement in (
        "REINDEX TABLE items",
        "VACUUM FULL items",
        "BEGIN; TRUNCATE items; ROLLBACK",
    ):
        db.execute(statement)
    assert check_agreement(db) == ROWS
    wait_until(lambda: engine_rows(db) == ROWS, "the engine to free the replaced copies")

    db.execute("DROP TABLE items")
    wait_until(lambda: engine_rows(db) == 0, "the engine to free the dropped index")
    wait_until(lambda: current_bytes() <= idle + (loaded - idle) / 10, "the memory to go back")
