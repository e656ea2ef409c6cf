"""Orders and bounds that are computed from the distance."""

from tests.integration.harness import executed_nodes, served_by_engine
from tests.integration.search.documents import DISTANCE, QUERY, by_sort, exact_search, search

D = DISTANCE


def test_a_bound_in_any_form_ends_the_scan(documents):
    documents.execute("CREATE TABLE queries AS SELECT %s::vector AS q", [QUERY.strip("'")])
    documents.execute("SET enable_sort = off")
    for bound in (
        f"{D} BETWEEN -1 AND 0.2",
        f"(2 - {D}) / 2 > 0.9",
        f"{D} * -1 > -0.2",
        f"-{D} >= (SELECT -0.2::real)",
        f"1 / (1 + {D}) > 0.83",
        f"(1 - {D})::real > 0.8::real",
        f"sqrt({D}) < 0.45",
        f"{D} ^ 2 < 0.04",
        f"exp(-{D}) > 0.82",
        f"ln(1 + {D}) < 0.18",
        f"100 * (1 - cosine_distance({QUERY}, embedding)) - 1 > 79",
        "embedding <=> (SELECT q FROM queries) < 0.2",
        f"(2 - {D}) / 2 > 1.5",
        f"(1 - {D})::numeric > 0.8",
        f"round({D}::numeric, 2) <= 0.2",
        f"round(100 * (1 - {D})) >= 80",
        f"(1 - {D}::numeric) / 3 > 0.27",
        f"{D}::real * 2::real < 0.4::real",
        f"log({D}) < -0.7",
        f"{D} < (SELECT NULL::float8)",
        f"{D} * (SELECT NULL::float8) < 1",
    ):
        # At this depth the first search is exact, so no second one tests a row again.
        node = exact_search(documents, search(bound, limit=1000), asks_engine="NULL" not in bound)
        assert node["Rows Tested"] == node["Actual Rows"] < 100, bound


def test_what_only_looks_like_a_bound_does_not_end_it(documents):
    documents.execute("SET enable_sort = off; SET ruvector.search_exactness = exact")
    for condition in (
        f"{D} > 0.5",
        f"{D} * -1 < -0.5",
        f"1 / ({D} - 0.5) < 1",
        f"{D} * 0 < 1",
        f"{D} < 'NaN'",
        f"{D} < id / 10000.0",
        "embedding <=> (SELECT embedding FROM items WHERE id = 5) < 0.2",
        f"embedding <-> {QUERY} < 3",
    ):
        assert exact_search(documents, search(condition, limit=30))["Actual Rows"] > 0, condition


def test_further_keys_sort_the_ties(documents):
    documents.execute(f"UPDATE items SET embedding = {QUERY} WHERE id % 400 = 0; ANALYZE items")
    query = search(order=f"{D}, id DESC")
    with served_by_engine(documents):
        assert documents.column(query) == list(range(9600, 5999, -400))
    assert executed_nodes(documents, query, "Index Scan")[0]["Actual Rows"] < 40


def test_a_sample_is_not_served_by_the_index(documents):
    sample = "SELECT id FROM items TABLESAMPLE bernoulli(50) REPEATABLE (1)"
    for order in (f"{D}, id", f"cosine_distance(embedding, {QUERY})"):
        query = f"{sample} ORDER BY {order} LIMIT 5"
        assert documents.column(query) == by_sort(documents, query)


def test_a_monotonic_order_is_served_exactly(documents):
    documents.execute("ALTER TABLE items ALTER embedding SET NOT NULL")
    for order in (
        f"1 - {D} DESC",
        f"(2 - {D}) / 2 DESC, id",
        f"1 / (1 + {D}) DESC",
        f"-{D} DESC NULLS LAST",
        f"sqrt({D}) * 3 + (SELECT 1)",
        f"{D} NULLS FIRST",
        f"cosine_distance(embedding, {QUERY})",
    ):
        exact_search(documents, search(order=order))
    for order in (f"{D} + 0", f"{D} DESC", f"1 - {D}", f"1 / ({D} - 1)", f"{D} * id", f"{D} * 0"):
        assert "items_index" not in documents.plan(search(order=order)), order
    assert "items_index" not in documents.plan(f"SELECT id FROM items ORDER BY 1 - {D} DESC")


