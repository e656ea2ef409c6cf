"""VACUUM after a tenth of the rows are deleted, with the graph's repair."""

import time
from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np

from bench.context import Context
from bench.recall import Truth
from bench.results import Figure


def run(bench: Context) -> Iterator[Figure]:
    data = bench.workload.data
    is_small = bench.workload.loaded <= bench.small_rows
    with nullcontext(bench.items) if is_small else bench.table("part", bench.small_rows) as table:
        seconds = []
        for server in bench.servers:
            server.repair_and_save(table.name)
            server.db.execute(f"DELETE FROM {table.name} WHERE id % 10 = 0")
            server.db.execute("CHECKPOINT")
            start = time.perf_counter()
            server.db.execute(f"VACUUM {table.name}")
            server.repair_and_save(table.name)
            seconds.append(time.perf_counter() - start)
        note = f"after deleting a tenth of {table.rows:,} rows"
        yield Figure("VACUUM and repair", "s", seconds[0], seconds[1], note)

        ids = np.arange(len(data.rows))
        table.truth = Truth(data, data.queries, (ids < table.rows) & (ids % 10 != 0))
        ours, peer = (search.recall() for search in bench.searches_of(table))
        yield Figure("recall afterwards", "", ours, peer, "default settings", more_is_better=True)
