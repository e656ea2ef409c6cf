from collections.abc import Callable

import pytest

from scripts.sandbox import Session
from tests.integration.tenants.lodging import act_as, make_role


@pytest.fixture
def app(db: Session, connect: Callable[..., Session]) -> Callable[..., Session]:
    """Opens sessions of an ordinary role, as `app()` or `app("acme")`."""
    role = make_role(db, "app", "IN ROLE pg_read_all_stats")
    return lambda tenant="": act_as(connect(user=role), tenant)
