"""Every operator class, the options and settings, plans, and the edges of a scan."""

import numpy as np
import pytest

from tests.integration.harness import (
    FORCE_INDEX,
    check_search,
    create_items,
    insert_items,
    literal,
    raises,
    random_vectors,
    served_by_engine,
    wait_until,
)

OPERATORS = {
    "l2": "<->",
    "ip": "<#>",
    "cosine": "<=>",
    "l1": "<+>",
    "hamming": "<~>",
    "jaccard": "<%%>",
}
CLASSES = [
    *(
        ("hnsw", t, m)
        for t in ("vector", "halfvec", "sparsevec")
        for m in ("l2", "ip", "cosine", "l1")
    ),
    *(("ivfflat", t, m) for t in ("vector", "halfvec") for m in ("l2", "ip", "cosine")),
    ("hnsw", "bit", "hamming"),
    ("hnsw", "bit", "jaccard"),
    ("ivfflat", "bit", "hamming"),
]
QUERY = random_vectors(1, 8, seed=1)[0]


def count_of(db, query):
    with db.settings(FORCE_INDEX):
        assert "Index Scan" in db.plan(query)
        return db.value(f"SELECT count(*) FROM ({query}) AS scan")


@pytest.mark.parametrize(("method", "column_type", "metric"), CLASSES)
def test_an_operator_class_on_an_expression(db, method, column_type, metric):
    vectors = random_vectors(6001, 6) @ random_vectors(6, 24, seed=1)
    cast = "binary_quantize({})::bit(24)" if column_type == "bit" else f"({{}})::{column_type}(24)"
    column = cast.format("embedding")
    options = "WITH (probes = 40)" if method == "ivfflat" else ""
    create_items(db, vectors[:5000], f"{method} (({column}) {column_type}_{metric}_ops) {options}")
    insert_items(db, vectors[5000:6000], first_id=5000)
    query = db.value(f"SELECT {cast.format('%s::vector')}::text", [vectors[6000]])
    check_search(db, query, column=column, operator=OPERATORS[metric], recall=0.9)
    db.execute("SELECT ruvector_check_index('items_index', true)")


def test_operator_classes_are_valid_and_only_ours_have_a_default(db):
    ours = (
        "FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod WHERE amname IN ('hnsw', 'ruhnsw',"
        " 'ivfflat')"
    )
    assert db.value(f"SELECT bool_and(amvalidate(c.oid)) {ours}")
    create_items(db, random_vectors(10, 8), "ruhnsw (embedding)", column_type="ruvector")
    check_search(db, QUERY)
    with raises("42704", "no default operator class"):
        db.execute("CREATE INDEX ON items USING hnsw (embedding)")


@pytest.mark.parametrize(
    ("definition", "sqlstate", "text"),
    [
        ("hnsw (loose vector_l2_ops)", "22023", "does not have dimensions"),
        ("hnsw (id, v vector_l2_ops)", "0A000", "must come first"),
        ("hnsw (v vector_l2_ops, v vector_ip_ops)", "0A000", "one vector column"),
        ("hnsw (v vector_l2_ops) WITH (m = 40)", "22023", "2 * m"),
        ("hnsw (v vector_l2_ops) WITH (ef_search = 0)", "22023", "out of bounds"),
        ("ivfflat (v) WITH (m = 4)", "22023", "unrecognized parameter"),
        ("hnsw (bits bit_hamming_ops)", "0A000", "type not supported"),
    ],
)
def test_what_cannot_be_indexed(db, definition, sqlstate, text):
    db.execute("CREATE TABLE t (id int, v vector(3), loose vector, bits varbit(3))")
    with raises(sqlstate, text):
        db.execute(f"CREATE INDEX ON t USING {definition}")


def test_nulls_empty_tables_and_bad_queries(db):
    create_items(db, random_vectors(0, 8), "hnsw (embedding vector_cosine_ops)")
    assert check_search(db, QUERY, operator="<=>") == []
    insert_items(db, np.vstack([random_vectors(5, 8), np.zeros((1, 8), np.float32)]))
    db.execute("INSERT INTO items VALUES (6, NULL)")
    db.execute("SET enable_seqscan = off")
    assert db.value("SELECT count(*) FROM items") == 7
    nearest = "SELECT id FROM items WHERE embedding IS NULL ORDER BY embedding <=> %s LIMIT 1"
    assert db.column(nearest, [QUERY]) == [6]
    assert count_of(db, "SELECT FROM items ORDER BY embedding <=> (SELECT NULL::vector)") == 5
    assert count_of(db, f"SELECT FROM items ORDER BY embedding <=> '{literal(np.zeros(8))}'") == 5
    with raises("22000", "different vector dimensions 8 and 2"):
        db.execute("SELECT FROM items ORDER BY embedding <=> '[1,2]' LIMIT 1")


