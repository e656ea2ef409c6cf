"""Recall, speed and size with every vector in one tier."""

from collections.abc import Iterator
from dataclasses import replace

from bench.comparison import TARGETS
from bench.context import Context
from bench.results import Figure
from bench.search import Search
from scripts.sandbox import wait_until

# A search makes its answer hot, so each query is asked once, and they are few beside the rows.
_QUERIES = 300
_TIERS = ("hot", "warm", "cool", "cold")


def _demote(search: Search, tier: str) -> None:
    """Has the maintenance worker put every vector there, and then leave them alone."""
    db = search.server.db
    depth = _TIERS.index(tier)
    idle = ["0"] * depth + ["1 day"] * (len(_TIERS) - 1 - depth)
    policy = "SELECT ruvector_set_tiers('items', %s, %s, %s, %s)"
    count = "SELECT vector_count FROM ruvector_tier_report('items') WHERE tier = %s"
    db.execute(policy, [*idle, True])
    wait_until(lambda: db.value(count, [tier]) == search.table.rows, f"all to be {tier}")
    db.execute(policy, [*idle, False])


def run(bench: Context) -> Iterator[Figure]:
    with bench.alone(bench.workload.loaded, {"ruvector.tier_check_interval_secs": 1}) as untuned:
        search = untuned.reaching(TARGETS[-1])
        server, calls = search.server, min(_QUERIES, len(search.truth.queries))
        for tier in _TIERS:
            for exactness in ("fast", "balanced"):
                settings = {**search.settings, "ruvector.search_exactness": exactness}
                statement = replace(search, settings=settings).statement
                server.client.run(statement, calls=calls, first=calls)  # warms the connection
                _demote(search, tier)
                held = server.engine_bytes() / search.table.rows
                window = server.client.run(statement, calls=calls)
                recall = search.truth.recall(window.parameters, window.answers)
                note = f"recall {recall:.3f} at ef_search = {search.effort}"
                note += f"; the engine holds {held:,.0f} bytes a row, links included"
                yield Figure(f"{tier}, {exactness}", "queries/s", window.rate, note=note)
