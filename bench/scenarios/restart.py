"""The time from launching the server to the first answer. The system's file cache stays warm."""

import time
from collections.abc import Iterator

from bench.context import Context
from bench.results import Figure


def run(bench: Context) -> Iterator[Figure]:
    table = bench.items
    waits, reads = [], []
    for search in bench.searches:
        server = search.server
        launched = server.restart()
        server.client.run(search.statement, calls=1)
        waits.append(time.perf_counter() - launched)
        search.check_plan()
        server.finish_linking(table.index)
        start = time.perf_counter()
        server.db.execute("SELECT pg_prewarm(%s)", [table.index])
        reads.append(time.perf_counter() - start)
        table.warm(server)
    share = waits[0] / table.builds[bench.ours].seconds
    note = f"RuVector's wait is {share:.2f} of its build time"
    note += f"; pg_prewarm takes {reads[0]:.2f} s just to read its index"
    yield Figure("first answer", "s", waits[0], waits[1], note)
