"""Which indexes the engine holds, and how."""

from collections.abc import Iterator
from contextlib import contextmanager

from scripts.sandbox import Session, wait_until
from tests.integration.harness import engine_pid, random_vectors

# Too large to be loaded by a search or to be scanned whole, and quick to build.
VECTORS = random_vectors(6000, 16) @ random_vectors(16, 256, seed=1)
QUERIES = VECTORS[:20] + 0.1 * random_vectors(20, 256, seed=2)
INDEXES = {
    "hnsw": "hnsw (embedding vector_l2_ops) WITH (m = 8, ef_construction = 32)",
    "ivfflat": "ivfflat (embedding vector_l2_ops) WITH (lists = 60, probes = 10)",
}


def is_loaded(db: Session, table: str = "items") -> bool:
    loaded = "SELECT loaded FROM ruvector.indexes WHERE table_name = %s::regclass"
    return bool(db.value(loaded, [table]))


def engine_bytes(db: Session, table: str = "items") -> int:
    held = "SELECT memory_bytes FROM ruvector.indexes WHERE table_name = %s::regclass"
    return int(db.value(held, [table]))


def is_hot(db: Session, table: str = "items") -> bool:
    return engine_bytes(db, table) > VECTORS.nbytes * 1.15


def set_budget(db: Session, megabytes: int) -> None:
    def has_taken_it() -> bool:
        memory = db.value("SELECT ruvector_memory_detailed()")
        return bool(memory["current_mb"] <= memory["limit_mb"] == megabytes)

    engine_pid(db)
    db.execute("SELECT ruvector_worker_config(engine_memory_mb => %s)", [megabytes])
    wait_until(has_taken_it, "the engine to keep to its budget")


@contextmanager
def reading_at_most(db: Session, pages: float, index: str = "items_index") -> Iterator[None]:
    """The block may fetch so many of the index's pages, counting each time that it does."""
    fetched = "SELECT pg_stat_get_xact_blocks_fetched(%s::regclass)"
    with db.transaction():
        before = db.value(fetched, [index])
        yield
        assert db.value(fetched, [index]) - before <= pages
