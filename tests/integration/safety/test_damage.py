"""Damaged pages and a full disk."""

import random
import struct
import subprocess

import numpy as np
import psycopg
import pytest

from scripts.sandbox import account
from tests.integration.harness import check_search, create_items, insert_items, raises, wait_until
from tests.integration.safety.index_file import CONTENTS, NEXT, PAGE_SIZE, IndexFile, Kind
from tests.integration.safety.oracle import (
    QUERY,
    ROWS,
    SPARE,
    VECTORS,
    check_agreement,
    load_items,
    nearest,
)

FEATURE_NOT_SUPPORTED = "0A000"
INDEX_CORRUPTED = "XX002"
NOISE = random.Random(0).randbytes(PAGE_SIZE)

# An offset in the page, and what is written there.
DAMAGE = {
    "contents": (CONTENTS + 48, NOISE[:200]),
    "zeroed": (0, bytes(PAGE_SIZE)),
    "whole page": (0, NOISE),
    "chain": (NEXT, struct.pack("=I", 1 << 30)),
}


def damage(cluster, db, kind, how):
    """Damages the middle page of a kind, while the server is down."""
    file = IndexFile(cluster, db)
    cluster.stop()
    blocks = file.blocks(kind)
    file.overwrite(blocks[len(blocks) // 2], *DAMAGE[how])
    cluster.start()
    return file


@pytest.mark.parametrize(
    ("method", "how", "checksums"),
    [
        *(("hnsw", how, False) for how in DAMAGE),
        ("hnsw", "contents", True),
        ("ivfflat", "contents", False),
        ("ivfflat", "zeroed", False),
    ],
)
def test_damaged_link_page_does_no_harm(new_cluster, method, how, checksums):
    cluster = new_cluster(checksums=checksums)
    db = cluster.connect()
    load_items(db, method)
    damage(cluster, db, Kind.LINKS, how)
    db = cluster.connect()
    assert check_agreement(db) == ROWS
    assert db.value("SELECT ruvector_prewarm('items_index')") == ROWS
    assert [nearest(db, vector) for vector in VECTORS[::200]] == list(range(0, ROWS, 200))


def test_damaged_link_page_is_written_anew(new_cluster, method):
    cluster = new_cluster({"ruvector.checkpoint_interval": "1s"})
    db = cluster.connect()
    load_items(db, method)
    file = damage(cluster, db, Kind.LINKS, "contents")
    assert NOISE[:200] in file.read()
    assert check_agreement(cluster.connect()) == ROWS
    wait_until(lambda: NOISE[:200] not in file.read(), "the page to be saved again")


@pytest.mark.parametrize(
    ("kind", "how"),
    [
        *((Kind.SLOTS, how) for how in DAMAGE),
        (Kind.BODY, "contents"),
        (Kind.BODY, "zeroed"),
        (Kind.META, "contents"),
        (Kind.META, "whole page"),
    ],
)
def test_damaged_rows_are_an_error_that_names_reindex(cluster, kind, how):
    db = cluster.connect()
    create_items(db, VECTORS[:1000])
    damage(cluster, db, kind, how)
    db = cluster.connect()
    for engine in ("stop", "start"):
        db.execute(f"SELECT ruvector_worker_{engine}()")
        with raises(INDEX_CORRUPTED, "REINDEX"):
            check_search(db, QUERY)
    with raises(INDEX_CORRUPTED, "REINDEX"):
        db.execute("SELECT ruvector_check_index('items_index')")
    db.execute("REINDEX INDEX items_index")
    assert check_agreement(db) == 1000


@pytest.mark.parametrize("version", [0, 2])
def test_unknown_format_version_is_refused_until_reindex(cluster, version):
    db = cluster.connect()
    create_items(db, VECTORS[:1000])
    file = IndexFile(cluster, db)
    cluster.stop()
    file.overwrite(0, CONTENTS + 4, struct.pack("=I", version))
    db = cluster.start().connect()
    with raises(FEATURE_NOT_SUPPORTED, f"has format version {version}"):
        check_search(db, QUERY)
    with raises(FEATURE_NOT_SUPPORTED, f"has format version {version}"):
        insert_items(db, SPARE[:1], ROWS)
    db.execute("REINDEX INDEX items_index")
    assert check_agreement(db) == 1000


def test_check_finds_a_row_that_is_not_indexed(items):
    ready = "UPDATE pg_index SET indisready = %s WHERE indexrelid = 'items_index'::regclass"
    items.execute(ready, [False])
    insert_items(items, SPARE[:1], ROWS)
    items.execute(ready, [True])
    items.execute("SELECT ruvector_check_index('items_index')")
    with raises(INDEX_CORRUPTED, "is missing"):
        items.execute("SELECT ruvector_check_index('items_index', heapallindexed => true)")


def test_file_that_cannot_grow_fails_the_statement_and_nothing_else(cluster):
    """A limit on one backend's file size stands for a full tablespace, and needs no privilege.

    It is above the size of a WAL segment. The heap compresses these vectors, and stays under it.
    """
    db, other = cluster.connect(), cluster.connect()
    query = np.ones(16000, dtype=np.float32)
    create_items(db, query[None, :])
    db.execute("ALTER TABLE items ALTER embedding SET STORAGE extended")
    path = db.value("SELECT pg_relation_filepath('items_index')")
    fill = (
        "INSERT INTO items SELECT n, array_fill(n, ARRAY[16000]) "
        "FROM generate_series(%s::int, %s) n"
    )

    def limit_files(size):
        limit = ["prlimit", f"--pid={db.info.backend_pid}", f"--fsize={size}:"]
        subprocess.run([*account.launcher(), *limit], check=True)

    limit_files(17 << 20)
    for _ in range(2):
        with pytest.raises(psycopg.Error, match=f'could not extend file "{path}"'):
            db.execute(fill, [2, 400])
        assert check_agreement(db, query=query) == 1
    other.execute(fill, [401, 700])
    other.execute("CHECKPOINT")  # the limited backend cannot evict those pages while dirty
    with pytest.raises(psycopg.Error, match="could not extend file"):
        db.execute("REINDEX INDEX items_index")
    assert check_agreement(db, query=query) == 301

    limit_files("unlimited")
    db.execute(fill, [2, 10])
    cluster.kill(children=True)
    assert check_agreement(cluster.start().connect(), query=query) == 310
