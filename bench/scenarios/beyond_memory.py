"""Vectors of four times the memory that each server has. The system's file cache stays warm."""

from collections.abc import Iterator
from dataclasses import replace

from bench.comparison import TARGETS, recalls, throughput
from bench.context import Context
from bench.results import Figure
from bench.servers import MB

_ENGINE_SHARE = 0.8


def run(bench: Context) -> Iterator[Figure]:
    searches = bench.searches
    total = bench.workload.data.rows[: bench.workload.loaded].nbytes // 4 // MB
    engine = round(_ENGINE_SHARE * total)
    ours = {"shared_buffers": f"{total - engine}MB", "ruvector.engine_memory_mb": engine}
    with (
        bench.reconfigured(bench.ours, ours),
        bench.reconfigured(bench.peer, {"shared_buffers": f"{total}MB"}),
    ):
        bench.ours.client.run(searches[0].statement, seconds=2)
        tiers = bench.ours.db.value(
            "SELECT string_agg(vector_count || ' ' || tier, ', ')"
            " FROM ruvector_tier_report('items')"
        )
        searches = [replace(search, _recalls={}).reaching(TARGETS[0]) for search in searches]
        note = (
            f"the engine has {engine} MB of it, and holds {tiers}; {recalls(searches, TARGETS[0])}"
        )
        yield throughput(f"{total} MB in all", bench.race(searches), note)
