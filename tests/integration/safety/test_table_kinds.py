"""Temporary, unlogged and partitioned tables, and materialized views."""

from tests.integration.harness import check_search, insert_items, wait_until
from tests.integration.safety.oracle import (
    DIMENSIONS,
    EVERY_ROW,
    INDEXES,
    QUERY,
    ROWS,
    SPARE,
    VECTORS,
    check_agreement,
    engine_rows,
    nearest,
)

COLUMNS = f"(id bigint PRIMARY KEY, embedding vector({DIMENSIONS}))"


def create(db, table, method="hnsw"):
    db.execute(table)
    db.execute(f"CREATE INDEX items_index ON items USING {INDEXES[method]}")


def test_temporary_tables_of_the_same_name(cluster, method):
    sessions = {cluster.connect(): vectors for vectors in (VECTORS, SPARE)}
    for db, vectors in sessions.items():
        create(db, f"CREATE TEMPORARY TABLE items {COLUMNS}", method)
        insert_items(db, vectors)
    for db, vectors in sessions.items():
        db.execute("DELETE FROM items WHERE id >= 5500")
        db.execute("VACUUM items")
        assert nearest(db, vectors[9]) == 9
        assert check_agreement(db) == 5500
        db.close()
    observer = cluster.connect()
    wait_until(lambda: engine_rows(observer) == 0, "the engine to free the ended sessions' indexes")


def test_on_commit_delete_rows(db):
    create(db, f"CREATE TEMPORARY TABLE items {COLUMNS} ON COMMIT DELETE ROWS")
    for vectors in (VECTORS[:300], SPARE[:300]):
        with db.transaction():
            insert_items(db, vectors)
            assert check_agreement(db) == 300
        assert check_agreement(db) == 0


def test_unlogged_table_survives_a_restart_and_is_emptied_by_a_crash(cluster, method):
    db = cluster.connect()
    create(db, f"CREATE UNLOGGED TABLE items {COLUMNS}", method)
    insert_items(db, VECTORS)
    cluster.restart()
    db = cluster.connect()
    assert check_agreement(db) == ROWS
    # Each crash brings back the same build id and counter, from the init fork.
    for vectors in (SPARE[:500], VECTORS[:500]):
        cluster.kill_child(db.info.backend_pid)
        db = cluster.connect()
        assert check_agreement(db) == 0
        insert_items(db, vectors)
        assert check_agreement(db) == 500


def test_partitions(db, method):
    create(db, f"CREATE TABLE items {COLUMNS} PARTITION BY RANGE (id)", method)
    db.execute("CREATE TABLE low PARTITION OF items FOR VALUES FROM (MINVALUE) TO (500)")
    db.execute(f"CREATE TABLE high PARTITION OF items FOR VALUES FROM (500) TO ({ROWS})")
    insert_items(db, VECTORS)
    assert check_agreement(db) == ROWS

    db.execute("UPDATE items SET id = -1 WHERE id = 3000")  # moves to another partition
    assert nearest(db, VECTORS[3000]) == -1
    assert len(check_search(db, QUERY, EVERY_ROW, where="id < 500")) == 501

    db.execute(f"CREATE TABLE added {COLUMNS}")
    insert_items(db, SPARE[:200], ROWS, table="added")
    db.execute(f"ALTER TABLE items ATTACH PARTITION added FOR VALUES FROM ({ROWS}) TO (MAXVALUE)")
    db.execute("ALTER TABLE items DETACH PARTITION high CONCURRENTLY")
    db.execute("TRUNCATE low")
    assert check_agreement(db) == 200
    assert nearest(db, VECTORS[4000], table="high") == 4000


def test_materialized_view(items):
    items.execute("CREATE MATERIALIZED VIEW recent AS SELECT * FROM items WHERE id >= 100")
    items.execute("CREATE UNIQUE INDEX ON recent (id)")
    items.execute(f"CREATE INDEX recent_index ON recent USING {INDEXES['hnsw']}")
    for number, form in enumerate(("", "CONCURRENTLY")):
        items.execute("UPDATE items SET embedding = %s WHERE id = 100", [SPARE[number]])
        assert nearest(items, SPARE[number], table="recent") != 100
        items.execute(f"REFRESH MATERIALIZED VIEW {form} recent")
        assert nearest(items, SPARE[number], table="recent") == 100
        assert check_agreement(items, "recent") == ROWS - 100
