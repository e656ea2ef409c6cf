"""An engine whose budget is a quarter of the raw vectors' size."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from bench.comparison import TARGETS, recalls, throughput
from bench.context import Context
from bench.results import Figure
from bench.servers import MB


def _private_mb(pid: int) -> float:
    return int(re.findall(r"RssAnon:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


def run(bench: Context) -> Iterator[Figure]:
    rows, target = bench.workload.loaded, TARGETS[0]
    budget = math.floor(bench.workload.data.rows[:rows].nbytes / 4 / MB)
    peer = bench.searches[1]
    with bench.alone(rows, {"ruvector.engine_memory_mb": budget}) as ours:
        db = ours.server.db
        builds = ours.table.builds[ours.server], peer.table.builds[peer.server]
        yield Figure("CREATE INDEX", "s", builds[0].seconds, builds[1].seconds)
        yield Figure("default settings: recall", "", ours.recall(), peer.recall(), "", True)
        searches = [search.reaching(target) for search in (ours, peer)]
        yield throughput(f"recall {target}", bench.race(searches), recalls(searches, target))

        tiers = db.rows("SELECT vector_count, tier FROM ruvector_tier_report('items')")
        counts = ", ".join(f"{count:,} {tier}" for count, tier in tiers)
        yield Figure("the budget", "MB", budget, note=f"vectors in each tier: {counts}")
        memory = db.value("SELECT ruvector_memory_detailed()")
        peak = f"at its peak {memory['peak_bytes'] / MB:.1f} MB"
        yield Figure("ruvector_memory_detailed", "MB", memory["current_bytes"] / MB, note=peak)
        pid = db.value("SELECT ruvector_worker_status()")["engine"]["pid"]
        note = "as Linux counts it (RssAnon)"
        yield Figure("the engine's private memory", "MB", _private_mb(pid), note=note)
