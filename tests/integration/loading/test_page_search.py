"""Without the engine, a search follows the saved links in the pages."""

import numpy as np
import pytest

from tests.integration.harness import (
    check_search,
    create_items,
    insert_items,
    literal,
    random_vectors,
)
from tests.integration.loading.residence import INDEXES, QUERIES, VECTORS, reading_at_most
from tests.integration.safety.index_file import CONTENTS, IndexFile, Kind

# A scan of every row fetches a page for each, and more.
A_WALK = len(VECTORS) / 2


@pytest.fixture(params=INDEXES)
def stopped(cluster, request):
    db = cluster.connect()
    create_items(db, VECTORS, INDEXES[request.param])
    db.execute("SELECT ruvector_worker_stop()")
    return db


def walks(db, query, recall=0.7, **options):
    with reading_at_most(db, A_WALK):
        return check_search(db, query, recall=recall, engine=False, **options)


@pytest.mark.parametrize("method", ["hnsw", "ivfflat"])
def test_every_type_and_metric_is_walked(cluster, method):
    db = cluster.connect()
    create_items(db, VECTORS[:, :64], index=None)
    options = "lists = 60, probes = 10" if method == "ivfflat" else "m = 8, ef_construction = 32"
    kinds = [
        ("vector(64)", "vector_ip_ops", "<#>"),
        ("halfvec(64)", "halfvec_cosine_ops", "<=>"),
        ("bit(64)", "bit_hamming_ops", "<~>"),
    ]
    if method == "hnsw":
        kinds += [
            ("vector(64)", "vector_l1_ops", "<+>"),
            ("sparsevec(64)", "sparsevec_l2_ops", "<->"),
        ]
    db.execute("SELECT ruvector_worker_stop()")  # so the backend makes the links too
    for kind, operator_class, operator in kinds:
        cast = f"binary_quantize({{}})::{kind}" if kind.startswith("bit") else f"{{}}::{kind}"
        column = f"({cast.format('embedding')})"
        db.execute(
            f"CREATE INDEX items_index ON items USING {method} ({column} {operator_class})"
            f" WITH ({options})"
        )
        for query in QUERIES[:3, :64]:
            text = db.value(f"SELECT {cast.format('%s::vector')}::text", [query])
            walks(db, text, 0.6, column=column, operator=operator)
        db.execute("DROP INDEX items_index")


def test_rows_that_changed_after_the_save_are_seen_as_they_are(stopped):
    db = stopped
    assert walks(db, QUERIES[0])[0] == 0
    db.execute("DELETE FROM items WHERE id % 10 = 0")
    assert 0 not in walks(db, QUERIES[0])
    db.execute("VACUUM items")
    walks(db, QUERIES[0])
    insert_items(db, QUERIES, first_id=10**6)  # into freed slots
    db.execute("UPDATE items SET embedding = %s WHERE id = 1", [-VECTORS[1]])
    assert walks(db, QUERIES[5])[:2] == [10**6 + 5, 5]
    assert walks(db, -VECTORS[1])[0] == 1
    db.execute("SET ivfflat.probes = 25")  # this row's neighbours are spread over many lists
    assert 1 not in check_search(db, VECTORS[1], recall=0.7, engine=False)
    assert len(check_search(db, QUERIES[0], 10**6, engine=False)) == 5420


def test_filters_keep_the_full_count(cluster):
    db = cluster.connect()
    create_items(db, VECTORS, index=None)
    db.execute("ALTER TABLE items ADD part int GENERATED ALWAYS AS (id % 100) STORED")
    for method, options in (("hnsw", "m = 8"), ("ivfflat", "lists = 60, probes = 10")):
        db.execute(
            f"CREATE INDEX items_index ON items USING {method} (embedding vector_l2_ops, part)"
            f" WITH ({options}); ANALYZE items; SELECT ruvector_worker_stop()"
        )
        for where in ("part < 60", "part = 3", "part = -1", "id %% 3 = 0", "id %% 1000 = 7"):
            check_search(db, QUERIES[1], where=where, recall=0.6, engine=False)
        with reading_at_most(db, 10):  # these few are ranked from the table
            check_search(db, QUERIES[1], where="id < 40 AND part > 5", engine=False)
        db.execute("DROP INDEX items_index; SELECT ruvector_worker_start()")


def test_pages_of_a_result_do_not_overlap(stopped):
    stopped.execute("SET enable_seqscan = off")
    page = f"SELECT id FROM items ORDER BY embedding <-> '{literal(QUERIES[2])}' LIMIT 10 OFFSET %s"
    ids = [row for offset in range(0, 300, 10) for row in stopped.column(page, [offset])]
    assert len(set(ids)) == 300


def test_equal_and_extreme_rows_are_found(cluster):
    db = cluster.connect()
    rows = np.concatenate([VECTORS, np.repeat(VECTORS[:1], 30, axis=0), VECTORS[1:2] * 1e-20])
    create_items(db, rows, INDEXES["hnsw"])
    db.execute("SELECT ruvector_worker_stop()")
    assert walks(db, VECTORS[0], 1.0, k=31) == [0, *range(6000, 6030)]
    assert check_search(db, np.zeros(256), 1, engine=False) == [6030]
    db.execute("DELETE FROM items WHERE id = 0")
    db.vacuum("items")
    insert_items(
        db, -VECTORS[:1], first_id=10**6
    )  # into the slot through which the others are found
    assert walks(db, VECTORS[0], 1.0, k=30) == list(range(6000, 6030))


@pytest.mark.parametrize(
    ("kind", "pages"),
    [(Kind.DIRECTORY, slice(1)), (Kind.DIRECTORY, slice(1, None)), (Kind.LINKS, slice(None))],
    ids=["root", "entries", "links"],
)
def test_damaged_hints_cost_only_time_until_the_next_save(new_cluster, kind, pages):
    cluster = new_cluster()
    db = cluster.connect()
    create_items(db, VECTORS, INDEXES["hnsw"])
    file = IndexFile(cluster, db)
    blocks = file.blocks(kind)[pages]
    cluster.stop()
    for block in blocks:
        file.overwrite(block, CONTENTS, bytes(random_vectors(1, 50)))
    db = cluster.start().connect()
    db.execute("SELECT ruvector_worker_stop()")
    check_search(db, QUERIES[0], engine=False)

    db.execute("SELECT ruvector_worker_start()")
    db.execute(
        "SELECT ruvector_register_collection('items', 'public', 'items', 'embedding', NULL, 'l2')"
    )
    db.execute("SELECT ruvector_compact('items'); SELECT ruvector_worker_stop()")
    walks(db, QUERIES[0])


def test_a_standby_walks_the_links_that_the_primary_saved(stopped, cluster, adopt):
    standby = adopt(cluster.backup(standby=True)).start()
    insert_items(stopped, QUERIES, first_id=10**6)
    standby.catch_up(cluster)
    reader = standby.connect()
    reader.execute("SELECT ruvector_worker_stop()")
    assert walks(reader, QUERIES[3]) == walks(stopped, QUERIES[3])
