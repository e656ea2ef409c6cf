"""The fastest ways to a good answer that a filtered search is measured against."""

from dataclasses import dataclass, replace

from bench.comparison import TARGETS
from bench.context import Context
from bench.search import Search
from bench.timing import race

_SORTS = {
    "a sort": {},
    "a sort of an index's matches": {"enable_seqscan": "off"},
    "a sort of a sequential scan": {"enable_indexscan": "off", "enable_bitmapscan": "off"},
}
_ITERATIVE = {
    "enable_sort": "off",
    "hnsw.iterative_scan": "relaxed_order",
    "hnsw.max_scan_tuples": 2**31 - 1,
    "hnsw.scan_mem_multiplier": 32,
}
_HOPELESS = 1.5  # times as slow as the best so far, which is more than two windows differ by


@dataclass(frozen=True)
class Rival:
    name: str
    search: Search
    rate: float  # in one short window, which only serves to choose


def _tried(bench: Context, name: str, search: Search) -> Rival:
    (timing,) = race([(search.server.client, search.statement)], bench.seconds / 2, rounds=1)
    return Rival(name, search, timing.rate)


def _fastest_sort(bench: Context, search: Search) -> Rival:
    """Adding 0 to the distance keeps the vector index out, and leaves the others to the planner.

    An application's statement cannot be changed, so a setting does that, and leaves bitmap scans.
    """
    no_vector_index = {"enable_indexscan": "off"} if search.whole_sql else {}
    sort = replace(search, order=search.order.replace("{d}", "({d} + 0)"), expected_plan="Sort")
    by_plan: dict[tuple[str, ...], tuple[str, Search]] = {}
    for name, settings in _SORTS.items():
        forced = replace(sort, settings={**settings, **no_vector_index})
        if not any(forced.uses_vector_index()):
            by_plan.setdefault(tuple(forced.plans()), (name, forced))
    return max((_tried(bench, *way) for way in by_plan.values()), key=lambda rival: rival.rate)


def our_best_exact(bench: Context, search: Search) -> Rival:
    """A sort, or the engine's exact scan."""
    exact = replace(search, settings={"ruvector.search_exactness": "exact"})
    rivals = _fastest_sort(bench, search), _tried(bench, "search_exactness = exact", exact)
    return max(rivals, key=lambda rival: rival.rate)


def peers_best(bench: Context, search: Search) -> Rival:
    """An iterative scan, if that reaches the recall while it is still faster than a sort."""
    sort = _fastest_sort(bench, search)
    iterative = replace(search, settings=_ITERATIVE, expected_plan="Order By")
    if not all(iterative.uses_vector_index()):
        return sort
    for effort in iterative.efforts:
        if _tried(bench, "", iterative.at(effort)).rate < sort.rate / _HOPELESS:
            break
        if iterative.at(effort).recall() >= TARGETS[0]:
            least = iterative.reaching(TARGETS[0])
            scan = _tried(bench, f"an iterative scan with {least.describe()}", least)
            return max(sort, scan, key=lambda rival: rival.rate)
    return sort
