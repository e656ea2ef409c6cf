"""The recall that a setting gives on each side. Ours may be at most 0.01 below pgvector's."""

from collections.abc import Iterator, Sequence

from bench.context import Context
from bench.results import Figure
from bench.search import Search

_ALLOWED = 0.01


def _recalls(searches: Sequence[Search], setting: str, efforts: Sequence[int]) -> Iterator[Figure]:
    for effort in efforts:
        ours, peer = (search.at(effort).recall() for search in searches)
        note = "TOO LOW" if ours < peer - _ALLOWED else ""
        yield Figure(f"recall at {setting} = {effort}", "", ours, peer, note, more_is_better=True)


def run(bench: Context) -> Iterator[Figure]:
    yield from _recalls(bench.searches, "ef_search", (10, 40, 100))
    with bench.table("listed", bench.workload.loaded, "ivfflat") as table:
        yield from _recalls(bench.searches_of(table), "probes", (1, 3, 10))
