"""The same answer under every plan."""

import psycopg
import pytest

from tests.integration.harness import executed_nodes, raises, served_by_engine
from tests.integration.harness.keywords import (
    bm25,
    check_keywords,
    corpus_of,
    create_docs,
    insert_docs,
    random_texts,
)

QUERY = "w9 w31 w200"
D = f"(body <&> '{QUERY}')"


def best(db, table="docs", k=10):
    return pytest.approx(sorted(bm25(corpus_of(db, table), QUERY.split()).values())[::-1][:k])


@pytest.fixture
def docs(db):
    create_docs(db, random_texts(3000))
    return db


BY_INDEX = [
    f"SELECT -{D} FROM docs ORDER BY {D} LIMIT 10",
    f"SELECT -{D} FROM docs ORDER BY {D}, id LIMIT 10",
    f"SELECT -{D} AS score FROM docs WHERE {D} < 0 ORDER BY score DESC LIMIT 10",
    f"SELECT -{D} FROM docs JOIN twin USING (id) ORDER BY {D} LIMIT 10",
    f"SELECT -{D} FROM renamed AS r (key, body) ORDER BY {D} LIMIT 10",
    f"SELECT -{D} FROM docs ORDER BY {D} LIMIT 10 FOR UPDATE",
    f"SELECT DISTINCT ON (1, id) -{D} FROM docs WHERE {D} < 0 ORDER BY 1 DESC, id LIMIT 10",
    f"SELECT -{D} FROM docs WHERE -{D} > 0.1 GROUP BY id ORDER BY 1 DESC LIMIT 10",
    "SELECT -distance FROM scored ORDER BY distance LIMIT 10",
    f"""SELECT -d FROM (VALUES ('{QUERY}'), (NULL)) q (text), LATERAL
        (SELECT body <&> q.text FROM docs ORDER BY 1 LIMIT 10) f (d) WHERE d IS NOT NULL""",
]
OTHERWISE = [
    f"WITH d AS MATERIALIZED (SELECT * FROM docs) SELECT -{D} FROM d ORDER BY 1 DESC LIMIT 10",
    f"SELECT -{D} FROM (SELECT * FROM docs OFFSET 0) d ORDER BY 1 DESC LIMIT 10",
    f"SELECT -{D} FROM twin FULL JOIN docs USING (id) ORDER BY 1 DESC LIMIT 10",
    f"SELECT -{D} FROM docs GROUP BY id, body ORDER BY 1 DESC LIMIT 10",
    f"SELECT (SELECT -{D}) FROM docs ORDER BY 1 DESC LIMIT 10",
    f"SELECT -d FROM docs, LATERAL unnest(ARRAY[{D}]) d ORDER BY d LIMIT 10",
    f"WITH d AS (DELETE FROM docs RETURNING -{D}) SELECT * FROM d ORDER BY 1 DESC LIMIT 10",
]


@pytest.mark.parametrize("options", ["", "WITH (tenant_column = tenant)"], ids=["plain", "tenant"])
def test_every_way_to_write_a_search(db, options):
    create_docs(db, random_texts(3000))
    db.execute(f"""
        DROP INDEX docs_index;
        ALTER TABLE docs ADD tenant text DEFAULT 'only';
        CREATE INDEX docs_index ON docs USING rubm25 (body, tenant) {options};
        CREATE TABLE twin AS SELECT id FROM docs;
        ALTER TABLE twin ADD PRIMARY KEY (id);
        CREATE VIEW renamed AS SELECT id, body AS content FROM docs;
        CREATE VIEW scored AS SELECT id, {D} AS distance FROM docs;
        ANALYZE""")
    expected = best(db)
    for statement in BY_INDEX:
        assert "Index Scan using docs_index" in db.plan(statement), statement
        with served_by_engine(db):
            assert db.column(statement) == expected, statement
    for statement in OTHERWISE:
        assert db.column(statement) == expected, statement


def test_generic_and_parallel_plans(docs):
    expected = best(docs)
    docs.execute("PREPARE s AS SELECT -(body <&> $1) FROM docs ORDER BY body <&> $1 LIMIT $2")
    search = f"EXECUTE s('{QUERY}', 10)"
    for limits in ("off", "on"):
        settings = {"plan_cache_mode": "force_generic_plan", "ruvector.pgvector_limits": limits}
        with docs.settings(settings), served_by_engine(docs):
            assert "Order By" in docs.plan(search)
            assert docs.column(search) == expected
    cheap = ("parallel_setup_cost", "parallel_tuple_cost", "min_parallel_table_scan_size")
    with docs.settings({**dict.fromkeys(cheap, 0), "enable_indexscan": "off"}):
        assert "Gather" in docs.plan(BY_INDEX[0])
        assert docs.column(BY_INDEX[0]) == expected


