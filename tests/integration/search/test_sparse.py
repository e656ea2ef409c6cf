"""Sparse vectors of a few words each, which the engine's inverted index serves."""

import numpy as np
import pytest

from scripts.sandbox import wait_until
from tests.integration.harness import check_search
from tests.integration.loading.residence import engine_bytes, set_budget

WORDS = 5000
OPERATORS = {"sparsevec_ip_ops": "<#>", "sparsevec_cosine_ops": "<=>"}


def texts(count, seed):
    """A rarer word weighs more. No text has the last word."""
    random = np.random.default_rng(seed)
    for rarities in random.random((count, 12)):
        weights = {int((WORDS - 1) ** r): 0.2 + r for r in rarities}
        yield "{" + ",".join(f"{k}:{v:.4f}" for k, v in weights.items()) + f"}}/{WORDS}"


def add(db, ids):
    with db.cursor().copy("COPY items FROM STDIN") as copy:
        for row in zip(ids, texts(len(ids), seed=ids.start), strict=True):
            copy.write_row(row)


def create(db, operator_class):
    db.execute(f"CREATE TABLE items (id int, embedding sparsevec({WORDS}))")
    add(db, range(6000))
    db.execute(f"CREATE INDEX items_index ON items USING hnsw (embedding {operator_class})")


@pytest.mark.parametrize("operator_class", OPERATORS)
def test_the_nearest_texts_are_found_while_rows_come_and_go(db, operator_class):
    operator = OPERATORS[operator_class]
    create(db, operator_class)
    for first in (6000, 9000):
        for query in texts(10, seed=1):
            check_search(db, query, operator=operator, recall=0.9)
            check_search(db, query, operator=operator, where="id %% 7 = 0", recall=0.9)
            with db.settings({"ruvector.search_exactness": "exact"}):
                check_search(db, query, k=50, operator=operator)
        check_search(db, f"{{{WORDS}:1}}/{WORDS}", k=30, operator=operator)
        db.execute("DELETE FROM items WHERE id % 2 = 1")
        db.execute("VACUUM items")
        add(db, range(first, first + 3000))


def test_the_inverted_index_gives_way_and_comes_back(new_cluster):
    db = new_cluster().connect()
    create(db, "sparsevec_cosine_ops")
    query = next(texts(1, seed=1))
    whole = engine_bytes(db)
    set_budget(db, whole // 2**20)
    assert 0 < engine_bytes(db) < whole * 0.8
    check_search(db, query, operator="<=>", recall=0.5)
    set_budget(db, 64)
    wait_until(lambda: engine_bytes(db) > whole * 0.9, "the inverted index to be made again")
    check_search(db, query, operator="<=>", recall=0.9)
