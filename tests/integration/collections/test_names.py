"""No role can make a name lead another role to its table, and so to its code."""

import re

import pytest

from tests.integration.harness import raises, reconfigure, wait_until

OURS, THEIRS = 0, 8  # the distance from the query to the only row of each role's tables

# Every function that takes a collection, other than the searches, with its further arguments.
TAKE_A_TABLE = (
    r"compact|tier_report|contracted_graph\w*|\w+_history|verify_event_chain"
    r"|integrity_(status|sample|gate)|hybrid_stats"
)
FUNCTIONS = {
    **dict.fromkeys(["unregister_collection", "compact", "tier_report", "gnn_train"], ""),
    **dict.fromkeys(["integrity_status", "integrity_sample", "integrity_history"], ""),
    **dict.fromkeys(["contracted_graph", "contracted_graph_dot", "verify_event_chain"], ""),
    **dict.fromkeys(["healing_history", "healing_trigger", "gnn_model_active"], ""),
    "hybrid_stats": "",
    "set_tiers": ", '1 h', '2 h', '3 h'",
    "integrity_gate": ", 'search'",
    "integrity_policy_set": ", 'p', '{}'",
    "integrity_override": ", 'normal', 'why'",
    "healing_configure": ", '{}'",
    "gnn_activate": ", NULL",
    "record_interaction": """, '[1]', '{"(0,1)"}', '(0,1)'""",
}


def create(db, table, element=1):
    db.execute(
        f"""CREATE TABLE {table} AS SELECT '[{element}]'::vector(1) AS v;
            CREATE INDEX ON {table} USING hnsw (v vector_l2_ops);
            GRANT SELECT ON {table} TO PUBLIC"""
    )


def register(db, name, table="other.t"):
    db.execute("SELECT ruvector_register_collection(%s, %s, %s, 'v')", [name, *table.split(".")])


def distance(db, name):
    return db.value("SELECT distance FROM ruvector_search_scores(%s, '[1]', 1)", [name])


@pytest.fixture
def roles(cluster):
    """A superuser, `app` and `other` with a schema each, and a reader with no tables."""
    admin = cluster.connect()
    for role in ("app", "other"):
        admin.execute(f"CREATE ROLE {role} LOGIN; CREATE SCHEMA AUTHORIZATION {role}")
        admin.execute(f"GRANT USAGE ON SCHEMA {role} TO PUBLIC")
    admin.execute("CREATE ROLE reader LOGIN")
    app, other, reader = (cluster.connect(user=role) for role in ("app", "other", "reader"))
    create(other, "other.t", 9)
    return admin, app, other, reader


def test_an_owner_s_name_serves_every_reader(roles):
    admin, app, _, reader = roles
    create(app, "app.embeddings")
    admin.execute("CREATE TABLE docs (title text)")
    for name in ("docs", "docs.v2", "app.docs", "My docs", "t"):
        register(app, name, "app.embeddings")
        for db in (admin, app, reader):
            assert distance(db, name) == OURS
            assert db.value("SELECT ruvector_integrity_status(%s)", [name])["collection"] == name


def test_a_table_s_name_cannot_be_registered(roles):
    admin, app, other, reader = roles
    create(admin, "items")
    admin.execute("GRANT CREATE ON SCHEMA public TO app")
    create(app, "public.granted")
    for name in ("items", "ITEMS", ' "items"', "public.items", "public.later", "app.later"):
        with raises("42939", "is reserved"):
            register(other, name)

    other.execute("SET search_path = other")
    register_off_path = "SELECT public.ruvector_register_collection(%s, 'other', 't', 'v')"
    with raises("42939", "table of vectors"):
        other.execute(register_off_path, ["granted"])
    other.execute(register_off_path, ["items"])
    for db in (admin, app, reader):
        assert distance(db, "items") == distance(db, "granted") == OURS


def test_a_name_that_was_registered_first_does_not_hide_a_table(roles):
    admin, app, other, reader = roles
    for name in ("items", "own", "later.items"):
        register(other, name)
    admin.execute("CREATE SCHEMA later; GRANT USAGE ON SCHEMA later TO PUBLIC")
    with raises("42704", "Another role has registered"):
        distance(reader, "later.items")
    create(admin, "items"), create(admin, "later.items"), create(app, "app.own")
    reader.execute("SET search_path = app, public")
    for db in (admin, app, reader):
        assert distance(db, "items") == distance(db, "later.items") == OURS
    assert distance(app, "own") == distance(reader, "own") == OURS
    assert distance(other, "items") == THEIRS

    takers = admin.column(
        "SELECT substr(proname, 10) FROM pg_proc WHERE proname LIKE 'ruvector\\_%'"
        " AND proname NOT LIKE '%search%' AND proargnames[1] = 'collection'"
    )
    assert set(takers) <= set(FUNCTIONS)
    for function, arguments in FUNCTIONS.items():
        call = f"SELECT ruvector_{function}('items'{arguments})"
        if re.fullmatch(TAKE_A_TABLE, function):
            admin.execute(call)
        else:
            with raises("42704", "Another role has registered"):
                admin.execute(call)
    assert admin.value("SELECT ruvector_integrity_status('items')")["index"] == "public.items_v_idx"
    admin.execute("DROP INDEX items_v_idx")
    with raises("42704", "no vector index"):
        distance(admin, "items")
    admin.execute("SET ROLE other; SELECT ruvector_unregister_collection('items')")


