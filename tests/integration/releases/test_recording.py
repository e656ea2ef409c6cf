"""ruvector_record_interaction as 0.1.0 had it, beside its overload for query_text."""

import pytest

from tests.integration.harness import raises
from tests.integration.releases import frozen

FIRST = "ruvector_record_interaction(text, vector, tid[], tid, real)"
CHOICE = """'[1]', '{"(0,1)"}', '(0,1)'"""
LATEST = """SELECT feedback_score, query_text FROM ruvector.training_interactions
            ORDER BY id DESC LIMIT 1"""


@pytest.fixture(params=["fresh", "updated"])
def recorder(request, bare_db):
    """The only role that may record, by the statements of a dump of 0.1.0."""
    db, role = bare_db, f"recorder_{bare_db.info.dbname}"
    if request.param == "fresh":
        db.execute("CREATE EXTENSION ruvector")
    else:
        frozen.create_extension(db, "ruvector")
    signature = """public.ruvector_record_interaction(collection text, query public.vector,
                   result_ids tid[], selected_id tid, feedback_score real)"""
    db.execute(f"""
        CREATE ROLE {role};
        CREATE TABLE items (id int PRIMARY KEY, embedding vector(1));
        INSERT INTO items VALUES (1, '[1]');
        GRANT SELECT ON items TO PUBLIC;
        SELECT ruvector_register_collection('items', 'public', 'items', 'embedding');
        REVOKE ALL ON FUNCTION {signature} FROM PUBLIC;
        GRANT ALL ON FUNCTION {signature} TO {role}""")
    db.execute("ALTER EXTENSION ruvector UPDATE")
    return role


def test_every_call_finds_its_function(bare_db, recorder):
    db = bare_db
    without_text = {"": (1, None), ", '0.5'": (0.5, None), ", feedback_score => 0": (0, None)}
    with_text = {
        ", query_text => 'a'": (1, "a"),
        ", query_text => NULL": (1, None),
        ", query_text => 'a'::varchar, feedback_score => 0.5": (0.5, "a"),
        ", 0.5, 'a'": (0.5, "a"),
        ", 0, NULL": (0, None),
    }

    def check(name, calls):
        for more, recorded in calls.items():
            db.execute(f"""
                SET ROLE {recorder};
                SELECT ruvector_record_interaction({name}, {CHOICE} {more});
                RESET ROLE""")
            assert db.rows(LATEST) == [recorded]

    usual = ["'items'", "'items'::text", "'items'::varchar"]
    for name in [*usual, "'items'::char(9)"]:
        check(name, without_text | with_text)
    for types in ("", "(text, vector, tid[], tid, text)", "(varchar, vector, tid[], tid, varchar)"):
        db.execute(f"""
            DEALLOCATE ALL;
            PREPARE p {types} AS
              SELECT ruvector_record_interaction($1, $2, $3, $4, query_text => $5);
            EXECUTE p('items', {CHOICE}, 'b')""")
        assert db.rows(LATEST) == [(1, "b")]
    with raises("22004", "feedback_score"):
        db.execute(f"SELECT ruvector_record_interaction('items', {CHOICE}, NULL)")

    db.execute(f"""
        REVOKE ALL ON ALL FUNCTIONS IN SCHEMA public FROM PUBLIC;
        GRANT ALL ON FUNCTION {FIRST} TO {recorder}""")
    for name in [*usual, "'items'::name"]:
        check(name, without_text)


def test_a_revoke_stops_both(bare_db, recorder):
    bare_db.execute(f"REVOKE ALL ON FUNCTION {FIRST} FROM {recorder}; SET ROLE {recorder}")
    for more in ("", ", query_text => 'a'", ", 1, NULL"):
        with raises("42501", "function ruvector_record_interaction"):
            bare_db.execute(f"SELECT ruvector_record_interaction('items', {CHOICE} {more})")
