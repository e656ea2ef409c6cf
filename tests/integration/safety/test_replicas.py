"""Standbys, backups and logical replication. Each server answers from its own engine."""

import pytest

from tests.integration.harness import (
    check_search,
    create_items,
    engine_pid,
    insert_items,
    random_vectors,
    wait_until,
)
from tests.integration.safety.oracle import (
    INDEXES,
    QUERY,
    ROWS,
    SPARE,
    VECTORS,
    check_agreement,
    engine_rows,
    load_items,
    nearest,
)

# A standby stops at the first record whose replay differs from the primary's page.
REPLICATION = {"wal_consistency_checking": "generic", "wal_keep_size": "1GB"}


@pytest.fixture
def pair(new_cluster, adopt, request):
    """A primary and its standby, preloaded if the test's parameter says so."""
    primary = new_cluster(REPLICATION, preload=getattr(request, "param", False))
    return primary, adopt(primary.backup(standby=True)).start()


@pytest.mark.parametrize("pair", [False, True], ids=["dynamic", "preloaded"], indirect=True)
def test_standby_follows_every_kind_of_write(pair, method):
    primary, standby = pair
    db, replica = primary.connect(), standby.connect()

    def check(rows):
        standby.catch_up(primary)
        assert check_agreement(replica) == rows

    load_items(db, method)
    check(ROWS)
    assert engine_pid(replica) != engine_pid(db)
    insert_items(db, SPARE[:500], ROWS)
    check(ROWS + 500)
    db.execute("UPDATE items SET embedding = embedding + %s WHERE id < 300", [QUERY])
    db.execute("DELETE FROM items WHERE id BETWEEN 300 AND 799")
    db.execute("VACUUM items")
    check(ROWS)
    insert_items(db, SPARE[500:1000], 300)
    check(ROWS + 500)
    db.execute("REINDEX INDEX CONCURRENTLY items_index")
    check(ROWS + 500)
    db.execute("TRUNCATE items")
    insert_items(db, SPARE[:100])
    check(100)
    db.execute("DROP TABLE items")
    wait_until(lambda: engine_rows(replica) == 0, "the standby's engine to free the index")


def test_standby_replays_vectors_that_span_pages(pair):
    primary, standby = pair
    db = primary.connect()
    vectors = random_vectors(12, 9000)
    create_items(db, vectors[:4])
    db.execute("DELETE FROM items WHERE id < 2")
    db.execute("VACUUM items")
    insert_items(db, vectors[4:], 4)
    standby.catch_up(primary)
    assert check_agreement(standby.connect(), query=vectors[0]) == 10


def test_standby_finds_a_row_as_soon_as_its_heap_has_it(pair):
    primary, standby = pair
    db, replica = primary.connect(), standby.connect()
    load_items(db)
    standby.catch_up(primary)
    for number, vector in enumerate(SPARE[:50], ROWS):
        db.execute("INSERT INTO items VALUES (%s, %s)", [number, vector])
        while not replica.rows("SELECT FROM items WHERE id = %s", [number]):
            pass
        assert nearest(replica, vector) == number


def test_paused_replay_and_a_broken_connection(pair):
    primary, standby = pair
    db, replica = primary.connect(), standby.connect()
    load_items(db)
    standby.catch_up(primary)

    replica.execute("SELECT pg_wal_replay_pause()")
    state = "SELECT pg_get_wal_replay_pause_state()"
    wait_until(lambda: replica.value(state) == "paused", "the replay to pause")
    paused_at = replica.value("SELECT ruvector_last_applied_lsn()")
    insert_items(db, SPARE[:300], ROWS)
    assert check_agreement(replica) == ROWS
    assert replica.value("SELECT ruvector_last_applied_lsn()") == paused_at
    replica.execute("SELECT pg_wal_replay_resume()")
    standby.catch_up(primary)
    assert replica.value("SELECT ruvector_last_applied_lsn() > %s", [paused_at])
    assert check_agreement(replica) == ROWS + 300

    standby.configure({"primary_conninfo": ""})
    standby.reload()
    wait_until(lambda: not db.rows("SELECT FROM pg_stat_replication"), "the stream to end")
    # Changes to more pages than the metapage's ring remembers.
    for remainder in range(3):
        db.execute("DELETE FROM items WHERE id %% 100 = %s AND id < %s", [remainder, 2 * ROWS])
        db.execute("VACUUM (INDEX_CLEANUP on) items")
        insert_items(db, SPARE[1000 + 63 * remainder :][:63], 2 * ROWS + 63 * remainder)
    assert check_agreement(replica) == ROWS + 300
    standby.configure({"primary_conninfo": primary.conninfo()})
    standby.reload()
    standby.catch_up(primary)
    assert nearest(replica, SPARE[1000]) == 2 * ROWS
    assert check_agreement(replica) == ROWS + 300


