"""Tables distributed by tenant, on a coordinator and two workers. They need --citus."""

import json
import shutil
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import pytest

from scripts.sandbox import Cluster, account
from scripts.sandbox.cluster import PORT
from tests.integration.conftest import SETTINGS
from tests.integration.harness import literal, raises, random_vectors, worker_stats
from tests.integration.harness.keywords import bm25
from tests.integration.harness.manual import sql_examples

SIZES = {"acme": 4500, "globex": 600, **{f"small {n}": 20 for n in range(10)}}
VECTORS = random_vectors(sum(SIZES.values()), 3)
NEAREST = f"SELECT id FROM docs {{where}} ORDER BY embedding <-> '{literal(VECTORS[0])}' LIMIT 10"


def example(start):
    [block] = [block for block in sql_examples("docs/scaling.md") if start in block]
    return block


@pytest.fixture(scope="module")
def nodes(pytestconfig, installation):
    """The coordinator first. They reach each other only by their own Unix sockets."""
    source = pytestconfig.getoption("citus")
    if source is None:
        pytest.skip("needs --citus")
    libraries, shared = map(
        Path, installation.run("pg_config", "--pkglibdir", "--sharedir").split()
    )
    for pattern, target in (("citus*.so", libraries), ("extension/citus*", shared / "extension")):
        for file in source.glob(f"**/{pattern}"):
            account.hand_over(Path(shutil.copy(file, target)))
    with ExitStack() as stack:
        clusters = [stack.enter_context(Cluster.create(installation, SETTINGS)) for _ in range(3)]
        for cluster in clusters:
            cluster.configure(
                {
                    "shared_preload_libraries": "citus, ruvector",
                    "citus.local_hostname": cluster.folder,
                    "citus.node_conninfo": "sslmode=disable",
                    "citus.enable_statistics_collection": "off",
                    "citus.shard_count": 4,
                }
            )
            cluster.start().connect().execute("CREATE EXTENSION citus")
        db = clusters[0].connect()
        db.execute("SELECT citus_set_coordinator_host(%s, %s)", [str(clusters[0].folder), PORT])
        for worker in clusters[1:]:
            db.execute("SELECT citus_add_node(%s, %s)", [str(worker.folder), PORT])
        for statement in example("create_distributed_table").split(";\n"):
            db.execute(statement.replace("vector(384)", "vector(3)"))
        db.execute("CREATE ROLE app LOGIN; GRANT ALL ON docs TO app")
        tenants = [tenant for tenant, size in SIZES.items() for _ in range(size)]
        with db.cursor().copy("COPY docs (id, tenant_id, embedding, body) FROM STDIN") as copy:
            for n, tenant in enumerate(tenants):
                copy.write_row(
                    (n, tenant, VECTORS[n], f"word{n % 7} word{n % 11} {'pad ' * (n % 5)}")
                )
        db.execute("ANALYZE docs")
        yield clusters


@pytest.fixture
def admin(nodes):
    with nodes[0].connect() as session:
        yield session


def scoped(nodes, tenant, statement):
    with nodes[0].connect(user="app") as session, session.transaction():
        session.execute(f"SET LOCAL ruvector.tenant_id = '{tenant}'")
        session.execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_sort = off")
        return session.column(statement)


def exact(admin, where):
    order = f"(embedding <-> '{literal(VECTORS[0])}') + 0"
    return admin.column(f"SELECT id FROM docs {where} ORDER BY {order} LIMIT 10")


def engine_searches(nodes):
    counts = [worker_stats(worker.connect()) for worker in nodes[1:]]
    assert not any(count["fallback_scans"] for count in counts)
    return sum(count["searches"] for count in counts)


@pytest.mark.parametrize("where", ["", "WHERE tenant_id = 'acme'", "WHERE id % 9 = 0"])
def test_searches_use_the_shards_indexes(nodes, admin, where):
    before = engine_searches(nodes)
    with admin.transaction():
        admin.execute("SET LOCAL enable_seqscan = off")
        plan = admin.plan(NEAREST.format(where=where))
        assert f"Task Count: {1 if 'tenant' in where else 4}" in plan
        assert "Order By: (embedding <->" in plan
        found = admin.column(NEAREST.format(where=where))
    assert len(found) == 10
    assert len(set(found) & set(exact(admin, where))) >= 9
    assert engine_searches(nodes) > before


