"""Unfiltered hnsw searches: at the default settings, along the curve, and at equal recall."""

from collections.abc import Iterator
from dataclasses import replace

from bench import wire
from bench.client import Statement
from bench.comparison import TARGETS, check_agreement, curves, latency, recalls, throughput
from bench.context import Context
from bench.results import Figure, Point
from bench.timing import Timing, race
from scripts.sandbox import literal

_DEFAULT_EFFORT = 40
_CLIENTS = {1: "1 client", 2: "2 clients", 32: "32 clients"}


def _defaults(bench: Context, timings: list[Timing]) -> Iterator[Figure]:
    ours, peer = bench.searches
    unforced = [
        f"left alone, {search.server.name}'s planner would not use the index"
        for search in bench.searches
        if not all(search.expected_plan in plan for plan in replace(search, settings={}).plans())
    ]
    note = "; ".join(unforced)
    yield Figure("default settings: recall", "", ours.recall(), peer.recall(), note, True)
    yield throughput("default settings", timings)


def _floor(bench: Context, clients: int) -> Figure:
    """Fetches a query's answer by primary key. The second column makes it visit the heap."""
    keys = bench.parameters(map(wire.bigint_array, bench.items.truth.nearest))
    sql = f"SELECT id, scattered FROM {bench.items.name} WHERE id = ANY ($1)"
    statement = Statement(sql, keys, {"plan_cache_mode": "force_generic_plan"})
    entries = [(server.client, statement) for server in bench.servers]
    timings = race(entries, bench.seconds / 2, bench.rounds, clients)
    return throughput(f"the floor, {_CLIENTS[clients]}", timings)


def run(bench: Context) -> Iterator[Figure | Point]:
    timings = bench.race(bench.searches)
    yield from _defaults(bench, timings)
    rates = [[(_DEFAULT_EFFORT, timing.rate)] for timing in timings]
    yield from curves(bench, bench.searches)
    texts = bench.parameters(literal(query).encode() for query in bench.workload.data.queries)
    for target in TARGETS:
        searches = [search.reaching(target) for search in bench.searches]
        note = recalls(searches, target)
        for clients, label in _CLIENTS.items():
            timings = bench.race(searches, clients)
            for search, timing, own in zip(searches, timings, rates, strict=True):
                if clients == 1:
                    own.append((int(str(search.effort)), timing.rate))
                    check_agreement(search.server.name, own)
            yield throughput(f"recall {target}, {label}", timings, note)
            for percentile in (50, 99):
                yield latency(f"recall {target}, {label}", timings, percentile)
        unprepared = [replace(search, parameters=texts, prepared=False) for search in searches]
        yield throughput(f"recall {target}, as text, unprepared", bench.race(unprepared), note)
    for clients in _CLIENTS:
        yield _floor(bench, clients)
