"""What the engine says about itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from scripts.sandbox import Session, wait_until


def worker_stats(db: Session) -> dict[str, Any]:
    return dict(db.value("SELECT ruvector_worker_stats()"))


def engine_pid(db: Session) -> int:
    """Waits for the engine to run."""

    def pid() -> int | None:
        engine = db.value("SELECT ruvector_worker_status()")["engine"]
        return int(engine["pid"]) if engine["running"] else None

    return wait_until(pid, "the engine to run")


@contextmanager
def served_by_engine(db: Session) -> Iterator[None]:
    """The block must search, and never by the fallback, which would hide a broken engine."""
    before = worker_stats(db)
    yield
    after = worker_stats(db)
    assert after["fallback_scans"] == before["fallback_scans"], "a scan fell back to the pages"
    assert after["searches"] > before["searches"], "the engine served no search"