def test_scoping_reaches_the_shards(nodes, admin):
    for tenant in ("globex", "small 3"):
        where = f"WHERE tenant_id = '{tenant}'"
        assert scoped(nodes, tenant, NEAREST.format(where="")) == exact(admin, where)
        assert scoped(nodes, tenant, NEAREST.format(where=where)) == exact(admin, where)
        assert scoped(nodes, tenant, NEAREST.format(where="WHERE tenant_id = 'acme'")) == []
    insert = "INSERT INTO docs (id, tenant_id) VALUES (-1, 'small 1') RETURNING id"
    with raises("42501", "row-level security"):
        scoped(nodes, "acme", insert)
    assert scoped(nodes, "small 1", insert) == [-1]
    with nodes[0].connect(user="app") as session:
        session.execute("SET ruvector.tenant_id = 'acme'")
        assert session.value("SELECT count(*) FROM docs") == 0


def test_a_table_with_other_policies_is_not_scoped(admin):
    with admin.transaction(force_rollback=True), raises("0A000", "other policies"):
        admin.execute(
            """CREATE POLICY even ON docs AS RESTRICTIVE USING (id % 2 = 0);
               SELECT ruvector_enable_tenant_rls('docs')"""
        )


def test_a_tenants_keyword_scores_are_as_on_one_server(nodes, admin):
    where = "WHERE tenant_id = 'globex'"
    bodies = admin.rows(f"SELECT id, body FROM docs {where}")
    scores = bm25({key: Counter(body.split()) for key, body in bodies}, ["word3", "word9"])
    for condition in ("", where):
        distance = "(body <&> 'word3 word9')"
        search = f"SELECT -{distance} FROM docs {condition} ORDER BY {distance} LIMIT 30"
        assert scoped(nodes, "globex", search) == pytest.approx(sorted(scores.values())[::-1][:30])


def test_entries_are_each_nodes_own(nodes, admin):
    admin.execute(example("ruvector_tenant_suspend").replace("acme", "small 9"))
    assert scoped(nodes, "small 9", "SELECT id FROM docs") == []
    with raises("0A000", "Citus table"):
        admin.execute("SELECT ruvector_tenant_delete('small 9', true)")
    limit = """SELECT ruvector_tenant_configure('small 8', '{"max_qps": 0}')"""
    admin.execute("SELECT run_command_on_workers(%s)", [limit])
    with raises("53400", "max_qps"):
        scoped(nodes, "small 8", NEAREST.format(where="WHERE tenant_id = 'small 8'"))


def test_a_shard_move_keeps_the_answers(nodes, admin):
    search = NEAREST.format(where="WHERE tenant_id = 'acme'")
    [(shard, source)] = admin.rows(
        """SELECT shardid, nodename FROM pg_dist_shard_placement
           WHERE shardid = get_shard_id_for_distribution_column('docs', 'acme')"""
    )
    [target] = [worker for worker in nodes[1:] if str(worker.folder) != source]
    admin.execute(
        "SELECT citus_move_shard_placement(%s, %s, %s, %s, %s, 'block_writes')",
        [shard, source, PORT, str(target.folder), PORT],
    )
    before = worker_stats(target.connect())["searches"]
    found = scoped(nodes, "acme", search)
    assert len(set(found) & set(exact(admin, "WHERE tenant_id = 'acme'"))) >= 9
    assert worker_stats(target.connect())["searches"] > before
    assert scoped(nodes, "globex", search) == []


def test_the_health_of_the_shards_indexes(admin):
    reports = admin.rows(example("index_health"))
    indexes = [index for _, report in reports for index in json.loads(report)]
    assert len([index for index in indexes if "embedding" in index["index_name"]]) >= 4
    assert all(index["healthy"] for index in indexes)
    assert admin.rows("TABLE ruvector.index_health") == []


def test_a_worker_that_is_down_fails_only_the_queries_that_need_it(nodes, admin):
    placed = dict(
        admin.rows(
            """SELECT nodename, tenant FROM unnest(%s::text[]) AS tenant, pg_dist_shard_placement
               WHERE shardid = get_shard_id_for_distribution_column('docs', tenant)""",
            [list(SIZES)],
        )
    )
    down, up = nodes[1:]
    down.stop("immediate")
    try:
        with raises("08006"):
            admin.execute(NEAREST.format(where=""))
        where = f"WHERE tenant_id = '{placed[str(up.folder)]}'"
        assert len(admin.column(NEAREST.format(where=where))) == 10
    finally:
        down.start()
    assert len(admin.column(NEAREST.format(where=""))) == 10
