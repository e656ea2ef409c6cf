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
_CALLS_BETWEEN = 4
_FLOODERS = 32
_PACE = 0.002  # seconds between the searches that run beside a flood
_ANY_ROLE = {"role": "none", "enable_seqscan": "off"}
_EQUAL_EFFORT = {**_ANY_ROLE, "hnsw.ef_search": 40}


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
    graphs = db.value("SELECT count(*) FROM ruvector.tenants WHERE isolation_level <> 'shared'")
    note = f"{graphs} of {tenants.count:,} tenants have a graph of their own"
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
    """Other tenants are asked before each timed call, so neither side stays in the CPU's cache."""
    random, data, client = np.random.default_rng(1), tenants.data, server.client
    asked = random.permutation(tenants.count) + 1
    queries = random.integers(len(data.queries), size=len(asked))
    sql = tenants.search("shared", "WHERE tenant = $2")

    def of(which: Integers, numbers: Integers) -> Statement:
        vectors = map(wire.vector, data.queries[numbers])
        return Statement(sql, bench.parameters(vectors, (b"%d" % n for n in which)), _EQUAL_EFFORT)

    everyone = of(asked, queries)
    client.run(everyone, calls=len(asked))  # maps the table into the backend
    window = client.run(everyone, calls=len(asked))
    recall = np.mean(list(tenants.recalls(window, asked, queries).values()))
    for name, percentile in (("p50", 50), ("p99", 99)):
        yield Figure(
            f"{tenants.count:,} tenants in random order: {name}",
            "µs",
            Timing([window]).microseconds(percentile),
            note=f"each got its full count, at a mean recall of {recall:.4f}" * (name == "p50"),
        )

    numbers = np.arange(min(_CALLS_OF_COMPARED, len(data.queries)))
    vectors = bench.parameters(map(wire.vector, data.queries[numbers]))
    sides: dict[int, list[Statement]] = {}
    for tenant in tenants.compared:
        shared = of(np.full(len(numbers), tenant), numbers)
        alone = Statement(tenants.search(f"alone_{tenant}"), vectors, _EQUAL_EFFORT)
        sides[tenant] = [shared, alone, replace(shared, settings=_ANY_ROLE)]
    calls: dict[tuple[int, int], list[Window]] = {
        (tenant, side): [] for tenant in sides for side in range(3)
    }
    for tenant, side in calls:
        client.run(sides[tenant][side], calls=len(numbers))
    for number in numbers.tolist():
        for tenant, side in random.permutation(list(calls)).tolist():
            client.run(everyone, calls=_CALLS_BETWEEN, first=int(random.integers(len(asked))))
            # The third side is half a round ahead, or it would warm the first one's rows.
            first = number + len(numbers) // 2 * (side == 2)
            calls[tenant, side].append(client.run(sides[tenant][side], calls=1, first=first))

    for tenant in sides:
        timings = [Timing(calls[tenant, side]) for side in range(3)]
        own = np.full(len(numbers), tenant)
        recalls = [
            tenants.recalls(Window(0, t.parameters, [], t.answers), own, numbers)[tenant]
            for t in timings
        ]
        shared_us, alone_us, default_us = (timing.microseconds(50) for timing in timings)
        yield Figure(
            f"a tenant of {np.count_nonzero(tenants.of_row == tenant):,} rows: p50",
            "µs",
            shared_us,
            alone_us,
            f"recall {recalls[0]:.3f} and {recalls[1]:.3f}; at the effort that the shared index"
            f" chooses, {default_us:,.0f} µs and recall {recalls[2]:.3f}",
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
