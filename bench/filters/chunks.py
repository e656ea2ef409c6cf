"""Chunks of documents, as a pgvector dump has them: the vector index knows no other column."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bench import wire
from bench.datasets.dataset import Dataset, Integers
from bench.servers import CORES, Server
from bench.table import Table
from bench.workload import Workload

# How many values each attribute has. All are equally common, and only `topic` follows the vectors.
VALUES = {"category": 50, "project": 1000, "topic": 20, "tag": 20, "user": 100, "city": 10}
OWNERS, VISIBLE_OWNERS = 50, 40
LARGE_TENANTS = 2
COMMON_STATES, RARE_STATES = 3, 3
_CHUNKS_PER_DOCUMENT = 10
_RARE_SHARE = 0.001
_CLUSTERING_ROUNDS = 4
_IN_METADATA = ("tag", "user")
_MATCH_FUNCTION = """
    CREATE FUNCTION match_chunks(query vector, filter jsonb, threshold float, wanted integer)
    RETURNS TABLE (id integer, meta jsonb, similarity float) LANGUAGE sql STABLE AS $$
      SELECT id, meta, 1 - (embedding {operator} query) FROM chunks
      WHERE meta @> filter AND 1 - (embedding {operator} query) > threshold
      ORDER BY embedding {operator} query LIMIT wanted
    $$"""


def _topics(data: Dataset, random: np.random.Generator) -> Integers:
    """Clusters by k-means, which are only roughly of one size."""
    centres = data.rows[random.choice(len(data.rows), VALUES["topic"], replace=False)]
    for _ in range(_CLUSTERING_ROUNDS):
        topics: Integers = data.distance_table(centres).argmin(axis=0)
        centres = np.stack([data.rows[topics == t].mean(axis=0) for t in np.unique(topics)])
    return topics


def _attributes(data: Dataset) -> dict[str, Integers]:
    count, random = len(data.rows), np.random.default_rng(0)

    def even(values: int) -> Integers:
        return random.permutation(count) % values

    ids = np.arange(count)
    rare = random.permutation(count) < _RARE_SHARE * RARE_STATES * count
    columns = {name: even(values) for name, values in VALUES.items()}
    columns |= {"id": ids, "document": ids // _CHUNKS_PER_DOCUMENT, "topic": _topics(data, random)}
    # What misleads the planner: columns that follow from others, and values of unequal frequency.
    columns["district"] = columns["postcode"] = columns["city"]
    columns["paid"] = even(2)
    columns["shipped"] = columns["paid"] ^ rare
    columns["state"] = np.where(rare, COMMON_STATES + even(RARE_STATES), even(COMMON_STATES))
    columns["tenant"] = np.where(even(2), even(LARGE_TENANTS), LARGE_TENANTS + ids)
    return columns


class Chunks(Table):
    """Each attribute outside `meta` has a B-tree, and `meta` has a GIN index.

    The parent table, `documents`, has only its primary key. Some owners hide all of theirs.
    As in LangChain's schema, every chunk also belongs to the one row of `collections`.
    """

    def __init__(self, workload: Workload, servers: Sequence[Server]) -> None:
        self.data = replace(workload.data, rows=workload.data.rows[: workload.loaded])
        self.attributes = _attributes(self.data)
        self.owners = self.attributes["document"] % OWNERS
        super().__init__("chunks", workload, servers, workload.loaded, "hnsw")

    def _load(self, server: Server) -> None:
        columns = {k: v.tolist() for k, v in self.attributes.items() if k not in _IN_METADATA}
        keys = zip(*(self.attributes[key] for key in _IN_METADATA), strict=True)
        metadata = ({"tag": f"t{tag}", "user": f"u{user}"} for tag, user in keys)
        server.db.execute(
            f"""CREATE TABLE chunks (
                  {", ".join(f"{name} integer NOT NULL" for name in columns)},
                  meta jsonb NOT NULL,
                  embedding vector({self.data.dimensions}),
                  collection integer NOT NULL DEFAULT 1
                ) WITH (parallel_workers = {CORES - 1});
                CREATE TABLE collections AS SELECT 1 AS collection;
                CREATE TABLE documents (
                  document integer PRIMARY KEY, owner integer NOT NULL, visible boolean NOT NULL
                )"""
        )
        command = f"COPY chunks ({', '.join(columns)}, meta, embedding) FROM STDIN (FORMAT binary)"
        with server.db.cursor().copy(command) as copy:
            copy.set_types([*["integer"] * len(columns), "jsonb", "bytea"])
            vectors = map(wire.vector, self.data.rows)
            for row in zip(*columns.values(), metadata, vectors, strict=True):
                copy.write_row(row)
        server.db.execute(
            f"""INSERT INTO documents
                SELECT DISTINCT document, owner, owner < {VISIBLE_OWNERS}
                FROM chunks, mod(document, {OWNERS}) AS owner ORDER BY document;
                ALTER TABLE collections ADD PRIMARY KEY (collection);
                ALTER TABLE chunks ADD PRIMARY KEY (id);
                CREATE INDEX ON chunks USING gin (meta jsonb_path_ops)"""
        )
        server.db.execute(_MATCH_FUNCTION.format(operator=self.data.operator))
        for name in columns:
            if name != "id":
                server.db.execute(f"CREATE INDEX ON chunks ({name})")
        server.db.execute("VACUUM (FREEZE, ANALYZE) chunks, documents, collections")

    def drop(self) -> None:
        for server in self.servers:
            server.db.execute(
                "DROP FUNCTION match_chunks; DROP TABLE chunks, documents, collections"
            )