def test_a_bound_of_zero_ends_the_scan(docs):
    matches = sum("w400" in terms for terms in corpus_of(docs).values())
    for bound in ("body <&> 'w400' < 0", "-(body <&> 'w400') > 0"):
        search = f"SELECT id FROM docs WHERE {bound} ORDER BY body <&> 'w400' LIMIT 1000"
        (node,) = executed_nodes(docs, search, "RuVector Filter")
        assert 0 < node["Actual Rows"] == node["Rows Tested"] == matches
        (node,) = executed_nodes(
            docs, f"SELECT count(*) FROM docs WHERE {bound}", "RuVector Filter"
        )
        assert node["Actual Rows"] == node["Rows Tested"] == matches
    assert len(check_keywords(docs, "w400", 1000, where="body <&> 'w400' <= 0")) == 1000


def test_a_bound_alone_serves_writes_and_joins(docs):
    matches = {key for key, terms in corpus_of(docs).items() if "w90" in terms}
    join = "SELECT d.id FROM docs d JOIN docs e USING (id) WHERE d.body <&> 'w90' < 0 LIMIT 900"
    update = "UPDATE docs SET body = body || ' w90' WHERE body <&> 'w90' < 0 RETURNING id"
    for statement in (join, update):
        assert "Index Scan using docs_index" in docs.plan(statement)
        assert sorted(docs.column(statement)) == sorted(matches)


def test_an_exists_that_is_hashed_is_bound_to_its_own_table(docs):
    docs.execute("""
        CREATE TABLE other (LIKE docs);
        INSERT INTO other (id, body) SELECT n, 'w50' FROM generate_series(0, 2999) n;
        CREATE TABLE plain AS TABLE other;
        CREATE INDEX ON other USING rubm25 (body)""")
    expected = docs.value("SELECT count(*) FROM docs WHERE body <&> 'w50' < -2")
    assert expected > 0
    exists = "EXISTS (SELECT FROM docs d WHERE d.id = o.id AND d.body <&> 'w50' < -2)"
    for rest in (
        f"other o WHERE o.body <&> 'w50' < -2 OR {exists}",
        f"plain o WHERE o.id < 0 OR {exists}",
        f"docs o WHERE o.body <&> 'w50' < -99 OR {exists}",
    ):
        # In a view the columns of both levels look alike, also after another subquery is planned.
        for before in ("1", "(SELECT 1)", f"bool_or({exists})"):
            count = f"SELECT count(*), {before} AS before FROM {rest}"
            docs.execute(f"DROP VIEW IF EXISTS counted; CREATE VIEW counted AS {count}")
            assert "hashed" in docs.plan("TABLE counted")
            assert docs.rows(count)[0][0] == docs.rows("TABLE counted")[0][0] == expected


def test_parameters_may_tell_which_index_is_meant(db):
    db.execute("""
        CREATE TABLE docs (kind int, fields jsonb, body text);
        INSERT INTO docs VALUES (1, '{"title": "cats"}', 'cats');
        CREATE INDEX ON docs USING rubm25 ((fields ->> 'title'));
        CREATE INDEX ON docs USING rubm25 (body) WITH (text_config = simple) WHERE kind = 0;
        CREATE INDEX ON docs USING rubm25 (body) WHERE kind = 1;
        CREATE VIEW second AS SELECT * FROM docs WHERE kind = 1;
        PREPARE by_key (text) AS SELECT fields ->> $1 <&> 'cat' FROM docs;
        PREPARE by_kind (int) AS SELECT body <&> 'cat' FROM docs WHERE kind = $1""")
    expected = db.value("SELECT body <&> 'cat' FROM second")
    assert expected < 0
    for _ in range(8):
        assert db.value("EXECUTE by_key('title')") == db.value("EXECUTE by_kind(1)") == expected


def test_any_filter_gets_its_full_count(docs):
    docs.execute("CREATE INDEX ON docs (part)")
    for where in ("id %% 200 = 1", "part = 4", "id BETWEEN 100 AND 300", "length(body) < 5"):
        assert len(check_keywords(docs, QUERY, where=where)) == 10


