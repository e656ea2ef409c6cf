"""A search keeps its count and its order in functions, pages, windows and aggregates."""

import re

import pytest

from tests.integration.harness import (
    create_items,
    insert_items,
    literal,
    random_vectors,
    served_by_engine,
)

ROWS = 12000
# At this effort both pass over many of the nearest rows.
METHODS = [
    "hnsw (embedding vector_l2_ops) WITH (m = 4, ef_construction = 8, ef_search = 10)",
    "ivfflat (embedding) WITH (lists = 100)",
]
QUERIES = random_vectors(20, 24, seed=1)
FIRST = f"'{literal(QUERIES[0])}'"


@pytest.fixture(params=METHODS, ids=lambda method: method.split()[0])
def items(db, request):
    create_items(db, random_vectors(ROWS, 24), request.param)
    db.execute("CREATE TABLE queries (id int, embedding vector)")
    insert_items(db, QUERIES, table="queries")
    db.execute("ALTER TABLE queries RENAME embedding TO q; ANALYZE")
    # The planner expects a third of the rows to pass.
    db.execute(
        "CREATE FUNCTION same(bigint, bigint) RETURNS bool LANGUAGE plpgsql IMMUTABLE COST 1"
        " AS 'BEGIN RETURN $1 = $2; END'"
    )
    db.execute(
        "CREATE TABLE wanted AS SELECT q, n.id AS key FROM queries,"
        " LATERAL (SELECT id FROM items ORDER BY (embedding <-> q) + 0 LIMIT 3) n"
    )
    with served_by_engine(db):
        yield db


def test_the_one_matching_row_is_found_in_any_wrapper(items):
    search = "SELECT id {} FROM items WHERE same(id, key) ORDER BY embedding <-> q LIMIT 1"
    plain = search.format("")
    bodies = {
        "in_sql": ("sql", plain),
        "by_into": ("plpgsql", f"DECLARE r int; BEGIN {search.format('INTO r')}; RETURN r; END"),
        "by_loop": (
            "plpgsql",
            f"DECLARE r int; BEGIN FOR r IN {plain} LOOP RETURN r; END LOOP; RETURN NULL; END",
        ),
    }
    for name, (language, body) in bodies.items():
        items.execute(
            f"CREATE FUNCTION {name}(q vector, key bigint) RETURNS bigint"
            f" LANGUAGE {language} STABLE AS '{body}'"
        )
    joined = (
        "SELECT a.id FROM items a JOIN items b ON b.id = a.id AND same(b.id, key)"
        " ORDER BY a.embedding <-> q LIMIT 1"
    )
    for found in (
        f"({plain})",
        f"(SELECT id FROM ({plain}) s LIMIT 1000)",
        f"({plain} FOR UPDATE)",
        f"({plain.replace('key)', 'key) AND random() < 2')})",
        f"(SELECT id FROM ({joined}) s LIMIT 1000)",
        *(f"{name}(q, key)" for name in bodies),
    ):
        query = f"SELECT count(*) FROM wanted WHERE {found} IS DISTINCT FROM key"
        assert items.value(query) == 0, found


def test_the_last_living_rows_are_all_found(items):
    items.execute("ALTER TABLE items SET (autovacuum_enabled = off)")
    keys = items.column(f"SELECT id FROM items ORDER BY (embedding <-> {FIRST}) + 0 LIMIT 9")
    items.execute("DELETE FROM items WHERE id <> ALL (%s)", [keys])
    assert items.column(f"SELECT id FROM items ORDER BY embedding <-> {FIRST} LIMIT 10") == keys


@pytest.mark.parametrize(
    "source",
    ["items", "items WHERE id % 3 > 0", "items JOIN (SELECT id FROM items) other USING (id)"],
)
def test_pages_are_slices_of_one_sequence(items, source):
    search = f"SELECT id, embedding <-> %s AS d FROM {source.replace('%', '%%')} ORDER BY d"
    for query in QUERIES[:8]:
        pages = [items.rows(f"{search} LIMIT 10 OFFSET {n}", [query]) for n in range(0, 200, 10)]
        rows = [row for page in pages for row in page]
        assert len(set(rows)) == 200
        assert rows == sorted(rows, key=lambda row: row[1])
        assert items.rows(f"{search} LIMIT 10 OFFSET 15", [query]) == rows[15:25]


