"""Isolation levels in the engine, and each tenant's health."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from psycopg.types.json import Jsonb

from tests.integration.harness import (
    check_search,
    raises,
    random_vectors,
    reconfigure,
    register,
    wait_until,
)
from tests.integration.tenants.lodging import (
    DIMENSIONS,
    QUERY,
    SEARCH,
    act_as,
    add_rows,
    configure,
    create_docs,
    make_role,
    stats,
)

# Stress follows the first weak sample, and then holds back every insert.
STRICT = {
    "stress_samples": 1,
    "cooldown_secs": 0,
    "restore_hold_secs": 0,
    "stress_actions": {"insert": "reject"},
    "critical_actions": {"insert": "reject"},
}


def levels(db):
    return dict(db.rows("SELECT id, isolation_level FROM ruvector.tenants"))


@pytest.mark.parametrize("method", ["hnsw", "ivfflat"])
def test_a_tenant_is_promoted_while_it_is_searched_and_written(db, app, method):
    create_docs(db, {"growing": 3800, "small": 100}, method=method)
    assert levels(db) == {"growing": "shared", "small": "shared"}
    reader, writer = app("growing"), app("growing")
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(lambda: [add_rows(writer, None, 50) for _ in range(24)])
        while not writing.done():
            check_search(reader, QUERY, table="docs", recall=0.9)
        writing.result()
    db.execute("SELECT ruvector_prewarm('docs_index')")
    assert levels(db) == {"growing": "partition", "small": "shared"}
    for query in random_vectors(5, DIMENSIONS):
        check_search(reader, query, table="docs", recall=0.9)
        check_search(reader, query, table="docs", where="id %% 50 = 0", recall=0.9)
        check_search(app("small"), query, table="docs")
    assert stats(db, "growing")["memory_bytes"] > 50 * stats(db, "small")["memory_bytes"] > 0

    writer.execute("DELETE FROM docs WHERE id % 3 > 0")
    db.vacuum("docs")
    check_search(reader, QUERY, table="docs")
    assert levels(db)["growing"] == "shared"
    db.execute("SELECT ruvector_check_index('docs_index', true)")


def test_levels_and_graphs_come_back_after_a_restart(cluster):
    db = cluster.connect()
    create_docs(db, {"large": 5000, "given": 300, "small": 300})
    listed = stats(db, "given")["memory_bytes"]
    configure(db, "given", isolation_level="partition")
    assert stats(db, "given")["memory_bytes"] > listed

    reconfigure(cluster, {"dedicated_tenant_rows": 4999, "integrity_sample_interval_secs": 1})
    cluster.restart()
    db = cluster.connect()
    check_search(db, QUERY, table="docs", where="tenant_id = 'large'", recall=0.9, engine=None)
    db.execute("SELECT ruvector_prewarm('docs_index')")
    assert levels(db) == {"large": "dedicated", "given": "partition", "small": "shared"}
    wait_until(lambda: stats(db, "given")["memory_bytes"] > listed, "the worker to send levels")

    db.execute("SELECT ruvector_worker_stop()")
    check_search(db, QUERY, table="docs", where="tenant_id = 'small'", recall=0.9, engine=False)
    assert stats(db, "large")["vector_count"] == 5000


def test_a_tenants_stress_gates_only_its_own_work(db, app):
    create_docs(db, {"wasteful": 3000, "tidy": 300})
    register(db, "docs")
    db.execute("SELECT ruvector_integrity_policy_set('docs', 'strict', %s)", [Jsonb(STRICT)])
    wasteful, tidy = app("wasteful"), app("tidy")
    wasteful.execute("DELETE FROM docs WHERE id % 50 > 0")

    def sample(session, tenant):
        return session.value("SELECT ruvector_integrity_sample('docs', %s)", [tenant])

    def gate(session):
        verdict = session.value("SELECT ruvector_integrity_gate('docs', 'insert')")
        return verdict["action"], verdict["state"]

    own = sample(wasteful, "wasteful")
    assert (own["state"], own["problem"]) == ("normal", "fragmentation")
    assert own["fix"] == "VACUUM public.docs;"
    assert [sample(db, t)["state"] for t in ("wasteful", "tidy")] == ["stress", "normal"]
    assert gate(db) == ("allow", "normal")
    with db.settings({"ruvector.tenant_id": "wasteful"}):
        assert gate(db) == gate(wasteful) == ("reject", "stress")
    assert sample(db, None)["state"] == "stress"
    assert gate(tidy) == ("allow", "normal")
    with raises("42501"):
        gate(app())
    assert tidy.value("SELECT min(capacity) FROM ruvector_contracted_graph('docs', 'tidy')") == 1
    assert stats(db, "wasteful")["health"] == "stress"
    add_rows(tidy, None, 1)
    for session in (wasteful, db):
        with raises("55000", "insert is rejected"):
            add_rows(session, "wasteful", 1)
    assert len(wasteful.column(SEARCH)) == 10

    db.execute("SELECT ruvector_integrity_override('docs', 'normal', 'a test')")
    assert gate(wasteful) == ("allow", "normal")
    add_rows(wasteful, None, 1)
    db.execute("SELECT ruvector_integrity_override('docs', 'stress', 'a test')")
    assert gate(tidy) == ("reject", "stress")
    with raises("55000"):
        add_rows(tidy, None, 1)
    db.execute("SELECT ruvector_integrity_override('docs', NULL, 'a test')")
    db.vacuum("docs")
    assert sample(db, "wasteful")["state"] == "normal"
    add_rows(wasteful, None, 1)


def test_the_worker_watches_tenants(new_cluster):
    cluster = new_cluster({"ruvector.integrity_sample_interval_secs": 1}, preload=True)
    db = cluster.connect()
    create_docs(db, {"wasteful": 2000, "tidy": 2000})
    register(db, "docs")
    db.execute("SELECT ruvector_integrity_policy_set('docs', 'strict', %s)", [Jsonb(STRICT)])
    session = act_as(cluster.connect(user=make_role(db, "app")), "wasteful")
    session.execute("DELETE FROM docs WHERE id % 20 > 0")
    session.execute("SELECT pg_stat_force_next_flush()")

    def health():
        return dict(db.rows("SELECT id, health FROM ruvector.tenants"))

    wait_until(lambda: health() == {"wasteful": "stress", "tidy": "normal"}, "the stress")
    with raises("55000", "insert is rejected"):
        add_rows(session, None, 1)
    db.vacuum("docs")
    wait_until(lambda: health()["wasteful"] == "normal", "the recovery")
    add_rows(session, None, 1)
