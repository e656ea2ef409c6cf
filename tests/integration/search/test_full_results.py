"""A query gets its full count of rows, in order, whatever stands between it and the index."""

import re

import numpy as np
import pytest

from tests.integration.harness import (
    FORCE_INDEX,
    check_search,
    create_items,
    insert_items,
    literal,
    random_vectors,
    served_by_engine,
)

HNSW = "hnsw (embedding vector_l2_ops)"
POOR_GRAPH = f"{HNSW} WITH (m = 2, ef_construction = 4)"
IVFFLAT = "ivfflat (embedding) WITH (lists = 50, probes = 12)"
QUERY = random_vectors(1, 8, seed=1)[0]
DISTANCE = f"embedding <-> '{literal(QUERY)}'"


def indexed(db, index=HNSW, rows=20000):
    create_items(db, random_vectors(rows, 8), index)
    db.execute("ANALYZE items")
    return db


def by_index(db, query):
    with db.settings(FORCE_INDEX), served_by_engine(db):
        assert "Order By" in db.plan(query)
        return db.column(query)


def by_heap(db, query):
    return db.column(query.replace(f"ORDER BY {DISTANCE}", f"ORDER BY ({DISTANCE}) + 0, id"))


def share_found(found, exact):
    assert len(set(found)) == len(found) == len(exact)
    return len(set(found) & set(exact)) / len(exact)


@pytest.mark.parametrize("index", [HNSW, IVFFLAT])
def test_filters_limits_offsets_and_joins(db, index):
    indexed(db, index)
    for modulus in (2, 10, 100, 1000):
        check_search(db, QUERY, where=f"id %% {modulus} = 0", recall=0.9)
    check_search(db, QUERY, 5000, recall=0.95)
    db.execute("CREATE TABLE picks AS SELECT generate_series(0, 20000, 97) AS id")
    db.execute("ALTER TABLE picks ADD PRIMARY KEY (id); ANALYZE picks")
    for query in (
        f"SELECT id FROM items ORDER BY {DISTANCE} OFFSET 300 LIMIT 200",
        f"SELECT id FROM items JOIN picks USING (id) ORDER BY {DISTANCE} LIMIT 100",
    ):
        assert share_found(by_index(db, query), by_heap(db, query)) >= 0.95


@pytest.mark.parametrize("index", [POOR_GRAPH, "ivfflat (embedding) WITH (lists = 150)"])
def test_a_query_that_needs_every_match_is_exact(db, index):
    indexed(db, index, rows=12000)
    # The planner expects a third of the rows to pass. Those that do are easily missed.
    near = by_heap(db, f"SELECT id FROM items ORDER BY {DISTANCE} LIMIT 60")
    misjudged = f"array_position(ARRAY{near}::bigint[], id) > 0"
    for query in (
        f"SELECT id FROM items ORDER BY {DISTANCE}",
        f"SELECT id FROM items WHERE id < 70 ORDER BY {DISTANCE} LIMIT 100",
        f"SELECT id FROM items WHERE {misjudged} ORDER BY {DISTANCE} LIMIT 61",
        f"SELECT id FROM (SELECT id FROM items WHERE {misjudged} ORDER BY {DISTANCE} LIMIT 61) s",
    ):
        assert by_index(db, query) == by_heap(db, query)
    db.execute("SET ruvector.search_exactness = exact")
    check_search(db, QUERY)
    assert db.value("SELECT ruvector_measure_recall('items_index')") == 1
    db.execute("RESET ruvector.search_exactness; SET hnsw.ef_search = 40; SET ivfflat.probes = 1")
    assert db.value("SELECT ruvector_measure_recall('items_index')") < 0.95


def test_a_short_result_does_not_run_a_volatile_function_twice(db):
    indexed(db).execute("CREATE SEQUENCE calls")
    query = f"SELECT nextval('calls') FROM items WHERE abs(id) < 5 ORDER BY {DISTANCE} LIMIT 10"
    assert by_index(db, query)[0] == 1


def test_a_cursor_goes_on_to_the_end(db):
    exact = by_heap(indexed(db), f"SELECT id FROM items ORDER BY {DISTANCE}")
    with db.transaction(), db.settings(FORCE_INDEX), served_by_engine(db):
        db.execute(f"DECLARE c CURSOR FOR SELECT id FROM items ORDER BY {DISTANCE}")
        found = db.column("FETCH 7 FROM c")
        while batch := db.column("FETCH 3000 FROM c"):
            found += batch
    assert found == exact


def test_dead_rows_are_not_in_the_way(db):
    indexed(db).execute("ALTER TABLE items SET (autovacuum_enabled = off)")
    db.execute(
        f"DELETE FROM items WHERE id IN (SELECT id FROM items ORDER BY ({DISTANCE}) + 0 LIMIT"
        " 18000)"
    )
    check_search(db, QUERY)
    check_search(db, QUERY, 5000)


