"""Builds and searches through SQL, against GIN with ts_rank and against pg_textsearch."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bench.client import Statement, write_parameters
from bench.progress import step
from bench.results import Figure
from bench.servers import MB, Server
from bench.timing import race

_WAYS = {"prepared": True, "unprepared": False}


@dataclass(frozen=True)
class Side:
    name: str
    server: Server
    table: str
    build: str  # of the index `<table>_index`
    search: str
    expected_plan: str


def ours(server: Server) -> Side:
    return Side(
        "RuVector",
        server,
        "docs",
        "CREATE INDEX docs_index ON docs USING rubm25 (body)",
        "SELECT id FROM docs ORDER BY body <&> $1 LIMIT 10",
        "Index Scan using docs_index",
    )


def gin(server: Server) -> Side:
    """It too finds the rows with any of the words. Its build includes a column to rank by."""
    query = "replace(plainto_tsquery('english', $1)::text, '&', '|')::tsquery"
    return Side(
        "GIN and ts_rank",
        server,
        "ranked",
        "ALTER TABLE ranked ADD words tsvector GENERATED ALWAYS AS (to_tsvector('english', body))"
        " STORED; CREATE INDEX ranked_index ON ranked USING gin (words)",
        f"SELECT id FROM ranked WHERE words @@ (SELECT {query})"
        f" ORDER BY ts_rank(words, (SELECT {query})) DESC LIMIT 10",
        "Bitmap Index Scan on ranked_index",
    )


def textsearch(server: Server) -> Side:
    return Side(
        "pg_textsearch",
        server,
        "docs",
        "CREATE INDEX docs_index ON docs USING bm25 (body) WITH (text_config = 'english')",
        "SELECT id FROM docs ORDER BY body <@> to_bm25query($1, 'docs_index') LIMIT 10",
        "Index Scan using docs_index",
    )


def _build(side: Side, passages: list[str]) -> tuple[float, float]:
    """Returns its seconds and the index's megabytes."""
    step(f"building for {side.name}")
    db = side.server.db
    db.execute(f"CREATE TABLE {side.table} (id int, body text)")
    with db.cursor().copy(f"COPY {side.table} FROM STDIN") as copy:
        for row in enumerate(passages):
            copy.write_row(row)
    start = time.perf_counter()
    db.execute(side.build)
    seconds = time.perf_counter() - start
    db.execute(f"VACUUM ANALYZE {side.table}")
    db.execute("SELECT pg_prewarm(%s), pg_prewarm(%s)", [side.table, f"{side.table}_index"])
    if side.expected_plan not in (plan := db.plan(side.search.replace("$1", "'a word'"))):
        raise RuntimeError(f"{side.name} has another plan:\n{plan}")
    return seconds, db.value("SELECT pg_relation_size(%s)", [f"{side.table}_index"]) / MB


def _floor(side: Side, rows: int, path: Path, seconds: float, rounds: int) -> Iterator[Figure]:
    """What any query of ten rows costs."""
    side.server.db.execute(f"ALTER TABLE {side.table} ADD PRIMARY KEY (id)")
    keys = np.random.default_rng(0).integers(rows, size=(1000, 10)).tolist()
    write_parameters(path, (f"{{{','.join(map(str, ten))}}}".encode() for ten in keys))
    fetch = f"SELECT length(body) FROM {side.table} WHERE id = ANY ($1::text::int[])"
    for name, prepared in _WAYS.items():
        (timing,) = race(
            [(side.server.client, Statement(fetch, path, {}, prepared))], seconds, rounds
        )
        yield Figure(f"the floor, {name}, p50", "µs", timing.microseconds(50))


def run(
    sides: list[Side], texts: dict[str, list[str]], scratch: Path, seconds: float, rounds: int
) -> Iterator[Figure]:
    """Our side comes first. `texts` has the passages, and then each kind of query."""

    def figures(measure: str, unit: str, values: list[float], note: str = "") -> Iterator[Figure]:
        for side, value in zip(sides[1:], values[1:], strict=True):
            yield Figure(measure, unit, values[0], value, note, against=side.name)

    (_, passages), *kinds = texts.items()
    builds = [_build(side, passages) for side in sides]
    yield from figures("build", "s", [own for own, _ in builds])
    yield from figures("index", "MB", [own for _, own in builds])
    for kind, queries in kinds:
        write_parameters(scratch / f"{kind}.parameters", (query.encode() for query in queries))
        for name, prepared in _WAYS.items():
            entries = [
                (
                    side.server.client,
                    Statement(side.search, scratch / f"{kind}.parameters", {}, prepared),
                )
                for side in sides
            ]
            timings = race(entries, seconds, rounds)
            if any(len(answer) != 10 for answer in timings[0].answers):
                raise RuntimeError("a search came back short")
            measure = f"{kind} queries, {name}, p50"
            yield from figures(measure, "µs", [timing.microseconds(50) for timing in timings])
    yield from _floor(sides[0], len(passages), scratch / "keys", seconds, rounds)
    sides[0].server.check()