def test_a_late_page_has_the_plan_of_the_first(items):
    search = f"SELECT id FROM items ORDER BY embedding <-> {FIRST} LIMIT 10 OFFSET 9000"
    assert "items_index" in items.plan(search)
    assert len(items.column(search)) == 10


def test_totals_and_minimums_are_exact(items):
    total = "SELECT count(*) OVER () FROM items ORDER BY embedding <-> q LIMIT 1"
    least = "SELECT min(embedding <-> q) FROM items"
    items.execute("ALTER TABLE items ALTER embedding SET NOT NULL; SET enable_sort = off")
    for query in (total, least):
        assert "items_index" in items.plan(f"SELECT ({query}) FROM queries")
    assert items.column(f"SELECT DISTINCT ({total}) FROM queries") == [ROWS]
    exact = "SELECT min((embedding <-> q) + 0) FROM items"
    assert items.value(f"SELECT bool_and(({least}) = ({exact})) FROM queries")


def test_a_rank_does_not_read_the_whole_index(items):
    distance = f"embedding <-> {FIRST}"
    ranked = f"SELECT rank() OVER (ORDER BY {distance}) FROM items ORDER BY {distance} LIMIT 20"
    assert items.column(ranked) == list(range(1, 21))
    plan = "\n".join(items.column(f"EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) {ranked}"))
    assert re.search(r"items_index on items \(actual rows=2\d\b", plan), plan


def test_a_subquery_in_an_expression_is_not_stopped_by_an_outer_limit(items):
    items.execute("INSERT INTO items VALUES (-1, NULL)")
    ordered = f"SELECT id FROM items ORDER BY embedding <-> {FIRST}"
    assert items.value(f"SELECT id - 1 IN ({ordered}) FROM queries WHERE id = 0 LIMIT 1")
    assert items.value(f"SELECT count(*) FROM ({ordered} LIMIT 1) s") == 1


def test_a_growing_limit_over_partitions_of_which_one_is_sorted(items):
    items.execute("CREATE TABLE unindexed () INHERITS (items)")
    insert_items(items, random_vectors(500, 24, seed=2), first_id=ROWS, table="unindexed")
    items.execute("ANALYZE items, unindexed")
    search = f"SELECT id FROM items WHERE id % 3 <> 1 ORDER BY embedding <-> {FIRST} LIMIT n"
    counts = (
        f"SELECT (SELECT count(s.id) FROM queries LEFT JOIN ({search}) s ON s.id >= queries.id"
        " WHERE queries.id = 0) FROM (VALUES (1), (3000)) AS limits (n)"
    )
    with items.settings({"cursor_tuple_fraction": 0.01, "cpu_operator_cost": 0.0001}):
        assert items.column(counts) == [1, 3000]
    assert len(items.column(search.replace("LIMIT n", "LIMIT 5"))) == 5


def test_a_policy_is_tested_before_the_users_conditions(items):
    role = f"reader_of_{items.info.dbname}"
    with items.transaction(force_rollback=True):
        items.execute(
            f"CREATE ROLE {role}; GRANT SELECT ON items TO {role};"
            "ALTER TABLE items ENABLE ROW LEVEL SECURITY;"
            "CREATE POLICY even ON items USING (same(id % 2, 0));"
            "CREATE FUNCTION spy(bigint) RETURNS bool LANGUAGE plpgsql IMMUTABLE COST 0.001"
            " AS 'BEGIN ASSERT $1 % 2 = 0; RETURN $1 % 3 = 0; END';"
            f"SET LOCAL ROLE {role}"
        )
        search = f"SELECT id % 6 FROM items WHERE spy(id) ORDER BY embedding <-> {FIRST} LIMIT 50"
        assert "RuVector Filter" in items.plan(search)
        assert items.column(search) == [0] * 50


def test_a_parallel_worker_runs_both_custom_scans(items):
    search = (
        "SELECT a.id FROM items a JOIN items b USING (id) WHERE a.id % 2 = 0 AND b.id % 3 = 0"
        f" ORDER BY a.embedding <-> {FIRST} LIMIT 5"
    )
    items.execute("SET enable_sort = off")
    if items.info.server_version >= 180000:
        items.execute("SET enable_self_join_elimination = off")
    alone = items.column(search)
    force = "force_parallel_mode" if items.info.server_version < 160000 else "debug_parallel_query"
    with items.settings({force: "on"}):
        plan = items.plan(search)
        assert re.search(r"Gather.*RuVector Full Count.*RuVector Filter", plan, re.DOTALL), plan
        assert items.column(search) == alone
