"""A scenario is a module whose `run` takes a `Context` and yields figures and points of curves."""

from collections.abc import Callable, Iterator

from bench.context import Context
from bench.results import Figure, Point
from bench.scenarios import (
    build,
    exact,
    filters,
    inserts,
    ivfflat,
    restart,
    scaling,
    search,
    vacuum,
    writer,
)

# In the order in which they run. Those from `writer` on change the shared table.
SCENARIOS: dict[str, Callable[[Context], Iterator[Figure | Point]]] = {
    "build": build.run,
    "search": search.run,
    "exact": exact.run,
    "scaling": scaling.run,
    "filters": filters.run,
    "ivfflat": ivfflat.run,
    "restart": restart.run,
    "writer": writer.run,
    "inserts": inserts.run,
    "vacuum": vacuum.run,
}
