"""The distance operators in a plain sort, and the casts between precisions, with no index."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bench import wire
from bench.client import Statement
from bench.comparison import throughput
from bench.context import Context
from bench.recall import K
from bench.results import Figure
from bench.servers import Server
from bench.timing import Timing, race

_OPERATORS = ("<->", "<#>", "<=>", "<+>")
_CASTS = {"vector": "halfvec", "halfvec": "vector"}  # Each has a table, which is named for it.
_QUERIES = 100


def _load(bench: Context, server: Server, rows: int) -> None:
    data = bench.workload.data
    for kind in _CASTS:
        server.db.execute(f"CREATE TABLE {kind}s (embedding {kind}({data.dimensions}), id bigint)")
    with server.db.cursor().copy("COPY vectors FROM STDIN (FORMAT binary)") as copy:
        for piece in wire.copy_data(data.rows[:rows], np.arange(rows)):
            copy.write(piece)
    server.db.execute("INSERT INTO halfvecs SELECT * FROM vectors")
    server.db.execute("VACUUM (FREEZE, ANALYZE) vectors, halfvecs")


def _race(bench: Context, sql: str, parameters: Path) -> list[Timing]:
    statement = Statement(sql, parameters, {"max_parallel_workers_per_gather": 0})
    entries = [(server.client, statement) for server in bench.servers]
    ours, peer = (client.run(statement, calls=1).answers[0] for client, _ in entries)
    if ours[0] != peer[0]:  # Further down, near ties fall by the order in which a side adds.
        raise RuntimeError(f"{sql}: the answers differ: {ours} and {peer}")
    return race(entries, bench.seconds, bench.rounds)


def run(bench: Context) -> Iterator[Figure]:
    rows = min(bench.small_rows, bench.workload.loaded)
    queries = bench.parameters(map(wire.vector, bench.workload.data.queries[:_QUERIES]))
    first_id = bench.parameters([struct.pack(">q", 0)])
    try:
        for server in bench.servers:
            _load(bench, server, rows)
        for kind, other in _CASTS.items():
            for operator in _OPERATORS:
                order = f"embedding {operator} (SELECT $1::vector::{kind})"
                timings = _race(
                    bench, f"SELECT id FROM {kind}s ORDER BY {order} LIMIT {K}", queries
                )
                yield throughput(f"sort {rows:,} rows by `{kind} {operator}`", timings)
            sql = f"SELECT count(embedding::{other}) FROM {kind}s WHERE id >= $1"
            timings = _race(bench, sql, first_id)
            yield throughput(f"cast {rows:,} rows from `{kind}` to `{other}`", timings)
    finally:
        for server in bench.servers:
            server.db.execute("DROP TABLE IF EXISTS vectors, halfvecs")
