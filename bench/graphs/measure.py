"""Times Cypher beside SQL and Kuzu. The sides take turns, call by call, and must agree."""

import json
import random
import statistics
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import kuzu

from bench.datasets.dataset import Vectors
from bench.graphs.queries import MERGES, NEAREST, SHORTEST_LENGTH, TRAVERSALS, UNIQUE_KEY, Query
from bench.graphs.wordnet import WordNet
from bench.results import Figure
from scripts.sandbox import Session

_WARMING_CALLS = 10
_APPROXIMATE = 0.1  # two plans for a vector search can each miss another row
_MERGED_ROWS = 10_000
_MERGE_ROUNDS = 5
_CYPHER = "SELECT r ->> 'answer' FROM ruvector_cypher(%s, %s, %s::jsonb) AS r"

Call = Callable[[dict[str, Any]], list[Any]]


def prepare(db: Session) -> None:
    db.execute(SHORTEST_LENGTH)
    db.execute("SELECT ruvector_graph_create('by_cypher'), ruvector_graph_create('by_hand')")
    db.execute(UNIQUE_KEY)
    db.execute("CHECKPOINT")  # until its commit is flushed, no row is marked visible to all
    db.execute("VACUUM (FREEZE, ANALYZE) wordnet.nodes, wordnet.edges, glosses")


def _timed(call: Call, values: dict[str, Any]) -> tuple[float, list[Any]]:
    start = time.perf_counter()
    answer = call(values)
    return (time.perf_counter() - start) * 1000, sorted(answer)


def _figures(name: str, times: dict[str, list[float]]) -> Iterator[Figure]:
    ours = times.pop("Cypher")
    for side, theirs in times.items():
        means = f"means {statistics.mean(ours):.3g} and {statistics.mean(theirs):.3g}"
        medians = statistics.median(ours), statistics.median(theirs)
        yield Figure(name, "ms", *medians, note=means, against=side)


def _race(
    name: str, sides: dict[str, Call], calls: Sequence[dict[str, Any]], may_differ: float = 0
) -> Iterator[Figure]:
    """`may_differ` is the share of the calls on which the sides need not agree."""
    times: dict[str, list[float]] = {side: [] for side in sides}
    order = list(sides)
    differences = 0
    for number, values in enumerate(calls):
        order.reverse()  # whoever comes second finds the pages in the CPU's caches
        results = {side: _timed(sides[side], values) for side in order}
        differences += any(answer != results["Cypher"][1] for _, answer in results.values())
        if number >= _WARMING_CALLS:
            for side, (milliseconds, _) in results.items():
                times[side].append(milliseconds)
    if differences > may_differ * len(calls):
        raise RuntimeError(f"{name}: the sides give other answers on {differences} calls")
    return _figures(name, times)


def _postgres_sides(db: Session, query: Query) -> dict[str, Call]:
    def cypher(values: dict[str, Any]) -> list[Any]:
        return db.column(_CYPHER, ["wordnet", query.cypher, values["params"]])

    return {"Cypher": cypher, "SQL by hand": lambda values: db.column(query.sql, values)}


def _kuzu_side(connection: kuzu.Connection, text: str) -> Call:
    with warnings.catch_warnings(action="ignore"):  # it is deprecated, and faster
        statement = connection.prepare(text)

    def call(values: dict[str, Any]) -> list[Any]:
        used = {name: value for name, value in values.items() if f"${name}" in text}
        result: Any = connection.execute(statement, used)
        return [row[0] for row in result.get_all()]

    return call


def measure_reads(
    db: Session, peer: kuzu.Connection, wordnet: WordNet, vectors: Vectors, count: int
) -> Iterator[Figure]:
    nouns = [synset for synset, _, _ in wordnet.synsets if synset[0] == "n"]
    chance = random.Random(0)
    db.execute("""CREATE EXTENSION IF NOT EXISTS pg_prewarm;
                  SELECT pg_prewarm(oid) FROM pg_class WHERE relkind IN ('r', 'i')
                  AND relnamespace IN ('wordnet'::regnamespace, 'public'::regnamespace)""")
    db.prepare_threshold = 0  # so neither side is planned anew for each call
    with db.settings({"plan_cache_mode": "force_generic_plan"}):
        for query in TRAVERSALS:
            pairs = [dict(zip("ab", chance.sample(nouns, 2), strict=True)) for _ in range(count)]
            calls = [{**pair, "params": json.dumps(pair)} for pair in pairs]
            sides = _postgres_sides(db, query)
            yield from _race(query.name, sides, calls)
            if query.kuzu:
                sides = {"Cypher": sides["Cypher"], "Kuzu": _kuzu_side(peer, query.kuzu)}
                yield from _race(query.name, sides, calls)
        texts = [f"[{', '.join(f'{x:.8f}' for x in vector)}]" for vector in vectors[:count]]
        calls = [{"q": text, "params": f'{{"q": {text}}}'} for text in texts]
        yield from _race(NEAREST.name, _postgres_sides(db, NEAREST), calls, _APPROXIMATE)


def _merging_sides(db: Session, query: Query) -> dict[str, Call]:
    return {
        "Cypher": lambda values: db.column(_CYPHER, ["by_cypher", query.cypher, values["params"]]),
        "SQL by hand": lambda values: [db.execute(query.sql, values).rowcount],
    }


def measure_merges(db: Session, wordnet: WordNet) -> Iterator[Figure]:
    """Into an empty graph, and then again with other values."""
    chosen = random.Random(0).sample(wordnet.synsets, _MERGED_ROWS)
    contents = "SELECT external_id, labels, properties FROM {}.nodes ORDER BY 1, 3"
    for query in MERGES:
        times: dict[str, dict[str, list[float]]] = {"new": {}, "existing": {}}
        for _ in range(_MERGE_ROUNDS):
            db.execute("TRUNCATE by_cypher.nodes, by_hand.nodes CASCADE")
            db.vacuum("ruvector.merge_locks")  # as autovacuum would, which is off here
            for state, of_sides in times.items():
                rows = [
                    {"key": key, "props": {"name": name, "gloss": gloss, "state": state}}
                    for key, name, gloss in chosen
                ]
                values = {"params": json.dumps({"rows": rows})}
                for side, call in _merging_sides(db, query).items():
                    of_sides.setdefault(side, []).append(_timed(call, values)[0])
                if db.rows(contents.format("by_cypher")) != db.rows(contents.format("by_hand")):
                    raise RuntimeError(f"{query.name}: the two graphs differ")
        for state, of_sides in times.items():
            yield from _figures(f"{query.name}, {_MERGED_ROWS:,} {state} nodes", of_sides)
