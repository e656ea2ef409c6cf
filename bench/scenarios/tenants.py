"""Thousands of tenants of very uneven size in one index."""

import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from bench import wire
from bench.client import Statement, Window
from bench.context import Context
from bench.datasets.dataset import Dataset, Integers
from bench.progress import step
from bench.recall import K, distances
from bench.results import Figure
from bench.servers import CORES, RuVectorServer, Server, server_settings
from bench.timing import Timing, race
from scripts.sandbox import literal

_ROWS = 1_000_000
_ROWS_PER_TENANT = 100  # on average
_NOISE = 0.1  # of the rows' spread, so that two tenants' copies of one row differ
_COMPARED = (1, 3, 10, 25, 30, 100, 300, 1000, 10_000)  # tenants, which are numbered by size
_CALLS_OF_COMPARED = 200
_FLOODERS = 32
_PACE = 0.002  # seconds between the searches that run beside a flood
_ANY_ROLE = {"role": "none", "enable_seqscan": "off"}


@dataclass(frozen=True)
class Tenants:
    """A row's id is its number in `data.rows`. Tenant n has 1/n as many rows as the first."""

    data: Dataset
    of_row: Integers

    @classmethod
    def drawn_from(cls, source: Dataset) -> "Tenants":
        """Each has a random part of the set. Their rows are stored in random order."""
        random = np.random.default_rng(0)
        total = min(_ROWS, 9 * len(source.rows))
        shares = np.cumsum(1 / np.arange(1, total // _ROWS_PER_TENANT + 1))
        sizes = np.diff(np.round(total * shares / shares[-1]), prepend=0).astype(np.int64)
        count = len(source.rows)
        picks = np.concatenate([random.choice(count, n, replace=n > count) for n in sizes])
        order = random.permutation(total)
        rows = source.rows[picks[order]]
        spread = source.rows.std(axis=0)
        for part in np.array_split(rows, 100):
            part += _NOISE * spread * random.standard_normal(part.shape, dtype=np.float32)
        of_row = np.repeat(np.arange(1, len(sizes) + 1), sizes)[order]
        return cls(replace(source, rows=rows, row_labels=None), of_row)

    @property
    def count(self) -> int:
        return int(self.of_row.max())

    @property
    def compared(self) -> list[int]:
        return [tenant for tenant in _COMPARED if tenant <= self.count]

    def search(self, table: str, where: str = "") -> str:
        return (
            f"SELECT id FROM {table} {where} ORDER BY embedding {self.data.operator} $1 LIMIT {K}"
        )

    def recalls(self, window: Window, tenants: Integers, queries: Integers) -> dict[int, float]:
        """For each tenant that was asked. It fails on a short answer, or another tenant's row."""
        order = np.argsort(self.of_row, kind="stable")
        rows_of = np.split(order, np.cumsum(np.bincount(self.of_row))[:-1])
        calls: dict[int, dict[int, list[int]]] = {}
        for call, answer in zip(window.parameters, window.answers, strict=True):
            calls.setdefault(int(tenants[call]), {})[int(queries[call])] = answer
        recalls = {}
        for tenant, answers in calls.items():
            own, found = rows_of[tenant], []
            asked = self.data.queries[list(answers)]
            for query, best, answer in zip(
                asked, self.data.nearest(asked, K, own), answers.values(), strict=True
            ):
                if len(set(answer)) != len(best) or (self.of_row[answer] != tenant).any():
                    raise RuntimeError(f"tenant {tenant} got the rows {answer}")
                near = distances(self.data.metric, self.data.rows[[best[-1], *answer]], query)
                found.append(np.mean(near[1:] <= near[0] + 1e-6 * abs(near[0])))
            recalls[tenant] = float(np.mean(found))
        return recalls


def load(server: Server, tenants: Tenants) -> Iterator[Figure]:
    """The table `shared`, and one `alone_<tenant>` for each tenant that is compared."""
    db, data = server.db, tenants.data
    step(f"loading {len(data.rows):,} rows of {tenants.count:,} tenants")
    db.execute(
        f"CREATE TABLE shared (embedding vector({data.dimensions}), id bigint, tenant bigint)"
    )
    with db.cursor().copy("COPY shared FROM STDIN (FORMAT binary)") as copy:
        for piece in wire.copy_data(data.rows, np.arange(len(data.rows)), tenants.of_row):
            copy.write(piece)
    column = f"embedding {data.operator_class}"
    db.execute(f"ALTER TABLE shared ADD PRIMARY KEY (id), SET (parallel_workers = {CORES - 1})")
    db.execute(
        f"CREATE INDEX ON shared USING hnsw ({column}, tenant) WITH (tenant_column = tenant)"
    )
    levels = dict(db.rows("SELECT isolation_level, count(*) FROM ruvector.tenants GROUP BY 1"))
    note = f"{levels.get('partition', 0)} of {tenants.count:,} tenants have a graph of their own"
    yield Figure("engine memory", "bytes a row", server.engine_bytes() / len(data.rows), note=note)
    for tenant in tenants.compared:
        db.execute(f"CREATE TABLE alone_{tenant} AS SELECT * FROM shared WHERE tenant = {tenant}")
        db.execute(f"CREATE INDEX ON alone_{tenant} USING hnsw ({column})")
    db.execute("""
        SELECT ruvector_enable_tenant_rls('shared', 'tenant');
        CREATE ROLE scoped; CREATE ROLE unscoped BYPASSRLS;
        GRANT SELECT ON shared TO scoped, unscoped""")
    db.execute("VACUUM (FREEZE, ANALYZE)")
    db.execute("CHECKPOINT")


def _as_tenant(tenant: int, **more: object) -> Mapping[str, object]:
    return {"role": "scoped", "ruvector.tenant_id": tenant, **more}


def against_own_indexes(bench: Context, server: Server, tenants: Tenants) -> Iterator[Figure]:
    """Each round asks every tenant, and the compared ones more often, all in random order."""
    random, data = np.random.default_rng(1), tenants.data
    asked = random.permutation(
        np.r_[1 : tenants.count + 1, np.repeat(tenants.compared, _CALLS_OF_COMPARED)]
    )
    queries = random.integers(len(data.queries), size=len(asked))
    calls = bench.parameters(map(wire.vector, data.queries[queries]), (b"%d" % n for n in asked))
    mixed = Statement(tenants.search("shared", "WHERE tenant = $2"), calls, _ANY_ROLE)
    alone = {
        tenant: Statement(
            tenants.search(f"alone_{tenant}"),
            bench.parameters(map(wire.vector, data.queries[queries[asked == tenant]])),
            _ANY_ROLE,
        )
        for tenant in tenants.compared
    }
    rounds = [
        (
            server.client.run(mixed, calls=len(asked)),
            {n: server.client.run(s, calls=_CALLS_OF_COMPARED) for n, s in alone.items()},
        )
        for _ in range(2 + bench.rounds)
    ][2:]  # the first two warm the backend

    recalls = tenants.recalls(rounds[0][0], asked, queries)
    timing = Timing([window for window, _ in rounds])
    note = f"each got its full count; the mean recall is {np.mean(list(recalls.values())):.4f}"
    yield Figure(f"{tenants.count:,} tenants in random order: p50", "µs", timing.microseconds(50))
    yield Figure(
        f"{tenants.count:,} tenants in random order: p99", "µs", timing.microseconds(99), note=note
    )
    latencies = np.concatenate([window.latencies for window in timing.windows]) * 1e6
    for tenant in tenants.compared:
        windows, theirs = [own[tenant] for _, own in rounds], asked == tenant
        [recall] = tenants.recalls(windows[0], asked[theirs], queries[theirs]).values()
        yield Figure(
            f"a tenant of {np.count_nonzero(tenants.of_row == tenant):,} rows: p50",
            "µs",
            float(np.median(latencies[asked[timing.parameters] == tenant])),
            Timing(windows).microseconds(50),
            f"recall {recalls[tenant]:.3f}, and {recall:.3f} alone",
            against="an index of its rows alone",
        )


def scoping(bench: Context, server: Server, tenants: Tenants) -> Iterator[Figure]:
    binary = bench.parameters(map(wire.vector, tenants.data.queries))
    text = bench.parameters(literal(query).encode() for query in tenants.data.queries)
    for tenant, prepared in ((tenants.count // 10, True), (tenants.count // 10, False), (3, True)):
        queries = binary if prepared else text
        where = tenants.search("shared", f"WHERE tenant = {tenant}")
        statements = (
            Statement(tenants.search("shared"), queries, _as_tenant(tenant), prepared),
            Statement(where, queries, {"role": "unscoped"}, prepared),
        )
        entries = [(server.client, statement) for statement in statements]
        scoped, explicit = race(entries, bench.seconds / 10, 10 * bench.rounds)
        size = np.count_nonzero(tenants.of_row == tenant)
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
        tenants.search("shared"),
        bench.parameters(map(wire.vector, tenants.data.queries)),
    )
    search = Statement(sql, queries, _as_tenant(tenants.count // 100 + 1))
    ids = np.random.default_rng(2).choice(np.flatnonzero(tenants.of_row == 1), (1000, K))
    fetch = Statement(
        "SELECT id FROM shared WHERE id = ANY ($1)",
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
        yield from load(server, tenants)
        for measure in (against_own_indexes, scoping, floods):
            server.db.execute("SELECT pg_prewarm('shared')")
            yield from measure(bench, server, tenants)
        server.check()
