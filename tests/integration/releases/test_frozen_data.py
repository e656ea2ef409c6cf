"""Today's library, with what 0.1.0 stored and the names that it offered."""

import re
import sys

import pytest

from tests.integration.releases import contents, frozen
from tests.integration.releases.interface import interface
from tests.integration.safety.index_file import IndexFile, Kind

pytestmark = pytest.mark.skipif(sys.byteorder != "little", reason="the data is little-endian")


@pytest.fixture(params=contents.NAMES)
def name(request):
    return request.param


@pytest.fixture
def empty(new_cluster):
    return new_cluster(frozen.QUIET_WORKERS, extension=False)


@pytest.fixture
def old(empty, name):
    """A server whose database has not been updated."""
    frozen.create_extension(empty.connect(), name)
    return empty


def check_collections(db):
    contents.check_rows(db, frozen.dumped_rows())
    contents.check_chains(db)
    assert contents.scores(db) == pytest.approx(frozen.read_json("scores.json"), rel=1e-4)


def covers(function, earlier):
    """A function may gain result columns at the end, but no argument: grants name its types."""
    pattern = re.escape(earlier)
    if ") TABLE(" in earlier:
        pattern = pattern.removesuffix(r"\)") + r"(, .*)?\)"
    return re.fullmatch(pattern, function)


def check_names(db):
    then, now = frozen.read_json("interface.json"), interface(db)
    changed = set(then["functions"]) - set(now["functions"])
    assert {f for f in changed if not any(covers(g, f) for g in now["functions"])} == set()
    assert {v: now["views"][v][: len(c)] for v, c in then["views"].items()} == then["views"]
    assert set(then["keys"]) - set(now["keys"]) == set()
    for setting, values in then["settings"].items():
        assert set(values) <= set(now["settings"][setting]), setting
    # It raises an error for a function that the library lacks.
    db.execute("SELECT fmgr_c_validator(oid) FROM pg_proc WHERE probin = '$libdir/ruvector'")


def test_indexes_are_served_before_the_update_and_after(old, name):
    frozen.install_indexes(old)
    db = old.connect()
    for index in contents.INDEXES:
        assert IndexFile(old, db, index).blocks(Kind.LINKS)
    contents.check_indexes(db)

    free = "SELECT DISTINCT free_slots FROM ruvector.index_states() WHERE free_slots <> 34"
    assert db.column(free) == []
    contents.insert_indexed(db, 241, 260)
    assert 14 in db.column(free)
    db.execute(f"ALTER EXTENSION {name} UPDATE")
    contents.check_indexes(db)
    db.execute("DELETE FROM indexed WHERE id % 4 = 0")
    db.execute("VACUUM indexed")
    contents.insert_indexed(db, 261, 400)
    contents.check_indexes(db)


def test_collections_are_served_before_the_update(old, name):
    frozen.restore(old, name)
    db = old.connect()
    check_collections(db)
    check_names(db)
    contents.check_chains(db)


def test_collections_are_served_after_the_update(old, name):
    frozen.restore(old, name)
    db = old.connect()
    db.execute(f"ALTER EXTENSION {name} UPDATE")
    check_collections(db)
    with db.settings({"ruvector.signing_key_path": contents.write_key(old)}):
        check_names(db)
    assert set(db.column("SELECT message_version FROM ruvector.integrity_events")) == {1, 2}
    contents.check_chains(db, signed=6)


def test_the_old_dump_restores(empty, name):
    frozen.restore(empty, name)
    db = empty.connect()
    check_collections(db)
    contents.train(db)
    assert db.value("SELECT ruvector_register_collection('c', 'public', 'items', 'embedding')") == 4


def test_the_old_dump_restores_for_an_ordinary_owner(empty):
    empty.configure({"ruvector.signing_key_path": contents.write_key(empty)})
    empty.reload()
    db = empty.connect()
    db.execute("CREATE EXTENSION ruvector; CREATE ROLE owner")
    db.execute("ALTER DATABASE postgres OWNER TO owner")
    frozen.restore(empty, role="owner")
    expected = frozen.dumped_rows()
    del expected["signing_keys"][0]["created_at"]  # not the owner's to say
    contents.check_rows(db, expected)
    contents.check_chains(db)


def test_later_columns_break_neither_the_old_dump_nor_its_chains(empty):
    db = empty.connect()
    db.execute("CREATE EXTENSION ruvector")
    for table in db.column("SELECT stored_in::text FROM ruvector.dumped_tables"):
        db.execute(f"ALTER TABLE {table} ADD novelty int NOT NULL DEFAULT 7")
    db.execute(
        "CREATE OR REPLACE VIEW ruvector.integrity_events AS TABLE ruvector.stored_integrity_events"
    )
    history = db.value("SELECT pg_get_functiondef('ruvector_integrity_history'::regproc)")
    db.execute(history.replace("e.restored_by", "e.restored_by, e.novelty"))
    frozen.restore(empty)
    check_collections(db)
    assert set(db.column("SELECT novelty FROM ruvector.integrity_events")) == {7}
