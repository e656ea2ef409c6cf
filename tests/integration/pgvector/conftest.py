"""Tests against real pgvector. They run if PGVECTOR_BIN is the bin folder of a server with it."""

import os
from collections.abc import Iterator
from pathlib import Path

import pytest

from scripts.sandbox import Cluster, Installation, Session

if "PGVECTOR_BIN" not in os.environ:
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture(scope="session")
def peer_installation() -> Installation:
    return Installation(Path(os.environ["PGVECTOR_BIN"]))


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
