"""Single inserts from several connections at once, timed until every row is linked."""

import time
from collections.abc import Iterator

from bench.context import Context
from bench.results import Figure

_WRITERS = 8
_ROWS = 3000


def run(bench: Context) -> Iterator[Figure]:
    with bench.table("written", min(bench.small_rows, bench.workload.loaded)) as table:
        inserts = bench.inserts(table, range(table.rows, table.rows + _ROWS))
        rates = []
        for server in bench.servers:
            start = time.perf_counter()
            server.client.run(inserts, calls=_ROWS, clients=_WRITERS)
            server.finish_linking(table.index)
            rates.append(_ROWS / (time.perf_counter() - start))
        note = f"{_ROWS:,} rows into {table.rows:,}"
        yield Figure(f"{_WRITERS} writers", "rows/s", rates[0], rates[1], note, True)