def test_pages_are_slices_of_one_sequence(docs):
    search = "SELECT id FROM docs ORDER BY body <&> 'w300' LIMIT %s OFFSET %s"
    pages = [key for start in range(0, 200, 20) for key in docs.column(search, [20, start])]
    assert pages == docs.column(search, [200, 0])


def test_a_cursor_keeps_its_statistics(docs, connect):
    expected = best(docs, k=3000)
    with docs.transaction():
        # The second column is computed from the row, and the first taken from the index.
        docs.execute(
            f"DECLARE c CURSOR FOR SELECT -{D}, -ruvector_bm25(body || '', '{QUERY}', 'docs_index')"
            f" FROM docs ORDER BY {D}"
        )
        rows = docs.rows("FETCH 5 FROM c")
        insert_docs(connect(), ["w9 w200"] * 2000, 5000)
        assert docs.column(BY_INDEX[0]) == best(docs)
        rows += docs.rows("FETCH ALL FROM c")
    assert [by_index for by_index, _ in rows] == expected
    assert all(by_index == by_row for by_index, by_row in rows)


def test_statistics_are_summed_over_partitions(db):
    db.execute("""
        CREATE TABLE docs (id int, body varchar(500)) PARTITION BY RANGE (id);
        CREATE TABLE low PARTITION OF docs FOR VALUES FROM (0) TO (500);
        CREATE TABLE high (body varchar(500), id int) PARTITION BY HASH (id);
        CREATE TABLE even PARTITION OF high FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE odd PARTITION OF high FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        CREATE INDEX ON docs USING rubm25 (body);
        ALTER TABLE docs ATTACH PARTITION high DEFAULT""")
    insert_docs(db, random_texts(3000))
    db.execute("ANALYZE docs")
    assert "Merge Append" in db.plan(BY_INDEX[0])
    assert list(check_keywords(db, QUERY).values()) == best(db)
    assert list(check_keywords(db, QUERY, table="low").values()) == best(db, "low")
    scores = bm25(corpus_of(db), QUERY.split())
    pruned = check_keywords(db, QUERY, where="id < 500")
    assert pruned == pytest.approx({key: scores[key] for key in pruned})

    db.execute("""
        CREATE TABLE other (id int, body varchar(500));
        CREATE INDEX ON other USING rubm25 (body) WITH (text_config = german);
        ALTER TABLE docs ATTACH PARTITION other FOR VALUES FROM (-9) TO (0)""")
    with raises("42P17", "another text_config"):
        db.execute(BY_INDEX[0])


def test_an_expression_and_partial_indexes(db):
    db.execute("""
        CREATE TABLE docs (id int, language text, title text, body text COLLATE "C");
        INSERT INTO docs VALUES (1, 'en', 'Houses', 'a cat'), (2, 'de', NULL, 'die Katzen');
        CREATE INDEX ON docs USING rubm25 ((coalesce(title, '') || ' ' || body));
        CREATE INDEX ON docs USING rubm25 (body) WHERE language = 'en';
        CREATE INDEX ON docs USING rubm25 (body) WITH (text_config = german)
          WHERE language = 'de'""")
    assert check_keywords(db, "house", column="(coalesce(title, '') || ' ' || body)")[1] > 0
    assert check_keywords(db, "Katze", where="language = 'de' AND id > 0")[2] > 0
    with raises("42725", "several partial"):
        db.execute("SELECT body <&> 'cat' FROM docs")
    for left in ("title", "lower(body)", "'a cat'"):
        with raises("42704", "no rubm25 index"):
            db.execute(f"SELECT {left} <&> 'cat' FROM docs")
    with pytest.raises(psycopg.errors.UndefinedObject, match="outside a query"):
        db.execute("ALTER TABLE docs ADD CHECK (body <&> 'cat' <= 0)")


def test_scoring_needs_select_on_the_table(docs):
    role = f"reader_{docs.info.dbname}"
    docs.execute(f"CREATE ROLE {role}; SET ROLE {role}")
    with raises("42501", "docs"):
        docs.execute("SELECT ruvector_bm25('w1', 'w1', 'docs_index')")
    docs.execute(f"RESET ROLE; GRANT SELECT ON docs TO {role}; SET ROLE {role}")
    assert docs.column(BY_INDEX[0]) == best(docs)
