"""The two sides: a throw-away server each, with the same settings."""

import os
import platform
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from bench.client import Client
from bench.datasets import Dataset
from scripts.sandbox import Cluster, Installation, Settings

CORES = len(os.sched_getaffinity(0))
MB = 2**20


def machine() -> str:
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = psutil.virtual_memory().total / 2**30
    return f"{[*models, platform.machine()][0]}, {CORES} cores, {memory:.0f} GB"


def server_settings(data: Dataset) -> Settings:
    return settings_for(data.rows.nbytes + 1024 * len(data.rows))


def settings_for(raw: int) -> Settings:
    """Room for the tables and indexes of so many bytes, and for a graph while it is built."""
    return {
        "shared_buffers": f"{min(4 * raw + 256 * MB, psutil.virtual_memory().total // 6) // MB}MB",
        "maintenance_work_mem": f"{(raw + 128 * MB) // MB}MB",
        "work_mem": "64MB",
        "max_parallel_maintenance_workers": CORES - 1,
        "max_parallel_workers": CORES + 8,
        "max_worker_processes": CORES + 16,
        "max_connections": CORES + 100,
        "synchronous_commit": "off",
        "jit": "off",
        # One side's background work must not fall into the other's measurement.
        "autovacuum": "off",
        "checkpoint_timeout": "1d",
        "max_wal_size": "32GB",
    }


class Server:
    """The peer. `RuVectorServer` adds what only an engine needs."""

    name = "pgvector"
    extension = "vector"
    preload = False

    def __init__(self, cluster: Cluster, programs: Path) -> None:
        self.cluster = cluster
        self.client = Client(programs / "bench_client", cluster)
        self.writer = Client(programs / "bench_client", cluster)
        self.notices: list[str] = []
        self.cluster.start()
        self._connect()
        self.db.execute(f"CREATE EXTENSION {self.extension}; CREATE EXTENSION pg_prewarm")

    @classmethod
    @contextmanager
    def running(
        cls, postgres: Installation, settings: Settings, programs: Path
    ) -> Iterator["Server"]:
        with Cluster.create(postgres, settings, preload=cls.preload) as cluster:
            server = cls(cluster, programs)
            try:
                yield server
            finally:
                server.disconnect()

    def _connect(self) -> None:
        self.db = self.cluster.connect()
        self.db.add_notice_handler(lambda notice: self.notices.append(str(notice.message_primary)))

    def disconnect(self) -> None:
        self.client.close()
        self.writer.close()
        self.db.close()

    def restart(self) -> float:
        """Returns the `time.perf_counter()` at which the new server was launched."""
        self.disconnect()
        self.cluster.stop()
        launched = time.perf_counter()
        self.cluster.start()
        self._connect()
        return launched

    def reconnect(self) -> None:
        """After a failure, which may have been a crash."""
        self.disconnect()
        self.cluster.wait_until_ready()
        self._connect()

    @property
    def version(self) -> str:
        version = "SELECT extversion FROM pg_extension WHERE extname = %s"
        return f"{self.db.value(version, [self.extension])} on {self.cluster.installation.version}"

    def wal_position(self) -> int:
        return int(self.db.value("SELECT pg_current_wal_insert_lsn() - '0/0'"))

    def register(self, table: str, metric: str) -> None:
        """Makes the table a collection of the same name, where there is such a thing."""

    def finish_linking(self, index: str) -> None:
        """Returns once every row is in the graph. pgvector links a row as it is inserted."""

    def repair_and_save(self, table: str) -> None:
        """Returns once the graph is mended and logged. pgvector's is after every statement."""

    def engine_bytes(self) -> int:
        return 0

    def check(self) -> None:
        """Raises an error if what was measured is not what it was meant to be."""
        notices, self.notices = self.notices, []
        if any("no longer fits" in notice for notice in notices):
            raise RuntimeError("pgvector's graph did not fit into maintenance_work_mem")


class RuVectorServer(Server):
    name = "RuVector"
    extension = "ruvector"
    preload = True

    def register(self, table: str, metric: str) -> None:
        register = "SELECT ruvector_register_collection(%s, 'public', %s, 'embedding', NULL, %s)"
        self.db.execute(register, [table, table, metric])

    def finish_linking(self, index: str) -> None:
        self.db.execute("SELECT ruvector_prewarm(%s)", [index])

    def repair_and_save(self, table: str) -> None:
        self.db.execute("SELECT ruvector_compact(%s)", [table])

    def engine_bytes(self) -> int:
        return int(self.db.value("SELECT ruvector_memory_detailed()")["current_bytes"])

    def check(self) -> None:
        if count := self.db.value("SELECT ruvector_worker_stats()")["fallback_scans"]:
            raise RuntimeError(f"{count} scans fell back to the pages")
