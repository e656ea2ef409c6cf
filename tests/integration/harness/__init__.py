"""What tests share, beside the fixtures in conftest.py."""

from scripts.sandbox import literal, wait_until
from tests.integration.harness.collections import reconfigure, register
from tests.integration.harness.data import create_items, insert_items, random_vectors
from tests.integration.harness.engine import engine_pid, served_by_engine, worker_stats
from tests.integration.harness.errors import raises
from tests.integration.harness.plans import executed_nodes
from tests.integration.harness.search import FORCE_INDEX, check_search

__all__ = [
    "FORCE_INDEX",
    "check_search",
    "create_items",
    "engine_pid",
    "executed_nodes",
    "insert_items",
    "literal",
    "raises",
    "random_vectors",
    "reconfigure",
    "register",
    "served_by_engine",
    "wait_until",
    "worker_stats",
]
