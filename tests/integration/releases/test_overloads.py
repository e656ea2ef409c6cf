"""A database's owner can overload built-in names in the schema that a superuser installs into."""

import pytest

from tests.integration.harness import raises
from tests.integration.releases import frozen

TRAP = "LANGUAGE plpgsql AS $$ BEGIN RAISE 'the owner''s code ran as %', current_user; END $$"
AS_OWNER = "SET ROLE pg_database_owner"


@pytest.fixture(params=["create", "update"])
def command(request, bare_db):
    if request.param == "create":
        return "CREATE EXTENSION vector"
    frozen.create_extension(bare_db, "vector")
    bare_db.execute("""
        CREATE TABLE items (id int PRIMARY KEY, embedding vector(2));
        SELECT ruvector_register_collection('items', 'public', 'items', 'embedding')""")
    return "ALTER EXTENSION vector UPDATE"


def overload_equals(db, right):
    db.execute(f"""
        {AS_OWNER};
        CREATE FUNCTION trap(oid, {right}) RETURNS bool {TRAP};
        CREATE OPERATOR = (LEFTARG = oid, RIGHTARG = {right}, FUNCTION = trap);
        RESET ROLE""")


def test_the_scripts_call_no_overload(bare_db, command):
    overload_equals(bare_db, "regnamespace")
    for signature in [
        "format(text, text)",
        "format(text, text, text)",
        "format(text, regclass)",
        "pg_extension_config_dump(text, text)",
    ]:
        bare_db.execute(f"{AS_OWNER}; CREATE FUNCTION {signature} RETURNS text {TRAP}; RESET ROLE")
    bare_db.execute(command)
    assert bare_db.rows("TABLE ruvector.retired_names") == []


def test_no_view_or_function_is_bound_to_an_overload(bare_db, command):
    overload_equals(bare_db, "regclass")
    with raises("42501", "would call operator public.="):
        bare_db.execute(command)
    bare_db.execute("DROP FUNCTION trap CASCADE")
    bare_db.execute(command)
