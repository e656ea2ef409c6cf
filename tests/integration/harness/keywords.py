"""A keyword search, checked against a sort and against the formula."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np

from scripts.sandbox import Session
from tests.integration.harness.engine import served_by_engine, worker_stats
from tests.integration.harness.search import FORCE_INDEX


def random_texts(count: int, seed: int = 0, words: int = 500, longest: int = 30) -> list[str]:
    """Of the words w0, w1 and so on, the lower the more frequent. No dictionary changes them."""
    random = np.random.default_rng(seed)
    odds = 1 / np.arange(1, words + 1)
    lengths = random.integers(0, longest + 1, count)
    drawn = random.choice(words, lengths.sum(), p=odds / odds.sum())
    return [" ".join(f"w{n}" for n in own) for own in np.split(drawn, np.cumsum(lengths)[:-1])]


def insert_docs(
    db: Session, texts: Iterable[str | None], first: int = 0, table: str = "docs"
) -> None:
    with db.cursor().copy(f"COPY {table} (id, body) FROM STDIN") as copy:
        for row in enumerate(texts, first):
            copy.write_row(row)


def create_docs(db: Session, texts: Iterable[str | None], index: str = "(body)") -> None:
    """The table `docs`, whose `part` is the id's last digit, and `docs_index`."""
    db.execute(
        "CREATE TABLE docs (id int PRIMARY KEY, body text, part int GENERATED ALWAYS AS (id % 10)"
        " STORED) WITH (autovacuum_enabled = off)"
    )
    insert_docs(db, texts)
    db.execute(f"CREATE INDEX docs_index ON docs USING rubm25 {index}; ANALYZE docs")


def bm25(
    corpus: Mapping[Any, Counter[str]], query: Iterable[str], k1: float = 1.2, b: float = 0.75
) -> dict[Any, float]:
    """Each document's score, by the formula of the manual."""
    mean_length = sum(terms.total() for terms in corpus.values()) / len(corpus)
    scores = dict.fromkeys(corpus, 0.0)
    for term in set(query):
        having = {key: terms for key, terms in corpus.items() if term in terms}
        rarity = math.log(1 + (len(corpus) - len(having) + 0.5) / (len(having) + 0.5))
        for key, terms in having.items():
            norm = k1 * (1 - b + b * terms.total() / mean_length)
            scores[key] += rarity * terms[term] * (k1 + 1) / (terms[term] + norm)
    return scores


def corpus_of(db: Session, table: str = "docs", where: str = "true") -> dict[Any, Counter[str]]:
    """For texts of random_texts()."""
    rows = db.rows(f"SELECT id, body FROM {table} WHERE body IS NOT NULL AND ({where})")
    return {key: Counter(body.split()) for key, body in rows}


def check_keywords(
    db: Session,
    query: str,
    k: int = 10,
    *,
    table: str = "docs",
    column: str = "body",
    where: str = "true",
    engine: bool | None = True,
) -> dict[Any, float | None]:
    """Runs `ORDER BY column <&> query LIMIT k`, and returns the scores by id, the best first.

    The plan must be an ordered index scan. One statement also sorts, so that both have the same
    statistics, and their scores must have the same bits. `engine` is as for check_search().
    """
    distance = f"({column} <&> %(query)s)"
    select = f"SELECT id, {distance} FROM {table} WHERE ({where})"
    both = (
        f"(SELECT true, * FROM ({select} ORDER BY {distance} LIMIT {k}) found) UNION ALL"
        f" (SELECT false, * FROM ({select} ORDER BY {distance} + 0) sorted)"
    )
    with db.settings(FORCE_INDEX):
        plan = db.plan(both, {"query": query})
        assert re.search(r"Index Scan .*\n(.*\n)*? *Order By:", plan), plan
        before = worker_stats(db)["fallback_scans"]
        with served_by_engine(db) if engine else nullcontext():
            rows = db.rows(both, {"query": query})
    assert engine is not False or worker_stats(db)["fallback_scans"] > before

    found = [row[1:] for row in rows if row[0]]
    exact = [row[1:] for row in rows if not row[0]]
    assert [value for _, value in found] == [value for _, value in exact[:k]]
    assert len(set(found)) == len(found), f"a row came twice: {found}"
    assert set(found) <= set(exact), f"not the heap's: {set(found) - set(exact)}"
    return {key: None if value is None else -value for key, value in found}
