"""With a tenant column, a row is scored by its own tenant's rows alone."""

import pytest

from tests.integration.harness import raises
from tests.integration.harness.keywords import (
    bm25,
    check_keywords,
    corpus_of,
    insert_docs,
    random_texts,
)

QUERY = "w2 w30 w90"


@pytest.fixture
def docs(db):
    """One tenant is large, two are small, and some rows have none."""
    db.execute("""
        CREATE TABLE docs (id int, body text, tenant text GENERATED ALWAYS AS (
          CASE WHEN id < 20 THEN 'a' WHEN id < 50 THEN 'b' WHEN id < 2000 THEN 'c' END) STORED);
        CREATE INDEX docs_index ON docs USING rubm25 (body, tenant)
          WITH (tenant_column = tenant)""")
    insert_docs(db, random_texts(2100))
    return db


def test_each_row_has_the_statistics_of_its_tenant(docs):
    scores = {}
    for own in ("tenant = 'a'", "tenant = 'b'", "tenant = 'c'", "tenant IS NULL"):
        scores |= bm25(corpus_of(docs, where=own), QUERY.split())
    for where in ("tenant = 'a'", "tenant = 'c'", "tenant IS NULL", "tenant IN ('a', 'b')", "true"):
        found = check_keywords(docs, QUERY, 40, where=where)
        assert found == pytest.approx({key: scores[key] for key in found})
    assert check_keywords(docs, QUERY, where="tenant = 'nobody'") == {}

    docs.execute(
        "PREPARE s AS SELECT id, -ruvector_bm25(body, $1, $2) FROM docs;"
        " SET plan_cache_mode = force_generic_plan"
    )
    assert dict(docs.rows(f"EXECUTE s('{QUERY}', 'docs_index')")) == pytest.approx(scores)
    for score in ("body <&> 'w1'", "ruvector_bm25(body, 'w1', 'docs_index')"):
        with raises("0A000", 'lacks the column "tenant"'):
            docs.execute(f"SELECT {score} FROM (SELECT body FROM docs LIMIT 5) d")


def test_a_group_is_scored_only_if_it_has_one_tenant(db):
    db.execute("""
        CREATE TABLE docs (id int PRIMARY KEY, body varchar, tenant int);
        INSERT INTO docs VALUES (1, 'cat', 1), (2, 'cat', 2), (3, 'dog', 2);
        CREATE INDEX docs_index ON docs USING rubm25 (body, tenant) WITH (tenant_column = tenant);
        CREATE FUNCTION score(text) RETURNS float8 LANGUAGE sql STABLE RETURN $1 <&> 'cat'""")
    score = "(body <&> 'cat')"
    scores = sorted(db.column(f"SELECT {score} FROM docs"))
    assert len(set(scores)) == 3
    for statement in (
        f"SELECT {score} FROM docs GROUP BY body, tenant",
        f"SELECT {score} FROM docs GROUP BY id",
        f"SELECT {score} FROM docs GROUP BY tenant, GROUPING SETS (body)",
        f"SELECT {score} FROM docs GROUP BY body, 1 HAVING {score} < count(*)",
        f"SELECT {score} + 0 FROM docs JOIN (SELECT id FROM docs) d USING (id) GROUP BY {score}",
        f"SELECT unnest(array_agg({score})) FROM docs WHERE {score} <= 0 GROUP BY body",
        f"SELECT unnest(array_agg((SELECT {score}))) FROM docs GROUP BY body",
        f"SELECT (SELECT {score}) FROM docs GROUP BY body, tenant",
        f"SELECT (SELECT {score}) FROM docs GROUP BY body, id",
    ):
        assert sorted(db.column(statement)) == scores, statement
    for statement in (
        f"SELECT {score} FROM docs GROUP BY body",
        f"SELECT {score} FROM docs GROUP BY GROUPING SETS (body, tenant)",
        f"SELECT {score} FROM docs GROUP BY body, body <&> 'dog'",
        f"SELECT {score} FROM (TABLE docs OFFSET 0) d GROUP BY body",
        f"SELECT (SELECT {score}) FROM docs GROUP BY body",
        f"SELECT body FROM docs GROUP BY body HAVING {score} < 0",
        f"SELECT body FROM docs GROUP BY body ORDER BY {score}",
        "SELECT ruvector_bm25(body, 'cat', 'docs_index') FROM docs GROUP BY body",
        "SELECT score(body) FROM docs GROUP BY body",
        "SELECT d.body <&> 'cat' FROM docs d, docs e GROUP BY d.body, e.tenant",
    ):
        with raises("42803", '"tenant" must appear in the GROUP BY'):
            db.execute(statement)


def test_row_level_security_hides_the_other_tenants_statistics(docs):
    role = f"tenant_{docs.info.dbname}"
    elsewhere = f"SELECT -ruvector_bm25(%s, '{QUERY}', 'docs_index')"
    text = docs.value("SELECT body FROM docs WHERE id = 30")
    assert docs.value(elsewhere, [text]) == pytest.approx(bm25(corpus_of(docs), QUERY.split())[30])
    docs.execute(f"""
        CREATE ROLE {role} IN ROLE pg_monitor;
        GRANT SELECT ON docs TO {role};
        ALTER TABLE docs ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON docs USING (tenant = current_setting('app.tenant'));
        SET app.tenant = 'b';
        SET ROLE {role}""")
    scores = bm25(corpus_of(docs), QUERY.split())
    assert len(scores) == 30
    assert scores[30] > 0
    assert check_keywords(docs, QUERY, 100) == pytest.approx(scores)
    assert docs.value(elsewhere, [text]) == pytest.approx(scores[30])

    # PL/pgSQL keeps an expression's state for a whole transaction.
    docs.execute(f"""
        CREATE FUNCTION pg_temp.score(body text) RETURNS float8 LANGUAGE plpgsql STABLE
          AS $$ BEGIN RETURN -ruvector_bm25(body, '{QUERY}', 'docs_index'); END $$""")
    docs.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
    for tenant in "ab":
        docs.execute(f"SET LOCAL app.tenant = {tenant}")
        assert docs.value("SELECT pg_temp.score(%s)", [text]) == docs.value(elsewhere, [text])
    docs.execute("SET LOCAL ROLE pg_monitor")
    with raises("42501", "docs"):
        docs.execute("SELECT pg_temp.score(%s)", [text])
