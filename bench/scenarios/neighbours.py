"""Short searches beside long work, and the engine's locks under many clients."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import psycopg

from bench.comparison import TARGETS
from bench.context import Context
from bench.results import Figure
from bench.search import Search
from bench.servers import Server
from bench.timing import Timing
from scripts.sandbox import Session, literal

_PACE = 0.002  # seconds between the short searches
_CLIENTS = 64
_WIDE = """CREATE TEMP TABLE wide AS
           SELECT repeat('1', 40000000)::bit(40000000) AS b FROM generate_series(1, 5)"""

Work = Callable[[Session], object]


def _beside(bench: Context, search: Search, others: Sequence[Work]) -> Timing:
    """Each of the others is repeated in a session of its own."""
    done = threading.Event()

    def repeat(work: Work) -> None:
        with search.server.cluster.connect() as db:
            while not done.is_set():
                work(db)

    with ThreadPoolExecutor(len(others)) as pool:
        running = [pool.submit(repeat, work) for work in others]
        try:
            time.sleep(0.2)
            seconds = 3 * bench.seconds * bench.rounds
            return Timing(
                [search.server.client.run(search.statement, seconds=seconds, interval=_PACE)]
            )
        finally:
            done.set()
            for work in running:
                work.result()


def _figures(measure: str, timings: Sequence[Timing]) -> Iterator[Figure]:
    for name, percentile in (("p50", 50), ("p99", 99), ("slowest", 100)):
        waits = (timing.microseconds(percentile) / 1e3 for timing in timings)
        yield Figure.of_sides(f"{measure}: {name}", "ms", waits)


def _exact_scan(bench: Context, server: Server, limit: int) -> Work:
    data = bench.workload.data
    exact = (
        "ruvector.search_exactness = exact" if server is bench.ours else "enable_indexscan = off"
    )
    sql = (
        f"SET {exact}; SET max_parallel_workers_per_gather = 0; SELECT count(*) FROM (SELECT FROM"
        f" items ORDER BY embedding {data.operator} '{literal(data.queries[0])}' LIMIT {limit}) s"
    )
    return lambda db: db.execute(sql)


def _insert_and_delete(bench: Context) -> Work:
    row = literal(-bench.workload.data.rows[0])

    def work(db: Session) -> None:
        db.execute("INSERT INTO items (id, embedding) VALUES (-1, %s)", [row])
        db.execute("DELETE FROM items WHERE id = -1")
        time.sleep(0.01)

    return work


def _tier_pass(bench: Context) -> Work:
    def work(db: Session) -> None:
        for megabytes in (bench.items.builds[bench.ours].engine_bytes // 3 // 2**20, 4096):
            db.execute("SELECT ruvector_worker_config(engine_memory_mb => %s)", [megabytes])
            time.sleep(0.5)
        db.execute("SELECT ruvector_prewarm(%s)", [bench.items.index])

    return work


def _lock_figures(bench: Context) -> Iterator[Figure]:
    with bench.table("busy", min(bench.small_rows, bench.workload.loaded) // 4) as table:
        inserts = bench.inserts(table, range(table.rows, table.rows + 4000))
        search = bench.searches_of(table)[0]
        ours = bench.ours
        stats = "SELECT ruvector_worker_stats()"
        before = ours.db.value(stats)
        half = _CLIENTS // 2
        with ThreadPoolExecutor(1) as pool:
            writing = pool.submit(ours.writer.run, inserts, calls=4000, clients=half)
            searches = 0
            while not writing.done():
                searches += len(
                    ours.client.run(search.statement, seconds=0.1, clients=half).latencies
                )
            commits = len(writing.result().latencies)
        ours.finish_linking(table.index)
        after = ours.db.value(stats)
    exclusive, waits, waited = (
        after[key] - before[key] for key in ("exclusive_locks", "lock_waits", "lock_wait_us")
    )
    note = f"{half} clients made {commits:,} commits, and {half} others {searches:,} searches"
    yield Figure("exclusive locks of the index", "for each commit", exclusive / commits, note=note)
    note = f"each for {waited / np.maximum(waits, 1):,.0f} µs on average"
    yield Figure(
        "waits for that lock", "for each statement", waits / (commits + searches), note=note
    )


def run(bench: Context) -> Iterator[Figure]:
    searches = [search.reaching(TARGETS[0]) for search in bench.searches]
    bench.race(searches, rounds=1)  # warms them
    deep = bench.workload.loaded // 2
    for measure, limit in (("three exact scans", 10), (f"three scans of {deep:,} rows", deep)):
        timings = [_beside(bench, s, [_exact_scan(bench, s.server, limit)] * 3) for s in searches]
        yield from _figures(f"beside {measure}", timings)
    timings = [
        _beside(bench, s, [_exact_scan(bench, s.server, deep), _insert_and_delete(bench)])
        for s in searches
    ]
    yield from _figures("beside a long scan and an inserter", timings)
    yield from _figures(
        "while the index is demoted and restored",
        [_beside(bench, searches[0], [_tier_pass(bench)])],
    )
    bench.ours.db.execute("ALTER SYSTEM RESET ruvector.engine_memory_mb")
    yield from _lock_figures(bench)

    with bench.ours.cluster.connect() as db:
        db.execute(_WIDE)
        start = time.perf_counter()
        with suppress(psycopg.errors.ProgramLimitExceeded):
            db.execute("CREATE INDEX ON wide USING ivfflat (b bit_hamming_ops) WITH (lists = 2)")
            raise RuntimeError("an ivfflat index on bit(40000000) was not refused")
        yield Figure(
            "refusing `ivfflat` on `bit(40000000)`", "ms", (time.perf_counter() - start) * 1e3
        )
