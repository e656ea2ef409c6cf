"""Tests against real pgvector. They are skipped without the option --pgvector."""

from collections.abc import Iterator

import pytest

from scripts.sandbox import Cluster, Installation, Session


@pytest.fixture(scope="session")
def peer_installation(pytestconfig: pytest.Config) -> Iterator[Installation]:
    bindir = pytestconfig.getoption("pgvector")
    if bindir is None:
        pytest.skip("needs pgvector: run scripts/test --pgvector")
    with Installation.copy_of(bindir / "pg_config") as private:
        yield private


@pytest.fixture
def peer_server(peer_installation: Installation) -> Iterator[Cluster]:
    with Cluster.create(peer_installation, {"fsync": "off", "jit": "off"}) as cluster:
        yield cluster.start()


@pytest.fixture
def peer(peer_server: Cluster) -> Session:
    """A session on a database with pgvector."""
    session = peer_server.connect()
    session.execute("CREATE EXTENSION vector")
    assert session.value("SELECT to_regproc('ruvector_version')") is None
    return session
