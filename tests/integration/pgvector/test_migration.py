"""The procedures of docs/migrating.md."""

import re
import shutil
from pathlib import Path

import pytest

from scripts.sandbox import Cluster, Installation
from tests.integration.harness import (
    FORCE_INDEX,
    check_search,
    create_items,
    insert_items,
    random_vectors,
    wait_until,
)

VECTORS = random_vectors(200, 8)

INDEXES = [
    "hnsw (embedding vector_l2_ops) WITH (m = 8, ef_construction = 32)",
    "hnsw ((binary_quantize(embedding)::bit(8)) bit_hamming_ops)",
    "hnsw (sparse sparsevec_ip_ops) WHERE id < 100",
    "ivfflat ((subvector(embedding, 1, 4)::vector(4))) WITH (lists = 2)",
    "ivfflat (half halfvec_cosine_ops) WITH (lists = 2)",
    "btree (embedding)",
]


def fill(db):
    db.execute("""
        CREATE TABLE items (
          id bigint PRIMARY KEY,
          embedding vector(8),
          half halfvec(8) GENERATED ALWAYS AS (embedding) STORED,
          sparse sparsevec(8) GENERATED ALWAYS AS (embedding) STORED);
        CREATE VIEW centre AS
          SELECT avg(embedding), max(half <=> embedding) < 0.1 AS near FROM items""")
    insert_items(db, VECTORS)
    for index in INDEXES:
        db.execute(f"CREATE INDEX ON items USING {index}")


def contents(db):
    return (
        db.rows("SELECT * FROM items ORDER BY id"),
        db.rows("SELECT * FROM centre"),
        db.column("SELECT indexdef FROM pg_indexes WHERE tablename = 'items' ORDER BY 1"),
    )


def check_pgvector_search(db):
    query = "SELECT id FROM items ORDER BY embedding <-> %s LIMIT 1"
    with db.settings(FORCE_INDEX):
        assert "Index Scan" in db.plan(query, [VECTORS[7]])
        assert db.value(query, [VECTORS[7]]) == 7


def dump(cluster, dbname, *options):
    archive = cluster.make_folder(f"dump-of-{dbname}") / "archive"
    cluster.run("pg_dump", "--format=custom", "--file", archive, *options, dbname=dbname)
    return archive


def restore(cluster, dbname, archive, *options):
    cluster.run("pg_restore", "--exit-on-error", *options, archive, dbname=dbname)


def restore_under_another_name(cluster, dbname, archive):
    entries = cluster.installation.run("pg_restore", "--list", archive).splitlines()
    wanted = archive.with_name("wanted")
    wanted.write_text(
        "\n".join(e for e in entries if not re.search(" EXTENSION (- )?vector( |$)", e))
    )
    wanted.chmod(0o644)
    restore(cluster, dbname, archive, "--use-list", wanted)


def create_database(cluster, name, extension=None):
    cluster.connect().execute(f"CREATE DATABASE {name}")
    session = cluster.connect(name)
    if extension:
        session.execute(f"CREATE EXTENSION {extension}")
    return session


def test_a_dump_restores_unchanged_and_comes_back(peer_server, peer, new_cluster):
    fill(peer)
    ours = new_cluster(extension=False)
    restore(ours, "postgres", dump(peer_server, "postgres"))
    db = ours.connect()
    assert contents(db) == contents(peer)
    check_search(db, VECTORS[7])

    db.execute("SELECT ruvector_register_collection('c', 'public', 'items', 'embedding')")
    back = create_database(peer_server, "back")
    archive = dump(ours, "postgres")
    restore(peer_server, "back", archive, "--exclude-schema=ruvector")
    assert contents(back) == contents(peer)
    check_pgvector_search(back)


