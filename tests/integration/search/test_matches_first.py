"""A filter that few rows pass is served from the table's other indexes, or from its heap."""

import pytest

from tests.integration.harness import executed_nodes, raises, served_by_engine, worker_stats
from tests.integration.search.documents import (
    DISTANCE,
    QUERY,
    ROWS,
    by_sort,
    exact_search,
    load_documents,
    search,
)

BY_BITMAP = "matches first, by bitmap"
BY_HEAP = "matches first, by heap"
BY_BOTH = "matches first, by bitmap and heap"


@pytest.mark.parametrize(
    ("indexes", "where"),
    [
        (["(doc)"], "doc IN (7, 8)"),
        (["(id)"], f"id = ANY (ARRAY{list(range(0, ROWS, 97))})"),
        (["USING gin (meta)"], """meta @> '{"tag": 3}'"""),
        (["USING gist (point(doc, day))"], "point(doc, day) <@ box '(0,0),(20,30)'"),
        (["USING hash (doc)"], "doc = 7"),
        (["((meta ->> 'tag'))"], "meta ->> 'tag' = '3'"),
        (["(day) WHERE doc < 5"], "doc < 5"),
        (["(doc)", "(day)"], "doc = 7 OR day = 50"),
    ],
    ids=["B-tree", "array", "GIN", "GiST", "hash", "expression", "partial", "OR"],
)
def test_any_index_gives_the_matches(documents, indexes, where):
    for index in indexes:
        documents.execute(f"CREATE INDEX ON items {index}")
    documents.execute("ANALYZE items; SET random_page_cost = 1; SET cpu_tuple_cost = 0.1")
    node = exact_search(documents, search(where, limit=3))
    assert (node["Way"], node["Rows Tested"]) == (BY_BITMAP, 3)


def test_lossy_pages_stand_for_all_their_rows(documents):
    documents.execute("CREATE INDEX ON items USING brin (day) WITH (pages_per_range = 2)")
    documents.execute("ANALYZE items; SET enable_sort = off")
    assert exact_search(documents, search("day IN (20, 70)"))["Way"].startswith(BY_BITMAP)
    node = exact_search(documents, search("day IN (20, 70) AND id % 50 = 0"))
    assert node["Way"] == BY_BOTH
    assert node["Rows Tested"] < ROWS / 5


def test_a_set_beyond_work_mem_is_kept_as_pages(documents):
    documents.execute("CREATE INDEX ON items (day); SET work_mem = 64; SET enable_sort = off")
    assert exact_search(documents, search("day < 60 AND id % 500 = 0", 20))["Way"] == BY_BOTH


def test_a_filter_with_no_index_costs_little_more_than_one_pass(documents):
    documents.execute("SET enable_sort = off")
    for user in ("7", "nobody"):
        node = exact_search(documents, search(f"meta ->> 'user' = '{user}'"))
        assert node["Way"] == BY_HEAP
        assert ROWS < node["Rows Tested"] < 1.1 * ROWS


def test_a_filter_that_most_rows_pass_goes_nearest_first(documents):
    documents.execute("CREATE INDEX ON items (doc); ANALYZE items")
    with served_by_engine(documents):
        (node,) = executed_nodes(documents, search("doc > 20"), "RuVector Filter")
    assert (node["Way"], node["Actual Rows"], node["Exact"]) == ("nearest first", 10, False)


def test_matches_that_lie_far_away_are_not_walked_to(documents):
    documents.execute(f"UPDATE items SET note = 'far' WHERE {DISTANCE} > 1")
    documents.execute("CREATE INDEX ON items (note); ANALYZE items")
    node = exact_search(documents, search("note = 'far'"))
    assert node["Way"] == BY_BITMAP
    assert node["Rows Tested"] < 200


def test_rows_that_were_updated_in_place_are_found(documents):
    documents.execute("CREATE INDEX ON items USING brin (day); SET enable_sort = off")
    with documents.transaction():
        for note in ("old", "new"):
            documents.execute("UPDATE items SET note = %s WHERE id %% 1000 = 3", [note])
        hot = "SELECT pg_stat_get_xact_tuples_hot_updated('items'::regclass)"
        assert documents.value(hot) == 20
    assert exact_search(documents, search("note = 'new'"))["Way"] == BY_HEAP
    assert exact_search(documents, search("note = 'new' AND day < 40"))["Way"].endswith("heap")


