"""Limits on rows, on searches a second and on concurrent searches."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psycopg
import pytest

from tests.integration.harness import raises, wait_until
from tests.integration.tenants.lodging import (
    SEARCH,
    act_as,
    add_rows,
    configure,
    create_docs,
    make_role,
    stats,
)


def assert_full(session):
    with raises("53400", "max_vectors"):
        add_rows(session, None, 1)


def test_rows_are_limited_across_tables_and_statements(db, app):
    create_docs(db, {"a": 5, "b": 50})
    db.execute(
        """CREATE TABLE notes (tenant_id text); INSERT INTO notes VALUES ('a');
           GRANT ALL ON notes TO PUBLIC"""
    )
    configure(db, "a", max_vectors=10)
    a = app("a")
    with raises("53400", 'tenant "a" has reached its limit max_vectors = 10'):
        add_rows(a, None, 6)
    add_rows(a, None, 4)
    db.execute("SELECT ruvector_enable_tenant_rls('notes')")
    assert_full(a)
    add_rows(app("b"), None, 100)

    a.execute("UPDATE docs SET body = 'changed', tenant_id = tenant_id")
    a.execute("INSERT INTO docs (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET body = 'again'")
    with raises("53400"):
        db.execute("UPDATE docs SET tenant_id = 'a' WHERE id = 6")
    with raises("53400"), db.cursor().copy("COPY docs (tenant_id) FROM STDIN") as copy:
        copy.write_row(["a"])
    a.execute("DELETE FROM notes")
    add_rows(a, None, 1)
    assert_full(a)
    db.execute("TRUNCATE docs")
    add_rows(a, None, 10)

    configure(db, "a", max_vectors=None)
    add_rows(a, None, 5)
    configure(db, "a", max_vectors=15)
    assert_full(a)
    assert stats(db, "a")["refusals"] == 6


def test_only_trusted_owners_tables_count_together(db, connect, app):
    create_docs(db, {"a": 5})
    configure(db, "a", max_vectors=10)
    migrator, stranger = make_role(db, "migrator"), make_role(db, "stranger")
    db.execute(f"ALTER TABLE docs OWNER TO {migrator}; GRANT CREATE ON SCHEMA public TO {stranger}")
    a, other = app("a"), act_as(connect(user=stranger), "a")
    other.execute(
        """CREATE TABLE own AS SELECT 'a' AS tenant_id FROM generate_series(1, 100);
           SELECT ruvector_enable_tenant_rls('own')"""
    )
    add_rows(a, None, 5)
    other.execute("DELETE FROM own")
    assert_full(a)
    other.execute("INSERT INTO own SELECT FROM generate_series(1, 10)")
    with raises("53400", "max_vectors"):
        other.execute("INSERT INTO own DEFAULT VALUES")

    db.execute(
        f"""DELETE FROM own; GRANT CREATE ON DATABASE {db.info.dbname} TO {migrator}, {stranger};
            SELECT ruvector.recount_tenants('own')"""
    )
    with raises("53400", "max_vectors"):
        other.execute("INSERT INTO own DEFAULT VALUES")


@pytest.mark.parametrize("undo", ["ROLLBACK", "ROLLBACK TO before; COMMIT"])
def test_a_truncation_that_is_rolled_back_makes_no_room(db, app, undo):
    create_docs(db, {"a": 10})
    configure(db, "a", max_vectors=10)
    db.execute("BEGIN; SAVEPOINT before; TRUNCATE docs")
    add_rows(db, "a", 1)
    db.execute(undo)
    assert_full(app("a"))


def test_a_rollback_gives_back_what_it_took_and_no_more(db, app):
    create_docs(db, {"a": 5})
    configure(db, "a", max_vectors=10)
    first, second = app("a"), app("a")
    with first.transaction(force_rollback=True):
        add_rows(first, None, 5)
        assert_full(second)
    with first.transaction():
        with first.transaction(force_rollback=True):
            add_rows(first, None, 5)
        add_rows(first, None, 2)
    add_rows(second, None, 3)
    with first.transaction(force_rollback=True):
        first.execute("DELETE FROM docs")
        assert_full(second)
        add_rows(first, None, 10)
    assert_full(second)
    assert second.value("SELECT count(*) FROM docs") == 10


def test_prepared_rows_count(db, app):
    create_docs(db, {"a": 7})
    configure(db, "a", max_vectors=10)
    a = app("a")
    a.execute("BEGIN")
    add_rows(a, None, 3)
    a.execute(f"PREPARE TRANSACTION '{db.info.dbname}'")
    try:
        assert_full(a)
        a.execute("CREATE TEMP TABLE own (); SELECT ruvector.recount_tenants('own')")
        assert_full(a)
    finally:
        a.execute(f"ROLLBACK PREPARED '{db.info.dbname}'")
    add_rows(a, None, 3)


@pytest.mark.parametrize("isolation", ["read committed", "repeatable read"])
def test_concurrent_writers_never_pass_the_limit(db, app, isolation):
    create_docs(db, {"a": 1})
    configure(db, "a", max_vectors=100)

    def write(session):
        session.execute(f"SET default_transaction_isolation = '{isolation}'")
        for step in range(40):
            refused = psycopg.errors.ConfigurationLimitExceeded, psycopg.errors.SerializationFailure
            with suppress(*refused), session.transaction(force_rollback=step % 5 == 0):
                if step % 4 == 3:
                    session.execute(
                        "DELETE FROM docs WHERE id IN"
                        " (SELECT id FROM docs LIMIT 4 FOR UPDATE SKIP LOCKED)"
                    )
                add_rows(session, None, 3)
            assert session.value("SELECT count(*) FROM docs") <= 100

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, [app("a") for _ in range(4)]))
    last = app("a")
    add_rows(last, None, 100 - last.value("SELECT count(*) FROM docs"))
    assert_full(last)


def test_limits_hold_after_a_restart_and_on_a_standby(cluster, adopt):
    db = cluster.connect()
    create_docs(db, {"a": 8})
    role = make_role(db, "a")
    configure(db, "a", role=role, max_vectors=10)
    add_rows(cluster.connect(user=role), None, 1)
    cluster.stop("immediate")
    session = cluster.start().connect(user=role)
    add_rows(session, None, 1)
    assert_full(session)

    standby = adopt(cluster.backup(standby=True)).start()
    reader = standby.connect(user=role)
    assert len(reader.column(SEARCH)) == 10
    configure(cluster.connect(), "a", max_qps=0)
    standby.catch_up(cluster)
    with raises("53400", "max_qps"):
        reader.execute(SEARCH)


def test_searches_a_second_are_limited_under_any_plan(db, app):
    create_docs(db, {"a": 500, "b": 500})
    configure(db, "a", max_qps=0.001)
    a = app("a")
    a.execute(SEARCH)
    for statement in [
        SEARCH,
        f"SET LOCAL enable_indexscan = off; {SEARCH}",
        "SELECT ruvector_search('docs', '[1,0,0,0,0,0,0,0]', 3)",
        "SELECT min(cosine_distance(embedding, embedding)) FROM docs",
        "SELECT max(cosine_similarity(embedding, embedding)) FROM docs",
        "SELECT min(vector_l2_distance(embedding, embedding)) FROM docs",
    ]:
        with raises("53400", "max_qps = 0.001"), a.transaction():
            a.execute(statement)
    with raises("53400", "max_qps"), act_as(a, "").transaction():
        a.execute(f"DECLARE early CURSOR FOR {SEARCH}; SET LOCAL ruvector.tenant_id = 'a'")
        a.execute("FETCH ALL FROM early")
    with raises("53400", "max_qps"):
        act_as(a, "a").execute("SELECT ruvector_measure_recall('docs_index')")
    assert a.value("SELECT count(*) FROM docs") == 500
    assert a.plan(SEARCH)
    assert len(act_as(a, "b").column(SEARCH)) == 10
    assert [stats(db, "a")[key] for key in ("searches", "refusals")] == [1, 8]
    assert stats(db, "b")["searches"] == 1

    configure(db, "a", max_qps=20)
    act_as(a, "a")
    start, served = time.monotonic(), 0
    while served < 25:
        with suppress(psycopg.errors.ConfigurationLimitExceeded):
            served += bool(a.column(SEARCH))
        time.sleep(0.002)
    assert served <= 20 * (1 + time.monotonic() - start)


def test_another_extensions_distance_is_no_search(db, app):
    create_docs(db, {"a": 5})
    configure(db, "a", max_qps=0)
    db.execute("CREATE EXTENSION pg_trgm")
    assert len(app("a").column("SELECT id FROM docs ORDER BY body <-> 'word'")) == 5


def test_concurrent_searches_are_limited(db, app):
    create_docs(db, {"a": 500})
    configure(db, "a", max_concurrent=1)
    first, second = app("a"), app("a")

    def hold():
        first.execute(f"BEGIN; DECLARE open CURSOR FOR {SEARCH}; FETCH 1 FROM open")
        assert first.column(SEARCH)
        with raises("53400", "max_concurrent = 1"):
            second.execute(SEARCH)

    with first.transaction():
        assert first.column(SEARCH.replace("10", "%s"), [5])
        assert second.column(SEARCH)
    hold()
    first.execute("CLOSE open")
    assert second.column(SEARCH)
    first.execute("COMMIT")
    hold()
    with raises("22012"):
        first.execute("SELECT 1 / 0")
    first.execute("ROLLBACK")
    assert second.column(SEARCH)

    with ThreadPoolExecutor(1) as pool:
        pid = first.info.backend_pid
        pool.submit(first.execute, SEARCH.replace("id", "pg_sleep(60)", 1))
        waits = "SELECT wait_event = 'PgSleep' FROM pg_stat_activity WHERE pid = %s"
        wait_until(lambda: db.value(waits, [pid]), "the search to run")
        with raises("53400", "max_concurrent"):
            second.execute(SEARCH)
        assert db.value("SELECT pg_terminate_backend(%s, 30000)", [pid])
    assert second.column(SEARCH)