def test_a_later_table_does_not_take_a_collection_s_name(roles):
    admin, app, other, reader = roles
    create(app, "app.embeddings")
    register(app, "docs", "app.embeddings"), register(admin, "gone", "app.embeddings")
    app.execute("SELECT ruvector_unregister_collection('gone')")
    admin.execute("GRANT CREATE ON SCHEMA public TO other")
    create(other, "public.docs", 9), create(other, "public.gone", 9)
    assert distance(app, "docs") == OURS
    for db in (admin, reader):
        for name in ("docs", "gone"):
            with raises("42P09", "is ambiguous"):
                distance(db, name)
    assert distance(reader, "public.docs") == THEIRS


@pytest.mark.parametrize(
    "ending",
    [
        "SELECT ruvector_unregister_collection('docs')",
        "DROP TABLE app.embeddings",
        "ALTER TABLE app.embeddings DROP v",
    ],
)
def test_a_name_stays_with_its_owner(roles, ending):
    _, app, other, reader = roles
    create(app, "app.embeddings")
    register(app, "docs", "app.embeddings")
    app.execute(ending)
    with raises("42939", "was the name of another role's collection"):
        register(other, "docs")
    with raises("42704", "does not exist"):
        distance(reader, "docs")
    retired = "SELECT * FROM ruvector.retired_names"
    assert (app.rows(retired), other.rows(retired)) == ([("docs", "app")], [])

    create(app, "app.again")
    register(app, "docs", "app.again")
    assert (distance(reader, "docs"), app.rows(retired)) == (OURS, [])


def test_a_name_follows_its_table_s_owner_and_survives_a_dump(roles, cluster):
    admin, app, other, _ = roles
    admin.execute("CREATE ROLE heir")
    for name in ("given", "reassigned", "kept"):
        create(app, f"app.{name}")
        register(app, name, f"app.{name}")
    admin.execute("ALTER TABLE app.given OWNER TO other; DROP TABLE app.given, app.kept")
    admin.execute("REASSIGN OWNED BY app TO heir")
    reconfigure(cluster, {"maintenance_interval_secs": 1})
    holders = "SELECT name, holder FROM ruvector.stored_name_holders ORDER BY name"
    expected = [("given", "other"), ("kept", "app"), ("reassigned", "heir")]
    wait_until(lambda: admin.rows(holders) == expected, "the names to follow")

    admin.execute("CREATE DATABASE restored")
    dump = cluster.make_folder("dump") / "dump"
    cluster.run("pg_dump", "--format=custom", "--file", dump)
    cluster.run("pg_restore", "--exit-on-error", dump, dbname="restored")
    assert cluster.connect("restored").rows(holders) == expected

    admin.execute("ALTER ROLE app RENAME TO former")
    with raises("42939"):
        register(other, "kept")
    admin.execute("DELETE FROM ruvector.retired_names WHERE name = 'kept'")
    register(other, "kept"), register(other, "given")


def test_a_name_that_was_taken_in_0_1_0_leads_nobody_astray(new_cluster):
    cluster = new_cluster(extension=False)
    admin = cluster.connect()
    admin.execute("CREATE EXTENSION ruvector VERSION '0.1.0'")
    admin.execute("CREATE ROLE other LOGIN; CREATE SCHEMA AUTHORIZATION other")
    other = cluster.connect(user="other")
    create(admin, "items"), create(other, "other.t", 9)
    for name in ("items", "public.items"):
        register(admin, name)
        assert distance(admin, name) == OURS
    register(other, "docs"), register(other, "gone")
    other.execute("SELECT ruvector_unregister_collection('gone')")

    admin.execute("ALTER EXTENSION ruvector UPDATE")
    assert (distance(admin, "items"), distance(admin, "docs")) == (OURS, THEIRS)
    admin.execute("DROP TABLE other.t")
    retired = "SELECT name FROM ruvector.retired_names ORDER BY name"
    assert other.column(retired) == ["docs", "items", "public.items"]
