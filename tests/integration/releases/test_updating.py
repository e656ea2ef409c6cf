"""ALTER EXTENSION ... UPDATE, from the first release."""

import hashlib
import re

import pytest

from tests.integration.harness.manual import ROOT
from tests.integration.releases import frozen
from tests.integration.releases.contents import NAMES
from tests.integration.releases.definitions import definitions, differences


def test_the_first_install_script_is_as_it_was_released():
    script = (ROOT / "sql/updates/0.1.0.sql").read_bytes()
    assert hashlib.sha256(script).hexdigest()[:32] == "16da027f6f1c5e9275b9fa20f0d6e541"


@pytest.mark.parametrize(("name", "schema"), [("ruvector", "public"), ("vector", '"my ext"')])
def test_an_updated_database_equals_a_fresh_one(server, bare_db, name, schema):
    db, dbname = bare_db, bare_db.info.dbname
    db.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}")
    db.execute(f"CREATE EXTENSION {name} SCHEMA {schema}")
    fresh = definitions(server, dbname)
    db.execute(f"DROP EXTENSION {name}")

    frozen.create_extension(db, name, schema)
    assert "visibility_stats" in differences(definitions(server, dbname), fresh)
    db.execute(f"ALTER EXTENSION {name} UPDATE")
    if found := differences(definitions(server, dbname), fresh):
        pytest.fail(found, pytrace=False)


def test_pgvector_s_version_gives_the_newest_sql(server, bare_db):
    db, dbname = bare_db, bare_db.info.dbname
    db.execute("CREATE EXTENSION vector")
    fresh = definitions(server, dbname)
    db.execute("DROP EXTENSION vector; CREATE EXTENSION vector VERSION '0.8.6'")
    assert db.value("SELECT extversion FROM pg_extension WHERE extname = 'vector'") == "0.8.6"
    pinned = definitions(server, dbname)
    changed = {name for name in pinned | fresh if pinned.get(name) != fresh.get(name)}
    assert {name.split(";")[0] for name in changed} == {"vector", "dumped_tables"}
    db.execute("ALTER EXTENSION vector UPDATE")
    assert differences(definitions(server, dbname), fresh) == ""


def test_no_view_blocks_the_update_of_a_pinned_database(bare_db):
    """Making a view needs no right to what it reads."""
    db = bare_db
    db.execute("CREATE EXTENSION vector VERSION '0.8.6'")
    for name in db.column("""
        SELECT relname FROM pg_class
        WHERE relnamespace = 'ruvector'::regnamespace AND relkind IN ('r', 'v')"""):
        db.execute(f"CREATE VIEW my_{name} AS TABLE ruvector.{name}")
    db.execute("ALTER EXTENSION vector UPDATE")
    assert db.value("SELECT extversion FROM pg_extension WHERE extname = 'vector'") != "0.8.6"


@pytest.mark.parametrize("name", NAMES)
def test_rows_left_by_a_restore_without_triggers_are_removed(bare_db, name):
    db = bare_db
    frozen.create_extension(db, name)
    db.execute("""
        ALTER TABLE ruvector.dump DISABLE TRIGGER ALL;
        INSERT INTO ruvector.dump VALUES ('ruvector.stored_collections', '{}');
        ALTER TABLE ruvector.dump ENABLE TRIGGER ALL""")
    warnings = []
    db.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
    db.execute(f"ALTER EXTENSION {name} UPDATE")
    assert any("left in ruvector.dump" in warning for warning in warnings)
    assert db.rows("TABLE ruvector.dump") == []


def test_clients_can_parse_each_version_of_vector(bare_db):
    """Immich gives it to a semver parser, and others cast its parts to integers."""
    versions = bare_db.column(
        "SELECT version FROM pg_available_extension_versions WHERE name = 'vector'"
    )
    assert len(versions) > 1
    assert [v for v in versions if not re.fullmatch(r"0\.8\.6(\d\d)?", v)] == []


@pytest.mark.parametrize("name", NAMES)
def test_users_views_and_grants_survive(bare_db, name):
    """One view on each view and function that a role can reach."""
    db = bare_db
    frozen.create_extension(db, name)
    db.execute("CREATE SCHEMA mine")
    sources = db.column("""
        SELECT format('SELECT * FROM %s', oid::regclass) FROM pg_class
        WHERE relnamespace = 'ruvector'::regnamespace AND relkind = 'v'
          AND has_table_privilege('public', oid, 'SELECT')
        UNION ALL
        SELECT format(CASE WHEN proretset THEN 'SELECT * FROM %s(%s)'
                           ELSE 'SELECT %s(%s)::text' END, proname,
                      (SELECT string_agg('NULL::' || type::regtype, ', ')
                       FROM unnest(proargtypes) AS type))
        FROM pg_proc WHERE pronamespace = 'public'::regnamespace AND prokind = 'f'
          AND NOT proargtypes::oid[] && '{internal,cstring}'::regtype[]::oid[]
          AND prorettype NOT IN ('cstring'::regtype, 'internal'::regtype)""")
    assert len(sources) > 150
    for number, source in enumerate(sources):
        db.execute(f"CREATE VIEW mine.view_{number} AS {source}")
    db.execute("GRANT EXECUTE ON FUNCTION ruvector_worker_config TO pg_monitor")
    views = "SELECT viewname FROM pg_views WHERE schemaname = 'mine' ORDER BY 1"
    before = db.column(views)

    db.execute(f"ALTER EXTENSION {name} UPDATE")
    assert db.column(views) == before
    for view in before:
        db.execute(f"SELECT * FROM mine.{view} LIMIT 0")
    assert db.value(
        "SELECT has_function_privilege('pg_monitor', 'ruvector_worker_config'::regproc, 'EXECUTE')"
    )
