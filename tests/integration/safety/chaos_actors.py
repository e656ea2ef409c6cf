"""The clients of the chaos run. Each takes one random step at a time, and checks what it sees."""

from dataclasses import dataclass

import numpy as np

from scripts.sandbox import Cluster, Session
from tests.integration.harness import FORCE_INDEX, check_search, create_items, insert_items
from tests.integration.harness.data import Vectors
from tests.integration.harness.keywords import check_keywords
from tests.integration.harness.search import RowsMissingError, checking_completeness
from tests.integration.safety.oracle import (
    DIMENSIONS,
    EVERY_ROW,
    INDEXES,
    ROWS,
    is_newer_than_standby_snapshot,
)

EXACT = {"ruvector.search_exactness": "exact"}


@dataclass(frozen=True)
class Table:
    name: str
    method: str
    dimensions: int
    rows: int  # how many it keeps, roughly
    batch: int  # the most rows that one statement changes

    def vectors(self, random: np.random.Generator, count: int) -> Vectors:
        return random.standard_normal((count, self.dimensions), dtype=np.float32)

    def create(self, db: Session, random: np.random.Generator) -> None:
        # Of more lists, a search reads few enough for it to follow them on the pages too.
        index = INDEXES[self.method].replace("lists = 10, probes = 8", "lists = 40, probes = 12")
        create_items(db, self.vectors(random, self.rows), index, self.name)
        # Each of the first elements makes a word, so every change of a vector changes the text.
        words = " || ' ' || ".join(
            f"'w' || abs((embedding::real[])[{n}] * 20)::int::text"
            for n in range(1, DIMENSIONS + 1)
        )
        db.execute(f"""
            ALTER TABLE {self.name} ADD body text GENERATED ALWAYS AS ({words}) STORED;
            CREATE INDEX {self.name}_words ON {self.name} USING rubm25 (body)""")

    def check_keywords(self, db: Session, random: np.random.Generator, k: int) -> None:
        query = " ".join(f"w{n}" for n in random.integers(70, size=3))
        check_keywords(db, query, k, table=self.name, engine=None)


TABLES = [
    Table("graph", "hnsw", DIMENSIONS, ROWS + 8000, batch=300),  # which takes a loader
    Table("lists", "ivfflat", DIMENSIONS, ROWS, batch=100),
    Table("wide", "hnsw", 5000, 20, batch=2),  # a vector takes more than one WAL record
]


class Actor:
    pause = 0.1  # the mean time between steps, which keeps the run light

    def __init__(self, cluster: Cluster, random: np.random.Generator) -> None:
        self.cluster = cluster
        self.random = random
        self.steps = 0

    def step(self, db: Session) -> None:
        raise NotImplementedError

    def some_table(self) -> Table:
        return TABLES[self.random.integers(len(TABLES))]


class Writer(Actor):
    """Alone changes the rows whose id leaves `share` when divided by SHARES, so it knows them."""

    SHARES = 2

    def __init__(self, cluster: Cluster, random: np.random.Generator, share: int) -> None:
        super().__init__(cluster, random)
        self.mine = f"id %% {self.SHARES} = {share}"
        self.keys = {table: set(range(share, table.rows, self.SHARES)) for table in TABLES}
        self.next_key = 1_000_000 + share
        # A commit that was sent and not acknowledged: its table, and the keys if it went through.
        self.in_doubt: tuple[Table, set[int]] | None = None

    def step(self, db: Session) -> None:
        if self.in_doubt:
            self.audit(db, self.in_doubt[0])
        table = self.some_table()
        if self.random.random() < 0.03:
            self.audit(db, table)
        mode = self.random.choice(["sync", "hybrid", "async"])
        db.execute(f"BEGIN; SET LOCAL ruvector.consistency_mode = {mode}")
        keys = set(self.keys[table])
        if self.random.random() < 0.2:
            with db.transaction(force_rollback=True):
                self.change(db, table, set(keys))
        key, vector = self.change(db, table, keys)
        if self.random.random() < 0.15:
            db.execute("ROLLBACK")
            return
        self.in_doubt = table, keys
        db.execute("COMMIT")
        self.keys[table], self.in_doubt = keys, None
        with db.settings(EXACT):
            assert check_search(db, vector, 1, table=table.name, engine=None) == [key]

    def change(self, db: Session, table: Table, keys: set[int]) -> tuple[int, Vectors]:
        """Deletes, inserts and updates. Returns a row that is there afterwards."""
        count = int(table.batch ** self.random.random()) + 1
        doomed = self.random.choice(sorted(keys), count, replace=False).tolist()
        db.execute(f"DELETE FROM {table.name} WHERE id = ANY (%s)", [doomed])
        added = range(self.next_key, self.next_key + count * self.SHARES, self.SHARES)
        self.next_key = added.stop
        insert_items(db, table.vectors(self.random, count), added.start, table.name, added.step)
        keys.difference_update(doomed)
        keys.update(added)
        key, vector = int(self.random.choice(sorted(keys))), table.vectors(self.random, 1)[0]
        db.execute(f"UPDATE {table.name} SET embedding = %s WHERE id = %s", [vector, key])
        return key, vector

    def audit(self, db: Session, table: Table) -> None:
        """The index must return every acknowledged row, and no other."""
        query = table.vectors(self.random, 1)[0]
        found = set(
            check_search(db, query, EVERY_ROW, table=table.name, where=self.mine, engine=None)
        )
        if self.in_doubt and self.in_doubt[0] == table:
            if found == self.in_doubt[1]:
                self.keys[table] = found
            self.in_doubt = None
        assert found == self.keys[table], f"lost or invented: {found ^ self.keys[table]}"


