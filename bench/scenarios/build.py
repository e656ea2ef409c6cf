"""The time to build an hnsw index, its size, and the engine's memory."""

from collections.abc import Iterator

from bench.comparison import build_figures
from bench.context import Context
from bench.results import Figure
from bench.servers import MB

_LINK_BYTES = 2 * 16 * 4  # a row's, in the lowest layer, at the default m


def run(bench: Context) -> Iterator[Figure]:
    table = bench.items
    yield from build_figures(table)
    raw = table.rows * bench.workload.data.dimensions * 4
    held = table.builds[bench.ours].engine_bytes
    multiple = (held - table.rows * _LINK_BYTES) / raw
    note = f"{multiple:.2f} times the size of the vectors, plus the links"
    yield Figure("engine memory", "MB", held / MB, note=note)
