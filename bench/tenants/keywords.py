"""Tenants' passages in one keyword index, and some tenants' in an index of their own."""

from collections.abc import Iterator

import numpy as np

from bench.context import Context
from bench.keyword_speed import passages
from bench.progress import step
from bench.recall import K
from bench.results import Figure
from bench.servers import Server
from bench.tenants.comparison import Asked, Comparison
from bench.tenants.population import Tenants

_SEARCH = f"SELECT id FROM {{table}} {{where}} ORDER BY body <&> $1 LIMIT {K}"
_QUERIES = 400


def _load(server: Server, tenants: Tenants, dictionary: list[str]) -> None:
    step("building rubm25")
    db, rows = server.db, len(tenants.of_row)
    texts = passages.multiplied(dictionary, -(-rows // len(dictionary)))
    db.execute("CREATE TABLE docs (id bigint, tenant bigint, body text)")
    with db.cursor().copy("COPY docs FROM STDIN") as copy:
        for row in zip(range(rows), tenants.of_row.tolist(), texts, strict=False):
            copy.write_row(row)
    db.execute("CREATE INDEX ON docs USING rubm25 (body, tenant) WITH (tenant_column = tenant)")
    for tenant in tenants.compared:
        own = f"SELECT * FROM docs WHERE tenant = {tenant} ORDER BY id"
        db.execute(f"CREATE TABLE docs_{tenant} AS {own}")
        db.execute(f"CREATE INDEX ON docs_{tenant} USING rubm25 (body)")
    db.execute("VACUUM (FREEZE, ANALYZE)")
    db.execute("CHECKPOINT; SELECT pg_prewarm('docs')")


def _check_counts(tenants: Tenants, asked: Asked) -> None:
    sizes = np.bincount(tenants.of_row)
    for call, answer in zip(asked.window.parameters, asked.window.answers, strict=True):
        tenant = asked.tenants[call]
        if len(set(answer)) != min(K, sizes[tenant]) or (tenants.of_row[answer] != tenant).any():
            raise RuntimeError(f"tenant {tenant} got the rows {answer}")


def compare(bench: Context, server: Server, tenants: Tenants) -> Iterator[Figure]:
    dictionary = passages.gcide()
    _load(server, tenants, dictionary)
    kinds = passages.queries(dictionary, _QUERIES).values()
    queries = [query.encode() for pair in zip(*kinds, strict=True) for query in pair]
    comparison = Comparison(bench, server, tenants, "rubm25", "docs", _SEARCH, queries)

    everyone = comparison.everyone()
    _check_counts(tenants, everyone)
    yield from comparison.figures_of_everyone(everyone, "each got its full count")
    for tenant, (shared, alone) in comparison.compared(everyone).items():
        if shared.window.answers != alone.window.answers:
            raise RuntimeError(f"tenant {tenant} got other rows than from its own index")
        yield comparison.figure_of(tenant, shared, alone, "the same rows")
