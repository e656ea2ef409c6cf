"""A session sees its tenant's rows, and learns nothing of the others'."""

import re

import psycopg
import pytest

from tests.integration.harness import check_search, raises, register, served_by_engine, wait_until
from tests.integration.harness.keywords import bm25, check_keywords, corpus_of
from tests.integration.harness.pooler import pooler
from tests.integration.tenants.lodging import (
    QUERY,
    SEARCH,
    act_as,
    add_rows,
    configure,
    create_docs,
    make_role,
    stats,
    tenants_seen,
    warnings_of,
)

UUIDS = ("a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "b0eebc99-9c0b-4ef8-bb6d-6bb9bd380a12")


@pytest.mark.parametrize(
    ("id_type", "ids", "misspelt"),
    [
        ("text", ("acme", "Acme GmbH"), None),
        ("varchar(20)", ("7", "07"), None),
        ("uuid", UUIDS, UUIDS[0].upper()),
        ("smallint", ("-1", "2"), "70000"),
        ("bigint", ("5000000000", "2"), "02"),
    ],
)
def test_the_policy_is_an_index_condition(db, app, id_type, ids, misspelt):
    create_docs(db, {ids[0]: 1500, ids[1]: 5}, id_type)
    session = app()
    assert session.column(SEARCH) == []
    with raises("42501", "has no tenant"):
        add_rows(session, ids[0], 1)

    for tenant, count in zip(ids, (10, 5), strict=True):
        act_as(session, tenant)
        assert tenants_seen(session) == [tenant]
        assert len(check_search(session, QUERY, table="docs")) == count
    assert re.search(r"Index Cond: .*session_tenant", act_as(session, ids[0]).plan(SEARCH))
    assert session.plan(SEARCH).count("session_tenant") == 1
    add_rows(session, None, 2)
    assert db.value("SELECT count(*) FROM docs WHERE tenant_id = %s", [ids[0]]) == 1502
    with raises("42501", "row-level security"):
        add_rows(session, ids[1], 1)
    with raises("42501", "row-level security"):
        session.execute("UPDATE docs SET tenant_id = %s", [ids[1]])
    assert session.execute("DELETE FROM docs").rowcount == 1502
    if misspelt:
        with raises("22P02", "as PostgreSQL prints it"):
            act_as(session, misspelt).execute(SEARCH)


def test_prepared_statements_functions_and_parallel_workers_follow_the_setting(db, app):
    create_docs(db, {"a": 600, "b": 600})
    register(db, "docs")
    session = app()
    session.execute(f"SET plan_cache_mode = force_generic_plan; PREPARE search AS {SEARCH}")
    by_function = """SELECT id FROM ruvector_search('docs', '[1,0,0,0,0,0,0,0]', 10)
                       WITH ORDINALITY AS s (row_tid, n) JOIN docs ON ctid = row_tid ORDER BY n"""
    for tenant in "abab":
        exact = db.column(SEARCH.replace("ORDER", f"WHERE tenant_id || '' = '{tenant}' ORDER"))
        with served_by_engine(db):
            assert act_as(session, tenant).column("EXECUTE search") == exact
            assert session.column(by_function) == exact
    session.execute(
        """SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
           SET min_parallel_table_scan_size = 0; SET parallel_leader_participation = off"""
    )
    assert "Gather" in session.plan("SELECT tenant_id FROM docs")
    assert session.column("SELECT tenant_id FROM docs") == ["b"] * 600


def test_behind_a_pool(db, server):
    create_docs(db, {"a": 50, "b": 50})
    with (
        pooler(server, db.info.dbname, make_role(db, "app")) as conninfo,
        psycopg.connect(conninfo, autocommit=True, prepare_threshold=None) as first,
        psycopg.connect(conninfo, autocommit=True, prepare_threshold=None) as second,
    ):
        search = SEARCH.replace("SELECT id", "SELECT tenant_id, pg_backend_pid()")
        backends = set()
        for client, tenant in [(first, "a"), (second, "b")] * 2:
            with client.transaction():
                client.execute(f"SET LOCAL ruvector.tenant_id = '{tenant}'")
                [(seen, backend)] = set(client.execute(search))
            assert seen == tenant
            backends.add(backend)
            assert first.execute(search).fetchall() == second.execute(search).fetchall() == []
        assert len(backends) == 1


def test_a_bound_role_keeps_its_tenant(db, connect):
    create_docs(db, {"a": 5, "b": 5, "c": 5})
    group, owner = make_role(db, "group"), make_role(db, "owner")
    a, b = make_role(db, "a", f"IN ROLE {group}"), make_role(db, "b")
    db.execute(
        f"""ALTER TABLE docs OWNER TO {owner};
            CREATE FUNCTION defined() RETURNS SETOF text SECURITY DEFINER LANGUAGE sql
              AS 'SELECT DISTINCT tenant_id FROM docs';
            ALTER FUNCTION defined OWNER TO {owner}"""
    )
    session = connect(user=a)
    assert tenants_seen(session) == []
    configure(db, "a", role=a)
    configure(db, "b", role=b)
    assert tenants_seen(session) == tenants_seen(act_as(session, "b")) == ["a"]
    assert session.column("SELECT defined()") == ["a"]
    session.execute(f"SET ROLE {group}")
    assert tenants_seen(session) == ["a"]

    member = make_role(db, "member", f"IN ROLE {a}")
    session = connect(user=member)
    assert tenants_seen(session) == ["a"]
    db.execute(f"GRANT {b} TO {member}")
    assert [tenants_seen(act_as(session, t)) for t in ("", "a", "b", "c")] == [[], ["a"], ["b"], []]

    session = connect(user=make_role(db, "pool", f"NOINHERIT IN ROLE {a}"))
    assert tenants_seen(act_as(session, "c")) == ["c"]
    session.execute(f"SET ROLE {a}")
    assert tenants_seen(session) == ["a"]


@pytest.mark.parametrize("kind", ["by setting", "bound", "table's owner", "reader of all data"])
def test_no_role_finds_anything_of_another_tenant(db, connect, kind):
    create_docs(db, {"mine": 37, "theirs": 411})
    register(db, "docs")
    configure(db, "theirs", display_name="Theirs", max_qps=1000)
    role = make_role(db, "role", "IN ROLE pg_read_all_data" if kind == "reader of all data" else "")
    if kind == "table's owner":
        db.execute(f"ALTER TABLE docs OWNER TO {role}")
    session = act_as(connect(user=role), "theirs" if kind == "bound" else "mine")
    if kind == "bound":
        configure(db, "mine", role=role)
    db.execute("SELECT ruvector_integrity_sample('docs')")

    assert session.value("SELECT count(*) FROM docs") == 37
    assert (
        session.value("SELECT count(*) FROM ruvector_search_scores('docs', %s, 99)", [QUERY]) == 37
    )
    assert session.rows("SELECT id, vector_count FROM ruvector.tenants") == [("mine", 37)]
    assert stats(session, "mine")["vector_count"] == 37
    assert session.value("SELECT ruvector_integrity_status('docs', 'mine')")["state"] == "normal"
    assert session.value("SELECT ruvector_prewarm('docs_index')") is None
    assert session.rows("SELECT * FROM pg_stats WHERE tablename = 'docs'") == []
    views = session.column(
        """SELECT oid::regclass::text FROM pg_class WHERE relnamespace = 'ruvector'::regnamespace
           AND relkind = 'v' AND has_table_privilege('public', oid, 'SELECT')"""
    )
    for view in views:
        for row in session.column(f"SELECT to_jsonb(v) FROM {view} v"):
            assert not {"411", "448"} & set(map(str, row.values())), view
            assert "theirs" not in str(row).lower() or kind == "reader of all data", view
    for call in [
        "tenant_stats('theirs')",
        "integrity_status('docs')",
        "integrity_status('docs', 'theirs')",
        "integrity_sample('docs', 'theirs')",
        "contracted_graph('docs', 'theirs')",
        "tier_report('docs')",
        "memory_detailed()",
        "tenant_configure('mine', '{}')",
        "tenant_delete('theirs', true)",
    ]:
        with raises("42501"):
            session.execute(f"SELECT ruvector_{call}")


def test_keyword_scores_tell_nothing_of_another_tenant(db, app):
    create_docs(db, {"mine": 60, "theirs": 300})
    without_keywords = stats(db, "mine")["memory_bytes"]
    db.execute(
        """UPDATE docs SET body = concat('w', id % 3, ' w', id % 7);
           CREATE INDEX ON docs USING rubm25 (body, tenant_id) WITH (tenant_column = tenant_id)"""
    )
    mine = app("mine")
    before = check_keywords(mine, "w1 w5", 100)
    assert before == pytest.approx(bm25(corpus_of(mine), ["w1", "w5"]))
    memory = stats(mine, "mine")["memory_bytes"]
    assert memory > without_keywords
    app("theirs").execute("UPDATE docs SET body = 'w1 w1 w5 secret'")
    assert check_keywords(mine, "w1 w5", 100) == before
    assert stats(mine, "mine")["memory_bytes"] == memory
    assert not any(check_keywords(mine, "secret").values())
    assert mine.value("SELECT ruvector_integrity_sample('docs', 'mine')")["lambda_cut"] == 1

    configure(db, "mine", max_qps=0)
    for plan in ("on", "off"):
        with mine.settings({"enable_indexscan": plan}), raises("53400", "max_qps"):
            mine.execute("SELECT id FROM docs ORDER BY body <&> 'w1' LIMIT 3")


def test_scoping_warns_of_keyword_statistics_that_tenants_share(db):
    warnings = warnings_of(db)
    db.execute(
        """CREATE TABLE docs (tenant_id text, body text);
           CREATE INDEX apart ON docs USING rubm25 (body, tenant_id)
             WITH (tenant_column = tenant_id);
           CREATE INDEX pooled ON docs USING rubm25 (body, tenant_id);
           SELECT ruvector_enable_tenant_rls('docs')"""
    )
    [warning] = warnings
    assert "pooled scores each tenant's rows by the statistics of all" in warning


def test_a_learned_ranking_is_not_used_for_a_tenant(db, app):
    create_docs(db, {"mine": 100, "theirs": 300})
    register(db, "docs")
    db.execute(
        """SELECT ruvector_record_interaction('docs', embedding, shown, shown[1 + id % 5])
           FROM docs,
           LATERAL (SELECT ARRAY(SELECT ruvector_search('docs', embedding, 5))) s (shown)"""
    )
    model = db.value("SELECT ruvector_gnn_train('docs', 'gcn', 1)")
    trained = "SELECT status = 'trained' FROM ruvector.gnn_models"
    wait_until(lambda: db.value(trained), "the training")
    db.execute("SELECT ruvector_gnn_activate('docs', %s)", [model])
    search = "SELECT * FROM ruvector_search_scores('docs', %s, 5, use_gnn => %s)"
    assert db.rows(search, [QUERY, True]) != db.rows(search, [QUERY, False])
    assert app("mine").rows(search, [QUERY, True]) == app("mine").rows(search, [QUERY, False])


def test_only_the_extensions_registry_is_read(bare_db):
    bare_db.execute(
        """LOAD 'ruvector'; CREATE SCHEMA ruvector;
           CREATE TABLE ruvector.stored_tenants AS
             SELECT 1 AS id, 1 AS n, session_user::regrole::oid;
           CREATE FUNCTION ruvector.keyword_distance(n int) RETURNS int LANGUAGE plpgsql
             AS 'BEGIN RETURN n; END'"""
    )
    assert bare_db.value("SELECT ruvector.keyword_distance(n) FROM ruvector.stored_tenants") == 1


def test_other_policies_narrow_and_never_widen(db, app):
    create_docs(db, {"a": 6, "b": 6})
    db.execute("CREATE POLICY everything ON docs USING (true)")
    assert tenants_seen(app("a")) == ["a"]
    db.execute(
        """DROP POLICY everything ON docs; SELECT ruvector_disable_tenant_rls('docs');
           CREATE POLICY even ON docs USING (id % 2 = 0)"""
    )
    assert app("a").value("SELECT count(*) FROM docs") == 12
    db.execute("SELECT ruvector_enable_tenant_rls('docs'), ruvector_enable_tenant_rls('docs')")
    assert app("a").column("SELECT id FROM docs") == [2, 4, 6]
    db.execute("SELECT ruvector_disable_tenant_rls('docs')")
    assert app("a").value("SELECT count(*) FROM docs") == 6


def test_partitions_are_scoped_and_limited_too(db, app):
    db.execute(
        """CREATE TABLE docs (org int, embedding vector(8)) PARTITION BY HASH (org);
           CREATE TABLE docs_0 PARTITION OF docs FOR VALUES WITH (MODULUS 2, REMAINDER 0);
           CREATE TABLE docs_1 (embedding vector(8), org int);
           ALTER TABLE docs ATTACH PARTITION docs_1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
           CREATE INDEX ON docs USING hnsw (embedding vector_l2_ops, org)
             WITH (tenant_column = org);
           GRANT ALL ON docs, docs_0, docs_1 TO PUBLIC;
           SELECT ruvector_enable_tenant_rls('docs', 'org')"""
    )
    for tenant in "1234":
        configure(db, tenant, max_vectors=3)
        add_rows(app(tenant), None, 3)
        with raises("53400", "max_vectors"):
            add_rows(app(tenant), None, 1)
    assert app(3).column("SELECT org FROM docs_0 UNION SELECT org FROM docs_1") == [3]
    assert db.column("SELECT vector_count FROM ruvector.tenants") == [3] * 4

    with raises("42710", "another column"):
        db.execute("ALTER TABLE docs ADD n int; SELECT ruvector_enable_tenant_rls('docs_1', 'n')")
    db.execute("SELECT ruvector_enable_tenant_rls('docs_1', 'org')")


def test_inheritance_children_are_scoped_limited_and_deleted_from(db, app):
    create_docs(db, {"a": 1, "b": 1})
    db.execute(
        f"""CREATE TABLE child () INHERITS (docs); CREATE TABLE grandchild () INHERITS (child);
            GRANT ALL ON child, grandchild TO PUBLIC;
            ALTER TABLE grandchild OWNER TO {make_role(db, "owner")};
            SELECT ruvector_enable_tenant_rls('child'), ruvector_enable_tenant_rls('docs');
            CREATE TABLE later () INHERITS (docs);
            INSERT INTO later (id, tenant_id) VALUES (0, 'a')"""
    )
    configure(db, "a", max_vectors=4)
    a = app("a")
    a.execute("INSERT INTO child (id) VALUES (0); INSERT INTO grandchild (id) VALUES (0)")
    with raises("53400", "max_vectors"):
        a.execute("INSERT INTO grandchild (id) VALUES (0)")
    assert app("b").rows("TABLE grandchild") == []
    assert stats(db, "a")["vector_count"] == 4
    assert db.value("SELECT ruvector_tenant_delete('a', hard => true)") == 4
    assert tenants_seen(db) == ["b"]
    db.execute("SELECT ruvector_disable_tenant_rls('docs')")
    assert db.rows("TABLE ruvector.tenant_tables") == [("docs", "tenant_id", "text", False)]


def test_disabling_leaves_a_table_as_it_was(db):
    state = """SELECT relname, relrowsecurity, relforcerowsecurity, pg_get_expr(adbin, adrelid),
                 ARRAY(SELECT polname FROM pg_policy WHERE polrelid = c.oid),
                 ARRAY(SELECT tgname FROM pg_trigger WHERE tgrelid = c.oid)
               FROM pg_class c LEFT JOIN pg_attrdef ON adrelid = c.oid
               WHERE relname IN ('docs', 'part') ORDER BY 1"""
    for column, security in [
        ("text", "ENABLE ROW LEVEL SECURITY"),
        ("text DEFAULT 'a, (%s)'", "FORCE ROW LEVEL SECURITY"),
        ("int DEFAULT 1 + 1", "ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY"),
        ("int GENERATED ALWAYS AS (n / 10) STORED", "DISABLE ROW LEVEL SECURITY"),
    ]:
        with db.transaction(force_rollback=True):
            db.execute(
                f"""CREATE TABLE docs (tenant_id {column}, n int) PARTITION BY LIST (n);
                    CREATE TABLE part PARTITION OF docs DEFAULT; ALTER TABLE docs {security}"""
            )
            before = db.rows(state)
            db.execute("SELECT ruvector_enable_tenant_rls('docs') FROM generate_series(1, 2)")
            insert = "INSERT INTO docs (n) VALUES (70) RETURNING tenant_id::text"
            assert act_as(db, 7).value(insert) == "7"
            db.execute("SELECT ruvector_disable_tenant_rls('docs')")
            assert db.rows(state) == before


def test_what_cannot_be_scoped(db, app):
    db.execute("CREATE TABLE docs (tenant_id date, org text, team text)")
    for sqlstate, call in [
        ("42804", "enable_tenant_rls('docs')"),
        ("42703", "enable_tenant_rls('docs', 'nope')"),
        ("22004", "enable_tenant_rls('docs', NULL)"),
        ("55000", "disable_tenant_rls('docs')"),
        ("42710", "enable_tenant_rls('docs', 'org'), ruvector_enable_tenant_rls('docs', 'team')"),
    ]:
        with raises(sqlstate):
            db.execute(f"SELECT ruvector_{call}")
    with raises("42501", "must be owner"):
        app().execute("SELECT ruvector_enable_tenant_rls('docs', 'org')")
