"""A library that meets the SQL or the pages of another release."""

import struct

import pytest

from tests.integration.harness import check_search, create_items, raises, random_vectors, register
from tests.integration.safety.index_file import CONTENTS, IndexFile


def declare(db, declaration, symbol):
    db.execute("DROP FUNCTION IF EXISTS declared")
    db.execute(f"CREATE FUNCTION declared{declaration} LANGUAGE c AS 'ruvector', '{symbol}'")


def test_a_function_is_served_as_it_is_declared(db):
    create_items(db, random_vectors(20, 8))
    register(db)
    report = "SELECT * FROM declared('items')"
    declare(db, "(text) RETURNS TABLE (tier text, vector_count bigint)", "ruvector_tier_report")
    assert db.rows(report) == [("hot", 20), ("warm", 0), ("cool", 0), ("cold", 0)]
    for columns in ("a text, b bigint, c bigint, later int", "a text, b text"):
        declare(db, f"(text) RETURNS TABLE ({columns})", "ruvector_tier_report")
        with raises("42804", "ALTER EXTENSION"):
            db.execute(report)

    declare(db, "(text, text, text) RETURNS jsonb", "ruvector_integrity_override")
    assert db.value("SELECT declared('items', 'stress', 'why')")["override"]["until"] is None
    declare(db, "(text, text) RETURNS jsonb", "ruvector_integrity_override")
    with raises("42804", "ALTER EXTENSION"):
        db.execute("SELECT declared('items', 'stress')")


@pytest.mark.parametrize(
    ("offset", "data", "sqlstate", "text"),
    [
        (CONTENTS + 4, struct.pack("=I", 99), "0A000", "format version 99"),
        (CONTENTS + 16, b"damage", "XX002", "checksum"),
        (0, bytes(8192), "XX002", "kind of page"),
    ],
    ids=["another version", "damaged", "zeroed"],
)
def test_an_unreadable_index_hides_no_other(cluster, offset, data, sqlstate, text):
    db = cluster.connect()
    for table in ("items", "others"):
        create_items(db, random_vectors(50, 8), table=table)
        register(db, table)
    file = IndexFile(cluster, db)
    cluster.stop()
    file.overwrite(0, offset, data)

    db = cluster.start().connect()
    listed = "SELECT index_name::text, vector_count FROM ruvector.indexes ORDER BY 1"
    assert db.rows(listed) == [("items_index", None), ("others_index", 50)]
    for view in ("index_stats", "consistency_status", "collection_state"):
        assert len(db.rows(f"TABLE ruvector.{view}")) == 2
    check_search(db, random_vectors(1, 8)[0], table="others")
    with raises(sqlstate, text):
        db.execute("SELECT ruvector_check_index('items_index')")
    db.execute("REINDEX INDEX items_index")
    assert db.rows(listed) == [("items_index", 50), ("others_index", 50)]
