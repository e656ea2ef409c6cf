"""Each function and view, as roles with less than all rights."""

import pytest

from tests.integration.harness import create_items, raises, random_vectors, register

ZERO = "'[0,0,0,0]'"
# Needs SELECT, and applies row-level security.
BY_ROW = [
    f"search('items', {ZERO}, 3)",
    f"search_scores('items', {ZERO}, 3)",
    f"""record_interaction('items', {ZERO}, '{{"(0,1)","(0,2)"}}', '(0,1)')""",
    "storage_advice('items', 'embedding')",
    "prewarm('items_index')",
    "measure_recall('items_index')",
]
# Tells of all rows.
WHOLE = [
    "tier_report('items')",
    "integrity_status('items')",
    "integrity_sample('items')",
    "integrity_gate('items', 'search')",
    "integrity_history('items')",
    "contracted_graph('items')",
    "contracted_graph_dot('items')",
    "verify_event_chain('items')",
    "healing_history('items')",
    "gnn_model_active('items')",
]
OWNER = [
    "register_collection('again', 'public', 'items', 'embedding')",
    "check_index('items_index', true)",
    "compact('items')",
    "set_tiers('items', '1 h', '2 h', '3 h')",
    "integrity_policy_set('items', 'p', '{}')",
    "integrity_override('items', 'normal', 'test')",
    "healing_configure('items', '{}')",
    "healing_trigger('items')",
    "gnn_train('items', epochs => 1)",
    "gnn_activate('items', NULL)",
    "unregister_collection('again')",
]
SUPERUSER = [
    "worker_start()",
    "worker_stop()",
    "worker_config(engine_memory_mb => 64)",
    "reset_peak_memory()",
]
# What each role may call, and the views in which it sees rows.
CATALOG_VIEWS = {"vector_indexes", "dumped_tables"}
ROW_VIEWS = CATALOG_VIEWS | {"collections", "collection_state"}
WHOLE_VIEWS = ROW_VIEWS | {
    *("consistency_status", "visibility_stats", "index_stats", "indexes", "tier_policies"),
    *("integrity_state", "integrity_policies", "integrity_events", "gnn_models", "index_health"),
}
ROLES = {
    "owner": (BY_ROW + WHOLE + OWNER, WHOLE_VIEWS | {"training_interactions", "retired_names"}),
    "reader": (BY_ROW + WHOLE, WHOLE_VIEWS),
    "tenant": (BY_ROW, ROW_VIEWS),
    "id_only": ([], CATALOG_VIEWS),
    "stranger": ([], CATALOG_VIEWS),
}


@pytest.fixture
def secured(cluster):
    db = cluster.connect()
    for role in ROLES:
        db.execute(f"CREATE ROLE {role} LOGIN")
    create_items(db, random_vectors(200, 4))
    db.execute(
        "ALTER TABLE items OWNER TO owner, ENABLE ROW LEVEL SECURITY; ALTER ROLE reader BYPASSRLS"
    )
    db.execute("CREATE POLICY even ON items USING (id % 2 = 0)")
    db.execute("GRANT SELECT ON items TO reader, tenant; GRANT SELECT (id) ON items TO id_only")
    register(db)
    db.execute(f"SELECT ruvector_{BY_ROW[2]} FROM generate_series(1, 100)")
    return cluster


def readable_relations(db):
    names = db.column(
        "SELECT relname FROM pg_class WHERE relnamespace = 'ruvector'::regnamespace"
        " AND relkind IN ('r', 'v') AND has_table_privilege(oid, 'SELECT')"
    )
    return {name for name in names if db.value(f"SELECT count(*) FROM ruvector.{name}")}


def test_each_role_has_its_functions_and_views(secured):
    for role, (allowed, views) in ROLES.items():
        db = secured.connect(user=role)
        for call in BY_ROW + WHOLE + OWNER + SUPERUSER:
            if call in allowed:
                db.execute(f"SELECT ruvector_{call}")
            else:
                with raises("42501"):
                    db.execute(f"SELECT ruvector_{call.replace('again', 'items')}")
        assert readable_relations(db) == views, role
        assert (db.value("SELECT ruvector_healing_status()") != {}) == (WHOLE[0] in allowed)
        assert db.rows(
            "SELECT relname, right_ FROM pg_class,"
            " unnest('{INSERT,UPDATE,DELETE,TRUNCATE,TRIGGER}'::text[]) AS right_"
            " WHERE relnamespace = 'ruvector'::regnamespace AND has_table_privilege(oid, right_)"
        ) == [("dump", "INSERT")]
        with raises("42501"):
            db.execute("SELECT ruvector.sign('anything')")


def test_row_level_security_hides_rows_and_keeps_the_count(secured):
    db = secured.connect(user="tenant")
    found = f"SELECT row_tid FROM ruvector_search_scores('items', {ZERO}, 30)"
    assert len(db.column(found)) == 30
    assert db.value(f"SELECT count(*) FROM items WHERE ctid = ANY (ARRAY({found}))") == 30
    assert db.value("SELECT ruvector_prewarm('items_index')") is None
    with raises("22023", "not a row that you can see"):
        db.execute(
            f"""SELECT ruvector_record_interaction('items', {ZERO}, '{{"(0,2)"}}', '(0,2)')"""
        )


def test_another_database_sees_nothing_and_a_plain_role_can_dump(secured):
    secured.connect().execute("CREATE DATABASE second")
    second = secured.connect("second")
    second.execute("CREATE EXTENSION ruvector")
    assert readable_relations(second) == {"dumped_tables"}

    def dump(role):
        options = ["--enable-row-security", "--exclude-table=items", "--role", role]
        return secured.run("pg_dump", *options)

    assert "stored_training_interactions\t{" in dump("owner")
    assert "stored_collections\t{" not in dump("stranger")


def test_the_trainer_has_only_the_owner_s_rights(secured):
    admin = secured.connect()
    admin.execute("CREATE TABLE secrets ()")
    admin.execute(
        "CREATE POLICY prying ON items AS RESTRICTIVE USING (EXISTS (SELECT FROM secrets))"
    )
    admin.execute("ALTER TABLE items FORCE ROW LEVEL SECURITY")
    secured.connect(user="owner").execute("SELECT ruvector_gnn_train('items')")
    secured.wait_for_log("permission denied for table secrets")
