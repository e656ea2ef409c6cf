"""The engine with no server around it, against two libraries. bench/engine has the program."""

import json
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from bench.context import Context
from bench.datasets.dataset import Dataset, write_fvecs
from bench.recall import K, Truth, rate_at
from bench.results import Figure
from bench.servers import CORES, MB

_EFFORTS = (10, 16, 25, 40, 64, 100, 160, 250, 400)
_TARGETS = (0.9, 0.95, 0.99)


@dataclass
class _Pass:
    """Of all the queries, on one thread. A side's first also tells of its build."""

    seconds: float
    answers: list[list[int]]
    build_seconds: float = 0
    bytes: int = 0


@dataclass
class _Side:
    name: str
    search: Callable[[int], _Pass]
    passes: dict[int, list[_Pass]] = field(default_factory=dict)  # by effort
    recalls: dict[int, float] = field(default_factory=dict)

    @property
    def first(self) -> _Pass:
        return self.passes[_EFFORTS[0]][0]

    def rate_at(self, target: float) -> float | None:
        rates = (
            statistics.median(len(p.answers) / p.seconds for p in passes)
            for passes in self.passes.values()
        )
        return rate_at(list(zip(self.recalls.values(), rates, strict=True)), target)


def _ask(program: "subprocess.Popen[str]", side: str, effort: int) -> _Pass:
    assert program.stdout is not None
    print(side, effort, file=program.stdin, flush=True)
    reply = program.stdout.readline()
    if not reply.startswith("{"):
        raise RuntimeError(f"engine_bench failed: {reply}")
    return _Pass(**json.loads(reply))


def _symphony(data: Dataset, scratch: Path) -> Callable[[int], _Pass]:
    """With the library's default options. Its saved form is its memory."""
    from rabitqlib import SymqgIndex

    index = SymqgIndex(data.dimensions, metric="cosine" if data.metric == "cosine" else "l2")
    start = time.perf_counter()
    index.add(data.rows, num_threads=CORES)
    build_seconds = time.perf_counter() - start
    index.save(scratch / "symphony")
    size = (scratch / "symphony").stat().st_size

    def search(effort: int) -> _Pass:
        start = time.perf_counter()
        ids, _ = index.search(data.queries, K, effort, num_threads=1)
        return _Pass(time.perf_counter() - start, ids.tolist(), build_seconds, size)

    return search


def _measure(sides: list[_Side], truth: Truth, rounds: int) -> None:
    """The sides take turns, and each one's effort rises until it has passed the last target."""
    for effort in _EFFORTS:
        for _ in range(rounds):
            for side in sides:
                side.passes.setdefault(effort, []).append(side.search(effort))
        for side in sides:
            answers = side.passes[effort][0].answers
            side.recalls[effort] = truth.recall(range(len(answers)), answers)
        sides = [side for side in sides if side.recalls[effort] < _TARGETS[-1]]


def run(bench: Context) -> Iterator[Figure]:
    data = bench.workload.data.first(bench.workload.loaded)
    if data.metric == "ip":
        return
    files = bench.scratch / "base.fvecs", bench.scratch / "query.fvecs"
    write_fvecs(files[0], data.rows)
    write_fvecs(files[1], data.queries)
    with subprocess.Popen(
        [bench.programs / "engine_bench", *files, data.metric],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as program:
        ours = _Side("RuVector", partial(_ask, program, "ruvector"))
        peers = [_Side("hnswlib", partial(_ask, program, "hnswlib"))]
        if data.dimensions >= 64:  # the least that it takes
            peers.insert(0, _Side("SymphonyQG", _symphony(data, bench.scratch)))
        truth = Truth(data, data.queries, np.ones(len(data.rows), bool))
        _measure([ours, *peers], truth, 2 * bench.rounds + 1)

    for peer in peers:
        mine, theirs = ours.first, peer.first
        yield Figure("build", "s", mine.build_seconds, theirs.build_seconds, against=peer.name)
        yield Figure("memory", "MB", mine.bytes / MB, theirs.bytes / MB, against=peer.name)
        for target in _TARGETS:
            rates = ours.rate_at(target), peer.rate_at(target)
            note = "" if all(rates) else f"NOT REACHED by an effort of {_EFFORTS[-1]}"
            yield Figure(
                f"recall {target}", "queries/s", rates[0] or 0, rates[1], note, True, peer.name
            )
