"""A data set, laid out for a run: the rows to load, rows to insert later, and columns to filter."""

from dataclasses import dataclass, replace

import numpy as np

from bench.datasets.dataset import Dataset, Integers, Vectors

SPARE_ROWS = 4000
SHARES = (0.001, 0.01, 0.1, 0.5)
_FEWEST_ROWS = 1000  # so that the smallest share has one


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
    count = wanted + SPARE_ROWS
    vectors = np.concatenate([whole.rows[:count], whole.queries[queries:]])[:count]
    loaded = len(vectors) - SPARE_ROWS
    if loaded < _FEWEST_ROWS:
        raise ValueError(f"{whole.name}: needs {_FEWEST_ROWS} rows to load, and {SPARE_ROWS} more")
    data = Dataset(whole.name, whole.metric, vectors, whole.queries[:queries])
    if whole.row_labels is not None and whole.query_labels is not None:
        labels = np.concatenate([whole.row_labels[:count], whole.query_labels[queries:]])[:count]
        data = replace(data, row_labels=labels)

    random = np.random.default_rng(0)
    centres = vectors[random.choice(loaded, len(SHARES), replace=False)]
    scattered, clustered = np.zeros((2, len(vectors)), np.int64)
    for value, (share, centre) in enumerate(zip(SHARES, centres, strict=True), start=1):
        size = round(share * loaded)
        free = np.flatnonzero(scattered[:loaded] == 0)
        scattered[random.choice(free, size, replace=False)] = value
        free = np.flatnonzero(clustered[:loaded] == 0)
        clustered[data.nearest(centre[None], size, free)[0]] = value
    return Workload(data, loaded, scattered, clustered, centres)
