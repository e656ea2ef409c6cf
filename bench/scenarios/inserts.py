"""Inserts into the indexed table, timed until every row is linked, and the WAL that they cost."""

import time
from collections.abc import Callable, Iterator

from bench.context import Context
from bench.results import Figure
from bench.servers import Server

_COPIED_ROWS = 2000
_SINGLE_ROWS = 1000


def _measure(
    bench: Context, how: str, rows: int, insert: Callable[[Server], object]
) -> Iterator[Figure]:
    table = bench.items
    rates, wal = [], []
    for server in bench.servers:
        server.repair_and_save(table.name)  # what came before is not charged to these rows
        server.db.execute("CHECKPOINT")
        position, start = server.wal_position(), time.perf_counter()
        insert(server)
        server.finish_linking(table.index)
        rates.append(rows / (time.perf_counter() - start))
        server.repair_and_save(table.name)
        wal.append((server.wal_position() - position) / rows)
    yield Figure(how, "rows/s", rates[0], rates[1], f"{rows:,} rows", more_is_better=True)
    yield Figure(f"{how}: WAL a row", "bytes", wal[0], wal[1], "after a checkpoint; links saved")


def run(bench: Context) -> Iterator[Figure]:
    table = bench.items
    copied = table.take_spare_rows(_COPIED_ROWS)
    yield from _measure(bench, "COPY", len(copied), lambda side: table.copy(side, copied))
    single = bench.inserts(table, table.take_spare_rows(_SINGLE_ROWS))
    yield from _measure(
        bench, "single rows", _SINGLE_ROWS, lambda side: side.client.run(single, calls=_SINGLE_ROWS)
    )
    ours, peer = (search.recall() for search in bench.searches_of(table))
    yield Figure("recall afterwards", "", ours, peer, "default settings", more_is_better=True)
