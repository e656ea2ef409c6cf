"""What a scenario works with: both servers, one data set, and the tables that scenarios share."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from bench import wire
from bench.client import Statement, write_parameters
from bench.search import Search
from bench.servers import RuVectorServer, Server, server_settings
from bench.table import Table
from bench.timing import Timing, race
from bench.workload import Workload
from scripts.sandbox import Settings


@dataclass
class Context:
    workload: Workload
    ours: Server
    peer: Server
    programs: Path
    scratch: Path
    seconds: float  # of a timed window
    rounds: int
    small_rows: int  # for the scenarios that would take too long on all the rows
    interactions: int
    _files: Iterator[int] = field(default_factory=itertools.count)

    @property
    def servers(self) -> tuple[Server, Server]:
        return self.ours, self.peer

    @cached_property
    def items(self) -> Table:
        """All the rows, under hnsw. Built once, since that is most of a run's time."""
        return Table("items", self.workload, self.servers, self.workload.loaded, "hnsw")

    @cached_property
    def searches(self) -> list[Search]:
        """On `items` as it was loaded, ours first. They remember the recalls that were measured."""
        return self.searches_of(self.items)

    @contextmanager
    def table(self, name: str, rows: int, method: str = "hnsw") -> Iterator[Table]:
        """A table for one scenario."""
        table = Table(name, self.workload, self.servers, rows, method)
        yield table
        table.drop()

    @contextmanager
    def alone(self, rows: int, settings: Settings) -> Iterator[Search]:
        """A search of a table `items` on a further RuVector server, which has these settings."""
        postgres = self.ours.cluster.installation
        settings = {**server_settings(self.workload.data), **settings}
        with RuVectorServer.running(postgres, settings, self.programs) as server:
            table = Table("items", self.workload, [server], min(rows, self.workload.loaded), "hnsw")
            yield self.searches_of(table)[0]
            server.check()

    @contextmanager
    def reconfigured(self, server: Server, settings: Settings) -> Iterator[None]:
        """Restarts the server with these settings, and afterwards as it was, with no counts."""
        before = {name: server.db.value("SELECT current_setting(%s)", [name]) for name in settings}
        server.cluster.configure(settings)
        server.restart()
        try:
            yield
        finally:
            server.cluster.configure(before)
            server.restart()
            if "items" in vars(self):
                server.finish_linking(self.items.index)
                self.items.warm(server)

    def parameters(self, *columns: Iterable[bytes]) -> Path:
        path = self.scratch / str(next(self._files))
        write_parameters(path, *columns)
        return path

    def searches_of(self, table: Table) -> list[Search]:
        queries = self.parameters(map(wire.vector, table.truth.queries))
        plan = f"Index Scan using {table.index} "
        settings = {"enable_seqscan": "off"}  # which a high effort would make look cheaper
        return [Search(side, table, table.truth, queries, plan, settings) for side in table.servers]

    def inserts(self, table: Table, ids: range) -> Statement:
        """Each call adds the next of those rows. It readies both sides to number them so."""
        for server in self.servers:
            server.db.execute(f"ALTER TABLE {table.name} ALTER id RESTART {ids.start}")
        vectors = self.parameters(map(wire.vector, self.workload.data.rows[ids.start : ids.stop]))
        return Statement(f"INSERT INTO {table.name} (embedding) VALUES ($1)", vectors)

    def race(
        self, searches: Sequence[Search], clients: int = 1, rounds: int | None = None
    ) -> list[Timing]:
        for search in searches:
            search.check_plan()
        entries = [(search.server.client, search.statement) for search in searches]
        return race(entries, self.seconds, rounds or self.rounds, clients)
