"""Vectors with held-out queries, and their exact neighbours."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import numpy.typing as npt

Vectors = npt.NDArray[np.float32]
Integers = npt.NDArray[np.int64]

_OPERATORS = {"l2": "<->", "cosine": "<=>", "ip": "<#>"}


@dataclass(frozen=True)
class Dataset:
    name: str
    metric: str
    rows: Vectors
    queries: Vectors
    row_labels: Integers | None = None
    query_labels: Integers | None = None

    @property
    def dimensions(self) -> int:
        return int(self.rows.shape[1])

    @property
    def operator(self) -> str:
        return _OPERATORS[self.metric]

    @property
    def operator_class(self) -> str:
        return f"vector_{self.metric}_ops"

    def first(self, count: int) -> Self:
        labels = None if self.row_labels is None else self.row_labels[:count]
        return replace(self, rows=self.rows[:count], row_labels=labels)

    def distance_table(self, queries: Vectors) -> Vectors:
        """What the metric's operator gives for each query and each row, in single precision."""
        products: Vectors = queries @ self.rows.T
        if self.metric == "ip":
            return -products
        ours, theirs = (np.einsum("ij,ij->i", vectors, vectors) for vectors in (queries, self.rows))
        if self.metric == "cosine":
            return np.asarray(1 - products / np.sqrt(np.outer(ours, theirs)))
        return np.asarray(np.sqrt(np.maximum(np.add.outer(ours, theirs) - 2 * products, 0)))

    def nearest(self, queries: Vectors, k: int, among: Integers | None = None) -> Integers:
        """For each query, the numbers of its k nearest rows, nearest first."""
        rows = self.rows if among is None else self.rows[among]
        squares = np.einsum("ij,ij->i", rows, rows)
        found = []
        for start in range(0, len(queries), 100):
            scores = -(queries[start : start + 100] @ rows.T)
            if self.metric == "l2":
                scores += squares / 2
            elif self.metric == "cosine":
                scores /= np.sqrt(squares)
            best = np.argpartition(scores, min(k, len(rows) - 1))[:, :k]
            order = np.argsort(np.take_along_axis(scores, best, axis=1))
            found.append(np.take_along_axis(best, order, axis=1))
        numbers: Integers = np.concatenate(found)
        return numbers if among is None else among[numbers]


def read_fvecs(path: Path) -> Vectors:
    words = np.fromfile(path, dtype="<i4")
    width = int(words[0]) + 1 if words.size else 0
    if width < 2 or words.size % width or (words[::width] != width - 1).any():
        raise ValueError(f"{path} is not an fvecs file")
    return np.ascontiguousarray(words.reshape(-1, width)[:, 1:]).view(np.float32)


def write_fvecs(path: Path, vectors: Vectors) -> None:
    words = np.empty((len(vectors), vectors.shape[1] + 1), dtype="<i4")
    words[:, 0] = vectors.shape[1]
    words[:, 1:] = vectors.astype(np.float32).view(np.int32)
    words.tofile(path)
