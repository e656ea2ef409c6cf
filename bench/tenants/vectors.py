"""Tenants' vectors in one index, and some tenants' in an index of their own."""

from collections.abc import Iterator

import numpy as np

from bench import wire
from bench.context import Context
from bench.progress import step
from bench.recall import K
from bench.results import Figure
from bench.servers import CORES, Server
from bench.tenants.comparison import Asked, Comparison
from bench.tenants.population import Tenants

_ROWS_PER_LIST = 1000


def search_of(tenants: Tenants) -> str:
    order = f"embedding {tenants.data.operator} $1"
    return f"SELECT id FROM {{table}} {{where}} ORDER BY {order} LIMIT {K}"


def load(server: Server, tenants: Tenants) -> None:
    """The table `items`, and one `items_<tenant>` for each tenant that is compared."""
    db, data = server.db, tenants.data
    step(f"loading {len(data.rows):,} rows of {tenants.count:,} tenants")
    db.execute(
        f"CREATE TABLE items (embedding vector({data.dimensions}), id bigint, tenant bigint)"
    )
    with db.cursor().copy("COPY items FROM STDIN (FORMAT binary)") as copy:
        for piece in wire.copy_data(data.rows, np.arange(len(data.rows)), tenants.of_row):
            copy.write(piece)
    db.execute(f"ALTER TABLE items ADD PRIMARY KEY (id), SET (parallel_workers = {CORES - 1})")
    for tenant in tenants.compared:
        db.execute(f"CREATE TABLE items_{tenant} AS SELECT * FROM items WHERE tenant = {tenant}")
    db.execute("VACUUM (FREEZE, ANALYZE)")


def build(server: Server, tenants: Tenants, method: str) -> Iterator[Figure]:
    """In place of the tables' earlier vector indexes."""
    step(f"building {method}")
    db, rows = server.db, len(tenants.of_row)

    def create(table: str, count: int, columns: str, options: list[str]) -> None:
        lists = [f"lists = {max(count // _ROWS_PER_LIST, 1)}"] * (method == "ivfflat")
        given = f"WITH ({', '.join(options + lists)})" if options + lists else ""
        db.execute(f"DROP INDEX IF EXISTS {table}_index")
        db.execute(f"CREATE INDEX {table}_index ON {table} USING {method} ({columns}) {given}")

    column = f"embedding {tenants.data.operator_class}"
    create("items", rows, f"{column}, tenant", ["tenant_column = tenant"])
    for tenant in tenants.compared:
        create(f"items_{tenant}", tenants.size_of(tenant), column, [])
    db.execute("CHECKPOINT; SELECT pg_prewarm('items')")
    graphs = db.value("SELECT count(*) FROM ruvector.tenants WHERE isolation_level <> 'shared'")
    yield Figure(
        f"{method}: engine memory",
        "bytes a row",
        _engine_bytes(server) / rows,
        note=f"{graphs} of {tenants.count:,} tenants have a graph of their own",
    )


def _engine_bytes(server: Server) -> int:
    held = "SELECT memory_bytes FROM ruvector.indexes WHERE index_name = 'items_index'::regclass"
    return int(server.db.value(held))


def compare(bench: Context, server: Server, tenants: Tenants, method: str) -> Iterator[Figure]:
    queries = [wire.vector(query) for query in tenants.data.queries]
    comparison = Comparison(bench, server, tenants, method, "items", search_of(tenants), queries)

    def recall(asked: Asked) -> float:
        recalls = tenants.recalls(asked.window, asked.tenants, asked.queries)
        return float(np.mean(list(recalls.values())))

    everyone = comparison.everyone()
    yield from comparison.figures_of_everyone(
        everyone,
        f"each got its full count, at a mean recall of {recall(everyone):.4f}; the engine then"
        f" holds {_engine_bytes(server) / len(tenants.of_row):,.0f} bytes a row",
    )
    for tenant, (shared, alone) in comparison.compared(everyone).items():
        note = f"recall {recall(shared):.3f} and {recall(alone):.3f}"
        yield comparison.figure_of(tenant, shared, alone, note)