def test_the_planner_takes_the_index_when_it_wins(db):
    create_items(db, random_vectors(20000, 8))
    db.execute("ALTER TABLE items ADD tenant int; UPDATE items SET tenant = id % 2000")
    db.execute("CREATE INDEX by_tenant ON items (tenant); ANALYZE items")
    query = f"SELECT id FROM items WHERE {{}} ORDER BY embedding <-> '{literal(QUERY)}' LIMIT 10"
    assert "items_index" in db.plan(query.format("tenant > 5"))
    assert "by_tenant" in db.plan(query.format("tenant = 5"))
    db.execute("CREATE INDEX few ON items USING hnsw (embedding vector_l2_ops) WHERE tenant < 100")
    assert "few" in db.plan(query.format("tenant < 100"))
    check_search(db, QUERY, where="tenant < 100", force_index=False)


def test_a_second_distance_breaks_ties(db):
    create_items(db, np.array([[1, 0], [0, 1], [-1, 0], [0, -1], [5, 5]], dtype=np.float32))
    query = "SELECT id FROM items ORDER BY embedding <-> '[0,0]', embedding <-> '[-1,-2]' LIMIT 5"
    with db.settings(FORCE_INDEX), served_by_engine(db):
        assert db.column(query) == [3, 2, 0, 1, 4]


def test_ef_search_has_two_names_and_an_index_default(db, connect):
    create_items(db, random_vectors(300, 8), "hnsw (embedding vector_l2_ops) WITH (ef_search = 25)")
    scan = f"SELECT FROM items ORDER BY embedding <-> '{literal(QUERY)}'"
    db.execute("SET ruvector.pgvector_limits = on")
    assert count_of(db, scan) == 25
    db.execute("SET ruvector.ef_search = 60")
    assert (db.value("SHOW hnsw.ef_search"), count_of(db, scan)) == ("60", 60)
    with db.transaction():
        db.execute("SET LOCAL hnsw.ef_search = 40")
        assert (db.value("SHOW ruvector.ef_search"), count_of(db, scan)) == ("40", 40)
    assert count_of(db, scan) == 60

    fresh = connect()
    fresh.execute("SET hnsw.ef_search = 7; SET ruvector.pgvector_limits = on")
    assert count_of(fresh, scan) == 7
    db.execute("ALTER INDEX items_index RESET (ef_search)")
    db.execute(f"ALTER ROLE CURRENT_USER IN DATABASE {db.info.dbname} SET hnsw.ef_search = 9")
    fresh = connect()
    fresh.execute("SET ruvector.pgvector_limits = on")
    assert count_of(fresh, scan) == 9


def test_pgvector_limits(db):
    vectors = random_vectors(2000, 8)
    vectors[:25] = QUERY
    create_items(db, vectors)
    scan = f"SELECT FROM items ORDER BY embedding <-> '{literal(QUERY)}'"
    assert count_of(db, scan) == 2000
    db.execute("SET ruvector.pgvector_limits = on")
    assert count_of(db, scan) == 25 + 37
    db.execute("SET hnsw.iterative_scan = strict_order; SET hnsw.max_scan_tuples = 500")
    assert count_of(db, scan) == 500

    db.execute(
        "DROP INDEX items_index; CREATE INDEX ON items USING ivfflat (embedding) WITH (lists = 10)"
    )
    assert 50 < count_of(db, scan) < 600
    db.execute("SET ivfflat.iterative_scan = relaxed_order")
    assert count_of(db, scan) == 2000
    db.execute("CREATE TABLE wide (v vector(2001))")
    with raises("54000", "more than 2000 dimensions"):
        db.execute("CREATE INDEX ON wide USING hnsw (v vector_l2_ops)")


def test_pgvector_limits_of_an_ivfflat_build(db):
    create_items(db, random_vectors(500, 8), index=None)
    notices = []
    db.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    build = "CREATE INDEX ON items USING ivfflat (embedding) WITH (lists = 1000)"
    db.execute(f"SET maintenance_work_mem = '1MB'; {build}; SET ruvector.pgvector_limits = on")
    assert notices == []
    with raises("54000", "maintenance_work_mem is 1 MB"):
        db.execute(build)
    db.execute(f"RESET maintenance_work_mem; {build}")
    assert notices == ["ivfflat index created with little data"]


