"""The registry, and the search functions."""

import json

import numpy as np
import pytest

from tests.integration.harness import (
    check_search,
    create_items,
    raises,
    random_vectors,
    register,
    served_by_engine,
    wait_until,
)

QUERY = random_vectors(1, 8, seed=1)[0]


def search(db, collection="items", k=10, table="items", **arguments):
    named = "".join(f", {name} => %({name})s" for name in arguments)
    return db.column(
        f"SELECT id FROM ruvector_search(%(collection)s, %(query)s, %(k)s{named})"
        f" WITH ORDINALITY AS s (row_tid, place) JOIN {table} t ON t.ctid = row_tid ORDER BY place",
        {"collection": collection, "query": QUERY, "k": k, **arguments},
    )


@pytest.mark.parametrize(("metric", "operator"), [("l2", "<->"), ("cosine", "<=>"), ("ip", "<#>")])
def test_a_collection_is_searched_with_or_without_an_index(db, metric, operator):
    create_items(db, random_vectors(500, 8), index=None)
    db.execute("INSERT INTO items VALUES (500, NULL)")
    register(db, metric=metric)
    described = "SELECT index_type, index_oid::regclass::text, dimensions FROM ruvector.collections"
    assert db.rows(described) == [("flat", None, 8)]
    exact = search(db)
    assert len(search(db, k=1000)) == 500

    db.execute(f"CREATE INDEX items_index ON items USING hnsw (embedding vector_{metric}_ops)")
    assert db.rows(described) == [("hnsw", "items_index", 8)]
    with served_by_engine(db):
        assert search(db, ef_search=100) == exact == check_search(db, QUERY, operator=operator)
    scored = db.rows(
        f"SELECT distance = (embedding {operator} %(q)s), score"
        " FROM ruvector_search_scores('items', %(q)s, 10) JOIN items ON ctid = row_tid ORDER BY"
        " distance",
        {"q": QUERY},
    )
    assert all(same for same, _ in scored)
    assert scored == sorted(scored, reverse=True)
    assert db.value("SHOW hnsw.ef_search") == "40"


def test_a_table_s_name_will_do_if_it_has_one_whole_index(db):
    create_items(db, random_vectors(500, 8), "hnsw (embedding vector_l2_ops) WHERE id < 5")
    with raises("42704", "no vector index"):
        search(db)
    db.execute("CREATE INDEX ON items USING hnsw ((embedding::halfvec(8)) halfvec_l1_ops)")
    with served_by_engine(db):
        found = search(db, "public.items")
    assert found == check_search(db, QUERY, column="embedding::halfvec(8)", operator="<+>")
    db.execute("CREATE INDEX ON items USING ivfflat (embedding)")
    with raises("42702", "more than one"):
        search(db)


def test_filters(db):
    create_items(db, random_vectors(500, 8), index=None)
    db.execute('ALTER TABLE items ADD tenant int, ADD "Odd; name" text')
    db.execute("""UPDATE items SET tenant = nullif(id % 5, 0), "Odd; name" = 'it''s ' || id % 2""")
    db.execute("CREATE INDEX ON items USING hnsw (embedding vector_l2_ops, tenant)")
    for given, where in [
        ({"tenant": 3}, "tenant = 3"),
        ({"tenant": None}, "tenant IS NULL"),
        ({"tenant": [1, 2], "Odd; name": "it's 1"}, "tenant IN (1, 2) AND id %% 2 = 1"),
        ({"Odd; name": "' OR true --"}, "id < 0"),
    ]:
        assert search(db, filter=json.dumps(given)) == check_search(db, QUERY, where=where)
    for given, sqlstate in [
        ({"nope": 1}, "42703"),
        ({"tenant": "x"}, "22P02"),
        ([1], "22023"),
        ({"tenant": {}}, "22023"),
    ]:
        with raises(sqlstate):
            search(db, filter=json.dumps(given))


def test_bad_arguments(db):
    create_items(db, random_vectors(5, 8))
    for name in ("nothing", "a.b.c.d", '"', ""):
        with raises("42704", "does not exist"):
            search(db, name)
    for arguments in ({"k": 0}, {"k": -1}, {"ef_search": 0}, {"ef_search": 1001}):
        with raises("22023"):
            search(db, **arguments)
    with raises("22004"):
        search(db, k=None)
    with raises("22000", "different vector dimensions"):
        db.execute("SELECT ruvector_search('items', '[1]', 1)")
    assert db.rows("SELECT ruvector_search('items', NULL, 1)") == []
    assert len(search(db, k=2**31 - 1)) == 5

    db.execute("CREATE TABLE child () INHERITS (items)")
    with raises("42809", "inheritance parent"):
        search(db)
    register(db, "child")
    for arguments, sqlstate in [
        ("'child', 'public', 'child', 'embedding'", "42710"),
        ("'c', 'public', 'nope', 'embedding'", "42P01"),
        ("'c', 'public', 'child', 'nope'", "42703"),
        ("'c', 'public', 'child', 'id'", "42804"),
        ("'c', 'public', 'child', 'embedding', 9", "22023"),
        ("'c', 'public', 'child', 'embedding', 8, 'manhattan'", "22023"),
    ]:
        with raises(sqlstate):
            db.execute(f"SELECT ruvector_register_collection({arguments})")


