"""A graph called `g`, as the tests reach it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

from scripts.sandbox import Session
from tests.integration.harness import raises

PEOPLE = """
    CREATE (ann:Person:Admin {_id: 'ann', name: 'Ann', age: 40, tags: ['a', 'b']}),
           (bob:Person {_id: 'bob', name: 'Bob', age: 30}),
           (cy:Person {_id: 'cy', name: 'Cy', age: 30.5}),
           (di:Person {_id: 'di', name: 'Di'}),
           (oslo:City {_id: 'oslo', name: 'Oslo'}),
           (ann)-[:KNOWS {since: 2001}]->(bob), (bob)-[:KNOWS {since: 2010}]->(cy),
           (cy)-[:KNOWS]->(ann), (ann)-[:LIVES_IN]->(oslo), (bob)-[:LIVES_IN]->(oslo)"""


@dataclass
class Graph:
    db: Session

    @classmethod
    def create(cls, db: Session) -> Self:
        db.execute("SELECT ruvector_graph_create('g')")
        return cls(db)

    def run(self, query: str, **params: Any) -> list[dict[str, Any]]:
        call = "SELECT ruvector_cypher('g', %s, %s::jsonb)"
        return self.db.column(call, [query, json.dumps(params)])

    def column(self, query: str, **params: Any) -> list[Any]:
        return [value for row in self.run(query, **params) for (value,) in [row.values()]]

    def value(self, query: str, **params: Any) -> Any:
        (value,) = self.column(query, **params)
        return value

    def sql(self, query: str, **params: Any) -> str:
        call = "SELECT ruvector_cypher_sql('g', %s, %s::jsonb)"
        return str(self.db.value(call, [query, json.dumps(params)]))

    def refuses(self, query: str, sqlstate: str, text: str = "", **params: Any) -> None:
        with raises(sqlstate, text), self.db.transaction():
            self.run(query, **params)

    @contextmanager
    def using_indexes(self, query: str = "") -> Iterator[None]:
        """The block must read no table of the graph from end to end."""
        scans = "SELECT sum(seq_scan) FROM pg_stat_xact_user_tables WHERE schemaname = 'g'"
        with self.db.transaction():
            before = self.db.value(scans)
            yield
            assert self.db.value(scans) == before, f"a table was scanned: {query}"