def test_inner_product_descends(db):
    db.execute("CREATE TABLE items (id int, embedding vector(2) NOT NULL)")
    db.execute("INSERT INTO items SELECT n, ARRAY[n - 2500, 1] FROM generate_series(1, 5000) n")
    db.execute("CREATE INDEX items_index ON items USING hnsw (embedding vector_ip_ops); ANALYZE")
    exact_search(db, search(order="inner_product(embedding, '[1,0]') DESC"))
    for order in ("inner_product(embedding, '[1,0]')", "(embedding <#> '[1,0]') ^ 2"):
        assert "items_index" not in db.plan(search(order=order))


def test_null_vectors_keep_their_place_in_a_rewritten_order(documents):
    documents.execute("UPDATE items SET embedding = NULL WHERE id = 7")
    assert documents.column(search(order=f"1 - {D} DESC"))[0] == 7
    exact_search(documents, search(f"1 - {D} > 0.5", order=f"1 - {D} DESC"))
    few = search("abs(id) < 8", order=f"1 - {D} DESC NULLS LAST")
    assert exact_search(documents, few)["Actual Rows"] == 8


def test_null_distances_keep_their_place_under_further_keys(documents):
    documents.execute("UPDATE items SET embedding = NULL WHERE id = 1")
    documents.execute("SET enable_sort = off")
    missing = "embedding <=> (SELECT embedding FROM items WHERE id = 1)"
    assert documents.column(search(limit=3, order=f"{missing}, id")) == [0, 1, 2]
    assert exact_search(documents, search("abs(id) < 8", order=f"{D}, id"))["Actual Rows"] == 8


def test_a_volatile_condition_keeps_the_sort_where_vectors_can_be_null(documents):
    documents.execute("UPDATE items SET embedding = NULL WHERE doc = 7")
    query = search("doc = 7 + 0 * random()", order=f"cosine_distance(embedding, {QUERY})")
    assert len(documents.column(query)) == 10


def test_null_vectors_are_looked_for_only_among_the_matches(documents):
    documents.execute(
        "DROP INDEX items_index; UPDATE items SET embedding = NULL WHERE id = 7;"
        "CREATE INDEX items_index ON items USING hnsw (embedding vector_cosine_ops, doc);"
        "CREATE INDEX ON items (doc); ANALYZE items; SET enable_sort = off"
    )
    order = f"cosine_distance(embedding, {QUERY})"
    assert exact_search(documents, search("doc = 7", order=order))["Way"] == "nearest first"
    node = exact_search(documents, search("doc = 7", 60, order))
    assert (node["Actual Rows"], node["Rows Tested"] <= 101) == (50, True)


def test_the_setting_chooses_between_exact_approximate_and_a_sort(documents):
    query = search(order=f"cosine_distance(embedding, {QUERY})")
    documents.execute("SET ruvector.rewritten_orders = approximate")
    (node,) = executed_nodes(documents, query, "RuVector Filter")
    assert not node["Exact"]
    assert documents.column(query) == documents.column(search())
    documents.execute("SET ruvector.rewritten_orders = off")
    assert "items_index" not in documents.plan(query)


def test_partitions_are_merged_in_a_rewritten_order(documents):
    documents.execute(
        "CREATE TABLE parted (id int, doc int, embedding vector(12) NOT NULL)"
        " PARTITION BY HASH (id);"
        "CREATE TABLE a PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);"
        "CREATE TABLE b PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);"
        "INSERT INTO parted SELECT id, doc, embedding FROM items; CREATE INDEX ON parted (doc);"
        "CREATE INDEX ON parted USING hnsw (embedding vector_cosine_ops); ANALYZE parted"
    )
    for where in ("true", "doc < 10"):
        query = search(where, order=f"1 - {D} DESC")
        parted = query.replace("FROM items", "FROM parted")
        with served_by_engine(documents):
            assert documents.column(parted) == by_sort(documents, query)
        assert len(executed_nodes(documents, parted, "RuVector Filter")) == 2