def test_with_filter_columns_a_partial_index_and_a_policy(db):
    load_documents(db, "hnsw")
    role = f"reader_of_{db.info.dbname}"
    with db.transaction(force_rollback=True):
        db.execute(
            "DROP INDEX items_index; CREATE INDEX ON items (doc);"
            "CREATE INDEX items_index ON items USING hnsw (embedding vector_cosine_ops, day)"
            " WHERE id % 2 = 0;"
            f"CREATE ROLE {role} IN ROLE pg_monitor; GRANT SELECT ON items TO {role};"
            "ALTER TABLE items ENABLE ROW LEVEL SECURITY;"
            "CREATE POLICY visible ON items USING (id % 2 = 0 AND day < 80);"
            "CREATE FUNCTION spy(int) RETURNS bool LANGUAGE plpgsql IMMUTABLE COST 0.001"
            " AS 'BEGIN ASSERT $1 % 2 = 0 AND $1 < 8000; RETURN $1 % 1000 < 3; END';"
            f"ANALYZE items; SET LOCAL enable_sort = off; SET LOCAL ROLE {role}"
        )
        assert exact_search(db, search("doc < 6"))["Way"] == BY_BITMAP
        assert exact_search(db, search("doc < 6 AND spy(id)", 30))["Way"] == BY_BOTH
        assert exact_search(db, search("spy(id)", 30))["Way"] == BY_HEAP


def test_generic_plans_and_lateral_joins_take_each_value(documents):
    documents.execute("CREATE INDEX ON items (doc); ANALYZE items; SET enable_sort = off")
    documents.execute(f"PREPARE near AS {search('doc = $1')}")
    documents.execute("SET plan_cache_mode = force_generic_plan")
    for doc in (3, 4, -1, "NULL"):
        assert documents.column(f"EXECUTE near({doc})") == by_sort(
            documents, search(f"doc = {doc}")
        )
    assert executed_nodes(documents, "EXECUTE near(3)", "RuVector Filter")[0]["Way"] == BY_BITMAP
    lateral = f"SELECT s.id FROM generate_series(-1, 5) n, LATERAL ({search('doc = n')}) s"
    assert exact_search(documents, lateral)["Actual Loops"] == 7


def test_rows_with_no_vector_follow_the_others(documents):
    documents.execute("CREATE INDEX ON items (doc); ANALYZE items; SET enable_sort = off")
    documents.execute("UPDATE items SET embedding = NULL WHERE id IN (7, 207)")
    query = f"SELECT id, {DISTANCE} FROM items WHERE doc = 7 ORDER BY 2 LIMIT 60"
    assert "RuVector Filter" in documents.plan(query)
    rows = documents.rows(query)
    assert (len(rows), rows[-2:]) == (50, [(7, None), (207, None)])


def test_the_pages_answer_when_the_engine_is_stopped(cluster):
    db = cluster.connect()
    load_documents(db, "hnsw")
    db.execute("CREATE INDEX ON items (doc); ANALYZE items; SET enable_sort = off")
    assert db.value("SELECT ruvector_worker_stop()")
    assert exact_search(db, search("doc = 7"), asks_engine=False)["Way"] == BY_BITMAP
    assert worker_stats(db)["fallback_scans"] > 0


def test_a_pass_can_be_cancelled_and_its_errors_are_the_query_s(documents):
    documents.execute(
        "CREATE FUNCTION slow(int) RETURNS bool LANGUAGE plpgsql STABLE COST 1"
        " AS 'BEGIN PERFORM pg_sleep(CASE $1 WHEN -1 THEN 60 END); RETURN false; END';"
        "SET enable_sort = off"
    )
    (farthest,) = by_sort(documents, search(limit=1, order=f"{DISTANCE} DESC"))
    with documents.settings({"statement_timeout": "1s"}), raises("57014"):
        documents.execute(search(f"slow(abs(id - {farthest}) - 1)"))
    with raises("22012"):
        documents.execute(search(f"1 / (id - {farthest}) > 5"))
    exact_search(documents, search("id % 1000 = 1"))


def test_a_chosen_cap_ends_the_scan(documents):
    query = search("meta ->> 'user' = '7'")
    documents.execute("SET enable_sort = off")
    documents.execute("SET hnsw.iterative_scan = strict_order")
    documents.execute("SET ivfflat.iterative_scan = relaxed_order")
    exact_search(documents, query)
    documents.execute("SET hnsw.max_scan_tuples = 300; SET ivfflat.max_probes = 2")
    (node,) = executed_nodes(documents, query, "RuVector Filter")
    assert (node["Way"], node["Exact"]) == ("nearest first", False)
    assert 0 < node["Rows Tested"] <= 400
    assert node["Actual Rows"] < 10
    total = search(f"doc = 7 AND {DISTANCE} < 3", 1).replace("id", "count(*) OVER ()", 1)
    documents.execute("SET hnsw.max_scan_tuples = 10")
    assert documents.value(total) == 50


