"""Dumps that ordinary owners make and restore, and rows that they make up."""

import json
import re

import psycopg
import pytest

from scripts.sandbox import Session
from tests.integration.harness import create_items, raises, random_vectors, register
from tests.integration.releases import contents, frozen

EVENTS = "SELECT * FROM ruvector_integrity_history('items')"


@pytest.fixture
def host(new_cluster):
    """The database `target` is owner's and has the extension. The role `other` has a schema."""
    cluster = new_cluster(frozen.QUIET_WORKERS)
    admin = cluster.connect()
    admin.execute("CREATE ROLE owner LOGIN; CREATE ROLE other LOGIN")
    admin.execute("CREATE DATABASE target OWNER owner")
    cluster.connect("target").execute(
        "CREATE EXTENSION ruvector; CREATE SCHEMA AUTHORIZATION other"
    )
    return cluster


def trust_key(cluster):
    cluster.configure({"ruvector.signing_key_path": contents.write_key(cluster)})
    cluster.reload()


def dump_as_owner(cluster, *options):
    """Of the frozen contents, with a signed event of today's at the end of the chain."""
    frozen.restore(cluster)
    admin = cluster.connect()
    admin.execute("ALTER TABLE items OWNER TO owner; ALTER TABLE others OWNER TO owner")
    with admin.settings({"ruvector.signing_key_path": contents.write_key(cluster)}):
        admin.execute("SELECT ruvector_integrity_override('items', 'stress', 'to be restored')")
    return dump(cluster, "--role=owner", *options)


def restore(cluster, archive, *options, role="owner"):
    cluster.run("pg_restore", f"--role={role}", "--no-comments", *options, archive, dbname="target")
    return cluster.connect("target")


def others_collection(cluster):
    db = cluster.connect("target", "other")
    create_items(db, random_vectors(20, 6), table="theirs")
    db.execute("SELECT ruvector_register_collection('theirs', 'other', 'theirs', 'embedding')")
    db.execute("SELECT ruvector_integrity_policy_set('theirs', 'p', '{}')")
    return db


def offer(db: Session, table, row):
    db.execute(
        "INSERT INTO ruvector.dump VALUES (%s, %s)", [f"ruvector.stored_{table}", json.dumps(row)]
    )


def offer_collection(db, table="items", **changes):
    """The frozen collection 1, for this table."""
    row = frozen.dumped_rows()["collections"][0]
    offer(db, "collections", row | {"table_name": table, "table_oid": f"public.{table}"} | changes)


@pytest.mark.parametrize(
    ("dumping", "restoring"),
    [([], ["--single-transaction"]), (["--inserts"], ["--jobs=2"])],
    ids=["one transaction", "inserts in parallel"],
)
def test_an_owner_restores_everything(host, dumping, restoring):
    trust_key(host)
    db = restore(host, dump_as_owner(host, *dumping), *restoring)
    expected = contents.stored_rows(host.connect())
    del expected["signing_keys"][0]["created_at"]  # not the owner's to say
    for event in expected["integrity_events"]:
        event["restored_by"] = "owner"
    contents.check_rows(db, expected)
    contents.check_chains(db, signed=5)
    assert db.value("SELECT ruvector_integrity_status('items')")["state"] == "stress"
    db.execute("SELECT ruvector_integrity_override('items', NULL, 'it goes on')")
    contents.check_chains(db, signed=6)


def test_a_database_without_collections(host):
    source = host.connect()
    create_items(source, random_vectors(20, 6))
    source.execute("ALTER TABLE items OWNER TO owner")
    archive = dump(host, "--role=owner")
    assert restore(host, archive, "--single-transaction").value("SELECT count(*) FROM items") == 20


@pytest.mark.parametrize("role", ["owner", "postgres"])
def test_beside_other_collections_ids_change_and_events_still_verify(host, role):
    trust_key(host)
    theirs = others_collection(host)
    before = contents.stored_rows(theirs)
    db = restore(host, dump_as_owner(host), "--single-transaction", role=role)
    assert contents.stored_rows(theirs) == before
    assert db.value("SELECT id FROM ruvector.collections WHERE name = 'items'") != 1
    contents.check_chains(db, signed=5)
    assert contents.scores(db) == contents.scores(host.connect())
    contents.train(db)

    db.execute("CREATE DATABASE third")
    archive = host.make_folder("again") / "archive"
    host.run("pg_dump", "--format=custom", "--file", archive, dbname="target")
    host.run("pg_restore", "--exit-on-error", archive, dbname="third")
    assert host.connect("third").rows(EVENTS) == db.rows(EVENTS)
    contents.check_chains(host.connect("third"), signed=5)


