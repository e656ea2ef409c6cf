"""Searches while another connection inserts rows at a steady rate."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from bench.client import Window
from bench.comparison import TARGETS, each_side, latency, throughput
from bench.context import Context
from bench.results import Figure
from bench.timing import Timing

_ROWS_A_SECOND = 200
_MOST_ROWS = 1000  # of the workload's spare rows; `inserts` needs the others


def run(bench: Context) -> Iterator[Figure]:
    table, target = bench.items, TARGETS[0]
    searches = [search.reaching(target) for search in bench.searches]
    bench.race(searches, rounds=1)  # warms them
    rows = max(min(round(2 * bench.seconds * _ROWS_A_SECOND), _MOST_ROWS // bench.rounds), 1)
    inserts = bench.inserts(table, table.take_spare_rows(rows * bench.rounds))
    reads: list[list[Window]] = [[], []]
    writes: list[list[Window]] = [[], []]
    with ThreadPoolExecutor(1) as pool:
        for first in range(0, rows * bench.rounds, rows):
            for side, search in enumerate(searches):
                server = search.server
                writing = pool.submit(
                    server.writer.run, inserts, calls=rows, first=first, interval=1 / _ROWS_A_SECOND
                )
                reads[side].append(
                    server.client.run(search.statement, seconds=rows / _ROWS_A_SECOND, first=first)
                )
                writes[side].append(writing.result())
                server.finish_linking(table.index)

    timings = [Timing(windows) for windows in reads]
    found = each_side(replace(search, truth=table.truth) for search in searches)
    kept_up = " and ".join(f"{Timing(windows).rate:.0f}" for windows in writes)
    note = f"the writer inserted {kept_up} rows/s; afterwards {found}"
    yield throughput("beside a writer", timings, note)
    yield latency("beside a writer", timings, 99)
