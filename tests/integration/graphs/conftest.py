from collections.abc import Iterator

import pytest

from scripts.sandbox import Cluster, Session
from tests.integration.graphs.graph import PEOPLE, Graph


@pytest.fixture
def graph(db: Session) -> Graph:
    """An empty graph, in a database of its own."""
    return Graph.create(db)


@pytest.fixture(scope="module")
def shared(server: Cluster) -> Iterator[Graph]:
    with server.connect() as admin:
        admin.execute("CREATE DATABASE people TEMPLATE template0")
        with server.connect("people") as db:
            db.execute("CREATE EXTENSION ruvector")
            graph = Graph.create(db)
            graph.run(PEOPLE)
            yield graph
        admin.execute("DROP DATABASE people WITH (FORCE)")


@pytest.fixture
def people(shared: Graph) -> Iterator[Graph]:
    """A small graph, in a transaction that is rolled back. It is quicker to get than `graph`."""
    with shared.db.transaction(force_rollback=True):
        yield shared
