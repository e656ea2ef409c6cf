"""A scenario is a module whose `run` takes a `Context` and yields its results."""

from collections.abc import Callable, Iterator

from bench.context import Context
from bench.results import Result
from bench.scenarios import (
    beyond_memory,
    budget,
    build,
    churn,
    degradation,
    engine,
    exact,
    filter_columns,
    filters,
    inserts,
    ivfflat,
    learning,
    monitoring,
    neighbours,
    operators,
    restart,
    same_settings,
    scaling,
    search,
    tiers,
    tight_memory,
    unprepared,
    vacuum,
    writer,
    writers,
)

# In the order in which they run. Those from `neighbours` on change the shared table.
SCENARIOS: dict[str, Callable[[Context], Iterator[Result]]] = {
    "build": build.run,
    "search": search.run,
    "unprepared": unprepared.run,
    "same_settings": same_settings.run,
    "exact": exact.run,
    "operators": operators.run,
    "scaling": scaling.run,
    "filters": filters.run,
    "filter_columns": filter_columns.run,
    "ivfflat": ivfflat.run,
    "engine": engine.run,
    "budget": budget.run,
    "tiers": tiers.run,
    "churn": churn.run,
    "monitoring": monitoring.run,
    "degradation": degradation.run,
    "learning": learning.run,
    "restart": restart.run,
    "tight_memory": tight_memory.run,
    "beyond_memory": beyond_memory.run,
    "neighbours": neighbours.run,
    "writer": writer.run,
    "writers": writers.run,
    "inserts": inserts.run,
    "vacuum": vacuum.run,
}
