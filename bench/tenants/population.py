"""Tenants of very uneven size, and their vectors."""

from dataclasses import dataclass, replace

import numpy as np

from bench.client import Window
from bench.datasets.dataset import Dataset, Integers
from bench.recall import K, distances

_ROWS = 1_000_000
_ROWS_PER_TENANT = 100  # on average
_NOISE = 0.1  # of the rows' spread, so that two tenants' copies of one row differ
_COMPARED = (1, 3, 10, 25, 30, 100, 300, 1000, 10_000)  # tenants, which are numbered by size


@dataclass(frozen=True)
class Tenants:
    """A row's id is its number in `data.rows`. Tenant n has 1/n as many rows as the first."""

    data: Dataset
    of_row: Integers

    @classmethod
    def drawn_from(cls, source: Dataset) -> "Tenants":
        """Each has a random part of the set. Their rows are stored in random order."""
        random = np.random.default_rng(0)
        total = min(_ROWS, 9 * len(source.rows))
        shares = np.cumsum(1 / np.arange(1, total // _ROWS_PER_TENANT + 1))
        sizes = np.diff(np.round(total * shares / shares[-1]), prepend=0).astype(np.int64)
        count = len(source.rows)
        picks = np.concatenate([random.choice(count, n, replace=n > count) for n in sizes])
        order = random.permutation(total)
        rows = source.rows[picks[order]]
        spread = source.rows.std(axis=0)
        for part in np.array_split(rows, 100):
            part += _NOISE * spread * random.standard_normal(part.shape, dtype=np.float32)
        of_row = np.repeat(np.arange(1, len(sizes) + 1), sizes)[order]
        return cls(replace(source, rows=rows, row_labels=None), of_row)

    @property
    def count(self) -> int:
        return int(self.of_row.max())

    @property
    def compared(self) -> list[int]:
        return [tenant for tenant in _COMPARED if tenant <= self.count]

    def size_of(self, tenant: int) -> int:
        return int(np.count_nonzero(self.of_row == tenant))

    def recalls(self, window: Window, tenants: Integers, queries: Integers) -> dict[int, float]:
        """For each tenant that was asked. It fails on a short answer, or another tenant's row."""
        order = np.argsort(self.of_row, kind="stable")
        rows_of = np.split(order, np.cumsum(np.bincount(self.of_row))[:-1])
        calls: dict[int, dict[int, list[int]]] = {}
        for call, answer in zip(window.parameters, window.answers, strict=True):
            calls.setdefault(int(tenants[call]), {})[int(queries[call])] = answer
        recalls = {}
        for tenant, answers in calls.items():
            own, found = rows_of[tenant], []
            asked = self.data.queries[list(answers)]
            for query, best, answer in zip(
                asked, self.data.nearest(asked, K, own), answers.values(), strict=True
            ):
                if len(set(answer)) != len(best) or (self.of_row[answer] != tenant).any():
                    raise RuntimeError(f"tenant {tenant} got the rows {answer}")
                near = distances(self.data.metric, self.data.rows[[best[-1], *answer]], query)
                found.append(np.mean(near[1:] <= near[0] + 1e-6 * abs(near[0])))
            recalls[tenant] = float(np.mean(found))
        return recalls
