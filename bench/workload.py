"""A data set, laid out for a run: the rows to load, rows to insert later, and columns to filter."""

from dataclasses import dataclass, replace

import numpy as np

from bench.datasets.dataset import Dataset, Integers, Vectors

SPARE_ROWS = 4000
SHARES = (0.001, 0.01, 0.1, 0.5)


@dataclass(frozen=True)
class Workload:
    """A row's id is its number in `data.rows`. Those from `loaded` on are spare.

    The value i + 1 marks the share SHARES[i] of the rows: in `scattered` at random, and in
    `clustered` the rows nearest to `centres[i]` that no smaller share has taken.
    """

    data: Dataset
    loaded: int
    scattered: Integers
    clustered: Integers
    centres: Vectors


def lay_out(whole: Dataset, rows: int | None, queries: int) -> Workload:
    """The spare rows are rows past `rows`, then unused queries, and only then rows of the table."""
    wanted = min(rows or len(whole.rows), len(whole.rows))
    vectors = np.concatenate([whole.rows[: wanted + SPARE_ROWS], whole.queries[queries:]])
    vectors = vectors[: wanted + SPARE_ROWS]
    loaded = len(vectors) - SPARE_ROWS
    if loaded < 1 / min(SHARES):
        raise ValueError(f"{whole.name}: too few rows, as {SPARE_ROWS} are kept for inserts")
    labels = whole.query_labels
    data = replace(
        whole,
        rows=vectors,
        queries=whole.queries[:queries],
        query_labels=None if labels is None else labels[:queries],
    )

    random = np.random.default_rng(0)
    centres = vectors[random.choice(loaded, len(SHARES), replace=False)]
    scattered, clustered = np.zeros((2, len(vectors)), np.int64)
    for value, (share, centre) in enumerate(zip(SHARES, centres, strict=True), start=1):
        count = round(share * loaded)
        free = np.flatnonzero(scattered[:loaded] == 0)
        scattered[random.choice(free, count, replace=False)] = value
        free = np.flatnonzero(clustered[:loaded] == 0)
        clustered[data.nearest(centre[None], count, free)[0]] = value
    return Workload(data, loaded, scattered, clustered, centres)
