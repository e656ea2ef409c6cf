"""Times tenants in the shared index, and in an index of their rows alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bench.client import Statement, Window
from bench.context import Context
from bench.datasets.dataset import Integers
from bench.results import Figure
from bench.servers import Server
from bench.tenants.population import Tenants
from bench.timing import Timing

_CALLS = 200
_CALLS_BETWEEN = 4
_SETTINGS = {"role": "none", "enable_seqscan": "off"}


@dataclass(frozen=True)
class Asked:
    """Calls, and for each parameter its tenant and the number of its query."""

    window: Window
    tenants: Integers
    queries: Integers

    def microseconds(self, percentile: int) -> float:
        return Timing([self.window]).microseconds(percentile)


@dataclass(frozen=True)
class Comparison:
    """`search` has the places {table} and {where}. A tenant's own table is `<table>_<tenant>`."""

    bench: Context
    server: Server
    tenants: Tenants
    method: str
    table: str
    search: str
    queries: Sequence[bytes]

    def _shared(self, tenants: Integers, numbers: Integers) -> Statement:
        sql = self.search.format(table=self.table, where="WHERE tenant = $2")
        values = (self.queries[n] for n in numbers), (b"%d" % tenant for tenant in tenants)
        return Statement(sql, self.bench.parameters(*values), _SETTINGS)

    def _sides(self, tenant: int, numbers: Integers) -> tuple[Statement, Statement]:
        sql = self.search.format(table=f"{self.table}_{tenant}", where="")
        alone = Statement(sql, self.bench.parameters(self.queries[n] for n in numbers), _SETTINGS)
        return self._shared(np.full(len(numbers), tenant), numbers), alone

    def everyone(self) -> Asked:
        """Each tenant once, in random order, after a pass with other queries."""
        random, count = np.random.default_rng(1), self.tenants.count
        for _ in range(2):
            asked, numbers = (
                random.permutation(count) + 1,
                random.integers(len(self.queries), size=count),
            )
            window = self.server.client.run(self._shared(asked, numbers), calls=count)
        return Asked(window, asked, numbers)

    def compared(self, others: Asked) -> dict[int, tuple[Asked, Asked]]:
        """Others are asked before each timed call, so neither side stays in the CPU's cache."""
        random, client = np.random.default_rng(2), self.server.client
        between = self._shared(others.tenants, others.queries)
        numbers = np.arange(len(self.queries))
        timed, warming = np.split(numbers, [min(_CALLS, len(numbers) // 2)])
        for tenant in self.tenants.compared:
            for statement in self._sides(tenant, warming):
                client.run(statement, calls=min(_CALLS, len(warming)))

        sides = {tenant: self._sides(tenant, timed) for tenant in self.tenants.compared}
        calls: dict[tuple[int, int], list[Window]] = {
            (t, side): [] for t in sides for side in (0, 1)
        }
        for number in timed.tolist():
            for tenant, side in random.permutation(list(calls)).tolist():
                first = int(random.integers(self.tenants.count))
                client.run(between, calls=_CALLS_BETWEEN, first=first)
                calls[tenant, side].append(client.run(sides[tenant][side], calls=1, first=number))

        def joined(tenant: int, side: int) -> Asked:
            timing = Timing(calls[tenant, side])
            latencies = [window.latencies[0] for window in calls[tenant, side]]
            window = Window(sum(latencies), timing.parameters, latencies, timing.answers)
            return Asked(window, np.full(len(timed), tenant), timed)

        return {tenant: (joined(tenant, 0), joined(tenant, 1)) for tenant in sides}

    def figures_of_everyone(self, asked: Asked, note: str) -> list[Figure]:
        measure = f"{self.method}, {self.tenants.count:,} tenants in random order"
        return [
            Figure(f"{measure}: p50", "µs", asked.microseconds(50), note=note),
            Figure(f"{measure}: p99", "µs", asked.microseconds(99)),
        ]

    def figure_of(self, tenant: int, shared: Asked, alone: Asked, note: str = "") -> Figure:
        return Figure(
            f"{self.method}, a tenant of {self.tenants.size_of(tenant):,} rows: p50",
            "µs",
            shared.microseconds(50),
            alone.microseconds(50),
            note,
            against="an index of its rows alone",
        )
