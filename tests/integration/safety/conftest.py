"""Fixtures of the safety tests."""

import pytest

from scripts.sandbox import Session
from tests.integration.safety.oracle import INDEXES, load_items


@pytest.fixture(params=INDEXES)
def method(request: pytest.FixtureRequest) -> str:
    """Runs a test for each index type. The two share their pages and feed, so few tests need it."""
    return str(request.param)


@pytest.fixture
def items(db: Session, request: pytest.FixtureRequest) -> Session:
    """`db` with the table `items`, indexed by `method` if the test takes that, or else by hnsw."""
    load_items(
        db, request.getfixturevalue("method") if "method" in request.fixturenames else "hnsw"
    )
    return db


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    """The chaos run has a timeout to suit its length, and goes first, to overlap the others."""
    for item in [item for item in items if item.name == "test_chaos"]:
        item.add_marker(pytest.mark.timeout(config.getoption("chaos_seconds") + 300))
        items.insert(0, items.pop(items.index(item)))
