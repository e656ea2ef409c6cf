"""The first searches after a restart, and the load. The system's file cache stays warm."""

import statistics
import time
from collections.abc import Iterator
from dataclasses import replace

from bench.context import Context
from bench.results import Figure
from bench.search import Search
from scripts.sandbox import wait_until

_TIMEOUT_MS = 50


def _first_search(search: Search, query: int) -> float:
    """In milliseconds, on a session that is already connected."""
    search.server.restart()
    return search.server.client.run(search.statement, calls=1, first=query).latencies[0] * 1e3


def _seconds(bench: Context, sql: str) -> float:
    start = time.perf_counter()
    bench.ours.db.execute(sql, [bench.items.index])
    return time.perf_counter() - start


def run(bench: Context) -> Iterator[Figure]:
    table, ours = bench.items, bench.ours
    searches = bench.searches
    for server in bench.servers:
        server.restart()
        table.warm(server)  # the system may have dropped its files while the other side built
    rounds = range(2 * bench.rounds + 1)
    waits = [statistics.median(_first_search(s, query) for query in rounds) for s in searches]
    yield Figure.of_sides("first search", "ms", waits, f"the median of {len(rounds)} restarts")

    ours.restart()
    hurried = replace(
        searches[0], settings={**searches[0].settings, "statement_timeout": _TIMEOUT_MS}
    )
    is_loaded = "SELECT loaded FROM ruvector.indexes WHERE index_oid = %s::regclass"
    latencies: list[float] = []

    def search_on() -> bool:
        window = ours.client.run(hurried.statement, calls=10, first=len(latencies))
        latencies.extend(window.latencies)
        return bool(ours.db.value(is_loaded, [table.index]))

    wait_until(search_on, "the load", timeout=600)
    note = f"none of {len(latencies):,} failed under a statement_timeout of {_TIMEOUT_MS} ms"
    yield Figure("slowest search until the index is loaded", "ms", max(latencies) * 1e3, note=note)

    loads, reads = [], []
    for _ in range(bench.rounds):
        ours.restart()
        ours.db.execute("SELECT ruvector_worker_stop()")
        reads.append(_seconds(bench, "SELECT pg_prewarm(%s)"))
        ours.db.execute(
            "INSERT INTO ruvector.stored_index_stats VALUES (%s::regclass, NULL, false, now())"
            " ON CONFLICT (index_oid) DO UPDATE SET in_use = false",  # so it is not preloaded
            [table.index],
        )
        ours.restart()
        ours.db.execute("SELECT ruvector_worker_start()")
        loads.append(_seconds(bench, "SELECT ruvector_prewarm(%s)"))
    ours.db.execute("DELETE FROM ruvector.stored_index_stats")
    load, read = statistics.median(loads), statistics.median(reads)
    note = f"ruvector_prewarm takes {load:.2f} s, and pg_prewarm {read:.2f} s"
    yield Figure("load", "times a read of the index", load / read, note=note)
    for server in bench.servers:
        table.warm(server)
