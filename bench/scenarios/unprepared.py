"""Each type's searches as frameworks send them, at no less than pgvector's recall."""

import statistics
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bench import forms
from bench.client import Statement
from bench.comparison import each_side, throughput
from bench.context import Context
from bench.forms import Form
from bench.recall import K, RankedTruth
from bench.results import Figure
from bench.search import Search
from bench.table import DerivedTable, Table
from bench.timing import race

_DEEP = 100
_BATCH = 100
_CONNECTIONS = 15


def _searches(bench: Context, table: Table, form: Form, limit: int = K) -> list[Search]:
    truth = RankedTruth(bench.workload.data.queries, form.distances, limit)
    queries = bench.parameters(query.encode() for query in form.queries)
    return [
        replace(s, truth=truth, parameters=queries, prepared=False, limit=limit, example=example)
        for s in bench.searches_of(table)
        for example in form.queries[:1]
    ]


def _matched(searches: Sequence[Search], peers_effort: int) -> list[Search]:
    ours, peer = searches[0], searches[1].at(peers_effort)
    return [ours.reaching(peer.recall(), from_one=True), peer]


def _race(bench: Context, name: str, form: Form, searches: Sequence[Search]) -> Figure:
    """The floor parses the same literal, and fetches as many rows by primary key."""
    ours = searches[0]
    random, rows = np.random.default_rng(0), ours.table.rows
    keys = (",".join(map(str, random.integers(rows, size=ours.limit))) for _ in form.queries)
    floor = Statement(
        f"SELECT id FROM {ours.table.name} WHERE $1::{form.type}({form.dimensions}) IS NOT NULL"
        " AND id = ANY ($2) AND embedding IS NOT NULL",
        bench.parameters(map(str.encode, form.queries), (f"{{{k}}}".encode() for k in keys)),
        prepared=False,
    )
    entries = [*((s.server.client, s.statement) for s in searches), (ours.server.client, floor)]
    *timings, of_floor = race(entries, bench.seconds, bench.rounds)
    over = f"RuVector takes {of_floor.rate / timings[0].rate:.2f} times as long as the floor"
    return throughput(name, timings, f"{each_side(searches)}; {over}")


def _build(name: str, table: Table) -> Figure:
    return Figure.of_sides(f"{name}: CREATE INDEX", "s", (b.seconds for b in table.builds.values()))


def _in_batches(bench: Context, form: Form, searches: Sequence[Search]) -> Figure:
    sql = (
        "SELECT id FROM unnest($1::vector[]) AS q, LATERAL"
        f" (SELECT id FROM items ORDER BY embedding {form.operator} q LIMIT {K}) AS nearest"
    )
    arrays = [
        "{" + ",".join(f'"{query}"' for query in form.queries[first : first + _BATCH]) + "}"
        for first in range(0, len(form.queries), _BATCH)
    ]
    parameters = bench.parameters(map(str.encode, arrays))
    batches = [
        replace(s, whole_sql=sql, parameters=parameters, example=arrays[0]) for s in searches
    ]
    figure = throughput(f"vector, {_BATCH} queries in a statement", bench.race(batches))
    return replace(figure, unit="statements/s")


def _first_search(search: Search, query: str) -> float:
    """In milliseconds, on a new connection."""
    with search.server.cluster.connect() as db:
        start = time.perf_counter()
        db.execute(search.statement.sql.replace("$1", "%s"), [query], prepare=False)
        return (time.perf_counter() - start) * 1e3


def _vector(bench: Context, form: Form) -> Iterator[Figure]:
    yield _build("vector", bench.items)
    matched = _matched(_searches(bench, bench.items, form), 40)
    yield _race(bench, "vector, top 10", form, matched)
    deep = _matched(_searches(bench, bench.items, form, _DEEP), _DEEP)
    yield _race(bench, f"vector, top {_DEEP}", form, deep)
    yield _in_batches(bench, form, matched)
    waits = [[_first_search(s, query) for s in matched] for query in form.queries[:_CONNECTIONS]]
    medians = map(statistics.median, zip(*waits, strict=True))
    yield Figure("vector, a connection's first search", "ms", next(medians), next(medians))

    for limit in (1, K, _DEEP):
        # pgvector returns no more rows than its effort.
        searches = [s.at(max(limit, 40)) for s in _searches(bench, bench.items, form, limit)]
        note = f"both at ef_search = {searches[0].effort}"
        ours, peer = (search.recalls() for search in searches)
        yield Figure(f"vector: recall@{limit}", "", ours.mean(), peer.mean(), note, True)
        if limit == K:
            worst = [np.sort(each)[: max(len(each) // 20, 1)].mean() for each in (ours, peer)]
            yield Figure("vector: recall of the worst 5%", "", worst[0], worst[1], note, True)


def run(bench: Context) -> Iterator[Figure]:
    data = bench.workload.data.first(bench.workload.loaded)
    vector = forms.as_vector(data)
    yield from _vector(bench, vector)
    for name, method, form in (
        ("ivfflat", "ivfflat", vector),
        ("halfvec, inner product", "hnsw", forms.as_halfvec(data)),
        ("bit", "hnsw", forms.as_bit(data)),
        ("sparsevec, inner product", "hnsw", forms.as_sparsevec(data)),
    ):
        if form is not None:
            table = DerivedTable("derived", bench.items, form, method)
            yield _build(name, table)
            effort = round(table.lists**0.5) if method == "ivfflat" else 40
            yield _race(bench, name, form, _matched(_searches(bench, table, form), effort))
            table.drop()
