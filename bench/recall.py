"""Recall against exact answers, and the effort that a given recall takes."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
import numpy.typing as npt

from bench.datasets.dataset import Dataset, Integers, Vectors

K = 10
_ROUNDING = 1e-6  # of a distance in single precision
CLOSE_ENOUGH = 0.04  # of the misses that a target allows: 0.002 at 0.95, 0.0004 at 0.99


def distances(metric: str, rows: Vectors, query: Vectors) -> npt.NDArray[np.float64]:
    """In double precision, and ordered as the metric's operator orders them."""
    a, b = rows.astype(np.float64), query.astype(np.float64)
    if metric == "l2":
        return np.asarray(np.linalg.norm(a - b, axis=1))
    products = -(a * b).sum(axis=1)
    return np.asarray(products / np.linalg.norm(a, axis=1) if metric == "cosine" else products)


class Judge(Protocol):
    """Some queries, and the recall of answers to those with the given numbers."""

    queries: Vectors

    def recall(self, numbers: Sequence[int], answers: Sequence[Sequence[int]]) -> float: ...


class Truth:
    """The K nearest rows of some queries, among the rows that `eligible` marks."""

    def __init__(
        self,
        data: Dataset,
        queries: Vectors,
        eligible: npt.NDArray[np.bool_],
        candidates: Integers | None = None,
    ) -> None:
        """`candidates` are rows known to include every query's nearest, which saves time."""
        self._data = data
        self._eligible = eligible
        self.queries = queries
        among = np.flatnonzero(eligible) if candidates is None else candidates
        self.nearest = data.nearest(queries, K, among)
        self._bounds = [
            distances(data.metric, data.rows[rows], query).max()
            for rows, query in zip(self.nearest, queries, strict=True)
        ]

    def recall(self, numbers: Sequence[int], answers: Sequence[Sequence[int]]) -> float:
        """Of the answers to the queries with those numbers. A tie with the Kth row is a hit."""
        hits = 0
        for number, answer in zip(numbers, answers, strict=True):
            rows = list(answer)
            if len(set(rows)) != len(rows) or not self._eligible[rows].all():
                raise RuntimeError(f"an answer has a row twice, or one that it must not: {rows}")
            found = distances(self._data.metric, self._data.rows[rows], self.queries[number])
            hits += int((found <= self._bounds[number]).sum())
        return hits / (len(answers) * len(self.nearest[0]))


class FilteredTruth:
    """The K nearest rows of queries that each have a filter of their own."""

    def __init__(
        self, queries: Vectors, table: Vectors, matches: Callable[[int], npt.NDArray[np.bool_]]
    ) -> None:
        """`table` has each query's distance to each row. `matches` marks the rows of a query."""
        self.queries = queries
        self._table = table
        self._matches = [np.packbits(matches(number)) for number in range(len(queries))]
        self._counts, self._bounds = [], []
        for number, to_rows in enumerate(table):
            nearest = np.sort(to_rows[matches(number)])[:K]
            self._counts.append(len(nearest))
            self._bounds.append(nearest.max(initial=-np.inf))

    def is_full(self, numbers: Sequence[int], answers: Sequence[Sequence[int]]) -> bool:
        """Whether each answer has K rows, or else all that match."""
        return all(len(a) == self._counts[n] for n, a in zip(numbers, answers, strict=True))

    def recall(self, numbers: Sequence[int], answers: Sequence[Sequence[int]]) -> float:
        """A tie with the Kth row is a hit. Where no row matches, there is none to miss."""
        hits = 0
        for number, answer in zip(numbers, answers, strict=True):
            rows = list(answer)
            if len(set(rows)) != len(rows) or not np.unpackbits(self._matches[number])[rows].all():
                raise RuntimeError(f"an answer has a row twice, or one that it must not: {rows}")
            hits += int((self._table[number, rows] <= self._bounds[number]).sum())
        wanted = sum(self._counts[number] for number in numbers)
        return hits / wanted if wanted else 1.0


class RankedTruth:
    """The `k` nearest rows of some queries, by distances of any kind."""

    def __init__(self, queries: Vectors, to_rows: Callable[[int], Vectors], k: int) -> None:
        self.queries = queries
        self._k = k
        self._near = []
        for number in range(len(queries)):
            found = to_rows(number)
            last = np.partition(found, k - 1)[k - 1]
            self._near.append(np.packbits(found <= last + _ROUNDING * max(abs(last), 1)))

    def recall(self, numbers: Sequence[int], answers: Sequence[Sequence[int]]) -> float:
        """A tie with the last is a hit."""
        hits = 0
        for number, answer in zip(numbers, answers, strict=True):
            rows = list(answer)
            if len(set(rows)) != len(rows):
                raise RuntimeError(f"an answer has a row twice: {rows}")
            hits += int(np.unpackbits(self._near[number])[rows].sum())
        return hits / (len(answers) * self._k)


def _log_misses(recall: float) -> float:
    return math.log(max(1 - recall, 1e-4))


def rate_at(curve: Sequence[tuple[float, float]], target: float) -> float | None:
    """Interpolates (recall, rate) pairs of rising effort. None if no recall reaches the target."""
    high = next((i for i, (recall, _) in enumerate(curve) if recall >= target), None)
    if not high:
        return None if high is None else curve[0][1]
    (low_recall, low_rate), (high_recall, high_rate) = curve[high - 1 : high + 1]
    return float(low_rate * (high_rate / low_rate) ** _share(low_recall, high_recall, target))


def _share(low: float, high: float, recall: float) -> float:
    """How far the recall lies from `low` to `high`."""
    return (_log_misses(low) - _log_misses(recall)) / (_log_misses(low) - _log_misses(high))


def least_effort(recall_at: Callable[[int], float], efforts: Sequence[int], target: float) -> int:
    """An effort that only just reaches the target; the last of `efforts` if none does.

    Climbs `efforts`, and then narrows the last step. Misses fall roughly as a power of the effort,
    which makes for good guesses, but the recall of the result is always a measured one.
    """
    low = None
    for high in efforts:
        if recall_at(high) >= target:
            break
        low = high
    if low is None or low == high:
        return high

    slack = CLOSE_ENOUGH * (1 - target)
    while high - low > 1 and recall_at(high) > target + slack:
        share = _share(recall_at(low), recall_at(high), target + slack / 2)
        guess = min(max(round(low * (high / low) ** share), low + 1), high - 1)
        if recall_at(guess) >= target:
            high = guess
        else:
            low = guess
    return high
