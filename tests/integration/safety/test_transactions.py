"""A search sees just what its snapshot sees."""

import pytest

from tests.integration.harness import (
    FORCE_INDEX,
    check_search,
    insert_items,
    raises,
    served_by_engine,
)
from tests.integration.safety.oracle import QUERY, ROWS, SPARE, VECTORS, check_agreement, nearest

INSERT = "INSERT INTO items VALUES (%s, %s)"
MOVE = "UPDATE items SET embedding = %s WHERE id = %s"


def test_own_writes_are_seen_at_once_and_by_nobody_else(items, connect, method):
    other = connect()
    with items.transaction():
        items.execute(INSERT, [-1, QUERY])
        items.execute(MOVE, [SPARE[0], 1])
        items.execute("DELETE FROM items WHERE id = 2")
        assert nearest(items, QUERY) == -1
        assert nearest(items, SPARE[0]) == 1
        assert nearest(items, VECTORS[1]) != 1
        assert nearest(items, VECTORS[2]) != 2
        assert nearest(other, QUERY) != -1
        assert [nearest(other, VECTORS[i]) for i in (1, 2)] == [1, 2]
    assert nearest(other, QUERY) == -1
    assert check_agreement(other) == ROWS


@pytest.mark.parametrize("mode", ["sync", "hybrid", "async"])
def test_a_commit_is_searchable_by_the_next_statement(items, connect, method, mode):
    reader = connect()
    items.execute(f"SET ruvector.consistency_mode = {mode}")
    for number, vector in enumerate(SPARE[:20], ROWS):
        items.execute(INSERT, [number, vector])
        assert nearest(reader, vector) == number
    insert_items(items, SPARE[20:2000], ROWS + 20)
    assert nearest(reader, SPARE[1999]) == ROWS + 1999
    assert check_agreement(reader) == ROWS + 2000


def test_a_statement_does_not_see_its_own_inserts(items):
    with items.settings(FORCE_INDEX), served_by_engine(items):
        copy = "SELECT -id - 1, embedding FROM items ORDER BY embedding <-> %s"
        assert items.execute(f"INSERT INTO items {copy}", [QUERY]).rowcount == ROWS
    assert check_agreement(items) == 2 * ROWS


def test_rollback_and_savepoints(items, method):
    items.execute("BEGIN")
    items.execute(INSERT, [-1, SPARE[0]])
    items.execute("SAVEPOINT inner_work")
    insert_items(items, SPARE[1:1000], ROWS)
    items.execute("DELETE FROM items WHERE id IN (-1, 5)")
    assert nearest(items, SPARE[1]) == ROWS
    items.execute("ROLLBACK TO inner_work")
    assert [nearest(items, SPARE[0]), nearest(items, VECTORS[5])] == [-1, 5]
    assert check_agreement(items) == ROWS + 1
    items.execute("ROLLBACK")
    assert nearest(items, SPARE[0]) != -1
    assert check_agreement(items) == ROWS


def test_a_failed_statement_leaves_no_row(items):
    with raises("23505"):
        items.execute(
            "INSERT INTO items SELECT 999 - n, %s FROM generate_series(2000, 0, -1) n", [QUERY]
        )
    assert check_agreement(items) == ROWS


@pytest.mark.parametrize("outcome", ["COMMIT", "ROLLBACK"])
def test_two_phase_commit(items, connect, outcome):
    other = connect()
    items.execute("BEGIN")
    items.execute(INSERT, [-1, QUERY])
    items.execute("DELETE FROM items WHERE id = 7")
    items.execute("PREPARE TRANSACTION 'pending'")
    other.execute("VACUUM items")
    undecided = nearest(other, QUERY), nearest(other, VECTORS[7])
    other.execute(f"{outcome} PREPARED 'pending'")
    assert undecided[0] != -1
    assert undecided[1] == 7
    assert (nearest(items, QUERY) == -1) == (outcome == "COMMIT")
    assert (nearest(items, VECTORS[7]) == 7) == (outcome == "ROLLBACK")
    assert check_agreement(items) == ROWS