@pytest.mark.parametrize(
    "bound",
    ["{0} < 1.3", "{0} <= (SELECT 1.3::real)", "1.3 > {0}", "1 - ({0}) > -0.3", "{0} < 0"],
)
def test_a_distance_bound_ends_the_scan(db, bound):
    query = f"SELECT id FROM items WHERE {bound.format(DISTANCE)} ORDER BY {DISTANCE} LIMIT 1000"
    assert by_index(indexed(db), query) == by_heap(db, query)
    with db.settings(FORCE_INDEX):
        analysed = "\n".join(db.column(f"EXPLAIN ANALYZE {query}"))
    assert not re.search(r"Rows Removed by Filter: \d\d", analysed), analysed


def test_lateral_joins_and_pruned_partitions(db):
    db.execute("CREATE TABLE items (id bigint, embedding vector(8)) PARTITION BY RANGE (id)")
    for part in range(3):
        db.execute(
            f"CREATE TABLE p{part} PARTITION OF items FOR VALUES FROM ({part * 6000}) TO"
            f" ({(part + 1) * 6000})"
        )
    insert_items(db, random_vectors(18000, 8))
    db.execute(f"CREATE INDEX items_index ON items USING {HNSW}; ANALYZE items")
    assert db.value("SELECT ruvector_prewarm('items_index')") == 18000
    check_search(db, QUERY, 100, recall=0.97, force_index=False)
    check_search(db, QUERY, where="id >= 12000", recall=0.9, force_index=False)
    assert "p0" not in db.plan(
        f"SELECT id FROM items WHERE id >= 12000 ORDER BY {DISTANCE} LIMIT 5"
    )

    lateral = (
        "SELECT n.id - q.id FROM p0 q, LATERAL (SELECT id FROM items"
        " ORDER BY embedding <-> q.embedding LIMIT 1) n WHERE q.id < 300"
    )
    assert by_index(db, lateral) == [0] * 300


@pytest.mark.parametrize("seed", [1, 2])
def test_early_outliers_stay_findable_as_the_graph_fills(db, seed):
    create_items(db, random_vectors(20000, 8, seed=seed), HNSW)
    missed = (
        "SELECT q.id FROM items q, LATERAL (SELECT id FROM items"
        " ORDER BY embedding <-> q.embedding LIMIT 1) n WHERE q.id < 4000 AND n.id <> q.id"
    )
    assert len(by_index(db, missed)) <= 1


def clusters(random):
    centres = 1e4 * random.standard_normal((40, 32))
    return np.repeat(centres, 250, axis=0) + random.standard_normal(
        (10000, 4)
    ) @ random.standard_normal((4, 32))


AWKWARD = {
    "equal": lambda r: np.vstack([np.ones((5000, 8)), r.standard_normal((5000, 8))]),
    "varying norms": lambda r: r.standard_normal((10000, 8)) * 10 ** r.uniform(-3, 3, (10000, 1)),
    "clusters in turn": clusters,
    "dwarfing dimensions": lambda r: r.standard_normal((10000, 32)) * ([1e4, 1e4] + [1] * 30),
    "huge": lambda r: r.standard_normal((10000, 8)) * 1e17,
    "overflowing": lambda r: r.standard_normal((6000, 8)) * 1e30,
    "tiny": lambda r: r.standard_normal((10000, 8)) * 1e-18,
}


@pytest.mark.parametrize("method", ["hnsw", "ivfflat"])
@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_data_in_an_index_that_started_empty(db, kind, method):
    vectors = AWKWARD[kind](np.random.default_rng(0)).astype(np.float32)
    metric, operator = ("ip", "<#>") if kind == "varying norms" else ("l2", "<->")
    options = "WITH (lists = 20, probes = 12)" if method == "ivfflat" else ""
    create_items(db, vectors[:0], f"{method} (embedding vector_{metric}_ops) {options}")
    insert_items(db, vectors)
    db.execute("SELECT ruvector_prewarm('items_index')")
    assert db.value("SELECT ruvector_measure_recall('items_index')") >= 0.95
    check_search(db, vectors[1], 100, operator=operator, recall=0.9)
    check_search(db, vectors[1], len(vectors), operator=operator)


@pytest.mark.parametrize(
    ("column_type", "dimensions"), [("vector", 3072), ("vector", 16000), ("halfvec", 16000)]
)
def test_big_vectors_survive_vacuum_and_a_crash(cluster, column_type, dimensions):
    db = cluster.connect()
    vectors = random_vectors(60, dimensions)
    create_items(
        db, vectors[:30], f"hnsw (embedding {column_type}_l2_ops)", column_type=column_type
    )
    db.execute(
        f"CREATE INDEX lists ON items USING ivfflat (embedding {column_type}_ip_ops) WITH (lists"
        " = 3, probes = 3)"
    )
    db.execute("DELETE FROM items WHERE id % 2 = 0")
    db.execute("VACUUM items")
    insert_items(db, vectors[30:], first_id=30)
    cluster.kill()
    db = cluster.start().connect()
    for index, operator in (("items_index", "<->"), ("lists", "<#>")):
        assert check_search(db, vectors[45], operator=operator)[0] == 45
        db.execute("SELECT ruvector_check_index(%s, true)", [index])
