"""A table that Citus has distributed. Only its catalog of such tables is here, and not Citus."""

from tests.integration.harness import create_items, raises, random_vectors, register

ZERO = "'[0,0,0,0]'"


def test_a_distributed_table_is_refused(db):
    for table in ("items", "unregistered", "local"):
        create_items(db, random_vectors(10, 4), table=table)
    register(db)
    db.execute(
        """SET allow_system_table_mods = on;
           CREATE TABLE pg_catalog.pg_dist_partition (logicalrelid regclass NOT NULL);
           CREATE UNIQUE INDEX pg_dist_partition_logical_relid_index
             ON pg_dist_partition (logicalrelid);
           INSERT INTO pg_dist_partition VALUES ('items'), ('unregistered')"""
    )
    for call in [
        "register_collection('more', 'public', 'unregistered', 'embedding')",
        f"search('items', {ZERO}, 3)",
        f"search_scores('unregistered', {ZERO}, 3)",
        f"""record_interaction('items', {ZERO}, '{{"(0,1)"}}', '(0,1)')""",
        "integrity_status('items')",
        "integrity_sample('items')",
        "tier_report('items')",
        "compact('items')",
        "prewarm('items_index')",
        "measure_recall('items_index')",
        "check_index('items_index')",
    ]:
        with raises("0A000", "is a Citus table"):
            db.execute(f"SELECT ruvector_{call}")
    assert db.column("SELECT table_name::text FROM ruvector.indexes") == ["local"]
    assert len(db.rows(f"SELECT ruvector_search('local', {ZERO}, 3)")) == 3
    db.execute("SELECT ruvector_unregister_collection('items')")
