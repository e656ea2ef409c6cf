"""The table `docs`, with made-up words and vectors."""

from typing import Any

import numpy as np

from scripts.sandbox import Session
from tests.integration.harness import random_vectors

ROWS = 600
COLUMNS = "id int PRIMARY KEY, kind int, body text, embedding vector(6)"
WORDS = [a + b + "x" for a in ("ka", "lo", "mu", "ne", "pi", "ru") for b in "bdfgmnptvz"]


def create_docs(db: Session, partitions: int = 0, metric: str = "l2") -> Session:
    """Its vector searches are exact, so that a sort gives the same candidates."""
    db.execute(f"CREATE TABLE docs ({COLUMNS}) {'PARTITION BY HASH (id)' if partitions else ''}")
    for number in range(partitions):
        db.execute(
            f"CREATE TABLE docs_{number} PARTITION OF docs"
            f" FOR VALUES WITH (MODULUS {partitions}, REMAINDER {number})"
        )
    random = np.random.default_rng(0)
    with db.cursor().copy("COPY docs FROM STDIN") as copy:
        for number, vector in enumerate(random_vectors(ROWS, 6)):
            body = " ".join(random.choice(WORDS, random.integers(1, 12)))
            copy.write_row((number, number % 5, body, vector))
    db.execute(
        f"""CREATE INDEX docs_terms ON docs USING rubm25 (body);
            CREATE INDEX docs_graph ON docs USING hnsw (embedding vector_{metric}_ops);
            ANALYZE docs; SET ruvector.search_exactness = exact"""
    )
    return db


def hybrid(
    db: Session, text: str | None, vector: object, k: int = 10, more: str = "", table: str = "docs"
) -> list[tuple[Any, ...]]:
    """Each row's id and its three scores. `more` has further arguments, after a comma."""
    return db.rows(
        f"""SELECT id, vector_score, keyword_score, hybrid_score
            FROM ruvector_hybrid_search('{table}', %s, %s, {k} {more}) WITH ORDINALITY AS h
            LEFT JOIN {table} d ON (d.tableoid, d.ctid) = (table_oid, row_tid)
            ORDER BY ordinality""",
        [text, vector],
    )


def stats(db: Session) -> dict[str, Any]:
    return dict(db.value("SELECT ruvector_hybrid_stats('docs')"))