def test_a_collection_follows_renames_and_goes_with_its_table(db):
    create_items(db, random_vectors(20, 8))
    create_items(db, random_vectors(20, 8), table="other")
    register(db), register(db, "other")
    before = search(db)
    db.execute('CREATE SCHEMA "Мой schema"; ALTER TABLE items SET SCHEMA "Мой schema"')
    db.execute('ALTER TABLE "Мой schema".items RENAME TO "it\'s"')
    table = '"Мой schema"."it\'s"'
    db.execute(f'ALTER TABLE {table} RENAME embedding TO "a ""b"""')
    names = "SELECT table_schema, table_name, column_name FROM ruvector.collections ORDER BY id"
    assert db.rows(names) == [("Мой schema", "it's", 'a "b"'), ("public", "other", "embedding")]
    assert search(db, table=table) == before

    db.execute("ALTER TABLE other DROP embedding")
    db.execute('DROP SCHEMA "Мой schema" CASCADE')
    assert db.value("SELECT count(*) FROM ruvector.stored_collections") == 0


def test_the_extension_works_in_any_schema_whatever_the_search_path(bare_db):
    db = bare_db
    db.execute('CREATE SCHEMA "my ext"; CREATE EXTENSION ruvector SCHEMA "my ext"')
    db.execute('SET search_path = public, "my ext"')
    create_items(db, random_vectors(200, 8))
    db.execute("CREATE SCHEMA traps")
    db.execute("CREATE FUNCTION traps.trap(int, int) RETURNS bool LANGUAGE sql AS 'SELECT 1/0 = 1'")
    db.execute("CREATE FUNCTION traps.trap(tid, tid) RETURNS bool LANGUAGE sql AS 'SELECT 1/0 = 1'")
    db.execute(
        "CREATE FUNCTION traps.now() RETURNS timestamptz LANGUAGE sql AS 'SELECT to_timestamp(1/0)'"
    )
    for kind in ("int", "tid"):
        db.execute(
            f"CREATE OPERATOR traps.= (LEFTARG = {kind}, RIGHTARG = {kind}, FUNCTION = traps.trap)"
        )
    db.execute("SET search_path = traps, pg_catalog")
    zero = f"'{[0] * 8}'"
    for call in [
        "register_collection('items', 'public', 'items', 'embedding')",
        f"search('items', {zero}, 3, filter => '{{\"id\": 4}}')",
        f"""record_interaction('items', {zero}, '{{"(0,1)","(0,2)"}}', '(0,1)')""",
        "set_tiers('items', '1 h', '2 h', '3 h')",
        "compact('items')",
        "storage_advice('public.items', 'embedding')",
        "integrity_override('items', 'stress', 'test')",
        "integrity_sample('items')",
        "verify_event_chain('items')",
        "healing_trigger('items')",
        "healing_status()",
        "gnn_model_active('items')",
        "unregister_collection('items')",
    ]:
        assert len(db.rows(f'SELECT "my ext".ruvector_{call}')) == 1
    assert np.isclose(
        db.value("""SELECT "my ext".ruvector_measure_recall('public.items_index')"""), 1
    )


def test_a_subscription_to_all_tables_leaves_each_side_its_own_collections(new_cluster):
    publisher = new_cluster({"wal_level": "logical"})
    source, target = publisher.connect(), new_cluster().connect()
    for db, metric in ((source, "l2"), (target, "cosine")):
        create_items(db, random_vectors(0, 8))
        register(db, metric=metric)
        db.execute("SELECT ruvector_integrity_sample('items')")
    source.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    connection = publisher.conninfo().replace("'", "''")
    target.execute(f"CREATE SUBSCRIPTION s CONNECTION '{connection}' PUBLICATION everything")
    copying = "SELECT count(*) FROM pg_subscription_rel WHERE srsubstate NOT IN ('s', 'r')"
    wait_until(lambda: target.value(copying) == 0, "the first copy")

    source.execute("SELECT ruvector_unregister_collection('items')")
    source.execute("INSERT INTO items VALUES (1, %s)", [QUERY])
    wait_until(lambda: target.value("SELECT count(*) FROM items"), "the row")
    assert target.column("SELECT distance_metric FROM ruvector.collections") == ["cosine"]
    target.execute("SET session_replication_role = replica")
    target.execute("SELECT ruvector_unregister_collection('items')")
    assert target.column("SELECT name FROM ruvector.collections") == []
