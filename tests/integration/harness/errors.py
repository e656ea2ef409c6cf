"""Expecting an error from the server."""

from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
import pytest


@contextmanager
def raises(sqlstate: str, text: str = "") -> Iterator[None]:
    """The block must fail with this SQLSTATE, and with `text` in its message, detail or hint."""
    with pytest.raises(psycopg.Error) as caught:
        yield
    error = caught.value
    assert error.sqlstate == sqlstate, f"SQLSTATE {error.sqlstate}: {error}"
    parts = (error.diag.message_primary, error.diag.message_detail, error.diag.message_hint)
    assert text in "\n".join(part for part in parts if part)