def test_a_null_query_reads_only_what_it_returns(documents):
    query = search(order="embedding <=> (SELECT NULL::vector)")
    blocks = "SELECT pg_stat_get_xact_blocks_fetched('items_index'::regclass)"
    with documents.transaction():
        before = documents.value(blocks)
        assert len(documents.column(query)) == 10
        assert 0 < documents.value(blocks) - before <= 3
    documents.execute("SET enable_sort = off")
    assert len(documents.column(query.replace("true", "id % 2000 = 1"))) == 5
    documents.execute("CREATE INDEX ON items (doc); ANALYZE items")
    documents.execute("UPDATE items SET embedding = NULL WHERE doc = 7")
    for where, rows in (("doc = -1", 0), ("doc = 7", 10), ("embedding <=> NULL < 1", 0)):
        (node,) = executed_nodes(documents, query.replace("true", where), "Limit")
        assert node["Actual Rows"] == rows
        assert node["Plans"][-1].get("Rows Tested", 0) < 100


def test_a_pass_tests_no_row_that_an_earlier_condition_keeps_out(documents):
    documents.execute(
        f"UPDATE items SET note = CASE WHEN {DISTANCE} > 1 THEN '-' ELSE id::text END"
    )
    documents.execute("SET enable_sort = off")
    exact_search(documents, search(f"{DISTANCE} < 0.9 AND note::int % 500 = 1", 30))


def test_a_subquery_in_a_filter_follows_its_parameter(documents):
    documents.execute("SET enable_sort = off")
    inner = search("(id % 2000 IN (SELECT k FROM generate_series(n, n) k) OR id < 0)")
    exact_search(documents, f"SELECT s.id FROM generate_series(1, 3) n, LATERAL ({inner}) s")


@pytest.mark.parametrize(
    "query",
    [
        "WITH d AS MATERIALIZED (SELECT -doc - 1 AS doc FROM docs)"
        " SELECT id FROM items JOIN d USING (doc) ORDER BY {} LIMIT 10",
        "SELECT id FROM items WHERE doc IN (SELECT -doc - 1 FROM docs UNION SELECT -1)"
        " ORDER BY {} LIMIT 10",
        "SELECT id FROM items WHERE doc IN (SELECT -doc - 1 FROM docs) ORDER BY {} LIMIT 10"
        " FOR UPDATE",
        "SELECT id FROM items JOIN generate_series(-1000, -1) g ON g = doc"
        " ORDER BY {}, id LIMIT 10",
    ],
    ids=["CTE", "subquery", "row lock", "function"],
)
def test_a_join_that_no_row_survives_does_not_loop_over_every_pair(documents, query):
    documents.execute("CREATE TABLE docs AS SELECT generate_series(0, 999) AS doc; ANALYZE")
    loops = executed_nodes(documents, query.format(DISTANCE), "Nested Loop")
    assert sum(node.get("Rows Removed by Join Filter", 0) for node in loops) < ROWS * 1000 / 20


def test_a_join_turns_to_a_sort_when_few_rows_survive(documents):
    documents.execute(
        "CREATE TABLE docs AS SELECT n AS doc, n % 50 AS owner FROM generate_series(0, 199) n;"
        "ALTER TABLE docs ADD PRIMARY KEY (doc); CREATE INDEX ON items (doc); ANALYZE"
    )
    join = f"SELECT id FROM items JOIN docs USING (doc) WHERE {{}} ORDER BY {DISTANCE} LIMIT 10"
    with served_by_engine(documents):
        (node,) = executed_nodes(documents, join.format("owner < 45"), "RuVector Full Count")
    assert (node["Way"], node["Actual Rows"]) == ("nearest first", 10)
    # The planner takes both for conditions that nearly every row meets.
    for misjudged in ("nullif(owner, owner) IS NOT NULL", "least(owner, 1) <> 1"):
        query = join.format(misjudged)
        (node,) = executed_nodes(documents, query, "RuVector Full Count")
        assert node["Way"] == "sort"
        assert documents.column(query) == by_sort(documents, query)
    for lock in ("", "FOR UPDATE"):
        assert "items_index" not in documents.plan(f"{join.format('owner = 3')} {lock}")


def test_a_zero_query_passes_a_bound_on_similarity_as_in_a_sort(documents):
    zero = DISTANCE.replace(QUERY, "array_fill(0, ARRAY[12])::vector")
    assert len(documents.column(search(f"1 - {zero} > 0.9", order=zero))) == 10
