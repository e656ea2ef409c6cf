"""Seeded vectors, and the table `(id, embedding)` that most tests use."""

import itertools

import numpy as np
import numpy.typing as npt

from scripts.sandbox import Session

Vectors = npt.NDArray[np.float32]


def random_vectors(count: int, dimensions: int, seed: int = 0) -> Vectors:
    return np.random.default_rng(seed).standard_normal((count, dimensions), dtype=np.float32)


def insert_items(
    db: Session, vectors: Vectors, first_id: int = 0, table: str = "items", id_step: int = 1
) -> None:
    with db.cursor().copy(f"COPY {table} (id, embedding) FROM STDIN") as copy:
        for row in zip(itertools.count(first_id, id_step), vectors):
            copy.write_row(row)


def create_items(
    db: Session,
    vectors: Vectors,
    index: str | None = "hnsw (embedding vector_l2_ops)",
    table: str = "items",
    column_type: str = "vector",
) -> None:
    """Makes and fills the table, and then the index `<table>_index`. `index` follows USING."""
    column = f"embedding {column_type}({vectors.shape[1]})"
    db.execute(f"CREATE TABLE {table} (id bigint PRIMARY KEY, {column})")
    insert_items(db, vectors, table=table)
    if index:
        db.execute(f"CREATE INDEX {table}_index ON {table} USING {index}")