class Reader(Actor):
    def step(self, db: Session) -> None:
        table = self.some_table()
        query = table.vectors(self.random, 1)[0]
        choice = self.random.random()
        if choice < 0.2:
            table.check_keywords(db, self.random, 20 if choice < 0.17 else EVERY_ROW)
            return
        with db.transaction():
            db.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            try:
                if choice < 0.65:
                    check_search(db, query, 20, table=table.name, recall=0.5, engine=None)
                elif choice < 0.9:
                    with db.settings(EXACT):
                        check_search(db, query, 200, table=table.name, engine=None)
                else:
                    self.read_slowly(db, table, query)
            except RowsMissingError:
                if not is_newer_than_standby_snapshot(db, f"{table.name}_index"):
                    raise
                print(f"{table.name}_index was rebuilt after a snapshot on the standby")

    def read_slowly(self, db: Session, table: Table, query: Vectors) -> None:
        select = f"SELECT embedding <-> %s, id FROM {table.name}"
        with db.settings(FORCE_INDEX | EXACT):
            db.execute(f"DECLARE scan CURSOR FOR {select} ORDER BY 1", [query])
            found = []
            for count in (5, 200, 500):
                found += db.rows(f"FETCH {count} FROM scan")
                db.execute("SELECT pg_sleep(0.2)")
        exact = sorted(db.rows(select, [query]))
        distances = [distance for distance, _ in found]
        assert distances == sorted(distances)
        assert set(found) <= set(exact)
        assert len(set(found)) == len(found)
        with checking_completeness():
            assert distances == [distance for distance, _ in exact[:705]]


class Janitor(Actor):
    pause = 0.4

    CHORES = (
        ("VACUUM (INDEX_CLEANUP on) {0}", 20),
        ("SELECT ruvector_check_index('{0}_index', true)", 4),
        ("SELECT ruvector_check_index('{0}_words', true)", 2),
        ("SELECT ruvector_worker_stop(), pg_sleep(0.3), ruvector_worker_start()", 1),
        ("SELECT ruvector_worker_config(engine_memory_mb => 1 + (random() * 6)::int)", 3),
        ("SELECT ruvector_worker_config(engine_memory_mb => 100)", 2),
        (
            "SELECT pg_cancel_backend(pid) FROM pg_stat_activity"
            " WHERE backend_type = 'ruvector loader'",
            3,
        ),
        ("CHECKPOINT", 2),
        # From PostgreSQL 17, REINDEX TABLE can deadlock with any query that reads a toasted value.
        ("REINDEX INDEX {0}_index", 1),
        ("REINDEX INDEX {0}_words", 1),
        ("REINDEX INDEX CONCURRENTLY {0}_index", 1),
        ("REINDEX INDEX CONCURRENTLY {0}_words", 1),
        ("VACUUM FULL {0}", 1),
    )

    def step(self, db: Session) -> None:
        # What a crash during REINDEX CONCURRENTLY leaves.
        for index in db.column("SELECT indexrelid::regclass FROM pg_index WHERE NOT indisvalid"):
            db.execute(f"DROP INDEX {index}")
        statements, weights = zip(*self.CHORES, strict=True)
        statement = self.random.choice(statements, p=np.divide(weights, sum(weights)))
        db.execute(statement.format(self.some_table().name))
