"""Thousands of tenants of very uneven size in one index."""

import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from bench import wire
from bench.client import Statement
from bench.context import Context
from bench.recall import K
from bench.results import Figure
from bench.servers import RuVectorServer, Server, server_settings
from bench.tenants import keywords, vectors
from bench.tenants.population import Tenants
from bench.timing import Timing, race
from scripts.sandbox import literal

_FLOODERS = 32
_PACE = 0.002  # seconds between the searches that run beside a flood


def _search(tenants: Tenants, where: str = "") -> str:
    return vectors.search_of(tenants).format(table="items", where=where)


def _as_tenant(tenant: int, **more: object) -> Mapping[str, object]:
    return {"role": "scoped", "ruvector.tenant_id": tenant, **more}


def scoping(bench: Context, server: Server, tenants: Tenants) -> Iterator[Figure]:
    binary = bench.parameters(map(wire.vector, tenants.data.queries))
    text = bench.parameters(literal(query).encode() for query in tenants.data.queries)
    for tenant, prepared in ((tenants.count // 10, True), (tenants.count // 10, False), (3, True)):
        queries = binary if prepared else text
        where = _search(tenants, f"WHERE tenant = {tenant}")
        statements = (
            Statement(_search(tenants), queries, _as_tenant(tenant), prepared),
            Statement(where, queries, {"role": "unscoped"}, prepared),
        )
        entries = [(server.client, statement) for statement in statements]
        scoped, explicit = race(entries, bench.seconds / 10, 10 * bench.rounds)
        size = tenants.size_of(tenant)
        yield Figure(
            f"scoped to a tenant of {size:,} rows{'' if prepared else ', as text'}: p50",
            "µs",
            scoped.microseconds(50),
            explicit.microseconds(50),
            against="an explicit WHERE",
        )


def _beside(bench: Context, server: Server, flood: Statement, search: Statement) -> Timing:
    server.writer.run(flood, calls=10 * _FLOODERS, clients=_FLOODERS)
    with ThreadPoolExecutor(1) as pool:
        windows = []
        for _ in range(bench.rounds):
            flooding = pool.submit(
                server.writer.run, flood, seconds=bench.seconds + 0.4, clients=_FLOODERS
            )
            time.sleep(0.2)
            windows.append(server.client.run(search, seconds=bench.seconds, interval=_PACE))
            flooding.result()
    return Timing(windows)


def floods(bench: Context, server: Server, tenants: Tenants) -> Iterator[Figure]:
    sql, queries = (
        _search(tenants),
        bench.parameters(map(wire.vector, tenants.data.queries)),
    )
    search = Statement(sql, queries, _as_tenant(tenants.count // 100 + 1))
    ids = np.random.default_rng(2).choice(np.flatnonzero(tenants.of_row == 1), (1000, K))
    fetch = Statement(
        "SELECT id FROM items WHERE id = ANY ($1)",
        bench.parameters(map(wire.bigint_array, ids)),
        _as_tenant(1),
    )
    floor = _beside(bench, server, fetch, search).microseconds(99) / 1e3
    for name, settings in (
        ("searches", {}),
        ("searches at ef_search 400", {"hnsw.ef_search": 400}),
        ("exact scans", {"ruvector.search_exactness": "exact"}),
    ):
        timing = _beside(bench, server, Statement(sql, queries, _as_tenant(1, **settings)), search)
        yield Figure(
            f"beside another tenant's {name} from {_FLOODERS} connections: p99",
            "ms",
            timing.microseconds(99) / 1e3,
            floor,
            against="beside their fetches by primary key",
        )


def run(bench: Context) -> Iterator[Figure]:
    tenants = Tenants.drawn_from(bench.workload.data)
    settings = {**server_settings(tenants.data), "ruvector.engine_memory_mb": 2**20}
    with RuVectorServer.running(
        bench.ours.cluster.installation, settings, bench.programs
    ) as server:
        vectors.load(server, tenants)
        server.db.execute("""
            SELECT ruvector_enable_tenant_rls('items', 'tenant');
            CREATE ROLE scoped; CREATE ROLE unscoped BYPASSRLS;
            GRANT SELECT ON items TO scoped, unscoped""")
        yield from vectors.build(server, tenants, "hnsw")
        yield from vectors.compare(bench, server, tenants, "hnsw")
        yield from scoping(bench, server, tenants)
        yield from floods(bench, server, tenants)
        yield from vectors.build(server, tenants, "ivfflat")
        yield from vectors.compare(bench, server, tenants, "ivfflat")
        server.db.execute("DROP TABLE items")
        yield from keywords.compare(bench, server, tenants)
        server.check()
