"""Two indexes that are searched in turn, on budgets from ample down to 1 MB."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

from bench.comparison import TARGETS, recalls, throughput
from bench.context import Context
from bench.recall import K
from bench.results import Figure
from bench.search import Search
from bench.servers import MB, Server
from bench.table import Table
from scripts.sandbox import wait_until

_TIERS = """SELECT coalesce(string_agg(tier, ' and '), 'on its pages') FROM ruvector.indexes,
            LATERAL (SELECT * FROM ruvector_tier_report(%s) WHERE loaded) t
            WHERE table_name = %s::regclass AND t.vector_count > 0"""


def _set_budget(server: Server, megabytes: int) -> None:
    def has_taken_it() -> bool:
        memory = server.db.value("SELECT ruvector_memory_detailed()")
        return bool(memory["current_mb"] <= memory["limit_mb"] == megabytes)

    server.db.execute("SELECT ruvector_worker_config(engine_memory_mb => %s)", [megabytes])
    wait_until(has_taken_it, "the engine to keep to its budget")


def _in_turn(search: Search, tables: tuple[Table, Table]) -> Search:
    """The tables have the same rows, so the recall is that of the first one's answers."""
    first, second = (f"SELECT id FROM {t.name} ORDER BY {{d}} LIMIT {K}" for t in tables)
    return replace(
        search, whole_sql=f"({first}) UNION ALL SELECT id FROM ({second}) s WHERE id < (SELECT 0)"
    )


def run(bench: Context) -> Iterator[Figure]:
    ours, rows = bench.ours, min(bench.small_rows, bench.workload.loaded)
    with (
        bench.table("first", rows) as first,
        bench.table("second", rows) as second,
        bench.reconfigured(ours, {"ruvector.maintenance_interval_secs": 300}),
    ):
        tables = first, second
        for table in tables:
            table.warm(ours)
        our_search, peer = (_in_turn(s, tables) for s in bench.searches_of(first))
        peer = peer.reaching(TARGETS[0])
        whole = math.ceil(1.1 * first.builds[ours].engine_bytes / MB)
        for budget in sorted({2 * whole, *(max(whole >> half, 1) for half in range(8)), 1})[::-1]:
            _set_budget(ours, budget)
            ours.client.run(our_search.statement, seconds=1.5)  # until each is loaded or refused
            searches = [replace(our_search, _recalls={}).reaching(TARGETS[0]), peer]
            timings = bench.race(searches)
            held = "; ".join(ours.db.value(_TIERS, [t.name, t.name]) for t in tables)
            note = f"the indexes are {held}; {recalls(searches, TARGETS[0])}"
            yield throughput(f"both indexes on {budget:,} MB", timings, note)

        _set_budget(ours, whole // 2)
        ours.client.run(our_search.statement, seconds=1.5)
        _set_budget(ours, 3 * whole)
        start = time.perf_counter()
        wait_until(
            lambda: all(ours.db.value(_TIERS, [t.name, t.name]) == "hot" for t in tables), "hot"
        )
        yield Figure("hot again after the budget is raised", "s", time.perf_counter() - start)
        ours.db.execute("ALTER SYSTEM RESET ruvector.engine_memory_mb")
