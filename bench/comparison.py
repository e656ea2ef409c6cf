"""The figures that several scenarios report. Searches and timings come in pairs, ours first."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from bench.context import Context
from bench.results import Figure, Point
from bench.search import Search
from bench.servers import MB
from bench.table import Table
from bench.timing import Timing

TARGETS = (0.95, 0.99)
_NOISE = 1.2  # by which two timings of the same work may differ


def each_side(searches: Iterable[Search]) -> str:
    return ", ".join(f"{search.server.name} has {search.describe()}" for search in searches)


def recalls(searches: Sequence[Search], target: float) -> str:
    note = each_side(searches)
    missed = [search.server.name for search in searches if search.recall() < target]
    return f"{note}; NOT REACHED by {' or '.join(missed)}" if missed else note


def throughput(measure: str, timings: Sequence[Timing], note: str = "") -> Figure:
    ours, peer = timings
    if len(ours.windows) > 1:
        note = "; ".join(filter(None, [f"spread {ours.spread:.0%} and {peer.spread:.0%}", note]))
    return Figure(measure, "queries/s", ours.rate, peer.rate, note, more_is_better=True)


def check_agreement(side: str, rates: Iterable[tuple[int, float]]) -> None:
    """Of one search at several efforts. More effort cannot be faster, unless a timing is off."""
    for (low, slower), (high, faster) in itertools.permutations(rates, 2):
        if high >= low and faster > slower * _NOISE:
            raise RuntimeError(
                f"the figures contradict each other: {side} ran {slower:,.0f} queries a second"
                f" at an effort of {low}, and {faster:,.0f} at {high}"
            )


def latency(measure: str, timings: Sequence[Timing], percentile: int) -> Figure:
    ours, peer = (timing.microseconds(percentile) for timing in timings)
    counts = " and ".join(f"{len(timing.parameters):,}" for timing in timings)
    note = f"over {counts} timed queries"
    return Figure(f"{measure}: p{percentile}", "µs", ours, peer, note)


def build_figures(table: Table) -> Iterator[Figure]:
    ours, peer = table.builds.values()
    yield Figure("CREATE INDEX", "s", ours.seconds, peer.seconds)
    yield Figure("index on disk", "MB", ours.disk_bytes / MB, peer.disk_bytes / MB)


def curves(bench: Context, searches: Sequence[Search]) -> Iterator[Point]:
    """Each side's effort rises until it has passed the last target."""
    for effort in searches[0].efforts:
        searches = [search.at(effort) for search in searches]
        for search, timing in zip(searches, bench.race(searches, rounds=1), strict=True):
            p50, p99 = map(timing.microseconds, (50, 99))
            yield Point(search.server.name, effort, search.recall(), timing.rate, p50, p99)
        searches = [search for search in searches if search.recall() < TARGETS[-1]]
