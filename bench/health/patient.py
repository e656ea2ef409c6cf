"""A server with the table `items`, and the means to put it into a situation."""

import itertools
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
import psycopg

from scripts.sandbox import Cluster, Installation, Session, Settings, wait_until

Vectors = npt.NDArray[np.float32]

HNSW = "hnsw (embedding vector_l2_ops)"
# Neither autovacuum nor a worker's sample may come between a case and its samples.
_SETTINGS: Settings = {
    "autovacuum": "off",
    "fsync": "off",
    "jit": "off",
    "max_worker_processes": 16,
    "wal_receiver_status_interval": "1s",
    "ruvector.engine_threads": 2,
    "ruvector.integrity_sample_interval_secs": 3600,
}
_SAMPLES_TO_STRESS = 3  # by the default policy


def random_vectors(count: int, dimensions: int, seed: int = 0) -> Vectors:
    return np.random.default_rng(seed).standard_normal((count, dimensions), dtype=np.float32)


def embeddings(count: int, dimensions: int, seed: int = 0) -> Vectors:
    """With few degrees of freedom, as real ones have."""
    return random_vectors(count, 12, seed) @ random_vectors(12, dimensions, seed=99)


def clusters(count: int, size: int) -> Vectors:
    """The rows of each cluster have consecutive ids."""
    centres = 50 * random_vectors(count, 16, seed=1)
    return random_vectors(count * size, 16) + np.repeat(centres, size, axis=0)


class Patient:
    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster
        self.db = cluster.connect()
        self.db.execute("CREATE EXTENSION ruvector")
        self._ids = itertools.count()

    @classmethod
    @contextmanager
    def running(cls, postgres: Installation) -> Iterator["Patient"]:
        with Cluster.create(postgres, _SETTINGS, preload=True) as cluster:
            yield cls(cluster.start())

    def create(self, vectors: Vectors, index: str = HNSW, table: str = "items") -> None:
        self.db.execute(f"CREATE TABLE {table} (id bigint, embedding vector({vectors.shape[1]}))")
        self.insert(vectors, table)
        self.db.execute(f"CREATE INDEX {table}_index ON {table} USING {index}")

    def register(self) -> None:
        self.db.execute(
            "SELECT ruvector_register_collection('items', 'public', 'items', 'embedding')"
        )

    def watch(self, vectors: Vectors, index: str = HNSW) -> None:
        self.create(vectors, index)
        self.register()

    def insert(self, vectors: Vectors, table: str = "items") -> None:
        with self.db.cursor().copy(f"COPY {table} FROM STDIN (FORMAT binary)") as copy:
            copy.set_types(["int8", "bytea"])
            header = np.array([vectors.shape[1], 0], ">i2").tobytes()
            for vector in vectors.astype(">f4"):
                copy.write_row((next(self._ids), header + vector.tobytes()))

    def search(
        self, count: int, table: str = "items", operator: str = "<->", queries: str = ""
    ) -> None:
        """For the vectors of so many rows, of the table itself or of `queries`."""
        self.db.execute(
            f"""SELECT count(*) FROM (SELECT embedding FROM {queries or table} LIMIT {count}) q,
                LATERAL (SELECT FROM {table}
                         ORDER BY embedding {operator} q.embedding LIMIT 10) AS near"""
        )

    def seconds_per_search(self) -> float:
        """For rows from all over the table. It is the best round of two seconds."""
        count, times = 40, []
        self.db.execute(
            "CREATE TEMP TABLE IF NOT EXISTS queries AS"
            f" SELECT embedding FROM items ORDER BY hashint8(id) LIMIT {count}"
        )
        until = time.perf_counter() + 2
        while time.perf_counter() < until:
            start = time.perf_counter()
            self.search(count, queries="queries")
            times.append((time.perf_counter() - start) / count)
        return min(times)

    def set_budget(self, megabytes: int) -> None:
        def has_taken_it() -> bool:
            memory = self.db.value("SELECT ruvector_memory_detailed()")
            return bool(memory["current_mb"] <= memory["limit_mb"] == megabytes)

        self.db.execute("SELECT ruvector_worker_config(engine_memory_mb => %s)", [megabytes])
        wait_until(has_taken_it, "the engine to keep to its budget")

    def restart(self, while_down: Callable[[], None] = lambda: None) -> None:
        self.cluster.stop()
        while_down()
        self.db = self.cluster.start().connect()

    @contextmanager
    def standby(self, settings: Settings) -> Iterator[Session]:
        """Its application name is `walreceiver`."""
        with self.cluster.backup(standby=True) as standby:
            standby.configure(settings)
            session = standby.start().connect()
            streams = "SELECT FROM pg_stat_replication WHERE replay_lsn IS NOT NULL"
            wait_until(lambda: self.db.rows(streams), "the standby to stream")
            yield session

    def fall_behind(self) -> None:
        """Writes until a standby that does not replay is some seconds behind."""
        self.db.execute("CREATE TABLE ticks ()")
        for _ in range(8):
            self.db.execute("INSERT INTO ticks DEFAULT VALUES; SELECT pg_sleep(0.5)")

    @contextmanager
    def in_background(self, statements: list[str]) -> Iterator[None]:
        """Repeats each in a session of its own."""
        sessions = [self.cluster.connect() for _ in statements]
        stop = threading.Event()

        def repeat(session: Session, statement: str) -> None:
            with suppress(psycopg.errors.QueryCanceled):
                while not stop.is_set():
                    session.execute(statement)

        pairs = zip(sessions, statements, strict=True)
        threads = [threading.Thread(target=repeat, args=pair) for pair in pairs]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            stop.set()
            for session, thread in zip(sessions, threads, strict=True):
                while thread.is_alive():
                    session.cancel()
                    thread.join(0.1)

    def examine(self) -> dict[str, Any]:
        """The status after as many samples as the default policy needs to raise an alarm."""
        sample = "SELECT ruvector_integrity_sample('items')"
        return dict([self.db.value(sample) for _ in range(_SAMPLES_TO_STRESS)][-1])


Situation = Callable[[Patient], AbstractContextManager[None]]


@dataclass(frozen=True)
class Case:
    name: str
    situation: Situation
    problem: str | None  # that is to be named, or None if all is well


def case(
    cases: list[Case], problem: str | None = None
) -> Callable[[Callable[[Patient], Iterator[None]]], None]:
    """For a generator that yields while its situation holds."""

    def add(situation: Callable[[Patient], Iterator[None]]) -> None:
        cases.append(Case(situation.__name__, contextmanager(situation), problem))

    return add
