"""What EXPLAIN ANALYZE says of a query."""

from collections.abc import Iterator
from typing import Any

from scripts.sandbox import Session


def _nodes(plan: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield plan
    for child in plan.get("Plans", []):
        yield from _nodes(child)


def executed_nodes(db: Session, query: str, kind: str) -> list[dict[str, Any]]:
    """Runs the query. `kind` is a type of node, or the name of a custom scan."""
    (explained,) = db.value(f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {query}")
    return [
        node
        for node in _nodes(explained["Plan"])
        if kind in (node["Node Type"], node.get("Custom Plan Provider")) and node["Actual Loops"]
    ]
