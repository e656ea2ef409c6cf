"""Twenty rounds of replacing a fifth of the rows, with only the background workers to clean up."""

from collections.abc import Iterator

from bench.context import Context
from bench.results import Figure
from bench.search import Search
from bench.servers import MB
from bench.table import Table
from scripts.sandbox import wait_until

_ROUNDS = 20
_FRESH = "a fresh index"
_HURRIED = {
    "autovacuum": "on",
    "autovacuum_naptime": 1,
    "autovacuum_vacuum_scale_factor": 0.1,
    "autovacuum_vacuum_cost_delay": 0,
    "ruvector.maintenance_interval_secs": 1,
    "ruvector.enable_stats": "off",  # measuring recall every second would disturb the timing
}


def _replace(search: Search, old: range, new: range) -> None:
    """Returns once autovacuum has freed the old rows, and the maintenance worker is content."""
    db = search.server.db
    db.execute("DELETE FROM items WHERE id >= %s AND id < %s", [old.start, old.stop])
    search.table.copy(search.server, new)
    db.execute("SELECT pg_stat_force_next_flush()")
    is_clean = """SELECT pg_stat_get_dead_tuples('items'::regclass) = 0 AND backlog = 0 AND
                         fragmentation <= current_setting('ruvector.compaction_threshold')::float8
                  FROM ruvector.indexes"""
    wait_until(lambda: db.value(is_clean), "autovacuum and the maintenance worker")


def run(bench: Context) -> Iterator[Figure]:
    # The rows go round a ring of twice their number, and so end as they began.
    step = min(bench.small_rows, len(bench.workload.data.rows) // 2, bench.workload.loaded) // 5
    fifths = [range(i * step, (i + 1) * step) for i in range(10)]
    with bench.alone(5 * step, _HURRIED) as churned:
        server = churned.server
        sizes = []
        for turn in range(_ROUNDS):
            _replace(churned, fifths[turn % 10], fifths[(turn + 5) % 10])
            disk = server.db.value("SELECT pg_relation_size(%s)", [churned.table.index])
            sizes.append((disk / MB, server.engine_bytes() / MB))

        table = Table("fresh", bench.workload, [server], 5 * step, "hnsw")
        (fresh,), build = bench.searches_of(table), table.builds[server]
        note = f"{table.rows:,} rows, default settings"
        yield Figure("recall", "", churned.recall(), fresh.recall(), note, True, _FRESH)
        p50 = [timing.microseconds(50) for timing in bench.race([churned, fresh])]
        yield Figure("p50", "µs", p50[0], p50[1], against=_FRESH)
        built = {"index on disk": build.disk_bytes, "engine memory": build.engine_bytes}
        for (measure, size), course in zip(built.items(), zip(*sizes, strict=True), strict=True):
            note = "after every fifth round: " + ", ".join(f"{mb:.1f}" for mb in course[4::5])
            yield Figure(measure, "MB", course[-1], size / MB, note, against=_FRESH)
