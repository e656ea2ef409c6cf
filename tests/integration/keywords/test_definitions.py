"""What an index depends on and what depends on it, through DDL and a dump."""

import pytest

from tests.integration.harness import raises
from tests.integration.harness.keywords import check_keywords, create_docs, random_texts


@pytest.mark.parametrize(
    ("index", "sqlstate", "text"),
    [
        ("(id)", "0A000", "must be text"),
        ("(body) WITH (text_config = nothing)", "42704", "does not exist"),
        ("(body) WITH (k1 = -1)", "22023", "out of bounds"),
        ("(body) WITH (b = 1.5)", "22023", "out of bounds"),
        ("(body, id) WITH (tenant_column = body)", "22023", "not a filter column"),
    ],
)
def test_a_wrong_definition_is_refused(db, index, sqlstate, text):
    db.execute("CREATE TABLE docs (id int, body text)")
    with raises(sqlstate, text):
        db.execute(f"CREATE INDEX ON docs USING rubm25 {index}")


def test_the_operator_classes_are_valid(db):
    classes = "FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'rubm25'"
    assert db.column(f"SELECT amvalidate(c.oid) {classes}") == [True] * 9


def test_names_follow_renames_into_a_dump(cluster):
    db = cluster.connect()
    db.execute("CREATE SCHEMA own; CREATE TEXT SEARCH CONFIGURATION own.words (COPY = simple)")
    db.execute("SET search_path = public, own")
    create_docs(db, random_texts(500), "(body, part) WITH (text_config=words, tenant_column=part)")
    db.execute("""
        CREATE TABLE split (body text) PARTITION BY HASH (body);
        CREATE INDEX ON split USING rubm25 (body) WITH (text_config = words);
        CREATE VIEW best AS SELECT id, body <&> 'w8 w70' AS d FROM docs ORDER BY 2 LIMIT 5;
        RESET search_path""")
    expected = db.rows("TABLE best")
    db.execute("REINDEX INDEX CONCURRENTLY docs_index")
    with raises("2BP01", "docs_index depends on"):
        db.execute("DROP TEXT SEARCH CONFIGURATION own.words")
    for change in ("SET (text_config = english)", "RESET (tenant_column)"):
        with raises("0A000", "cannot change option"):
            db.execute(f"ALTER INDEX docs_index {change}")
    for change in (
        'ALTER TEXT SEARCH CONFIGURATION own.words RENAME TO "My Words"',
        "ALTER SCHEMA own RENAME TO theirs",
        'ALTER TEXT SEARCH CONFIGURATION theirs."My Words" SET SCHEMA public',
        "ALTER TABLE docs RENAME part TO customer",
        "ALTER TABLE docs ALTER customer TYPE bigint",
    ):
        db.execute(change)
        assert cluster.connect().rows("TABLE best") == expected
    db.execute("CREATE TABLE whole PARTITION OF split FOR VALUES WITH (MODULUS 1, REMAINDER 0)")

    dump = cluster.make_folder("dumps") / "dump"
    cluster.run("pg_dump", "--format=custom", f"--file={dump}")
    db.execute("CREATE DATABASE copy")
    cluster.run("pg_restore", "--exit-on-error", dump, dbname="copy")
    copy = cluster.connect("copy")
    assert copy.rows("TABLE best") == expected
    check_keywords(copy, "w8", where="customer = 3")
    copy.execute('DROP TEXT SEARCH CONFIGURATION "My Words" CASCADE')
    with raises("42704", "no rubm25 index"):
        copy.execute("TABLE best")


@pytest.mark.parametrize("kind", ["TEMPORARY", "UNLOGGED", ""])
def test_rewrites_and_rollbacks(db, kind):
    db.execute(f"""
        CREATE {kind} TABLE docs (id int, body text);
        CREATE INDEX docs_index ON docs USING rubm25 (body)""")
    assert check_keywords(db, "cat") == {}
    db.execute("INSERT INTO docs SELECT n, repeat('cat ', n) FROM generate_series(1, 300) n")
    with db.transaction(force_rollback=True):
        db.execute("TRUNCATE docs; INSERT INTO docs VALUES (0, 'cat')")
        assert list(check_keywords(db, "cat")) == [0]
    for rewrite in (
        "VACUUM FULL docs",
        "REINDEX TABLE docs",
        "ALTER TABLE docs ALTER id TYPE int8",
    ):
        db.execute(rewrite)
        assert list(check_keywords(db, "cat", 2)) == [300, 299]