def test_a_build_shows_its_progress_and_can_be_cancelled(db, connect):
    create_items(db, random_vectors(30000, 16), index=None)
    slow = "hnsw (embedding vector_l2_ops) WITH (m = 100, ef_construction = 1000)"
    db.pgconn.send_query(f"CREATE INDEX ON items USING {slow}".encode())
    watcher = connect()
    linking = (
        "SELECT tuples_total FROM pg_stat_progress_create_index WHERE phase LIKE '%linking"
        " tuples' AND tuples_done > 0 AND datname = current_database()"
    )
    assert wait_until(lambda: watcher.column(linking), "the linking phase") == [30000]
    db.cancel()
    assert db.pgconn.get_result().error_field(ord("C")) == b"57014"


@pytest.mark.parametrize("column_type", ["vector", "sparsevec"])
def test_vacuum_lets_the_space_be_used_again(db, column_type):
    vectors = random_vectors(3000, 40)
    vectors[vectors < 0.5] = 0
    create_items(db, vectors, f"hnsw ((embedding::{column_type}(40)) {column_type}_l2_ops)")
    size = db.value("SELECT pg_relation_size('items_index')")
    db.execute("DELETE FROM items; SET min_parallel_index_scan_size = 0")
    db.vacuum("items", "PARALLEL 2")
    insert_items(db, vectors[::-1])
    assert db.value("SELECT pg_relation_size('items_index')") == size
    db.execute("SELECT ruvector_check_index('items_index', true)")


def test_with_preloading_a_fresh_session_has_pgvector_s_settings(new_cluster):
    cluster = new_cluster(preload=True)
    db = cluster.connect()
    create_items(db, random_vectors(300, 8))
    db.execute("CREATE ROLE app LOGIN; GRANT SELECT ON items TO app")
    for database in ("postgres", "template1"):
        assert cluster.connect(database).value("SHOW hnsw.ef_search") == "40"
        assert cluster.connect(database).value("SELECT current_setting('ivfflat.probes')") == "1"
    with raises("22023", "valid range"):
        cluster.connect().execute("SET hnsw.ef_search = 1001")
    cluster.connect(user="app").execute("ALTER ROLE app SET hnsw.ef_search = 9")

    scan = f"SELECT FROM items ORDER BY embedding <-> '{literal(QUERY)}'"
    for commands, effort in [
        ("", 9),
        ("SET hnsw.ef_search = 7; SET ruvector.ef_search = 60", 60),
        ("SET ruvector.ef_search = 60; SET hnsw.ef_search = 7", 7),
        ("SET hnsw.ef_search = 7; SET ruvector.ef_search = 60; SET hnsw.ef_search = 7", 7),
    ]:
        app = cluster.connect(user="app")
        app.execute(f"{commands}; SET ruvector.pgvector_limits = on; SET enable_seqscan = off")
        assert count_of(app, scan) == effort


@pytest.mark.parametrize("preload", [False, True])
def test_a_parallel_worker_follows_the_later_name(new_cluster, preload):
    db = new_cluster(preload=preload).connect()
    create_items(db, random_vectors(300, 8))
    forced = "debug_parallel_query" if db.info.server_version >= 160000 else "force_parallel_mode"
    db.execute(f"SET {forced} = on; SET ruvector.pgvector_limits = on; SET enable_seqscan = off")
    scan = f"SELECT id FROM items ORDER BY embedding <-> '{literal(QUERY)}' LIMIT 100"
    for name, effort in [("hnsw", 7), ("ruvector", 60), ("hnsw", 8), ("ruvector", 61)]:
        db.execute(f"SET {name}.ef_search = {effort}")
        plan = db.value(f"EXPLAIN (ANALYZE, FORMAT json) {scan}")[0]["Plan"]
        assert (plan["Workers Launched"], plan["Actual Rows"]) == (1, effort)


def test_a_warning_if_both_names_were_set_before_the_library_was_loaded(cluster):
    db, warnings = cluster.connect(), []
    db.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
    db.execute("SET hnsw.ef_search = 7; SET ruvector.ef_search = 60; SELECT '[1]'::vector")
    assert ["were both set" in warning for warning in warnings] == [True]
    assert db.value("SHOW ruvector.ef_search") == "7"


@pytest.mark.parametrize(
    ("name", "phases"),
    [("hnsw", {"linking tuples"}), ("ivfflat", {"performing k-means", "assigning tuples"})],
)
def test_the_phases_of_a_build_have_names(db, name, phases):
    named = db.column(
        "SELECT pg_indexam_progress_phasename(oid, phase)"
        " FROM pg_am, generate_series(1, 1000) AS phase WHERE amname = %s",
        [name],
    )
    assert phases | {"initializing", "loading tuples", "saving links"} <= set(named)