def two_collections(cluster):
    """They are owner's, in the database that is dumped, and each has a policy."""
    db = cluster.connect()
    for table in ("spoilt", "items"):
        create_items(db, random_vectors(20, 6), table=table)
        db.execute(f"ALTER TABLE {table} OWNER TO owner")
        register(db, table)
        db.execute("SELECT ruvector_integrity_policy_set(%s, 'dumped', '{}')", [table])
    return db


def dump(cluster, *options):
    archive = cluster.make_folder("dump") / "archive"
    cluster.run("pg_dump", "--format=custom", "--file", archive, *options)
    return archive


def check_left_out(cluster, cause):
    assert re.search(f'WARNING: +collection "spoilt" is not restored, .*{cause}', cluster.log())
    assert cluster.connect("target").rows(
        "SELECT c.name, p.name FROM ruvector.collections c"
        " LEFT JOIN ruvector.integrity_policies p ON p.collection_id = c.id"
        " WHERE c.table_schema = 'public' OR p.name IS NOT NULL"
    ) == [("items", "dumped")]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("CREATE TABLE child () INHERITS (spoilt); ALTER TABLE child OWNER TO owner", "parent"),
        (
            "DROP INDEX spoilt_index; ALTER TABLE spoilt ALTER embedding TYPE real[]",
            'column "embedding"',
        ),
    ],
    ids=["parent", "retyped"],
)
def test_a_collection_that_cannot_be_registered_is_left_out(host, change, cause):
    two_collections(host).execute(change)
    restore(host, dump(host, "--role=owner"), "--single-transaction")
    check_left_out(host, cause)


THEIR_TABLE = "CREATE TABLE theirs (embedding vector(2));"
TAKEN = f"{THEIR_TABLE} SELECT ruvector_register_collection('spoilt','other','theirs','embedding');"


@pytest.mark.parametrize(
    ("role", "obstacle", "cause"),
    [
        ("owner", TAKEN, "already exists"),
        ("postgres", TAKEN, "already exists"),
        ("owner", f"{TAKEN} DROP TABLE theirs", "is reserved"),
        ("postgres", f"{TAKEN} DROP TABLE theirs", "is reserved"),
        ("owner", "CREATE TABLE shared.spoilt (embedding vector(2))", "is reserved"),
    ],
    ids=["taken", "taken, superuser", "retired", "retired, superuser", "a table's"],
)
def test_a_collection_whose_name_is_not_free_is_left_out(host, role, obstacle, cause):
    two_collections(host)
    host.connect("target").execute("CREATE SCHEMA shared; GRANT ALL ON SCHEMA shared TO other")
    host.connect("target", "other").execute(obstacle)
    restore(host, dump(host, f"--role={role}"), "--single-transaction", role=role)
    check_left_out(host, cause)


@pytest.mark.parametrize("role", ["owner", "postgres"])
def test_data_is_reloaded_beside_its_own_collections(host, role):
    db = two_collections(host)
    before = contents.stored_rows(db)
    archive = dump(host, "--data-only")
    db.execute("TRUNCATE items, spoilt")
    host.run("pg_restore", f"--role={role}", "--single-transaction", archive)
    assert db.value("SELECT count(*) FROM items") == 20
    assert contents.stored_rows(db) == before


def test_the_rows_of_a_refused_collection_do_not_go_to_an_earlier_one_with_its_id(host):
    db = host.connect("target", "owner")
    create_items(db, random_vectors(20, 6))
    offer_collection(db)
    offer_collection(db, name="second", column_name="id")
    offer(db, "tier_policies", frozen.dumped_rows()["tier_policies"][0])
    assert db.column("SELECT name FROM ruvector.collections") == ["items"]
    assert db.rows("TABLE ruvector.tier_policies") == []


