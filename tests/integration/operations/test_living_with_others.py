"""Moving the extension to another schema, removing it, and sharing a server with Apache AGE."""

import re

import pytest

from tests.integration.harness import check_search, create_items, raises, random_vectors, register
from tests.integration.releases.definitions import definitions, differences

QUERY = random_vectors(1, 8, seed=1)[0]


@pytest.mark.parametrize("name", ["ruvector", "vector"])
def test_set_schema(server, connect, name):
    db = connect()
    db.execute(f'CREATE SCHEMA "my ext"; CREATE EXTENSION {name} SCHEMA "my ext"')
    made_there = definitions(server, db.info.dbname)
    db.execute(f"DROP EXTENSION {name}; CREATE EXTENSION {name}")
    create_items(db, random_vectors(200, 8))
    register(db)
    nearest = check_search(db, QUERY)

    with db.transaction(force_rollback=True):
        db.execute(f'ALTER EXTENSION {name} SET SCHEMA "my ext"')
    assert check_search(db, QUERY) == nearest
    for _ in range(2):
        db.execute(f'ALTER EXTENSION {name} SET SCHEMA "my ext"')
    assert db.value("SELECT to_regtype('public.vector')") is None
    for session in (db, connect()):
        session.execute('SET search_path = public, "my ext"')
        assert check_search(session, QUERY) == nearest
        assert len(session.rows("SELECT ruvector_search('items', %s, 3)", [QUERY])) == 3

    with raises("2BP01", f"extension {name} depends on schema"):
        db.execute('DROP SCHEMA "my ext"')
    db.execute("DROP TABLE items")
    assert differences(definitions(server, db.info.dbname), made_there) == ""


def test_what_set_schema_refuses(cluster):
    db = cluster.connect()
    db.execute("CREATE ROLE plain LOGIN; CREATE SCHEMA elsewhere AUTHORIZATION plain")
    move = "ALTER EXTENSION ruvector SET SCHEMA"
    with raises("42501", "must be owner of extension"):
        cluster.connect(user="plain").execute(f"{move} elsewhere")
    for schema, sqlstate in [("nowhere", "3F000"), ("pg_temp", "0A000"), ("ruvector", "55000")]:
        with raises(sqlstate):
            db.execute(f"{move} {schema}")
    db.execute("CREATE TYPE elsewhere.sparsevec AS ()")
    with raises("42710", "sparsevec"):
        db.execute(f"{move} elsewhere")
    assert db.value("SELECT '[1]'::public.vector <-> '[3]'") == 2

    db.execute("CREATE EXTENSION pageinspect; ALTER EXTENSION pageinspect SET SCHEMA elsewhere")
    assert db.value("SELECT to_regproc('elsewhere.page_header')")
    # As `requires` in its control file would record.
    db.execute("""INSERT INTO pg_depend SELECT a.tableoid, a.oid, 0, b.tableoid, b.oid, 0, 'n'
                  FROM pg_extension a, pg_extension b
                  WHERE (a.extname, b.extname) = ('pageinspect', 'ruvector')""")
    with raises("2BP01", "Drop that extension"):
        db.execute(f"{move} elsewhere")


def test_removing_leaves_nothing_behind(server, bare_db):
    db = bare_db

    def dump():
        return re.sub(r"\\(un)?restrict .*", "", server.run("pg_dump", dbname=db.info.dbname))

    db.execute("CREATE TABLE items (id int, embedding real[]); INSERT INTO items VALUES (1, '{2}')")
    before = dump()
    db.execute("CREATE EXTENSION ruvector; ALTER TABLE items ALTER embedding TYPE vector(1)")
    db.execute("CREATE INDEX items_index ON items USING hnsw (embedding vector_l2_ops)")
    register(db)
    triggers = "SELECT evtname FROM pg_event_trigger ORDER BY 1"
    assert db.column(triggers) == [
        "ruvector_follow_drop",
        "ruvector_follow_named_options",
        "ruvector_follow_rename",
        "ruvector_set_schema",
    ]
    with raises("2BP01", "column embedding"):
        db.execute("DROP EXTENSION ruvector")

    db.execute("DROP INDEX items_index; ALTER TABLE items ALTER embedding TYPE real[]")
    db.execute("DROP EXTENSION ruvector")
    assert db.column(triggers) == []
    assert dump() == before


def test_only_functions_stand_in_from(db):
    """Apache AGE takes any other expression there, such as coalesce(), for one, and crashes."""
    trees = db.column(
        "SELECT ev_action::text FROM pg_rewrite JOIN pg_class c ON c.oid = ev_class"
        " WHERE relnamespace = 'ruvector'::regnamespace UNION ALL"
        " SELECT prosqlbody::text FROM pg_proc"
        " WHERE prosqlbody IS NOT NULL AND pronamespace::regnamespace::text ~ 'ruvector|public'"
    )
    assert set(re.findall(r":funcexpr \{(\w+)", "".join(trees))) == {"FUNCEXPR"}
