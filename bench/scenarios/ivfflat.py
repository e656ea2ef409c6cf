"""An ivfflat index: its build, and searches at equal recall."""

from collections.abc import Iterator

from bench.comparison import TARGETS, build_figures, curves, latency, recalls, throughput
from bench.context import Context
from bench.results import Figure, Point


def run(bench: Context) -> Iterator[Figure | Point]:
    with bench.table("listed", bench.workload.loaded, "ivfflat") as table:
        yield from build_figures(table)
        untuned = bench.searches_of(table)
        yield from curves(bench, untuned)
        for target in TARGETS:
            searches = [search.reaching(target) for search in untuned]
            timings = bench.race(searches)
            note = f"{table.lists} lists; {recalls(searches, target)}"
            yield throughput(f"recall {target}, 1 client", timings, note)
            yield latency(f"recall {target}, 1 client", timings, 99)