def test_a_restore_with_triggers_disabled_fails(host):
    two_collections(host)
    archive = dump(host)
    db = restore(host, archive, "--schema-only")
    with pytest.raises(RuntimeError, match="cannot_be_restored_with_triggers_disabled"):
        restore(host, archive, "--data-only", "--disable-triggers", "-1", role="postgres")
    assert db.rows("TABLE ruvector.dump") == []

    db.execute("ALTER DATABASE target SET session_replication_role = replica")
    restore(host, archive, "--data-only", "-1", role="postgres")
    assert db.value("SELECT count(*) FROM ruvector.integrity_policies") == 2


def test_only_a_superuser_can_vouch_for_a_key(host):
    db = restore(host, dump_as_owner(host), "--single-transaction")
    host.wait_for_log("is not restored, because it is not this server's")
    assert db.rows("TABLE ruvector.signing_keys") == []
    assert len(db.rows(EVENTS)) == 6
    assert db.rows(f"{EVENTS} WHERE ruvector_verify_event_signature(id)") == []
    assert not db.value("SELECT ruvector_verify_event_chain('items')")
    key = host.connect().value("SELECT public_key FROM ruvector.signing_keys")
    db.execute("INSERT INTO ruvector.signing_keys (id, public_key) VALUES (7, %s)", [key])
    contents.check_chains(db, signed=5)


def test_nothing_reaches_another_role_s_collection(host):
    theirs = others_collection(host)
    theirs.execute("GRANT USAGE ON SCHEMA other TO owner; GRANT SELECT ON theirs TO owner")
    before = contents.stored_rows(theirs)
    db = host.connect("target", "owner")
    create_items(db, random_vectors(20, 6))

    def offer_the_rest():
        for table, rows in frozen.dumped_rows().items():
            if "collection_id" in rows[0]:
                offer(db, table, rows[0] | {"collection_id": 1})

    offer_the_rest()
    offer_collection(db, "theirs", table_schema="other", table_oid="other.theirs", name="mine")
    host.wait_for_log("you do not own its table other.theirs")
    offer_the_rest()
    offer_collection(db, name="theirs")
    host.wait_for_log('because collection "theirs" already exists')
    offer_the_rest()
    # It asks for the other's id, and gives its table in two ways that disagree.
    offer_collection(db, table_oid="other.theirs")
    offer_the_rest()
    assert contents.stored_rows(theirs) == before
    assert db.column("SELECT table_name FROM ruvector.collections ORDER BY id") == [
        "theirs",
        "items",
    ]
    assert len(db.rows(EVENTS)) == 1


def test_a_signed_event_cannot_be_changed_or_given_to_another_collection(host):
    trust_key(host)
    theirs = others_collection(host)
    (signed,) = theirs.column("SELECT to_jsonb(e) FROM ruvector.integrity_events e")
    db = host.connect("target", "owner")
    create_items(db, random_vectors(20, 6))
    offer_collection(db)
    with raises("42501", "signed event"):
        offer(db, "integrity_events", signed)

    theirs.execute("DROP TABLE theirs")
    old = next(e for e in frozen.dumped_rows()["integrity_events"] if e["signature"])
    for event in [
        signed,
        signed | {"message_version": 1},
        signed | {"message_version": 3, "restored_by": None},
        old | {"event_type": "forged", "original_ids": {"event_type": old["event_type"]}},
        old,
    ]:
        with db.transaction(force_rollback=True):
            offer(db, "integrity_events", event)
            found = db.rows(
                "SELECT ruvector_verify_event_signature(id), restored_by"
                " FROM ruvector.integrity_events"
            )
        assert found == [(event is old, "owner")]


