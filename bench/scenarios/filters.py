"""Searches with a WHERE clause, against pgvector's best way to the same recall."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bench import wire
from bench.comparison import TARGETS, throughput
from bench.context import Context
from bench.recall import K, Truth, distances
from bench.results import Figure
from bench.search import Search
from bench.workload import SHARES

_QUERIES = 100
_COLUMNS = {"scattered": "at random", "clustered": "in a far cluster"}
_TARGET = TARGETS[0]
_ITERATIVE = {
    "enable_sort": "off",
    "hnsw.iterative_scan": "relaxed_order",
    "hnsw.max_scan_tuples": 2**31 - 1,
    "hnsw.scan_mem_multiplier": 32,
}


@dataclass(frozen=True)
class _Case:
    label: str
    ours: Search
    peer: Search
    peers_way: str


def _filtered(bench: Context, column: str, value: int) -> list[Search]:
    work, data = bench.workload, bench.workload.data
    queries = data.queries
    if column == "clustered":
        queries = queries[np.argsort(-distances(data.metric, queries, work.centres[value - 1]))]
    truth = Truth(data, queries[:_QUERIES], getattr(work, column) == value)
    parameters = bench.parameters(map(wire.vector, truth.queries))
    where = f"WHERE {column} = {value}"
    return [replace(s, truth=truth, parameters=parameters, where=where) for s in bench.searches]


def _peers_best(bench: Context, search: Search) -> tuple[Search, str]:
    """An iterative scan, if that reaches the recall while it is still faster than a sort."""

    def rate(candidate: Search) -> float:
        return candidate.server.client.run(candidate.statement, seconds=bench.seconds).rate

    sort = replace(search, settings={"enable_indexscan": "off"}, expected_plan="Sort")
    to_beat = max(rate(sort), rate(sort))
    iterative = replace(search, settings=_ITERATIVE)
    for effort in iterative.efforts:
        if rate(iterative.at(effort)) < to_beat / 1.5:
            break
        if iterative.at(effort).recall() >= _TARGET:
            best = iterative.reaching(_TARGET)
            if rate(best) > to_beat:
                return best, f"an iterative scan with {best.describe()}"
            break
    return sort, "a sort"


def _compare(bench: Context, case: _Case, ours: Search, label: str) -> Figure:
    """Ours runs at its default effort against a sort, and else at the same recall as the peer."""
    too_low = ours.recall() < _TARGET
    timed = ours.reaching(_TARGET) if too_low or case.peer.effort != "default" else ours
    either_index = replace(bench.searches[0], expected_plan="Order By")
    searches = [case.peer, either_index, ours, *([timed] if timed is not ours else [])]
    peer, unfiltered, *filtered = bench.race(searches)
    full = min(K, ours.truth.nearest.shape[1])
    if any(len(answer) != full for timing in filtered for answer in timing.answers):
        raise RuntimeError(f"{case.label}, {label}: an answer has fewer than {full} rows")

    note = f"by default recall {ours.recall():.3f}{' (TOO LOW)' * too_low}"
    note += f" in {unfiltered.rate / filtered[0].rate:.1f} times an unfiltered search"
    if not all("Order By" in plan for plan in ours.plans()):
        note += ", planned as a sort"
    if timed is not ours:
        note += f"; timed with {timed.describe()}"
    return throughput(
        f"{case.label}, {label}", [filtered[-1], peer], f"{note}; against {case.peers_way}"
    )


def _with_and_without_columns(bench: Context) -> Iterator[Figure]:
    cases = []
    for column, how in _COLUMNS.items():
        for value, share in reversed(list(enumerate(SHARES, start=1))):
            ours, peer = _filtered(bench, column, value)
            case = _Case(f"{share * 100:g}% {how}", ours, *_peers_best(bench, peer))
            cases.append(case)
            unforced = replace(ours, settings={}, expected_plan="Scan")
            yield _compare(bench, case, unforced, "column in no index")

    bench.items.create_index(bench.ours, "wide", *_COLUMNS)
    for case in cases:
        wide = replace(case.ours, expected_plan="Index Scan using wide ")
        yield _compare(bench, case, wide, "column in the index")


def run(bench: Context) -> Iterator[Figure]:
    table = bench.items
    try:
        for column in _COLUMNS:
            bench.peer.db.execute(f"CREATE INDEX {column} ON {table.name} ({column})")
        yield from _with_and_without_columns(bench)
    finally:  # later scenarios would pay for these indexes
        for server in bench.servers:
            server.db.execute(f"DROP INDEX IF EXISTS wide, {', '.join(_COLUMNS)}")
