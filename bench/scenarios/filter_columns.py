"""Searches whose filter is on a column of RuVector's index, which pgvector cannot have."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bench import wire
from bench.comparison import TARGETS, throughput
from bench.context import Context
from bench.recall import K, Truth, distances
from bench.results import Figure
from bench.rivals import peers_best
from bench.search import Search
from bench.workload import SHARES

_QUERIES = 100
_COLUMNS = {"scattered": "at random", "clustered": "in a far cluster"}
_TARGET = TARGETS[0]


def _filtered(bench: Context, column: str, value: int) -> list[Search]:
    work, data = bench.workload, bench.workload.data
    queries = data.queries
    if column == "clustered":
        queries = queries[np.argsort(-distances(data.metric, queries, work.centres[value - 1]))]
    truth = Truth(data, queries[:_QUERIES], getattr(work, column) == value)
    parameters = bench.parameters(map(wire.vector, truth.queries))
    where = f"WHERE {column} = {value}"
    return [replace(s, truth=truth, parameters=parameters, where=where) for s in bench.searches]


def _compare(bench: Context, column: str, value: int) -> Figure:
    """Ours runs at its default effort against a sort, and else at the same recall as the peer."""
    label = f"{SHARES[value - 1] * 100:g}% {_COLUMNS[column]}"
    ours, theirs = _filtered(bench, column, value)
    ours = replace(ours, expected_plan="Index Scan using wide ")
    rival = peers_best(bench, theirs)
    too_low = ours.recall() < _TARGET
    timed = ours.reaching(_TARGET) if too_low or rival.search.effort != "default" else ours
    either_index = replace(bench.searches[0], expected_plan="Order By")
    searches = [rival.search, either_index, ours, *([timed] if timed is not ours else [])]
    peer, unfiltered, *filtered = bench.race(searches)
    full = min(K, np.count_nonzero(getattr(bench.workload, column) == value))
    if any(len(answer) != full for timing in filtered for answer in timing.answers):
        raise RuntimeError(f"{label}: an answer has fewer than {full} rows")

    note = f"at default settings RuVector has recall {ours.recall():.3f}{' (TOO LOW)' * too_low}"
    note += f" and takes {unfiltered.rate / filtered[0].rate:.1f} times as long as with no filter"
    if timed is not ours:
        note += f"; it was timed with {timed.describe()}"
    return throughput(label, [filtered[-1], peer], f"{note}; pgvector uses {rival.name}")


def run(bench: Context) -> Iterator[Figure]:
    table = bench.items
    try:
        table.create_index(bench.ours, "wide", *_COLUMNS)
        for column in _COLUMNS:
            bench.peer.db.execute(f"CREATE INDEX {column} ON {table.name} ({column})")
        for column in _COLUMNS:
            for value in range(len(SHARES), 0, -1):
                yield _compare(bench, column, value)
    finally:  # later scenarios would pay for these indexes
        for server in bench.servers:
            server.db.execute(f"DROP INDEX IF EXISTS wide, {', '.join(_COLUMNS)}")