def test_made_up_rows_are_refused_or_made_harmless(host):
    db = host.connect("target", "owner")
    create_items(db, random_vectors(20, 6))
    for changes in [{"column_name": "id"}, {"distance_metric": "manhattan"}, {"name": ""}]:
        offer_collection(db, **changes)
    assert host.log().count("is not restored, because") == 3
    assert db.rows("TABLE ruvector.collections") == []
    with raises("42P01", "this version of RuVector"):
        offer(db, "index_stats", {})
    with raises("22023", "JSON object"):
        offer(db, "collections", [])
    with raises("22023", "no collection"):
        offer(db, "tier_policies", {})

    number = 2**31 - 1
    offer_collection(db, id=number)
    rows = {
        table: listed[0] | {"collection_id": number}
        for table, listed in frozen.dumped_rows().items()
    }
    for table, changes in [
        ("integrity_policies", {"policy": {"threshold_high": "tall"}}),
        ("integrity_state", {"override_state": "panic"}),
        ("tier_policies", {"warm_after": "-1 day"}),
        ("training_interactions", {"feedback_score": "NaN"}),
        ("training_interactions", {"result_keys": [["a"], ["b"]]}),
        ("training_interactions", {"selected_position": -2}),
        ("training_interactions", {"selected_position": 5}),
        ("training_interactions", {"selected_key": "not shown"}),
        ("gnn_models", {"max_epochs": number}),
    ]:
        with raises("22023"):
            offer(db, table, rows[table] | changes)

    offer(db, "healing_outcomes", rows["healing_outcomes"] | {"in_force": True, "id": 2**63 - 1})
    offer(db, "gnn_models", rows["gnn_models"] | {"status": "queued", "is_active": False})
    assert db.rows("SELECT id, in_force FROM ruvector.healing_outcomes") == [(1, False)]
    assert db.column("SELECT status FROM ruvector.gnn_models") == ["failed"]
    create_items(db, random_vectors(1, 6), table="more")
    assert register(db, "more") < 10


def test_one_policy_is_active_and_no_failed_model(host):
    db = host.connect("target", "owner")
    create_items(db, random_vectors(20, 6))
    offer_collection(db)
    rows = frozen.dumped_rows()
    for name, active in [("a", True), ("b", True), ("c", False)]:
        policy = rows["integrity_policies"][0] | {"name": name, "is_active": active}
        offer(db, "integrity_policies", policy)
    assert db.column("SELECT name FROM ruvector.integrity_policies WHERE is_active") == ["b"]
    for status in ("failed", "training"):
        offer(db, "gnn_models", rows["gnn_models"][0] | {"status": status, "is_active": True})
    assert db.column("SELECT is_active FROM ruvector.gnn_models") == [False, False]


def test_healing_settings_are_held_to_the_function_s_rules(host):
    db = host.connect("target", "owner")
    create_items(db, random_vectors(20, 6))
    offer_collection(db)

    def accepts(action, *arguments):
        try:
            with db.transaction(force_rollback=True):
                action(*arguments)
        except psycopg.errors.InvalidParameterValue:
            return False
        return True

    remedies = ["compact", "relink_region", "retrain_centroids"]
    remedies += ["pause_maintenance", "throttle_ingestion", "demote_tiers"]
    values = [-5, 0, 0.5, 100, 101, 10**6, 10**6 + 1, 10**8, 10**8 + 1, True, None, "1", "compact"]
    values += [{}, [], [1], remedies, ["pray"], [["compact"]]]
    keys = ["enabled", "cooldown_secs", "max_attempts_per_hour", "min_improvement", "remedies", "x"]
    configure = "SELECT ruvector_healing_configure('items', %s)"
    for healing in [{}, [], 1, None, *({key: value} for key in keys for value in values)]:
        restored = accepts(offer, db, "integrity_state", {"collection_id": 1, "healing": healing})
        assert restored == accepts(db.execute, configure, [json.dumps(healing)]), healing


def test_a_sample_taken_between_two_rows_gives_way_to_the_dump(host):
    """As when a worker is quicker than a dump of INSERT statements."""
    db = host.connect("target", "owner")
    create_items(db, random_vectors(20, 6))
    offer_collection(db)
    db.execute("SELECT ruvector_integrity_sample('items')")
    state = frozen.dumped_rows()["integrity_state"][0]
    offer(db, "integrity_state", state)
    assert db.value("SELECT events FROM ruvector.integrity_state") == state["events"] > 0
    with raises("23505"):
        offer(db, "integrity_state", state | {"events": 0})


def test_only_a_role_s_own_retired_names_are_restored(host):
    theirs = others_collection(host)
    create_items(theirs, random_vectors(1, 6), table="plain")
    db = host.connect("target", "owner")
    for name in ("mine", "mine", "theirs", "plain", "PLAIN", "other.later"):
        offer(db, "name_holders", {"name": name, "holder": "owner"})
    offer(db, "name_holders", {"name": "a gift", "holder": "other"})
    holders = host.connect("target").rows("TABLE ruvector.stored_name_holders ORDER BY name")
    assert holders == [("mine", "owner"), ("theirs", "other")]
