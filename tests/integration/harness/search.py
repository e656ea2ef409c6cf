"""An index search, checked against the heap."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from psycopg.pq import TransactionStatus

from scripts.sandbox import Session
from tests.integration.harness.engine import worker_stats

# For `Session.settings`: an ordered index scan is then the only cheap plan, however few the rows.
FORCE_INDEX = {"enable_seqscan": "off", "enable_sort": "off"}


class RowsMissingError(AssertionError):
    """An answer lacks rows, though those that it has are right and in order."""


@contextmanager
def checking_completeness() -> Iterator[None]:
    try:
        yield
    except AssertionError as failure:
        raise RowsMissingError(*failure.args) from failure


@contextmanager
def _one_snapshot(db: Session) -> Iterator[None]:
    """A transaction that the test has opened keeps its own isolation level."""
    if db.info.transaction_status != TransactionStatus.IDLE:
        yield
        return
    with db.transaction():
        db.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield


def check_search(
    db: Session,
    query: object,
    k: int = 10,
    *,
    table: str = "items",
    column: str = "embedding",
    operator: str = "<->",
    where: str = "true",
    key: str = "id",
    recall: float = 1.0,
    force_index: bool = True,
    engine: bool | None = True,
) -> list[Any]:
    """Runs `ORDER BY column operator query LIMIT k` and returns the keys, nearest first.

    The plan must be an ordered index scan. The answer must have as many rows as the exact one
    under the same snapshot, in order, none twice, and the share `recall` of them must be as near
    as the exact answer's last. The engine must serve it, or with `engine=False` the fallback;
    None allows either. `query` is a NumPy array or a literal. A % in `where` is written %%.
    """
    distance = f"({column} {operator} %(query)s)"
    select = f"SELECT {key}, {distance} FROM {table} WHERE ({where})"
    by_index = f"{select} ORDER BY {distance} LIMIT {k}"
    # No index provides this order. Indexes leave out rows whose distance is NULL or NaN.
    by_heap = f"{select} AND {distance} <> 'NaN' ORDER BY {distance} + 0 LIMIT {k}"
    params = {"query": query}

    with _one_snapshot(db):
        with db.settings(FORCE_INDEX if force_index else {}):
            plan = db.plan(by_index, params)
            assert re.search(r"Index Scan .*\n(.*\n)*? *Order By:", plan), plan
            before = worker_stats(db)
            found = db.rows(by_index, params)
            after = worker_stats(db)
        keys = [row[0] for row in found]
        exact = db.rows(by_heap, params)
        # A scan reports the index's distance, which a stale vector would make wrong.
        true_distances = db.rows(f"{select} AND {key} = ANY (%(keys)s)", {**params, "keys": keys})

    distances = [row[1] for row in found]
    assert len(set(keys)) == len(keys), f"a row came twice: {found}"
    assert set(found) <= set(true_distances), f"not the heap's: {set(found) - set(true_distances)}"
    assert distances == sorted(distances), f"out of order: {found}"
    with checking_completeness():
        assert len(found) == len(exact), f"{len(found)} rows, where the heap has {len(exact)}"
        if recall == 1.0:
            assert distances == [row[1] for row in exact], f"missed {set(exact) - set(found)}"
        elif exact:
            hits = sum(distance <= exact[-1][1] for distance in distances)
            assert hits >= recall * len(exact), f"only {hits} of the {len(exact)} nearest rows"

    fell_back = after["fallback_scans"] > before["fallback_scans"]
    if engine:
        assert not fell_back, "the scan fell back to the pages"
        assert not found or after["searches"] > before["searches"], "the engine did not search"
    elif engine is False:
        assert fell_back, "the scan did not fall back"
    return keys
