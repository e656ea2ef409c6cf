"""The table `items` with columns to filter on, and searches of it that are held to the heap."""

from typing import Any

from scripts.sandbox import Session
from tests.integration.harness import (
    executed_nodes,
    insert_items,
    literal,
    random_vectors,
    served_by_engine,
)

ROWS = 10000
QUERY = f"'{literal(random_vectors(1, 12, seed=1)[0])}'"
DISTANCE = f"(embedding <=> {QUERY})"

TABLE = """
CREATE TABLE items (
  id int, embedding vector(12), note text,
  doc int GENERATED ALWAYS AS (id % 200) STORED,
  day int GENERATED ALWAYS AS (id / 100) STORED,
  meta jsonb GENERATED ALWAYS AS (('{"tag": ' || id % 40 || ', "user": ' || id % 500 || '}')::jsonb)
    STORED
) WITH (fillfactor = 70, autovacuum_enabled = off)
"""


def load_documents(db: Session, method: str) -> None:
    db.execute(TABLE)
    insert_items(db, random_vectors(ROWS, 12))
    db.execute(f"CREATE INDEX items_index ON items USING {method} (embedding vector_cosine_ops)")
    db.execute("ANALYZE items")


def search(where: str = "true", limit: int = 10, order: str = DISTANCE) -> str:
    return f"SELECT id FROM items WHERE {where} ORDER BY {order} LIMIT {limit}"


def by_sort(db: Session, query: str) -> list[Any]:
    with db.settings({"enable_indexscan": "off", "enable_bitmapscan": "off", "enable_sort": "on"}):
        assert "items_index" not in db.plan(query)
        return db.column(query)


def exact_search(db: Session, query: str, asks_engine: bool = True) -> dict[str, Any]:
    """Holds the answer to a sort's, and returns what the plan's filtered scan reports."""
    if asks_engine:
        with served_by_engine(db):
            found = db.column(query)
    else:
        found = db.column(query)
    assert found == by_sort(db, query), query
    (node,) = executed_nodes(db, query, "RuVector Filter")
    assert node["Exact"], query
    return node
