"""From a server that really ran 0.1.0. Skipped without the option --first-release."""

import pytest

from scripts.sandbox import Cluster, Installation
from tests.integration.conftest import SETTINGS
from tests.integration.releases import contents, frozen
from tests.integration.releases.definitions import definitions, differences
from tests.integration.releases.first_build import build_first_release
from tests.integration.releases.interface import interface

pytestmark = pytest.mark.timeout(1800)


@pytest.fixture(scope="session")
def first_release(pytestconfig, build):
    if not pytestconfig.getoption("first_release"):
        pytest.skip("builds release 0.1.0: run scripts/test --first-release")
    with Installation.of_build(build_first_release(build)) as installation:
        yield installation


@pytest.mark.parametrize(("name", "preload"), [("ruvector", True), ("vector", False)])
def test_a_crashed_primary_and_its_standby(first_release, installation, adopt, name, preload):
    settings = {**SETTINGS, **frozen.QUIET_WORKERS}
    primary = adopt(Cluster.create(first_release, settings, preload=preload)).start()
    standby = adopt(primary.backup(standby=True)).start()
    db = primary.connect()
    db.execute(f"CREATE EXTENSION {name}")
    assert db.value("SELECT ruvector_version()") == "0.1.0"
    contents.fill_indexes(db)
    contents.fill_collections(db, contents.write_key(primary))
    rows, scores = contents.stored_rows(db), contents.scores(db)

    def check(cluster):
        if cluster is standby:
            standby.catch_up(primary)
        with cluster.connect() as session:
            assert session.value("SELECT ruvector_version()") != "0.1.0"
            contents.check_indexes(session)
            contents.check_rows(session, rows)
            contents.check_chains(session)
            assert contents.scores(session) == pytest.approx(scores, rel=1e-4)

    def install_new_release(cluster):
        cluster.kill(children=True)
        cluster.installation = installation
        cluster.start()

    # The standby goes first, and replays what the old library goes on writing.
    install_new_release(standby)
    contents.insert_indexed(db, 241, 300)
    check(standby)

    db.execute("BEGIN")
    contents.insert_indexed(db, 301, 320)
    install_new_release(primary)
    check(primary)
    db = primary.connect()
    assert db.value("SELECT max(id) FROM indexed") == 300

    db.execute(f"ALTER EXTENSION {name} UPDATE")
    contents.insert_indexed(db, 301, 350)
    check(primary)
    check(standby)
    standby.promote()
    assert set(frozen.read_json("interface.json")["keys"]) <= set(
        interface(standby.connect())["keys"]
    )

    db.execute("DROP TABLE indexed, items, others")
    updated = definitions(primary, "postgres")
    db.execute(f"DROP EXTENSION {name}; CREATE EXTENSION {name}")
    assert differences(updated, definitions(primary, "postgres")) == ""
