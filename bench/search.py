"""A nearest-neighbour query on one side: its plan, its recall and the effort that it needs."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
import numpy.typing as npt

from bench.client import Statement, Window
from bench.recall import Judge, K, least_effort
from bench.servers import CORES, Server
from bench.table import Table
from scripts.sandbox import Settings, literal

_HNSW_EFFORTS = (10, 20, 40, 80, 160, 320, 640, 1000)
_EFFORT_SETTINGS = {"hnsw": "hnsw.ef_search", "ivfflat": "ivfflat.probes"}


@dataclass(frozen=True)
class Search:
    server: Server
    table: Table
    truth: Judge
    parameters: Path  # the truth's queries
    expected_plan: str  # what EXPLAIN must show
    settings: Settings
    where: str = ""  # with any joins before it. Here and in `order`, {d} is the distance.
    order: str = "{d}"
    whole_sql: str = ""  # an application's statement, in place of `where` and `order`
    arguments: tuple[str, ...] = ()  # of the first query, from $2 on
    prepared: bool = True
    limit: int = K
    example: str = ""  # of $1, if that is not a `vector`
    # By statement, and shared with the searches that are derived from this one.
    _recalls: dict[tuple[str, str, Judge], float] = field(default_factory=dict)

    @property
    def statement(self) -> Statement:
        sql = f"SELECT id FROM {self.table.name} {self.where}"
        sql += f" ORDER BY {self.order} LIMIT {self.limit}"
        sql = (self.whole_sql or sql).replace("{d}", f"(embedding {self.table.operator} $1)")
        return Statement(sql, self.parameters, self.settings, self.prepared)

    @property
    def efforts(self) -> tuple[int, ...]:
        if self.table.method == "hnsw":
            return _HNSW_EFFORTS
        lists = self.table.lists
        return (*(2**power for power in range((lists - 1).bit_length())), lists)

    @property
    def effort(self) -> object:
        return self.settings.get(_EFFORT_SETTINGS[self.table.method], "default")

    def at(self, effort: int) -> Self:
        return replace(
            self, settings={**self.settings, _EFFORT_SETTINGS[self.table.method]: effort}
        )

    def reaching(self, target: float, from_one: bool = False) -> Self:
        """At the least effort that gives this recall, or else at the greatest."""
        efforts = sorted({*self.efforts, *([1] if from_one else [])})
        return self.at(least_effort(lambda effort: self.at(effort).recall(), efforts, target))

    def plans(self) -> list[str]:
        """A prepared statement may run with either its custom or its generic plan."""
        modes = ["force_custom_plan", *(["force_generic_plan"] if self.prepared else [])]
        db = self.server.db
        first = self.example or literal(self.truth.queries[0])
        values = ", ".join(f"'{v}'" for v in (first, *self.arguments))
        execute = f"EXECUTE search({values})"
        db.execute(f"{self.statement.setup} PREPARE search AS {self.statement.sql}")
        try:
            plans = []
            for mode in modes:
                db.execute(f"SET plan_cache_mode = {mode}")
                plans.append(db.plan(execute))
            return plans
        finally:
            db.execute("RESET ALL; DEALLOCATE search")

    def uses_vector_index(self) -> list[bool]:
        """For each of the plans."""
        return ["Order By" in plan for plan in self.plans()]

    def check_plan(self) -> None:
        for plan in self.plans():
            if self.expected_plan not in plan:
                lines = "\n".join(line[:100] for line in plan.splitlines())
                raise RuntimeError(f"{self.server.name} has no {self.expected_plan!r} in\n{lines}")

    def recalls(self) -> npt.NDArray[np.float64]:
        """Of each query, untimed."""
        window = self._answers()
        pairs = zip(window.parameters, window.answers, strict=True)
        return np.array([self.truth.recall([number], [answer]) for number, answer in pairs])

    def recall(self) -> float:
        """Over all the queries, untimed."""
        key = self.statement.sql, self.statement.setup, self.truth
        if key not in self._recalls:
            window = self._answers()
            self._recalls[key] = self.truth.recall(window.parameters, window.answers)
        return self._recalls[key]

    def _answers(self) -> Window:
        self.check_plan()
        return self.server.client.run(self.statement, calls=len(self.truth.queries), clients=CORES)

    def describe(self) -> str:
        setting = _EFFORT_SETTINGS[self.table.method].partition(".")[2]
        return f"recall {self.recall():.3f} at {setting} = {self.effort}"
