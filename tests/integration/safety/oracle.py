"""The table that the safety tests work on, and the proof that its index agrees with the heap."""

from scripts.sandbox import Session
from tests.integration.harness import check_search, create_items, random_vectors

DIMENSIONS = 8
ROWS = 6000  # a smaller hnsw index is scanned exactly, and its graph would go untested
EVERY_ROW = 10**9  # a LIMIT that drains the index

INDEXES = {
    "hnsw": "hnsw (embedding vector_l2_ops)",
    "ivfflat": "ivfflat (embedding vector_l2_ops) WITH (lists = 10, probes = 8)",
}

VECTORS = random_vectors(ROWS, DIMENSIONS, seed=1)
# Rows to add later, and a query that is no row.
SPARE = random_vectors(ROWS, DIMENSIONS, seed=2)
QUERY = random_vectors(1, DIMENSIONS, seed=3)[0]


def load_items(db: Session, method: str = "hnsw") -> None:
    """The table `items` with VECTORS, and `items_index`."""
    create_items(db, VECTORS, INDEXES[method])


def nearest(db: Session, query: object, table: str = "items") -> int:
    """The id of the nearest row, by a checked search."""
    return int(check_search(db, query, table=table, recall=0.8)[0])


def check_agreement(db: Session, table: str = "items", query: object = QUERY) -> int:
    """Checks a walk, a scan of every row, and the index itself. Returns the number of rows."""
    check_search(db, query, 20, table=table, recall=0.8, engine=None)  # perhaps during a load
    db.execute("SELECT ruvector_prewarm(%s)", [f"{table}_index"])
    check_search(db, query, 20, table=table, recall=0.8)
    rows = check_search(db, query, EVERY_ROW, table=table)
    db.execute("SELECT ruvector_check_index(%s, true)", [f"{table}_index"])
    return len(rows)


def is_newer_than_standby_snapshot(db: Session, index: str) -> bool:
    """Such an index, a B-tree too, lacks the rows that were deleted between snapshot and build."""
    rebuilt = """SELECT pg_is_in_recovery() AND relfilenode <> pg_relation_filenode(relname::text)
                 FROM pg_class WHERE relname = %s"""
    return bool(db.value(rebuilt, [index]))


def engine_rows(db: Session) -> int:
    """How many vectors the engine holds, over all indexes of the server."""
    return int(db.value("SELECT ruvector_memory_detailed()")["vector_count"])
