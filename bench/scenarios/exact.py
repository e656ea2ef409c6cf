"""`search_exactness = exact`, against the peer's sequential scan."""

from collections.abc import Iterator
from dataclasses import replace

from bench.comparison import throughput
from bench.context import Context
from bench.results import Figure


def run(bench: Context) -> Iterator[Figure]:
    ours, peer = bench.searches
    timings = bench.race(
        [
            replace(ours, settings={**ours.settings, "ruvector.search_exactness": "exact"}),
            replace(peer, settings={"enable_indexscan": "off"}, expected_plan="Seq Scan"),
        ]
    )
    found = [ours.truth.recall(timing.parameters, timing.answers) for timing in timings]
    yield throughput("exact search", timings, "recall {:.4f} and {:.4f}".format(*found))
