"""The planner takes no index for a query that would get as far as the rows that it leaves out."""

import pytest

from tests.integration.harness import check_search, create_items, literal, random_vectors

ROWS = 1000
# Vectors this long are stored out of line, which makes the index look much cheaper than a sort.
QUERY = random_vectors(1, 600, seed=1)[0]
DISTANCE = f"embedding <=> '{literal(QUERY)}'"


@pytest.fixture(params=["hnsw", "ivfflat"])
def items(db, request):
    create_items(db, random_vectors(ROWS, 600), f"{request.param} (embedding vector_cosine_ops)")
    db.execute("SET random_page_cost = 1; SET cpu_operator_cost = 0.0001")
    return db


@pytest.mark.parametrize("left_out", ["NULL", "array_fill(0, ARRAY[600])::vector"])
def test_a_query_for_all_rows_keeps_them(items, left_out):
    items.execute(f"UPDATE items SET embedding = {left_out} WHERE id % 10 = 0; ANALYZE items")
    ordered = f"SELECT id FROM items ORDER BY {DISTANCE}"
    for query in (
        ordered,
        f"{ordered} LIMIT {ROWS}",
        f"{ordered} LIMIT NULL",
        f"SELECT rank() OVER (ORDER BY {DISTANCE}) FROM items",
    ):
        assert len(items.column(query)) == ROWS, query[:50]
    total = f"SELECT count(*) OVER () FROM items ORDER BY {DISTANCE} LIMIT 1"
    assert items.value(total) == ROWS
    outer = "SELECT items.id FROM (VALUES (10), (11)) k (id) LEFT JOIN items USING (id)"
    assert items.column(f"{outer} ORDER BY {DISTANCE} LIMIT 2") == [11, 10]
    check_search(items, QUERY, operator="<=>", recall=0.1, force_index=False)


def test_a_cursor_takes_the_index_unless_it_would_lose_null_vectors(items):
    declare = f"DECLARE c CURSOR FOR SELECT id FROM items WHERE {{}} ORDER BY {DISTANCE}"
    items.execute("ANALYZE items")
    assert "items_index" in items.plan(declare.format("true"))
    items.execute("UPDATE items SET embedding = NULL WHERE id % 10 = 0; ANALYZE items")
    assert "items_index" in items.plan(declare.format("embedding IS NOT NULL"))
    with items.transaction():
        items.execute(declare.format("true"))
        assert len(items.column("FETCH 1 FROM c") + items.column("FETCH ALL FROM c")) == ROWS
    check_search(items, QUERY, operator="<=>", recall=0.1, force_index=False)
