"""The throw-away servers that every other test relies on."""

import psycopg
import pytest


def test_extension_comes_from_a_private_copy(db, installation):
    assert db.column("SELECT extname FROM pg_extension ORDER BY 1") == ["plpgsql", "ruvector"]
    assert db.value("SELECT setting FROM pg_config WHERE name = 'BINDIR'") == str(
        installation.bindir
    )
    assert db.value("SHOW listen_addresses") == ""


@pytest.mark.parametrize("preload", [False, True])
def test_kills_are_crashes(new_cluster, preload):
    cluster = new_cluster(preload=preload)
    db = cluster.connect()
    assert db.value("SHOW shared_preload_libraries") == ("ruvector" if preload else "")
    db.execute("CREATE UNLOGGED TABLE lost AS SELECT 1")
    cluster.kill_child(db.info.backend_pid)
    with pytest.raises(psycopg.OperationalError):
        db.execute("SELECT 1")
    cluster.kill()
    assert cluster.start().connect().value("SELECT count(*) FROM lost") == 0
    assert cluster.log().count("automatic recovery in progress") == 2


def test_standby_follows_and_is_promoted(cluster, adopt):
    standby = adopt(cluster.backup(standby=True)).start()
    cluster.connect().execute("CREATE TABLE copied AS SELECT 1")
    standby.catch_up(cluster)
    assert standby.connect().rows("SELECT *, pg_is_in_recovery() FROM copied") == [(1, True)]
    standby.promote()
    standby.configure({"work_mem": "7MB"})
    standby.reload()
    state = "SELECT pg_is_in_recovery(), current_setting('work_mem')"
    assert standby.connect().rows(state) == [(False, "7MB")]