@pytest.mark.parametrize("binary", [False, True])
def test_logical_replication(peer_server, peer, new_cluster, binary):
    fill(peer)
    peer_server.configure({"wal_level": "logical"})
    peer_server.restart()
    old = peer_server.connect()
    ours = new_cluster(extension=False)
    restore(ours, "postgres", dump(peer_server, "postgres", "--schema-only"))
    new = ours.connect()

    old.execute("CREATE PUBLICATION moving FOR ALL TABLES")
    source = peer_server.conninfo().replace("'", "''")
    new.execute(
        f"CREATE SUBSCRIPTION moving CONNECTION '{source}' PUBLICATION moving"
        f" WITH (binary = {binary})"
    )
    insert_items(old, random_vectors(50, 8, seed=1), first_id=200)
    copying = "SELECT count(*) FROM pg_subscription_rel WHERE srsubstate <> 'r'"
    wait_until(lambda: new.value(copying) == 0, "the first copy")
    insert_items(old, random_vectors(50, 8, seed=2), first_id=250)
    old.execute("UPDATE items SET embedding = embedding + embedding WHERE id % 3 = 0")
    old.execute("DELETE FROM items WHERE id % 5 = 0")

    end = old.value("SELECT pg_current_wal_lsn()")
    arrived = (
        "SELECT confirmed_flush_lsn >= %s FROM pg_replication_slots WHERE slot_name = 'moving'"
    )
    wait_until(lambda: old.value(arrived, [end]), "the last change")
    new.execute("DROP SUBSCRIPTION moving")
    rows, _, indexes = contents(new)
    assert (rows, indexes) == contents(old)[::2]  # a mean depends on the order of the rows
    assert len(rows) == 240
    new.execute("SELECT ruvector_check_index(index_oid, true) FROM ruvector.vector_indexes")
    assert check_search(new, VECTORS[7])[0] == 7


@pytest.fixture(scope="module")
def both(build, peer_installation):
    """One PostgreSQL with pgvector as `vector`, and RuVector as `ruvector`."""
    with Installation.of_build(build) as installation:
        assert installation.major == peer_installation.major
        for option, pattern in (("--pkglibdir", "vector.so"), ("--sharedir", "extension/vector*")):
            ours, theirs = (
                Path(i.run("pg_config", option)) for i in (installation, peer_installation)
            )
            for file in ours.glob(pattern):
                file.unlink()
            for file in theirs.glob(pattern):
                shutil.copy(file, ours / file.relative_to(theirs))
        yield installation


@pytest.mark.parametrize("preload", [False, True])
def test_side_by_side(both, adopt, preload):
    cluster = adopt(Cluster.create(both, {"fsync": "off"}, preload=preload)).start()
    old = create_database(cluster, "old", "vector")
    assert old.value("SELECT to_regproc('ruvector_version')") is None
    fill(old)

    new = create_database(cluster, "new", "ruvector")
    restore_under_another_name(cluster, "new", dump(cluster, "old"))
    assert contents(new) == contents(old)

    for name, effort in (("old", 55), ("new", 66)):
        old.execute(f"ALTER DATABASE {name} SET hnsw.ef_search = {effort}")
    old, new = cluster.connect("old"), cluster.connect("new")
    check_search(new, VECTORS[7])
    check_pgvector_search(old)
    setting = "SELECT vartype, setting FROM pg_settings WHERE name = 'hnsw.ef_search'"
    assert old.rows(setting) + new.rows(setting) == [("integer", "55"), ("integer", "66")]


@pytest.mark.parametrize("libraries", ["vector,ruvector", "ruvector,vector", "vector"])
def test_pgvector_s_settings_hold_where_it_is_preloaded(both, adopt, libraries):
    settings = {"fsync": "off", "shared_preload_libraries": libraries}
    cluster = adopt(Cluster.create(both, settings)).start()
    db = create_database(cluster, "new", "ruvector")
    create_items(db, VECTORS)
    create_items(db, VECTORS, "ivfflat (embedding) WITH (lists = 4)", table="listed")
    db = cluster.connect("new")
    db.execute("SET enable_seqscan = off; SET ruvector.pgvector_limits = on")

    def rows_after(command, table="items"):
        db.execute(command)
        return len(db.rows(f"SELECT FROM {table} ORDER BY embedding <-> %s", [VECTORS[0]]))

    assert rows_after("SET hnsw.ef_search = 7") == 7
    assert rows_after("SET ruvector.ef_search = 60") == 60
    assert db.value("SHOW hnsw.ef_search") == "60"
    assert rows_after("SET hnsw.ef_search = 7") == 7
    assert rows_after("RESET hnsw.ef_search") == 60
    assert rows_after("SET hnsw.iterative_scan = strict_order") == len(VECTORS)
    assert rows_after("SET ivfflat.probes = 1", "listed") < len(VECTORS)
    assert rows_after("SET ivfflat.probes = 4", "listed") == len(VECTORS)
    old = create_database(cluster, "old", "vector")
    fill(old)
    check_pgvector_search(old)
