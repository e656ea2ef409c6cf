"""A table sharded over three servers, as docs/scaling.md sets it up."""

import re
from contextlib import ExitStack

import numpy as np

from scripts.sandbox.cluster import PORT
from tests.integration.harness import literal, raises, random_vectors, served_by_engine
from tests.integration.harness.manual import ROOT, sql_examples

ROWS = 18_000
VECTORS = random_vectors(ROWS, 8)
TENANTS = np.arange(ROWS) % 30
QUERY = random_vectors(1, 8, seed=1)[0]


def nearest(where, limit):
    order = f"embedding <-> '{literal(QUERY)}'"
    return f"SELECT id FROM items WHERE {where} ORDER BY {order} LIMIT {limit}"


def exact(matches, limit):
    order = np.argsort(np.linalg.norm(VECTORS.astype(float) - QUERY, axis=1))
    return order[matches[order]][:limit].tolist()


def test_three_shards(new_cluster):
    on_shard, on_coordinator, _ = (
        sql.replace("(384)", "(8)") for sql in sql_examples("docs/scaling.md")[-3:]
    )
    coordinator = new_cluster()
    db = coordinator.connect()
    db.execute(on_coordinator)
    shards = [new_cluster() for _ in range(3)]
    for number, shard in enumerate(shards):
        shard.connect().execute(on_shard)
        variables = {
            "parent": "items",
            "shard": f"shard_{number}",
            "host": shard.folder,
            "port": PORT,
            "dbname": "postgres",
            "user": "postgres",
            "bounds": f"WITH (MODULUS 3, REMAINDER {number})",
        }
        script = coordinator.folder / "add-shard.sql"
        script.write_text((ROOT / "scripts/add-shard.sql").read_text())
        coordinator.run("psql", "-f", script, *(f"-v{k}={v}" for k, v in variables.items()))
    with db.cursor().copy("COPY items FROM STDIN") as copy:
        for row in zip(range(ROWS), TENANTS.tolist(), VECTORS, strict=True):
            copy.write_row(row)
    sessions = [shard.connect() for shard in shards]
    for session in [*sessions, db]:
        session.execute("ANALYZE items")

    for where, matches, limit in [
        ("true", TENANTS >= 0, 10),
        ("true", TENANTS >= 0, 2000),
        ("tenant < 10", TENANTS < 10, 50),
        ("id >= 9000", np.arange(ROWS) >= 9000, 50),
    ]:
        plan = "\n".join(db.column("EXPLAIN (VERBOSE) " + nearest(where, limit)))
        assert "Merge Append" in plan
        assert len(re.findall(r"Remote SQL: .* ORDER BY .*<->", plan)) == 3
        with ExitStack() as stack:
            for session in sessions:
                stack.enter_context(served_by_engine(session))
            found = db.column(nearest(where, limit))
        assert len(set(found)) == limit
        assert found == exact(matches & np.isin(np.arange(ROWS), found), limit)
        assert len(set(found) & set(exact(matches, limit))) >= 0.95 * limit

    # A shard that is down fails the queries that need it, and only those.
    down, up = (session.value("SELECT min(tenant) FROM items") for session in sessions[:2])
    shards[0].stop("immediate")
    with raises("08001", "shard_0"):
        db.execute(nearest("true", 10))
    assert db.column(nearest(f"tenant = {up}", 10)) == exact(up == TENANTS, 10)
    shards[0].start()
    assert db.column(nearest(f"tenant = {down}", 10)) == exact(down == TENANTS, 10)


def test_a_replica_is_warmed_before_it_takes_queries(new_cluster, adopt):
    *_, on_shard, _, warm_up = sql_examples("docs/scaling.md")
    primary = new_cluster()
    db = primary.connect()
    db.execute(on_shard.replace("(384)", "(8)"))
    with db.cursor().copy("COPY items FROM STDIN") as copy:
        for row in range(1000):
            copy.write_row((row, 0, VECTORS[row]))
    replica = adopt(primary.backup(standby=True)).start().connect()
    assert replica.column(warm_up) == [1000]
    replica.execute("SET enable_seqscan = off")
    with served_by_engine(replica):
        assert replica.column(nearest("true", 10)) == exact(np.arange(ROWS) < 1000, 10)
