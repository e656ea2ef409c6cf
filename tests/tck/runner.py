"""Runs one scenario of the TCK, on an empty graph and in a transaction that is rolled back."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

import psycopg

from scripts.sandbox import Session
from tests.tck.scenarios import Scenario, Step
from tests.tck.values import comparable, read_value

GRAPH = "tck"

_SQLSTATES = {
    "SyntaxError": "42601",
    "SemanticError": "22004",
    "ParameterMissing": "42P02",
    "TypeError": "42804",
    "ArgumentError": "22023",
    "ArithmeticError": "22003",
    "EntityNotFound": "P0002",
    "ConstraintVerificationFailed": "23503",
}

# What the TCK counts as side effects: the rows of these that come and go.
_STATE = f"""
    SELECT 'nodes', id::text FROM {GRAPH}.nodes
    UNION SELECT 'relationships', id::text FROM {GRAPH}.edges
    UNION SELECT 'labels', unnest(labels) FROM {GRAPH}.nodes
    UNION SELECT 'properties', ('n', id, p)::text FROM {GRAPH}.nodes, jsonb_each(properties) p
    UNION SELECT 'properties', ('e', id, p)::text FROM {GRAPH}.edges, jsonb_each(properties) p"""
_TEMPORAL = re.compile(r"\b(date|time|localtime|datetime|localdatetime|duration)(\.\w+)?\(")


class MismatchError(Exception):
    pass


def is_in_scope(scenario: Scenario) -> bool:
    """All but those on temporal types and procedure calls."""
    return scenario.folder not in ("clauses/call", "expressions/temporal") and not any(
        _TEMPORAL.search(step.block) for step in scenario.steps
    )


def _expect(found: object, wanted: object) -> None:
    if found != wanted:
        raise MismatchError(f"expected {wanted}, got {found}")


class Run:
    def __init__(self, db: Session, graphs: Path) -> None:
        self.db = db
        self.graphs = graphs
        self.parameters: dict[str, Any] = {}
        self.outcome: list[dict[str, Any]] | psycopg.Error = []
        self.effects: Counter[str] = Counter()
        self.other_cause = ""  # set if an error has the right class, and names another cause

    def cypher(self, query: str) -> list[dict[str, Any]]:
        arguments = [GRAPH, query, json.dumps(self.parameters)]
        return self.db.column("SELECT ruvector_cypher(%s, %s, %s::jsonb)", arguments)

    def execute(self, query: str) -> None:
        before = set(self.db.rows(_STATE))
        try:
            with self.db.transaction():
                self.outcome = self.cypher(query)
        except psycopg.Error as error:
            self.outcome = error
        after = set(self.db.rows(_STATE))
        self.effects = Counter([f"+{kind}" for kind, _ in after - before])
        self.effects.update(f"-{kind}" for kind, _ in before - after)

    def check_result(self, step: Step) -> None:
        if isinstance(self.outcome, psycopg.Error):
            raise self.outcome
        columns, *cells = step.table or [[]]
        wanted = [dict(zip(columns, map(read_value, row), strict=True)) for row in cells]
        sort_lists = "ignoring element order" in step.text
        found, expected = (
            [
                sorted((k, comparable(v, sort_lists=sort_lists)) for k, v in row.items())
                for row in rows
            ]
            for rows in (self.outcome, wanted)
        )
        if "in order" in step.text:
            _expect(found, expected)
        else:
            _expect(sorted(found), sorted(expected))

    def check_error(self, name: str, cause: str) -> None:
        if not isinstance(self.outcome, psycopg.Error):
            raise MismatchError(f"expected {name}, got {self.outcome}")
        detail = self.outcome.diag.message_detail or ""
        if self.outcome.sqlstate != _SQLSTATES[name] or not detail.startswith(f"{name}:"):
            raise MismatchError(
                f"expected {name}, got {detail} {self.outcome.diag.message_primary}"
            )
        if cause not in ("*", detail.split()[-1].rstrip(".")):
            self.other_cause = f"expected {cause}, got {detail}"

    def take(self, step: Step) -> None:
        if named := re.fullmatch(r"the ([\w-]+) graph", step.text):
            self.cypher((self.graphs / named[1] / f"{named[1]}.cypher").read_text())
        elif step.text == "having executed:":
            self.cypher(step.block)
        elif step.text == "parameters are:":
            self.parameters = {name: read_value(value) for name, value in step.table}
        elif step.text in ("executing query:", "executing control query:"):
            self.execute(step.block)
        elif step.text.startswith("the result should be"):
            self.check_result(step)
        elif error := re.fullmatch(r"an? (\w+) should be raised at [\w ]+: (.+)", step.text):
            self.check_error(error[1], error[2])
        elif step.text in ("no side effects", "the side effects should be:"):
            _expect(dict(self.effects), {kind: int(n) for kind, n in step.table if int(n)})
        elif step.text not in ("an empty graph", "any graph"):
            raise MismatchError(f"unknown step: {step.text}")


def run_scenario(db: Session, scenario: Scenario, graphs: Path) -> tuple[bool, str]:
    """Whether it passes, and what differed."""
    run = Run(db, graphs)
    try:
        with db.transaction(force_rollback=True):
            for step in scenario.steps:
                run.take(step)
    except MismatchError as mismatch:
        return False, str(mismatch)
    except psycopg.Error as error:
        return False, f"{error.sqlstate}: {error.diag.message_primary}"
    return True, run.other_cause