def test_a_standby_leaves_an_unlogged_collections_index_unread(pair):
    primary, standby = pair
    db = primary.connect()
    create_items(db, random_vectors(50, 4))
    db.execute("ALTER TABLE items SET UNLOGGED")
    db.execute(
        "SELECT ruvector_register_collection('items', 'public', 'items', 'embedding', NULL, 'l2')"
    )
    held = "SELECT sum(vector_count) FROM ruvector_tier_report('items')"
    assert db.value(held) == 50
    standby.catch_up(primary)
    replica = standby.connect()
    assert replica.value(held) == 0
    assert replica.value("SELECT ruvector_compact('items')") == {
        "fragmentation_before": 0,
        "fragmentation": 0,
        "retrained": False,
    }


def test_crash_of_a_standby_and_its_promotion(pair, method):
    primary, standby = pair
    db = primary.connect()
    load_items(db, method)
    db.execute("CREATE UNLOGGED TABLE scratch AS TABLE items LIMIT 10")
    db.execute(f"CREATE INDEX scratch_index ON scratch USING {INDEXES[method]}")
    standby.kill()
    standby.start().catch_up(primary)
    replica = standby.connect()

    db.execute("BEGIN")
    insert_items(db, SPARE[:300], ROWS)  # replayed, and never committed
    db.execute("SELECT pg_switch_wal()")
    standby.catch_up(primary)
    assert check_agreement(replica) == ROWS
    primary.kill()
    standby.promote()

    replica.execute("VACUUM items")
    for table, before in (("items", ROWS), ("scratch", 0)):
        insert_items(replica, SPARE[300:600], ROWS, table=table)
        assert check_agreement(replica, table) == before + 300


def test_base_backup_and_recovery_to_the_middle_of_a_load(new_cluster, adopt, method):
    primary = new_cluster({"archive_mode": "on"})
    archive = primary.make_folder("archive")
    primary.configure({"archive_command": f"cp %p {archive}/%f"})
    primary.reload()
    db = primary.connect()
    load_items(db, method)
    plain, recovered = adopt(primary.backup()), adopt(primary.backup())

    insert_items(db, SPARE[:1000], ROWS)
    with db.transaction():
        insert_items(db, SPARE[1000:1500], ROWS + 1000)
        db.execute("SELECT pg_create_restore_point('midway')")
        insert_items(db, SPARE[1500:2000], ROWS + 1500)
    last_segment = db.value("SELECT pg_walfile_name(pg_switch_wal())")
    archived = "SELECT last_archived_wal >= %s FROM pg_stat_archiver"
    wait_until(lambda: db.value(archived, [last_segment]), "the WAL to be archived")

    plain.configure({"archive_mode": "off"})
    assert check_agreement(plain.start().connect()) == ROWS

    recovered.configure(
        {
            "archive_mode": "off",
            "restore_command": f"cp {archive}/%f %p",
            "recovery_target_name": "midway",
            "recovery_target_action": "promote",
        }
    )
    recovered.signal_recovery("recovery")
    db = recovered.start().connect()
    wait_until(lambda: not db.value("SELECT pg_is_in_recovery()"), "the recovery to end")
    assert check_agreement(db) == ROWS + 1000
    db.execute("VACUUM items")
    insert_items(db, SPARE[2000:2500], ROWS + 1000)
    assert check_agreement(db) == ROWS + 1500


@pytest.mark.parametrize(("method", "binary"), [("hnsw", False), ("hnsw", True), ("ivfflat", True)])
def test_logical_replication_into_an_index(new_cluster, method, binary):
    publisher = new_cluster({"wal_level": "logical"})
    source, target = publisher.connect(), new_cluster().connect()
    create_items(source, VECTORS, index=None)
    create_items(target, VECTORS[:0], INDEXES[method])
    source.execute("CREATE PUBLICATION everything FOR TABLE items")
    target.execute(
        f"CREATE SUBSCRIPTION copy CONNECTION '{publisher.conninfo()}' PUBLICATION everything "
        f"WITH (binary = {binary})"
    )

    def check(rows):
        digest = "SELECT md5(string_agg(items::text, '' ORDER BY id)) FROM items"
        expected = source.value(digest)
        wait_until(lambda: target.value(digest) == expected, "the subscriber to catch up")
        assert check_agreement(target) == rows

    check(ROWS)
    insert_items(source, SPARE[:500], ROWS)
    source.execute("UPDATE items SET embedding = %s WHERE id = 1", [QUERY])
    source.execute("DELETE FROM items WHERE id % 10 = 0")
    check(0.9 * (ROWS + 500))
    assert check_search(target, QUERY, 1) == [1]
    source.execute("TRUNCATE items")
    insert_items(source, SPARE[:50])
    check(50)
