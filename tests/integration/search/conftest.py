"""A table as frameworks make it: its filters have indexes of their own, or none."""

import pytest

from scripts.sandbox import Session
from tests.integration.search.documents import load_documents


@pytest.fixture(params=["hnsw", "ivfflat"])
def documents(db: Session, request: pytest.FixtureRequest) -> Session:
    load_documents(db, request.param)
    return db