@pytest.mark.parametrize("level", ["REPEATABLE READ", "SERIALIZABLE"])
def test_an_old_snapshot_keeps_its_rows(items, connect, method, level):
    writer = connect()
    items.execute(f"BEGIN ISOLATION LEVEL {level}")
    before = check_search(items, QUERY, recall=0.8)
    writer.execute("DELETE FROM items WHERE id = ANY (%s)", [before[:5]])
    writer.execute(MOVE, [SPARE[0], before[5]])
    writer.execute("INSERT INTO items SELECT -n, %s FROM generate_series(1, 200) n", [QUERY])
    writer.execute("VACUUM items")
    assert nearest(writer, QUERY) < 0
    assert check_search(items, QUERY, 6, recall=0.8) == before[:6]
    assert check_agreement(items) == ROWS
    items.execute("COMMIT")
    assert check_agreement(items) == ROWS - 5 + 200


def test_serializable_detects_write_skew(items, connect):
    """Each finds no row at a point, and inserts one at the other's. Only the index can tell."""
    other = connect()
    search = "SELECT id FROM items ORDER BY embedding <-> %s LIMIT 1"
    for session, point in ((items, SPARE[0]), (other, SPARE[1])):
        session.execute("SET enable_seqscan = off")
        session.execute("BEGIN ISOLATION LEVEL SERIALIZABLE")
        with served_by_engine(session):
            assert session.value(search, [point]) >= 0
    items.execute(INSERT, [-1, SPARE[1]])
    other.execute(INSERT, [-2, SPARE[0]])
    items.execute("COMMIT")
    with raises("40001"):
        other.execute("COMMIT")


def test_hot_and_other_updates(items, method):
    items.execute("ALTER TABLE items SET (fillfactor = 40), ADD note int")
    items.execute("VACUUM FULL items")
    with items.transaction():
        items.execute("UPDATE items SET note = 1")
        assert items.value("SELECT pg_stat_get_xact_tuples_hot_updated('items'::regclass)") == ROWS
    assert check_agreement(items) == ROWS
    items.execute("UPDATE items SET id = id + %s WHERE id < 500", [ROWS])  # same vector, new entry
    items.execute("UPDATE items SET embedding = embedding + %s WHERE id %% 3 = 0", [QUERY])
    items.execute("UPDATE items SET embedding = NULL WHERE id BETWEEN 1000 AND 1099")
    assert check_agreement(items) == ROWS - 100
    items.execute("VACUUM items")
    items.execute(MOVE, [QUERY, 1000])
    assert nearest(items, QUERY) == 1000
    assert check_agreement(items) == ROWS - 99


def test_on_conflict(items):
    items.execute(f"{INSERT} ON CONFLICT DO NOTHING", [1, QUERY])
    assert nearest(items, VECTORS[1]) == 1
    upsert = f"{INSERT} ON CONFLICT (id) DO UPDATE SET embedding = excluded.embedding"
    items.execute(upsert, [1, QUERY])
    items.execute(upsert, [-1, VECTORS[1]])
    assert [nearest(items, QUERY), nearest(items, VECTORS[1])] == [1, -1]
    assert check_agreement(items) == ROWS + 1


def test_skip_locked_hands_out_each_row_once(items, connect, method):
    take = "SELECT id FROM items ORDER BY embedding <-> %s LIMIT 25 FOR UPDATE SKIP LOCKED"
    taken = []
    for session in (connect() for _ in range(4)):
        session.execute("BEGIN; SET LOCAL enable_seqscan = off")
        assert "items_index" in session.plan(take, [QUERY])
        with served_by_engine(session):
            taken += session.column(take, [QUERY])
    exact = items.column("SELECT id FROM items ORDER BY (embedding <-> %s) + 0 LIMIT 100", [QUERY])
    assert len(set(taken)) == 100
    assert len(set(taken) & set(exact)) >= 90


def test_a_reused_tid_never_carries_the_old_vector(items, method):
    old_tids = set(items.column("DELETE FROM items WHERE id < 1000 RETURNING ctid"))
    items.vacuum("items")
    insert_items(items, SPARE[:1000] + 100, ROWS)
    assert len(old_tids & set(items.column("SELECT ctid FROM items"))) > 500
    for vector in VECTORS[:10]:
        assert max(check_search(items, vector, recall=0.8)) < ROWS
    assert check_agreement(items) == ROWS


def test_delete_vacuum_and_insert_keep_the_size(items, method):
    size = items.value("SELECT pg_relation_size('items_index')")
    items.execute("DELETE FROM items")
    items.vacuum("items")
    assert check_agreement(items) == 0
    insert_items(items, SPARE)
    assert check_agreement(items) == ROWS
    assert items.value("SELECT pg_relation_size('items_index')") == size
