"""Throw-away PostgreSQL servers for the tests, the benchmark and the demo.

with Installation.of_build(Path("build")) as postgres, Cluster.create(postgres) as cluster:
    cluster.start()
    cluster.connect().execute("CREATE EXTENSION ruvector")
"""

from scripts.sandbox.cluster import Cluster, Settings
from scripts.sandbox.installation import Installation, cache_folder
from scripts.sandbox.session import Session, literal
from scripts.sandbox.waiting import wait_until

__all__ = [
    "Cluster",
    "Installation",
    "Session",
    "Settings",
    "cache_folder",
    "literal",
    "wait_until",
]
