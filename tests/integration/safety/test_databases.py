"""One engine serves every database of a server, and is in no database's way."""

import pytest

from tests.integration.harness import insert_items, wait_until
from tests.integration.safety.oracle import (
    ROWS,
    SPARE,
    check_agreement,
    engine_rows,
    load_items,
    nearest,
)

# Workers that visit the databases all the time must still give way.
BUSY_WORKERS = {
    "ruvector.maintenance_interval_secs": 1,
    "ruvector.integrity_sample_interval_secs": 1,
}


@pytest.fixture
def cluster(new_cluster):
    """Its database `source` has `items`, and no session."""
    cluster = new_cluster(BUSY_WORKERS, preload=True)
    with cluster.connect() as db:
        db.execute("CREATE DATABASE source")
    with cluster.connect("source") as db:
        db.execute("CREATE EXTENSION ruvector")
        load_items(db)
    return cluster


@pytest.fixture
def admin(cluster):
    return cluster.connect()


def add_and_check(cluster, database, vectors):
    with cluster.connect(database) as db:
        insert_items(db, vectors, ROWS)
        assert nearest(db, vectors[0]) == ROWS
        assert check_agreement(db) == ROWS + len(vectors)


@pytest.mark.parametrize("strategy", ["wal_log", "file_copy"])
def test_copies_of_a_template_go_their_own_ways(cluster, admin, strategy):
    """They have the same file node, build id and counter, and here even the same OID."""
    for vectors in (SPARE[:100], SPARE[100:200]):
        admin.execute(f"CREATE DATABASE copy TEMPLATE source STRATEGY {strategy} OID 50000")
        add_and_check(cluster, "copy", vectors)
        admin.execute("DROP DATABASE copy")
    add_and_check(cluster, "source", SPARE[200:300])
    admin.execute("DROP DATABASE source")
    wait_until(lambda: engine_rows(admin) == 0, "the engine to free the databases' indexes")


def test_database_moves_to_another_tablespace_and_back(cluster, admin):
    admin.execute(f"CREATE TABLESPACE elsewhere LOCATION '{cluster.make_folder('space')}'")
    admin.execute("ALTER DATABASE source SET TABLESPACE elsewhere")
    add_and_check(cluster, "source", SPARE[:100])
    admin.execute("ALTER DATABASE source SET TABLESPACE pg_default")
    with cluster.connect("source") as db:
        assert check_agreement(db) == ROWS + 100


def test_drop_extension_and_create_it_again(cluster, admin):
    db = cluster.connect("source")
    db.execute("DROP EXTENSION ruvector CASCADE")
    assert db.value("SELECT to_regnamespace('ruvector')") is None
    wait_until(lambda: engine_rows(admin) == 0, "the engine to free the index")
    db.execute("DROP TABLE items; CREATE EXTENSION ruvector")
    load_items(db)
    assert check_agreement(db) == ROWS


def test_database_without_the_extension_is_not_disturbed(cluster, admin):
    admin.execute("CREATE DATABASE plain")
    relations = "SELECT oid FROM pg_class UNION ALL SELECT oid FROM pg_namespace ORDER BY 1"
    with cluster.connect("plain") as plain:
        before = plain.column(relations)
        admin.execute("SELECT pg_sleep(2.5)")  # two rounds of the workers
        assert plain.column(relations) == before
    admin.execute("CREATE DATABASE another TEMPLATE plain")
    admin.execute("DROP DATABASE plain")
    assert "ERROR:" not in cluster.log()
    assert "FATAL:" not in cluster.log().replace("FATAL:  the database system is", "")
